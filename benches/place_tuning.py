"""Refit the settings of placement's likelihood, and show what each empirical correction gains.

The settings are those of `rust/place/src/likelihood/tuning.rs`, where a new fit is to be copied. The test is that of
`place_accuracy.py`, with more prunings and fewer reads of each, and never one of the clades that it reports on.
"""

from __future__ import annotations

import argparse
import json
import random
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from harness import data, print_table
from numpy.typing import NDArray
from place_accuracy import BANDS, PRUNINGS, SETS, load_tool, node_distances

import pyspam
from pyspam import _core
from pyspam._runtime.running import Runner

# New values by the name of the setting, as `stage.field`.
Changes = Mapping[str, float]
READ = 150
# The values that turn each correction off. Without support, `own` makes up for its part in the tempering.
CORRECTIONS: dict[str, Changes] = {
    "at most 16 candidates that look alike": {"aligning.max_alike": 48},
    "four edges above all candidates, not one": {"scoring.edges_above": 1},
    "base frequencies for each column": {"scoring.prior_changes": 1e6},
    "changes that parsimony misses": {"scoring.hidden": 0},
    "those two only on deep trees": {"scoring.deep": 1e-9},
    "tempered log-likelihoods": {"scoring.temper": 1},
    "prior for long edges": {"weighing.power": 0},
    "prior against leaves": {"weighing.leaf": 0},
    "prior for a pendant like the edge's height": {"weighing.spread": 1e9},
    "support from the edges around": {"weighing.support": 0, "weighing.own": 1.1},
    "lower weights among chimeras": {"calibrating.novelty": 0},
}
FITTED = [
    *(f"scoring.{name}" for name in ("prior_changes", "hidden", "deep", "temper")),
    *(f"weighing.{name}" for name in ("power", "leaf", "spread", "decay", "own", "support")),
]


@dataclass
class Score:
    """For each set and pruning the mean node distance; for each placed read its weight, whether it is right,
    and how many of the reads of `place_accuracy.py` it stands for.
    """

    heaviest: NDArray[np.float64]
    single: NDArray[np.float64]
    weights: NDArray[np.float64]
    right: NDArray[np.float64]
    counts: NDArray[np.float64]

    def excesses(self) -> list[float]:
        """By how much the mean weight in each band exceeds the share on the true edge."""
        bands = (self.counts * (low < self.weights) * (self.weights <= high) for low, high in BANDS)
        return [float((self.weights - self.right) @ band / max(1, band.sum())) for band in bands]

    def loss(self) -> float:
        """A change of 0.01 is one of 1% in both node distances; `--single` counts double. A band may be 0.05 off."""
        distances = (np.log(self.heaviest.mean(axis=1)) + 2 * np.log(self.single.mean(axis=1))).mean() / 3
        return float(distances + sum(max(0, abs(excess) - 0.05) for excess in self.excesses()) / 5)


class Trials:
    """One set, indexed once, with its prunings."""

    def __init__(self, name: str, seed: int, count: int, reads: int) -> None:
        tool, folder, rng = load_tool(), data(f"placement/{name}"), random.Random(seed)
        plain = {label: row.replace("-", "") for label, row in tool.read_alignment(folder).items()}
        tree = tool.parse_newick((folder / "tree.nwk").read_text())
        self.index = pyspam.Placer(plain, tree.newick() + ";", quiet=True, threads=1)._index
        reported = {clade for clade, _ in islice(tool.prunings(tree, random.Random(1)), PRUNINGS)}
        self.trees: list[_core.Tree] = []
        self.reads: list[list[str]] = []
        self.distances: list[NDArray[np.int16]] = []
        self.counts: list[int] = []
        text, others = tree.newick() + ";", [pair for pair in tool.prunings(tree, rng) if pair[0] not in reported]
        parents = {child: node for node in tree.postorder() for child in node.children}
        # A small tree has too few clades, and each then comes again with other reads.
        for clade, sister in (others[number % len(others)] for number in range(count)):
            genes = [plain[label] for label in rng.choices(clade.leaves(), k=reads)]
            starts = (rng.randrange(max(1, len(gene) - READ)) for gene in genes)
            self.reads.append([gene[at : at + READ] for gene, at in zip(genes, starts, strict=True)])
            self.counts += [min(tool.MAX_READS, sum(len(plain[label]) // READ for label in clade.leaves()))] * reads
            parent = parents[clade]
            whole, rest = (f"{parent.newick()}:{parent.length:.8f}", sister.length + parent.length)
            self.trees.append(_core.Tree(text.replace(whole, f"{sister.newick()}:{rest:.8f}"), name))
            self.distances.append(node_distances(self.trees[-1], sister.leaves()[0], sister.leaves()[-1]))

    def run(self, tunings: str) -> Iterator[tuple[NDArray[np.float64], ...]]:
        """The fields of a `Score` for each tuning. A read that is left out costs the mean over all edges."""
        job = Runner.of(1, True).silent_job()
        costs = [np.append(each, each.mean()) for each in self.distances]
        for outcomes in self.index.trial(job, tunings, self.trees, self.reads):
            table = np.array(outcomes).reshape(len(costs), -1, 3)
            found = np.array([cost[edges] for cost, edges in zip(costs, table[..., ::2].astype(int), strict=True)])
            placed = table[..., 0] >= 0
            counts = np.array(self.counts)[placed.ravel()]
            yield *found.mean(axis=1).T, table[..., 1][placed], found[..., 0][placed] == 0, counts


def tuning(changes: Changes) -> dict[str, Any]:
    settings: dict[str, Any] = json.loads(_core.Placer.tuning())
    for name, value in changes.items():
        stage, field = name.split(".")
        settings[stage][field] = type(settings[stage][field])(value)
    return settings


def scores(sets: Sequence[Trials], trials: Sequence[Changes]) -> list[Score]:
    # Neighbours share the stages in which they agree.
    tunings = [tuning(changes) for changes in trials]
    stages = ("calibrating", "aligning", "scoring")
    order = sorted(range(len(trials)), key=lambda at: [json.dumps(tunings[at][stage]) for stage in stages])
    text, found = json.dumps([tunings[at] for at in order]), {}
    for at, *by_set in zip(order, *(each.run(text) for each in sets), strict=True):
        heaviest, single, *by_read = zip(*by_set, strict=True)
        found[at] = Score(np.array(heaviest), np.array(single), *map(np.concatenate, by_read))
    return [found[at] for at in range(len(trials))]


def gain(before: NDArray[np.float64], after: NDArray[np.float64]) -> list[str]:
    """The change in the mean over the sets with its standard error, and the greatest in any set."""
    changes = 100 * (after - before) / before.mean(axis=1, keepdims=True)
    error = changes.std() / np.sqrt(changes.size)
    return [f"{changes.mean():+.1f}% ± {error:.1f}", f"{changes.mean(axis=1).max():+.1f}%"]


def compare(title: str, sets: Sequence[Trials], start: Changes, trials: Mapping[str, Changes]) -> None:
    base, *others = scores(sets, [start, *({**start, **changes} for changes in trials.values())])
    rows = (
        [name, *gain(base.heaviest, each.heaviest), *gain(base.single, each.single), f"{max(each.excesses()):.2f}"]
        for name, each in zip(["nothing", *trials], [base, *others], strict=True)
    )
    print_table(title, ["", "heaviest edge", "worst set", "`--single`", "worst set", "overconfidence"], rows)
    for name, means in (("heaviest edge", base.heaviest), ("--single", base.single)):
        print(f"{name}:", *(f"{mean:.3f}" for mean in means.mean(axis=1)))
    print("excess weight by band:", *(f"{excess:+.2f}" for excess in base.excesses()))


def refit(sets: Sequence[Trials], start: Changes, rounds: int) -> Changes:
    """Each round tries every setting a step up and down, and then takes the best few of those steps together."""
    best = {name: tuning(start)[name.split(".")[0]][name.split(".")[1]] for name in FITTED} | dict(start)
    for number in range(rounds):
        factor = 1.5 ** (1 / (1 + number / 2))
        steps = [{name: float(f"{best[name] * each:.2g}")} for name in FITTED for each in (factor, 1 / factor)]
        base, *losses = (score.loss() for score in scores(sets, [best, *(best | step for step in steps)]))
        together = [best]
        for at in np.argsort(losses)[:5]:
            if losses[at] < base:
                together.append(together[-1] | steps[at])
        losses = [score.loss() for score in scores(sets, together)]
        best = together[int(np.argmin(losses))]
        print(f"loss {base:.4f} to {min(losses):.4f}:", *(f"{name}={best[name]:.3g}" for name in best), flush=True)
    return best


def parse(text: str) -> Changes:
    return {name: float(value) for name, value in (each.split("=") for each in text.split())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--refit", type=int, default=0, metavar="ROUNDS", help="refit before the comparison")
    parser.add_argument("--start", type=parse, default={}, help="settings to start from: 'scoring.temper=2 ...'")
    parser.add_argument("--compare", nargs="+", help="settings like those, to try in place of the corrections")
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--prunings", type=int, default=300)
    parser.add_argument("--reads", type=int, default=4, help="for each pruning")
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    sys.setrecursionlimit(100_000)
    sets = [Trials(name, arguments.seed, arguments.prunings, arguments.reads) for name in arguments.sets]
    start = refit(sets, arguments.start, arguments.refit)
    if arguments.compare:
        compare("Node distances with other settings", sets, start, {text: parse(text) for text in arguments.compare})
    else:
        compare("Node distances without each correction", sets, start, CORRECTIONS)


if __name__ == "__main__":
    main()
