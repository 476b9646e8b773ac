"""How much memory there is, and how to cut a comparison so that it fits."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from pyspam._errors import OptionError

MB = 1 << 20
UNLIMITED = 1 << 60
# The rest is left to the system and to other programs.
DEFAULT_SHARE = 0.9
# For the allocator's waste, and for what is too small to count.
MARGIN, SLACK = 1.08, 16 * MB
# The sums of a larger tile outgrow the processor's caches, and a smaller one repeats more of the listing.
BEST_SIDE = 1024
COHORT = 32
ESTIMATE_BYTES, SAMPLE_BYTES = 88, 4096


def parse_size(size: int | str) -> int:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?", str(size).strip().lower()[:40])
    if not found:
        raise OptionError(f"max-memory is {size!r}; give a size such as 500M or 2G")
    return min(int(float(found[1]) * 1024 ** (" kmgt".index(found[2] or " "))), UNLIMITED)


def _size_text(size: float) -> str:
    return f"{size / MB:.0f}M" if size >= MB else f"{size:.0f} bytes"


def resident() -> int:
    """What this process holds now, or where that is not known, the most that it has held."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return 0


def available(root: Path = Path("/")) -> int:
    """What the process could still take: the least of the machine's and of each enclosing cgroup's."""
    free = UNLIMITED
    with suppress(AttributeError, OSError, ValueError):
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError):
        free = 1024 * _figure((root / "proc/meminfo").read_text(), "MemAvailable:") or free
    for folder, limit, usage, cache in _cgroups(root):
        with suppress(OSError, ValueError):
            # The kernel drops cached files before it refuses memory.
            stat = (folder / "memory.stat").read_text()
            cached = sum(_figure(stat, f"{cache}{kind}_file") for kind in ("active", "inactive"))
            free = min(free, int((folder / limit).read_text()) - int((folder / usage).read_text()) + cached)
    return max(free, 0)


def _figure(text: str, name: str) -> int:
    found = re.search(rf"^{name}\s+(\d+)", text, re.MULTILINE)
    return int(found[1]) if found else 0


def _cgroups(root: Path) -> Iterator[tuple[Path, str, str, str]]:
    """Each folder that may set a limit, with the names that its version of cgroups uses."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            for own in (Path(path.lstrip("/")), *Path(path.lstrip("/")).parents):
                if not controllers:
                    yield root / "sys/fs/cgroup" / own, "memory.max", "memory.current", ""
                elif "memory" in controllers.split(","):
                    folder = root / "sys/fs/cgroup/memory" / own
                    yield folder, "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"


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
        twins = 30 * spans * self._largest(min(COHORT, 2 * cut.side))
        lists = min(cut.pass_bytes, self.list_bytes(cut.side))
        sums = 8 * self.blocks * math.ceil(self.width / 4) * cells
        each_thread = sums + min(26 * MB, 1.5 * lists) + 8 * MB
        return (0.28 + 7 * spans) * self._largest(2 * cut.side) + max(twins, 1.15 * lists + cut.threads * each_thread)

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
        least = _size_text(self.base + SLACK + MARGIN * demand.bytes(cut) + 4 * MB)
        limit = f"max-memory is {_size_text(self.limit)}" if self.given else f"{_size_text(self.limit)} is available"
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
