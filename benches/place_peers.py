"""The peers' commands, and the changes to inputs that the placement benchmarks make.

As a script it runs one such change, for use inside a command of the pruning test.
"""

from __future__ import annotations

import random
import shlex
import sys
from pathlib import Path

from harness import THREADS, read_fasta, write_fasta

SCRIPT = shlex.join([sys.executable, __file__])
APP_SPAM = f"appspam --threads {THREADS} -b 5000 -s {{refs}} -t {{tree}} -q {{reads}} -o {{out}}"
# With every column a match state, the reads' match columns are the reference alignment's.
EPA_NG = (
    "hmmbuild --dna --symfrac 0 --fragthresh 0 {dir}/refs.hmm {alignment} >/dev/null"
    " && hmmalign --dna --outformat A2M {dir}/refs.hmm {reads} >{dir}/reads.a2m"
    f" && {SCRIPT} columns {{alignment}} {{dir}}"
    f" && epa-ng -T {THREADS} --redo -m GTR+G -s {{dir}}/columns.fasta -q {{dir}}/aligned.fasta -t {{tree}} -w {{dir}} >/dev/null"
    " && mv {dir}/epa_result.jplace {out}"
)


def with_errors(text: str, substitutions: float, indels: float, seed: int | str) -> str:
    rng, letters = random.Random(seed), list(text)
    place = rng.expovariate(substitutions + indels)
    while place < len(letters):
        old = letters[int(place)]
        if rng.random() * (substitutions + indels) < substitutions:
            letters[int(place)] = rng.choice("ACGT".replace(old, ""))
        else:
            letters[int(place)] = rng.choice(["", old + rng.choice("ACGT")])
        place += rng.expovariate(substitutions + indels)
    return "".join(letters)


def shred(path: Path, coverage: float) -> None:
    """Replace each reference with reads of 150 bases, named NAME~NUMBER."""
    rng, reads = random.Random(1), []
    for name, text in read_fasta(path).items():
        for number in range(max(1, round(coverage * len(text) / 150))):
            start = rng.randrange(max(1, len(text) - 149))
            reads.append((f"{name}~{number}", text[start : start + 150]))
    write_fasta(path, reads)


def match_columns(alignment: Path, folder: Path) -> None:
    """Drop hmmalign's insertions, and the alignment's empty columns, of which HMMER makes no states."""
    rows = read_fasta(alignment)
    kept = [column for column in zip(*rows.values(), strict=True) if set(column) != {"-"}]
    write_fasta(folder / "columns.fasta", zip(rows, map("".join, zip(*kept, strict=True)), strict=True))
    insertions = str.maketrans("", "", "abcdefghijklmnopqrstuvwxyz.")
    write_fasta(
        folder / "aligned.fasta",
        ((name, row.translate(insertions)) for name, row in read_fasta(folder / "reads.a2m").items()),
    )


if __name__ == "__main__":
    change, file, *values = sys.argv[1:]
    if change == "shred":
        shred(Path(file), float(values[0]))
    elif change == "columns":
        match_columns(Path(file), Path(values[0]))
    else:
        rates = float(values[0]), float(values[1])
        write_fasta(
            Path(file),
            [(name, with_errors(read, *rates, name)) for name, read in read_fasta(Path(file)).items()],
        )
