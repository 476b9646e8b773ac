"""How to cut a comparison so that it fits in memory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from itertools import accumulate
from typing import Literal, NamedTuple

from pyspam._runtime.errors import OptionError
from pyspam._runtime.limits import mappable
from pyspam._runtime.memory import MB, THREAD_BYTES, UNLIMITED, available, resident, size_text

# The rest is left to the system and to other programs.
DEFAULT_SHARE = 0.9
# For the allocator's waste, and for what is too small to count.
MARGIN, SLACK = 1.08, 16 * MB
# The sums of a larger tile outgrow the processor's caches, and a smaller one repeats more of the listing.
BEST_SIDE = 1024
# Under sampling the listing weighs more, and relatives that share a tile are listed once.
SAMPLED_SIDE = 4096
COHORT = 32
ESTIMATE_BYTES, SAMPLE_BYTES = 88, 4096
# Growing arrays reserve more addresses than they fill.
MAPPED_MARGIN = 1.3

# On a Dask worker, the bytes that the part in this thread may take.
worker_share: ContextVar[int] = ContextVar("worker_share", default=UNLIMITED)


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
    # None for anchors and SNPs.
    pattern: str | None
    # The part of the hash range that is used, the blocks of the bootstrap, and the fields of a pair.
    share: float
    blocks: int
    width: int
    # Whether results leave band by band, and the bytes that stay for each pair and each sample.
    streams: bool
    pair_bytes: int
    sample_bytes: int
    snps: bool = False

    def _largest(self, count: int) -> int:
        return self.sizes.largest[min(count, self.sizes.samples)]

    def list_bytes(self, side: int) -> float:
        strands = 1 if self.pattern is None or self.pattern == self.pattern[::-1] else 2
        return 8 * strands * self.share * self._largest(2 * side)

    def _working(self, cut: Cut, cells: float) -> float:
        if self.snps:
            # The seeds and repeats of all, and in each thread the k-mers of one or its indexes.
            return self.sizes.packed * 0.6 + cut.threads * (6 * self._largest(1) + 4 * MB)
        if self.pattern is None:
            return min(cut.threads, self.sizes.samples) * (30 * self._largest(1) + 8 * MB)
        spans = 1 / min(28, len(self.pattern) / 2)
        shared = 30 * spans * self._largest(min(COHORT, 2 * cut.side))
        lists = min(cut.pass_bytes, self.list_bytes(cut.side))
        sums = 8 * self.blocks * math.ceil(self.width / 4) * cells
        # The steps, and the values of their profiles.
        sums += 32 * cells * (self.blocks == 1)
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
        gathering = self._working(cut, cells) + evidence * tile * (1 + (samples > cut.side))
        results = (evidence + ESTIMATE_BYTES) * band + self.pair_bytes * pairs
        held = self.sizes.packed + samples * (SAMPLE_BYTES + self.sample_bytes)
        # The table of k-mers that lines up the stretches.
        held += 24 * MB * (self.blocks > 1)
        reading = min(cut.threads, samples) * (self.buffer_bytes + self._largest(1) / 2)
        return held + max(reading, gathering + results)


class Budget(NamedTuple):
    limit: int
    # What sets the limit.
    source: Literal["option", "machine", "worker"]
    # What the process held before the samples were read.
    base: int
    # The address space that ulimit left it then.
    addresses: int | None

    @classmethod
    def of(cls, max_memory: int | None) -> Budget:
        base = resident()
        if max_memory is not None:
            return cls(max_memory, "option", base, mappable())
        free, share = int(DEFAULT_SHARE * available()), worker_share.get()
        return cls(base + min(free, share), "worker" if share < free else "machine", base, mappable())

    @property
    def _memory_room(self) -> int:
        return max(int((self.limit - self.base - SLACK) / MARGIN), 0)

    def _mapped_room(self, threads: int) -> int:
        if self.addresses is None:
            return UNLIMITED
        return max(int((self.addresses - _mapped_overhead(threads)) / MAPPED_MARGIN), 0)

    @property
    def room(self) -> int:
        return min(self._memory_room, self._mapped_room(1))

    def cut(self, demand: Demand, threads: int) -> Cut:
        """The quickest cut that fits."""
        for cut in _cuts(demand, threads):
            if demand.bytes(cut) <= min(self._memory_room, self._mapped_room(cut.threads)):
                return cut
        raise OptionError(
            f"{self._shortfall(demand.bytes(cut))}, or "
            "compare fewer samples at a time, sketches with a larger --scaled, or in the pairs format"
        )

    def require(self, needed: float, remedy: str) -> None:
        """For a job that cannot be cut."""
        if needed > self.room:
            raise OptionError(f"{self._shortfall(needed)}, or give {remedy}")

    def _shortfall(self, needed: float) -> str:
        """Each limit that is too low. The remedies ask a little more, since the next run's base differs slightly."""
        causes = [self._memory_shortfall(needed)] if needed > self._memory_room else []
        if self.addresses is not None and needed > self._mapped_room(1):
            more = size_text(_mapped_overhead(1) + MAPPED_MARGIN * needed + 4 * MB - self.addresses)
            causes.append(f"ulimit -v or ulimit -d leaves too little memory for this job; raise that limit by {more}")
        return ". Also, ".join(causes)

    def _memory_shortfall(self, needed: float) -> str:
        least = SLACK + MARGIN * needed + 4 * MB
        if self.source == "worker":
            return (
                f"the worker's memory limit leaves {size_text(self.limit - self.base)} for each of its threads, and "
                f"this job needs at least {size_text(least)}; give workers a higher --memory-limit or fewer --nthreads"
            )
        limit, whole = size_text(self.limit), size_text(self.base + least)
        found = f"max-memory is {limit}" if self.source == "option" else f"{limit} is available"
        return f"{found}, and this job needs at least {whole}; give --max-memory {whole} where there is that much"


def _mapped_overhead(threads: int) -> int:
    return SLACK + (threads + 1) * THREAD_BYTES


def _cuts(demand: Demand, threads: int) -> Iterator[Cut]:
    """From quick to frugal. None is so frugal that the job would take hundreds of times as long."""
    samples = demand.sizes.samples
    parts, smallest = (
        math.ceil(samples / (SAMPLED_SIDE if demand.share <= 1 / 8 else BEST_SIDE)),
        min(math.ceil(samples / 16), 2 * COHORT),
    )
    while True:
        side = math.ceil(samples / parts)
        side = math.ceil(side / COHORT) * COHORT if side > COHORT else side
        lists = demand.list_bytes(side)
        # A pass scans all windows, so the fewer are sampled, the fewer passes are worth it.
        for least_bytes, passes in (
            (200 * MB, min(10, max(math.ceil(32 * demand.share), math.ceil(lists / (250 * MB))))),
            (64 * MB, 30),
            (16 * MB, 90),
        ):
            yield Cut(threads, side, int(max(least_bytes, lists / passes)))
        if side <= smallest:
            break
        parts *= 2
    while threads:
        yield Cut(threads, side, int(max(4 * MB, lists / 200)))
        threads //= 2
