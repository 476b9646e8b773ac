"""Trees, with their supports, metadata and placed reads."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from pyspam._plots import layouts
from pyspam._plots.canvas import Canvas, text_inches
from pyspam._plots.colours import Colouring, colourings
from pyspam._plots.keys import Legend, marker_of, scale_bar
from pyspam._plots.layouts import Layout, Point, Shape, polar
from pyspam._plots.scales import number_text, read_scale
from pyspam._plots.scene import Scene
from pyspam._runtime.errors import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# With more leaves than this, none is named.
MAX_LABELS = {"rectangular": 700, "circular": 700, "unrooted": 100}
# With more leaves than these, only weak supports are written, and then they are only marked.
MAX_ALL_SUPPORTS, MAX_WRITTEN_SUPPORTS = 30, 100
WEAK_PERCENT = 70
WEAK = "#b2182b"
_SUPPORT = re.compile(r"[0-9]+(\.[0-9]*)?(/[0-9]+(\.[0-9]*)?)*")


def tree_figure(scene: Scene) -> Figure:
    shape, canvas = Shape(layouts.without_root(scene.nodes) if scene.layout == "unrooted" else scene.nodes), Canvas()
    count, colours = len(shape.leaves), colourings(scene.metadata, scene.coloured)
    kind = scene.layout or ("rectangular" if count <= layouts.MAX_RECTANGULAR else "circular")
    named = count <= MAX_LABELS[kind]
    size = 9.0 if count <= 20 else 7.0 if count <= 150 else 5.0
    # A band of colour beside aligned leaves shows more than hundreds of dots do.
    banded = kind == "circular" or (kind == "rectangular" and (count > layouts.MAX_RECTANGULAR or len(colours) > 1))
    if kind == "rectangular":
        span = count * size / (45 if count <= 20 else 58) if named else 10.0
        layout = layouts.rectangular(shape, 4 if count <= 20 else 5.5, span, banded)
    elif kind == "circular":
        span = 2 * (max(1.6, count * size / 400) if named else 4.5)
        layout = layouts.circular(shape, span / 2)
    else:
        span = 4 if count <= 20 else 8.5
        layout = layouts.unrooted(shape, span)
    key_size = 9 if kind == "rectangular" else max(9, 1.15 * span)
    draw_edges(canvas, shape, layout, "0.15" if scene.weights is None else "0.6", key_size - 1)
    names = [scene.nodes[leaf][0] for leaf in shape.leaves]
    offset = 0.05
    if banded and (named or colours):
        draw_guides(canvas, shape, layout)
    if colours and banded:
        pitch = span / count * (math.pi / 1.02 if kind == "circular" else 1)
        offset += draw_strips(canvas, layout, names, colours, pitch, key_size / 55, span / 2 * (kind == "circular"))
    elif colours:
        first, *others = colours.values()
        dot = 0.8 * size if count <= 1000 else 2.5
        _draw_dots(canvas, layout, names, first, dot)
        # Leaves that are not aligned have their strips as a row of squares.
        for number, shades in enumerate(others, 1):
            ends = zip(names, layout.ends, strict=True)
            known = [
                (name, polar(number * dot / 60, angle, end)) for name, (end, angle) in ends if name in shades.colours
            ]
            canvas.dots([at for _, at in known], 0.8 * dot, c=[shades.colours[name] for name, _ in known], marker="s")
        offset += 0.04 + len(others) * dot / 60
    if named:
        _draw_names(canvas, layout, leaf_labels(scene, names), size, offset, kind == "unrooted")
    weak = _draw_supports(canvas, scene, shape, layout, kind)
    corner, legend = (canvas.left, canvas.bottom - key_size / 40), Legend(canvas, key_size)
    for number, (column, shades) in enumerate(colours.items()):
        legend.metadata(column, shades, not banded and not number)
    if scene.weights is not None:
        _draw_reads(canvas, layout, scene.weights, legend, 3.5 if count <= 150 else 2.2)
    if weak:
        legend.entry(weak, c="white", edgecolors=WEAK, linewidths=1.2)
    if shape.measured:
        scale_bar(canvas, corner, layout.inches, 1.3 if kind == "rectangular" else span / 6, scene.unit, key_size)
    return canvas.finished()


def leaf_labels(scene: Scene, names: Sequence[str]) -> list[str]:
    labels = {} if scene.label_by is None else scene.metadata[scene.label_by]
    return [labels.get(name, name) for name in names]


def draw_edges(canvas: Canvas, shape: Shape, layout: Layout, colour: str, size: float) -> None:
    """An edge that is cut short is dashed, and has its length written beside it."""
    width = 1.0 if len(shape.leaves) <= 20 else 0.7 if len(shape.leaves) <= 1000 else 0.3
    whole = [edge[:-1] if node in shape.cut else edge for node, edge in layout.edges.items()]
    canvas.lines(whole, colors=colour, linewidths=width, capstyle="projecting", joinstyle="miter")
    for node, length in shape.cut.items():
        edge = layout.edges[node]
        canvas.lines([edge[-2:]], colors=colour, linewidths=max(width, 0.7), linestyles=[(0, (3, 2))])
        (x, y), (far_x, far_y) = edge[-2:]
        angle = math.atan2(far_y - y, far_x - x)
        beside = polar(size / 100, angle + math.pi / 2, ((x + far_x) / 2, (y + far_y) / 2))
        canvas.text(number_text(length), beside, size - 1, angle, ha="center", style="italic")


def draw_guides(canvas: Canvas, shape: Shape, layout: Layout) -> None:
    if len(shape.leaves) <= MAX_LABELS["circular"]:
        guides = [[layout.edges[leaf][-1], end] for leaf, (end, _) in zip(shape.leaves, layout.ends, strict=True)]
        canvas.lines(guides, colors="0.85", linewidths=0.35, zorder=1)


def draw_strips(
    canvas: Canvas,
    layout: Layout,
    names: Sequence[str],
    colours: Mapping[str, Colouring],
    pitch: float,
    width: float,
    radius: float,
) -> float:
    """A strip for each column, as a ring if there is a radius. Returns the room that they take."""
    for number, (column, shades) in enumerate(colours.items()):
        gap = 0.04 + number * (width + 0.04)
        _draw_strip(canvas, layout, names, shades, pitch, gap, width, radius)
        if len(colours) > 1 and not radius:
            (x, y), _ = layout.ends[0]
            canvas.text(column, (x + gap + width / 2, y + pitch / 2 + 0.05), 8, math.pi / 2)
    return len(colours) * (width + 0.04)


def _draw_strip(
    canvas: Canvas,
    layout: Layout,
    names: Sequence[str],
    colours: Colouring,
    pitch: float,
    gap: float,
    width: float,
    radius: float,
) -> None:
    cells, fills = [], []
    for name, ((x, y), angle) in zip(names, layout.ends, strict=True):
        if name not in colours.colours:
            continue
        fills.append(colours.colours[name])
        if radius:
            steps = 1 + int(20 * pitch / radius)
            turns = [angle + (step / steps - 0.5) * pitch / radius for step in range(steps + 1)]
            outer = [polar(radius + gap + width, turn) for turn in reversed(turns)]
            cells.append([*(polar(radius + gap, turn) for turn in turns), *outer])
        else:
            left, right, low, high = x + gap, x + gap + width, y - pitch / 2, y + pitch / 2
            cells.append([(left, low), (right, low), (right, high), (left, high)])
    canvas.patches(cells, fills)


def _draw_dots(canvas: Canvas, layout: Layout, names: Sequence[str], colours: Colouring, size: float) -> None:
    groups: dict[str, list[tuple[Point, str]]] = {}
    for name, (end, _) in zip(names, layout.ends, strict=True):
        if colour := colours.colours.get(name):
            groups.setdefault(marker_of(colour, colours), []).append((end, colour))
    for marker, dots in groups.items():
        fills = [colour for _, colour in dots]
        canvas.dots([end for end, _ in dots], size, c=fills, marker=marker, edgecolors="0.2", linewidths=size / 20)


def _draw_names(canvas: Canvas, layout: Layout, labels: list[str], size: float, offset: float, spread: bool) -> None:
    """Leaves of an unrooted tree may lie on one spot. A name then moves outwards until it is clear of the others."""
    taken: set[tuple[int, int]] = set()
    cell = size / 72 / 2
    for label, (end, angle) in zip(labels, layout.ends, strict=True):
        reach = offset
        if spread:
            steps = range(int(2 * text_inches(label, size) / cell) + 1)
            for reach in (offset + 0.05 * attempt for attempt in range(60)):
                points = (polar(reach + step * cell / 2, angle, end) for step in steps)
                cells = {(round(x / cell), round(y / cell)) for x, y in points}
                if taken.isdisjoint(cells):
                    break
            taken |= {(x + across, y + up) for x, y in cells for across in (-1, 0, 1) for up in (-1, 0, 1)}
            if reach > offset:
                canvas.lines([[end, polar(reach - 0.02, angle, end)]], colors="0.8", linewidths=0.35, zorder=1)
        canvas.text(label, polar(reach, angle, end), size, angle)


def _draw_supports(canvas: Canvas, scene: Scene, shape: Shape, layout: Layout, kind: str) -> str:
    """Returns the key to the marks of weak supports, if there are any."""
    leaves, count = set(shape.leaves), len(shape.leaves)
    labels = {node: scene.nodes[node][0] for node in layout.edges if node not in leaves and scene.nodes[node][0]}
    # Of IQ-TREE's several supports, the last is the bootstrap.
    values = {node: float(label.split("/")[-1]) for node, label in labels.items() if _SUPPORT.fullmatch(label)}
    limit = WEAK_PERCENT if max(values.values(), default=0) > 1 else WEAK_PERCENT / 100
    marks, size = [], 7 if count <= 20 else 5.5
    for node, label in labels.items():
        if node in values and shape.measured and not shape.lengths[node]:
            # An edge of no length shows no split, so there is nothing to doubt.
            continue
        (from_x, from_y), (x, y) = layout.edges[node][-2:]
        if kind == "unrooted":
            # Without a root, a node does not tell which of its edges is meant.
            x, y = (from_x + x) / 2, (from_y + y) / 2
        if weak := values.get(node, math.inf) < limit:
            marks.append((x, y))
        most = MAX_WRITTEN_SUPPORTS if kind == "rectangular" and (weak or node not in values) else MAX_ALL_SUPPORTS
        if count <= most:
            colour, weight = (WEAK, "bold") if weak else ("0.5", "normal")
            canvas.text(label, (x - 0.035, y + size / 110), size, ha="right", color=colour, weight=weight)
    mark = 4 if count <= 150 else 5 if kind == "circular" and count <= 700 else 2
    canvas.dots(marks, mark, c="white", edgecolors=WEAK, linewidths=mark / 4)
    return f"support below {limit:g}" if marks else ""


def _draw_reads(canvas: Canvas, layout: Layout, weights: Sequence[float], legend: Legend, width: float) -> None:
    """Each edge is coloured by its share of the reads."""
    total = sum(weights)
    used = sorted((weight / total, node) for node, weight in enumerate(weights) if weight > 1e-4 * total)
    if used := [(share, node) for share, node in used if node in layout.edges]:
        shares = [share for share, _ in used]
        scale = read_scale([weight / total for weight in weights])
        table = scale.colours(256)
        colours = [table[level] for level in scale.levels(shares, 256)]
        lines = [layout.edges[node][-2:] for _, node in used]
        canvas.lines(lines, colors=colours, linewidths=width, capstyle="round", zorder=3)
        legend.scale(f"share of {counted(round(total), 'placed read')}", scale)
