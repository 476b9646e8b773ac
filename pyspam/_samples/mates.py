"""Files that hold the two mates, or the lanes, of one sample's reads."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from pyspam._samples.names import extension, folder_of, sample_name

# A mark stands between separators. Before it may be Illumina's sample number and lane, and after it Illumina's part
# and a trimmer's addition.
_MARK = re.compile(r"(?<![^._-])(?:[Rr]?([12])|(forward|reverse))(?=[PU]?(?:[._-]|$))")
_BEFORE = re.compile(r"(.*?)(_S\d+)?(?:[._-]L(\d{3}))?[._-]?")
_AFTER = re.compile(r"(?:_(\d{3}))?(_val_[12]|_unpaired_[12]|P|U)?([._-]\D.*)?")
# What trimmers call the reads that kept their mates, and those that lost them.
_ROLE = re.compile(r"[._-](?:paired|(unpaired|singles?|singletons?|orphans?))(?![^._-])", re.IGNORECASE)


class _Mark(NamedTuple):
    name: str
    # With Illumina's sample number, for where the name alone is not enough.
    long_name: str
    # "1" or "2"; empty for reads that have lost their mates.
    mate: str
    lane: tuple[str, str]
    # Whether the name leaves no doubt that these are reads.
    sure: bool


class Mates(NamedTuple):
    name: str
    # Of the files: each pair in turn, and then the others.
    numbers: list[int]
    # The numbers of the first mates and of the second, lane by lane.
    pairs: list[tuple[int, int]]
    sure: bool
    # The marked files that lack their mate.
    alone: list[int]


def _is_fastq(path: str) -> bool:
    return extension(path) in ("fq", "fastq")


def _mark(path: str, names: set[str]) -> _Mark | None:
    """The last mark in a name is the mate. A bare number that has no partner gives way to an R1 or R2 that has."""
    name = sample_name(path)
    bare = re.sub(r"_(val|unpaired)_[12]$", "", name)
    bare = bare if _MARK.search(bare) else name
    marks = [found for found in _MARK.finditer(bare) if _AFTER.fullmatch(name, found.end())]
    marks = [
        found
        for found in marks
        if (found[0][0] in "Rr" and found[1]) or (found.start() and (found[1] or _is_fastq(path)))
    ]
    if not marks:
        return None

    def with_digit(found: re.Match[str], digit: str) -> bool:
        return bool(found[1]) and f"{name[: found.start(1)]}{digit}{name[found.end(1) :]}" in names

    def has_partner(found: re.Match[str]) -> bool:
        return with_digit(found, "2" if found[1] == "1" else "1")

    found = marks[-1]
    if found[0].isdigit() and not has_partner(found):
        found = next((each for each in marks[::-1] if not each[0].isdigit() and has_partner(each)), found)
    # strain_1, strain_2 and strain_3 are three samples.
    if with_digit(found, "3"):
        return None
    before, after = _BEFORE.fullmatch(name, 0, found.start()), _AFTER.fullmatch(name, found.end())
    assert before
    assert after
    (stem, sample, lane), (part, trimmed, rest) = before.groups(""), after.groups("")
    if found[0].isdigit() and not lane:
        stem, sample = stem + sample, ""
    lost = trimmed.startswith(("U", "_unpaired")) or any(_ROLE.findall(stem + rest))
    mate = "" if lost else found[1] or ("1" if found[2] == "forward" else "2")
    short, long = ((stem + each + rest).lstrip("._-") for each in ("", sample))
    return _Mark(short, long, mate, (lane, part), not found[0].isdigit() or _is_fastq(path))


def find_mates(paths: Mapping[int, str]) -> list[Mates]:
    """The groups among these numbered files. A file with a mark and no partner is a group of one."""
    names = {number: sample_name(path) for number, path in paths.items()}
    known = set(names.values())
    marks = {number: mark for number, path in paths.items() if (mark := _mark(path, known))}
    paired = {_ROLE.sub("", mark.long_name) for mark in marks.values() if mark.mate and mark.sure}
    # The SRA toolkit leaves unpaired reads under the bare name.
    for number, name in names.items():
        if number not in marks and _is_fastq(paths[number]) and _ROLE.sub("", name) in paired:
            marks[number] = _Mark(name, name, "", ("", ""), True)
    with_lost = {_ROLE.sub("", mark.long_name) for mark in marks.values() if not mark.mate}
    for number, mark in marks.items():
        if _ROLE.sub("", mark.long_name) in with_lost:
            marks[number] = mark._replace(name=_ROLE.sub("", mark.name), long_name=_ROLE.sub("", mark.long_name))
    uses = Counter((mark.long_name, mark.mate, mark.lane) for mark in marks.values() if mark.mate)
    # Mates may lie in two folders, unless several folders have files of one name.
    repeated = {name for (name, _, _), count in uses.items() if count > 1}
    groups: dict[tuple[str, str], list[int]] = {}
    for number, mark in sorted(marks.items()):
        folder = folder_of(paths[number]) if mark.long_name in repeated else ""
        groups.setdefault((mark.long_name, folder), []).append(number)
    chosen = _names({mark.long_name: mark.name for mark in marks.values()}, {names[n] for n in names if n not in marks})
    return [
        _group(chosen[name], {number: marks[number] for number in numbers}) for (name, _), numbers in groups.items()
    ]


def _names(short: Mapping[str, str], taken: set[str]) -> dict[str, str]:
    """For each long name the shortest that is its own. A provider's L1 is left out where there is no L2."""
    forms = {long: (re.sub(r"(?<=.)(_S\d+)?[._-]L\d\d?$", "", name), name, long) for long, name in short.items()}
    uses = Counter(form for each in forms.values() for form in set(each))
    return {
        long: next((form for form in each if uses[form] == 1 and form not in taken), long)
        for long, each in forms.items()
    }


def _group(name: str, marks: Mapping[int, _Mark]) -> Mates:
    slots = {(mark.lane, mark.mate): number for number, mark in marks.items()}
    pairs = [(slots[lane, "1"], slots[lane, "2"]) for lane, mate in slots if mate == "1" and (lane, "2") in slots]
    mated = [number for pair in pairs for number in pair]
    rest = [number for number in marks if number not in mated]
    sure = any(mark.sure for mark in marks.values())
    return Mates(name or "reads", mated + rest, pairs, sure, [number for number in rest if marks[number].mate])
