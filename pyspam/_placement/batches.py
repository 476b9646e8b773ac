"""Streaming reads past an index, a batch at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pyspam import _core
from pyspam._placement.options import Placing
from pyspam._runtime.errors import counted, note, require_printable, warn
from pyspam._runtime.running import Runner
from pyspam._samples.sources import Memory, Sequences, items

# Reads in memory are handed over this many at a time.
HANDED = 4096


def place_batches(
    index: _core.Placer, reads: Sequences, options: Placing, runner: Runner, counts: Counter[str]
) -> Iterator[_core.Batch]:
    """`counts` gains the number of reads with each status."""
    stream, sources = _core.Reads(index, options), _read_sources(reads)
    with runner.job("reads placed", done=counts.total) as job:
        while handed := list(islice(sources, HANDED)):
            while batch := stream.place(job, handed):
                counts.update(batch.counts())
                handed = []
                yield batch
    if options.mode == "likelihood" and index.unit_unknown:
        warn(
            "the references are too few, too alike or too far apart to tell the unit of the tree's lengths, so "
            "pendant lengths are in substitutions a site"
        )


def _read_sources(reads: Sequences) -> Iterator[str | tuple[str, bytes]]:
    for item in items(reads):
        if isinstance(item, Memory):
            require_printable([item.name])
            yield item.name, b"N".join(item.contigs)
        else:
            yield from item.paths


def report(counts: Counter[str], options: Placing) -> None:
    note(f"placed {counts['placed']:,} of {counted(counts.total(), 'read')}")
    if lost := counts.total() - counts["placed"]:
        fate = "put at the root" if options.unplaced == "root" else "left out of the jplace"
        warn(
            f"{counted(lost, 'read')} could not be placed ({counts['no-match']:,} without a match, "
            f"{counts['too-short']:,} with no unambiguous stretch as long as the pattern): {fate}, "
            "and marked in the table"
        )
