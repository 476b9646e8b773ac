"""The coverages that a matrix in the ``pairs`` format carries beside its distances."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from pyspam._runtime.numbers import number
from pyspam._runtime.tables import parse_table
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

    if b"coverage1" not in data[:2000]:
        return None
    table, index = parse_table(as_text(data, file), file), {name: at for at, name in enumerate(ids)}
    titles = {title: at for at, title in enumerate(table.titles())}
    if not set(_NEEDED) <= titles.keys():
        return None
    shares, rates = np.zeros((len(ids), len(ids))), np.full((len(ids), len(ids)), np.nan)
    for row in table.rows[1:]:
        first, second, *texts = (row.cell(titles.get(title)) for title in (*_NEEDED, "identity"))
        values = [np.nan if text.upper() in ("", "NA") else number(text) for text in texts]
        known = [value for value in values if value is not None and not (value < 0 or value > 1)]
        if len(known) < len(values):
            raise table.error(
                row, "a coverage or an identity is no number from 0 to 1; repair it, or remove its column"
            )
        if (a := index.get(first)) is not None and (b := index.get(second)) is not None and a != b:
            shares[a, b], shares[b, a] = known[:2]
            rates[a, b] = rates[b, a] = 1 - known[2]
    return Coverages(list(ids), np.nan_to_num(shares), rates)
