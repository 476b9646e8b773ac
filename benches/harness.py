"""What the benchmarks share: the public data, timing whole commands, and printing tables."""

from __future__ import annotations

import gzip
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

DATA = Path(os.environ.get("PYSPAM_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data").resolve()
PYSPAM = [sys.executable, "-m", "pyspam"]
THREADS = "2"
# A command that takes longer than this is run only once.
LONG_SECONDS = 40


@dataclass
class Command:
    words: Sequence[object]
    environment: Mapping[str, str] = field(default_factory=dict)
    # andi and phylonium exit with 1 after a warning.
    statuses: Sequence[int] = (0,)


@dataclass
class Timing:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def data(name: str) -> Path:
    if not (DATA / name).exists():
        sys.exit(f"no {name} in {DATA}; set PYSPAM_DATA to the folder of public data")
    return DATA / name


def installed(program: str) -> bool:
    if not (found := shutil.which(program) is not None):
        print(f"missing: {program} is not on PATH, so its figures are left out", flush=True)
    return found


def unpack(files: Iterable[Path], folder: Path) -> list[Path]:
    folder.mkdir(exist_ok=True)
    copies = {folder / file.name.removesuffix(".gz"): file for file in sorted(files)}
    for copy, file in copies.items():
        copy.write_bytes(gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes())
    return list(copies)


def read_fasta(path: Path) -> dict[str, str]:
    text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()
    records = (record.partition("\n") for record in ("\n" + text).split("\n>")[1:])
    return {header: "".join(body.split()) for header, _, body in records}


def write_fasta(path: Path, records: Iterable[tuple[str, str]]) -> Path:
    with path.open("w") as file:
        file.writelines(f">{name}\n{letters}\n" for name, letters in records)
    return path


# A child's peak memory starts from its parent's, so commands are started by a small process of their own.
_LAUNCHER = """
import os, sys
child = os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ)
_, status, usage = os.wait4(child, 0)
with open(sys.argv[1], "w") as report:
    print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=report)
"""


def run(command: Command, folder: Path) -> Timing:
    """Wall time, processor time and peak resident memory of the whole command."""
    with tempfile.NamedTemporaryFile("r") as report:
        words = [sys.executable, "-SI", "-c", _LAUNCHER, report.name, *map(str, command.words)]
        start = time.perf_counter()
        done = subprocess.run(
            words, cwd=folder, env={**os.environ, **command.environment}, capture_output=True, check=True
        )
        seconds = time.perf_counter() - start
        status, cpu_seconds, peak = map(float, report.read().split())
    if status not in command.statuses:
        sys.exit(f"{command.words[:5]} failed with status {status:g}:\n{done.stderr.decode()[-2000:]}")
    return Timing(seconds, cpu_seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), done.stdout.decode())


def race(commands: Mapping[str, Command], folder: Path, rounds: int) -> dict[str, Timing]:
    """The median of several rounds. Commands take turns, so that a slow spell of the machine hits all."""
    timings: dict[str, list[Timing]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            if not timings[name] or timings[name][0].seconds < LONG_SECONDS:
                timings[name].append(run(command, folder))
    return {
        name: Timing(
            median(each.seconds for each in runs),
            median(each.cpu_seconds for each in runs),
            max(each.megabytes for each in runs),
            runs[0].output,
        )
        for name, runs in timings.items()
    }


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {THREADS} threads\n", flush=True)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def print_race(title: str, timings: Mapping[str, Timing], ours: str) -> None:
    base = timings[ours]
    rows = (
        (
            name,
            f"{t.seconds:.2f}",
            f"{t.cpu_seconds:.2f}",
            f"{t.megabytes:.0f}",
            f"{t.seconds / base.seconds:.2f}",
            f"{t.megabytes / base.megabytes:.2f}",
        )
        for name, t in timings.items()
    )
    print_table(title, ["command", "s", "CPU s", "MB", f"time / {ours}", f"memory / {ours}"], rows)
