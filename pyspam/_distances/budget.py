"""How to cut a comparison so that it fits in memory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from pyspam._runtime.errors import OptionError
from pyspam._runtime.memory import MB, available, resident, size_text

# The rest is left to the system and to other programs.
DEFAULT_SHARE = 0.9
# For the allocator's waste, and for what is too small to count.
MARGIN, SLACK = 1.08, 16 * MB
# The sums of a larger tile outgrow the processor's caches, and a smaller one repeats more of the listing.
BEST_SIDE = 1024
COHORT = 32
ESTIMATE_BYTES, SAMPLE_BYTES = 88, 4096


class Cut(NamedTuple):
    """How the work is cut: into tiles of `side` samples by `side`, and each of those into passes."""

    threads: int
    side: int
    pass_bytes: int


class Sizes(NamedTuple):
    samples: int
    packed: float
    # The bases of the largest 0, 1, 2... samples. Each run costs as much as a few bases.
    largest: list[int]

    @classmethod
    def of(cls, bases_and_runs: Sequence[tuple[int, int]]) -> Sizes:
        costs = sorted((bases + 64 * runs for bases, runs in bases_and_runs), reverse=True)
        packed = sum(bases / 4 + 8 * runs for bases, runs in bases_and_runs)
        return cls(len(costs), packed, list(accumulate(costs, initial=0)))


class Demand(NamedTuple):
    """What decides the memory of a comparison."""

    sizes: Sizes
    # The most that a thread held to read a sample.
    buffer_bytes: int
    queries: int | None
    # None for anchors.
    pattern: str | None
    # The part of the hash range that is used, the blocks of the bootstrap, and the fields of a pair.
    share: float
    blocks: int
    width: int
    # Whether results leave band by band, and the bytes that stay for each pair and each sample.
    streams: bool
    pair_bytes: int
    sample_bytes: int

    def _largest(self, count: int) -> int:
        return self.sizes.largest[min(count, self.sizes.samples)]

    def list_bytes(self, side: int) -> float:
        strands = 1 if self.pattern is None or self.pattern == self.pattern[::-1] else 2
        return 8 * strands * self.share * self._largest(2 * side)

    def _working(self, cut: Cut, cells: float) -> float:
        if self.pattern is None:
            return min(cut.threads, self.sizes.samples) * (30 * self._largest(1) + 8 * MB)
        spans = 1 / min(28, len(self.pattern) / 2)
        shared = 30 * spans * self._largest(min(COHORT, 2 * cut.side))
        lists = min(cut.pass_bytes, self.list_bytes(cut.side))
        sums = 8 * self.blocks * math.ceil(self.width / 4) * cells
        each_thread = sums + min(26 * MB, 1.5 * lists) + 8 * MB
        return (0.28 + 7 * spans) * self._largest(2 * cut.side) + max(shared, 1.15 * lists + cut.threads * each_thread)

    def bytes(self, cut: Cut) -> float:
        samples = self.sizes.samples
        rows, columns = (samples, samples) if self.queries is None else (self.queries, samples - self.queries)
        pairs = samples * (samples - 1) / 2 if self.queries is None else rows * columns
        band = min(pairs, cut.side * columns) if self.streams else pairs
        tile = min(pairs, min(cut.side, rows) * min(cut.side, columns))
        cells = (min(cut.side, rows) + COHORT) * (min(cut.side, columns) + 2 * COHORT)
        evidence = 8 * self.blocks * self.width
        gathering = self._working(cut, cells) + (evidence * tile if samples > cut.side else 0)
        results = (evidence + ESTIMATE_BYTES) * band + self.pair_bytes * pairs
        held = self.sizes.packed + samples * (SAMPLE_BYTES + self.sample_bytes)
        # The table of k-mers that lines up the stretches.
        held += 24 * MB * (self.blocks > 1)
        reading = min(cut.threads, samples) * (self.buffer_bytes + self._largest(1) / 2)
        return held + max(reading, gathering + results)


class Budget(NamedTuple):
    limit: int
    given: bool
    # What the process held before the samples were read.
    base: int

    @classmethod
    def of(cls, max_memory: int | None) -> Budget:
        base = resident()
        return cls(
            base + int(DEFAULT_SHARE * available()) if max_memory is None else max_memory, max_memory is not None, base
        )

    @property
    def room(self) -> int:
        return max(int((self.limit - self.base - SLACK) / MARGIN), 0)

    def cut(self, demand: Demand, threads: int) -> Cut:
        """The quickest cut that fits."""
        for cut in _cuts(demand, threads):
            if demand.bytes(cut) <= self.room:
                return cut
        # A little more than fits now, since the next run starts from a slightly different base.
        least = size_text(self.base + SLACK + MARGIN * demand.bytes(cut) + 4 * MB)
        limit = f"max-memory is {size_text(self.limit)}" if self.given else f"{size_text(self.limit)} is available"
        raise OptionError(
            f"{limit}, and this job needs at least {least}; give --max-memory {least} where there is that much, or "
            "compare fewer samples at a time, sketches with a larger --scaled, or in the pairs format"
        )


def _cuts(demand: Demand, threads: int) -> Iterator[Cut]:
    """From quick to frugal. None is so frugal that the job would take hundreds of times as long."""
    samples = demand.sizes.samples
    parts, smallest = math.ceil(samples / BEST_SIDE), min(math.ceil(samples / 16), 2 * COHORT)
    while True:
        side = math.ceil(samples / parts)
        side = math.ceil(side / COHORT) * COHORT if side > COHORT else side
        lists = demand.list_bytes(side)
        # A pass scans all windows, so the fewer are sampled, the fewer passes are worth it.
        for least_bytes, passes in ((200 * MB, min(10, math.ceil(32 * demand.share))), (64 * MB, 30), (16 * MB, 90)):
            yield Cut(threads, side, int(max(least_bytes, lists / passes)))
        if side <= smallest:
            break
        parts *= 2
    while threads:
        yield Cut(threads, side, int(max(4 * MB, lists / 200)))
        threads //= 2
