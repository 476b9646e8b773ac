"""What a comparison is of: enough to turn its evidence into results, without the sequences."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._distances import methods
from pyspam._distances.methods.base import Method
from pyspam._distances.options import Estimating
from pyspam._distances.reads import report_reduced
from pyspam._distances.request import MAX_REPLICATES
from pyspam._distances.rule import checked_min_coverage, members
from pyspam._runtime.archive import count
from pyspam._runtime.errors import checked_seed, note, warn
from pyspam._runtime.options import take
from pyspam._runtime.running import Runner
from pyspam._samples.flags import Verdict, verdicts_of, warn_of_flags
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import WEIGHT, Words
from pyspam._samples.sources import warn_of_blanks


class Study(NamedTuple):
    method: Method
    # The queries come first.
    genomes: list[Genome]
    verdicts: list[Verdict]
    queries: int | None
    mask_lowercase: bool
    raised_weight: bool
    bootstrap: int
    seed: int
    # Whether the records of a file were taken for samples.
    by_record: bool = False
    min_coverage: float | None = None

    @property
    def names(self) -> list[str]:
        return [genome.name for genome in self.genomes]

    @property
    def pairs(self) -> int:
        samples = len(self.genomes)
        return samples * (samples - 1) // 2 if self.queries is None else self.queries * (samples - self.queries)

    def with_genomes(self, genomes: list[Genome], runner: Runner) -> Study:
        return self._replace(genomes=genomes, verdicts=verdicts_of(genomes, self.queries, runner.silent_job()))

    def part(self, numbers: Sequence[int], queries: int | None) -> Study:
        """Of some samples, which keep the verdicts that they have among all."""
        genomes, verdicts = [self.genomes[at] for at in numbers], [self.verdicts[at] for at in numbers]
        return self._replace(genomes=genomes, verdicts=verdicts, queries=queries)

    def estimator(self, skipped: Sequence[int]) -> _core.Estimator:
        """Its estimates have their standing."""
        rule = _core.Rule(
            self.method.expected, self.min_coverage, members(self.method, self.genomes, self.verdicts, skipped)
        )
        return rule.judged(self.method.estimator(self.genomes, skipped))

    def warn(self, skipped: Sequence[int]) -> None:
        """The warnings about samples and settings, which are the same wherever the work was done."""
        self.warn_of_inputs()
        self.method.warn(self.genomes, skipped)

    def warn_of_inputs(self) -> None:
        warn_of_blanks([genome.name for genome in self.genomes if not genome.bases], self.mask_lowercase)
        verdicts = (
            self.verdicts if self.method.counts else list(map(self._as_it_bears_on_rates, range(len(self.genomes))))
        )
        warn_of_flags(self.genomes, verdicts, warn if self.method.counts else note)
        report_reduced(self.genomes)
        if self.raised_weight:
            weight = asdict(self.method)["pattern"].count("1")
            largest = max(self.genomes, key=lambda genome: genome.size)
            warn(
                f"raised the weight from {WEIGHT} to {weight}, since '{largest.name}' has "
                f"{largest.size:,} bases and chance matches would take most of the time; give a weight to choose it"
            )

    def _as_it_bears_on_rates(self, sample: int) -> Verdict:
        """An outgroup may be meant, a gene is a query like any other, and ambiguity codes hardly change a rate."""
        if not (verdict := self.verdicts[sample]).flags:
            return verdict
        harmless = ["foreign"] + ["partial"] * (sample < (self.queries or 0)) + ["mixed"] * (verdict.mixture == "codes")
        return verdict._replace(flags=[flag for flag in verdict.flags if flag not in harmless])

    def fields(self) -> dict[str, object]:
        fields = {**self._asdict(), "method": asdict(self.method), "genomes": [each.fields() for each in self.genomes]}
        del fields["verdicts"]
        return fields

    @classmethod
    def stored(cls, fields: Mapping[str, Any]) -> Study:
        """From what `fields` gave. It raises on anything else."""
        options, genomes = dict(fields["method"]), [Genome.stored(each) for each in fields["genomes"]]
        estimating = take(Estimating, options)
        method = methods.find(estimating.method).of(estimating, Words(**options))
        queries = None if fields["queries"] is None else count(fields["queries"], len(genomes))
        if len(genomes) < 2 or queries == 0:
            raise ValueError(queries)
        flags = bool(fields["mask_lowercase"]), bool(fields["raised_weight"])
        replicates = count(fields["bootstrap"], MAX_REPLICATES + 1)
        verdicts, seed = verdicts_of(genomes, queries, Runner.of(1, True).silent_job()), checked_seed(fields["seed"])
        rest = bool(fields.get("by_record")), checked_min_coverage(fields.get("min_coverage"))
        return cls(method, genomes, verdicts, queries, *flags, replicates, seed, *rest)
