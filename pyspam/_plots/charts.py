"""The spaced-word histogram."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspam._plots.files import drawable, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BIN = 100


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
