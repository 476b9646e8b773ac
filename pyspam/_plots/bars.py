"""The bar chart of a profile."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

from pyspam._plots.canvas import shown
from pyspam._plots.colours import OTHER, PALETTE
from pyspam._plots.files import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TAXA, MAX_LABELS = 12, 150
UNASSIGNED = "Unassigned"


class Profile(NamedTuple):
    samples: list[str]
    # By lineage, for each sample.
    counts: dict[str, list[float]]


def bar_figure(profile: Profile) -> Figure:
    """The taxa with the largest mean shares get a colour each."""
    import numpy as np

    names, counts = list(profile.counts), np.array(list(profile.counts.values()))
    shares = dict(zip(names, 100 * counts / np.maximum(counts.sum(axis=0), 1e-300), strict=True))
    ranked = sorted(
        (name for name in names if name != UNASSIGNED and shares[name].any()), key=lambda name: -shares[name].sum()
    )
    short = {name: name.rpartition(";")[2].strip() for name in ranked[:TAXA]}
    taken = Counter(short.values())
    layers = [
        (
            label
            if taken[label] == 1 and not label.startswith("s__")
            else "; ".join(each.strip() for each in name.split(";")[-2:]),
            shares[name],
            colour,
        )
        for (name, label), colour in zip(short.items(), PALETTE, strict=False)
    ]
    if rest := ranked[TAXA:]:
        layers.append((f"{len(rest):,} other{'s' * (len(rest) > 1)}", sum(shares[name] for name in rest), OTHER))
    if UNASSIGNED in shares and shares[UNASSIGNED].any():
        layers.append((UNASSIGNED, shares[UNASSIGNED], "#eeeeee"))
    count = len(profile.samples)
    figure = new_figure(min(max(3, 0.22 * count + 1), 24), 4.5)
    axes, bottom, bars = figure.add_subplot(), np.zeros(count), []
    for _, heights, colour in layers:
        bars.append(axes.bar(range(count), heights, 0.85 if count <= MAX_LABELS else 1, bottom, color=colour))
        bottom = bottom + heights
    labels = list(map(shown, profile.samples)) if count <= MAX_LABELS else []
    axes.set_xticks(range(len(labels)), labels, rotation=90, parse_math=False)
    axes.set(
        xlim=(-0.6, count - 0.4),
        ylim=(0, 100),
        ylabel="share of the reads (%)",
        xlabel="" if labels else f"{count:,} samples",
    )
    legend = axes.legend(
        bars[::-1], [shown(each[0]) for each in layers[::-1]], frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
