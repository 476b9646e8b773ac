"""Whole genomes as references: memory, a saved index, and a pruning test. Also the memory of millions of reads."""

from __future__ import annotations

import argparse
import random
import shlex
import sys
import tempfile
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from harness import (
    PYSPAM,
    THREADS,
    Command,
    data,
    installed,
    print_machine,
    print_table,
    race,
    read_fasta,
    run,
    write_fasta,
)
from place_peers import APP_SPAM

PARTS = ["index", "reads", "pruning"]


def ours(*words: object) -> Command:
    return Command([*PYSPAM, *words, "-t", THREADS, "--quiet"])


def tree_of(references: Path, folder: Path) -> Path:
    tree = folder / "tree.nwk"
    run(ours("tree", references, "--undefined", "max", "--root", "midpoint", "--bare-names", "-o", tree), folder)
    return tree


def write_genomes(files: list[Path], path: Path) -> None:
    """A record a genome, with an N between its contigs."""
    genomes = {f"genome{number}": "N".join(read_fasta(file).values()).upper() for number, file in enumerate(files)}
    write_fasta(path, genomes.items())


def index(folder: Path, rounds: int) -> None:
    rng, files = random.Random(1), sorted(data("genera29/genomes").iterdir())
    (genomes := folder / "genomes").mkdir()
    texts = []
    for file in rng.sample(files, 20):
        (genomes / file.name).symlink_to(file)
        texts.append("N".join(read_fasta(file).values()))
    starts = ((text, rng.randrange(len(text) - 150)) for text in texts * 10)
    reads = write_fasta(folder / "reads.fasta", ((f"r{n}", text[at : at + 150]) for n, (text, at) in enumerate(starts)))
    inputs, bases = ["-r", genomes, "-T", tree_of(genomes, folder)], sum(map(len, texts))
    commands = {
        "`index`": ours("index", *inputs, "-o", "saved.index"),
        "`place`": ours("place", *inputs, "-q", reads),
        "`place --index`": ours("place", "--index", "saved.index", "-q", reads),
    }
    timings = race(commands, folder, rounds)
    direct = timings["`place`"]
    if direct.output != timings["`place --index`"].output:
        sys.exit("the saved index gives another result")
    print_table(
        f"20 genomes of {bases:,} bases, 200 reads; the file has {(folder / 'saved.index').stat().st_size:,} bytes",
        ["command", "s", "CPU s", "MB", "bytes a base", "times sooner"],
        (
            (
                name,
                f"{t.seconds:.2f}",
                f"{t.cpu_seconds:.2f}",
                f"{t.megabytes:.0f}",
                f"{1e6 * t.megabytes / bases:.1f}",
                f"{direct.seconds / t.seconds:.1f}",
            )
            for name, t in timings.items()
        ),
    )


def amplicons(variants: dict[str, str], count: int) -> Iterator[tuple[str, str]]:
    """Reads of the real variants, drawn by the abundance that ends each name, with an error in 1,000 bases."""
    rng, texts = random.Random(0), list(variants.values())
    totals = list(accumulate(int(name.rpartition("_")[2]) for name in variants))
    for number in range(count):
        (read,), at = rng.choices(texts, cum_weights=totals), -1
        while (at := at + 1 + int(rng.expovariate(0.001))) < len(read):
            read = read[:at] + rng.choice("ACGT".replace(read[at], "")) + read[at + 1 :]
        yield f"read{number}", read


def many_reads(folder: Path, most: int, mode: str) -> None:
    source = data("placement/cpu652")
    variants = read_fasta(source / "reads10k.fasta.gz")
    inputs, table = ["-r", source / "alignment.fasta.gz", "-T", source / "tree.nwk", "--mode", mode], []
    for count in (most // 10, most // 3, most):
        reads = write_fasta(folder / "many.fasta", amplicons(variants, count))
        timing = run(ours("place", *inputs, "-q", reads, "-o", "/dev/null"), folder)
        table.append([f"{count:,}", f"{timing.seconds:.1f}", f"{timing.megabytes:.0f}"])
    print_table(f"Amplicons on cpu652, {mode}", ["reads", "s", "MB"], table)


def pruning(folder: Path, count: int) -> None:
    write_genomes(sorted(data("genera29/genomes").iterdir()), folder / "references.fasta")
    tree_of(folder / "references.fasta", folder)
    place = shlex.join(map(str, ours("place").words)) + " -r {refs} -T {tree} -q {reads} -o {out}"
    # App-SpaM puts a read without a match at the root, which costs less here than leaving it out.
    options = [f"{mode}{rest}" for mode in ("--single", "--mode spam-x") for rest in ("", " --unplaced root")]
    commands = {f"`{each}`": f"{place} {each}" for each in options}
    if installed("appspam"):
        commands["App-SpaM"] = APP_SPAM
    tool = [sys.executable, data("../tools/pruning.py"), folder, "--prunings", count, "--run"]
    rows = [(name, run(Command([*tool, line]), folder).output.splitlines()[-1]) for name, line in commands.items()]
    print_table(f"genera29 as whole genomes, {count} prunings", ["tool", "mean node distance"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--many", type=int, default=10_000_000, help="reads in the largest run")
    parser.add_argument("--mode", default="likelihood", help="for those reads")
    parser.add_argument("--prunings", type=int, default=30)
    arguments = parser.parse_args()
    print_machine()
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as scratch:
            if part == "index":
                index(Path(scratch), arguments.rounds)
            elif part == "reads":
                many_reads(Path(scratch), arguments.many, arguments.mode)
            else:
                pruning(Path(scratch), arguments.prunings)


if __name__ == "__main__":
    main()
