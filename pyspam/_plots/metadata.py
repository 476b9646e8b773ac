"""Tables about the samples, as people save them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from pyspam._plots.colours import PALETTE, Categories
from pyspam._runtime.errors import EXAMPLES, InputError, OptionError, counted, note, quoted, some, warn
from pyspam._runtime.tables import read_table

MISSING = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", "NULL", "null"}
RANKS = {"d": "domain", "k": "kingdom", "p": "phylum", "c": "class", "o": "order", "f": "family", "g": "genus"}
RANKS["s"] = "species"
_NAME_TITLE = re.compile(r"#?\s*((sample|feature|otu|isolate|strain|genome)[ _-]?)?(id|name)?", re.IGNORECASE)
_LINEAGE_TITLE = re.compile("taxon|taxonomy|lineage", re.IGNORECASE)


class Metadata(NamedTuple):
    # What to call it in messages.
    source: str
    names: list[str]
    # By column, and then by name. Missing values are left out.
    columns: dict[str, dict[str, str]]
    categorical: frozenset[str]

    def typed(self) -> dict[str, dict[str, str]]:
        """The columns, with those that are declared categorical marked so."""
        return {
            title: Categories(cells) if title in self.categorical else cells for title, cells in self.columns.items()
        }

    def column(self, option: str, title: str | None) -> str | None:
        """The column that an option names, in any case."""
        if title is None or title in self.columns:
            return title
        if len(alike := [known for known in self.columns if known.casefold() == str(title).casefold()]) == 1:
            return alike[0]
        titles = ", ".join(f"'{known}'" for known in list(self.columns)[:30])
        raise OptionError(f"{option} is '{title}', but {self.source} has no such column; choose one of {titles}")


def read_metadata(given: Any, samples: Collection[str]) -> Metadata:
    """The names are in the column that holds most of `samples`."""
    if isinstance(given, str | os.PathLike):
        source = os.fspath(given)
        rows, categorical = _file_rows(given, samples)
    else:
        source = "the metadata"
        rows, categorical = _frame_rows(given, samples)
    width = max(map(len, rows))
    header, *rows = ([*row, *[""] * (width - len(row))] for row in rows)
    if width < 2 or not rows:
        raise InputError(f"{source}: the table holds no values; give a row for each sample, with its name and values")
    key = max(range(width), key=lambda column: len({row[column] for row in rows if row[column] in samples}))
    by_name: dict[str, list[str]] = {}
    for row in rows:
        if row[key] and by_name.setdefault(row[key], row) != row and row[key] in samples:
            raise InputError(f"{source}: two rows for '{row[key]}' differ; keep one")
    columns: dict[str, dict[str, str]] = {}
    for number, title in enumerate(header):
        values = {name: row[number] for name, row in by_name.items() if row[number] not in MISSING}
        if number != key and (title or values):
            columns[f"{title} ({number + 1})" if title in columns else title or f"column {number + 1}"] = values
    for title in [title for title in columns if _LINEAGE_TITLE.fullmatch(title)][:1]:
        columns |= {rank: values for rank, values in _ranks(columns[title]).items() if rank not in columns}
    return Metadata(source, list(by_name), columns, frozenset(header[n] for n in categorical if n < width))


def _file_rows(path: Any, samples: Collection[str]) -> tuple[list[list[str]], list[int]]:
    """A header and the rows, and the columns that QIIME 2's row of types calls categorical."""
    table = read_table(path)
    rows = [row.cells for row in table.rows]
    first = rows[0][0]
    if first in samples or (any(cell in samples for cell in rows[0]) and not _NAME_TITLE.fullmatch(first)):
        rows.insert(0, [])
    else:
        rows[0] = table.titles()
    types = next((row.cells for row in table.remarks if row.cells[0].startswith("#q2:types")), [])
    return rows, [column for column, kind in enumerate(types) if "categorical" in kind.lower()]


def _frame_rows(given: Any, samples: Collection[str]) -> tuple[list[list[str]], list[int]]:
    frame = given.to_frame() if hasattr(given, "to_frame") and not hasattr(given, "columns") else given
    if not hasattr(frame, "itertuples"):
        raise InputError(f"cannot read metadata from a {type(given).__name__}; give a path or a data frame")
    import pandas as pd

    def text(value: Any) -> str:
        if pd.isna(value) is True:
            return ""
        # pandas makes floats of whole numbers where one is missing.
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()

    rows = [[str(frame.index.name or ""), *map(str, frame.columns)]]
    rows += [[text(value) for value in row] for row in frame.itertuples(name=None)]
    codes = [number for number, kind in enumerate(frame.dtypes, 1) if isinstance(kind, pd.CategoricalDtype)]
    held = [len({row[column] for row in rows[1:] if row[column] in samples}) for column in range(len(rows[0]))]
    # An index that only counts the rows is no column.
    if frame.index.name is None and frame.index.dtype.kind == "i" and held[0] <= max(held[1:], default=-1):
        return [row[1:] for row in rows], [number - 1 for number in codes]
    return rows, codes


def _ranks(lineages: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """A column for each rank, named by its prefix or else by its number."""
    columns: dict[str, dict[str, str]] = {}
    for name, lineage in lineages.items() if any(";" in lineage for lineage in lineages.values()) else ():
        for number, taxon in enumerate(lineage.split(";"), 1):
            prefix, _, rest = taxon.strip().partition("__")
            rank, taxon = (RANKS[prefix], rest) if prefix in RANKS else (f"rank {number}", taxon.strip())
            if taxon and lineage != "Unassigned":
                columns.setdefault(rank, {})[name] = taxon
    # A read that is named only at higher ranks still has to be told from a reference.
    return {rank: {name: values.get(name, "Unassigned") for name in lineages} for rank, values in columns.items()}


def for_samples(metadata: Metadata, samples: Sequence[str], others: Collection[str] = ()) -> Metadata:
    """The rows of these samples, with a report of the names that do not match. Rows of `others` are expected."""
    known, wanted = set(metadata.names), set(samples)
    lacking = [name for name in samples if name not in known]
    spare = [name for name in metadata.names if name not in wanted and name not in others]
    near = _near_misses(lacking, spare)
    hint = f". Near misses: {some(near, len(near))}" if near else ""
    if len(lacking) == len(samples):
        raise InputError(
            f"{metadata.source}: no row names a sample. The samples are {quoted(samples)}, and the table has "
            f"{quoted(metadata.names)}; write the names as the samples have them{hint}"
        )
    unused = f"{counted(len(spare), 'row')} of {metadata.source} matched no sample: {quoted(spare)}"
    if lacking and not spare and "Taxon" in metadata.columns:
        note(f"{metadata.source} has no lineage for {quoted(lacking)}, as is usual for references")
    elif lacking:
        rows = f"; {unused}" if spare else ""
        warn(f"{metadata.source} has no row for {counted(len(lacking), 'sample')}: {quoted(lacking)}{rows}{hint}")
    elif spare:
        warn(unused)
    columns = {
        title: {name: value for name, value in values.items() if name in wanted}
        for title, values in metadata.columns.items()
    }
    return metadata._replace(columns=columns)


def _near_misses(samples: Sequence[str], rows: Sequence[str]) -> list[str]:
    def plain(name: str) -> str:
        bare = re.sub(r"\.(fa|fna|fasta|fq|fastq|gbk?|gbff)(\.gz)?$", "", name.casefold())
        return re.sub(r"[\W_]|(?<![0-9])0+(?=[0-9])", "", bare)

    by_plain = {plain(name): name for name in rows}
    pairs = {name: by_plain[plain(name)] for name in samples if plain(name) in by_plain}
    rest = sorted(set(rows) - set(pairs.values()))[:5000]
    for name in [name for name in samples if name not in pairs][: 2 * EXAMPLES]:
        if close := get_close_matches(name, rest, 1, 0.8):
            pairs[name] = close[0]
    return [f"'{row}' in the table for '{name}'" for name, row in pairs.items()]


def telling_column(columns: Mapping[str, Mapping[str, str]]) -> str | None:
    """The first column that groups the samples; for lineages, the lowest rank that has a colour for each taxon."""

    def kinds(titles: Iterable[str]) -> dict[str, int]:
        return {title: len(set(columns[title].values())) for title in titles if columns[title]}

    ranks = kinds(title for title in columns if title in RANKS.values() or title.startswith("rank "))
    if any(map(_LINEAGE_TITLE.fullmatch, columns)) and (few := [r for r, n in ranks.items() if n <= len(PALETTE)]):
        return max(few, key=ranks.__getitem__)
    counts = kinds(columns)
    grouping = (title for title, count in counts.items() if title == "cluster" or 1 < count < len(columns[title]))
    return next(grouping, next(iter(counts), None))
