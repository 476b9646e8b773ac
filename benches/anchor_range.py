"""The andi paper's simulation: estimated against true distance, from 0.001 to 0.65, beside andi."""

from __future__ import annotations

import argparse
import math
import tempfile
import warnings
from pathlib import Path
from statistics import mean

from harness import Command, installed, print_table, run, write_fasta

import pyspam

DISTANCES = [0.001, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65]


def summary(values: list[float]) -> str:
    known = [value for value in values if not math.isnan(value)]
    missing = f" ({len(values) - len(known)} nan)" if len(known) < len(values) else ""
    return (f"{mean(known):.4g}" if known else "") + missing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, default=100_000)
    parser.add_argument("--replicates", type=int, default=20)
    arguments = parser.parse_args()
    with_andi, rows = installed("andi"), []
    for distance in DISTANCES:
        ours, theirs, warned = [], [], 0
        for seed in range(arguments.replicates):
            genomes = pyspam.simulate(genomes=2, length=arguments.length, distance=distance, seed=seed).genomes
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                ours.append(pyspam.compare(genomes, method="anchor").distance[0, 1])
            warned += any(warning.category is pyspam.PyspamWarning for warning in caught)
            with tempfile.TemporaryDirectory() as scratch:
                pair = write_fasta(Path(scratch, "pair.fa"), ((name, text) for name, (text,) in genomes.items()))
                if with_andi:
                    theirs.append(float(run(Command(["andi", pair], statuses=(0, 1)), pair.parent).output.split()[3]))
        rows.append([distance, summary(ours), f"{warned} of {arguments.replicates}", summary(theirs)])
    print_table(f"Mean estimate for pairs of {arguments.length:,} bases", ["true", "pyspam", "warned", "andi"], rows)


if __name__ == "__main__":
    main()
