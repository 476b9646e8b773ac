"""A network as a figure."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from pyspam._plots.canvas import Canvas, shown
from pyspam._plots.keys import Legend
from pyspam._plots.layouts import Point, polar
from pyspam._plots.network import EDGE, HALO, INSIDE, OUTLINE, RADIUS, Network, caption, marks, ring_title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A larger network is shrunk to so many inches, and text that falls below so many points is left out.
MAX_INCHES, MIN_TEXT, MIN_TITLE = 24, 2.5, 6


def network_figure(network: Network) -> Figure:
    found, canvas = marks(network), Canvas()
    span = max((found.high - found.low).real, (found.high - found.low).imag, 1) / 72
    shrunk = min(1, MAX_INCHES / span)

    def inches(at: complex) -> Point:
        return at.real * shrunk / 72, -at.imag * shrunk / 72

    def sector(at: complex, radius: float, start: float = 0, end: float = 1) -> list[Point]:
        steps = 2 + int((end - start) * (20 + radius * shrunk))
        turns = (math.pi / 2 - 2 * math.pi * (start + (end - start) * step / steps) for step in range(steps + 1))
        return [polar(radius * shrunk / 72, turn, inches(at)) for turn in turns] + [inches(at)] * (end - start < 1)

    canvas.hold([inches(found.low), inches(found.high)])
    within = [[inches(edge.start), inches(edge.end)] for edge in found.edges if edge.outlined]
    for colour, margin, order in ((OUTLINE, HALO + 1, 0.1), (INSIDE, HALO, 0.2)):
        discs = [sector(node.at, node.radius + margin) for node in found.nodes if node.outlined]
        canvas.patches(discs, [colour] * len(discs), order)
        canvas.lines(within, colors=colour, linewidths=2 * (RADIUS / 2 + margin) * shrunk, zorder=order)
    for dashed in (False, True):
        lines = [[inches(edge.start), inches(edge.end)] for edge in found.edges if edge.dashed == dashed]
        canvas.lines(lines, colors=EDGE, linewidths=max(shrunk, 0.2), linestyles="--" if dashed else "-", zorder=0.5)
    cells = [(sector(node.at, node.radius + 0.8), "#333333") for node in found.nodes]
    for node in found.nodes:
        cells += [(sector(node.at, radius, *turn), colour) for radius, pie in node.pies for colour, *turn in pie]
    canvas.patches([cell for cell, _ in cells], [colour for _, colour in cells])
    titled: list[Point] = []
    for label in found.labels:
        size, (x, y), is_title = label.size * shrunk, inches(label.at), label.kind == "title"
        if is_title and size < MIN_TITLE:
            # Titles stay legible, so those of smaller clusters give way.
            size = MIN_TITLE
            if any(abs(x - u) < len(label.text) * size / 80 and abs(y - v) < size / 50 for u, v in titled):
                continue
            titled.append((x, y))
        if size >= MIN_TEXT:
            box = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none"} if label.kind == "count" else None
            text = canvas.axes.text(x, y, shown(label.text), size=size, ha="center", va="center", bbox=box)
            text.set(weight="bold" if is_title else "normal", parse_math=False, in_layout=False)
    size = max(9, 0.8 * span * shrunk)
    left, bottom, legend = canvas.left, canvas.bottom, Legend(canvas, size)
    for ring, (column, shades) in enumerate(found.colours.items()):
        legend.metadata(ring_title(column, ring), shades, False)
    for number, line in enumerate(caption(network), 1):
        canvas.text(line, (left, bottom - number * size / 55), size - 1, color="0.3")
    return canvas.finished()
