"""Threads, the instruction set and progress bars for work done in Rust."""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyspam import _core
from pyspam._runtime.errors import OptionError, counted, whole
from pyspam._runtime.limits import cpu_quota, mappable
from pyspam._runtime.memory import MB, THREAD_BYTES, size_text

MAX_THREADS = 1024
# Shorter work shows no bar, and does not pay for importing one.
BAR_DELAY = 0.5


def usable_cores(root: str = "/") -> int:
    """The cores that this process may use, within its affinity mask and the quotas of its cgroups."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if (left := mappable()) is not None:
        # Stacks may take a quarter of a limited address space.
        cores = min(cores, max(left // (4 * THREAD_BYTES), 1))
    return min(cores, cpu_quota(root) or cores, MAX_THREADS)


def _new_job(threads: int, simd: str | None, bar: _Bar | None) -> _core.Job:
    if (left := mappable()) is not None:
        _core.spare_address_space()
        # The C library ends the process if a thread gets its stack and then nothing for its own variables.
        if left < (threads + 1) * THREAD_BYTES // 2 + 2 * MB:
            raise OptionError(
                f"ulimit -v or ulimit -d leaves {size_text(left)}, too little to start {counted(threads, 'thread')}; "
                f"raise that limit{', or ask for fewer threads' if threads > 1 else ''}"
            )
    return _core.Job(threads, simd, bar)


def _someone_watches() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class _Bar:
    def __init__(self, title: str, done: Callable[[], int] | None) -> None:
        self._title, self._done = title, done
        self._started = time.monotonic()
        self._bar: Any = None

    def __call__(self, done: int, total: int) -> None:
        if self._done:
            done, total = self._done(), 0
        if self._bar is None:
            if time.monotonic() - self._started < BAR_DELAY:
                return
            with warnings.catch_warnings():
                # Without ipywidgets tqdm warns, then draws a text bar that does as well.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            counting = "{desc} {n:,} {elapsed}" if self._done else "{desc} {elapsed}"
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}" if total else counting
            # tqdm draws nothing on a terminal that reports no size, as some remote shells do.
            sizeless = sys.stderr.isatty() and not os.get_terminal_size(sys.stderr.fileno()).lines
            size: dict[str, Any] = {"ncols": 79, "nrows": 24} if sizeless else {}
            self._bar = tqdm(desc=self._title, total=total or None, leave=False, miniters=0, bar_format=layout, **size)
        if total and total != self._bar.total:
            self._bar.reset(total)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@dataclass(frozen=True)
class Runner:
    """How one call of the public API runs its jobs."""

    threads: int
    quiet: bool

    @classmethod
    def of(cls, threads: int | None, quiet: bool) -> Runner:
        return cls(usable_cores() if threads is None else whole("threads", threads, 1, MAX_THREADS), quiet)

    def _job(self, bar: _Bar | None) -> _core.Job:
        return _new_job(self.threads, os.environ.get("PYSPAM_SIMD") or None, bar)

    def silent_job(self) -> _core.Job:
        return self._job(None)

    @contextmanager
    def job(self, title: str, done: Callable[[], int] | None = None) -> Iterator[_core.Job]:
        """A job with a bar. `done` counts the work so far where its total is not known."""
        bar = _Bar(title, done) if not self.quiet and _someone_watches() else None
        try:
            yield self._job(bar)
        finally:
            if bar:
                bar.close()

    @contextmanager
    def steps(self, title: str, total: int) -> Iterator[Callable[[int], None]]:
        """A bar for a loop in Python, which reports how many steps it has done."""
        bar = _Bar(title, None) if not self.quiet and _someone_watches() else None
        try:
            yield lambda done: bar(done, total) if bar else None
        finally:
            if bar:
                bar.close()

    @contextmanager
    def waiting(self, title: str) -> Iterator[None]:
        """A clock for a step that cannot tell how far it is."""
        if self.quiet or not _someone_watches():
            yield
            return
        from threading import Event, Thread

        bar, ended = _Bar(title, None), Event()

        def tick() -> None:
            while not ended.wait(BAR_DELAY):
                bar(0, 0)

        (clock := Thread(target=tick, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            clock.join()
            bar.close()


def plain_job() -> _core.Job:
    """One thread and no bar."""
    return _new_job(1, None, None)
