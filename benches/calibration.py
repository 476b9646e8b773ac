"""How near the distances are to alignments and to simulated truth, and how honest the intervals and supports are."""

from __future__ import annotations

import argparse
import math
import re
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import PYSPAM, THREADS, Command, data, installed, print_race, print_table, race, run, unpack
from numpy.typing import NDArray
from peers import METHODS
from skbio import TreeNode

import pyspam

PARTS = ["alignments", "species", "simulations", "transposons", "intervals", "trees", "speed"]
LETTERS = np.frombuffer(b"ACGT", np.uint8)
LENGTH = 2_000_000
Pair = dict[str, Any]


def dnadiff(first: Path, second: Path, folder: Path) -> float:
    report = folder / f"{first.stem}__{second.stem}.report"
    if not report.exists():
        subprocess.run(["dnadiff", "-p", report.stem, first, second], cwd=folder, check=True, capture_output=True)
    snps, length = (int(re.findall(rf"{name}\s+(\d+)", report.read_text())[0]) for name in ("TotalSNPs", "TotalLength"))
    return -0.75 * math.log(1 - 4 / 3 * snps / length)


def alignments(folder: Path) -> None:
    bacteria, cocci = (
        unpack(data(f"{name}/genomes").iterdir(), folder / name) for name in ("bacteria21", "pneumococcus32")
    )
    given = pd.read_csv(data("bacteria21/alignment_distances.tsv"), sep="\t")
    sets = {
        "the 12 given pairs": dict(zip(zip(given["id1"], given["id2"], strict=True), given["distance"], strict=True))
    }
    if installed("dnadiff"):
        within = [(a, b) for a, b in combinations(bacteria, 2) if a.stem.split("_")[0] == b.stem.split("_")[0]]
        others = {
            "the other 23 within species": [
                (a, b) for a, b in within if (a.stem, b.stem) not in sets["the 12 given pairs"]
            ],
            "16 pairs of pneumococci": list(zip(cocci[::2], cocci[1::2], strict=True)),
            "16 more, not used for the constants": list(zip(cocci[:16], cocci[16:], strict=True)),
        }
        with ThreadPoolExecutor(int(THREADS)) as pool:
            for title, pairs in others.items():
                found = pool.map(lambda pair: dnadiff(pair[0], pair[1], folder), pairs)
                sets[title] = {(a.stem, b.stem): distance for (a, b), distance in zip(pairs, found, strict=True)}
    groups = [
        [file for file in bacteria if file.stem.startswith(name)] for name in {each.stem[:4] for each in bacteria}
    ]
    rows = [[title] for title in sets]
    for method in METHODS:
        frames = (pyspam.compare(files, method=method).to_frame() for files in (*groups, cocci))
        distances = pd.concat(frames).set_index(["id1", "id2"])["distance"].to_dict()
        for row, expected in zip(rows, sets.values(), strict=True):
            errors = [abs(distances[pair] / distance - 1) for pair, distance in expected.items()]
            row.append(f"{np.median(errors):.1%} ({max(errors):.0%})")
    print_table("Median (and largest) error against dnadiff", ["pairs", *METHODS], rows)


def species(_: Path) -> None:
    rows = []
    for name, scaled in (("apes", None), ("apes", 8), ("apes", 32), ("genera29", None), ("bacteria21", None)):
        given = pd.read_csv(data(f"{name}/alignment_distances.tsv"), sep="\t")
        files = [[data(f"{name}/genomes/{each}.fa.gz") for each in pair] for pair in given[["id1", "id2"]].to_numpy()]
        row = [name, len(given), scaled or 1]
        for method in METHODS[:2]:
            found = [pyspam.compare(pair, method=method, model="jc", scaled=scaled).distance[0, 1] for pair in files]
            errors = found / given["distance"].to_numpy() - 1
            worst = f"{max(errors, key=abs):+.1%}"
            row.append(f"{np.median(abs(errors)):.1%} ({worst})" if len(errors) > 1 else worst)
        rows.append(row)
    print_table(
        "Median (and largest) error against alignments, with jc", ["set", "pairs", "scaled", *METHODS[:2]], rows
    )


def plain(distance: float, seed: int, length: int = LENGTH, **options: Any) -> Pair:
    return pyspam.simulate(genomes=2, length=length, distance=distance, seed=seed, **options).genomes


def with_indels(distance: float, seed: int) -> Pair:
    return plain(distance, seed, model="paper")


def redrawn_pair(first: NDArray[np.uint8], other: NDArray[np.uint8], redrawn: NDArray[np.bool_]) -> Pair:
    return {"a": first.tobytes(), "b": np.where(redrawn, other, first).tobytes()}


def varying(distance: float, seed: int, exact_mean: bool = True) -> Pair:
    """Each kilobase has its own rate, from a gamma distribution of shape 2."""
    rng = np.random.default_rng(seed)
    rates = rng.gamma(2, 0.5, LENGTH // 1000)
    first, other = rng.choice(np.frombuffer(b"ACGT", np.uint8), (2, LENGTH))
    redrawn = rng.random(LENGTH) < -np.expm1(
        -4 / 3 * distance * np.repeat(rates / (rates.mean() if exact_mean else 1), 1000)
    )
    return redrawn_pair(first, other, redrawn)


def skewed(distance: float, seed: int) -> Pair:
    """Felsenstein's 1981 model, which keeps 25% GC."""
    rng, shares = np.random.default_rng(seed), np.array([0.375, 0.125, 0.125, 0.375])
    first, other = rng.choice(np.frombuffer(b"ACGT", np.uint8), (2, LENGTH), p=shares)
    redrawn = rng.random(LENGTH) < -np.expm1(-distance / (1 - shares @ shares))
    return redrawn_pair(first, other, redrawn)


def padded(distance: float, seed: int) -> Pair:
    """Each genome has as much again of unrelated sequence."""
    extras = (plain(0, 1000 + 2 * seed + side)["genome1"] for side in range(2))
    return {name: contigs + extra for (name, contigs), extra in zip(plain(distance, seed).items(), extras, strict=True)}


def simulations(_: Path) -> None:
    cases: list[tuple[str, Callable[[float, int], Pair], str, list[float]]] = [
        ("equal rates", plain, "jc", [0.001, 0.4, 0.7, 1.0]),
        ("equal rates", plain, "k2p", [1.0]),
        ("the paper's, no indels", lambda d, seed: plain(d, seed, transition_ratio=2), "k2p", [0.7, 1.0]),
        ("the paper's, with indels", with_indels, "k2p", [0.001, 0.2, 0.6]),
        ("rates vary", varying, "jc", [0.01, 0.05, 0.2]),
        ("25% GC", skewed, "jc", [0.2, 0.6]),
        ("half unrelated", padded, "jc", [0.001, 0.6]),
    ]
    rows = []
    for title, make, model, distances in cases:
        for distance in distances:
            pairs = (make(distance, seed) for seed in range(10))
            found = [[pyspam.compare(p, method=m, model=model).distance[0, 1] for m in METHODS[:2]] for p in pairs]
            rows.append([title, model, distance, *(f"{error:+.1%}" for error in np.mean(found, 0) / distance - 1)])
    print_table("Error of the mean of ten pairs of 2 Mb", ["history", "model", "true", *METHODS[:2]], rows)


def changed(codes: NDArray[np.uint8], distance: float, rng: np.random.Generator) -> NDArray[np.uint8]:
    redrawn = rng.random(codes.shape, np.float32) < -math.expm1(-4 / 3 * distance)
    return np.where(redrawn, rng.integers(4, size=codes.shape, dtype=np.uint8), codes)


def with_transposons(distance: float, ages: list[float], seed: int, length: int = LENGTH) -> list[bytes]:
    """Four in ten kilobases are copies from five families of each age, which is a copy's distance from its source.
    Each genome has lost a tenth of the copies. The families are the same for any seed."""
    rng, count = np.random.default_rng(seed), length // 1000
    sources = np.random.default_rng(2**32).integers(4, size=(len(ages), 5, 1000), dtype=np.uint8)
    first = rng.integers(4, size=(count, 1000), dtype=np.uint8)
    kinds = np.where(rng.random(count) < 0.4, rng.integers(len(ages), size=count), -1)
    for kind, age in enumerate(ages):
        first[kinds == kind] = changed(sources[kind, rng.integers(5, size=(kinds == kind).sum())], age, rng)
    both = first, changed(first, distance, rng)
    return [LETTERS[each[(kinds < 0) | (rng.random(count) > 0.1)]].tobytes() for each in both]


def transposons(_: Path) -> None:
    rows = []
    for ages in ([0.005], [0.02], [0.05], [0.1], [0.2], [0.005, 0.02, 0.05, 0.1, 0.2]):
        row = [", ".join(map(str, ages))]
        for distance in (0.01, 0.05):
            pair = dict(zip("ab", with_transposons(distance, ages, 0), strict=True))
            found = (pyspam.compare(pair, method=method, model="jc").distance[0, 1] for method in METHODS[:2])
            row += (f"{each / distance - 1:+.1%}" for each in found)
        rows.append(row)
    header = ["ages", *(f"{method} at {distance}" for distance in (0.01, 0.05) for method in METHODS[:2])]
    print_table("Error for a pair of 2 Mb with 40% transposons", header, rows)


def dist(*words: object) -> Command:
    return Command([*PYSPAM, "dist", "--threads", THREADS, "--model", "jc", *words])


def speed(folder: Path) -> None:
    for name in ("bacteria21", "apes"):
        files = unpack(data(f"{name}/genomes").iterdir(), folder / name)
        print_race(name, race({method: dist("-m", method, *files) for method in METHODS[:2]}, folder, 3), "fswm")
    if installed("skani"):
        commands = {
            "calibrated": dist("-m", "calibrated", "--scaled", 32, *files),
            "skani dist": Command(["skani", "dist", "-t", THREADS, *files]),
        }
        print_race("apes, --scaled 32", race(commands, folder, 5), "calibrated")


def gigabase(folder: Path, method: str = "calibrated", samplings: Sequence[int] = (32, 1)) -> None:
    """One pair 0.02 apart, in 100 contigs that share their families of transposons."""
    files, distance = [folder / "a.fa", folder / "b.fa"], 0.02
    with files[0].open("wb") as first, files[1].open("wb") as second:
        for seed in range(100):
            contigs = with_transposons(distance, [0.005, 0.02, 0.05, 0.1, 0.2], seed, 10_420_000)
            for file, contig in zip((first, second), contigs, strict=True):
                file.write(b">%d\n%s\n" % (seed, contig))
    rows = []
    for scaled in samplings:
        timing = run(dist("-m", method, "--scaled", scaled, "--format", "phylip", *files), folder)
        error = float(timing.output.split()[3]) / distance - 1
        rows.append([scaled, f"{timing.seconds:.0f}", f"{timing.megabytes:.0f}", f"{error:+.1%}"])
    print_table("A pair of 1 Gb with 40% transposons", ["scaled", "s", "MB", "error"], rows)


def intervals(_: Path) -> None:
    rows = []
    cases = [(0.001, 0.0, 1), (0.001, 0.005, 1), (0.05, 0, 1), (0.05, 0, 32), (0.3, 0, 1), (0.6, 0.005, 1), (0.9, 0, 1)]
    for distance, indels, scaled in cases:
        methods = METHODS if scaled == 1 and distance < 0.5 else METHODS[:2]
        held = dict.fromkeys(methods, 0)
        for seed in range(100):
            pair = plain(distance, seed, LENGTH if distance > 0.7 else 200_000, indel_rate=indels)
            for method in methods:
                result = pyspam.compare(pair, method=method, scaled=None if scaled == 1 else scaled)
                held[method] += result.ci_low[0, 1] <= distance <= result.ci_high[0, 1]
        rows.append([distance, "yes" if indels else "no", scaled, *(held.get(method, "") for method in METHODS)])
    print_table("Intervals that hold the truth, of 100", ["true", "indels", "scaled", *METHODS], rows)


def trees(_: Path) -> None:
    fish, reference = (
        data("fish_mito/genomes"),
        TreeNode.read(str(data("fish_mito/tree.nwk")), convert_underscores=False),
    )
    rows = []
    for method in METHODS:
        seeds = range(1 if method == "anchor" else 24)
        wrong = [
            pyspam.build_tree(fish, method=method, seed=seed).compare_rfd(reference, rooted=False) for seed in seeds
        ]
        row = [method, f"{wrong[0]:.0f}", f"{min(wrong):.0f} to {max(wrong):.0f}" if wrong[1:] else ""]
        for edge in (0.001, 0.05):
            star = f"({','.join(f'g{leaf}:{edge}' for leaf in range(13))});"
            sets = (pyspam.simulate(star, length=100_000, seed=seed).genomes for seed in range(10))
            found = [
                node.support
                for each in sets
                for node in pyspam.build_tree(each, method=method, bootstrap=100).non_tips()
            ]
            row.append(f"{sum(value >= 70 for value in found)}, {sum(value >= 95 for value in found)}")
        rows.append(row)
    header = ["method", "fish, Robinson-Foulds", "with 24 patterns", "star 0.001", "star 0.05"]
    print_table("Trees. For stars: supports from 70 and from 95, on 100 false edges", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=[*PARTS, "gigabase"], default=PARTS, help="gigabase runs only if named"
    )
    parser.add_argument("--folder", type=Path, help="keep dnadiff's reports here for later runs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    parts = {
        part.__name__: part
        for part in (alignments, species, simulations, transposons, intervals, trees, speed, gigabase)
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        for part in arguments.parts:
            parts[part](folder)


if __name__ == "__main__":
    main()
