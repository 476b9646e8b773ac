"""Heat maps of distances."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspam._plots import layouts
from pyspam._plots.canvas import Canvas, text_inches
from pyspam._plots.colours import colourings
from pyspam._plots.keys import Legend, scale_bar
from pyspam._plots.layouts import Shape
from pyspam._plots.scales import distance_scale, number_text
from pyspam._plots.scene import Scene
from pyspam._plots.trees import draw_edges, draw_guides, draw_strips, leaf_labels

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

# With more samples than these, the cells have no numbers, and then the samples no names.
MAX_NUMBERS, MAX_LABELS = 20, 150
# More rows than this are finer than a pixel, so an even choice of them is drawn.
MAX_CELLS = 1600
NO_EVIDENCE = "#bfbfbf"


def matrix_figure(scene: Scene) -> Figure:
    """The tree, a band of metadata, and the distances in the tree's order."""
    assert scene.distances is not None
    shape, canvas, colours = Shape(scene.nodes), Canvas(), colourings(scene.metadata, scene.coloured)
    names, cell = [scene.nodes[leaf][0] for leaf in shape.leaves], _cell(scene.distances, len(shape.leaves))
    side = cell * len(names)
    width = max(1.7, side / 3.5)
    layout = layouts.rectangular(shape, width, side, True)
    draw_edges(canvas, shape, layout, "0.15", 7)
    if len(names) <= MAX_LABELS:
        draw_guides(canvas, shape, layout)
    left = width + 0.05 + draw_strips(canvas, layout, names, colours, cell, 0.16, 0)
    labels = leaf_labels(scene, names)
    legend = _draw_map(canvas, scene.distances, labels, labels, scene.unit, left, (cell, cell))
    for column, shades in colours.items():
        legend.metadata(column, shades, False)
    if shape.measured:
        scale_bar(canvas, (0, -0.2), layout.inches, width / 2, scene.unit, 8)
    return canvas.finished()


def query_figure(values: NDArray[np.float64], queries: Sequence[str], ids: Sequence[str], unit: str) -> Figure:
    canvas = Canvas()
    cell = _cell(values, len(ids)), _cell(values, len(queries)) if len(queries) > MAX_NUMBERS else 0.3
    _draw_map(canvas, values, queries, ids, unit, 0, cell)
    return canvas.finished()


def _cell(values: NDArray[np.float64], count: int) -> float:
    if max(values.shape) <= MAX_NUMBERS:
        return max(0.4, 0.1 + max(text_inches(_number(value), 7) for value in set(values.flat)))
    return min(0.2, max(6 / count, 0.085)) if count <= MAX_LABELS else 8 / count


def _number(value: float) -> str:
    return number_text(value) if value >= 1 or not value else f"{value:.2g}"


def _draw_map(
    canvas: Canvas,
    values: NDArray[np.float64],
    rows: Sequence[str],
    columns: Sequence[str],
    unit: str,
    left: float,
    cell: tuple[float, float],
) -> Legend:
    import numpy as np

    width, height = cell[0] * len(columns), cell[1] * len(rows)
    drawn = values[np.ix_(*(np.linspace(0, n - 1, min(n, MAX_CELLS)).round().astype(int) for n in values.shape))]
    scale = distance_scale(values)
    table = np.array([[*bytes.fromhex(colour[1:]), 255] for colour in [*scale.colours(256), NO_EVIDENCE]], np.uint8)
    pixels = table[np.where(np.isfinite(drawn), scale.levels(drawn, 256), 256)]
    canvas.axes.imshow(pixels, extent=(left, left + width, 0, height), aspect="auto", interpolation="none")
    canvas.hold([(left, 0), (left + width, height)])
    size = min(9, 62 * max(min(cell), 0.085))
    across = [left + (column + 0.5) * cell[0] for column in range(len(columns))]
    down = [height - (row + 0.5) * cell[1] for row in range(len(rows))]
    for name, y in zip(rows, down, strict=True) if len(rows) <= MAX_LABELS else ():
        canvas.text(name, (left + width + 0.05, y), size)
    for name, x in zip(columns, across, strict=True) if len(columns) <= MAX_LABELS else ():
        canvas.text(name, (x, -0.05), size, -math.pi / 2)
    if len(columns) > MAX_LABELS:
        canvas.text(f"{len(columns):,} samples", (left + width / 2, -0.2), 9, ha="center")
    for (row, column), value in np.ndenumerate(values) if max(values.shape) <= MAX_NUMBERS else ():
        if math.isfinite(value):
            colour = "black" if pixels[row, column, :3] @ [0.3, 0.59, 0.11] > 125 else "white"
            canvas.text(_number(value), (across[column], down[row]), 7, ha="center", color=colour)
    legend = Legend(canvas, 9, height)
    legend.scale(unit or "distance", scale)
    if not np.isfinite(values).all():
        legend.entry("no evidence", c=NO_EVIDENCE, marker="s")
        legend.gap()
    return legend
