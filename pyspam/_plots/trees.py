"""Trees, plain or coloured by their reads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._plots.files import drawable, new_figure
from pyspam._runtime.errors import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LABELS = 700
ROW_INCHES = 0.13

Point = tuple[float, float]


def tree_figure(tree: _core.Tree) -> Figure:
    """Inner labels, which are most often supports, stand above their edges."""
    figure, axes, edges = _draw(tree, "0.15")
    nodes = tree.nodes()
    inner = {parent for _, _, parent in nodes if parent is not None} & set(edges)
    for node in sorted(inner) if len(nodes) - len(inner) <= MAX_LABELS + 1 else []:
        if label := nodes[node][0]:
            _label(axes, label, edges[node][-1], (-1.5, 1), ha="right", va="bottom", size=6, color="tab:red")
    return figure


def placement_figure(tree: _core.Tree, weights: Sequence[float]) -> Figure:
    """Each edge is coloured by its share of `weights`."""
    figure, axes, edges = _draw(tree, "0.7")
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import FuncFormatter

    total = sum(weights)
    if used := sorted((weight / total, node) for node, weight in enumerate(weights) if weight > 1e-4 * total):
        shares = [share for share, _ in used]
        norm = LogNorm(min(max(shares[0], shares[-1] / 1000), shares[-1] / 10), shares[-1], clip=True)
        lines = LineCollection(
            [edges[node][1:] for _, node in used],
            array=shares,
            norm=norm,
            cmap="plasma_r",
            linewidths=3.5,
            capstyle="round",
        )
        axes.add_collection(lines)
        inches = figure.get_figheight()
        bar = figure.colorbar(
            lines,
            cax=figure.add_axes((0.5, 1 + 0.15 / inches, 0.45, 0.12 / inches)),
            location="top",
            format=FuncFormatter(lambda share, _: f"{100 * share:g}%"),
        )
        bar.set_label(f"share of {counted(round(total), 'placed read')}")
    return figure


def _draw(tree: _core.Tree, colour: str) -> tuple[Figure, Axes, dict[int, list[Point]]]:
    """The edges, the leaves' names and a scale bar. Also returns the corners of the edge above each node."""
    nodes = tree.nodes()
    measured = any(length for _, length, _ in nodes[:-1])
    x, y, leaves = _layout(nodes, measured)
    figure = new_figure(8 if len(leaves) > 12 else 5.5, max(2.5, 1 + ROW_INCHES * min(len(leaves), MAX_LABELS)))
    from matplotlib.collections import LineCollection

    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    edges = {
        node: [(x[parent], y[parent]), (x[parent], y[node]), (x[node], y[node])]
        for node, (_, _, parent) in enumerate(nodes)
        if parent is not None
    }
    axes.add_collection(LineCollection(list(edges.values()), colors=colour, linewidths=0.7))
    for leaf in leaves if len(leaves) <= MAX_LABELS else []:
        _label(axes, nodes[leaf][0], (x[leaf], y[leaf]), (4, 0), va="center", size=7 if len(leaves) > 12 else 9)
    top = -max(1.0, len(leaves) / MAX_LABELS)
    if measured and max(x) > 0:
        unit = 10 ** math.floor(math.log10(max(x) / 3))
        axes.plot([0, unit], [top, top], color="black", linewidth=1)
        _label(axes, f"{unit:g}", (unit, top), (4, 0), va="center", size=8)
    axes.set(xlim=(-0.01 * (max(x) or 1), 1.02 * (max(x) or 1)), ylim=(len(leaves) - 0.5, 1.6 * top))
    return figure, axes, edges


def _label(axes: Axes, text: str, point: Point, offset: Point, **style: Any) -> None:
    axes.annotate(drawable(text), point, offset, textcoords="offset points", parse_math=False, **style)


def _layout(
    nodes: Sequence[tuple[str, float | None, int | None]], measured: bool
) -> tuple[list[float], list[float], list[int]]:
    """Each node's depth and row, and the leaves."""
    x, y, leaves = [0.0] * len(nodes), [0.0] * len(nodes), list[int]()
    rows: dict[int | None, list[float]] = {}
    for node, (_, _, parent) in enumerate(nodes):
        if below := rows.pop(node, None):
            y[node] = (below[0] + below[-1]) / 2
        else:
            y[node] = len(leaves)
            leaves.append(node)
        rows.setdefault(parent, []).append(y[node])
    for node, (_, length, parent) in reversed(list(enumerate(nodes))):
        if parent is not None:
            x[node] = x[parent] + (max(length or 0, 0) if measured else 1)
    return x, y, leaves
