"""Queries against a sketch, and the close pairs of a diverse set, beside skani.

python benches/search.py --collection FOLDER   # of about 600 drafts of one species
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from harness import PYSPAM, THREADS, Command, data, installed, print_machine, print_race, race, run, unpack, write_fasta

import pyspam

OURS = "pyspam"


def diverse(folder: Path, genera: int) -> list[Path]:
    real = [*data("genera29/genomes").iterdir(), *data("bacteria21/genomes").iterdir()]
    files = unpack(real, folder / "diverse")
    for genus in range(genera):
        made = pyspam.simulate(genomes=5, length=3_000_000, distance=0.08, gc=0.35 + 0.3 * genus / genera, seed=genus)
        files += [
            write_fasta(folder / "diverse" / f"genus{genus}_{name}.fa", [(name, "".join(letters))])
            for name, letters in made.genomes.items()
        ]
    return files


def contest(title: str, words: list[object], peer: list[object] | None, folder: Path, rounds: int) -> None:
    ours = [*PYSPAM, "dist", *words, "-m", "calibrated", "-t", THREADS]
    commands = {OURS: Command(ours)} | ({"skani": Command(["skani", *peer, "-t", THREADS])} if peer else {})
    timings = race(commands, folder, rounds)
    timings["pyspam --exhaustive"] = full = run(Command([*ours, "--exhaustive"]), folder)
    print_race(title, timings, OURS)
    if full.output != timings[OURS].output:
        sys.exit("the screen changed the rows")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--collection", type=Path, required=True)
    parser.add_argument("--genera", type=int, default=26, help="simulated genera of five genomes")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print_machine()
    skani = installed("skani")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        many, *close = sorted(arguments.collection.resolve().iterdir())
        *others, few = diverse(folder, arguments.genera)
        run(Command([*PYSPAM, "sketch", *close, *others, "--scaled", 32, "-t", THREADS, "-o", "all.sketch"]), folder)
        if skani:
            run(Command(["skani", "sketch", *close, *others, "-t", THREADS, "-o", "skani"]), folder)
        real = min(data("bacteria21/genomes").iterdir())
        for title, query, nearest in [("Many relatives", many, 5), ("Few relatives", real, 5), ("Four", few, 4)]:
            peer = ["search", "-d", "skani", query, "-n", nearest] if skani else None
            contest(title, ["all.sketch", "--query", query, "--nearest", nearest], peer, folder, arguments.rounds)
        peer = ["triangle", "-E", *others, few] if skani else None
        contest("Diverse", ["diverse", "--scaled", 32, "--max-distance", 0.15], peer, folder, arguments.rounds)


if __name__ == "__main__":
    main()
