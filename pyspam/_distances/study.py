"""What a comparison is of: enough to turn its evidence into results, without the sequences."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from pyspam._distances import methods
from pyspam._distances.methods.base import Method
from pyspam._distances.options import Estimating
from pyspam._distances.reads import report_reduced
from pyspam._distances.request import MAX_REPLICATES
from pyspam._runtime.archive import count
from pyspam._runtime.errors import checked_seed, counted, some, warn
from pyspam._runtime.options import take
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import WEIGHT, Words
from pyspam._samples.sources import warn_of_blanks

# A sample that is this many times smaller than the median is suspect.
FAILED = 10


class Study(NamedTuple):
    method: Method
    # The queries come first.
    genomes: list[Genome]
    queries: int | None
    mask_lowercase: bool
    raised_weight: bool
    bootstrap: int
    seed: int
    # Whether the records of a file were taken for samples.
    by_record: bool = False

    @property
    def names(self) -> list[str]:
        return [genome.name for genome in self.genomes]

    @property
    def pairs(self) -> int:
        samples = len(self.genomes)
        return samples * (samples - 1) // 2 if self.queries is None else self.queries * (samples - self.queries)

    def warn(self, skipped: Sequence[int]) -> None:
        """The warnings about samples and settings, which are the same wherever the work was done."""
        self.warn_of_inputs()
        self.method.warn(self.genomes, skipped)

    def warn_of_inputs(self) -> None:
        warn_of_blanks([genome.name for genome in self.genomes if not genome.bases], self.mask_lowercase)
        self._warn_of_failures()
        report_reduced(self.genomes)
        if self.raised_weight:
            weight = asdict(self.method)["pattern"].count("1")
            largest = max(self.genomes, key=lambda genome: genome.size)
            warn(
                f"raised the weight from {WEIGHT} to {weight}, since '{largest.name}' has "
                f"{largest.size:,} bases and chance matches would take most of the time; give a weight to choose it"
            )

    def _warn_of_failures(self) -> None:
        """A query may well be a gene or a plasmid, and the depth of reads varies."""
        assemblies = [each for each in self.genomes[self.queries :] if each.bases and not each.reads]
        usual = sorted(each.bases for each in assemblies)[len(assemblies) // 2] if assemblies else 0
        # Of two samples, the smaller may be a gene.
        least = usual / FAILED if len(assemblies) > 2 else min(usual / FAILED, 200)
        if small := [f"'{each.name}' has {each.bases:,}" for each in assemblies if each.bases < least]:
            warn(
                f"far fewer bases than the usual {usual:,} in {counted(len(small), 'sample')}, as after a failed "
                f"assembly: {some(small, len(small))}; check such a sample, or leave it out"
            )

    def fields(self) -> dict[str, object]:
        genomes = [genome._asdict() for genome in self.genomes]
        return {**self._asdict(), "method": asdict(self.method), "genomes": genomes}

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
        return cls(
            method, genomes, queries, *flags, replicates, checked_seed(fields["seed"]), bool(fields.get("by_record"))
        )
