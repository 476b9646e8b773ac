"""How much memory there is."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pyspam._runtime.errors import OptionError

MB = 1 << 20
UNLIMITED = 1 << 60


def parse_size(size: int | str) -> int:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?", str(size).strip().lower()[:40])
    if not found:
        raise OptionError(f"max-memory is {size!r}; give a size such as 500M or 2G")
    return min(int(float(found[1]) * 1024 ** (" kmgt".index(found[2] or " "))), UNLIMITED)


def size_text(size: float) -> str:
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
