"""Reading the references' lineages, from a table or from FASTA headers."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from pyspam import _core
from pyspam._placement.taxonomy import MAX_RANKS, RANKS, rank_named, ranks_of
from pyspam._runtime.errors import InputError, OptionError, counted, quoted, warn
from pyspam._runtime.running import plain_job
from pyspam._runtime.tables import Table, read_table
from pyspam._runtime.text import StrPath

Given: TypeAlias = StrPath | Mapping[str, str] | Any

_TITLE = re.compile(r"(consensus.?|gtdb.?)?(taxon(omy)?|lineage|classification)", re.IGNORECASE)
# GenBank's descriptions have semicolons too.
_PROSE = re.compile(r"\b(partial|complete) (sequence|cds|genome)\b")
_SINTAX = re.compile("(tax=)?[a-z]:.*,[a-z]:")
_NUMBER = re.compile(r"\d*[.,]\d+")
_DOMAIN = r"(?:Root|Bacteria|Archaea|Eukaryota|Eukarya|Viruses);"
_RDP_RANKS = ("domain", "phylum", "class", "order", "family", "genus")
# Among this many lineages from headers, most have their first rank in common with another.
_MANY = 20


class Lineages(NamedTuple):
    # By the reference's name.
    texts: dict[str, str]
    # Of the ranks, if the table had a column for each.
    titles: tuple[str, ...] = ()


@lru_cache(1 << 16)
def _plain(text: str) -> str:
    """Without mothur's confidences, and with semicolons where SINTAX has commas."""
    text = text.removeprefix("tax=")
    if re.match("[a-z]:", text) and ";" not in text.rstrip(";"):
        return re.sub(r"(?:^|(,))([a-z]):", lambda found: f"{';' * bool(found[1])}{found[2]}__", text.rstrip(";"))
    return re.sub(r"\(\d{1,3}(\.\d+)?\)(?=\s*(;|$))", "", text)


def of_header(header: str) -> tuple[str, str]:
    """A name and a lineage, as SINTAX, UNITE, PR2, SILVA, GTDB, Greengenes, RDP, mothur and DADA2 write them."""
    header = header.strip()
    first, rest, *_ = *header.split(None, 1), "", ""
    if found := re.search(r";tax=([^;]*)", header) or re.search(r"\|([a-z]__[^|]*;[^|]*)", header):
        return first, _plain(found[1])
    # PR2 has the gene, the organelle and the specimen between the accession and the ranks.
    if len(fields := header.split("|")) > 10 and fields[1].endswith("rRNA"):
        return first, ";".join(fields[4:])
    # RDP follows each name with its rank, and has subclasses and suborders in only some lineages.
    if found := re.search(r"\sLineage=(Root;rootrank;.*)", header):
        parts = found[1].replace('"', "").split(";")
        ranked = zip(parts[::2], parts[1::2], strict=False)
        return first, ";".join(f"{rank[0]}__{name}" for name, rank in ranked if rank in _RDP_RANKS)
    # Without GTDB's notes, Greengenes' number, and the score that mothur's SILVA has in front.
    rest = re.sub(r"\s*\[\w+=.*|; otu_\d+$|^[\d.]+\s+", "", rest)
    if "__" not in first and (found := re.search(r"(?:^|^[^;]* )([dk]__[^;]*;.*)", rest)):
        return first, _plain(found[1])
    # A description, which may have semicolons of its own, can stand before the lineage.
    if ";" not in first and not re.match(_DOMAIN, rest) and (found := re.search(rf"[^;\s]\s+({_DOMAIN}.*)", rest)):
        return first, _plain(found[1])
    if _PROSE.search(rest):
        return first, ""
    # DADA2 has no name before the lineage.
    if ";" in first and not re.search(";[a-z]+=", first):
        return first, _plain(header)
    return first, _plain(rest) if ";" in rest else ""


def of_headers(headers: Sequence[str], file: str) -> dict[str, tuple[str, str]]:
    """Each header's name and lineage."""
    found = {header: of_header(header) for header in headers}
    if not (texts := [text for _, text in found.values() if text]):
        raise InputError(f"{file}: the headers hold no lineages; give a table of them with --taxonomy")
    tops = Counter(text.partition(";")[0] for text in texts)
    if len(texts) >= _MANY and 2 * len(own := [top for top, count in tops.items() if count == 1]) > len(texts):
        warn(
            f"{file}: most lineages in the headers start with a name that no other has ({quoted(own)}), so they may be "
            "descriptions, and the reads' names wrong; give a table of the lineages with --taxonomy"
        )
    return found


def _names_first(table: Table, references: Set[str]) -> Table:
    """If the first column names no reference, the one that names most is moved to the front."""
    if any(not references.isdisjoint((row.cell(0), row.cell(0).lstrip(">").partition(" ")[0])) for row in table.rows):
        return table
    hits = Counter(at for row in table.rows for at, cell in enumerate(row.cells) if cell in references)
    if not hits:
        return table
    ((at, _),) = hits.most_common(1)
    rows = [row._replace(cells=[row.cell(at), *row.cells[:at], *row.cells[at + 1 :]]) for row in table.rows]
    return table._replace(rows=rows)


def _from_file(path: StrPath, references: Set[str]) -> Lineages:
    if os.path.isfile(path) and _core.sequence_format(os.fspath(path)) == "fasta":
        file = os.fspath(path)
        found = of_headers([each[0] for each in _core.read_records(plain_job(), file, False)], file)
        # A reference may be named by its whole header.
        return Lineages(dict(found.values()) | {header: text for header, (_, text) in found.items()})
    table = _names_first(read_table(path), references)
    file, lines, delimiter = table.file, table.rows, table.delimiter
    titles, width = table.titles(), max(len(line.cells) for line in lines)
    titled = [index for index, title in enumerate(titles) if index and _TITLE.fullmatch(title)]
    ranked = [index for rank in RANKS for index, title in enumerate(titles) if rank_named(title) == rank]
    columns: Sequence[int] = titled[:1] or ranked
    lines = lines[bool(columns) :]
    if delimiter == ";" and (titled or not columns):
        columns = range(columns[0] if columns else 1, width)
    elif not columns:
        first = [(index, cell) for line in lines[:100] for index, cell in enumerate(line.cells) if index]
        whole = [index for index, cell in first if ";" in cell or _SINTAX.match(cell)]
        columns = whole[:1] or range(1, width)
    lineages: dict[str, str] = {}
    for number, cells in lines:
        name, parts = cells[0], [cells[column] for column in columns if column < len(cells)]
        if delimiter == ";" and not titled and not ranked and " " in name:
            # As in SILVA's headers, a space parts the name from the lineage.
            name, _, top = name.removeprefix(">").partition(" ")
            parts = [top, *parts]
        text = _plain(";".join(part for part in parts if not _NUMBER.fullmatch(part)))
        if lineages.setdefault(name, text) != text and name in references:
            raise InputError(f"{file}, line {number}: '{name}' has two different lineages; keep one")
    if not lineages:
        raise InputError(f"{file}: the table has a header and no lineages; check that it is the right file")
    if width < 2:
        raise InputError(f"{file}: there is only one column; give each reference's name, a tab, and its lineage")
    return Lineages(lineages, () if titled else tuple(rank_named(titles[at]) for at in ranked))


def read_lineages(source: Given, references: Sequence[str]) -> Lineages:
    """Of each reference that has one."""
    if isinstance(source, str | os.PathLike):
        return of_references(_from_file(source, set(references)), references, os.fspath(source))
    if not hasattr(source, "items"):
        raise OptionError(f"taxonomy is a {type(source).__name__}; give a file, or a mapping of names to lineages")
    frame: Any = source
    column = frame["Taxon"] if "Taxon" in getattr(frame, "columns", ()) else frame
    given = {str(name): _plain(text) for name, text in column.items() if isinstance(text, str)}
    return of_references(Lineages(given), references, "the taxonomy")


def of_references(given: Lineages, references: Sequence[str], file: str) -> Lineages:
    depths = {text: len(ranks_of(text)) for text in set(given.texts.values())}
    texts = {name: text for name in references if depths.get(text := given.texts.get(name, ""))}
    if not texts:
        raise InputError(
            f"{file}: no reference has a lineage here. Its names are {quoted(list(given.texts))}, and the references "
            f"are {quoted(references)}; make them agree, with the lineage in the second column"
        )
    if deep := [name for name, text in texts.items() if depths[text] > MAX_RANKS]:
        raise InputError(f"{file}: the lineage of {quoted(deep)} has over {MAX_RANKS} ranks; keep the main ones")
    if missing := [name for name in references if name not in texts]:
        warn(
            f"{file}: no lineage for {len(missing):,} of {counted(len(references), 'reference')} ({quoted(missing)}); "
            "reads near them are named after their neighbours, so add them if you can"
        )
    return given._replace(texts=texts)
