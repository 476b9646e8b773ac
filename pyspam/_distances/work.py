"""The size of a comparison and its pieces, as the budget and the methods both speak of them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from pyspam import _core

# The genomes whose sums lie side by side in the core.
COHORT = 32


class Shard(NamedTuple):
    """Part `number`, counted from 0, of `parts`."""

    number: int = 0
    parts: int = 1


class Tiling(NamedTuple):
    """The work is cut into tiles of `side` samples by `side`, and each of those into passes."""

    threads: int
    side: int
    pass_bytes: int


class Layout(NamedTuple):
    """The part of a comparison that one call of the core does."""

    queries: int | None
    first_row: int
    end_row: int
    side: int
    pass_bytes: int
    shard: int
    shards: int


class Choice(NamedTuple):
    """A list of pairs to compare."""

    # Which of the samples take part. The pairs count among those, and are in order.
    places: Sequence[int]
    pairs: list[tuple[int, int]]
    # For each pair, the most mismatches a site and the fewest matches with which it is wanted.
    wanted: list[tuple[float, float]]
    pass_bytes: int


class Unread(NamedTuple):
    """A sample of a sketch, which is read for each tile that has it."""

    sketch: str
    offset: int
    size: int
    checksum: int
    bases: int


class Sizes(NamedTuple):
    samples: int
    packed: float
    # The bases of the largest 0, 1, 2... samples. Each run costs as much as a few bases.
    totals: list[int]

    @classmethod
    def of(cls, sizes: Sequence[_core.Size]) -> Sizes:
        costs = sorted((each.bases + 64 * each.runs for each in sizes), reverse=True)
        packed = sum(each.bases / 4 + 8 * each.runs for each in sizes)
        return cls(len(costs), packed, list(accumulate(costs, initial=0)))

    def largest(self, count: int) -> int:
        return self.totals[min(count, self.samples)]


class Work(NamedTuple):
    """What decides the memory that a method takes to gather."""

    sizes: Sizes
    queries: int | None
    # The part of the words that is used, after sampling and sharding.
    share: float
    # Of the bootstrap.
    blocks: int
    # Whether the samples are `Unread`.
    unread: bool = False

    @property
    def rows(self) -> int:
        return self.sizes.samples if self.queries is None else self.queries

    @property
    def columns(self) -> int:
        return self.sizes.samples - (self.queries or 0)
