"""How to cut a comparison so that it fits in memory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Literal, NamedTuple

from pyspam._distances.methods.base import Method
from pyspam._distances.work import COHORT, Tiling, Work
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
ESTIMATE_BYTES, SAMPLE_BYTES = 88, 4096
# Growing arrays reserve more addresses than they fill.
MAPPED_MARGIN = 1.3

# On a Dask worker, the bytes that the part in this thread may take.
worker_share: ContextVar[int] = ContextVar("worker_share", default=UNLIMITED)


class ResultMemory(NamedTuple):
    """What the caller keeps of the results."""

    # Whether they leave band by band.
    streams: bool = False
    pair_bytes: int = 0
    sample_bytes: int = 0


class JobSize(NamedTuple):
    """What decides the memory of a comparison."""

    method: Method
    work: Work
    # The most that a thread held to read a sample.
    buffer_bytes: int
    # The most that one sample of reads takes while it is reduced.
    reads_bytes: int
    results: ResultMemory

    def bytes(self, tiling: Tiling) -> float:
        work, kept, side, samples = self.work, self.results, tiling.side, self.work.sizes.samples
        pairs = samples * (samples - 1) / 2 if work.queries is None else work.rows * work.columns
        band = min(pairs, side * work.columns) if kept.streams else pairs
        tile = min(pairs, min(side, work.rows) * min(side, work.columns))
        evidence = 8 * work.blocks * self.method.width
        gathering = self.method.working_bytes(work, tiling) + evidence * tile * (1 + (samples > side))
        results = (evidence + ESTIMATE_BYTES) * band + kept.pair_bytes * pairs
        held = work.sizes.packed * (not work.unread) + samples * (SAMPLE_BYTES + kept.sample_bytes)
        # The table of k-mers that lines up the stretches.
        held += 24 * MB * (work.blocks > 1)
        reading = min(tiling.threads, samples) * (self.buffer_bytes + work.sizes.largest(1) / 2)
        return held + max(reading, self.reads_bytes, gathering + results)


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

    def tiling(self, job: JobSize, threads: int) -> Tiling:
        """The quickest one that fits."""
        for tiling in _tilings(job, threads):
            if job.bytes(tiling) <= min(self._memory_room, self._mapped_room(tiling.threads)):
                return tiling
        raise OptionError(
            f"{self._shortfall(job.bytes(tiling))}, or "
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


def _tilings(job: JobSize, threads: int) -> Iterator[Tiling]:
    """From quick to frugal. None is so frugal that the job would take hundreds of times as long."""
    samples = job.work.sizes.samples
    parts, smallest = (
        math.ceil(samples / (SAMPLED_SIDE if job.work.share <= 1 / 8 else BEST_SIDE)),
        min(math.ceil(samples / 16), 2 * COHORT),
    )
    while True:
        side = math.ceil(samples / parts)
        side = math.ceil(side / COHORT) * COHORT if side > COHORT and not job.work.unread else side
        lists = job.method.list_bytes(job.work, side)
        # A pass scans all windows, so the fewer are sampled, the fewer passes are worth it.
        if job.work.unread and side > smallest:
            # Smaller tiles cost less than many passes over each.
            yield Tiling(threads, side, int(max(16 * MB, lists / min(30, max(3, 32 * job.work.share)))))
            parts += 1 + parts // 8
            continue
        for least_bytes, passes in (
            (200 * MB, min(10, max(math.ceil(32 * job.work.share), math.ceil(lists / (250 * MB))))),
            (64 * MB, 30),
            (16 * MB, 90),
        ):
            yield Tiling(threads, side, int(max(least_bytes, lists / passes)))
        if side <= smallest:
            break
        parts *= 2
    while threads:
        yield Tiling(threads, side, int(max(4 * MB, lists / 200)))
        threads //= 2
