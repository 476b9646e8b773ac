"""Streaming reads past an index, a batch at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pyspam import _core
from pyspam._placement.inputs import Inputs
from pyspam._placement.options import Placing
from pyspam._placement.references import Backbone
from pyspam._runtime.archive import Stamp
from pyspam._runtime.errors import counted, note, some, warn
from pyspam._runtime.running import Runner
from pyspam._samples.sources import report_empty

# Reads in memory are handed over this many at a time.
HANDED = 4096
# The share of placed reads with a single match that gets a warning.
MANY_LONE = 0.05


def batches(
    stream: _core.Reads, reads: Inputs, options: Placing, runner: Runner, stamp: Stamp | None
) -> Iterator[_core.Batch]:
    sources, done = iter(reads), Counter[str]()
    with runner.job("reads done", done=done.total) as job:
        while handed := list(islice(sources, HANDED)):
            while batch := stream.place(job, handed):
                if not options.skip_bad and stream.skipped():
                    break
                if stamp:
                    stamp.require_same("index", may_be_replaced=True)
                done.update(batch.counts())
                handed = []
                yield batch
            if not options.skip_bad:
                report_empty(stream.skipped(), skip_bad=False)
    _warn_of_reads(stream)
    sized, unsized = stream.sized()
    if sized and not options.sizes:
        note(f"{counted(sized, 'header')} had ;size=, which was not used; give --sizes to count those as abundances")
    elif unsized and options.sizes:
        warn(f"{counted(unsized, 'read')} had no ;size= in the header, and counted once; check the dereplication")


def place_batches(
    index: _core.Placer,
    namer: _core.Namer | None,
    reads: Inputs,
    options: Placing,
    backbone: Backbone,
    counts: Counter[str],
) -> Iterator[_core.Batch]:
    """`counts` gains the number of reads with each status."""
    lone = 0
    for batch in batches(_core.Reads(index, namer, options), reads, options, backbone.runner, backbone.stamp):
        counts.update(batch.counts())
        lone += batch.lone_matches()
        yield batch
    if options.mode != "likelihood" and lone > MANY_LONE * counts["placed"]:
        warn(
            f"{lone:,} of {counted(counts['placed'], 'placed read')} had just one match with the best reference, as "
            "an unrelated read can by chance; --mode likelihood leaves such reads out"
        )
    if options.mode == "likelihood" and index.discord >= 0.005:
        note(
            "pieces of the references often belong elsewhere on the tree than their reference, as in chimeras and "
            f"recombinants, so every weight is lowered by {index.discord:.0%}"
        )
    if options.mode == "likelihood" and index.unit_unknown:
        warn(
            "the references are too few, too alike or too far apart to tell the unit of the tree's lengths, so "
            "pendant lengths are in substitutions a site"
        )


def _warn_of_reads(stream: _core.Reads) -> None:
    if empty := stream.skipped():
        warn(f"skipped {counted(len(empty), 'file')} of reads with no sequence: {some(empty, len(empty))}")
    cut, repeated, leaf = stream.clashes()
    numbered = "A grafted tree adds _2, _3 and so on to a name that is taken"
    if cut is not None:
        warn(
            f"two reads are named '{cut}', and others may share a name too; their headers differ after a space, so "
            f"give --whole-headers to tell them apart. {numbered}"
        )
    if repeated is not None:
        warn(
            f"two reads are named '{repeated}', and others may share a name too; rename them, or place each file "
            f"on its own. {numbered}"
        )
    if leaf is not None:
        warn(f"the read '{leaf}' is named as a reference is; rename it to tell them apart. {numbered}")


def report(counts: Counter[str], options: Placing) -> None:
    note(f"placed {counts['placed']:,} of {counted(counts.total(), 'read')}")
    if lost := counts.total() - counts["placed"]:
        fate = "put at the root" if options.unplaced == "root" else "left out of the jplace"
        warn(
            f"{counted(lost, 'read')} could not be placed ({counts['no-match']:,} without a match, "
            f"{counts['too-short']:,} with no unambiguous stretch as long as the pattern): {fate}, "
            "and marked in the table"
        )
