"""The kinds of source that the core loads samples from. It tells them apart by their fields."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import NamedTuple


class FromFiles(NamedTuple):
    """One sample of all the records in these files."""

    name: str
    paths: list[str]


class FromRecords(NamedTuple):
    """A sample for each record."""

    path: str


class FromGroups(NamedTuple):
    """A sample for each different start of a record's name, up to the delimiter."""

    paths: list[str]
    delimiter: str


class FromMemory(NamedTuple):
    name: str
    contigs: list[bytes]


class FromSketch(NamedTuple):
    name: str
    sketch: str
    offset: int
    size: int
    checksum: int
    # Whether the bases are whole raw reads; None if only their lengths can tell.
    reads: bool | None


Source = FromFiles | FromRecords | FromGroups | FromMemory | FromSketch


def with_paths(source: Source, change: Callable[[str], str]) -> Source:
    match source:
        case FromFiles() | FromGroups():
            return source._replace(paths=list(map(change, source.paths)))
        case FromRecords():
            return FromRecords(change(source.path))
        case FromSketch():
            return source._replace(sketch=change(source.sketch))
    return source


def can_be_read_twice(source: Source) -> bool:
    if isinstance(source, FromFiles | FromGroups):
        return all(map(os.path.isfile, source.paths))
    return not isinstance(source, FromRecords) or os.path.isfile(source.path)
