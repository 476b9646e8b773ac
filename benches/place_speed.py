"""Time placement beside the peers on PATH: cpu652 with its 10,000 reads, whole commands, two threads."""

from __future__ import annotations

import argparse
import re
import shlex
import tempfile
from collections.abc import Iterator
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
from place_peers import APP_SPAM, EPA_NG, with_errors

MODES = ["spam-x", "likelihood"]


def ours(mode: str, references: Path, tree: Path, reads: Path) -> Command:
    return Command(
        [*PYSPAM, "place", "-t", THREADS, "--mode", mode, "-r", references, "-T", tree, "-q", reads, "-o", "out.jplace"]
    )


def distinct_reads(references: list[str], count: int) -> Iterator[tuple[str, str]]:
    """Reads of 150 bases from all along the references, with errors."""
    seen: set[str] = set()
    for number in range(100 * count):
        source = references[number % len(references)]
        start = number * 7919 % (len(source) - 150)
        if (read := with_errors(source[start : start + 150], 0.02, 0, number)) not in seen:
            seen.add(read)
            yield f"read{number}", read
        if len(seen) == count:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modes", nargs="+", default=MODES)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--many", type=int, default=100_000, help="distinct reads for the large run")
    arguments = parser.parse_args()
    print_machine()
    source = data("placement/cpu652")
    aligned = {
        name: row.upper().replace("U", "T").replace(".", "-")
        for name, row in read_fasta(source / "alignment.fasta.gz").items()
    }
    plain, tree = {name: row.replace("-", "") for name, row in aligned.items()}, source / "tree.nwk"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        references = write_fasta(folder / "refs.fasta", plain.items())
        reads = write_fasta(folder / "reads.fasta", read_fasta(source / "reads10k.fasta.gz").items())
        alignment = write_fasta(folder / "alignment.fasta", aligned.items())
        files = {
            "refs": references,
            "alignment": alignment,
            "tree": tree,
            "reads": reads,
            "out": folder / "peer.jplace",
            "dir": folder,
        }
        fields = {name: shlex.quote(str(path)) for name, path in files.items()}
        commands = {f"pyspam {mode}": ours(mode, references, tree, reads) for mode in arguments.modes}
        if installed("appspam"):
            commands["App-SpaM"] = Command(shlex.split(APP_SPAM.format(**fields)))
        if installed("hmmalign") and installed("epa-ng"):
            commands["hmmalign + EPA-ng"] = Command(["sh", "-c", EPA_NG.format(**fields)])
        print_race("cpu652, 10,000 reads", race(commands, folder, arguments.rounds), next(iter(commands)))

        many = write_fasta(folder / "many.fasta", distinct_reads(list(plain.values()), arguments.many))
        # Ten copies of the tree under one root, each with its own changes to the references.
        copies = (
            (f"{name}_{copy}", with_errors(row, 0.01, 0, f"{name}{copy}"))
            for copy in range(10)
            for name, row in plain.items()
        )
        more, text = write_fasta(folder / "more.fasta", copies), tree.read_text().strip().rstrip(";")
        clades = (re.sub(r"(?<=[(,])[^(),:]+", rf"\g<0>_{copy}", text) for copy in range(10))
        (folder / "more.nwk").write_text(f"({','.join(clades)});")
        jobs = {"652": (references, tree, many, arguments.many), "6,520": (more, folder / "more.nwk", reads, 10_000)}
        rows = []
        for mode in arguments.modes:
            for size, (*paths, count) in jobs.items():
                timing = run(ours(mode, *paths), folder)
                rows.append(
                    [
                        mode,
                        size,
                        f"{count:,}",
                        f"{timing.seconds:.1f}",
                        f"{count / timing.seconds:,.0f}",
                        f"{timing.megabytes:.0f}",
                    ]
                )
        print_table("Larger jobs", ["mode", "references", "reads", "s", "reads a second", "MB"], rows)


if __name__ == "__main__":
    main()
