"""The spaced-word methods: their options, and what they have to report."""

from __future__ import annotations

from typing import NamedTuple

from pyspam import _core
from pyspam._errors import OptionError, counted, some, warn
from pyspam._patterns import checked_repeats, checked_threshold, choose_patterns

DONT_CARE = 100


class Spaced(NamedTuple):
    model: str
    pattern: str
    threshold: int
    max_repeats: int

    @classmethod
    def of(
        cls,
        model: str,
        seed: int,
        *,
        weight: int | None = None,
        dont_care: int | None = None,
        pattern: str | None = None,
        threshold: int | None = None,
        max_repeats: int | None = None,
    ) -> Spaced:
        patterns = choose_patterns(pattern, weight=weight, dont_care=dont_care, default_dont_care=DONT_CARE, seed=seed)
        if len(patterns) > 1:
            raise OptionError("distances use one pattern; give only one")
        return cls(model, patterns[0], checked_threshold(threshold), checked_repeats(max_repeats))

    def compare(self, job: _core.Job, samples: _core.Samples) -> tuple[_core.Table, dict[str, object]]:
        table, skipped, separates = _core.compare_spaced(job, samples, self, self.model)
        if repeats := [f"{count:,} in '{name}'" for name, count in zip(samples.names, skipped, strict=True) if count]:
            warn(
                f"skipped {counted(sum(skipped), 'window')} whose spaced word has over {self.max_repeats} copies in "
                f"one sample ({some(repeats, len(repeats))}); max-repeats sets that limit"
            )
        if not separates:
            warn(
                "with this pattern and threshold, chance matches pass the filter and even unrelated sequences get a "
                "distance; use more don't-care positions or a higher threshold"
            )
        return table, self._asdict()
