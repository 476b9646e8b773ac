"""The result of comparing samples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from pyspam._distances import arrays
from pyspam._distances.estimates import Estimates
from pyspam._distances.formats import Form, write_estimates
from pyspam._distances.rule import SOUND
from pyspam._matrices.checks import as_distance_matrix
from pyspam._runtime.errors import OptionError, counted
from pyspam._runtime.output import Destination
from pyspam._runtime.running import plain_job
from pyspam._runtime.text import StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from numpy.typing import NDArray
    from skbio import DistanceMatrix

    from pyspam._plots import Scene

SHOWN_PAIRS = 20


class _Column:
    """A column of the pairs format, as an array. It is made at the first access, and then kept."""

    def __init__(self, diagonal: float, mirror: str | None = None) -> None:
        self._diagonal, self._mirror = diagonal, mirror

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Comparison | None, owner: type) -> NDArray[Any]:
        if result is None:
            return self  # type: ignore[return-value]
        upper, lower = (f"{self._name}1", self._mirror) if self._mirror else (self._name, None)
        values = arrays.array(result._study, result._estimates.table, upper, lower, self._diagonal)
        vars(result)[self._name] = values
        return values


class Comparison:
    """Distances between samples with the evidence for each, as `compare` returns them.

    Each array is made when it is first used, and then kept. Copy one before you change it.

    Attributes
    ----------
    ids : tuple of str
        The samples, in the order of the arrays' rows and columns.
    query_ids : tuple of str or None
        If there were queries, these are the rows and `ids` only the columns.
    settings : mapping
        The method, the model and their options as they were used.
    reads : pandas.DataFrame
        For each sample of raw reads under the calibrated method: its ``depth``, ``error_rate`` and ``genome_size``
        as estimated, and whether it was ``assembled`` into contigs or compared as a skim.
    distance : ndarray
        Substitutions a site; NaN for a pair without evidence.
    ci_low, ci_high : ndarray
        A 95% interval for the sampling error of the distance. It does not cover the method's bias.
    identity : ndarray
        The share of related sites that are the same: ANI, from 0 to 1.
    matches, sites, mismatches, transversions : ndarray
        The matches kept, the sites compared in them, and how many of those differ. Spaced-word matches
        overlap, so one base counts as many sites. For anchors, a match is an anchor, and both directions add up.
        For chains, it is a segment without gaps.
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

    def __init__(self, estimates: Estimates, form: Form | None = None) -> None:
        self._estimates, self._study, self._form = estimates, estimates.study, form or Form()
        names, queries = self._study.names, self._study.queries
        self.ids = tuple(names[queries:])
        self.query_ids = None if queries is None else tuple(names[:queries])

    @property
    def settings(self) -> Mapping[str, object]:
        return MappingProxyType(asdict(self._study.method))

    @property
    def reads(self) -> pd.DataFrame:
        return arrays.reads(self._study)

    def _distances(self) -> NDArray[Any]:
        """A new array, which changes that a caller has made to `distance` do not reach."""
        return arrays.array(self._study, self._estimates.table, "distance")

    def _standings(self) -> NDArray[Any]:
        return arrays.array(self._study, self._estimates.table, "standing")

    def _sound_distances(self) -> NDArray[Any]:
        """With NaN for the others."""
        values = self._distances()
        values[self._standings() != SOUND] = math.nan
        return values

    def _judged_by(self, min_coverage: float | None) -> Comparison:
        return self if min_coverage is None else Comparison(self._estimates.judged_by(min_coverage), self._form)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not hasattr(Comparison, name)}

    def _require_square(self) -> None:
        if self.query_ids is not None:
            raise OptionError("queries were compared with the collection only; for a matrix or a tree, compare all")

    def distance_matrix(self) -> DistanceMatrix:
        """The distances as a scikit-bio matrix. Look for NaN before you pass it on: scikit-bio does not."""
        self._require_square()
        return as_distance_matrix(self._distances(), self.ids)

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair, with the columns of the ``pairs`` format."""
        return arrays.frame(self._study, self._estimates.table)

    def replicates(self) -> Iterator[DistanceMatrix]:
        """The matrices that ``bootstrap`` asked for, each from stretches of genome drawn with replacement."""
        for table in self._estimates.resampled(self._study.bootstrap):
            yield as_distance_matrix(arrays.array(self._study, table, "distance"), self.ids)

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
        format : {"phylip", "lower", "tsv", "pairs", "csv"}, optional
            PHYLIP's square or lower triangle, scikit-bio's ``lsmat``, or a row for each pair. The default is
            ``phylip``, or ``pairs`` where there are queries or one of the last two options is given. ``csv`` is a
            square matrix with commas, or in those cases the pairs with commas.
        strict_names : bool
            Fit names to the ten characters that PHYLIP's own programs read.
        max_distance : float, optional
            Only the sound pairs that are at most this far apart.
        nearest : int, optional
            For each sample or query, only this many others, nearest first. Sound pairs come before doubtful ones, and
            thin ones are left out.
        """
        form = Form(format, strict_names, max_distance, nearest)
        given, queries = form.otherwise(self._form), self.query_ids is not None
        form = given.checked(queries, 0)
        given.warn_of_name(file, queries)
        write_estimates(self._estimates, file, form)

    def plot(self, path: StrPath | None = None) -> Figure:
        """Draw a heat map beside the tree, and save it as PNG, SVG, PDF or HTML if given a path."""
        from pyspam._plots import plotted, query_figure, saved

        if self.query_ids is None:
            return plotted(self._scene(), path)
        return saved(query_figure(self._sound_distances(), self.query_ids, self.ids, self._unit), path)

    def _scene(self) -> Scene:
        from pyspam._plots import matrix_scene

        return matrix_scene(self.ids, self._sound_distances(), self._unit, plain_job())

    @property
    def _unit(self) -> str:
        return self._study.method.unit

    def __repr__(self) -> str:
        queries = "" if self.query_ids is None else f"{len(self.query_ids):,} against "
        method, model = self.settings["method"], self.settings["model"]
        return f"<Comparison of {queries}{counted(len(self.ids), 'sample')}, method {method}, model {model}>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_frame().to_html(index=False, max_rows=SHOWN_PAIRS)}"
