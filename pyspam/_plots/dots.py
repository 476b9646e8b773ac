"""The dot plot of aligned segments."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from pyspam._plots.files import drawable, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

MAX_PANELS = 16
# The borders of more contigs would hide the segments, and more segments would swell a vector file.
MAX_BORDERS, MAX_VECTORS = 60, 20_000


class Segment(NamedTuple):
    """In the query and in the target. A span falls on the reverse strand."""

    contigs: tuple[str, str]
    spans: tuple[tuple[int, int], tuple[int, int]]
    identity: float


class Dots(NamedTuple):
    samples: tuple[str, str]
    # Their lengths by name.
    contigs: tuple[dict[str, int], dict[str, int]]
    segments: list[Segment]


def _offsets(dots: Dots) -> list[dict[str, int]]:
    """The sample with fewer contigs has them by length. The other's follow its order, so a draft gives a diagonal."""
    lead = int(len(dots.contigs[1]) <= len(dots.contigs[0]))

    def laid_out(side: int, order: list[str]) -> dict[str, int]:
        return dict(zip(order, accumulate((dots.contigs[side][name] for name in order), initial=0), strict=False))

    leading = laid_out(lead, sorted(dots.contigs[lead], key=lambda name: -dots.contigs[lead][name]))
    longest: dict[str, tuple[int, int]] = defaultdict(lambda: (0, 0))
    for contigs, spans, _ in dots.segments:
        place = abs(spans[0][1] - spans[0][0]), leading[contigs[lead]] + spans[lead][0]
        longest[contigs[1 - lead]] = max(longest[contigs[1 - lead]], place)
    following = laid_out(1 - lead, sorted(longest, key=lambda name: longest[name][1]))
    return [following, leading] if lead else [leading, following]


def _panel(axes: Axes, dots: Dots, least: float) -> LineCollection:
    from matplotlib.collections import LineCollection

    offsets, sizes = _offsets(dots), [max(sum(each.values()), 1) for each in dots.contigs]
    unit, suffix = (1e6, "Mb") if max(sizes) >= 1e6 else (1e3, "kb")
    lines = [
        [[(offsets[side][contigs[side]] + spans[side][end]) / unit for side in (0, 1)] for end in (0, 1)]
        for contigs, spans, _ in dots.segments
    ]
    drawn = LineCollection(
        lines, cmap="viridis_r", linewidths=1.6, capstyle="round", rasterized=len(lines) > MAX_VECTORS
    )
    drawn.set_array([100 * segment.identity for segment in dots.segments])
    drawn.set_clim(least, 100)
    axes.add_collection(drawn)
    for own, border in zip(offsets, (axes.axvline, axes.axhline), strict=True):
        for offset in list(own.values())[1:] if len(own) <= MAX_BORDERS else ():
            border(offset / unit, color="0.88", linewidth=0.5, zorder=0)
    axes.set(xlim=(0, sizes[0] / unit), ylim=(0, sizes[1] / unit))
    axes.set_xlabel(f"{drawable(dots.samples[0])} ({suffix})", parse_math=False)
    axes.set_ylabel(f"{drawable(dots.samples[1])} ({suffix})", parse_math=False)
    return drawn


def dot_figure(pairs: Sequence[Dots]) -> Figure:
    columns = math.ceil(math.sqrt(len(pairs)))
    rows, size = math.ceil(len(pairs) / columns), 6 if len(pairs) == 1 else 3.6
    figure = new_figure(size * columns + 1, size * rows)
    figure.set_layout_engine("constrained")
    # A few short segments should not take up the scale.
    identities = sorted(segment.identity for dots in pairs for segment in dots.segments)
    least = min(math.floor(100 * identities[len(identities) // 50]), 99)
    drawn = [_panel(figure.add_subplot(rows, columns, at), dots, least) for at, dots in enumerate(pairs, 1)]
    figure.colorbar(drawn[0], ax=figure.axes, label="identity (%)", shrink=0.7 / math.sqrt(rows))
    return figure
