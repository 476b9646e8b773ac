"""Hundreds and thousands of close drafts, beside phylonium and Mash."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np
from harness import PYSPAM, THREADS, Command, installed, print_machine, print_race, race, read_fasta
from peers import peer

PARTS = ["hundreds", "thousands", "ten-thousand"]
# Of the bases of each copy.
MUTATED = 0.001


def with_copies(drafts: list[Path], count: int, folder: Path, seed: int = 0) -> list[Path]:
    """The drafts and mutated copies of them, in shuffled order."""
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(seed)
    files = [folder / f"g{place:04}.fa" for place in rng.permutation(count)]
    for number, draft in enumerate([] if all(file.exists() for file in files) else drafts):
        text = np.frombuffer("".join(f">0\n{contig}\n" for contig in read_fasta(draft).values()).encode(), np.uint8)
        for copy, file in enumerate(files[number * count // len(drafts) : (number + 1) * count // len(drafts)]):
            letters, sites = text.copy(), rng.integers(len(text), size=int(len(text) * MUTATED * 4 / 3) * (copy > 0))
            sites = sites[letters[sites] >= ord("A")]
            letters[sites] = rng.choice(np.frombuffer(b"ACGT", np.uint8), len(sites))
            letters.tofile(file)
    return sorted(files)


def beside(program: str | None, files: list[Path], options: list[str], folder: Path) -> None:
    commands = {"pyspam": Command([*PYSPAM, "dist", "-m", "calibrated", "-t", THREADS, *options, *files])}
    commands |= {program: peer(program, files, folder)} if program and installed(program) else {}
    print_race(f"{len(files):,} drafts {' '.join(options)}", race(commands, folder, 1 if options else 3), "pyspam")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collection", type=Path, help="a folder of the 616 pneumococci of Croucher et al. (2013)")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--folder", type=Path, help="keep the mutated copies here for later runs; they take 28 GB")
    arguments = parser.parse_args()
    drafts = sorted(arguments.collection.resolve().iterdir())
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        if "hundreds" in arguments.parts:
            beside("phylonium", drafts[:150], [], folder)
        if "thousands" in arguments.parts:
            beside("mash", with_copies(drafts, 3080, folder / "many"), ["--scaled", "32"], folder)
        if "ten-thousand" in arguments.parts:
            options = ["--scaled", "32", "-o", "distances.phy"]
            beside(None, with_copies(drafts, 10_000, folder / "more"), options, folder)


if __name__ == "__main__":
    main()
