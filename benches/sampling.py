"""Distant Joining: the paper's simulation of unequal clades, and speed beside parasail."""

from __future__ import annotations

import argparse
import importlib.util
import math
import random
import tempfile
import time
import warnings
from collections import defaultdict
from pathlib import Path
from statistics import mean

from harness import PYSPAM, Command, data, print_machine, print_table, read_fasta, run, write_fasta

import pyspam

RATES = [step / 10 for step in range(1, 10)]


def unequal_clades(rng: random.Random) -> str:
    """About 15 clades: a fifth have about 100 leaves, and the others about 2."""

    def join(parts: list[str], longest: float) -> str:
        while len(parts) > 1:
            first, second = (parts.pop(rng.randrange(len(parts))) for _ in range(2))
            parts.append(f"({first}:{rng.uniform(0, longest):.6f},{second}:{rng.uniform(0, longest):.6f})")
        return parts[0]

    count = max(2, round(rng.gauss(15, 5)))
    sizes = [max(1, round(rng.gauss(100, 20) if rng.random() < 0.2 else rng.gauss(2, 1))) for _ in range(count)]
    return join([join([f"{clade}-{leaf}" for leaf in range(size)], 0.01) for clade, size in enumerate(sizes)], 0.1)


def simulation(trees: int) -> None:
    shares: dict[tuple[float, str], list[float]] = defaultdict(list)
    for seed in range(trees):
        rng = random.Random(seed)
        genes = {
            name: text for name, (text,) in pyspam.simulate(unequal_clades(rng), length=200, seed=seed).genomes.items()
        }
        query = rng.choice(list(genes.values()))
        orders = {
            "Distant Joining": pyspam.subsample(genes, RATES[-1], kind="aligned-dna", seed=seed),
            "random": rng.sample(list(genes), len(genes)),
            "similarity": sorted(genes, key=lambda name: sum(map(str.__ne__, genes[name], query))),
        }
        for rate in RATES:
            for method, order in orders.items():
                found = {name.partition("-")[0] for name in order[: math.ceil(rate * len(genes))]}
                shares[rate, method].append(len(found) / len({name.partition("-")[0] for name in genes}))
    rows = ([method, *(f"{mean(shares[rate, method]):.0%}" for rate in RATES)] for method in orders)
    print_table(f"Clades kept at each sampling rate, mean of {trees} trees", ["method", *map(str, RATES)], rows)


def speed() -> None:
    proteins, rng = read_fasta(data("hydrogenases/nife.faa.gz")), random.Random(1)

    def vary(text: str) -> str:
        return "".join(rng.choice("ARNDCQEGHILKMFPSTWYV") if rng.random() < 0.1 else letter for letter in text)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        real = write_fasta(folder / "real.faa", proteins.items())
        more = write_fasta(
            folder / "more.faa",
            ((f"{copy}{name}", vary(text)) for copy in range(10) for name, text in proteins.items()),
        )
        jobs = {
            "2,015 proteins, one thread": (real, 1),
            "two threads": (real, 2),
            "20,150 proteins, one thread": (more, 1),
        }
        timings = {
            title: run(Command([*PYSPAM, "sample", "-n", 100, "--ids", "-t", threads, file]), folder)
            for title, (file, threads) in jobs.items()
        }
    rows = [
        [f"pyspam, {title}", f"{timing.seconds:.1f}", f"{timing.megabytes:.0f}"] for title, timing in timings.items()
    ]
    chosen = next(iter(timings.values())).output.split()
    if importlib.util.find_spec("parasail") is None:
        print("missing: parasail is not installed, so its figure is left out")
    else:
        import parasail

        start = time.perf_counter()
        for name in chosen[:-1]:
            for text in proteins.values():
                _ = parasail.sg_trace_scan_16(proteins[name], text, 10, 1, parasail.blosum62).traceback
        rows.append(["parasail, 99 x 2,015 alignments", f"{time.perf_counter() - start:.1f}", ""])
    print_table("Choosing 100", ["", "s", "MB"], rows)
    print(f"The first 50 keep {len({name.rpartition('|')[2] for name in chosen[:50]})} classes.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trees", type=int, default=100)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    print_machine()
    speed()
    simulation(arguments.trees)


if __name__ == "__main__":
    main()
