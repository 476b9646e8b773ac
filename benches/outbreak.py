"""Counting SNPs beside SKA2, and the sites on which it and dnadiff disagree."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import warnings
from collections import Counter
from pathlib import Path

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
    unpack,
)
from reads import art

import pyspam

PARTS = ["speed", "reads", "many", "sites"]


def beside_ska(title: str, samples: dict[str, list[Path]], folder: Path, rounds: int) -> None:
    listing = folder / "samples.tsv"
    listing.write_text("".join("\t".join([name, *map(str, files)]) + "\n" for name, files in samples.items()))
    commands = {"pyspam": Command([*PYSPAM, "dist", "-l", listing, "-m", "snp", "-t", THREADS])}
    if installed("ska"):
        both = f"ska build -k 31 --threads {THREADS} -f samples.tsv -o all && ska distance --threads {THREADS} all.skf"
        commands["ska build, ska distance"] = Command(["sh", "-c", both])
    print_race(title, race(commands, folder, rounds), "pyspam")


def drafts(folder: Path) -> list[Path]:
    return unpack(data("pneumococcus32/genomes").iterdir(), folder / "drafts")


def reads(folder: Path) -> None:
    if installed("art_illumina"):
        samples = {file.stem: [art(file, 15, 150, seed) for seed in (1, 2)] for file in drafts(folder)[:2]}
        beside_ska("Two samples of 30x reads", samples, folder, 1)


def sites(folder: Path) -> None:
    """Each of dnadiff's SNPs that we leave out, by its first cause."""
    if not installed("dnadiff"):
        return
    files = {file.name.split(".")[0]: file for file in unpack(data("outbreak12/genomes").iterdir(), folder / "twelve")}
    kinds, rows = ["both", "only ours", "repeat", "contig's end", "dense or beside an indel", "other"], []
    for pair in pd.read_csv(data("outbreak12/alignment_snps.tsv"), sep="\t", dtype={"id1": str}).itertuples():
        first, second, vcf = files[str(pair.id1)], files[str(pair.id2)], folder / "sites.vcf"
        subprocess.run(["dnadiff", "-p", str(pair.id1), first, second], cwd=folder, check=True, capture_output=True)
        pyspam.write_distances([first, second], folder / "out", method="snp", vcf=vcf, reference=first)
        ours = {(line.split()[0], int(line.split()[1])) for line in vcf.read_text().splitlines() if line[0] != "#"}
        contigs = [
            {name.split()[0]: text.upper() for name, text in read_fasta(file).items()} for file in (first, second)
        ]
        texts = ["N".join(each.values()) for each in contigs]
        texts = [f"{text}N{text[::-1].translate(str.maketrans('ACGT', 'TGCA'))}" for text in texts]
        counts: Counter[str] = Counter()
        for fields in map(str.split, (folder / f"{pair.id1}.snps").read_text().splitlines()):
            if "." in fields[1:3]:
                continue
            places = [(fields[-2], int(fields[0])), (fields[-1], int(fields[3]))]
            words = [each[name][max(at - 16, 0) :][:31] for each, (name, at) in zip(contigs, places, strict=True)]
            repeated = any(text.count(word) > 1 for text in texts for word in words)
            causes = [places[0] in ours, False, repeated, int(fields[5]) <= 100, int(fields[4]) <= 20, True]
            counts[kinds[causes.index(True)]] += 1
        counts["only ours"] = len(ours) - counts["both"]
        rows.append(
            [f"{pair.id1}, {pair.id2}", pair.split31_snps, len(ours), pair.snps, *(counts[kind] for kind in kinds)]
        )
    print_table(
        "SNPs, and why we leave out some of dnadiff's", ["pair", "split 31-mers", "ours", "dnadiff", *kinds], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--collection", type=Path, help="a folder of at least 300 pneumococcal drafts, for 'many'")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if "speed" in arguments.parts:
            beside_ska("32 pneumococci", {file.stem: [file] for file in drafts(folder)}, folder, 1)
        if "reads" in arguments.parts:
            reads(folder)
        if "many" in arguments.parts and arguments.collection:
            many = sorted(arguments.collection.resolve().iterdir())[:300]
            beside_ska("300 pneumococci", {file.stem: [file] for file in many}, folder, 1)
        if "sites" in arguments.parts:
            sites(folder)


if __name__ == "__main__":
    main()
