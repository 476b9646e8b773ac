"""Calibrated distances from raw reads: their error against the assemblies' distance, and their speed beside Mash."""

from __future__ import annotations

import argparse
import gzip
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from harness import (
    PYSPAM,
    THREADS,
    Command,
    data,
    installed,
    print_machine,
    print_race,
    print_table,
    race,
    read_fasta,
    unpack,
)

import pyspam

PARTS = ["short", "long", "speed"]
LONG_READ = 8000


def pairs(folder: Path) -> dict[str, list[Path]]:
    cocci = sorted(data("pneumococcus32/genomes").iterdir())
    bacteria, genera = data("bacteria21/genomes"), data("genera29/genomes")
    chosen = {
        "pneumococci": [cocci[0], cocci[5]],
        "S. aureus": [next(bacteria.glob(f"Saureus_{name}*")) for name in ("COL", "N315")],
        "Haemophilus": [
            next(genera.glob(f"Haemophilus_{name}*")) for name in ("aegyptius", "influenzae_GCF_000931575")
        ],
    }
    return {title: unpack(files, folder / "genomes") for title, files in chosen.items()}


def art(genome: Path, depth: float, length: int, seed: int) -> Path:
    """HiSeq 2500 reads, gzipped."""
    stem = genome.with_name(f"{genome.name.split('.')[0]}_{depth}x{length}_seed{seed}")
    packed = stem.with_name(f"{stem.name}.fq.gz")
    if not packed.exists():
        words = ["art_illumina", "-ss", "HS25", "-na", "-i", genome, "-l", length, "-f", depth, "-rs", seed, "-o", stem]
        subprocess.run(list(map(str, words)), check=True, capture_output=True)
        subprocess.run(["gzip", "-1", f"{stem}.fq"], check=True)
    return packed


def long_reads(genome: Path, depth: float, error: float, seed: int) -> Path:
    """A half of the errors are substitutions, and a quarter each insertions and deletions."""
    rng, bases = np.random.default_rng(seed), np.frombuffer(b"ACGT", np.uint8)
    text = np.frombuffer("".join(read_fasta(genome).values()).upper().encode(), np.uint8)
    path = genome.with_name(f"{genome.name.split('.')[0]}_{depth}x_long{error}.fq.gz")
    with gzip.open(path, "wb", compresslevel=1) as file:
        for number, start in enumerate(rng.integers(len(text) - LONG_READ, size=int(depth * len(text) / LONG_READ))):
            draws = rng.random(LONG_READ) / error
            read = np.repeat(text[start : start + LONG_READ], np.select([draws < 0.25, draws < 0.5], [0, 2], 1))
            redrawn = rng.random(len(read)) < error / 2 * 4 / 3
            read[redrawn] = rng.choice(bases, redrawn.sum())
            file.write(b"@%d\n%s\n+\n%s\n" % (number, read.tobytes(), b"5" * len(read)))
    return path


def row(genomes: list[Path], reads: list[Path], again: Path) -> list[str]:
    options: dict[str, Any] = {"method": "calibrated", "model": "jc", "threads": int(THREADS)}
    truth = pyspam.compare(genomes, **options).distance[0, 1]
    result = pyspam.compare({str(i): path for i, path in enumerate([*reads, genomes[1], again])}, **options)
    held = result.ci_low[0, 1] <= truth <= result.ci_high[0, 1]
    errors = (f"{result.distance[0, other] / truth - 1:+.1%}" for other in (1, 2))
    depth, rate = result.reads.iloc[0][["depth", "error_rate"]]
    return [
        f"{truth:.4f}",
        *errors,
        "yes" if held else "no",
        f"{result.distance[0, 3]:.5f}",
        f"{depth:.2g}",
        f"{rate:.2%}",
    ]


HEADER = [
    "pair",
    "reads",
    "assemblies",
    "reads, reads",
    "reads, assembly",
    "interval holds",
    "one genome",
    "depth",
    "errors",
]


def short(folder: Path) -> None:
    real = pyspam.compare(sorted(data("reads").iterdir()), method="calibrated", model="jc")
    print(f"Real reads, R1 against R2: {real.distance[0, 1]:.5f}\n{real.reads}\n")
    if not installed("art_illumina"):
        return
    rows = []
    for title, genomes in pairs(folder).items():
        for depth, length in ((0.5, 150), (2, 100), (5, 150), (30, 150)):
            reads = [art(genome, depth, length, seed) for seed, genome in enumerate([*genomes, genomes[0]], 1)]
            rows.append([title, f"{depth}x of {length}", *row(genomes, reads[:2], reads[2])])
    print_table("Short reads", HEADER, rows)


def long(folder: Path) -> None:
    rows, genomes = [], pairs(folder)["S. aureus"]
    for depth, error in ((2, 0.01), (30, 0.01), (2, 0.05), (30, 0.05)):
        reads = [long_reads(genome, depth, error, seed) for seed, genome in enumerate(genomes)]
        rows.append(["S. aureus", f"{depth}x, {error:.0%} errors", *row(genomes, reads, genomes[0])])
    print_table("Long reads. 'One genome' is against their own assembly", HEADER, rows)


def speed(folder: Path) -> None:
    if not installed("art_illumina"):
        return
    reads = [art(genome, 30, 150, seed) for seed, genome in enumerate(pairs(folder)["pneumococci"], 1)]
    ours = [*PYSPAM, "dist", *reads, "-m", "calibrated", "-t", THREADS]
    commands = {"--scaled 32": Command([*ours, "--scaled", 32]), "every word": Command(ours)}
    if installed("mash"):
        both = 'mash sketch -r -m 2 -o a "$0" & mash sketch -r -m 2 -o b "$1"; wait'
        commands["mash sketch, both at once"] = Command(["sh", "-c", both, *reads])
    print_race("Two samples of 30x reads", race(commands, folder, 7), "--scaled 32")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--folder", type=Path, help="keep the simulated reads here for later runs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        for part in arguments.parts:
            {"short": short, "long": long, "speed": speed}[part](folder)


if __name__ == "__main__":
    main()
