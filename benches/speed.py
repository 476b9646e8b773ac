"""Time the distance methods beside the peers on PATH: whole commands, uncompressed files, two threads."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from harness import PYSPAM, THREADS, Command, data, installed, print_machine, print_race, race, unpack
from peers import METHODS, peer

from pyspam import _core

SETS = ["bacteria21", "pneumococcus32"]
PEERS = ["fswm", "andi", "phylonium"]


def ours(*words: object, threads: str = THREADS, simd: str = "") -> Command:
    return Command([*PYSPAM, "dist", "-t", threads, *words], {"PYSPAM_SIMD": simd})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--no-variants", action="store_true", help="skip one thread, instruction sets and the pair")
    arguments = parser.parse_args()
    print_machine()
    peers = [name for name in arguments.peers if installed(name)]
    for name in arguments.sets:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            files = unpack(data(f"{name}/genomes").iterdir(), folder / "genomes")
            jobs = {name: files} if arguments.no_variants else {name: files, f"two genomes of {name}": files[:2]}
            for job, inputs in jobs.items():
                commands = {f"pyspam {method}": ours("-m", method, *inputs) for method in arguments.methods}
                for method in [] if arguments.no_variants else sorted(set(arguments.methods) - {"calibrated"}):
                    commands[f"pyspam {method}, one thread"] = ours("-m", method, *inputs, threads="1")
                    for simd in _core.instruction_sets():
                        commands[f"pyspam {method}, {simd}"] = ours("-m", method, *inputs, simd=simd)
                commands |= {program: peer(program, inputs, folder) for program in peers}
                print_race(job, race(commands, folder, arguments.rounds), next(iter(commands)))


if __name__ == "__main__":
    main()
