"""A profile of samples, from its file or a data frame. It is read as any table of counts is."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from pyspam._placement.count_files import Grid, from_bytes, from_frame
from pyspam._plots.bars import Profile
from pyspam._runtime.errors import InputError, quoted

_HEADER = re.compile(rb'(^|[\t,;])[ "#]*lineage[ "]*([\t,;]|$)', re.IGNORECASE)


def is_profile(start: bytes) -> bool:
    """BIOM, or a table with a column titled lineage, which a few lines may stand above."""
    if start.startswith(b"\x89HDF"):
        return True
    # A tree, a jplace or a matrix may have a sample of that name. A matrix then has it as a row too.
    found = [at for at, line in enumerate(start.splitlines()) if _HEADER.search(line)]
    return len(found) == 1 and found[0] < 8 and not re.match(rb"[(\[{]|#nexus|\d+\s*\n", start, re.IGNORECASE)


def _of_grid(grid: Grid, source: str) -> Profile:
    if twice := [name for name, count in Counter(grid.rows).items() if count > 1]:
        raise InputError(f"{source}: {quoted(twice)} has several rows; give each lineage once")
    if not any(grid.cells):
        raise InputError(f"{source}: the profile holds no counts; check that it is the right one")
    rows = zip(grid.rows, map(dict, grid.cells), strict=True)
    return Profile(grid.columns, {name: [row.get(at, 0) for at in range(len(grid.columns))] for name, row in rows})


def of_bytes(data: bytes, file: str) -> Profile:
    return _of_grid(from_bytes(data, file), file)


def of_frame(frame: Any) -> Profile:
    return _of_grid(from_frame(frame, "the profile"), "the profile")
