"""The FSWM paper's simulations, for our three methods and the peers on PATH. It draws docs/simulations.png."""

from __future__ import annotations

import argparse
import math
import random
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from harness import data, installed, print_table, read_fasta, write_fasta
from matplotlib.figure import Figure
from peers import PEERS, all_distances
from skbio import DistanceMatrix

import pyspam

PARTS = ["range", "table1", "trees"]
DISTANCES = [step / 10 for step in range(1, 11)]
HOXD70 = np.array([[91, -114, -31, -123], [-114, 100, -125, -31], [-31, -125, 100, -114], [-123, -31, -114, 91]])


def estimates(arguments: argparse.Namespace, folder: Path) -> None:
    """Figure 2: pairs that descend from E. coli K-12, with two transitions for each transversion."""
    (genome,) = read_fasta(next(data("bacteria21/genomes").glob("Ecoli_MG1655*"))).values()
    ancestor = write_fasta(folder / "ancestor.fasta", [("K12", genome[: arguments.length])])
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    for axes, indels in zip(figure.subplots(1, 2, sharey=True), (0, 0.005), strict=True):
        runs = defaultdict(list)
        for number, distance in enumerate(np.repeat(DISTANCES, arguments.replicates)):
            pair = pyspam.simulate(
                genomes=2, ancestor=ancestor, distance=distance, model="paper", indel_rate=indels, seed=number
            ).genomes
            for name, matrix in all_distances(pair, arguments.peers, folder, "k2p").items():
                # Mash writes 1 where it finds nothing.
                runs[name].append(math.nan if name == "mash" and matrix[0, 1] == 1 else matrix[0, 1])
        title, rows = "with indels" if indels else "without indels", []
        axes.plot([0, 1], [0, 1], color="0.75", linewidth=4, label="truth")
        for name, values in runs.items():
            table = np.reshape(values, (len(DISTANCES), -1))
            style = {"linestyle": "-", "marker": "o"} if "pyspam" in name else {"linestyle": "--", "marker": "x"}
            axes.errorbar(DISTANCES, table.mean(1), table.std(1), label=name, markersize=4, linewidth=1, **style)
            rows.append([name, *(f"{mean:.3f}" for mean in table.mean(1))])
        axes.set(title=title, xlabel="true substitutions a site", ylabel=None if indels else "estimate", ylim=(0, 1.1))
        print_table(f"Mean estimate {title}", ["true", *map(str, DISTANCES)], rows)
    figure.axes[0].legend(frameon=False)
    figure.savefig(arguments.figure, dpi=100)


def homologous_matches(first: str, second: str, pattern: str) -> int:
    """The matches on the main diagonal that pass the filter, counted without pyspam."""
    codes = np.zeros(256, np.uint8)
    codes[list(b"ACGT")] = range(4)
    a, b = (codes[np.frombuffer(text.encode(), np.uint8)] for text in (first, second))
    windows, same = len(a) - len(pattern) + 1, a == b
    found = np.ones(windows, dtype=bool)
    for offset in (offset for offset, symbol in enumerate(pattern) if symbol == "1"):
        found &= same[offset : offset + windows]
    starts = np.flatnonzero(found)
    scores = sum(HOXD70[a[starts + at], b[starts + at]] for at, symbol in enumerate(pattern) if symbol == "0")
    return int(np.sum(scores > 0))


def table1(arguments: argparse.Namespace, _: Path) -> None:
    """Both spaced-word methods have these matches. No other method filters any, and FSWM does not count them."""
    rows = []
    for megabases in arguments.megabases:
        row = [f"{megabases} Mb"]
        for distance in DISTANCES[1::2]:
            pair = pyspam.simulate(genomes=2, length=megabases * 10**6, distance=distance, transition_ratio=2).genomes
            result = pyspam.compare(pair, weight=12)
            (first,), (second,) = pair.values()
            row.append(
                f"{homologous_matches(first, second, str(result.settings['pattern'])) / result.matches[0, 1]:.5f}"
            )
        rows.append(row)
    print_table("Table 1: the share of kept matches that are homologous", ["", *map(str, DISTANCES[1::2])], rows)


def yule_tree(leaves: int, height: float, rng: random.Random) -> str:
    """Lineages split at a constant rate, so some edges are very short."""
    clades, now = [(f"s{number:02}", 0.0) for number in range(leaves)], 0.0
    waits = [rng.expovariate(count) for count in range(leaves, 1, -1)]
    for wait in waits:
        now += wait * height / sum(waits)
        joined = [clades.pop(rng.randrange(len(clades))) for _ in range(2)]
        clades.append((f"({','.join(f'{text}:{now - since:.9f}' for text, since in joined)})", now))
    return clades[0][0] + ";"


def trees(arguments: argparse.Namespace, folder: Path) -> None:
    """50 species up to 0.4 apart, as in the paper, which evolved its genes with ALF."""
    sums: dict[str, float] = defaultdict(float)
    for seed in range(arguments.trees):
        truth = pyspam.simulate(yule_tree(50, 0.2, random.Random(seed)), length=50_000, model="paper", seed=seed)
        for name, values in all_distances(truth.genomes, arguments.peers, folder, "k2p").items():
            matrix = DistanceMatrix(np.nan_to_num(values, nan=np.nanmax(values)), list(truth.genomes))
            sums[name] += pyspam.build_tree(matrix).compare_rfd(truth.tree, rooted=False)
    title = f"Robinson-Foulds distances, summed over {arguments.trees} trees of 50 genomes of 50 kb"
    print_table(title, list(sums), [[f"{total:.0f}" for total in sums.values()]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--length", type=int, default=1_000_000, help="bases of E. coli in the ancestor")
    parser.add_argument("--replicates", type=int, default=2)
    parser.add_argument("--megabases", nargs="+", type=int, default=[5, 50, 100], help="the rows of Table 1")
    parser.add_argument("--trees", type=int, default=3)
    parser.add_argument("--figure", type=Path, default=Path(__file__).parents[1] / "docs" / "simulations.png")
    arguments = parser.parse_args()
    arguments.peers = [name for name in arguments.peers if installed(name)]
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts:
            {"range": estimates, "table1": table1, "trees": trees}[part](arguments, Path(scratch))


if __name__ == "__main__":
    main()
