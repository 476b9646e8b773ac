"""Time the distance methods beside the peers on PATH: whole commands, uncompressed files, two threads."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from harness import (
    PYSPAM,
    THREADS,
    Command,
    data,
    installed,
    print_machine,
    print_race,
    race,
    read_fasta,
    unpack,
    write_fasta,
)

from pyspam import _core

SETS = ["bacteria21", "pneumococcus32"]
PEERS = ["fswm", "phylonium"]


def ours(*words: object, threads: str = THREADS, simd: str = "") -> Command:
    return Command([*PYSPAM, "dist", "-t", threads, *words], {"PYSPAM_SIMD": simd})


def peer(name: str, files: list[Path], folder: Path) -> Command:
    if name == "fswm":
        # It wants one file with a record for each genome.
        records = ((file.stem, "".join(read_fasta(file).values())) for file in files)
        return Command(["fswm", "-t", THREADS, write_fasta(folder / "all.fasta", records)])
    return Command([name, "-t", THREADS, *files], statuses=(0, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--no-variants", action="store_true", help="skip one thread, instruction sets and the pair"
    )
    arguments = parser.parse_args()
    print_machine()
    peers = [name for name in arguments.peers if installed(name)]
    for name in arguments.sets:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            files = unpack(data(f"{name}/genomes").iterdir(), folder / "genomes")
            commands = {"pyspam": ours(*files)}
            if not arguments.no_variants:
                commands["pyspam, one thread"] = ours(*files, threads="1")
                commands |= {
                    f"pyspam, {simd}": ours(*files, simd=simd) for simd in _core.instruction_sets()[1:]
                }
            commands |= {program: peer(program, files, folder) for program in peers}
            print_race(
                f"{name}, pyspam on {_core.instruction_sets()[0]}",
                race(commands, folder, arguments.rounds),
                "pyspam",
            )
            if not arguments.no_variants:
                pair = {"pyspam": ours(*files[:2]), "pyspam, one thread": ours(*files[:2], threads="1")}
                pair |= {program: peer(program, files[:2], folder) for program in peers}
                print_race(
                    f"{files[0].stem} and {files[1].stem} alone",
                    race(pair, folder, arguments.rounds),
                    "pyspam",
                )


if __name__ == "__main__":
    main()
