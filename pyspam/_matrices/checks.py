"""Distance matrices from files, checked and made whole."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspam import _core
from pyspam._matrices.coverage import Coverages, coverages_in
from pyspam._runtime.errors import InputError, quoted, require_printable
from pyspam._runtime.formulas import plain_name
from pyspam._runtime.running import Runner
from pyspam._runtime.tables import table_bytes
from pyspam._runtime.text import StrPath, as_text

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from skbio import DistanceMatrix

MAX_MATRIX_BYTES = 8 << 30


class Matrix(NamedTuple):
    ids: list[str]
    values: NDArray[np.float64]
    coverages: Coverages | None


def read_matrix(path: StrPath) -> DistanceMatrix:
    r"""Read a distance matrix, whose format is recognised from its content.

    Parameters
    ----------
    path : str or path
        PHYLIP (square or a triangle, strict or relaxed names, wrapped rows), as andi, Clustal Omega and
        ``mash triangle`` write it too; TSV, CSV or Excel with a header, also with semicolons and decimal commas;
        EMBOSS ``distmat``; or a row a pair, as from ``mash dist`` or the ``pairs`` format. A table of ANI or
        similarity is refused.

    Returns
    -------
    skbio.DistanceMatrix
        With NaN where the file has ``nan``, ``NA`` or no value. The coverages of the ``pairs`` format go along
        with it into `cluster`, `build_tree` and `draw`.

    Examples
    --------
    >>> _ = Path("d.csv").write_text(";001;002\n001;0;0,25\n002;0,25;0\n")
    >>> float(pyspam.read_matrix("d.csv")["001", "002"])
    0.25
    """
    ids, values, coverages = matrix_from_file(path, Runner.of(None, True))
    matrix = as_distance_matrix(values, ids)
    matrix._pyspam_coverages = coverages
    return matrix


def matrix_from_file(path: StrPath, runner: Runner) -> Matrix:
    return matrix_with_coverages(table_bytes(path, MAX_MATRIX_BYTES), os.fspath(path), runner)


def matrix_with_coverages(data: bytes, file: str, runner: Runner) -> Matrix:
    ids, values = matrix_from_bytes(data, file, runner)
    return Matrix(ids, values, coverages_in(data, ids, file))


def matrix_from_bytes(data: bytes, file: str, runner: Runner) -> tuple[list[str], NDArray[np.float64]]:
    """The core reads plain and faultless layouts. The others, and every message, are left to Python."""
    import numpy as np

    from pyspam._matrices.readers import MAX_SAMPLES
    from pyspam._matrices.similarity import refuse_similarities

    with runner.waiting("Reading the matrix"):
        square = _core.plain_matrix(runner.silent_job(), data, MAX_SAMPLES)
    if square is None or _may_mark_thousands(np.asarray(square)):
        text = as_text(data, file)
        del data
        with runner.waiting("Reading the matrix"):
            return matrix_from_text(text, file)
    ids, values = [plain_name(name) if square.is_table else name for name in square.names], np.asarray(square)
    _check_names(ids, file)
    np.fill_diagonal(values, 0 if square.has_diagonal else np.nan)
    refuse_similarities(values, False, file)
    np.fill_diagonal(values, 0)
    return ids, values


def _may_mark_thousands(values: NDArray[np.float64]) -> bool:
    """Whether some values have a fraction, and all those could be written as 1.200 is."""
    found = False
    for row in values:
        if len(broken := row[row % 1 > 0]) and (broken.min() < 1 or abs(broken - broken.round(3)).max() > 1e-9):
            return False
        found = found or len(broken) > 0
    return found


def _check_names(ids: list[str], file: str) -> None:
    if twice := [name for name, count in Counter(ids).items() if count > 1]:
        raise InputError(f"{file}: two samples are named {quoted(twice)}; rename one")
    require_printable(ids)


def matrix_from_text(text: str, file: str) -> tuple[list[str], NDArray[np.float64]]:
    import numpy as np

    from pyspam._matrices.readers import parse
    from pyspam._matrices.similarity import refuse_similarities

    ids, values, given, titled_distances = parse(text, file)
    _check_names(ids, file)
    refuse_similarities(values, titled_distances, file)
    values = np.where(given, values, values.T)
    values[np.isinf(values)] = np.nan
    faults = {
        "is not 0; give distances, not similarities": np.diag(np.abs(np.diag(values)) > 1e-9),
        "is negative; give distances": values < -1e-9,
        "differs from its mirror image; make the matrix symmetric": ~np.isclose(
            values, values.T, rtol=1e-5, atol=1e-12, equal_nan=True
        ),
    }
    for fault, cells in faults.items():
        for row, column in np.argwhere(cells)[:1]:
            raise InputError(
                f"{file}: the value for '{ids[row]}' and '{ids[column]}', {values[row, column]:g}, {fault}"
            )
    np.fill_diagonal(values, 0)
    return ids, np.maximum(values / 2 + values.T / 2, 0)


def is_distance_matrix(value: object) -> bool:
    """Told without importing scikit-bio."""
    return hasattr(value, "redundant_form") and hasattr(value, "condensed_form")


def given_matrix(source: Any) -> Matrix:
    """Of a scikit-bio matrix, unchecked and not copied."""
    import numpy as np

    ids, coverages = list(source.ids), getattr(source, "_pyspam_coverages", None)
    values = np.asarray(source.redundant_form(), dtype=float)
    return Matrix(ids, values, coverages if coverages and coverages.ids == ids else None)


def require_distances(values: NDArray[np.float64]) -> None:
    if (values < 0).any():
        raise InputError("the matrix holds negative values; give distances")


def by_name(ids: list[str], values: NDArray[np.float64]) -> tuple[list[str], NDArray[np.float64]]:
    """A checked copy in order of name, with NaN for infinity."""
    import numpy as np

    require_distances(values)
    order = sorted(range(len(values)), key=ids.__getitem__)
    return [ids[index] for index in order], np.where(np.isinf(values), np.nan, values)[np.ix_(order, order)]


def as_distance_matrix(values: NDArray[np.float64], ids: Sequence[str]) -> DistanceMatrix:
    """scikit-bio's checks are left out: they refuse NaN, and the values are known to be symmetric."""
    import numpy as np
    from skbio import DistanceMatrix

    return DistanceMatrix(np.ascontiguousarray(values), list(ids), validate=False)
