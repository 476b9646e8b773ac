"""The result of comparing samples."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._caveats import Caveats
from pyspam._errors import OptionError, counted, warn
from pyspam._forms import Form, Text
from pyspam._jobs import Runner
from pyspam._joining import leaf_order
from pyspam._matrix import as_distance_matrix
from pyspam._output import Destination, text_output
from pyspam._plots import heat_map, saved
from pyspam._study import Study
from pyspam._text import StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from numpy.typing import NDArray
    from skbio import DistanceMatrix

# With fewer stretches than this, replicates say little.
MIN_BLOCKS = 10
SHOWN_PAIRS = 20


class _Column:
    """A column of the pairs format, as an array."""

    def __init__(self, diagonal: float, mirror: str | None = None) -> None:
        self._diagonal, self._mirror = diagonal, mirror

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Comparison | None, owner: type) -> NDArray[Any]:
        if result is None:
            return self  # type: ignore[return-value]
        upper, lower = (f"{self._name}1", self._mirror) if self._mirror else (self._name, None)
        return result._array(result._table, upper, lower, self._diagonal)


class Comparison:
    """Distances between samples with the evidence for each, as `compare` returns them.

    Attributes
    ----------
    ids : tuple of str
        The samples, in the order of the arrays' rows and columns.
    query_ids : tuple of str or None
        If there were queries, these are the rows and `ids` only the columns.
    settings : mapping
        The method, the model and their options as they were used.
    distance : ndarray
        Substitutions a site; NaN for a pair without evidence.
    ci_low, ci_high : ndarray
        A 95% interval for the sampling error of the distance. It does not cover the method's bias.
    identity : ndarray
        The share of related sites that are the same: ANI, from 0 to 1.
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
    ci_low = _Column(0)
    ci_high = _Column(0)
    identity = _Column(1)
    matches = _Column(0)
    sites = _Column(0)
    mismatches = _Column(0)
    transversions = _Column(0)
    coverage = _Column(1, mirror="coverage2")

    def __init__(
        self, study: Study, evidence: _core.Evidence, skipped: Sequence[int], runner: Runner, form: Form | None = None
    ) -> None:
        names = study.names
        self.ids = tuple(names[study.queries :])
        self.query_ids = None if study.queries is None else tuple(names[: study.queries])
        self.settings: Mapping[str, object] = MappingProxyType(study.method._asdict())
        self._study, self._runner, self._form = study, runner, form or Form()
        self._estimator = study.method.estimator(study.genomes, skipped)
        with runner.job("estimating") as job:
            self._table = evidence.table(job, self._estimator, [1] * evidence.blocks)
        self._evidence = evidence if study.bootstrap else None
        study.warn(skipped)
        caveats = Caveats(study)
        caveats.add(self._table)
        caveats.warn()
        if study.bootstrap and evidence.blocks < MIN_BLOCKS:
            warn(
                f"the samples are so short that they make only {evidence.blocks} of the stretches that the bootstrap "
                "draws from, so its replicates vary too little; resample an alignment for sequences of this length"
            )

    def _array(self, table: _core.Table, upper: str, lower: str | None = None, diagonal: float = 0) -> NDArray[Any]:
        import numpy as np

        values, size = _column(table, upper), len(self.ids)
        if self.query_ids is not None:
            return values.reshape(-1, size).copy()
        square, above = np.full((size, size), diagonal, dtype=values.dtype), ~np.tri(size, dtype=bool)
        square[above] = values
        square.T[above] = values if lower is None else _column(table, lower)
        return square

    def _require_square(self) -> None:
        if self.query_ids is not None:
            raise OptionError("queries were compared with the collection only; for a matrix or a tree, compare all")

    def distance_matrix(self) -> DistanceMatrix:
        """The distances as a scikit-bio matrix. Look for NaN before you pass it on: scikit-bio does not."""
        self._require_square()
        return as_distance_matrix(self.distance, self.ids)

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair, with the columns of the ``pairs`` format."""
        import numpy as np
        import pandas as pd

        first, second = np.array(self.query_ids or self.ids, dtype=object), np.array(self.ids, dtype=object)
        if self.query_ids is None:
            rows, columns = np.triu_indices(len(second), 1)
        else:
            rows, columns = np.indices((len(first), len(second))).reshape(2, -1)
        values = {name: _column(self._table, name) for name, _ in _core.Table.columns()}
        return pd.DataFrame({"id1": first[rows], "id2": second[columns], **values})

    def _resampled(self, count: int) -> Iterator[_core.Table]:
        if self._evidence is None:
            raise OptionError("this comparison kept no stretches to resample; give bootstrap=N to compare")
        rng, blocks = random.Random(self._study.seed), self._evidence.blocks
        for _ in range(count):
            drawn = Counter(int(rng.random() * blocks) for _ in range(blocks))
            yield self._evidence.table(self._runner.silent_job(), self._estimator, [drawn[i] for i in range(blocks)])

    def replicates(self) -> Iterator[DistanceMatrix]:
        """The matrices that ``bootstrap`` asked for, each from stretches of genome drawn with replacement."""
        for table in self._resampled(self._study.bootstrap):
            yield as_distance_matrix(self._array(table, "distance"), self.ids)

    def write(
        self,
        file: Destination,
        *,
        format: str | None = None,
        strict_names: bool = False,
        max_distance: float | None = None,
        nearest: int | None = None,
    ) -> None:
        """Write the distances.

        With ``bootstrap=N`` the PHYLIP formats hold N matrices, as andi's do: the estimate, then replicates.

        Parameters
        ----------
        file : path or text file
            A path is replaced only once the new file is whole.
        format : {"phylip", "lower", "tsv", "pairs"}, optional
            PHYLIP's square or lower triangle, scikit-bio's ``lsmat``, or a row for each pair. The default is
            ``phylip``, or ``pairs`` where there are queries or one of the last two options is given.
        strict_names : bool
            Fit names to the ten characters that PHYLIP's own programs read.
        max_distance : float, optional
            Only the pairs that are at most this far apart.
        nearest : int, optional
            For each sample or query, only this many others, nearest first.
        """
        form = Form(format, strict_names, max_distance, nearest)
        form = (self._form if form == Form() else form).checked(self.query_ids is not None, 0)
        text = Text(form, self._study)
        replicates = self._study.bootstrap - 1 if form.format in ("phylip", "lower") else 0
        with text_output(file) as out:
            for table in chain([self._table], self._resampled(replicates) if replicates > 0 else []):
                writer = text.writer()
                out.write(text.header)
                writer.add(table, out.write)
                writer.finish(out.write)

    def plot(self, path: StrPath | None = None) -> Figure:
        """Draw a heat map in the order of the tree, and save it as PNG, SVG or PDF if given a path."""
        values = self.distance
        if self.query_ids is not None:
            return saved(heat_map(values, self.query_ids, self.ids), path)
        order = leaf_order(self.ids, values)
        names = [self.ids[index] for index in order]
        return saved(heat_map(values[order][:, order], names, names), path)

    def __repr__(self) -> str:
        queries = "" if self.query_ids is None else f"{len(self.query_ids):,} against "
        method, model = self.settings["method"], self.settings["model"]
        return f"<Comparison of {queries}{counted(len(self.ids), 'sample')}, method {method}, model {model}>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_frame().to_html(index=False, max_rows=SHOWN_PAIRS)}"


def _column(table: _core.Table, name: str) -> NDArray[Any]:
    import numpy as np

    return np.frombuffer(table.column(name), np.int64 if dict(_core.Table.columns())[name] else np.float64)
