"""Commands for the other distance programs, and reading what they print."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from harness import THREADS, Command, read_fasta, run, write_fasta
from numpy.typing import NDArray

import pyspam

METHODS = ["fswm", "calibrated", "anchor"]
PEERS = ["fswm", "andi", "phylonium", "mash"]
Matrix = NDArray[np.float64]


def peer(name: str, files: Sequence[Path], folder: Path) -> Command:
    if name == "fswm":
        # It wants one file with a record for each genome.
        records = ((file.stem, "".join(read_fasta(file).values())) for file in files)
        return Command(["fswm", "-t", THREADS, write_fasta(folder / "all.fasta", records)])
    if name == "mash":
        (folder / "files.txt").write_text("".join(f"{file}\n" for file in files))
        return Command(["mash", "triangle", "-p", THREADS, "-l", "files.txt"])
    return Command([name, *(["-j"] if name == "andi" else []), "-t", THREADS, *files], statuses=(0, 1))


def phylip(text: str) -> Matrix:
    """From a square matrix or a lower triangle."""
    lines = text.strip().split("\n")[1:]
    values = np.zeros((len(lines), len(lines)))
    for row, line in enumerate(lines):
        values[row, :row] = line.split()[1 : row + 1]
    return values + values.T


def all_distances(
    genomes: Mapping[str, Sequence[str]], peers: Sequence[str], folder: Path, model: str = "jc"
) -> dict[str, Matrix]:
    """By each of our methods and each peer, in the order of `genomes`. The peers have their default models."""
    files = [
        write_fasta(folder / f"{name}.fa", ((f"c{i}", c) for i, c in enumerate(genomes[name]))) for name in genomes
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyspam.PyspamWarning)
        found = {f"pyspam {method}": pyspam.compare(files, method=method, model=model).distance for method in METHODS}
    for name in peers:
        output = run(peer(name, files, folder), folder).output
        found[name.upper() if name == "fswm" else name] = phylip(
            (folder / "DMat").read_text() if name == "fswm" else output
        )
    return found
