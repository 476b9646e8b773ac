"""Files that hold the two mates, or the lanes, of one sample's reads."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from pyspam._samples.names import extension, folder_of, sample_name

# Illumina's, with the trimmers' additions; then a bare number, as from the read archives.
_MARKS = (
    re.compile(r"(?:(.*?)(_S\d+)?(?:[._-]L(\d{1,3}))?[._-])?[Rr]([12])(?:_(\d{3}))?(?:_val_[12]|P)?([._-]\D.*)?"),
    re.compile(r"(.*?)(_S\d+(?=_L))?(?:[._-]L(\d{1,3}))?[._-]([12])()(?:_val_[12]|P)?([._-]\D.*)?"),
)


class _Mark(NamedTuple):
    name: str
    # With Illumina's sample number, for where the name alone is not enough.
    long_name: str
    mate: str
    lane: tuple[str, str]
    # Whether the name leaves no doubt that these are reads.
    sure: bool


class Mates(NamedTuple):
    name: str
    # Of the files, in order.
    numbers: list[int]
    # The numbers of the first mates and of the second, lane by lane.
    pairs: list[tuple[int, int]]
    sure: bool


def _mark(path: str, names: set[str]) -> _Mark | None:
    name = sample_name(path)
    for number, pattern in enumerate(_MARKS):
        if found := pattern.fullmatch(name):
            stem, sample, lane, mate, part, rest = (text or "" for text in found.groups())
            # strain_1, strain_2 and strain_3 are three samples.
            if f"{name[: found.start(4)]}3{name[found.end(4) :]}" in names:
                return None
            sure = not number or extension(path) in ("fq", "fastq")
            return _Mark((stem + rest).lstrip("._-"), (stem + sample + rest).lstrip("._-"), mate, (lane, part), sure)
    return None


def find_mates(paths: Mapping[int, str]) -> list[Mates]:
    """The groups among these numbered files. A file with a mark and no partner is a group of one."""
    names = {sample_name(path) for path in paths.values()}
    marks = {number: mark for number, path in paths.items() if (mark := _mark(path, names))}
    uses = Counter((mark.long_name, mark.mate, mark.lane) for mark in marks.values())
    # Mates may lie in two folders, unless several folders have files of one name.
    repeated = {name for (name, _, _), count in uses.items() if count > 1}
    groups: dict[tuple[str, str], list[int]] = {}
    for number, mark in marks.items():
        folder = folder_of(paths[number]) if mark.long_name in repeated else ""
        groups.setdefault((mark.long_name, folder), []).append(number)
    short = Counter(name for name, _ in {(mark.name, mark.long_name) for mark in marks.values()})
    result = []
    for numbers in groups.values():
        first, slots = marks[numbers[0]], {(marks[number].lane, marks[number].mate): number for number in numbers}
        pairs = [(slots[lane, "1"], slots[lane, "2"]) for lane, mate in slots if mate == "1" and (lane, "2") in slots]
        name = first.name if short[first.name] == 1 and first.name not in names else first.long_name
        result.append(Mates(name or "reads", numbers, pairs, first.sure))
    return result
