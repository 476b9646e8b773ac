"""The close pairs of a diverse collection, queries against a sketch and dereplication, beside skani.

python benches/search.py DIVERSE DRAFTS   # the 181 genomes of UPHL-BioNGS/Grandeur, and the 616 pneumococci
"""

from __future__ import annotations

import argparse
import random
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

from calibration import dnadiff
from collection import with_copies
from harness import (
    PYSPAM,
    THREADS,
    Command,
    installed,
    print_machine,
    print_race,
    print_table,
    race,
    run,
    unpack,
    write_fasta,
)

import pyspam

OURS, QUERIES, BATCH = "pyspam", 20, 1000
NAMED = "GCF_009648575"
# The genera that helped to choose the calibrated constants, by the start of their names.
SEEN = ("Campylob", "Escherichia", "Shigella", "Haemoph", "Helicob", "Klebs", "Listeria", "Staph", "Strept", "Vibrio")


class Inputs(NamedTuple):
    folder: Path
    diverse: list[Path]
    drafts: list[Path]


def ours(command: str, *words: object) -> Command:
    return Command([*PYSPAM, command, *words, "-m", "calibrated", "-t", THREADS])


def skani(*words: object) -> dict[str, Command]:
    return {"skani": Command(["skani", *words, "-t", THREADS])} if shutil.which("skani") else {}


def require_same(*outputs: str) -> None:
    if len(set(outputs)) > 1:
        sys.exit("the rows differ from those of the plain run")


def close_pairs(inputs: Inputs) -> None:
    for scaled in (32, 128):
        words = ["diverse", "--scaled", scaled, "--max-distance", 0.15]
        timings = race({OURS: ours("dist", *words), **skani("triangle", "-E", *inputs.diverse)}, inputs.folder, 3)
        timings["--exhaustive"] = run(ours("dist", *words, "--exhaustive"), inputs.folder)
        print_race(f"{len(inputs.diverse)} genomes, --scaled {scaled}", timings, OURS)
        require_same(timings[OURS].output, timings["--exhaustive"].output)


def accuracy(inputs: Inputs) -> None:
    """Of 16 close pairs that chose nothing, with no genome twice."""
    found = {}
    for scaled in (32, 128):
        output = run(ours("dist", "diverse", "--scaled", scaled, "--max-distance", 0.15), inputs.folder).output
        found[scaled] = {(a, b): float(d) for a, b, d, *_ in (line.split("\t") for line in output.splitlines()[1:])}
    changes = [abs(found[128][pair] / found[32][pair] - 1) for pair in found[32].keys() & found[128].keys()]
    print(f"--scaled 128 against 32, {len(changes)} pairs: a median of {median(changes):.1%}\n")
    files, pairs = (
        {each.stem: each for each in inputs.diverse if not each.name.startswith(SEEN)},
        list[tuple[Path, Path]](),
    )
    for a, b in random.Random(1).sample(list(found[32]), len(found[32])):
        if a in files and b in files and len(pairs) < 16:
            pairs.append((files.pop(a), files.pop(b)))
    with ThreadPoolExecutor(int(THREADS)) as pool:
        truths = list(pool.map(lambda pair: dnadiff(pair[0], pair[1], inputs.folder), pairs))
    rows = []
    for pair, truth in sorted(zip(pairs, truths, strict=True), key=lambda each: each[1]):
        own = float(run(ours("dist", *pair, "--model", "jc", "--format", "pairs"), inputs.folder).output.split()[14])
        rows.append([*(each.stem for each in pair), f"{truth:.4f}", f"{own / truth - 1:+.1%}"])
    print_table("Against dnadiff", ["genome", "with", "distance", "error"], rows)


def queries(inputs: Inputs) -> None:
    folder, files, rng = inputs.folder, inputs.diverse + inputs.drafts, random.Random(1)
    run(Command([*PYSPAM, "sketch", *files, "--scaled", 32, "-t", THREADS, "-o", "all.sketch"]), folder)
    race(skani("sketch", *files, "-o", "skani"), folder, 1)
    groups = {
        NAMED: [each for each in inputs.diverse if NAMED in each.name],
        "diverse": rng.sample(inputs.diverse, QUERIES),
        "drafts": rng.sample(inputs.drafts, QUERIES),
    }
    rows = []
    for title, group in groups.items():
        races = []
        for query in group:
            commands = {OURS: ours("dist", "all.sketch", "--query", query, "--nearest", 5)}
            races.append(
                race(commands | skani("search", "-d", "skani", query, "-n", 5), folder, 3 if title == NAMED else 1)
            )
        for program in races[0] if races else ():
            seconds, sizes = [each[program].seconds for each in races], [each[program].megabytes for each in races]
            rows.append(
                [
                    title,
                    program,
                    f"{median(seconds):.2f}",
                    f"{max(seconds):.2f}",
                    f"{median(sizes):.0f}",
                    f"{max(sizes):.0f}",
                ]
            )
        if group:
            full = run(ours("dist", "all.sketch", "--query", *group, "--nearest", 5, "--exhaustive"), folder).output
            found = sorted(line for each in races for line in each[OURS].output.splitlines()[1:])
            require_same("\n".join(found), "\n".join(sorted(full.splitlines()[1:])))
    print_table("--nearest 5", ["queries", "program", "median s", "worst s", "median MB", "worst MB"], rows)


def memory(inputs: Inputs) -> None:
    run(Command([*PYSPAM, "sketch", *inputs.drafts, "--scaled", 32, "-t", THREADS, "-o", "own.sketch"]), inputs.folder)
    commands = {OURS: ours("dist", "own.sketch"), "250M": ours("dist", "own.sketch", "--max-memory", "250M")}
    print_race(f"{len(inputs.drafts)} drafts", timings := race(commands, inputs.folder, 1), OURS)
    require_same(*(each.output for each in timings.values()))


def families(inputs: Inputs) -> None:
    made = (pyspam.simulate(genomes=4, length=3000, distance=0.01, seed=seed).genomes for seed in range(2000))
    records = [(f"f{number}{name}", own[0]) for number, each in enumerate(made) for name, own in each.items()]
    files = {count: write_fasta(inputs.folder / f"{count}.fa", records[:count]) for count in (800, 8000)}
    commands = {str(count): ours("cluster", file, "--within", 0.05) for count, file in files.items()}
    print_race("Samples of 3 kb in families of four", race(commands, inputs.folder, 3), "800")


def dereplicate(inputs: Inputs) -> None:
    """Mutated copies in batches, whose representatives are then clustered in turn. skani gets the first batch."""
    folder, kept, timings = inputs.folder, inputs.folder / "kept", {}
    words = ["--scaled", 128, "--within", 0.05, "--linkage", "representative", "--max-memory", "2G"]
    kept.mkdir()
    for batch in range(20):
        files = with_copies(
            inputs.diverse + inputs.drafts[::20][: 200 - len(inputs.diverse)], BATCH, folder / "batch", batch
        )
        timings[f"batch {batch}"] = done = run(ours("cluster", "batch", *words), folder)
        if not batch:
            print_race("One batch", {OURS: done} | race(skani("triangle", "-E", *files), folder, 1), OURS)
        titles, *rows = (line.split("\t") for line in done.output.splitlines())
        for name in {row[titles.index("representative")] for row in rows}:
            (folder / "batch" / f"{name}.fa").rename(kept / f"b{batch}{name}.fa")
        shutil.rmtree(folder / "batch")
        if batch % 4 == 3:
            timings[f"kept {batch}"] = done = run(ours("cluster", "kept", *words), folder)
            titles, *rows = (line.split("\t") for line in done.output.splitlines())
            for name in {row[0] for row in rows} - {row[titles.index("representative")] for row in rows}:
                (kept / f"{name}.fa").unlink()
    seconds, size = sum(each.seconds for each in timings.values()), max(each.megabytes for each in timings.values())
    print_table("20,000 genomes", ["s", "MB", "kept"], [[f"{seconds:.0f}", f"{size:.0f}", len(list(kept.iterdir()))]])


def main() -> None:
    parts = {part.__name__: part for part in (close_pairs, accuracy, queries, memory, families, dereplicate)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("diverse", type=Path)
    parser.add_argument("drafts", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    print_machine()
    installed("skani")
    with tempfile.TemporaryDirectory() as name:
        diverse = unpack(arguments.diverse.iterdir(), Path(name) / "diverse")
        for part in arguments.parts:
            parts[part](Inputs(Path(name), diverse, sorted(arguments.drafts.resolve().iterdir())))


if __name__ == "__main__":
    main()
