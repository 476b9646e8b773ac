"""Figures. matplotlib is an extra, and is imported only here."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._errors import OptionError, PyspamError, counted
from pyspam._output import binary_output, require_writable
from pyspam._text import StrPath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What each format would otherwise stamp with the time.
_FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
MAX_LABELS = 700
ROW_INCHES = 0.13


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise PyspamError("plots need matplotlib; install it with: python -m pip install matplotlib")


def require_plottable(path: StrPath) -> str:
    """The format that `path` asks for. Fails now if the plot could not be saved later."""
    _require_matplotlib()
    if (kind := os.path.splitext(path)[1][1:].lower()) not in _FORMATS:
        raise OptionError(f"{os.fspath(path)}: a plot's format follows its name; end it with .png, .svg or .pdf")
    require_writable(path)
    return kind


def save(figure: Figure, path: StrPath) -> None:
    kind = require_plottable(path)
    import matplotlib

    with (
        matplotlib.rc_context({"svg.hashsalt": "pyspam", "svg.fonttype": "none"}),
        warnings.catch_warnings(),
        binary_output(path) as file,
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=130, bbox_inches="tight", metadata=_FORMATS[kind])


def placement_figure(tree: _core.Tree, weights: Sequence[float]) -> Figure:
    """The tree, with each edge coloured by its share of `weights`."""
    _require_matplotlib()
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    nodes = tree.nodes()
    measured = any(length for _, length, _ in nodes[:-1])
    x, y, leaves = _layout(nodes, measured)
    figure = Figure(figsize=(8, max(2.5, ROW_INCHES * min(len(leaves), MAX_LABELS))))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    edges = {
        node: [(x[parent], y[parent]), (x[parent], y[node]), (x[node], y[node])]
        for node, (_, _, parent) in enumerate(nodes)
        if parent is not None
    }
    axes.add_collection(LineCollection(list(edges.values()), colors="0.7", linewidths=0.7))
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
    for leaf in leaves if len(leaves) <= MAX_LABELS else []:
        axes.annotate(
            nodes[leaf][0],
            (x[leaf], y[leaf]),
            (4, 0),
            textcoords="offset points",
            va="center",
            size=7,
            parse_math=False,
        )
    if measured and max(x) > 0:
        unit = 10 ** math.floor(math.log10(max(x) / 3))
        axes.plot([0, unit], [-1.5, -1.5], color="black", linewidth=1)
        axes.annotate(f"{unit:g}", (unit, -1.5), (4, 0), textcoords="offset points", va="center", size=8)
    axes.set(xlim=(-0.01 * (max(x) or 1), 1.02 * (max(x) or 1)), ylim=(len(leaves), -2.5))
    return figure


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
