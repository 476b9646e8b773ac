"""A figure on which things are put by the inch, and that grows to hold them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pyspam._plots.files import drawable, new_figure
from pyspam._plots.layouts import Point, polar

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MARGIN = 0.1
MAX_CHARACTERS = 120


def shown(text: str) -> str:
    """One line of bounded length. The end is kept, where lineages and file names differ."""
    text = drawable(text).replace("\n", " ").replace("\r", " ").replace("\t", " ")
    return text if len(text) <= MAX_CHARACTERS else f"{text[:30]}…{text[31 - MAX_CHARACTERS :]}"


def text_inches(text: str, size: float) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        width, _, _ = text_to_path.get_text_width_height_descent(shown(text), FontProperties(size=size), False)
    return float(width) / 72


class Canvas:
    def __init__(self) -> None:
        self._figure = new_figure(1, 1)
        self.axes = self._figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self.left, self.right, self.bottom, self.top = math.inf, -math.inf, math.inf, -math.inf

    def hold(self, points: Iterable[Point]) -> None:
        for x, y in points:
            self.left, self.right = min(self.left, x), max(self.right, x)
            self.bottom, self.top = min(self.bottom, y), max(self.top, y)

    def lines(self, lines: Sequence[Sequence[Point]], **style: Any) -> None:
        from matplotlib.collections import LineCollection

        self.axes.add_collection(LineCollection(lines, **style), autolim=False)
        self.hold(point for line in lines for point in line)

    def patches(self, corners: Sequence[Sequence[Point]], colours: Sequence[str], order: float = 1) -> None:
        from matplotlib.collections import PolyCollection

        self.axes.add_collection(
            PolyCollection(corners, facecolors=colours, edgecolors=colours, linewidths=0.1, zorder=order)
        )
        self.hold(point for patch in corners for point in patch)

    def dots(self, points: Sequence[Point], size: float, **style: Any) -> None:
        if points:
            self.axes.scatter([x for x, _ in points], [y for _, y in points], s=size**2, **{"zorder": 4, **style})
            self.hold(points)

    def text(self, text: str, point: Point, size: float, angle: float = 0, **style: Any) -> None:
        """Text that runs from the point in the direction of `angle`, and is never upside down."""
        flipped = math.cos(angle) < 1e-9 and abs(angle - math.pi / 2) > 1e-9
        style = {"ha": "right" if flipped else "left", "va": "center", "zorder": 5, **style}
        rotation = math.degrees(angle) + 180 * flipped
        self.axes.text(
            *point, shown(text), size=size, rotation=rotation, rotation_mode="anchor", parse_math=False, **style
        )
        reach = text_inches(text, size) * (0.5 if style["ha"] == "center" else 1)
        far = polar(reach, angle + math.pi * (style["ha"] == "right" and not flipped), point)
        self.hold((x, y + side * size / 144) for x, y in (point, far) for side in (-1, 1))

    def inset(self, corner: Point, width: float, height: float) -> Axes:
        self.hold([corner, (corner[0] + width, corner[1] + height)])
        return self.axes.inset_axes((*corner, width, height), transform=self.axes.transData)

    def finished(self) -> Figure:
        self.axes.set(xlim=(self.left - MARGIN, self.right + MARGIN), ylim=(self.bottom - MARGIN, self.top + MARGIN))
        self._figure.set_size_inches(self.right - self.left + 2 * MARGIN, self.top - self.bottom + 2 * MARGIN)
        return self._figure
