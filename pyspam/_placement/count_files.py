"""Tables of counts as BIOM, mothur, DADA2, QIIME 2 and spreadsheets have them."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pyspam._runtime.errors import InputError, counted, note, quoted, warn
from pyspam._runtime.numbers import marks_thousands, number, ungrouped
from pyspam._runtime.tables import Row, Table, parse_table, table_bytes, without_blank_end
from pyspam._runtime.text import as_text

# The columns that have a count, and each count.
Cells = list[tuple[int, float]]

_LINEAGE = re.compile("taxonomy|consensus ?lineage", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand|row|col(umn)?)?[ _.-]?(totals?|sums?)([ _.-]?(reads|counts?|abundance))?|gesamt|summe", re.I
)
# What classifiers and pipelines add beside the samples.
_SCORE = re.compile(
    r"confidence|consensus|bootstrap|(percent[ _.-]?|p)?ident(ity)?|e[ _.-]?value|(seq[ _.-]?)?length", re.I
)


class Grid(NamedTuple):
    rows: list[str]
    columns: list[str]
    cells: list[Cells]


def from_file(file: str) -> Grid:
    return from_bytes(table_bytes(file), file)


def from_bytes(data: bytes, file: str) -> Grid:
    if data.startswith((b"\x89HDF", b"{")):
        return from_biom(_biom_table(data, file), file)
    table = _as_plain(parse_table(as_text(data, file), file))
    titles, rows = table.titles(), table.rows[1:]
    if not rows:
        raise InputError(f"{file}: the table has a header and no counts; check that it is the right file")
    for row in rows:
        if len(row.cells) != len(titles):
            raise table.error(
                row, f"{len(row.cells):,} cells where the header calls for {len(titles):,}; mend the table"
            )
    names, columns = _layout(titles, [row.cells for row in rows], file)
    read = ungrouped if marks_thousands((row.cells[at] for row in rows for at in columns), file) else str
    cells = [_counts([read(row.cells[at]) for at in columns], f"{file}, line {row.number}") for row in rows]
    return _without_totals(Grid([row.cells[names] for row in rows], [titles[at] for at in columns], cells), file)


def from_frame(frame: Any, source: str) -> Grid:
    rows, columns = list(map(str, frame.index)), list(map(str, frame.columns))
    values = zip(rows, frame.to_numpy(), strict=True)
    return _without_totals(
        Grid(rows, columns, [_counts(list(map(str, row)), f"{source}, row '{name}'") for name, row in values]), source
    )


def from_biom(table: Any, file: str) -> Grid:
    matrix = table.matrix_data.tocsr()
    if not ((matrix.data >= 0) & (matrix.data < 2**53)).all():
        raise InputError(f"{file}: it holds negative or undefined values; give counts")
    columns, counts, ends = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    cells = [list(zip(columns[a:b], counts[a:b], strict=True)) for a, b in pairwise(ends)]
    return Grid(list(map(str, table.ids("observation"))), list(map(str, table.ids())), cells)


def _biom_table(data: bytes, file: str) -> Any:
    import json

    import biom
    import h5py

    try:
        if data.startswith(b"{"):
            return biom.Table.from_json(json.loads(data))
        with h5py.File(io.BytesIO(data)) as opened:
            return biom.Table.from_hdf5(opened)
    except Exception as error:
        raise InputError(f"{file}: the BIOM table is damaged ({error}); export or copy it again") from None


def _as_plain(table: Table) -> Table:
    """mothur's shared files lose their label and number of OTUs, and its compressed count tables are spelt out."""
    titles, rows = without_blank_end(table.rows[0].cells[:]), table.rows[1:]
    if [title.lower() for title in titles[:2]] == ["label", "group"] and "".join(titles[2:3]).startswith("num"):
        if len(labels := list(dict.fromkeys(row.cells[0] for row in rows))) > 1:
            raise InputError(f"{table.file}: its column 'label' has {quoted(labels)}; keep the rows of one label")
        return table._replace(
            rows=[Row(line, without_blank_end([*cells[1:2], *cells[3:]])) for line, cells in table.rows]
        )
    if not any(row.cells[0].startswith("#Compressed Format") for row in table.remarks):
        return table
    plain = [Row(table.rows[0].number, titles)]
    for row in rows:
        cells = [*row.cells[:2], *["0"] * (len(titles) - 2)]
        for text in filter(None, row.cells[2:]):
            group, comma, count = text.partition(",")
            if not (comma and group.isdecimal() and len(group) < 9 and 1 <= int(group) <= len(titles) - 2):
                raise table.error(row, f"'{text[:40]}' is no group's number with its count; mend the table")
            cells[1 + int(group)] = count
        plain.append(Row(row.number, cells))
    return table._replace(rows=plain)


def _counts(cells: Sequence[str], place: str) -> Cells:
    found = []
    for column, text in enumerate(cells):
        if text not in ("0", "0.0", ""):
            if (count := number(text)) is None or not 0 <= count < 2**53:
                raise InputError(f"{place}: '{text[:40]}' is no count; give numbers from 0 up, and only those")
            found += [(column, count)] if count else []
    return found


def _layout(titles: Sequence[str], rows: Sequence[Sequence[str]], file: str) -> tuple[int, list[int]]:
    """The column of the names, and those of the counts."""
    used = [
        at
        for at, title in enumerate(titles)
        if not at or (not _LINEAGE.fullmatch(title) and (title or any(row[at] for row in rows)))
    ]
    numeric = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE).fullmatch
    texts = [at for at in used if any(row[at] for row in rows) and not any(numeric(row[at]) for row in rows)]
    # Names may be numbers, so a column of text has them only if no two of its cells are the same.
    names = next((at for at in texts[:1] if len({row[at] for row in rows}) == len(rows)), 0)
    if skipped := [titles[at] for at in texts if at != names]:
        warn(
            f"{file}: left out {counted(len(skipped), 'column')} without numbers ({quoted(skipped)}); "
            "if that is a sample, give it counts"
        )
    if scores := [at for at in used if at != names and at not in texts and _SCORE.fullmatch(titles[at])]:
        note(f"{file}: took {quoted([titles[at] for at in scores])} for no counts; if that is a sample, rename it")
    return names, [at for at in used if at != names and at not in texts and at not in scores]


def _without_totals(grid: Grid, file: str) -> Grid:
    """A row or a column is a total by its title, or if it is the sum of all others in several places."""
    rows, columns, cells = grid
    totals = [at for at, title in enumerate(columns) if _TOTAL.fullmatch(title) and len(columns) > 1]
    mixed = [row for row in cells if len(row) > 2]
    if not totals and len(mixed) >= 3:
        column = max(mixed[0], key=lambda cell: cell[1])[0]
        if all(math.isclose(2 * dict(row).get(column, 0), sum(count for _, count in row)) for row in cells):
            totals = [column]
            warn(f"{file}: left out '{columns[column]}', the sum of the other columns; to confirm, title it 'total'")
    elif totals:
        note(f"{file}: left out {quoted([columns[at] for at in totals])} as a total")
    if summed := [name for name in rows if _TOTAL.fullmatch(name) and len(rows) > 1]:
        note(f"{file}: left out the row {quoted(summed)} as a total")
    places = {at: place for place, at in enumerate(at for at in range(len(columns)) if at not in totals)}
    kept = [at for at, name in enumerate(rows) if name not in summed]
    cells = [[(places[column], count) for column, count in cells[at] if column in places] for at in kept]
    grid = Grid([rows[at] for at in kept], [columns[at] for at in places], cells)
    note(f"{file}: counts in the columns {quoted(grid.columns)}, for the rows {quoted(grid.rows)}")
    return grid
