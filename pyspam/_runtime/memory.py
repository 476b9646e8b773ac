"""How much memory there is."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress

from pyspam._runtime.errors import OptionError
from pyspam._runtime.limits import cgroups, figure, system_text

MB = 1 << 20
UNLIMITED = 1 << 60
# The address space of a thread's stack, twice: one job's threads may still be ending as the next one's start.
THREAD_BYTES = 9 * MB // 2
# The files of a cgroup with a limit and with the use, and the prefix in its memory.stat.
_CGROUP_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def parse_size(size: int | str) -> int:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?", str(size).strip().lower()[:40])
    if not found:
        raise OptionError(f"max-memory is {size!r}; give a size such as 500M or 2G")
    return min(int(float(found[1]) * 1024 ** (" kmgt".index(found[2] or " "))), UNLIMITED)


def size_text(size: float) -> str:
    return f"{size / MB:.0f}M" if size >= MB else f"{size:.0f} bytes"


def resident() -> int:
    """What this process holds now, or where that is not known, the most that it has held."""
    if pages := system_text("/proc/self/statm").split():
        return int(pages[1]) * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return 0


def available(root: str = "/") -> int:
    """What the process could still take: the least of the machine's and of each enclosing cgroup's."""
    free = UNLIMITED
    with suppress(AttributeError, OSError, ValueError):
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    free = 1024 * figure(system_text(root, "proc/meminfo"), "MemAvailable:") or free
    for folder in cgroups("memory", root):
        for limit, usage, prefix in _CGROUP_FILES:
            with suppress(ValueError):
                left = int(system_text(folder, limit)) - int(system_text(folder, usage))
                if left < free:
                    # The kernel drops cached files before it refuses memory.
                    stat = system_text(folder, "memory.stat")
                    free = min(free, left + sum(figure(stat, f"{prefix}{x}_file") for x in ("active", "inactive")))
    return max(free, 0)
