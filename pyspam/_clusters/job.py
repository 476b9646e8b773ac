"""From genomes, a comparison or a matrix to the columns of their clusters."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from itertools import count, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspam import _core
from pyspam._clusters.linking import Assembly, Linking, Rule
from pyspam._clusters.previous import Previous
from pyspam._clusters.quality import merits
from pyspam._clusters.report import Network
from pyspam._distances.budget import Budget, ResultMemory
from pyspam._distances.caveats import Caveats
from pyspam._distances.comparison import Comparison
from pyspam._distances.gathering import Gathering, read
from pyspam._distances.judged import judged
from pyspam._distances.options import Options
from pyspam._distances.request import Request
from pyspam._distances.rule import DOUBTFUL, SOUND
from pyspam._distances.screen import Screened, screen
from pyspam._distances.search import NearPairs
from pyspam._distances.study import Study
from pyspam._distances.subset import Subset
from pyspam._distances.units import check_against_values, check_threshold
from pyspam._matrices.checks import require_distances
from pyspam._runtime.errors import InputError, PyspamWarning, note, notes_to, quoted, require_printable, warn
from pyspam._samples.flags import Verdict
from pyspam._samples.genome import Genome
from pyspam._samples.given import Sequences
from pyspam._samples.sources import load_sources

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


# Where the errors of reads are not known, they may be as frequent as this.
UNKNOWN_ERRORS = 0.01
# With more samples, a plot's network is of the pairs that the linkage needed, and may not be quite the shortest.
EXACT_NETWORK = 500


class Linked(NamedTuple):
    columns: dict[str, list[Any]]
    # If there is to be a plot.
    network: Network | None
    unit: str


def check_unit(rule: Rule, method: str) -> None:
    for threshold in rule.within:
        check_threshold("within", threshold, method, strict=True)


class Job(NamedTuple):
    rule: Rule
    scores: dict[str, float] | None
    min_coverage: float | None
    previous: Previous | None
    plotted: bool

    def _linking(
        self, names: Sequence[str], assemblies: Sequence[Assembly], verdicts: Sequence[Verdict], trusting: bool
    ) -> Linking:
        places = [0] * len(names) if self.scores is None else merits(self.scores, names)
        ranked = [
            each._replace(
                merit=merit,
                suspect=(each.suspect or verdict.suspect) and not trusting,
                lone=verdict.lone,
                short=verdict.short and not trusting,
            )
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
        return self._linking(study.names, assemblies, _verdicts(study), study.min_coverage == 0)

    def of_genomes(self, genomes: Sequences, options: Options, exhaustive: bool) -> Linked:
        request, rule = Request.of(genomes, None, options), self.rule
        check_unit(rule, request.method.method)
        if options.resources.remote:
            from pyspam._distances.dask import compare_on

            result = compare_on(request, options.resources)
            return self.of_comparison(result, _measured(request) if rule.linkage == "representative" else {})
        budget = Budget.of(request.max_memory)
        results = ResultMemory(True, 0, 64 + 8 * len(rule.within))
        # A plot compares some samples again.
        if self.plotted:
            gathering = Gathering(*read(request, budget.room), request.runner, budget, results)
        else:
            gathering = Gathering.of(request, results, budget=budget)
        samples, study = gathering.samples, gathering.study
        is_single = rule.linkage == "single" and not (self.plotted and len(study.genomes) <= EXACT_NETWORK)
        wanted = NearPairs(max(rule.within), 1, linkage=rule.within * is_single)
        if self.previous and is_single and not (exhaustive or self.plotted):
            settled = self.previous.settled(
                study.names, [",".join(each.flags) or "short" * each.short for each in _verdicts(study)]
            )
            source = screen(request, gathering, budget, wanted, settled)
            with warnings.catch_warnings(record=True) as caught, notes_to((notes := list[str]()).append):
                found = self._linked(request, samples, source)
            if not (isinstance(source, Screened) and source.settled and self.previous.moved(found.columns)):
                list(map(note, notes))
                for each in caught:
                    warn(str(each.message))
                return found
            note(f"the distances are not those of {self.previous.file}, so the earlier samples are compared again")
        return self._linked(request, samples, gathering if exhaustive else screen(request, gathering, budget, wanted))

    def _linked(self, request: Request, samples: _core.Samples, source: Gathering | Screened) -> Linked:
        study, network = source.study, None
        linking, caveats = self._of_study(study, dict(zip(study.names, samples.sizes, strict=True))), Caveats(study)
        if self.plotted:
            network = Network(
                study.names,
                self.rule.within[0],
                lambda some: Subset.of(request, samples, study, some, None).sound_distances(),
            )
        for sample, settled in enumerate(source.settled if isinstance(source, Screened) else ()):
            if settled:
                linking.pairs.add_pairs([(sample, settled.nearest, settled.distance)])
                for level, head in enumerate(settled.heads):
                    linking.pairs.join(level, head, sample)
        for table in source.tables(self.plotted) if isinstance(source, Screened) else source.tables():
            linking.pairs.add(table)
            caveats.add(table)
            if network:
                network.add(table)
            del table
        caveats.warn()
        return Linked(linking.columns(), network, study.method.unit)

    def _network(self, names: Sequence[str], sound: Callable[[], NDArray[np.float64]]) -> Network | None:
        if not self.plotted:
            return None
        values = sound()
        network = Network(names, self.rule.within[0], lambda some: values[some][:, some])
        for row in range(len(names) - 1):
            network.add_row(values[row, row + 1 :])
        return network

    def of_comparison(self, result: Comparison, sizes: dict[str, _core.Size]) -> Linked:
        linking = self._of_study(result._study, sizes)
        linking.pairs.add(result._estimates.table)
        return Linked(linking.columns(), self._network(result.ids, result._sound_distances), result._unit)

    def of_matrix(self, matrix: Any) -> Linked:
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
        network = self._network(
            ids, lambda: values if standings is None else np.where(standings == SOUND, values, np.nan)
        )
        return Linked(linking.columns(), network, "SNPs" * whole)


def _verdicts(study: Study) -> list[Verdict]:
    """A short sample's rates are right."""
    return [each._replace(short=each.short and study.method.counts) for each in study.verdicts]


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
