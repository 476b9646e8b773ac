"""Spaced-word matches with their biases corrected. docs/how/calibrated.md derives it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import ClassVar

from pyspam import _core
from pyspam._distances.methods.base import Expected, Method
from pyspam._distances.methods.spaced import Spaced
from pyspam._samples.genome import Genome
from pyspam._samples.sources import RawReads


class Calibrated(Spaced):
    default_model = "k2p"
    calibrated = True
    raw_reads = RawReads.REDUCED
    expected = Expected(scale=0.068, reach=0.2)
    remedy_for_errors = "sketch the reads with -m calibrated"
    remedy_for_length = "a smaller --dont-care"
    caveats: ClassVar[Mapping[str, str]] = {
        **Method.caveats,
        "repeats": "the distance of {count} may be too high by 0.02 or more, which is many times the distance of close "
        "genomes, since they are rich in repeats whose old copies pass for orthologues: {pairs}; mask the repeats, as "
        "with RepeatMasker, and give --mask-lowercase, or use -m chained",
        "levelled": "the distance of {count} may be too low by a tenth or far more, since the method misses fast genes "
        "between genomes so far apart: {pairs}; use -m chained",
        "few-matches": "the distance of {count} rests on few matches, as between viruses or mitochondria, and may be "
        "far too low: {pairs}; use -m chained",
    }

    def advice(self, caveat: str) -> str:
        return "" if caveat in ("levelled", "few-matches") else super().advice(caveat)

    def of_part_version(self, version: int) -> Method:
        return FirstCalibrated(**asdict(self)) if version == 1 else self


class FirstCalibrated(Calibrated):
    """For parts of format version 1, whose sums have other weights, also for repeats."""

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.spaced_estimator(self, [each.profile for each in genomes], skipped, True)[0]
