"""A profile of samples, from its file or a data frame."""

from __future__ import annotations

import math
import re
from typing import Any

from pyspam._plots.bars import Profile
from pyspam._runtime.errors import InputError
from pyspam._runtime.numbers import number
from pyspam._runtime.tables import Table


def is_profile(start: bytes) -> bool:
    return bool(re.match(rb'"?lineage"?[\t,;]', start, re.IGNORECASE))


def of_table(table: Table) -> Profile:
    samples, counts = table.titles()[1:], {}
    for row in table.rows[1:]:
        values = [number(row.cell(at) or "0") for at in range(1, len(samples) + 1)]
        if row.cells[0] in counts or not all(value is not None and 0 <= value < math.inf for value in values):
            raise table.error(row, "a profile has each lineage once, with a count for each sample; repair the row")
        counts[row.cells[0]] = [value or 0 for value in values]
    if not samples or not counts:
        raise InputError(f"{table.file}: the profile holds no counts; check that it is the right file")
    return Profile(samples, counts)


def of_frame(frame: Any) -> Profile:
    return Profile(
        list(map(str, frame.columns)), {str(name): list(map(float, row)) for name, *row in frame.itertuples(name=None)}
    )
