"""Naming reads: how often names are right, what a confidence means, and the time beside SINTAX."""

from __future__ import annotations

import argparse
import gzip
import random
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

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
    run,
    write_fasta,
)

import pyspam

Lineage = tuple[str, ...]
RANKS = ("domain", "phylum", "class", "order", "family", "genus", "species")
SETS = {"mocks": "names/greengenes97_v4", "its": "names/its"}
CLASSIFY, PLACE = ([*PYSPAM, command, "--quiet", "-t", THREADS] for command in ("classify", "place"))


def lineage(text: str) -> Lineage:
    names = [name.strip().rpartition("__")[2].replace(" ", "_") for name in text.split(";")]
    return () if names[0] == "Unassigned" else tuple(names[: [*names, ""].index("")])


def read_texts(path: Path) -> dict[str, str]:
    text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()
    return {cells[0]: cells[1] for cells in (line.split("\t") for line in text.splitlines())}


def read_lineages(path: Path) -> dict[str, Lineage]:
    return {name: lineage(text) for name, text in read_texts(path).items() if text != "Taxon"}


def shares(truth: Mapping[str, Lineage], found: Mapping[str, Lineage], rank: str) -> str:
    depth = RANKS.index(rank) + 1
    pairs = [(found.get(name, ())[:depth], true[:depth]) for name, true in truth.items() if len(true) >= depth]
    right, given = sum(name == true for name, true in pairs), sum(len(name) == depth for name, _ in pairs)
    return f"{right / len(pairs):.3f}, {(given - right) / len(pairs):.3f}"


def sintax(folder: Path, references: Path, taxonomy: Path, reads: Path) -> Command:
    lineages = read_lineages(taxonomy)
    ranks = {name: ",".join(map(":".join, zip("dpcofgs", each, strict=False))) for name, each in lineages.items()}
    write_fasta(
        folder / "db.fa", ((f"{name};tax={ranks[name]};", gene) for name, gene in read_fasta(references).items())
    )
    options = ["--tabbedout", "sintax.tsv", "--sintax_cutoff", "0.8", "--threads", THREADS]
    return Command(["vsearch", "--sintax", reads, "--db", "db.fa", *options])


def sintax_lineages(folder: Path) -> dict[str, Lineage]:
    rows = ([*line.split("\t"), "", ""] for line in (folder / "sintax.tsv").read_text().splitlines())
    return {row[0]: tuple(name[2:] for name in row[3].split(",") if name) for row in rows}


def contest(folder: Path, references: Path, taxonomy: Path, reads: Path) -> dict[str, Command]:
    inputs = ["-r", references, "--taxonomy", taxonomy, "-q", reads]
    commands = {"classify": Command([*CLASSIFY, *inputs, "-o", "classify.tsv"])}
    if installed("vsearch"):
        commands["sintax"] = sintax(folder, references, taxonomy, reads)
    return commands


def named_by(program: str, folder: Path) -> dict[str, Lineage]:
    return sintax_lineages(folder) if program == "sintax" else read_lineages(folder / f"{program}.tsv")


def accuracy(folder: Path) -> None:
    rows = []
    for name, source in SETS.items():
        files = data(f"{source}/references.fasta.gz"), data(f"{source}/taxonomy.tsv.gz")
        reads, truth = data(f"names/{name}/variants.fasta"), read_lineages(data(f"names/{name}/truth.tsv"))
        commands = contest(folder, *files, reads)
        if (tree := data(source) / "tree.nwk.gz").exists():
            inputs = ["-r", files[0], "--taxonomy", files[1], "-T", tree, "--shared-names", "-q", reads]
            commands["place"] = Command([*PLACE, *inputs, "-o", "out", "--lineages", "place.tsv"])
        print_race(f"{name}, indexing included", race(commands, folder, 3), "classify")
        for program in commands:
            found = named_by(program, folder)
            rows.append([name, program, *(shares(truth, found, rank) for rank in (RANKS[1], *RANKS[4:]))])
    print_table("Shares that are right, and wrong", ["set", "program", RANKS[1], *RANKS[4:]], rows)


def curve(_: Path) -> None:
    """Each name counts once, with the highest of these limits that it reaches."""
    limits, columns = (0.5, 0.6, 0.7, 0.8, 0.9, 0.97), []
    for name, source in SETS.items():
        classifier = pyspam.Classifier(data(f"{source}/references.fasta.gz"), data(f"{source}/taxonomy.tsv.gz"))
        truth, bands = read_lineages(data(f"names/{name}/truth.tsv")), dict[tuple[str, int], tuple[float, bool]]()
        for limit in limits:
            table = classifier.classify(data(f"names/{name}/variants.fasta"), confidence=limit).lineages()
            for read, found in zip(table.index, map(lineage, table["Taxon"]), strict=True):
                for depth in range(2, min(len(found), len(truth[read])) + 1):
                    bands[read, depth] = limit, found[:depth] == truth[read][:depth]
        hits = [[right for band, right in bands.values() if band == limit] for limit in limits]
        columns.append([f"{sum(each) / max(len(each), 1):.2f} of {len(each):,}" for each in hits])
    print_table("Names that are right", ["confidence from", *SETS], zip(limits, *columns, strict=True))


def with_errors(gene: str, rate: float, rng: random.Random) -> str:
    """Half of the errors are indels."""
    letters = list(gene)
    for at in rng.sample(range(len(gene)), round(rate * len(gene))):
        letters[at] = rng.choice([*rng.sample("ACGT".replace(gene[at], ""), 2), "", gene[at] + rng.choice("ACGT")])
    return "".join(letters)


def noisy(folder: Path) -> None:
    whole = data("placement/greengenes85/references.fasta.gz"), data("placement/greengenes85/taxonomy.tsv")
    region = data("names/greengenes97_v4/references.fasta.gz"), data("names/greengenes97_v4/taxonomy.tsv.gz")
    genes, lineages, rng = read_fasta(whole[0]), read_lineages(whole[1]), random.Random(1)
    chosen = rng.sample([name for name in genes if len(lineages[name]) > 5], 500)
    reads = write_fasta(folder / "long.fa", ((f"r{name}", with_errors(genes[name], 0.1, rng)) for name in chosen))
    truth, rows = {f"r{name}": lineages[name] for name in chosen}, []
    for name, files in {"whole genes": whole, "V4 regions": region}.items():
        for program in race(contest(folder, *files, reads), folder, 1):
            rows.append([name, program, shares(truth, named_by(program, folder), "genus")])
    print_table("Full-length reads with 10% errors", ["references", "program", "genus right, wrong"], rows)


def many_reads(folder: Path) -> None:
    files = data("names/greengenes97_v4/references.fasta.gz"), data("names/greengenes97_v4/taxonomy.tsv.gz")
    rng, genes = random.Random(1), sorted(set(read_fasta(files[0]).values()))
    reads = ((f"r{number}", with_errors(gene, 0.01, rng)) for number, gene in enumerate(rng.sample(genes, 10_000)))
    commands = contest(folder, *files, write_fasta(folder / "reads.fa", reads))
    print_race("10,000 distinct reads", race(commands, folder, 1), "classify")


def large(folder: Path) -> None:
    """Full-length genes: those of greengenes85, and copies that are 3% off."""
    genes = read_fasta(data("placement/greengenes85/references.fasta.gz"))
    texts, rng = read_texts(data("placement/greengenes85/taxonomy.tsv")), random.Random(1)
    reads = write_fasta(folder / "reads.fa", ((f"r{name}", genes[name][500:750]) for name in list(genes)[:20]))
    for count in (99_322, 400_000):
        sources = enumerate(rng.choices(list(genes), k=count))
        copies = ((f"c{number} {texts[name]}", with_errors(genes[name], 0.03, rng)) for number, name in sources)
        index = [
            *PYSPAM,
            "index",
            "-t",
            THREADS,
            "--no-tree",
            "-r",
            write_fasta(folder / "db.fa", copies),
            "-o",
            "db.index",
        ]
        timings = {"index": run(Command(index), folder)}
        timings["20 reads"] = run(Command([*CLASSIFY, "--index", "db.index", "-q", reads, "-o", "out"]), folder)
        print_race(f"{count:,} references", timings, "20 reads")


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, curve, noisy, many_reads, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    print_machine()
    for name in parser.parse_args().parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
