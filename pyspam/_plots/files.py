"""Making and saving a figure."""

from __future__ import annotations

import os
import re
from importlib.util import find_spec
from typing import TYPE_CHECKING

from pyspam._runtime.errors import OptionError, PyspamError
from pyspam._runtime.output import binary_output, require_writable
from pyspam._runtime.text import StrPath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf", "html")


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise PyspamError("plots need matplotlib; install it with: python -m pip install matplotlib")


def require_plottable(path: StrPath, *, tree: bool = True) -> str:
    """The format that `path` asks for. Fails now if the plot could not be saved later.

    The page of a tree or a square matrix needs no matplotlib.
    """
    if (kind := os.path.splitext(path)[1][1:].lower()) not in FORMATS:
        raise OptionError(
            f"{os.fspath(path)}: a plot's format follows its name; end it with .png, .svg or .pdf, or with .html for a "
            "page"
        )
    if kind != "html" or not tree:
        _require_matplotlib()
    require_writable(path)
    return kind


def drawable(name: str) -> str:
    """The name with U+FFFD for each character that XML, and so SVG, cannot hold."""
    return re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", name)


def new_figure(width: float, height: float) -> Figure:
    _require_matplotlib()
    from pyspam._plots.figure import Shown

    return Shown(figsize=(width, height))


def saved(figure: Figure, path: StrPath | None) -> Figure:
    if path is not None:
        kind = require_plottable(path)
        from pyspam._plots.figure import write

        with binary_output(path) as file:
            write(figure, file, kind)
    return figure
