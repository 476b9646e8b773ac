"""Whether an index and its reads fit in memory."""

from __future__ import annotations

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._runtime.memory import MB, parse_size

# A batch of reads, the placements and names that are remembered, and each thread's buffers.
READS_BYTES, THREAD_BYTES = 128 * MB, 4 * MB
# A reference's padding, name and nodes.
REFERENCE_BYTES = 2048


def budget_of(max_memory: int | str | None) -> Budget:
    return Budget.of(None if max_memory is None else parse_size(max_memory))


def _besides(references: int, threads: int) -> int:
    return READS_BYTES + threads * THREAD_BYTES + references * REFERENCE_BYTES


def room_for_index(budget: Budget, samples: _core.Samples, patterns: list[str], threads: int) -> int:
    """The bytes that indexing may take. It is refused where even the compact layout would not fit."""
    sizes = samples.sizes
    bases, indexes = sum(each.bases for each in sizes), len({*patterns, *(pattern[::-1] for pattern in patterns)})
    besides = _besides(len(sizes), threads) + 24 * sum(each.runs for each in sizes)
    least = _core.Placer.least_bytes(bases, indexes, threads)
    needed = besides + max(least, min(threads, len(sizes)) * samples.buffer_bytes + bases // 4)
    budget.require(needed, f"fewer references{' or patterns' * (len(patterns) > 1)}")
    return budget.room - besides


def require_room_for_file(budget: Budget, size: int, threads: int) -> None:
    """An index is read whole. The references and one table are held beside it."""
    budget.require(size + size // 8 + _besides(0, threads), "an index of fewer references")


def require_room_for_names(budget: Budget, samples: _core.Samples, threads: int) -> None:
    sizes = samples.sizes
    budget.require(
        2.2 * sum(each.bases for each in sizes) + _besides(len(sizes) * 3 // 4, threads) / 2, "fewer references"
    )
