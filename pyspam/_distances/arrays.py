"""A table of estimates as NumPy arrays and as a data frame."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._distances.study import Study

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray


def _column(table: _core.Table, name: str) -> NDArray[Any]:
    import numpy as np

    if name == "standing":
        return np.frombuffer(table.standings(), np.uint8)
    return np.frombuffer(table.column(name), np.int64 if dict(_core.Table.columns())[name] else np.float64)


def array(study: Study, table: _core.Table, upper: str, lower: str | None = None, diagonal: float = 0) -> NDArray[Any]:
    """A row for each query, or a square with one column of the table above its diagonal and one below."""
    import numpy as np

    values, size = _column(table, upper), len(study.genomes) - (study.queries or 0)
    if study.queries is not None:
        return values.reshape(-1, size).copy()
    square, above = np.full((size, size), diagonal, dtype=values.dtype), ~np.tri(size, dtype=bool)
    square[above] = values
    square.T[above] = values if lower is None else _column(table, lower)
    return square


def frame(study: Study, table: _core.Table) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    names = np.array(study.names, dtype=object)
    first, second = names[: study.queries], names[study.queries :]
    if study.queries is None:
        rows, columns = np.triu_indices(len(second), 1)
    else:
        rows, columns = np.indices((len(first), len(second))).reshape(2, -1)
    values = {name: _column(table, name) for name, _ in _core.Table.columns()}
    return pd.DataFrame({"id1": first[rows], "id2": second[columns], **values})


def reads(study: Study) -> pd.DataFrame:
    import pandas as pd

    rows = [
        (each.name, *((found.depth, found.error, found.genome) if found.depth else [math.nan] * 3), found.cutoff > 0)
        for each in study.genomes
        if (found := each.sequencing)
    ]
    return pd.DataFrame(rows, columns=["id", "depth", "error_rate", "genome_size", "assembled"]).set_index("id")
