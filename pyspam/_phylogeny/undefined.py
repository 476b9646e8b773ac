"""What a tree does about pairs without a sound distance."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyspam._distances.judged import Judged
from pyspam._runtime.errors import InputError, counted, quoted, some, warn

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def resolve_unsound(found: Judged, undefined: str) -> tuple[list[str], NDArray[np.float64]]:
    """A sample has few sound pairs if most of its pairs with the samples that remain are not sound."""
    import numpy as np

    ids, values, unsound = found.ids, found.values, found.unsound()
    if unsound is None:
        return ids, values
    kept, counts = sorted(range(len(ids)), key=ids.__getitem__), unsound.sum(axis=1)
    weak = []
    while len(kept) > 2 and 2 * counts[kept].max() > len(kept) - 1:
        worst = kept.pop(int(counts[kept].argmax()))
        weak.append(ids[worst])
        counts -= unsound[worst]
    if weak and undefined == "drop":
        warn(f"dropped {counted(len(weak), 'sample')} with few sound pairs: {', '.join(map(repr, weak))}")
        return [ids[index] for index in kept], values[np.ix_(kept, kept)]
    if undefined == "max":
        if weak:
            warn(f"few sound pairs for {quoted(weak)}, whose place in the tree means nothing; give --undefined drop")
        return ids, np.where(unsound, np.nan, values)
    if weak:
        warn(
            f"few sound pairs for {quoted(weak)}, whose distances may be far too low and can distort the whole tree; "
            "leave out such samples with --undefined drop"
        )
    return ids, values


def resolve_undefined(
    ids: list[str], values: NDArray[np.float64], undefined: str
) -> tuple[list[str], NDArray[np.float64]]:
    import numpy as np

    missing = np.isnan(values)
    rows, columns = np.nonzero(np.triu(missing))
    if len(ids) < 2:
        raise InputError("a tree needs two samples at least; give more")
    if not len(rows):
        return ids, values
    pairs = some((f"'{ids[row]}' with '{ids[column]}'" for row, column in zip(rows, columns, strict=True)), len(rows))
    if len(rows) == len(ids) * (len(ids) - 1) // 2:
        raise InputError(f"no pair has a distance ({pairs}), so there is no tree; give samples that are related")
    if undefined == "error":
        raise InputError(
            f"no distance for {counted(len(rows), 'pair')}: {pairs}. Leave out such samples with --undefined drop, "
            "or use the largest known distance for them with --undefined max"
        )
    if undefined == "max":
        largest = np.nanmax(values)
        warn(
            f"used the largest known distance, {largest:.4g}, for {counted(len(rows), 'pair')} without a sound one: "
            f"{pairs}"
        )
        return ids, np.where(missing, largest, values)
    kept, counts = np.ones(len(ids), dtype=bool), missing.sum(axis=1)
    while (counts * kept).any():
        worst = (counts * kept).argmax()
        kept[worst] = False
        counts -= missing[worst]
    dropped = [f"'{ids[index]}'" for index in np.flatnonzero(~kept)]
    warn(f"dropped {counted(len(dropped), 'sample')} with undefined distances: {', '.join(dropped)}")
    return [ids[index] for index in np.flatnonzero(kept)], values[kept][:, kept]
