"""Sampled runs beside Mash, thousands of genomes and large genomes."""

from __future__ import annotations

import argparse
import io
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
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
    unpack,
    write_fasta,
)
from numpy.typing import NDArray
from peers import peer, phylip

import pyspam

PARTS = ["sampled", "many", "large"]
# Within a family the farthest two are this far apart. The real genomes differ by about 0.01.
FAMILY_DISTANCE = 0.01
LARGE_DISTANCE = 0.05


def dist(*words: object) -> Command:
    return Command([*PYSPAM, "dist", "-t", THREADS, *words])


def mash(files: list[Path], folder: Path) -> dict[str, Command]:
    return {"mash triangle": peer("mash", files, folder)} if installed("mash") else {}


def sampled(folder: Path) -> None:
    for name in ("bacteria21", "pneumococcus32"):
        files = unpack(data(f"{name}/genomes").iterdir(), folder / name)
        commands = {method: dist("-m", method, "--scaled", 32, *files) for method in ("fswm", "calibrated")}
        print_race(f"{name}, --scaled 32", race(commands | mash(files, folder), folder, 5), "fswm")
        rows = []
        for method in commands:
            whole, part = (pyspam.compare(files, method=method, scaled=scaled).to_frame() for scaled in (1, 32))
            close = whole["distance"].between(0.002, 0.06)
            errors = (part["distance"] / whole["distance"] - 1)[close]
            held = whole["distance"].between(part["ci_low"], part["ci_high"])[close].mean()
            rows.append(
                (method, len(errors), f"{errors.abs().median():.2%}", f"{errors.abs().max():.1%}", f"{held:.0%}")
            )
        header = ["method", "pairs", "median", "largest", "interval holds it"]
        print_table(f"{name}: difference from the unsampled distance, from 0.002 to 0.06", header, rows)


def families(count: int, folder: Path) -> tuple[list[Path], NDArray[np.float64]]:
    """A family from each real pneumococcus, in shuffled order. Only within a family is the truth known."""
    ancestors = sorted(data("pneumococcus32/genomes").iterdir())
    places, truth = np.random.default_rng(0).permutation(count), np.full((count, count), np.nan)
    folder.mkdir(exist_ok=True)
    files = [folder / f"g{place:05}.fa" for place in range(count)]
    for seed, (ancestor, own) in enumerate(zip(ancestors, np.array_split(places, len(ancestors)), strict=True)):
        family = pyspam.simulate(
            genomes=len(own),
            ancestor=ancestor,
            distance=FAMILY_DISTANCE,
            transition_ratio=2,
            indel_rate=0.0003,
            max_indel=10,
            seed=seed,
        )
        truth[np.ix_(own, own)] = family.distances.data
        if not all(files[place].exists() for place in own):
            for place, contigs in zip(own, family.genomes.values(), strict=True):
                write_fasta(files[place], ((f"c{number}", contig) for number, contig in enumerate(contigs)))
    return files, truth


def many(counts: list[int], folder: Path) -> None:
    for count in counts:
        files, truth = families(count, folder / f"many{count}")
        options = ["--scaled", 32, "--max-memory", "2G" if count <= 600 else "8G", "--format", "lower", files[0].parent]
        commands = {method: dist("-m", method, *options) for method in ("fswm", "calibrated")[: 1 + (count <= 600)]}
        timings = race(commands | mash(files, folder), folder, 1)
        print_race(f"{count:,} pneumococci", timings, "fswm")
        known, rows = np.tril(truth > 0), []
        for name, timing in timings.items():
            errors = phylip(timing.output)[known] / truth[known] - 1
            figures = np.median(errors), np.median(np.abs(errors)), np.quantile(np.abs(errors), 0.95)
            rows.append((name, *(f"{figure:.1%}" for figure in figures)))
        print_table(f"Error in {known.sum():,} pairs", ["command", "bias", "median", "95th percentile"], rows)
        sketch = folder / f"many{count}.sketch"
        pyspam.sketch(files[10:], sketch, scaled=32)
        queries = {f"{size} new": dist(sketch, "--nearest", 5, "--query", *files[:size]) for size in (1, 10)}
        title = f"Queries against a sketch of {count - 10:,} ({sketch.stat().st_size / 1e6:.0f} MB)"
        print_race(title, race(queries, folder, 1), "1 new")


def repetitive_genome(length: int) -> str:
    """A third is copies of 200 transposons of 3 kb, 2% to 15% from their family's ancestor; 1% is satellite."""
    rng = np.random.default_rng(length)
    genome = rng.integers(0, 4, length, dtype=np.uint8)
    transposons, shares = rng.integers(0, 4, (200, 3000), dtype=np.uint8), 1 / np.arange(1, 201)
    units = [transposons[family] for family in rng.choice(200, length // 7500, p=shares / shares.sum())]
    units += [np.tile(transposons[0, :171], 600)] * (length // 10_000_000)
    for unit in units:
        changed = rng.random(len(unit)) < rng.uniform(0.02, 0.15)
        start = rng.integers(length - len(unit))
        genome[start : start + len(unit)] = unit ^ (changed * rng.integers(1, 4, len(unit), dtype=np.uint8))
    return np.frombuffer(b"ACGT", np.uint8)[genome].tobytes().decode()


def large(folder: Path) -> None:
    commands = {}
    for megabases in (30, 300):
        if not (pair := folder / f"large{megabases}").exists():
            ancestor = write_fasta(folder / "ancestor.fa", [("a", repetitive_genome(megabases * 10**6))])
            pyspam.simulate(genomes=2, ancestor=ancestor, distance=LARGE_DISTANCE).write(pair)
        commands[f"{megabases} Mb"] = dist("--format", "pairs", pair)
    timings = race(commands, folder, 3)
    print_race("A pair with repeats, unsampled", timings, "30 Mb")
    rows = ((name, pd.read_csv(io.StringIO(each.output), sep="\t")["distance"][0]) for name, each in timings.items())
    print_table(f"The true distance is {LARGE_DISTANCE}", ["pair", "distance"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--counts", nargs="+", type=int, default=[600, 3085], help="genomes in the part 'many'")
    parser.add_argument("--folder", type=Path, help="keep the simulated genomes here for later runs; they take 10 GB")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        parts = {"sampled": sampled, "many": lambda at: many(arguments.counts, at), "large": large}
        for name in arguments.parts:
            parts[name](folder)


if __name__ == "__main__":
    main()
