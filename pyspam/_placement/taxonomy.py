"""The taxa in a set of lineages, and their ranks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias

from pyspam._placement.options import UNASSIGNED
from pyspam._runtime.errors import OptionError, warn

# A lineage's name at each rank, with None for those that it skips.
Row: TypeAlias = tuple[str | None, ...]

MAX_RANKS = 40
RANKS = (
    "domain", "supergroup", "kingdom", "subkingdom", "division", "subdivision", "superphylum", "phylum", "subphylum",
    "superclass", "class", "subclass", "infraclass", "superorder", "order", "suborder", "infraorder", "superfamily",
    "family", "subfamily", "tribe", "subtribe", "genus", "subgenus", "species", "subspecies", "strain",
)  # fmt: skip
USUAL = ("domain", "phylum", "class", "order", "family", "genus", "species")
PR2 = ("domain", "supergroup", "division", "subdivision", *USUAL[2:])
_PREFIXES = {rank[0]: rank for rank in (*USUAL, "kingdom")} | {"sk": "domain", "t": "strain"}
_PREFIXES |= {"ks": "subkingdom", "ps": "subphylum", "cs": "subclass", "os": "suborder", "fs": "subfamily"}
# What stands for a rank that a database lacks.
_STAND_INS = {"domain": "kingdom", "kingdom": "domain", "phylum": "division"}
_EMPTY = re.compile(r"(?:(?:[a-zA-Z]{1,2}|D_\d+)?__)?(?:NA|nan|none|unassigned|unclassified)?", re.IGNORECASE)


def rank_named(title: str) -> str:
    return title.strip().lower().replace("superkingdom", "domain")


@lru_cache(1 << 16)
def _is_empty(name: str) -> bool:
    return bool(_EMPTY.fullmatch(name))


@lru_cache(1 << 16)
def ranks_of(text: str) -> tuple[str, ...]:
    """Without the empty ones at the end."""
    ranks = [" ".join(rank.split()) for rank in unicodedata.normalize("NFC", text).split(";")]
    while ranks and _is_empty(ranks[-1]):
        ranks.pop()
    return tuple(ranks)


def _prefix_ranks(lineages: Sequence[tuple[str, ...]]) -> dict[str, str]:
    """The rank of each name that has a known prefix."""
    prefixes = _PREFIXES
    # PR2's file for SINTAX has the domain under k, and then the supergroup under d.
    if any(len(each) > 1 and (each[0][:3], each[1][:3]) == ("k__", "d__") for each in lineages):
        prefixes = prefixes | {"k": "domain", "d": "supergroup"}
    names = {name for each in lineages for name in each if "__" in name}
    return {name: rank for name in names if (rank := prefixes.get(name.partition("__")[0].lower()))}


def _by_prefixes(lineages: Sequence[tuple[str, ...]], joint: str) -> tuple[tuple[str, ...], list[Row]] | None:
    """If most names have a prefix: the ranks, and each lineage in their order.

    A name without a prefix shares the rank of the next that has one. At the end of a lineage it takes the next rank.
    """
    ranks = _prefix_ranks(lineages)
    if 2 * sum(name in ranks for each in lineages for name in each) <= sum(map(len, lineages)):
        return None
    titles, rows = tuple(sorted(set(ranks.values()), key=RANKS.index)), []
    for lineage in lineages:
        named, waiting = dict[str, str](), list[str]()
        for name in lineage:
            if name not in ranks:
                waiting += [] if _is_empty(name) else [name]
            elif ranks[name] in named:
                return None
            else:
                named[ranks[name]], waiting = joint.join([*waiting, name]), []
        rows.append((*map(named.get, titles[: max(map(titles.index, named), default=-1) + 1]), *waiting))
    return titles, rows


class Taxa:
    """By number. Number 0 stands for no name."""

    def __init__(self, texts: Iterable[str], titles: Sequence[str] = ()) -> None:
        self.lineages, self.titles = sorted(set(texts)), tuple(titles)
        self._joint = "; " if "; " in self.lineages[0] else ";"
        split = [ranks_of(text) for text in self.lineages]
        self._ranks, rows = (not titles and _by_prefixes(split, self._joint)) or (self.titles, split)
        numbers: dict[Row, int] = {(): 0}
        # The taxon of each lineage.
        self.numbers = {}
        for text, row in zip(self.lineages, rows, strict=True):
            for end in range(1, len(row) + 1):
                self.numbers[text] = numbers.setdefault(row[:end], len(numbers))
        self._rows = list(numbers)
        # Each taxon's parent, and whether it has a name.
        self.table = [(numbers[row[:-1]], int(bool(row) and not _is_empty(row[-1] or ""))) for row in self._rows]

    def text(self, taxon: int, depth: int | None = None) -> str:
        names = [name for name in self._rows[taxon][:depth] if name is not None]
        while names and _is_empty(names[-1]):
            names.pop()
        return self._joint.join(names) or UNASSIGNED

    def depth(self, rank: str | int | None) -> int | None:
        """A rank is found by its title or prefix, and otherwise by its usual place."""
        if rank is None:
            return None
        word, deepest = rank_named(str(rank)), max(map(len, self._rows))
        if word.isdecimal() and 1 <= int(word) <= MAX_RANKS:
            return int(word)
        known = self._ranks or (PR2 if deepest == len(PR2) else USUAL if deepest <= len(USUAL) else ())
        found = word if word in known else _STAND_INS.get(word)
        # Lineages that all end above a rank are as they would be if cut there.
        if found not in known and word in RANKS and self._ranks and RANKS.index(word) > RANKS.index(known[-1]):
            return deepest
        if found not in known:
            remedy = f"; give one of {', '.join(known)}, or" if known else ", and the lineages name no ranks; give"
            raise OptionError(f"rank is {rank!r}{remedy} a number from 1 to {deepest}")
        if not self._ranks and deepest != len(USUAL):
            warn(
                f"the lineages are {deepest} deep and do not name their ranks, so {word} was taken for number "
                f"{known.index(found) + 1}{', as in PR2' * (known is PR2)}; if it is another, give its number"
            )
        return known.index(found) + 1
