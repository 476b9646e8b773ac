"""Placement accuracy by the pruning test, as mean node distance, and whether the weights are calibrated.

The prunings, reads and scores are those of `tools/pruning.py` beside the public data. Peers run through that
tool; pyspam runs in this process, so that one index serves every row.
"""

from __future__ import annotations

import argparse
import importlib.util
import random
import subprocess
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from harness import data, installed, print_table
from numpy.typing import NDArray
from place_peers import APP_SPAM, EPA_NG, with_errors

import pyspam
from pyspam import _core

SETS = ["bac150", "hiv104", "cpu652", "beetle12S", "beetle_cob", "greengenes85"]
MODES = ["spam-x", "min-dist", "spam-count", "lca-dist", "lca-count", "least-squares"]
PARTS = ["modes", "reads", "unassembled", "peers"]
LIKELIHOOD: dict[str, dict[str, Any]] = {"heaviest edge": {"max_placements": 1}, "`--single`": {"single": True}}
PRUNINGS = 30
BANDS = list(pairwise([0, 0.2, 0.4, 0.6, 0.8, 0.9, 1]))


@dataclass
class Pruning:
    references: dict[str, str]
    tree: str
    reads: dict[str, str]
    # The nodes between each edge and the true one, and what a read that is left out costs.
    distances: list[int]
    penalty: float


def load_tool() -> Any:
    spec = importlib.util.spec_from_file_location("pruning", data("../tools/pruning.py"))
    if spec is None or spec.loader is None:
        sys.exit("the pruning tool cannot be loaded")
    sys.modules["pruning"] = tool = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(tool)
    return tool


def node_distances(tree: _core.Tree, first: str, last: str) -> NDArray[np.int16]:
    """The nodes between each edge and the one above the clade from leaf `first` to leaf `last`."""
    labels, _, parents = zip(*tree.nodes(), strict=True)
    root, origin, end = len(labels) - 1, labels.index(first), labels.index(last)
    while origin < end:
        origin = parents[origin]
    # A root with two edges is no node of the unrooted tree.
    binary, found, above = parents.count(root) == 2, {origin: 0}, {}
    edge = origin
    while edge != root:
        above[parents[edge]] = found[parents[edge]] = found[edge] + (parents[edge] != root or not binary)
        edge = parents[edge]
    for edge in reversed(range(root)):
        if edge not in found:
            found[edge] = above[parents[edge]] if parents[edge] in above else found[parents[edge]] + 1
    return np.array([found[edge] for edge in range(root)], dtype=np.int16)


def prunings(tool: Any, folder: Path, seed: int, size: int) -> Iterator[Pruning]:
    plain = {name: row.replace("-", "") for name, row in tool.read_alignment(folder).items()}
    tree, rng = tool.parse_newick((folder / "tree.nwk").read_text()), random.Random(seed)
    for clade, sister in tool.prunings(tree, rng):
        cut = (
            plain[name][at : at + size] for name in clade.leaves() for at in range(0, len(plain[name]) - size + 1, size)
        )
        if not (reads := [read for read in cut if read.count("N") < size // 10]):
            continue
        rest = tool.without(tree, clade)
        tree_text = rest.newick()
        distances = node_distances(_core.Tree(tree_text + ";", ""), sister.leaves()[0], sister.leaves()[-1]).tolist()
        # The two edges at a binary root are one. The last is one of them.
        unrooted = distances[:-1] if len(rest.children) == 2 else distances
        yield Pruning(
            {name: plain[name] for name in rest.leaves()},
            tree_text,
            {str(number): read for number, read in enumerate(rng.sample(reads, min(tool.MAX_READS, len(reads))))},
            distances,
            mean(unrooted),
        )


def shred(text: str, coverage: float, rng: random.Random) -> list[str]:
    starts = (rng.randrange(max(1, len(text) - 149)) for _ in range(max(1, round(coverage * len(text) / 150))))
    return [text[start : start + 150] for start in starts]


def experiments(case: Pruning, size: int, parts: list[str]) -> Iterator[tuple[str, pyspam.Placements]]:
    placer = pyspam.Placer(case.references, case.tree, quiet=True)
    for title, options in LIKELIHOOD.items():
        yield title + ("" if size == 150 else f", reads of {size}"), placer.place(case.reads, **options)
    if size != 150:
        return
    for mode in MODES if "modes" in parts else []:
        yield f"`{mode}`", placer.place(case.reads, mode=mode)
    spoilt = {name: with_errors(read, 0.02, 0.005, read) for name, read in case.reads.items()}
    for title, options in LIKELIHOOD.items() if "reads" in parts else []:
        yield f"{title}, 2% errors and 0.5% indels", placer.place(spoilt, **options)
    for coverage in (4, 1, 0.25) if "unassembled" in parts else ():
        rng = random.Random(1)
        bags = {name: shred(text, coverage, rng) for name, text in case.references.items()}
        placer = pyspam.Placer(bags, case.tree, quiet=True)
        for title, options in (("`spam-x`", {"mode": "spam-x"}), ("`--single`", {"single": True})):
            yield f"{title}, references as reads at {coverage}x", placer.place(case.reads, **options)


def peers(folder: Path, seed: int) -> Iterator[tuple[str, float]]:
    for title, programs, command in (
        ("App-SpaM", ["appspam"], APP_SPAM),
        ("hmmalign + EPA-ng", ["hmmalign", "epa-ng"], EPA_NG),
    ):
        if all(map(installed, programs)):
            words = [sys.executable, str(data("../tools/pruning.py")), str(folder), "--run", command, f"--seed={seed}"]
            yield (
                title,
                float(subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout.split()[-1]),
            )


def print_calibration(reads: list[tuple[float, bool]]) -> None:
    rows = []
    for low, high in BANDS:
        if chosen := [read for read in reads if low < read[0] <= high]:
            weights, right = zip(*chosen, strict=True)
            rows.append([f"{low} to {high}", len(chosen), f"{mean(weights):.2f}", f"{mean(right):.2f}"])
    print_table("Weights", ["best weight", "reads", "mean weight", "share on the true edge"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--sets", nargs="+", default=SETS, help="names in the public data, or folders like them")
    parser.add_argument("--prunings", type=int, default=PRUNINGS, help="for pyspam; the peers get 30")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    sys.setrecursionlimit(100_000)
    folders = [Path(name) if Path(name).is_dir() else data(f"placement/{name}") for name in arguments.sets]
    tool, weights = load_tool(), list[tuple[float, bool]]()
    scores: dict[str, dict[Path, list[float]]] = defaultdict(lambda: defaultdict(list))
    for folder in folders:
        for size in (150, 100, 300, 500) if "reads" in arguments.parts else (150,):
            for case in islice(prunings(tool, folder, arguments.seed, size), arguments.prunings):
                for title, placed in experiments(case, size, arguments.parts):
                    frame = placed.to_frame().dropna(subset="edge")
                    found = [case.distances[edge] for edge in frame["edge"]]
                    scores[title][folder].append(mean(found + [case.penalty] * (len(case.reads) - len(found))))
                    if title == "heaviest edge":
                        weights += zip(frame["weight"], (distance == 0 for distance in found), strict=True)
        for title, score in peers(folder, arguments.seed) if "peers" in arguments.parts else ():
            scores[title][folder].append(score)
    rows = ([title, *(f"{mean(row[folder]):.3f}" for folder in folders)] for title, row in scores.items())
    print_table("Mean node distance", ["", *(folder.name for folder in folders)], rows)
    print_calibration(weights)


if __name__ == "__main__":
    main()
