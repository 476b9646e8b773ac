"""The genome that positions refer to, and masks on it."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from pyspam import _core
from pyspam._runtime.errors import InputError, quoted, warn
from pyspam._runtime.numbers import whole_number
from pyspam._runtime.running import plain_job
from pyspam._runtime.tables import MAX_TABLE_BYTES
from pyspam._runtime.text import StrPath, read_text

# What Gubbins calls the whole alignment, whose columns are the reference's contigs end to end.
_ALIGNMENT = "SEQUENCE"


def read_reference(path: StrPath) -> _core.Reference:
    records = _core.read_records(plain_job(), os.fspath(path), True)
    names = [next(iter(header.split()), "") for header, _, _ in records]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{os.fspath(path)}: the contig {quoted(twice)}: two contigs are named so; rename one of them")
    return _core.Reference(names, [letters for _, letters, _ in records])


def label(name: str) -> str:
    """A sample's name in an alignment. Readers of FASTA end a name at its first space."""
    return re.sub(r"\s", "_", name)


class Stretch(NamedTuple):
    """Offsets in the reference's contigs end to end, and the samples in which it is masked; None for all."""

    start: int
    end: int
    taxa: frozenset[str] | None


def parse_mask(text: str, file: str, contigs: Sequence[tuple[str, int]]) -> list[Stretch]:
    """BED, or GFF as Gubbins and others write it."""
    starts = list(accumulate((length for _, length in contigs), initial=0))
    places = {_ALIGNMENT: (0, starts[-1])} | {
        name: (start, size) for (name, size), start in zip(contigs, starts, strict=False)
    }
    found: list[Stretch] = []
    for number, line in enumerate(re.split("\r\n?|\n", text), 1):
        if line.startswith("##FASTA"):
            break
        cells = [cell.strip().strip('"') for cell in (line.split("\t") if "\t" in line.strip() else line.split())]
        if not any(cells) or cells[0].startswith("#") or (cells[0].split() or [""])[0] in ("track", "browser"):
            continue
        bed, gff = ([at for at in map(whole_number, pair) if at is not None] for pair in (cells[1:3], cells[3:5]))
        is_bed = len(bed) == 2
        if not is_bed and not (len(cells) >= 8 and len(gff) == 2):
            if not found and re.fullmatch("(chrom)?_?start", "".join(cells[1:2]), re.IGNORECASE):
                continue
            raise InputError(
                f"{file}, line {number}: this is neither BED nor GFF; give a contig, a start and an end, parted by tabs"
            )
        if cells[0] not in places:
            names = quoted([name for name, _ in contigs])
            raise InputError(
                f"{file}, line {number}: the reference has no contig '{cells[0]}', only {names}; give the mask's own "
                "reference"
            )
        # A spreadsheet doubles the quotes, and R escapes them.
        (offset, length), taxa = (
            places[cells[0]],
            None if is_bed else re.search(r'taxa=(?:""(?![;\s]|$)|\\?")([^"\\]*)', line),
        )
        start, end = bed if is_bed else (gff[0] - 1, gff[1])
        if not 0 <= start <= end <= length:
            raise InputError(
                f"{file}, line {number}: this stretch does not lie in the {length:,} bases of '{cells[0]}'; give the "
                "mask's own reference"
            )
        found.append(Stretch(offset + start, offset + end, frozenset(taxa[1].split()) if taxa else None))
    return found


def read_masks(path: StrPath, reference: _core.Reference, names: Sequence[str]) -> list[list[tuple[int, int]]]:
    """Each sample's. Gubbins names the samples that each of its blocks is in."""
    file = os.fspath(path)
    stretches = parse_mask(read_text(path, MAX_TABLE_BYTES), file, reference.contigs)
    # Gubbins replaces the characters that its tree builders dislike.
    spellings = [{name, label(name), re.sub("[#:]", "_", label(name))} for name in names]
    named = {taxon for each in stretches for taxon in each.taxa or ()}
    if unknown := sorted(named.difference(*spellings)):
        warn(
            f"{file} has blocks in {quoted(unknown)}, and no sample is named so; run Gubbins on these samples' "
            "alignment"
        )
    return [[(start, end) for start, end, taxa in stretches if taxa is None or taxa & own] for own in spellings]
