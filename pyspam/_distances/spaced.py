"""The spaced-word methods: their options, and what they have to report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyspam import _core
from pyspam._runtime.errors import OptionError, counted, some, warn
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import DONT_CARE, WEIGHT, Words, checked_scaled

# With fewer sampled windows than this, a distance of 0.01 is uncertain by a tenth or more.
MIN_SAMPLED = 1000
# The score of a site at about 10% mismatches.
HIGH_SCORE = 75


def weight_for(bases: int) -> int:
    """The least weight at which a spaced word occurs about once by chance on a strand of this length."""
    return max(WEIGHT, ((bases - 1).bit_length() + 1) // 2)


@dataclass(frozen=True)
class Spaced:
    method: str
    model: str
    pattern: str
    threshold: int
    max_repeats: int
    scaled: int

    @classmethod
    def of(cls, method: str, model: str, words: Words, seed: int) -> Spaced:
        patterns = words.patterns(DONT_CARE, seed)
        if len(patterns) > 1:
            raise OptionError("distances use one pattern; give only one")
        return cls(method, model, patterns[0], *words.limits(), checked_scaled(words.scaled))

    def reshaped(self, seed: int, *, weight: int, dont_care: int) -> Spaced:
        return replace(self, pattern=Words(weight).patterns(dont_care, seed)[0])

    @property
    def width(self) -> int:
        return 6 if self.method == "calibrated" else 4

    def gather(
        self, job: _core.Job, samples: _core.Samples, layout: object, stretches: _core.Stretches | None
    ) -> tuple[_core.Evidence, list[int]]:
        return _core.gather_spaced(job, samples, self, layout, stretches)

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.spaced_estimator(self, [each.profile for each in genomes], skipped)[0]

    def warn(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> None:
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


class FirstCalibrated(Spaced):
    """The calibrated method of parts of format version 1, whose sums have other weights, also for repeats."""

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.spaced_estimator(self, [each.profile for each in genomes], skipped, True)[0]
