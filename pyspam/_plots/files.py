"""Making and saving a figure."""

from __future__ import annotations

import io
import os
import warnings
from importlib.util import find_spec
from typing import IO, TYPE_CHECKING

from pyspam._errors import OptionError, PyspamError
from pyspam._output import binary_output, require_writable
from pyspam._text import StrPath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What each format would otherwise stamp with the time.
_FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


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


def new_figure(width: float, height: float) -> Figure:
    _require_matplotlib()
    from matplotlib.figure import Figure

    class Shown(Figure):
        """Without pyplot, a notebook does not know how to show a figure."""

        def _repr_png_(self) -> bytes:
            file = io.BytesIO()
            _write(self, file, "png")
            return file.getvalue()

    return Shown(figsize=(width, height))


def saved(figure: Figure, path: StrPath | None) -> Figure:
    if path is not None:
        kind = require_plottable(path)
        with binary_output(path) as file:
            _write(figure, file, kind)
    return figure


def _write(figure: Figure, file: IO[bytes], kind: str) -> None:
    import matplotlib

    with matplotlib.rc_context({"svg.hashsalt": "pyspam", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=130, bbox_inches="tight", metadata=_FORMATS[kind])
