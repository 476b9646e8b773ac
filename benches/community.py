"""What names, profiles and distances between samples cost, beside SINTAX and scikit-bio."""

from __future__ import annotations

import tempfile
import time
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
    read_fasta,
    write_fasta,
)
from skbio.diversity import beta_diversity

import pyspam

SAMPLES, PRESENT = 1000, 300


def naming(folder: Path) -> None:
    genes, reads = data("placement/greengenes85"), next(data("placement/cpu652").glob("reads10k*"))
    place = [
        *PYSPAM,
        "place",
        "-t",
        THREADS,
        "-r",
        genes / "references.fasta.gz",
        "-T",
        genes / "tree.nwk",
        "-q",
        reads,
    ]
    names = ["--taxonomy", genes / "taxonomy.tsv", "--lineages", "lineages.tsv", "--profile", "profile.tsv"]
    commands = {"with names": Command([*place, "-o", "out", *names]), "placing alone": Command([*place, "-o", "out"])}
    if installed("vsearch"):
        lineages = dict(line.split("\t") for line in (genes / "taxonomy.tsv").read_text().splitlines())
        ranks = {
            name: [rank.replace("__", ":") for rank in text.split("; ") if rank[3:]] for name, text in lineages.items()
        }
        records = read_fasta(genes / "references.fasta.gz").items()
        write_fasta(
            folder / "db.fa",
            ((f"{name};tax={','.join(ranks[name]).replace(' ', '_')};", gene) for name, gene in records),
        )
        words = ["vsearch", "--sintax", reads, "--db", "db.fa", "--tabbedout", "out", "--threads", THREADS]
        commands["vsearch --sintax"] = Command(words)
    print_race("10,000 reads on greengenes85", race(commands, folder, 3), "with names")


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
    with tempfile.TemporaryDirectory() as scratch:
        naming(Path(scratch))
    unifrac()


if __name__ == "__main__":
    main()
