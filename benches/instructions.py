"""The instructions that whole commands execute on ARM, with NEON and with the portable kernels, counted under qemu.

It needs qemu-user, gcc-aarch64-linux-gnu, `rustup target add aarch64-unknown-linux-gnu`, and a Python for aarch64:

    micromamba create -p arm --platform linux-aarch64 -c conda-forge python=3.11 tqdm
    python benches/instructions.py arm/bin/python

It builds the extension for ARM, and stops if the two sets give different output. Counts are not times.
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from harness import Command, data, print_table, read_fasta, run, unpack, write_fasta

ROOT = Path(__file__).resolve().parents[1]
TARGET = "aarch64-unknown-linux-gnu"
OUTSIDE = "Python and libc"
# A function is listed if it has this share of its job.
LISTED_SHARE = 0.02

# Notes where the extension is loaded, and then runs the command.
_LAUNCHER = """
import sys
from pyspam import _core
from pyspam.cli import command
with open("/proc/self/maps") as maps, open("base", "w") as base:
    base.write(next(line for line in maps if "/_core.abi3.so" in line).partition("-")[0])
sys.exit(command())
"""


@dataclass(frozen=True)
class Function:
    start: int
    end: int
    name: str


def jobs(folder: Path) -> dict[str, list[object]]:
    def first(count: int, name: str) -> Path:
        return write_fasta(folder / Path(name).stem, islice(read_fasta(data(name)).items(), count))

    close = unpack(sorted(data("pneumococcus32/genomes").iterdir()), folder / "close")
    diverse = unpack(sorted(data("bacteria21/genomes").iterdir()), folder / "diverse")
    pylori = [file for file in diverse if file.name.startswith("Hpylori")]
    dist = ["dist", "--format", "pairs"]
    place = ["place", "-r", data("placement/cpu652/alignment.fasta.gz"), "-T", data("placement/cpu652/tree.nwk")]
    place += ["-q", first(1000, "placement/cpu652/reads10k.fasta.gz"), "-o", "out.jplace"]
    return {
        "5 *H. pylori*, fswm": [*dist, "-m", "fswm", *pylori],
        "32 pneumococci": [*dist, *close],
        "bacteria21, `--scaled 32`": [*dist, "--scaled", 32, *diverse],
        "bacteria21, `--scaled 128 --max-distance 0.15`": [*dist, "--scaled", 128, "--max-distance", 0.15, *diverse],
        "4 pneumococci, anchor": [*dist, "-m", "anchor", *close[:4]],
        "4 pneumococci, snp": [*dist, "-m", "snp", *close[:4]],
        "50,000 raw reads against a genome": [*dist, *sorted(data("reads").iterdir())[:1], close[0]],
        "1,000 reads on cpu652, likelihood": place,
        "10 of 200 hydrogenases": ["sample", "-n", 10, "--ids", first(200, "hydrogenases/nife.faa.gz")],
    }


def build_package(folder: Path) -> Path:
    """Puts a copy of the package for ARM in the folder, and returns its extension."""
    settings = {
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER": "aarch64-linux-gnu-gcc",
        "PYO3_BUILD_EXTENSION_MODULE": "1",
    }
    words = f"cargo build --locked --release --target {TARGET} --target-dir target -p pyspam-python".split()
    subprocess.run(words, cwd=ROOT, env=os.environ | settings, check=True)
    shutil.copytree(ROOT / "pyspam", folder / "pyspam", ignore=shutil.ignore_patterns("*.so"))
    return Path(shutil.copy(ROOT / "target" / TARGET / "release" / "lib_core.so", folder / "pyspam" / "_core.abi3.so"))


def build_plugin(folder: Path) -> Path:
    # Version 9 of qemu refuses plugins of version 1, and earlier ones know no other.
    major = int(subprocess.check_output(["qemu-aarch64", "--version"], text=True).split()[2].partition(".")[0])
    source, plugin = Path(__file__).with_suffix(".c"), folder / "plugin.so"
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", f"-DPLUGIN_VERSION={1 + (major >= 9)}", source, "-o", plugin], check=True
    )
    return plugin


def short_name(symbol: str) -> str:
    """The path of a function, or of the kernel in an `InstructionSet::run`, alike for each instruction set."""
    symbol = symbol.partition("InstructionSet>::run::<")[2] or symbol
    arguments = re.compile(r"(?:(?<=\w)|::)<[^<>]*>")
    while arguments.search(symbol):
        symbol = arguments.sub("", symbol)
    return re.sub(r"pyspam_|::\{closure#\d+\}| as [^<>]*|[<>]", "", symbol.rpartition(", ")[2])


def functions(extension: Path) -> list[Function]:
    words = ["aarch64-linux-gnu-nm", "--demangle", "--defined-only", "--numeric-sort", "--print-size", str(extension)]
    rows = re.findall(r"^(\w+) (\w+) [tT] (.*)", subprocess.check_output(words, text=True), re.MULTILINE)
    return [Function(int(start, 16), int(start, 16) + int(size, 16), short_name(name)) for start, size, name in rows]


def by_function(folder: Path, known: list[Function]) -> Counter[str]:
    base, counts = int((folder / "base").read_text(), 16), Counter[str]()
    for line in (folder / "counts").read_text().splitlines():
        address, count = map(int, line.split())
        function = known[bisect_right(known, address - base, key=lambda each: each.start) - 1]
        counts[function.name if function.start <= address - base < function.end else OUTSIDE] += count
    return counts


def cells(portable: int, neon: int) -> list[str]:
    return [f"{portable / 1e6:,.0f}", f"{neon / 1e6:,.0f}", f"{neon / portable:.2f}" if portable else ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python", type=Path, help="a Python for aarch64 that has tqdm")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the jobs whose title has this text")
    options = parser.parse_args()
    header = ["portable", "NEON", "NEON / portable"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        known = functions(build_package(folder))
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "pyspam"], check=True)
        python = [
            "qemu-aarch64",
            "-L",
            "/usr/aarch64-linux-gnu",
            "-plugin",
            build_plugin(folder),
            options.python.absolute(),
        ]
        totals = []
        for title, words in jobs(folder).items():
            if options.only not in title:
                continue
            counts, outputs, jplace = [], set(), folder / "out.jplace"
            for simd in ("portable", "neon"):
                environment = {"PYSPAM_SIMD": simd, "COUNTS_FILE": "counts", "PYTHONHASHSEED": "0"}
                output = run(
                    Command([*python, "-c", _LAUNCHER, *words, "--quiet", "-t", 1], environment), folder
                ).output
                outputs.add(jplace.read_text() if jplace.exists() else output)
                jplace.unlink(missing_ok=True)
                counts.append(by_function(folder, known))
            if len(outputs) > 1:
                sys.exit(f"NEON and the portable kernels give different output for {title}")
            portable, neon = counts
            listed = [
                name for name, count in (portable | neon).most_common() if count > LISTED_SHARE * portable.total()
            ]
            rows = ([name, *cells(portable[name], neon[name])] for name in listed)
            print_table(f"{title}: millions of instructions", ["function", *header], rows)
            totals.append([title, *cells(portable.total(), neon.total())])
    print_table("Whole commands: millions of instructions", ["job", *header], totals)


if __name__ == "__main__":
    main()
