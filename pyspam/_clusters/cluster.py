"""Clusters from genomes, a comparison or a matrix."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from itertools import count, repeat
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._clusters.clusters import Clusters
from pyspam._clusters.linking import LINKAGES, Assembly, Linking, Rule
from pyspam._distances.budget import ResultMemory
from pyspam._distances.caveats import Caveats
from pyspam._distances.comparison import Comparison
from pyspam._distances.gathering import Gathering
from pyspam._distances.options import Options
from pyspam._distances.request import Request
from pyspam._distances.screen import NearPairs, Screened, gather
from pyspam._distances.study import Study
from pyspam._distances.units import check_against_values, check_threshold
from pyspam._matrices.checks import is_distance_matrix, known_distances
from pyspam._runtime.errors import (
    InputError,
    OptionError,
    PyspamWarning,
    one_of,
    quoted,
    real,
    refuse_options,
    require_printable,
    warn,
)
from pyspam._samples.given import Sequences
from pyspam._samples.sources import load_sources

if TYPE_CHECKING:
    from skbio import DistanceMatrix


def cluster(
    source: Sequences | Comparison | DistanceMatrix,
    *,
    within: float | Iterable[float],
    method: str | None = None,
    linkage: str = "single",
    exhaustive: bool = False,
    **options: Any,
) -> Clusters:
    r"""Group the samples that are within a distance of each other.

    Clusters count from 1, by falling size and then by name, so the order of the input has no effect. A pair
    without a distance is never linked.

    Parameters
    ----------
    source : genomes, Comparison or skbio.DistanceMatrix
        Genomes as for `compare`, or distances that are already computed.
    within : float or iterable of float
        The largest distance that links two samples, in the method's unit. Each further one adds a column.
    method : {"fswm", "calibrated", "anchor", "snp"}, optional
        As for `compare`, if genomes are given.
    linkage : {"single", "complete", "representative"}
        A chain of links joins a cluster; or every two members are linked; or every member is linked to the
        cluster's representative. Representatives are chosen best first: assemblies before reads, then those of
        the same size as their neighbours, then the most contiguous. A `Comparison` does not know contiguity,
        and a matrix has only the names to go by.
    exhaustive : bool
        Compare every pair of genomes, without a screen.
    **options
        As for `compare`, if genomes are given.

    Returns
    -------
    Clusters

    Examples
    --------
    >>> _ = Path("snps.csv").write_text(",a,b,c\na,0,40,42\nb,40,0,3\nc,42,3,0\n")
    >>> pyspam.cluster(pyspam.read_matrix("snps.csv"), within=10).to_frame()
      id  cluster  size nearest  distance
    0  b        1     2       c       3.0
    1  c        1     2       b       3.0
    2  a        2     1       b      40.0
    """
    rule = Rule(_thresholds(within), one_of("linkage", linkage, LINKAGES))
    refuse_options("to clusters", query=options.pop("query", None), bootstrap=options.get("bootstrap"))
    options |= {} if method is None else {"method": method}
    chosen = Options.of(**options)
    if isinstance(source, Comparison) or is_distance_matrix(source):
        settings = {name: value for name, value in options.items() if name not in ("threads", "quiet")}
        refuse_options("to distances that are already computed", **settings)
        if isinstance(source, Comparison):
            source._require_square()
            _check_unit(rule, source._study.method.method)
            linking = _of_comparison(source, {}, rule)
        else:
            linking = _of_matrix(source, rule)
    else:
        linking = _of_genomes(source, chosen, rule, exhaustive)
    return Clusters(linking.columns(), rule)


def _thresholds(within: object) -> tuple[float, ...]:
    given = list(within) if isinstance(within, Iterable) and not isinstance(within, str | bytes) else [within]
    if not given:
        raise OptionError("within is empty; give the largest distance that links two samples")
    values = [real("within", each, 0, 1e9) for each in given]
    return tuple({_core.format_number(value): value for value in values}.values())


def _check_unit(rule: Rule, method: str) -> None:
    for threshold in rule.within:
        check_threshold("within", threshold, method, strict=True)


def _of_genomes(genomes: Sequences, options: Options, rule: Rule, exhaustive: bool) -> Linking:
    request = Request.of(genomes, None, options)
    _check_unit(rule, request.method.method)
    if options.resources.remote:
        from pyspam._distances.dask import compare_on

        result = compare_on(request, options.resources)
        return _of_comparison(result, _measured(request) if rule.linkage == "representative" else {}, rule)
    wanted = None if exhaustive else NearPairs(max(rule.within), 1)
    gathering = gather(request, ResultMemory(True, 0, 64 + 8 * len(rule.within)), wanted)
    study, sizes = gathering.study, gathering.sizes if isinstance(gathering, Screened) else gathering.samples.sizes
    linking = Linking(study.names, _assemblies(study, dict(zip(study.names, sizes, strict=True))), rule)
    _feed(gathering, linking.pairs)
    return linking


def _feed(gathering: Gathering | Screened, pairs: _core.Clustering) -> None:
    caveats = Caveats(gathering.study)
    for table in gathering.tables():
        pairs.add(table)
        caveats.add(table, gathering.skipped)
        del table
    caveats.warn()


def _measured(request: Request) -> dict[str, _core.Size]:
    """Each sample's bases and runs, which workers do not send back. The sequences are not kept."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PyspamWarning)
        samples = load_sources(request.sources, request.reading, request.runner, 0)
    return dict(zip(samples.names, samples.sizes, strict=True))


def _assemblies(study: Study, sizes: dict[str, _core.Size]) -> Sequence[Assembly]:
    found = []
    for genome in study.genomes:
        size = sizes.get(genome.name)
        # The runs of a sketch that holds part of a genome are not its contigs.
        found.append(Assembly(genome.bases, size.runs if size and size.bases == genome.bases else 0, genome.reads))
    return found


def _of_comparison(result: Comparison, sizes: dict[str, _core.Size], rule: Rule) -> Linking:
    linking = Linking(result.ids, _assemblies(result._study, sizes), rule)
    linking.pairs.add(result._estimates.table)
    return linking


def _of_matrix(matrix: Any, rule: Rule) -> Linking:
    import numpy as np

    ids, values = known_distances(matrix)
    if not ids:
        raise InputError("the matrix holds no samples; give some")
    require_printable(ids)
    linking, largest, whole = Linking(ids, [Assembly()] * len(ids), rule), 0.0, True
    for row in range(len(ids) - 1):
        rest = values[row, row + 1 :]
        linking.pairs.add_pairs(zip(repeat(row), count(row + 1), rest.tolist()))
        known = rest[~np.isnan(rest)]
        largest, whole = max(largest, known.max(initial=0)), whole and not (known % 1).any()
    for threshold in rule.within:
        check_against_values("within", threshold, largest, whole)
    if gaps := [name for name, row in zip(ids, values, strict=True) if np.isnan(row).any()]:
        warn(
            f"the matrix lacks distances for {quoted(gaps)}, and such pairs are never linked; fill them in if those "
            "samples may be close"
        )
    return linking
