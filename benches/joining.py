"""A tree from a matrix file, beside anjl's dynamic neighbour joining (pip install anjl)."""

from __future__ import annotations

import argparse
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from harness import PYSPAM, THREADS, Command, print_machine, print_race, race, run

PARTS = {"peer": 4000, "large": 20_000}
ANJL = """
import sys, anjl, numpy
columns = range(1, int(sys.argv[2]) + 1)
anjl.dynamic_nj(numpy.loadtxt(sys.argv[1], skiprows=1, usecols=columns, dtype=numpy.float32))
"""


def write_matrix(path: Path, count: int, square: bool) -> None:
    """PHYLIP with the distances along a random tree, each made wrong by about 1%."""
    rng = np.random.default_rng(0)
    # The fork between two leaves is the highest of those between the neighbours from one to the other.
    forks, tips = rng.exponential(0.01, count), rng.uniform(0, 0.005, count)
    millionths = np.zeros((count, count), dtype=np.int32)
    for row in range(1, count):
        true = 2 * np.maximum.accumulate(forks[row:0:-1])[::-1] + tips[:row] + tips[row]
        millionths[row, :row] = millionths[:row, row] = 1e6 * true * rng.normal(1, 0.01, row)
    fields = np.array([f" 0.{value:06}" for value in range(millionths.max() + 1)], dtype="S9")
    order = rng.permutation(count)
    with path.open("wb") as file:
        file.write(b"%d\n" % count)
        for row, leaf in enumerate(order):
            file.write(b"s%05d%b\n" % (row, fields[millionths[leaf, order if square else order[:row]]].tobytes()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parts = parser.parse_args().parts
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for part in parts:
            count, is_race = PARTS[part], part == "peer"
            write_matrix(folder / "matrix.phy", count, square=is_race)
            commands = {"pyspam": Command([*PYSPAM, "tree", "-t", THREADS, "--matrix", "matrix.phy"])}
            if is_race and find_spec("anjl"):
                commands["loadtxt and anjl"] = Command([sys.executable, "-c", ANJL, "matrix.phy", count])
                # Its first run compiles it.
                run(commands["loadtxt and anjl"], folder)
            elif is_race:
                print("missing: anjl is not installed, so its figures are left out")
            title = f"{count:,} samples from {'a square' if is_race else 'a lower triangle'} in PHYLIP format"
            print_race(title, race(commands, folder, 3 if is_race else 1), "pyspam")


if __name__ == "__main__":
    main()
