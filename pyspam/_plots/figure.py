"""matplotlib's figure, for notebooks and for files that are the same on each run. Import this only when drawing."""

from __future__ import annotations

import io
import warnings
from typing import IO

import matplotlib
from matplotlib.figure import Figure

MAX_PIXELS = 12_000
# What each format would otherwise stamp with the time.
_STAMPS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Shown(Figure):
    """Without pyplot, a notebook does not know how to show a figure."""

    def _repr_png_(self) -> bytes:
        write(self, file := io.BytesIO(), "png")
        return file.getvalue()


_PAGE = b"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>pyspam</title><link rel="icon" href="data:,">
<style>svg { max-width: 100%%; height: auto }</style></head><body>%s</body></html>
"""


def svg_text(figure: Figure) -> str:
    write(figure, svg := io.BytesIO(), "svg")
    return svg.getvalue()[svg.getvalue().index(b"<svg") :].decode()


def write(figure: Figure, file: IO[bytes], kind: str) -> None:
    if kind == "html":
        file.write(_PAGE % svg_text(figure).encode())
        return
    dpi = min(200, MAX_PIXELS / max(figure.get_size_inches()))
    with matplotlib.rc_context({"svg.hashsalt": "pyspam", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=dpi, bbox_inches="tight", metadata=_STAMPS[kind])
