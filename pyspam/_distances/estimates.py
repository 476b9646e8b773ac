"""From a study's evidence to its estimates, and to those of its bootstrap replicates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pyspam import _core
from pyspam._distances.caveats import Caveats
from pyspam._distances.study import Study
from pyspam._runtime.errors import OptionError, warn
from pyspam._runtime.running import Runner

# With fewer stretches than this, replicates say little.
MIN_BLOCKS = 10


class Estimates:
    """It is pickled as its evidence, from which the table is worked out again."""

    def __init__(self, study: Study, evidence: _core.Evidence, skipped: Sequence[int], runner: Runner) -> None:
        self.study, self._evidence, self._skipped, self._runner = study, evidence, skipped, runner
        self._estimator = study.estimator(skipped)
        with runner.job("estimating") as job:
            self.table = evidence.table(job, self._estimator, [1] * evidence.blocks)

    @classmethod
    def of(
        cls, study: Study, evidence: _core.Evidence, skipped: Sequence[int], runner: Runner, nearest: int | None = None
    ) -> Estimates:
        """With the warnings that they call for, or those that bear on each query's `nearest` if no more is used."""
        estimates, caveats = cls(study, evidence, skipped, runner), Caveats(study, nearest)
        study.warn(skipped)
        caveats.add(estimates.table)
        caveats.warn()
        if study.bootstrap and evidence.blocks < MIN_BLOCKS:
            warn(
                f"the samples are so short that they make only {evidence.blocks} of the stretches that the bootstrap "
                "draws from, so its replicates vary too little; resample an alignment for sequences of this length"
            )
        return estimates

    def judged_by(self, min_coverage: float) -> Estimates:
        return Estimates(self.study._replace(min_coverage=min_coverage), self._evidence, self._skipped, self._runner)

    def resampled(self, count: int) -> Iterator[_core.Table]:
        import random

        if not self.study.bootstrap:
            raise OptionError("this comparison kept no stretches to resample; give bootstrap=N to compare")
        rng, blocks = random.Random(self.study.seed), self._evidence.blocks
        for _ in range(count):
            drawn = Counter(int(rng.random() * blocks) for _ in range(blocks))
            yield self._evidence.table(self._runner.silent_job(), self._estimator, [drawn[i] for i in range(blocks)])

    def __reduce__(self) -> tuple[Callable[..., Estimates], tuple[Any, ...]]:
        return _unpickled, (self.study, self._evidence.blocks, self._evidence.encode(), self._skipped, self._runner)


def _unpickled(study: Study, blocks: int, encoded: bytes, skipped: Sequence[int], runner: Runner) -> Estimates:
    evidence = _core.Evidence(len(study.genomes), study.queries, blocks, study.method.width)
    if not evidence.add_encoded(encoded):
        raise ValueError("this pickle of a comparison is damaged, or from another release of pyspam")
    return Estimates(study, evidence, skipped, runner)
