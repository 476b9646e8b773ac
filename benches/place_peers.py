"""The peers' commands, and sequencing errors. As a script it turns hmmalign's output into EPA-ng's input."""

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
    f" && {SCRIPT} {{alignment}} {{dir}}"
    f" && epa-ng -T {THREADS} --redo -m GTR+G"
    " -s {dir}/columns.fasta -q {dir}/aligned.fasta -t {tree} -w {dir} >/dev/null"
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
    match_columns(*map(Path, sys.argv[1:]))
