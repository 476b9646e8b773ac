"""The options of placement, in groups. Their defaults stand here, and the core has none of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from pyspam._runtime.errors import checked_seed, one_of, real, refuse_options, whole
from pyspam._samples.patterns import READ_DONT_CARE, SEED, Words
from pyspam._samples.sources import Reading

MODES = ("likelihood", "spam-x", "min-dist", "spam-count", "lca-dist", "lca-count", "least-squares")
UNPLACED = ("omit", "root")
UNASSIGNED = "Unassigned"
MAX_PLACEMENTS, ACCUMULATED_WEIGHT, X = 7, 0.99, 4.0
# Most names are far surer than the limit, so that about one in thirty is wrong (docs/names.md).
CONFIDENCE = 0.68


@dataclass(frozen=True)
class Indexing:
    words: Words
    reading: Reading
    delimiter: str | None = None
    shared_names: bool = False
    patterns: int | None = None
    seed: int = SEED

    def settings(self) -> dict[str, Any]:
        """What a saved index records. No seed made the user's own patterns."""
        patterns = self.words.patterns(READ_DONT_CARE, self.seed, self.patterns)
        threshold, max_repeats = self.words.limits()
        return {
            "pattern": patterns,
            "threshold": threshold,
            "max_repeats": max_repeats,
            "seed": checked_seed(self.seed) if self.words.pattern is None else None,
            "mask_lowercase": bool(self.reading.mask_lowercase),
        }


@dataclass(frozen=True)
class Placing:
    mode: str = "likelihood"
    single: bool = False
    max_placements: int | None = None
    accumulated_weight: float | None = None
    x: float | None = None
    unplaced: str = "omit"
    distances: bool = False
    whole_headers: bool = False
    skip_bad: bool = False
    paired: bool = False
    name: str | None = None
    sizes: bool = False
    confidence: float = CONFIDENCE
    # Whether the distance to the nearest reference may be looked at.
    tabled: bool = True

    def checked(self) -> Placing:
        """With a value for every option."""
        most, weight = self.max_placements, self.accumulated_weight
        if one_of("mode", self.mode, MODES) != "spam-x":
            refuse_options(f"to the {self.mode} mode", x=self.x)
        if self.mode != "likelihood":
            reason = f"to the {self.mode} mode, which gives one edge"
            refuse_options(reason, single=self.single, max_placements=most, accumulated_weight=weight)
        return replace(
            self,
            x=X if self.x is None else real("x", self.x, 1e-6, 1e6),
            single=bool(self.single),
            max_placements=MAX_PLACEMENTS if most is None else whole("max-placements", most, 1, 1000),
            accumulated_weight=ACCUMULATED_WEIGHT if weight is None else real("accumulated-weight", weight, 0, 1),
            unplaced=one_of("unplaced", self.unplaced, UNPLACED),
            distances=bool(self.distances),
            whole_headers=bool(self.whole_headers),
            skip_bad=bool(self.skip_bad),
            sizes=bool(self.sizes),
            confidence=real("confidence", self.confidence, 0, 1),
        )
