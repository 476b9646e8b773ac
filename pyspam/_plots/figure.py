"""matplotlib's figure, for notebooks and for files that are the same on each run. Import this only when drawing."""

from __future__ import annotations

import io
import warnings
from typing import IO

import matplotlib
from matplotlib.figure import Figure

# What each format would otherwise stamp with the time.
_STAMPS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Shown(Figure):
    """Without pyplot, a notebook does not know how to show a figure."""

    def _repr_png_(self) -> bytes:
        write(self, file := io.BytesIO(), "png")
        return file.getvalue()


def write(figure: Figure, file: IO[bytes], kind: str) -> None:
    with matplotlib.rc_context({"svg.hashsalt": "pyspam", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=130, bbox_inches="tight", metadata=_STAMPS[kind])
