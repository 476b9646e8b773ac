"""The limits that Linux sets on this process: control groups, and ``ulimit``."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import suppress


def system_text(*parts: str) -> str:
    """A file of /proc or /sys, or nothing where there is none."""
    try:
        with open(os.path.join(*parts), "rb", buffering=0) as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""


def figure(text: str, name: str) -> int:
    """The number after `name` at the start of a line, or 0."""
    for line in text.splitlines():
        if line.startswith(name) and (words := line.split())[0] == name:
            return int(words[1])
    return 0


def cgroups(controller: str, root: str) -> Iterator[str]:
    """The folders of the process's groups and of all that enclose them, in either version of cgroups.

    A container may see its own group at the top, so some of these need not exist.
    """
    for line in system_text(root, "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        steps = [step for step in path.split("/") if step]
        # Controllers that share a hierarchy are mounted under their joint name, usually with a link for each.
        for mount in {controllers, controller} if controllers else {""}:
            for depth in range(len(steps) + 1):
                yield os.path.join(root, "sys/fs/cgroup", mount, *steps[:depth])


def cpu_quota(root: str = "/") -> int | None:
    """The least number of cores that any enclosing group allows, rounded up."""
    quotas = []
    for folder in cgroups("cpu", root):
        words = system_text(folder, "cpu.max").split()
        with suppress(ValueError, ZeroDivisionError):
            quota, period = map(int, words or (system_text(folder, f"cpu.cfs_{x}_us") for x in ("quota", "period")))
            if quota > 0:
                quotas.append(-(-quota // period))
    return min(quotas, default=None)


def mappable() -> int | None:
    """The bytes that ``ulimit -v`` and ``ulimit -d`` still let the process map, or None without those limits."""
    if sys.platform != "linux":
        return None
    import resource

    left = [
        limit - 1024 * figure(system_text("/proc/self/status"), used)
        for kind, used in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:"))
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    ]
    return max(min(left), 0) if left else None
