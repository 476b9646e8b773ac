"""What a comparison has to say about its samples of raw reads."""

from __future__ import annotations

from collections.abc import Sequence

from pyspam._runtime.errors import note, quoted, some, warn
from pyspam._samples.genome import Genome, Sequencing

MAX_NOTES = 10
# The correction holds up to this error rate. The errors of long reads are largely indels, for which it does not.
NOISY, NOISY_IF_LONG = 0.02, 0.001
# Reads are long if they have a window for this share of their bases.
LONG = 0.85


def _summary(name: str, found: Sequencing) -> str:
    fate = f"joined into contigs, without what was seen under {found.cutoff} times" if found.cutoff else "a skim"
    fate += f" or had a quality under {found.quality}" if found.quality else ""
    depth = f"{found.depth:.0f}" if found.depth >= 10 else f"{found.depth:.2g}"
    return f"'{name}': reads with a depth of about {depth}x and an error rate of {100 * found.error:.2g}%; {fate}"


def report_reduced(genomes: Sequence[Genome]) -> None:
    reduced = {each.name: each.sequencing for each in genomes if each.sequencing}
    known = {name: found for name, found in reduced.items() if found.depth}
    if len(known) <= MAX_NOTES:
        for name, found in known.items():
            note(_summary(name, found))
    else:
        depths, errors = ([getattr(found, field) for found in known.values()] for field in ("depth", "error"))
        note(
            f"{len(known):,} samples are reads, at about {min(depths):.1f}x to {max(depths):.0f}x with "
            f"{100 * min(errors):.2g}% to {100 * max(errors):.2g}% errors; Comparison.reads has each"
        )
    if unknown := [name for name in reduced if name not in known]:
        warn(
            f"the reads of {quoted(unknown)} overlap too little to tell their errors, which add to the distances; "
            "give more reads, or if these are contigs, --kind assembly"
        )
    limits = {each.name: NOISY_IF_LONG if each.windows > LONG * each.bases else NOISY for each in genomes}
    if noisy := [
        f"'{name}' has {found.error:.1%}" for name, found in known.items() if found.errors_left > limits[name]
    ]:
        warn(
            f"too many errors to take out reliably ({some(noisy, len(noisy))}), so the distances may be off by "
            "0.02 or more; sequence deeper, or assemble the reads first"
        )
