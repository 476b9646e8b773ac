"""Exact counts of SNPs."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import ClassVar, NamedTuple, Self, cast

from pyspam import _core
from pyspam._distances.methods.base import Expected, Gathered, Method, Searched
from pyspam._distances.options import Estimating
from pyspam._distances.work import Layout, Tiling, Work
from pyspam._runtime.errors import OptionError, quoted, refuse_options, some, warn
from pyspam._runtime.memory import MB
from pyspam._runtime.running import Runner
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import Words
from pyspam._samples.reference import read_masks, read_reference
from pyspam._samples.sketch_file import Sketch, of_every_base
from pyspam._samples.sources import RawReads

# A warning tells of this share of repeats. With the larger one, the sample is flagged as mixed.
REPEATS, MIXED = 0.1, 0.7
_THIN = (
    "the count of {count} speaks for too little of the two samples, and may be far too low: {pairs}. Such "
    "a pair links nothing, and --min-coverage sets that rule; for genomes that share so little, use -m calibrated"
)


class Dense(NamedTuple):
    """Runs of `snps` or more within `width` bases are left out."""

    snps: int
    width: int

    @classmethod
    def of(cls, given: object) -> Dense:
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        found = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text.strip())
        if not found or not 2 <= int(found[1]) <= int(found[2]):
            raise OptionError(
                f"skip-dense is {given!r}; give N/WIDTH, such as 3/1000, with N from 2 up to the width in bases"
            )
        return cls(int(found[1]), int(found[2]))


@dataclass(frozen=True)
class Snps(Method):
    skip_dense: str | None = None

    unit: ClassVar[str] = "SNPs"
    counts: ClassVar[bool] = True
    raw_reads: ClassVar[RawReads] = RawReads.REDUCED_BY_QUALITY
    sketched: ClassVar[bool] = True
    searches: ClassVar[bool] = True
    expected: ClassVar[Expected] = Expected(start=0.75, scale=0.04, floor=0.5, reach=1, of_both=True)
    caveats: ClassVar[Mapping[str, str]] = {
        "thin": _THIN,
        "low-coverage": _THIN,
        "no-evidence": "the count is nan for {count} with no single-copy sequence in common: {pairs}",
        "out-of-range": "too distant for the count of SNPs to be complete, with over 0.5% of sites differing, so the "
        "true number may be higher, in {count}: {pairs}; to measure such distances, use -m calibrated",
    }

    @classmethod
    def of(cls, estimating: Estimating, words: Words) -> Self:
        if words.scaled not in (None, 1):
            raise OptionError("scaled samples the genome, and an exact count of SNPs needs every base; leave it out")
        unfit = {**asdict(words), "scaled": None, "significance": estimating.significance}
        refuse_options("to counting SNPs", **unfit, model=None if estimating.model == "count" else estimating.model)
        dense = None if estimating.skip_dense is None else Dense.of(estimating.skip_dense)
        settings = "snp", "count", dense and f"{dense.snps}/{dense.width}"
        if estimating.mask is None and estimating.reference is None:
            return cls(*settings)
        if estimating.mask is None or estimating.reference is None:
            raise OptionError("mask and reference go together, since positions are those of a reference; give both")
        return cast(Self, Masked(*settings, os.path.abspath(estimating.mask), os.path.abspath(estimating.reference)))

    @property
    def width(self) -> int:
        return 6 if self.skip_dense else 4

    @property
    def dense(self) -> Dense | None:
        return Dense.of(self.skip_dense) if self.skip_dense else None

    def working_bytes(self, work: Work, tiling: Tiling) -> float:
        """The seeds and repeats of all, and in each thread the k-mers of one or its indexes."""
        return work.sizes.packed * 0.6 + tiling.threads * (6 * work.sizes.largest(1) + 4 * MB)

    def prepare(self, samples: _core.Samples, runner: Runner) -> _core.Marked:
        return _core.Marked(runner.silent_job(), samples)

    def gather(
        self, job: _core.Job, prepared: _core.Marked, layout: Layout, stretches: _core.Stretches | None
    ) -> Gathered:
        return Gathered(prepared.gather(job, self.dense, layout, stretches), prepared.masked())

    def search(
        self,
        job: _core.Job,
        prepared: _core.Marked,
        estimator: Callable[[list[int]], _core.Estimator],
        near: object,
        cohort: object,
    ) -> Searched:
        masked = prepared.masked()
        return Searched(*prepared.search(job, self.dense, estimator(masked), near, cohort), masked)

    def usable(self, genome: Genome, skipped: int) -> float:
        return super().usable(genome, skipped) * (1 - skipped / max(genome.bases, 1))

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.snp_estimator([genome.bases for genome in genomes], self.width > 4)

    def of_part_version(self, version: int) -> Method:
        return FirstDense(**asdict(self)) if self.skip_dense and version < 3 else self

    def following(self, sketches: Sequence[Sketch], words: Words, seed: int, masked: bool) -> tuple[Self, bool]:
        return self, of_every_base(sketches, masked, "counting SNPs")

    def warn(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> None:
        shares = {each.name: 1 - each.traits.single_copy for each in genomes if each.traits and not each.reads}
        if rich := [f"{share:.0%} of '{name}'" for name, share in shares.items() if REPEATS <= share < MIXED]:
            warn(
                f"repeats are left out, and with them any SNPs in {some(rich, len(rich))}; to count those in a long "
                "repeat, remove one of its copies"
            )
        reads = {each.name: each.sequencing for each in genomes if each.sequencing}
        if shallow := [name for name, found in reads.items() if not found.cutoff]:
            warn(
                f"the reads of {quoted(shallow)} are too shallow, noisy or contaminated to count SNPs in, so those "
                "counts are nan; about 15x is needed. Sequence deeper, or use -m calibrated"
            )
        thin = [
            f"'{name}' at {found.depth:.0f}x"
            for name, found in reads.items()
            if found.cutoff and found.complete < _core.COMPLETE
        ]
        if thin:
            warn(
                f"too shallow for a full count, so some SNPs may be missed: {some(thin, len(thin))}; every part of "
                "the genome needs about 15x"
            )


@dataclass(frozen=True)
class Masked(Snps):
    mask: str = ""
    reference: str = ""

    def prepare(self, samples: _core.Samples, runner: Runner) -> _core.Marked:
        reference = read_reference(self.reference)
        with runner.job("masking") as job:
            return _core.Marked(job, samples, reference, read_masks(self.mask, reference, samples.names))


class FirstDense(Snps):
    """For parts of format versions 1 and 2, which do not say how much --skip-dense left out."""

    @property
    def width(self) -> int:
        return 4

    def warn(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> None:
        super().warn(genomes, skipped)
        warn(
            "these parts do not say how much --skip-dense left out, so unrelated strains may have low counts; run the "
            "shards again with this pyspam"
        )
