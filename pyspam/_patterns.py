"""The options that choose spaced-word patterns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pyspam import _core
from pyspam._errors import OptionError, checked_seed, refuse_options, whole

WEIGHT = 12
MAX_PATTERNS = 64
MAX_REPEATS = 256


def choose_patterns(
    given: str | Sequence[str] | None,
    *,
    weight: int | None,
    dont_care: int | None,
    default_dont_care: int,
    count: int | None = None,
    seed: int,
) -> list[str]:
    """The user's own patterns, checked, or generated ones."""
    if given is not None:
        refuse_options("when a pattern is given", weight=weight, dont_care=dont_care, patterns=count)
        patterns: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        if not 1 <= len(patterns) <= MAX_PATTERNS or not all(isinstance(each, str) for each in patterns):
            raise OptionError(f"pattern is {given!r}; give text such as '1101011'")
        return _core.patterns(patterns, 0, 0, 0, 0)
    return _core.patterns(
        [],
        WEIGHT if weight is None else whole("weight", weight, 2, 32),
        default_dont_care if dont_care is None else whole("dont-care", dont_care, 1, 1022),
        1 if count is None else whole("patterns", count, 1, MAX_PATTERNS),
        checked_seed(seed),
    )


def checked_threshold(threshold: int | None) -> int:
    return 0 if threshold is None else whole("threshold", threshold, -(10**9), 10**9)


def checked_repeats(max_repeats: int | None) -> int:
    return MAX_REPEATS if max_repeats is None else whole("max-repeats", max_repeats, 1, 4096)


def checked_scaled(scaled: int | None) -> int:
    return 1 if scaled is None else whole("scaled", scaled, 1, 1_000_000)
