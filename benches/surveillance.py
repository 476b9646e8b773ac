"""Clusters and SNPs for hundreds and thousands of isolates, beside Mash and phylonium."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np
from collection import with_copies
from harness import PYSPAM, THREADS, Command, data, installed, print_machine, print_race, race, read_fasta, run
from peers import peer

PARTS = ["cluster", "hundreds", "thousands", "viruses", "clone"]


def ours(*words: object) -> Command:
    return Command([*PYSPAM, *words, "-t", THREADS, "-o", "result"])


def beside(title: str, command: Command, program: str | None, files: list[Path], folder: Path, **more: Command) -> None:
    commands = {"pyspam": command, **more} | (
        {program: peer(program, files, folder)} if program and installed(program) else {}
    )
    print_race(title, race(commands, folder, 1), "pyspam")


def clone(genome: Path, count: int, folder: Path) -> list[Path]:
    """Each isolate is up to five SNPs from an earlier one."""
    folder.mkdir()
    text = np.frombuffer("".join(f">0\n{contig}\n" for contig in read_fasta(genome).values()).encode(), np.uint8)
    rng, places = np.random.default_rng(0), np.flatnonzero(text >= ord("A"))
    changes: list[list[int]] = [[]]
    for number in range(count):
        changes.append([*changes[rng.integers(len(changes))], *rng.choice(places, rng.integers(1, 6))])
        letters = text.copy()
        letters[changes[-1]] = np.where(text[changes[-1]] == ord("A"), ord("G"), ord("A"))
        letters.tofile(folder / f"i{number}.fa")
    return [folder]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collection", type=Path, help="a folder of the 616 pneumococci of Croucher et al. (2013)")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    drafts, clustering = sorted(arguments.collection.resolve().iterdir()), ["-m", "snp", "--within", 100]
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if "cluster" in arguments.parts:
            run(Command([*PYSPAM, "sketch", *drafts[5:], "-m", "snp", "-o", "old.sketch"]), folder)
            run(Command([*PYSPAM, "cluster", "old.sketch", *clustering, "-o", "old.tsv"]), folder)
            weekly = ours("cluster", "old.sketch", *drafts[:5], *clustering, "--previous", "old.tsv")
            beside("cluster", ours("cluster", *drafts, *clustering), "mash", drafts, folder, previous=weekly)
        if "hundreds" in arguments.parts:
            beside(
                "variants, 150 drafts",
                ours("variants", *drafts[:150], "--reference", "auto"),
                "phylonium",
                drafts[:150],
                folder,
            )
        if "thousands" in arguments.parts:
            many = with_copies(drafts, 3080, folder / "many")
            beside("variants, 3,080 drafts", ours("variants", *many, "--reference", "auto"), "mash", many, folder)
        if "viruses" in arguments.parts:
            files = clone(reference := data("sars250/reference.fa.gz"), 10_000, folder / "viruses")
            clusters = ours("cluster", *files, "-m", "snp", "--within", 2)
            beside(
                "variants, 10,000 viruses",
                ours("variants", *files, "--reference", reference),
                None,
                [],
                folder,
                cluster=clusters,
            )
        if "clone" in arguments.parts:
            files = clone(drafts[0], 3000, folder / "clone")
            beside(
                "variants, a clone of 3,000",
                ours("variants", *files, "--reference", "auto"),
                None,
                [],
                folder,
                cluster=ours("cluster", *files, *clustering),
            )


if __name__ == "__main__":
    main()
