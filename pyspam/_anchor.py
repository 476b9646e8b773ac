"""The anchor method and its options."""

from __future__ import annotations

from typing import NamedTuple

from pyspam import _core
from pyspam._errors import real

SIGNIFICANCE = 0.025


class Anchors(NamedTuple):
    model: str
    significance: float

    @classmethod
    def of(cls, model: str, significance: float | None) -> Anchors:
        return cls(model, SIGNIFICANCE if significance is None else real("significance", significance, 1e-12, 0.99))

    def compare(self, job: _core.Job, samples: _core.Samples) -> tuple[_core.Table, dict[str, object]]:
        return _core.compare_anchors(job, samples, self.significance, self.model), self._asdict()
