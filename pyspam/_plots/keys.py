"""What explains a picture: the legend and the scale bar."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from pyspam._plots.canvas import Canvas
from pyspam._plots.colours import Colouring, shade
from pyspam._plots.layouts import Point
from pyspam._plots.scales import Scale, number_text

# Categories differ in shape too, for print in grey and where there are too many for colour alone.
MARKERS = "os^Dv"


def with_unit(length: float, unit: str) -> str:
    text = number_text(length)
    return f"{text} {'SNP' if (text, unit) == ('1', 'SNPs') else unit}" if unit else f"branch length {text}"


def scale_bar(canvas: Canvas, start: Point, inches: float, room: float, unit: str, size: float) -> None:
    """A round length of at most `room` inches, where a length of 1 takes `inches`."""
    if not 1e-300 < room / inches < 1e300:
        return
    power = 10.0 ** math.floor(math.log10(room / inches))
    length = max(step * power for step in (1, 2, 5) if step == 1 or step * power * inches <= room)
    if unit == "SNPs" and length < 1 and inches <= 5 * room:
        length = 1
    (x, y), end, tick = start, start[0] + length * inches, size / 300
    canvas.lines([[(x, y + tick), (x, y), (end, y), (end, y + tick)]], colors="black", linewidths=size / 9)
    canvas.text(with_unit(length, unit), (x, y - size / 80), size)


class Legend:
    """A column of keys to the right of all that is drawn so far."""

    def __init__(self, canvas: Canvas, size: float, top: float | None = None) -> None:
        self._canvas, self._size, self._row = canvas, size, size / 48
        self._x, self._y = canvas.right + 1.5 * self._row, (canvas.top if top is None else top) - self._row / 2

    def title(self, text: str) -> None:
        self._canvas.text(text, (self._x, self._y), self._size, weight="bold")
        self._y -= self._row

    def entry(self, text: str, **style: Any) -> None:
        self._canvas.dots([(self._x + self._row / 3, self._y)], 0.75 * self._size, **style)
        self._canvas.text(text, (self._x + self._row, self._y), self._size)
        self._y -= self._row

    def gap(self) -> None:
        self._y -= self._row

    def ramp(self, colours: Sequence[str], ticks: Sequence[tuple[float, str]]) -> None:
        """Colours from the bottom up, with labels at shares of the height."""
        height, left, right = 9 * self._row, self._x, self._x + 0.8 * self._row
        bottom, step = self._y - height, height / len(colours)
        rows = [bottom + step * number for number in range(len(colours))]
        self._canvas.patches([[(left, y), (right, y), (right, y + step), (left, y + step)] for y in rows], colours)
        marks = [bottom + share * height for share, _ in ticks]
        self._canvas.lines([[(right, y), (right + self._row / 5, y)] for y in marks], colors="0.2", linewidths=0.6)
        for y, (_, label) in zip(marks, ticks, strict=True):
            self._canvas.text(label, (right + self._row / 3, y), self._size)
        self._y = bottom - 1.5 * self._row

    def scale(self, title: str, scale: Scale) -> None:
        self.title(title)
        self.ramp(scale.colours(128), scale.marks())

    def metadata(self, column: str, colours: Colouring, shapes: bool) -> None:
        self.title(column)
        if colours.numeric:
            last = len(colours.legend) - 1
            ticks = [(number / last, label) for number, (label, _) in enumerate(colours.legend)]
            self.ramp([shade(step / 127) for step in range(128)], ticks)
            return
        for label, colour in colours.legend:
            marker = marker_of(colour, colours) if shapes else "s"
            self.entry(label, c=colour, marker=marker, edgecolors="0.2", linewidths=0.3)
        self.gap()


def marker_of(colour: str, colours: Colouring) -> str:
    order = [] if colours.numeric else [known for _, known in colours.legend]
    return MARKERS[order.index(colour) % len(MARKERS)] if order else "o"
