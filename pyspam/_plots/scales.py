"""Colour scales of distances and of placed reads. Figures and pages share these rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from pyspam._plots.colours import RAMP, shade

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

LOG_RATIO = 30
# The room, in powers of ten, of the linear stretch that gives 0 a place on a logarithmic scale.
_FOOT = 0.45
_PLASMA = ("#fdc527", "#f89540", "#cc4778", "#7e03a8", "#0d0887")


def number_text(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"


class Scale(NamedTuple):
    stops: Sequence[str]
    # It is logarithmic from `low` on, and linear throughout if that is 0.
    low: float
    high: float
    foot: float
    # Values with their labels.
    ticks: Sequence[tuple[float, str]] = ()

    def shares(self, values: ArrayLike) -> NDArray[np.float64]:
        """The places of values, from 0 to 1."""
        import numpy as np

        found = np.clip(np.nan_to_num(np.asarray(values, float)), 0, self.high)
        if not self.low:
            return np.asarray(found / self.high)
        places = self.foot * np.minimum(found / self.low, 1) + np.log10(np.maximum(found / self.low, 1))
        return np.asarray(places / (self.foot + math.log10(self.high / self.low)))

    def colours(self, count: int) -> list[str]:
        return [shade(level / (count - 1), self.stops) for level in range(count)]

    def levels(self, values: ArrayLike, count: int) -> NDArray[np.int64]:
        """Each value's index into `colours(count)`."""
        return (self.shares(values) * (count - 1)).round().astype(int)

    def marks(self) -> list[tuple[float, str]]:
        """The places of the ticks, with their labels."""
        return [(float(self.shares(value)), label) for value, label in self.ticks]


def distance_scale(values: NDArray[np.float64]) -> Scale:
    """Where near pairs would all look alike, the scale is logarithmic."""
    import numpy as np

    rows = (row[np.isfinite(row) & (row > 1e-300)] for row in values)
    spans = np.array([(row.min(), row.max()) for row in rows if row.size] or [(1.0, 1.0)])
    # Every count matters. Among fractions, one pair of twins should not take the colours from all others.
    whole, high = not (spans % 1).any(), float(spans.max())
    low = float(np.quantile(spans[:, 0], 0 if whole else 0.1))
    if high <= LOG_RATIO * low:
        power = 10.0 ** math.floor(math.log10(high / 5))
        step = max(next(times * power for times in (1, 2, 5, 10, 20) if high / (times * power) <= 5), whole)
        low, ticks = 0, [step * number for number in range(int(high / step + 1e-9) + 1)]
    else:
        first, last = math.floor(math.log10(max(low, high / 1e7))), math.floor(math.log10(high))
        low, ticks = 10.0**first, [0, *(10.0**power for power in range(first, last + 1))]
    return Scale(RAMP[::-1], low, high, _FOOT, [(tick, number_text(tick)) for tick in ticks])


def read_scale(shares: Sequence[float]) -> Scale:
    """For the edges' shares of the reads, of which one at least is above 0."""
    high = max(shares)
    low = min(max(min(share for share in shares if share > 0), high / 1000), high / 10)
    steps = [step * 10.0**power for power in range(-9, 1) for step in (1, 3)]
    ticks = [*(tick for tick in steps if low <= tick <= high * (low / high) ** 0.1), high]
    return Scale(_PLASMA, low, high, 0, [(tick, f"{100 * tick:.3g}%") for tick in ticks])
