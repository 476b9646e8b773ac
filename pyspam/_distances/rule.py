"""The rule for whether a pair can bear a conclusion, as it stands for the samples of a study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from pyspam._distances.methods.base import Method
from pyspam._runtime.errors import real
from pyspam._samples.flags import Verdict
from pyspam._samples.genome import Genome

SOUND, DOUBTFUL, THIN = range(3)
# With more N than this leaves, a sample is partial.
LEAST_WHOLE = 0.8


class Member(NamedTuple):
    usable: float = 1
    breadth: float | None = 1
    biased: bool = False
    suspect: bool = False


def checked_min_coverage(value: object) -> float | None:
    return None if value is None else real("min-coverage", value, 0, 1)


def is_biased(verdict: Verdict, counts: bool) -> bool:
    """A mixture is too near to everything. A part of a genome has too few differences, but their rate is right."""
    return verdict.mixture in ("sites", "twice") or (counts and bool(verdict.mixture or "partial" in verdict.flags))


def _breadth(genome: Genome) -> float | None:
    """The share of its genome that it holds, where a skim's depth or an assembly's N tell that."""
    found = genome.sequencing
    if genome.traits and genome.traits.is_skim:
        size = genome.traits.size if genome.traits.depth else 0
    elif found and not found.cutoff:
        size = found.genome if found.depth else 0
    elif genome.traits and not genome.reads:
        return max(genome.traits.bases / (genome.traits.bases + genome.traits.ambiguous), LEAST_WHOLE)
    else:
        return None if genome.reads and not (found or genome.traits) else 1
    return -math.expm1(-(genome.windows or genome.bases) / size) if size else None


def members(
    method: Method, genomes: Sequence[Genome], verdicts: Sequence[Verdict], skipped: Sequence[int]
) -> list[Member]:
    return [
        Member(method.usable(genome, count), _breadth(genome), is_biased(verdict, method.counts), verdict.suspect)
        for genome, verdict, count in zip(genomes, verdicts, skipped, strict=True)
    ]
