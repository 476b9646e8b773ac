"""Filtered spaced-word matches: what the spaced-word methods share, and the paper's own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import ClassVar, Self

from pyspam import _core
from pyspam._distances.methods.base import Fitted, Freedom, Gathered, Method
from pyspam._distances.options import MODELS, Estimating
from pyspam._distances.work import COHORT, Layout, Tiling, Unread, Work
from pyspam._runtime.errors import OptionError, counted, note, one_of, quoted, refuse_options, some, warn
from pyspam._runtime.memory import MB
from pyspam._runtime.running import Runner
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import DONT_CARE, MAX_REPEATS, THRESHOLD, WEIGHT, Words, checked_scaled
from pyspam._samples.sketch_file import Sketch, described, mismatch, shared_settings

# A sample with fewer windows than this for each base is made of pieces too short for the pattern.
FEW_WINDOWS = 0.01
# With fewer sampled windows than this, a distance of 0.01 is uncertain by a tenth or more.
MIN_SAMPLED = 1000
# The score of a site at about 10% mismatches.
HIGH_SCORE = 75
# From this sampling on, the join looks for no shared stretches in samples that it reads itself.
SHARING = 24


def weight_for(bases: int) -> int:
    """The least weight at which a spaced word occurs about once by chance on a strand of this length."""
    return max(WEIGHT, ((bases - 1).bit_length() + 1) // 2)


@dataclass(frozen=True)
class Spaced(Method):
    pattern: str
    threshold: int
    max_repeats: int
    scaled: int

    sketched: ClassVar[bool] = True
    thinned: ClassVar[bool] = True
    default_model: ClassVar[str] = "jc"
    # Whether the core gathers the weighted sums too.
    calibrated: ClassVar[bool] = False
    # For raw reads whose errors were not taken out, and for reads shorter than the pattern.
    remedy_for_errors: ClassVar[str]
    remedy_for_length: ClassVar[str]

    @classmethod
    def of(cls, estimating: Estimating, words: Words) -> Self:
        model = one_of("model", cls.default_model if estimating.model is None else estimating.model, MODELS)
        refuse_options(
            f"to the {estimating.method} method",
            **estimating.of_snps(),
            significance=estimating.significance,
            model_logdet=model == "logdet",
        )
        patterns = words.patterns(DONT_CARE, estimating.seed)
        if len(patterns) > 1:
            raise OptionError("distances use one pattern; give only one")
        return cls(estimating.method, model, patterns[0], *words.limits(), checked_scaled(words.scaled))

    def _reshaped(self, seed: int, *, weight: int, dont_care: int) -> Self:
        return replace(self, pattern=Words(weight).patterns(dont_care, seed)[0])

    @property
    def width(self) -> int:
        return 6 if self.calibrated else 4

    @property
    def sampling(self) -> int:
        return self.scaled

    @property
    def window(self) -> int:
        return len(self.pattern)

    @property
    def screened(self) -> bool:
        """With settings like the default ones."""
        usual = (self.threshold, self.max_repeats, self.pattern.count("0")) == (THRESHOLD, MAX_REPEATS, DONT_CARE)
        return usual and 12 <= self.pattern.count("1") <= 16

    def list_bytes(self, work: Work, side: int) -> float:
        strands = 1 if self.pattern == self.pattern[::-1] else 2
        return 8 * strands * work.share * work.sizes.largest(2 * side)

    def working_bytes(self, work: Work, tiling: Tiling) -> float:
        side, spans = tiling.side, 1 / min(28, len(self.pattern) / 2)
        shared = 30 * spans * work.sizes.largest(min(COHORT, 2 * side))
        lists = min(tiling.pass_bytes, self.list_bytes(work, side))
        cells = (min(side, work.rows) + COHORT) * (min(side, work.columns) + 2 * COHORT)
        sums = 8 * work.blocks * math.ceil(self.width / 4) * cells
        # The steps, and the values of their profiles.
        sums += 32 * cells * (work.blocks == 1)
        if work.unread and work.share <= 1 / SHARING:
            # No shared stretches are looked for, and the scan goes in small steps.
            bases = 0.27 * work.sizes.largest(2 * side) + 0.5 * work.sizes.largest(4)
            return bases + 1.15 * lists + tiling.threads * (sums + 8 * MB)
        shared += 0.5 * work.sizes.largest(COHORT) * work.unread
        each_thread = sums + min(26 * MB, 1.5 * lists) + 8 * MB
        merged = (0.28 + 7 * spans) * work.sizes.largest(2 * side)
        return merged + max(shared, 1.15 * lists + tiling.threads * each_thread)

    def gather(
        self, job: _core.Job, prepared: _core.Samples | list[Unread], layout: Layout, stretches: _core.Stretches | None
    ) -> Gathered:
        return Gathered(*_core.gather_spaced(job, prepared, self, layout, stretches))

    @property
    def weight(self) -> int:
        return self.pattern.count("1")

    @property
    def compares_chosen(self) -> bool:
        return self.pattern == self.pattern[::-1] and self.window <= 128

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.spaced_estimator(self, [each.profile for each in genomes], skipped)[0]

    def following(self, sketches: Sequence[Sketch], words: Words, seed: int, masked: bool) -> tuple[Self, bool]:
        """Options that were left out take the sketches' values, and the others must agree with them."""
        settings = shared_settings(sketches)
        asked = {**asdict(words), "pattern": None, "mask_lowercase": masked or None}
        if words.pattern is not None:
            asked["pattern"] = self.pattern
        elif seed:
            shape = {"weight": settings.pattern.count("1"), "dont_care": settings.pattern.count("0")}
            asked["pattern"] = self._reshaped(seed, **shape).pattern
        for option, value in described(settings).items():
            if asked.get(option) not in (None, value):
                raise mismatch(sketches[0], option, value, asked[option], "this run")
        return replace(self, pattern=settings.pattern, scaled=settings.scaled), settings.mask_lowercase

    def fitted(self, genomes: list[Genome], samples: _core.Samples, freedom: Freedom, runner: Runner) -> Fitted:
        """Short reads shorten the pattern, and large genomes raise its weight."""
        method, weight, least, dont_care = self, WEIGHT, WEIGHT, self.pattern.count("0")
        if freedom.length and (found := [each.sequencing for each in genomes if each.sequencing]):
            dont_care, least = min((each.dont_care, each.weight) for each in found)
        if freedom.weight:
            weight = max(least, weight_for(max((each.size for each in genomes), default=0)))
        if (weight, dont_care) != (WEIGHT, self.pattern.count("0")):
            method = self._reshaped(freedom.seed, weight=weight, dont_care=dont_care)
        with runner.waiting("Checking"):
            windows = samples.windows(runner.silent_job(), method.window)
        genomes = [each._replace(windows=count, gc=gc) for each, (count, gc) in zip(genomes, windows, strict=True)]
        return Fitted(method, genomes, weight > least)

    def usable(self, genome: Genome, skipped: int) -> float:
        return 1 - self.scaled * skipped / max(genome.windows, 1)

    def too_short(self, genomes: Sequence[Genome]) -> list[str]:
        return [each.name for each in genomes if each.windows < FEW_WINDOWS * each.bases]

    def advice(self, caveat: str) -> str:
        if caveat in ("repeats", "thin"):
            return ""
        return ". If they are that distant, use -m chained; otherwise give more sequence or a lower --scaled"

    def warn(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> None:
        self._warn_of_reads(genomes)
        self.warn_of_size(genomes)
        if repeats := [f"{count:,} in '{each.name}'" for each, count in zip(genomes, skipped, strict=True) if count]:
            warn(
                f"skipped {counted(sum(skipped), 'window')} whose spaced word has over {self.max_repeats} copies in "
                f"one sample ({some(repeats, len(repeats))}); max-repeats sets that limit"
            )
        if self.threshold > HIGH_SCORE * self.pattern.count("0"):
            warn(
                "this threshold keeps only windows with very few mismatches, so larger distances and their intervals "
                "are wrong; lower it"
            )
        if not _core.spaced_estimator(self, [], [])[1]:
            warn(
                "with this pattern and threshold, chance matches pass the filter and even unrelated sequences get a "
                "distance; use more don't-care positions or a higher threshold"
            )

    def warn_of_size(self, genomes: Sequence[Genome]) -> None:
        small = [each for each in genomes if self.scaled > 1 and each.windows < MIN_SAMPLED * self.scaled]
        if small:
            kept = some((f"'{each.name}' keeps about {each.windows // self.scaled:,}" for each in small), len(small))
            warn(
                f"too small for scaled {self.scaled}, with under {MIN_SAMPLED:,} windows: {kept}; use scaled "
                f"{max(min(each.windows for each in small) // MIN_SAMPLED, 1)} for steady distances"
            )

    def _warn_of_reads(self, genomes: Sequence[Genome]) -> None:
        if short := self.too_short(genomes):
            warn(
                f"{counted(len(short), 'sample')} with next to no stretch as long as the pattern, which is "
                f"{self.window} bases: {quoted(short)}. The reads or contigs are shorter, so distances are nan or "
                f"rest on little; give {self.remedy_for_length}, also when making a sketch"
            )
        if raw := [each.name for each in genomes if each.reads and not each.sequencing and each.name not in short]:
            warn(
                f"sequencing errors in the reads of {quoted(raw)} count as differences; to take them out, "
                f"{self.remedy_for_errors}"
            )
        dont_care = self.pattern.count("0")
        fitted = [
            each.name for each in genomes if each.sequencing and each.sequencing.dont_care == dont_care < DONT_CARE
        ]
        if fitted:
            note(f"the reads of {quoted(fitted)} are short, so the pattern is shorter: {self.window} bases")


class Fswm(Spaced):
    remedy_for_errors = "use -m calibrated"
    remedy_for_length = "-m calibrated, which fits the pattern to reads, or a smaller --dont-care"
