"""The coverages that a matrix in the ``pairs`` format carries beside its distances."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from pyspam._matrices.labels import plain_name
from pyspam._runtime.errors import InputError
from pyspam._runtime.text import as_text

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_NEEDED = ("id1", "id2", "coverage1", "coverage2")


class Coverages(NamedTuple):
    ids: list[str]
    # The share of the row's sample that its distance to the column's sample speaks for.
    shares: NDArray[np.float64]
    # The share of sites that differ; NaN where the file does not say.
    rates: NDArray[np.float64]


def coverages_in(data: bytes, ids: Sequence[str], file: str) -> Coverages | None:
    """None for a file without those columns."""
    import numpy as np

    header = data[:2000].decode(errors="replace").partition("\n")[0].strip()
    if not set(_NEEDED) <= set(re.split('["\t;,]+', header)):
        return None
    delimiter, index = next(mark for mark in "\t;," if mark in header), {name: at for at, name in enumerate(ids)}
    shares, rates = np.zeros((len(ids), len(ids))), np.full((len(ids), len(ids)), np.nan)
    rows = csv.DictReader(io.StringIO(as_text(data, file)), delimiter=delimiter, restval="")
    try:
        for row in rows:
            a, b = (index.get(plain_name(row[title].strip())) for title in _NEEDED[:2])
            if a is not None and b is not None and a != b:
                shares[a, b], shares[b, a], identity = (
                    _share(row.get(title, "")) for title in (*_NEEDED[2:], "identity")
                )
                rates[a, b] = rates[b, a] = 1 - identity
    except (ValueError, KeyError, csv.Error):
        raise InputError(
            f"{file}, line {rows.line_num}: a coverage or an identity is no number from 0 to 1; repair the row, or "
            "remove those columns"
        ) from None
    return Coverages(list(ids), np.nan_to_num(shares), rates)


def _share(text: str) -> float:
    value = float("nan" if text.strip().upper() in ("", "NA") else text.replace(",", "."))
    if value < 0 or value > 1:
        raise ValueError(text)
    return value
