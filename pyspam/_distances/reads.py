"""What a comparison has to say about its samples of raw reads."""

from __future__ import annotations

from collections.abc import Sequence

from pyspam._distances.request import Method
from pyspam._distances.spaced import Spaced
from pyspam._runtime.errors import counted, note, quoted, some, warn
from pyspam._samples.genome import Genome, Sequencing
from pyspam._samples.patterns import DONT_CARE

MAX_NOTES = 10
# The correction holds up to this error rate. The errors of long reads are largely indels, for which it does not.
NOISY, NOISY_IF_LONG = 0.02, 0.001
# Reads are long if they have a window for this share of their bases.
LONG = 0.85
# A sample with fewer windows than this for each base is made of pieces too short for the pattern.
FEW_WINDOWS = 0.01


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
            "give more reads"
        )
    limits = {each.name: NOISY_IF_LONG if each.windows > LONG * each.bases else NOISY for each in genomes}
    if noisy := [
        f"'{name}' has {found.error:.1%}" for name, found in known.items() if found.errors_left > limits[name]
    ]:
        warn(
            f"too many errors to take out reliably ({some(noisy, len(noisy))}), so the distances may be off by "
            "0.02 or more; sequence deeper, or assemble the reads first"
        )


def too_short(method: Method, genomes: Sequence[Genome]) -> list[str]:
    """The samples whose reads or contigs have no room for the pattern."""
    spaced = isinstance(method, Spaced)
    return [each.name for each in genomes if spaced and each.windows < FEW_WINDOWS * each.bases]


def warn_of_reads(method: Method, genomes: Sequence[Genome]) -> None:
    short = too_short(method, genomes)
    raw = [each.name for each in genomes if each.reads and not each.sequencing and each.name not in short]
    if not isinstance(method, Spaced):
        if raw:
            warn(f"anchors need assemblies, and read far too low on raw reads such as {quoted(raw)}; use -m calibrated")
        return
    if short:
        fitting = "" if method.method == "calibrated" else "-m calibrated, which fits the pattern to reads, or "
        warn(
            f"{counted(len(short), 'sample')} with next to no stretch as long as the pattern, which is "
            f"{len(method.pattern)} bases: {quoted(short)}. The reads or contigs are shorter, so distances are nan or "
            f"rest on little; give {fitting}a smaller --dont-care, also when making a sketch"
        )
    if raw:
        remedy = "sketch the reads with -m calibrated" if method.method == "calibrated" else "use -m calibrated"
        warn(f"sequencing errors in the reads of {quoted(raw)} count as differences; to take them out, {remedy}")
    dont_care = method.pattern.count("0")
    fitted = [each.name for each in genomes if each.sequencing and each.sequencing.dont_care == dont_care < DONT_CARE]
    if fitted:
        note(f"the reads of {quoted(fitted)} are short, so the pattern is shorter: {len(method.pattern)} bases")
