"""The result of comparing samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._errors import counted, one_of, refuse_options
from pyspam._labels import phylip_labels, tsv_label
from pyspam._matrix import as_distance_matrix
from pyspam._output import Destination, text_output

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray
    from skbio import DistanceMatrix

FORMATS = ("phylip", "lower", "tsv", "pairs")


class _Column:
    """A column of the pairs format, as a square array."""

    def __init__(self, diagonal: float, mirror: str | None = None) -> None:
        self._diagonal, self._mirror = diagonal, mirror

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Comparison | None, owner: type) -> NDArray[Any]:
        if result is None:
            return self  # type: ignore[return-value]
        import numpy as np

        upper, lower = (f"{self._name}1", self._mirror) if self._mirror else (self._name, self._name)
        values, (rows, columns) = result._column(upper), result._pairs()
        square = np.full((len(result.ids), len(result.ids)), self._diagonal, dtype=values.dtype)
        square[rows, columns] = values
        square[columns, rows] = result._column(lower)
        return square


class Comparison:
    """Distances between samples with the evidence for each, as `compare` returns them.

    Attributes
    ----------
    ids : tuple of str
        The samples, in the order of the arrays' rows and columns.
    settings : mapping
        The method, the model and their options as they were used.
    distance : ndarray
        Substitutions a site; NaN for a pair without evidence.
    matches, sites, mismatches, transversions : ndarray
        The matches kept, the sites compared in them, and how many of those differ. Spaced-word matches
        overlap, so one base counts as many sites. For anchors, a match is an anchor, and both directions add up.
    coverage : ndarray
        The share of the row's sample that its distance to the column's sample speaks for.

    Examples
    --------
    >>> result = pyspam.compare(pyspam.simulate(genomes=3, length=20_000).genomes)
    >>> result.distance.shape
    (3, 3)
    >>> list(result.to_frame().columns[:6])
    ['id1', 'id2', 'distance', 'matches', 'sites', 'mismatches']
    """

    distance = _Column(0)
    matches = _Column(0)
    sites = _Column(0)
    mismatches = _Column(0)
    transversions = _Column(0)
    coverage = _Column(1, mirror="coverage2")

    def __init__(self, ids: Sequence[str], table: _core.Table, settings: Mapping[str, object]) -> None:
        self.ids = tuple(ids)
        self.settings: Mapping[str, object] = MappingProxyType(dict(settings))
        self._table = table

    def _column(self, name: str) -> NDArray[Any]:
        import numpy as np

        return np.frombuffer(self._table.column(name), np.int64 if dict(_core.Table.columns())[name] else np.float64)

    def _pairs(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        import numpy as np

        return np.triu_indices(len(self.ids), 1)

    def distance_matrix(self) -> DistanceMatrix:
        """The distances as a scikit-bio matrix. Look for NaN before you pass it on: scikit-bio does not."""
        return as_distance_matrix(self.distance, self.ids)

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair, with the columns of the ``pairs`` format."""
        import numpy as np
        import pandas as pd

        ids, (rows, columns) = np.array(self.ids, dtype=object), self._pairs()
        values = {name: self._column(name) for name, _ in _core.Table.columns()}
        return pd.DataFrame({"id1": ids[rows], "id2": ids[columns], **values})

    def write(self, file: Destination, *, format: str = "phylip", strict_names: bool = False) -> None:
        """Write the distances.

        Parameters
        ----------
        file : path or text file
            A path is replaced only once the new file is whole.
        format : {"phylip", "lower", "tsv", "pairs"}
            PHYLIP's square or lower triangle, scikit-bio's ``lsmat``, or a row for each pair.
        strict_names : bool
            Fit names to the ten characters that PHYLIP's own programs read.
        """
        if one_of("format", format, FORMATS) in ("phylip", "lower"):
            labels, header = phylip_labels(self.ids, strict_names), str(len(self.ids))
        else:
            refuse_options(f"to the {format} format", strict_names=strict_names)
            labels = [tsv_label(name) for name in self.ids] if format == "pairs" else list(self.ids)
            names = ["id1", "id2", *dict(_core.Table.columns())] if format == "pairs" else ["", *labels]
            header = "\t".join(names)
        with text_output(file) as out:
            out.write(header + "\n")
            self._table.write(format, labels, out.write)

    def __repr__(self) -> str:
        method, model = self.settings["method"], self.settings["model"]
        return f"<Comparison of {counted(len(self.ids), 'sample')}, method {method}, model {model}>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_frame().to_html(index=False, max_rows=20)}"
