"""What the estimators need to know of each sample, once its bases are gone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._runtime.archive import count
from pyspam._runtime.errors import real, require_printable


class Sequencing(NamedTuple):
    """What was found out about raw reads when they were reduced; see rust/quality/src/sequencing.rs."""

    genome: int
    # 0 if the reads do not overlap enough to tell it, or their errors.
    depth: float
    error: float
    errors_left: float
    excess: float
    spread: float
    # 0 unless the reads were joined into contigs.
    cutoff: int
    complete: float
    mixed: int
    # Of a pattern that fits the reads.
    weight: int
    dont_care: int
    # Bases of a lower quality were left out.
    quality: int

    @classmethod
    def stored(cls, values: list[Any]) -> Sequencing:
        genome, depth, error, left, excess, spread, cutoff, complete, mixed, weight, dont_care, quality = values
        rates = [real("rate", each, 0, 1) for each in (error, left, excess, spread)]
        counts = count(mixed), count(weight, 33), count(dont_care, 1023), count(quality, 256)
        known = real("depth", depth, 0, 1e15), rates[0], rates[1], rates[2], rates[3]
        return cls(count(genome), *known, count(cutoff), real("complete", complete, 0, 1), *counts)


class Profile(NamedTuple):
    """A sample as the spaced-word estimators take it."""

    windows: int
    gc: float
    errors: float = 0
    excess: float = 0
    spread: float = 0
    twice: float = 0


class Genome(NamedTuple):
    name: str
    bases: int
    # On one strand, for the length of the pattern; 0 for anchors.
    windows: int
    gc: float
    # Whether it was given as raw reads.
    reads: bool = False
    sequencing: Sequencing | None = None
    # None if it is from a sketch or a part that does not store them.
    traits: _core.Traits | None = None

    @classmethod
    def stored(cls, fields: Mapping[str, Any]) -> Genome:
        if not isinstance(fields["name"], str):
            raise TypeError(fields["name"])
        require_printable([fields["name"]])
        sizes, gc = (count(fields["bases"]), count(fields["windows"])), real("gc", fields["gc"], 0, 1)
        sequencing = None if fields.get("sequencing") is None else Sequencing.stored(fields["sequencing"])
        traits = None if fields.get("traits") is None else _core.Traits(fields["traits"])
        return cls(fields["name"], *sizes, gc, bool(fields.get("reads")), sequencing, traits)

    def fields(self) -> dict[str, object]:
        """What `stored` takes."""
        return {**self._asdict(), "traits": self.traits and self.traits.encode()}

    @property
    def size(self) -> int:
        """The bases of the genome, where reads tell them."""
        return self.sequencing.genome if self.sequencing else self.bases

    @property
    def mixed_sites(self) -> int:
        return self.traits.mixed_sites if self.traits else self.sequencing.mixed if self.sequencing else 0

    @property
    def profile(self) -> Profile:
        if found := self.sequencing:
            return Profile(self.windows, self.gc, found.errors_left, found.excess, found.spread)
        return Profile(self.windows, self.gc, twice=self.traits.twice if self.traits else 0)


def genomes_of(samples: _core.Samples) -> list[Genome]:
    """Their windows and GC shares are left for a method to fill in."""
    facts = zip(samples.names, samples.sizes, samples.reads, samples.sequencing, samples.traits, strict=True)
    return [
        Genome(
            name, size.bases, 0, 0.5, reads, Sequencing(**found) if found else None, traits if traits.bases else None
        )
        for name, size, reads, found, traits in facts
    ]
