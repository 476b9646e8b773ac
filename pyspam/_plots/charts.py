"""The heat map and the spaced-word histogram."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspam._plots.files import drawable, new_figure
from pyspam._trees.joining import leaf_order

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

# With more samples than this, only some are named.
MAX_LABELS = 120
CELL_INCHES = 0.12
BIN = 100


def distance_figure(values: NDArray[np.float64], queries: Sequence[str] | None, ids: Sequence[str]) -> Figure:
    """A square matrix is put in the order of its tree."""
    if queries is not None:
        return _heat_map(values, queries, ids)
    order = leaf_order(ids, values)
    names = [ids[index] for index in order]
    return _heat_map(values[order][:, order], names, names)


def _heat_map(values: NDArray[np.float64], rows: Sequence[str], columns: Sequence[str]) -> Figure:
    """Distances that span more than two powers of ten get a logarithmic scale. NaN is grey."""
    width, height = (max(3.0, CELL_INCHES * min(len(names), MAX_LABELS)) for names in (columns, rows))
    figure = new_figure(width, height)
    import matplotlib
    import numpy as np
    from matplotlib.colors import LogNorm, Normalize

    positive = values[values > 0]
    low, high = (float(np.quantile(positive, 0.05)), float(positive.max())) if positive.size else (1.0, 1.0)
    norm = LogNorm(low, high) if high > 100 * low else Normalize(0, high)
    shown = np.maximum(values, low) if isinstance(norm, LogNorm) else values
    colours = matplotlib.colormaps["viridis_r"].with_extremes(bad="0.8")
    axes = figure.add_axes((0, 0, 1, 1))
    image = axes.imshow(shown, cmap=colours, norm=norm, aspect="auto", interpolation="nearest")
    for names, axis, angle in ((columns, axes.xaxis, 90), (rows, axes.yaxis, 0)):
        step = math.ceil(len(names) / MAX_LABELS)
        size = 7 if len(names) > 12 else 9
        labels = [drawable(name) for name in names[::step]]
        axis.set_ticks(range(0, len(names), step), labels, size=size, rotation=angle, parse_math=False)
        if step > 1:
            axis.set_label_text(f"{len(names):,} samples, one in {step} named")
    bar_axes = figure.add_axes((1 + 0.2 / width, 1 - 3 / height, 0.18 / width, 3 / height))
    bar = figure.colorbar(image, cax=bar_axes, extend="min" if isinstance(norm, LogNorm) else "neither")
    bar.set_label("substitutions a site" + (" (grey: no evidence)" if np.isnan(values).any() else ""))
    return figure


def histogram_figure(ids: Sequence[str], rows: Sequence[tuple[int, int, int, float]], threshold: int) -> Figure:
    figure = new_figure(7, 5)
    counts, distances = figure.subplots(2, sharex=True, height_ratios=[3, 2], gridspec_kw={"hspace": 0.08})
    for kept, colour, label in ((False, "0.65", "filtered out"), (True, "tab:blue", "kept")):
        if bins := [row for row in rows if (row[0] >= threshold) == kept]:
            edges = [*(row[0] for row in bins), bins[-1][0] + BIN]
            counts.stairs([row[1] for row in bins], edges, fill=True, color=colour, label=label)
    distances.plot([row[0] for row in rows], [row[3] for row in rows], color="black", linewidth=1.2)
    for score, _, _, distance in rows:
        if score == threshold and not math.isnan(distance):
            distances.plot(score, distance, "o", color="tab:red", markersize=4)
            distances.annotate(f"{distance:.4g}", (score, distance), (5, 5), textcoords="offset points")
    distances.axvline(threshold, color="tab:red", linewidth=1, linestyle="--")
    counts.axvline(threshold, color="tab:red", linewidth=1, linestyle="--", label=f"threshold {threshold}")
    counts.set_title(drawable(" and ".join(ids)), parse_math=False)
    # With room for the legend.
    counts.set_ylim(0.7, 2 * max((row[1] for row in rows), default=1) ** 1.17)
    counts.set(yscale="log", ylabel=f"matches in {BIN} points")
    counts.legend(frameon=False, ncols=3, loc="upper left")
    distances.set(xlabel="score", ylabel="distance with this\nas the threshold", ylim=(0, None))
    return figure
