"""The methods by name. Each is a module with a subclass of `base.Method`, imported when it is first asked for."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from pyspam._runtime.errors import one_of

if TYPE_CHECKING:
    from pyspam._distances.methods.base import Method

# A class, or its module here and its name.
_METHODS: dict[str, type[Method] | str] = {
    "fswm": "spaced.Fswm",
    "calibrated": "calibrated.Calibrated",
    "anchor": "anchor.Anchors",
    "snp": "snp.Snps",
    "chained": "chained.Chained",
}


def register(name: str, method: type[Method]) -> None:
    _METHODS[name] = method


def names() -> tuple[str, ...]:
    return tuple(_METHODS)


def find(name: str) -> type[Method]:
    known = _METHODS[one_of("method", name, names())]
    if not isinstance(known, str):
        return known
    module, _, attribute = known.partition(".")
    method: type[Method] = getattr(import_module(f"{__name__}.{module}"), attribute)
    return method
