"""Reading PAF, from `dist --chains` or from an aligner."""

from __future__ import annotations

import re

from pyspam._plots.dots import Dots, Segment
from pyspam._runtime.errors import InputError

_SIDE = r"([^\t\n]+)\t([0-9]{1,15})\t([0-9]{1,15})\t([0-9]{1,15})"
_LINE = re.compile(rf"{_SIDE}\t([+-])\t{_SIDE}\t([0-9]{{1,15}})\t([0-9]{{1,15}})\t[0-9]+(\t.*)?")
# PAF that a spreadsheet has changed is still known by its strand, so that the error can say what the file is.
_STRANDED = re.compile(r'(?:[^\t,;]*[\t,;]){4}"?[+-]"?[\t,;][^\t,;]*(?:[\t,;]"?[0-9][^\t,;]*){6}')
# What minimap2 writes for a query without a hit.
_UNALIGNED = re.compile(r"[^\t]+\t[0-9]+\t0\t0\t\*\t.*")


def _lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate((line.rstrip() for line in re.split("\r\n?|\n", text.removeprefix("\ufeff"))), 1)
    return [(at, line) for at, line in lines if line and not line.startswith("#") and not _UNALIGNED.fullmatch(line)]


def is_paf(start: bytes) -> bool:
    return any(_LINE.match(line) or _STRANDED.match(line) for _, line in _lines(start.decode(errors="replace"))[:1])


def parse_paf(text: str, file: str) -> list[Dots]:
    """One for each pair of samples."""
    pairs: dict[tuple[str, str], Dots] = {}
    for number, line in _lines(text):
        if not (found := _LINE.fullmatch(line)):
            raise InputError(f"{file}, line {number}: this is not the 12 columns of PAF; write the file again")
        sides = [(found[at], int(found[at + 1]), int(found[at + 2]), int(found[at + 3])) for at in (1, 6)]
        same, sites = int(found[10]), int(found[11])
        if same > sites or not all(start <= end <= length for _, length, start, end in sides):
            raise InputError(f"{file}, line {number}: the positions do not fit the lengths; write the file again")
        tags = {tag[:5]: tag[5:] for tag in (found[12] or "").split("\t")}
        names = tags.get("qs:Z:", "query"), tags.get("ts:Z:", "target")
        dots = pairs.setdefault(names, Dots(names, ({}, {}), []))
        for contigs, (name, length, _, _) in zip(dots.contigs, sides, strict=True):
            contigs[name] = max(length, contigs.get(name, 0))
        (query, _, low, high), (target, _, start, end) = sides
        span = (start, end) if found[5] == "+" else (end, start)
        dots.segments.append(Segment((query, target), ((low, high), span), same / max(sites, 1)))
    if not pairs:
        raise InputError(f"{file}: nothing is aligned in this file, so there is nothing to draw; give related genomes")
    return list(pairs.values())
