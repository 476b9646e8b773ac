"""The options that choose spaced-word patterns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyspam import _core
from pyspam._runtime.errors import OptionError, checked_seed, refuse_options, whole

WEIGHT = 12
# Of patterns for distances, and of those for placing reads.
DONT_CARE, READ_DONT_CARE = 100, 32
THRESHOLD = 0
MAX_REPEATS = 256
MAX_PATTERNS = 64
SEED = 0


@dataclass(frozen=True)
class Words:
    """The options of spaced words, as the user gave them."""

    weight: int | None = None
    dont_care: int | None = None
    pattern: str | Sequence[str] | None = None
    threshold: int | None = None
    max_repeats: int | None = None
    scaled: int | None = None

    def patterns(self, default_dont_care: int, seed: int, count: int | None = None) -> list[str]:
        """The user's own patterns, checked, or generated ones."""
        if (given := self.pattern) is not None:
            refuse_options("when a pattern is given", weight=self.weight, dont_care=self.dont_care, patterns=count)
            patterns: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
            if not 1 <= len(patterns) <= MAX_PATTERNS or not all(isinstance(each, str) for each in patterns):
                raise OptionError(f"pattern is {given!r}; give text such as '1101011'")
            return _core.patterns(patterns, 0, 0, 0, 0)
        return _core.patterns(
            [],
            WEIGHT if self.weight is None else whole("weight", self.weight, 2, 32),
            default_dont_care if self.dont_care is None else whole("dont-care", self.dont_care, 1, 1022),
            1 if count is None else whole("patterns", count, 1, MAX_PATTERNS),
            checked_seed(seed),
        )

    def limits(self) -> tuple[int, int]:
        """The threshold, and the most repeats."""
        return (
            THRESHOLD if self.threshold is None else whole("threshold", self.threshold, -(10**9), 10**9),
            MAX_REPEATS if self.max_repeats is None else whole("max-repeats", self.max_repeats, 1, 4096),
        )


def checked_scaled(scaled: int | None) -> int:
    return 1 if scaled is None else whole("scaled", scaled, 1, 1_000_000)
