"""The lineages of the references."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from pyspam import _core
from pyspam._placement.options import UNASSIGNED
from pyspam._runtime.errors import InputError, OptionError, counted, quoted, warn
from pyspam._runtime.running import Runner
from pyspam._runtime.tables import read_table
from pyspam._runtime.text import StrPath

Lineages: TypeAlias = StrPath | Mapping[str, str] | Any

MAX_RANKS = 40
RANKS = ("domain", "phylum", "class", "order", "family", "genus", "species")
_EMPTY = re.compile(r"(?:(?:[a-zA-Z]{1,2}|D_\d+)?__)?(?:NA|nan|none|unassigned|unclassified)?", re.IGNORECASE)
_TITLE = re.compile(r"(consensus.?|gtdb.?)?(taxon(omy)?|lineage|classification)", re.IGNORECASE)


def _from_file(path: StrPath) -> dict[str, str]:
    table = read_table(path)
    file, lines, delimiter = table.file, table.rows, table.delimiter
    titles, width = table.titles(), max(len(line.cells) for line in lines)
    if _TITLE.fullmatch(titles[0]) and len(titles) > 1 and delimiter != ";" and ";" in lines[-1].cells[0]:
        # The lineages come first, and the names second.
        lines = [line._replace(cells=line.cells[1::-1]) for line in lines]
        titles = titles[1::-1]
    titled = [index for index, title in enumerate(titles) if index and _TITLE.fullmatch(title)]
    order = ("superkingdom", "domain", "kingdom", *RANKS[1:])
    ranked = [index for rank in order for index, title in enumerate(titles) if title.lower() == rank]
    columns: Sequence[int] = titled[:1] or ranked
    lines = lines[bool(columns) :]
    if delimiter == ";" and (titled or not columns):
        columns = range(columns[0] if columns else 1, width)
    elif not columns:
        whole = [index for line in lines[:100] for index, cell in enumerate(line.cells) if index and ";" in cell]
        columns = whole[:1] or range(1, width)
    lineages: dict[str, str] = {}
    for number, cells in lines:
        name, parts = cells[0], [cells[column] for column in columns if column < len(cells)]
        if delimiter == ";" and not titled and not ranked and " " in name:
            # As in SILVA's headers, a space parts the name from the lineage.
            name, _, top = name.removeprefix(">").partition(" ")
            parts = [top, *parts]
        text = ";".join(part for part in parts if not re.fullmatch(r"\d*[.,]\d+", part))
        if lineages.setdefault(name, text) != text:
            raise InputError(f"{file}, line {number}: '{name}' has two different lineages; keep one")
    if not lineages:
        raise InputError(f"{file}: the table has a header and no lineages; check that it is the right file")
    if width < 2:
        raise InputError(f"{file}: there is only one column; give each reference's name, a tab, and its lineage")
    return lineages


def read_taxonomy(source: Lineages, references: Sequence[str]) -> dict[str, str]:
    """The lineage of each reference that has one."""
    if isinstance(source, str | os.PathLike):
        given, file = _from_file(source), os.fspath(source)
    elif hasattr(source, "items"):
        frame: Any = source
        column = frame["Taxon"] if "Taxon" in getattr(frame, "columns", ()) else frame
        given, file = {str(name): text for name, text in column.items() if isinstance(text, str)}, "the taxonomy"
    else:
        raise OptionError(f"taxonomy is a {type(source).__name__}; give a file, or a mapping of names to lineages")
    lineages = {name: given[name] for name in references if _ranks(given.get(name, ""))}
    if not lineages:
        raise InputError(
            f"{file}: no reference has a lineage here. Its names are {quoted(list(given))}, and the references are "
            f"{quoted(references)}; make them agree, with the lineage in the second column"
        )
    if deep := [name for name, text in lineages.items() if len(_ranks(text)) > MAX_RANKS]:
        raise InputError(f"{file}: the lineage of {quoted(deep)} has over {MAX_RANKS} ranks; keep the main ones")
    if missing := [name for name in references if name not in lineages]:
        warn(
            f"{file}: no lineage for {len(missing):,} of {counted(len(references), 'reference')} ({quoted(missing)}); "
            "reads near them are named after their neighbours, so add them if you can"
        )
    return lineages


@lru_cache(1 << 16)
def _ranks(text: str) -> tuple[str, ...]:
    """Without the empty ones at the end."""
    ranks = [" ".join(rank.split()) for rank in text.split(";")]
    while ranks and _EMPTY.fullmatch(ranks[-1]):
        ranks.pop()
    return tuple(ranks)


class _Taxon(NamedTuple):
    parent: int
    text: str
    named: bool


class Taxa:
    """The taxa of the references by number. Number 0 stands for no name."""

    def __init__(self, lineages: Mapping[str, str], tree: _core.Tree, runner: Runner) -> None:
        self._joint = "; " if "; " in next(iter(lineages.values())) else ";"
        texts = sorted(set(lineages.values()))
        depth = max(len(_ranks(text)) for text in texts)
        numbers: dict[tuple[str, ...], int] = {(): 0}
        paths = {}
        for text in texts:
            ranks = _ranks(text) + ("",) * depth
            paths[text] = [numbers.setdefault(ranks[:end], len(numbers)) for end in range(1, depth + 1)]
        self._lineages = list(numbers)
        taxa = [
            _Taxon(numbers[each[:-1]], self._text(each), bool(each) and not _EMPTY.fullmatch(each[-1]))
            for each in numbers
        ]
        nodes = tree.nodes()
        inner = {parent for _, _, parent in nodes}
        leaves = [
            paths[lineages[label]] if label in lineages and index not in inner else []
            for index, (label, _, _) in enumerate(nodes)
        ]
        self.namer = _core.Namer(runner.silent_job(), tree, taxa, leaves)

    def _text(self, ranks: Sequence[str]) -> str:
        return self._joint.join(_ranks(";".join(ranks))) or UNASSIGNED

    def text(self, taxon: int, depth: int | None) -> str:
        return self._text(self._lineages[taxon][:depth])

    def depth(self, rank: str | int | None) -> int | None:
        """A rank's name is looked for among prefixes such as ``g__``, and otherwise has its usual place."""
        if rank is None:
            return None
        word, deepest = str(rank).lower().replace("kingdom", "domain"), max(map(len, self._lineages))
        if word.isdecimal() and 1 <= int(word) <= MAX_RANKS:
            return int(word)
        if word not in RANKS:
            raise OptionError(f"rank is {rank!r}; give one of {', '.join(RANKS)}, or a number from 1 to {deepest}")
        prefixes = (f"{word[0]}__", "k__") if word == "domain" else f"{word[0]}__"
        marked = (len(each) for each in self._lineages if each and each[-1].startswith(prefixes))
        return next(marked, RANKS.index(word) + 1)
