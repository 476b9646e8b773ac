"""The anchor method and its options."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pyspam import _core
from pyspam._distances.options import SIGNIFICANCE
from pyspam._runtime.errors import real
from pyspam._samples.genome import Genome


@dataclass(frozen=True)
class Anchors:
    method: str
    model: str
    significance: float

    @classmethod
    def of(cls, model: str, significance: float | None) -> Anchors:
        chance = SIGNIFICANCE if significance is None else real("significance", significance, 1e-12, 0.99)
        return cls("anchor", model, chance)

    @property
    def width(self) -> int:
        return 24 if self.model == "logdet" else 8

    def gather(
        self, job: _core.Job, samples: _core.Samples, layout: object, stretches: _core.Stretches | None
    ) -> tuple[_core.Evidence, list[int]]:
        return _core.gather_anchors(job, samples, self, layout, stretches), [0] * len(samples.sizes)

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.anchor_estimator(self.model, [genome.bases for genome in genomes])
