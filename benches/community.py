"""What distances between samples cost, beside scikit-bio."""

from __future__ import annotations

import time
import warnings

import numpy as np
import pandas as pd
from harness import THREADS, data, print_machine, print_table, read_fasta
from skbio.diversity import beta_diversity

import pyspam

SAMPLES, PRESENT = 1000, 300


def unifrac() -> None:
    genes, rng = data("placement/greengenes85"), np.random.default_rng(0)
    references = read_fasta(genes / "references.fasta.gz")
    counts = np.zeros((SAMPLES, len(references)), dtype=int)
    for row in counts:
        row[rng.choice(len(row), PRESENT, replace=False)] = rng.geometric(0.05, PRESENT)
    placer = pyspam.Placer(references, genes / "tree.nwk", threads=int(THREADS))
    table = pd.DataFrame(counts, columns=[f"v{name}" for name in references])
    placed = placer.place({f"v{name}": gene[500:750] for name, gene in references.items()}, counts=table)
    start = time.perf_counter()
    placed.sample_distances()
    ours, tree = time.perf_counter() - start, placer.tree
    tree.bifurcate(insert_length=0)
    start = time.perf_counter()
    beta_diversity("weighted_unifrac", counts, taxa=list(references), tree=tree, validate=False)
    theirs = time.perf_counter() - start
    print_table(
        f"{SAMPLES:,} samples on {len(references):,} leaves",
        ["", "s"],
        [("pyspam", f"{ours:.1f}"), ("scikit-bio", f"{theirs:.1f}")],
    )


def main() -> None:
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    print_machine()
    unifrac()


if __name__ == "__main__":
    main()
