"""What the estimators need to know of each sample, once its bases are gone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyspam._runtime.archive import count
from pyspam._runtime.errors import real, require_printable


class Genome(NamedTuple):
    name: str
    bases: int
    # On one strand, for the length of the pattern; 0 for anchors.
    windows: int
    gc: float
    # Whether it is raw reads, and no assembly.
    reads: bool = False

    @classmethod
    def stored(cls, fields: Mapping[str, Any]) -> Genome:
        if not isinstance(fields["name"], str):
            raise TypeError(fields["name"])
        require_printable([fields["name"]])
        sizes = count(fields["bases"]), count(fields["windows"])
        return cls(fields["name"], *sizes, real("gc", fields["gc"], 0, 1), bool(fields.get("reads")))
