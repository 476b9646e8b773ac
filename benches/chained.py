"""-m chained beside -m calibrated and the peers: trees, alignments, simulations, intervals and time."""

from __future__ import annotations

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from calibration import gigabase, plain, varying, with_transposons
from harness import PYSPAM, THREADS, Command, data, installed, print_race, print_table, race, read_fasta, unpack
from skbio import TreeNode

import pyspam

METHODS = ["calibrated", "chained"]
TREES = ["xenarthra36", "yeast8", "landplants20", "rhinovirus116", "phyla28"]


def distance(pair: Any, method: str, **options: Any) -> float:
    return float(pyspam.compare(pair, method=method, **options).distance[0, 1])


def splits(tree: TreeNode) -> set[frozenset[str]]:
    everyone = frozenset(tip.name for tip in tree.tips())
    sides = (frozenset(tip.name for tip in node.tips()) for node in tree.non_tips())
    return {everyone - side if min(everyone) in side else side for side in sides if 1 < len(side) < len(everyone) - 1}


def trees(_: Path) -> None:
    files = {name: f"trees/{name}/clades.nwk" for name in TREES} | {"fish_mito": "fish_mito/tree.nwk"}
    rows = []
    for name, file in files.items():
        wanted = splits(TreeNode.read(str(data(file)), convert_underscores=False))
        built = (pyspam.build_tree(data(file).parent / "genomes", method=each, undefined="max") for each in METHODS)
        rows.append([name, len(wanted), *(len(wanted - splits(tree)) for tree in built)])
    print_table("Accepted splits that the tree lacks", ["set", "splits", *METHODS], rows)


def alignments(_: Path) -> None:
    rows = []
    for name, model in (("trees/yeast8", "k2p"), ("apes", "jc"), ("genera29", "jc"), ("bacteria21", "jc")):
        given = pd.read_csv(data(f"{name}/alignment_distances.tsv"), sep="\t")
        pairs = [[data(f"{name}/genomes/{each}.fa.gz") for each in pair] for pair in given[["id1", "id2"]].to_numpy()]
        row = [name, len(pairs)]
        for method, chosen in (("calibrated", model), ("chained", model), ("chained", None)):
            errors = [distance(pair, method, model=chosen) for pair in pairs] / given.iloc[:, 2].to_numpy() - 1
            row.append(f"{np.median(abs(errors)):.1%} ({max(errors, key=abs):+.1%})")
        rows.append(row)
    header = ["set", "pairs", *METHODS, "chained, default model"]
    print_table("Median (and largest) error against alignments, with their model", header, rows)


def simulations(_: Path) -> None:
    rows, steps = [], (0.001, 0.01, 0.2, 0.4, 0.6, 0.8, 1.0)
    for indels in (0, 0.005):
        pairs = [[plain(step, seed, model="paper", indel_rate=indels) for seed in range(5)] for step in steps]
        means = [np.mean([distance(pair, "chained") for pair in some]) for some in pairs]
        rows.append(
            ["yes" if indels else "no", *(f"{mean / step - 1:+.1%}" for mean, step in zip(means, steps, strict=True))]
        )
    print_table("The paper's simulations: error of the mean of five pairs of 2 Mb", ["indels", *map(str, steps)], rows)
    rows = []
    for ages in ([0.005], [0.02], [0.05], [0.1], [0.2], [0.005, 0.02, 0.05, 0.1, 0.2]):
        found = {step: dict(zip("ab", with_transposons(step, ages, 0), strict=True)) for step in (0.01, 0.05)}
        rows.append([str(ages), *(f"{distance(pair, 'chained') / step - 1:+.1%}" for step, pair in found.items())])
    print_table("Error for a pair of 2 Mb with 40% transposons", ["ages", "at 0.01", "at 0.05"], rows)


def completeness(_: Path) -> None:
    rows = []
    for names in (
        ("Escherichia", "Salmonella"),
        ("Escherichia", "Vibrio"),
        ("Escherichia", "Listeria"),
        ("Listeria", "Streptococcus"),
    ):
        a, b = ("N".join(read_fasta(next(data("trees/phyla28/genomes").glob(f"{name}.*"))).values()) for name in names)
        pieces = [[each[at : at + 40_000] for at in range(0, len(each), 40_000)] for each in (a, b)]
        whole = distance({"a": a, "b": b}, "chained")
        kept = (pieces[0], pieces[1]), (pieces[0][::2], b), (a, pieces[1][::2])
        changes = (distance(dict(zip("ab", pair, strict=True)), "chained") / whole - 1 for pair in kept)
        rows.append([" with ".join(names), f"{whole:.3f}", *(f"{change:+.1%}" for change in changes)])
    print_table("Drafts", ["pair", "whole", "both in 40 kb contigs", "half of the first", "half of the second"], rows)


def intervals(_: Path) -> None:
    rows = []
    for step, indels in ((0.001, 0.0), (0.01, 0.005), (0.05, 0), (0.3, 0.005), (0.6, 0.005), (0.05, None), (0.3, None)):
        held = 0
        for seed in range(100):
            # Where rates vary, the truth is what an alignment of endless such genomes would give.
            truth = step if indels is not None else 1.5 * np.log1p(2 / 3 * step)
            pair = varying(step, seed, False) if indels is None else plain(step, seed, 200_000, indel_rate=indels)
            result = pyspam.compare(pair, method="chained")
            held += result.ci_low[0, 1] <= truth <= result.ci_high[0, 1]
        rows.append([step, "rates vary" if indels is None else "indels" if indels else "plain", held])
    print_table("Intervals that hold the truth, of 100", ["true", "history", "chained"], rows)


def dist(method: str, *files: Path) -> Command:
    return Command([*PYSPAM, "dist", "--threads", THREADS, "-m", method, *files])


def speed(folder: Path) -> None:
    for name in ("trees/phyla28", "bacteria21"):
        files = unpack(data(f"{name}/genomes").iterdir(), folder / Path(name).name)
        print_race(name, race({method: dist(method, *files) for method in METHODS}, folder, 3), "calibrated")
    for names in (("bacteria21/Ecoli_536", "bacteria21/Ecoli_MG1655"), ("phyla28/Escherichia", "phyla28/Salmonella")):
        a, b = (next(folder.glob(f"{name}*")) for name in names)
        peers: dict[str, list[object]] = {
            "fastANI": ["-t", THREADS, "-q", a, "-r", b, "-o", "ani"],
            "dnadiff": [a, b],
            "minimap2": ["-t", THREADS, "-c", "-x", "asm20", a, b],
        }
        commands = {peer: Command([peer, *words]) for peer, words in peers.items() if installed(peer)}
        print_race(
            f"{a.stem} with {b.stem}", race({"chained": dist("chained", a, b), **commands}, folder, 2), "chained"
        )


def main() -> None:
    parts = {part.__name__: part for part in (trees, alignments, simulations, completeness, intervals, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=[*parts, "gigabase"], default=parts, help="gigabase runs only if named"
    )
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    with tempfile.TemporaryDirectory() as folder:
        for part in parser.parse_args().parts:
            parts.get(part, lambda folder: gigabase(folder, "chained", [32]))(Path(folder))


if __name__ == "__main__":
    main()
