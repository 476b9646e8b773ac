"""Clusters from genomes, a comparison or a matrix."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspam import _core
from pyspam._clusters.clusters import Clusters
from pyspam._clusters.linking import LINKAGES, Assembly, Linking, Rule
from pyspam._clusters.quality import merits, read_scores
from pyspam._distances.budget import ResultMemory
from pyspam._distances.caveats import Caveats
from pyspam._distances.comparison import Comparison
from pyspam._distances.judged import judged
from pyspam._distances.options import Options
from pyspam._distances.request import Request
from pyspam._distances.rule import DOUBTFUL, SOUND, checked_min_coverage
from pyspam._distances.screen import NearPairs, Screened, gather
from pyspam._distances.study import Study
from pyspam._distances.units import check_against_values, check_threshold
from pyspam._matrices.checks import is_distance_matrix, require_distances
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
from pyspam._runtime.text import StrPath
from pyspam._samples.flags import Verdict
from pyspam._samples.genome import Genome
from pyspam._samples.given import Sequences
from pyspam._samples.sources import load_sources

if TYPE_CHECKING:
    from skbio import DistanceMatrix

# Where the errors of reads are not known, they may be as frequent as this.
UNKNOWN_ERRORS = 0.01


def cluster(
    source: Sequences | Comparison | DistanceMatrix,
    *,
    within: float | Iterable[float],
    method: str | None = None,
    linkage: str = "single",
    min_coverage: float | None = None,
    quality: StrPath | Mapping[str, float] | None = None,
    exhaustive: bool = False,
    **options: Any,
) -> Clusters:
    r"""Group the samples that are within a distance of each other.

    Clusters count from 1, by falling size and then by name, so the order of the input has no effect. Only
    a sound pair is linked, and a failed, partial or mixed sample never joins two clusters.

    Parameters
    ----------
    source : genomes, Comparison or skbio.DistanceMatrix
        Genomes as for `compare`, or distances that are already computed.
    within : float or iterable of float
        The largest distance that links two samples, in the method's unit. Each further one adds a column.
    method : {"fswm", "calibrated", "anchor", "snp", "chained"}, optional
        As for `compare`, if genomes are given.
    linkage : {"single", "complete", "representative"}
        A chain of links joins a cluster; or every two members are linked; or every member is linked to the
        cluster's representative. Representatives are chosen best first: assemblies before reads, then those of
        the same size as their neighbours, then the most contiguous. A `Comparison` does not know contiguity,
        and a matrix has only the names to go by.
    min_coverage : float, optional
        As for `compare`. It also applies to a `Comparison`, and to a matrix that was read from the ``pairs`` format.
    quality : path or mapping, optional
        Scores by which representatives are chosen first: CheckM's or CheckM2's table, or a name and a score.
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
    >>> pyspam.cluster(pyspam.read_matrix("snps.csv"), within=10).to_frame().iloc[:, :5]
      id  cluster  size nearest  distance
    0  b        1     2       c       3.0
    1  c        1     2       b       3.0
    2  a        2     1       b      40.0
    """
    rule = Rule(_thresholds(within), one_of("linkage", linkage, LINKAGES))
    refuse_options("to clusters", query=options.pop("query", None), bootstrap=options.get("bootstrap"))
    if linkage != "representative":
        refuse_options("without --linkage representative", quality=quality)
    job = _Job(rule, None if quality is None else read_scores(quality), checked_min_coverage(min_coverage))
    options |= {} if method is None else {"method": method}
    chosen = Options.of(**options, min_coverage=min_coverage)
    if isinstance(source, Comparison) or is_distance_matrix(source):
        settings = {name: value for name, value in options.items() if name not in ("threads", "quiet")}
        refuse_options("to distances that are already computed", **settings)
        if isinstance(source, Comparison):
            source._require_square()
            _check_unit(rule, source._study.method.method)
            linking = job.of_comparison(source._judged_by(job.min_coverage), {})
        else:
            linking = job.of_matrix(source)
    else:
        linking = job.of_genomes(source, chosen, exhaustive)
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


class _Job(NamedTuple):
    rule: Rule
    scores: dict[str, float] | None
    min_coverage: float | None

    def _linking(
        self, names: Sequence[str], assemblies: Sequence[Assembly], verdicts: Sequence[Verdict], trusting: bool
    ) -> Linking:
        places = [0] * len(names) if self.scores is None else merits(self.scores, names)
        ranked = [
            each._replace(merit=merit, suspect=(each.suspect or verdict.suspect) and not trusting, lone=verdict.lone)
            for each, merit, verdict in zip(assemblies, places, verdicts, strict=True)
        ]
        return Linking(names, ranked, self.rule, [each.flags for each in verdicts])

    def _of_study(self, study: Study, sizes: dict[str, _core.Size]) -> Linking:
        # The runs of a sketch that holds part of a genome are not its contigs.
        assemblies = [
            Assembly(
                each.bases, size.runs if (size := sizes.get(each.name)) and size.bases == each.bases else 0, each.reads
            )
            for each in study.genomes
        ]
        vague = {
            each.name for each in study.genomes if not study.method.counts and _is_vague(each, min(self.rule.within))
        }
        if vague:
            warn(
                f"the skims {quoted(sorted(vague))} cannot tell distances as small as {min(self.rule.within):g}, "
                "and so join no two clusters; sequence deeper, or give a larger --within"
            )
        assemblies = [each._replace(suspect=name in vague) for name, each in zip(study.names, assemblies, strict=True)]
        return self._linking(study.names, assemblies, study.verdicts, study.min_coverage == 0)

    def of_genomes(self, genomes: Sequences, options: Options, exhaustive: bool) -> Linking:
        request, rule = Request.of(genomes, None, options), self.rule
        _check_unit(rule, request.method.method)
        if options.resources.remote:
            from pyspam._distances.dask import compare_on

            result = compare_on(request, options.resources)
            return self.of_comparison(result, _measured(request) if rule.linkage == "representative" else {})
        wanted = None if exhaustive else NearPairs(max(rule.within), 1)
        gathering = gather(request, ResultMemory(True, 0, 64 + 8 * len(rule.within)), wanted)
        study, sizes = gathering.study, gathering.sizes if isinstance(gathering, Screened) else gathering.samples.sizes
        linking, caveats = self._of_study(study, dict(zip(study.names, sizes, strict=True))), Caveats(study)
        for table in gathering.tables():
            linking.pairs.add(table)
            caveats.add(table)
            del table
        caveats.warn()
        return linking

    def of_comparison(self, result: Comparison, sizes: dict[str, _core.Size]) -> Linking:
        linking = self._of_study(result._study, sizes)
        linking.pairs.add(result._estimates.table)
        return linking

    def of_matrix(self, matrix: Any) -> Linking:
        import numpy as np

        ids, values, standings, verdicts = judged(matrix, self.min_coverage)
        if not ids:
            raise InputError("the matrix holds no samples; give some")
        require_printable(ids)
        require_distances(values)
        linking, largest, whole = (
            self._linking(ids, [Assembly()] * len(ids), verdicts, self.min_coverage == 0),
            0.0,
            True,
        )
        for row in range(len(ids) - 1):
            rest = values[row, row + 1 :]
            if standings is None:
                linking.pairs.add_pairs(zip(repeat(row), count(row + 1), rest.tolist()))
            else:
                for standing in (SOUND, DOUBTFUL):
                    own = np.where(standings[row, row + 1 :] == standing, rest, np.nan)
                    linking.pairs.add_pairs(zip(repeat(row), count(row + 1), own.tolist()), standing == SOUND)
            known = rest[np.isfinite(rest)]
            largest, whole = max(largest, known.max(initial=0)), whole and not (known % 1).any()
        for threshold in self.rule.within:
            check_against_values("within", threshold, largest, whole)
        if gaps := sorted(name for name, row in zip(ids, values, strict=True) if not np.isfinite(row).all()):
            warn(
                f"the matrix lacks distances for {quoted(gaps)}, and such pairs are never linked; fill them in if "
                "those samples may be close"
            )
        return linking


def _is_vague(genome: Genome, within: float) -> bool:
    """Whether it is a skim whose errors are too uncertain for so small a distance."""
    found = genome.sequencing
    return found is not None and not found.cutoff and within < (4 * found.spread if found.depth else UNKNOWN_ERRORS)


def _measured(request: Request) -> dict[str, _core.Size]:
    """Each sample's bases and runs, which workers do not send back. The sequences are not kept."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PyspamWarning)
        samples = load_sources(request.sources, request.reading, request.runner, keep=False)
    return dict(zip(samples.names, samples.sizes, strict=True))
