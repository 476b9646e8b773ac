"""Comparing only some of the samples that are in memory."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from pyspam import _core
from pyspam._distances import arrays
from pyspam._distances.budget import Budget, ResultMemory
from pyspam._distances.gathering import Gathering
from pyspam._distances.request import Request
from pyspam._distances.rule import SOUND
from pyspam._distances.study import Study

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def compared(request: Request, samples: _core.Samples, part: Study) -> tuple[_core.Table, list[int]]:
    """The table of all pairs of a part of a study, and each sample's skipped windows."""
    evidence, skipped = Gathering(samples, part, request.runner, Budget.of(request.max_memory), ResultMemory()).gather()
    return evidence.table(request.runner.silent_job(), part.estimator(skipped), [1]), skipped


class Subset(NamedTuple):
    study: Study
    table: _core.Table
    # For all samples.
    skipped: list[int]

    @classmethod
    def of(
        cls, request: Request, samples: _core.Samples, study: Study, rows: list[int], columns: list[int] | None
    ) -> Subset:
        """The rows with the columns, or with each other."""
        numbers = rows + (columns or [])
        part = study.part(numbers, len(rows) if columns else None)
        table, skipped = compared(request, _core.pick([samples], [(0, at) for at in numbers]), part)
        counts = dict(zip(numbers, skipped, strict=True))
        return cls(part, table, [counts.get(at, 0) for at in range(len(study.genomes))])

    def sound_distances(self) -> NDArray[np.float64]:
        """With NaN for the others."""
        values: NDArray[np.float64] = arrays.array(self.study, self.table, "distance")
        values[arrays.array(self.study, self.table, "standing") != SOUND] = math.nan
        return values
