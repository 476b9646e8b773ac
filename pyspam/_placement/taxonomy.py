"""The taxa in a set of lineages, and their ranks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from pyspam._placement.options import UNASSIGNED
from pyspam._runtime.errors import OptionError, warn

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
    ranks = [" ".join(rank.split()) for rank in text.split(";")]
    while ranks and _is_empty(ranks[-1]):
        ranks.pop()
    return tuple(ranks)


def _by_prefixes(lineages: Sequence[tuple[str, ...]]) -> tuple[tuple[str, ...], list[tuple[str | None, ...]]] | None:
    """If every name has a prefix: the ranks, and each lineage in their order with None for those that it skips."""
    ranks = {
        name: _PREFIXES.get(name.partition("__")[0], "") if "__" in name else "" for each in lineages for name in each
    }
    rows = [{ranks[name]: name for name in each} for each in lineages]
    if "" in ranks.values() or any(len(row) < len(each) for row, each in zip(rows, lineages, strict=True)):
        return None
    titles = tuple(sorted(set(ranks.values()), key=RANKS.index))
    return titles, [tuple(map(row.get, titles[: max(map(titles.index, row)) + 1])) for row in rows]


class Taxa:
    """By number. Number 0 stands for no name."""

    def __init__(self, texts: Iterable[str], titles: Sequence[str] = ()) -> None:
        self.lineages, self.titles = sorted(set(texts)), tuple(titles)
        self._joint = "; " if "; " in self.lineages[0] else ";"
        split = [ranks_of(text) for text in self.lineages]
        self._ranks, rows = (not titles and _by_prefixes(split)) or (self.titles, split)
        numbers: dict[tuple[str | None, ...], int] = {(): 0}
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
            choices = f"one of {', '.join(known)}, or " if known else "since the lineages do not name their ranks, "
            raise OptionError(f"rank is {rank!r}; give {choices}a number from 1 to {deepest}")
        if not self._ranks and deepest != len(USUAL):
            warn(
                f"the lineages are {deepest} deep and do not name their ranks, so {word} was taken for number "
                f"{known.index(found) + 1}{', as in PR2' * (known is PR2)}; if it is another, give its number"
            )
        return known.index(found) + 1
