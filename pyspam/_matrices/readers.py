"""The text forms of a distance matrix."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from pyspam._matrices.labels import PHYLIP_WIDTH
from pyspam._matrices.similarity import LEAST_ANI, REMEDY
from pyspam._runtime import numbers
from pyspam._runtime.errors import InputError, note, quoted
from pyspam._runtime.formulas import plain_name
from pyspam._runtime.numbers import GROUPED, marks_thousands, ungrouped
from pyspam._runtime.tables import Row, cells_of, lines_of, without_blank_end

MAX_SAMPLES = 30_000
_MISSING = {"", "na", "n/a", "#n/a", "-", "?", "nan", "-nan"}
_DISTANCE = re.compile(r"(.*[ _.-])?dist(ances?)?", re.IGNORECASE)
_NAME = re.compile(
    r"(id|name|sample|genome|seq(uence)?|taxon|strain|query|ref(erence)?|target|subject|source|from|to)"
    r"[ _.-]?(id|name|file)?[ _.-]?[12ab]?",
    re.IGNORECASE,
)
_SIMILARITY = re.compile(
    "(?<![a-z])(a[na]i[bm]?|p?ident(ity)?|pid|similarity|jaccard|containment)(?![a-z])", re.IGNORECASE
)
_FORMATS = "give PHYLIP, a table with a header row, EMBOSS distmat, or a row for each pair"

Line = tuple[int, str]
# The names, the values, which values the file gave, and whether it calls them distances.
Parsed = tuple[list[str], NDArray[np.float64], NDArray[np.bool_], bool]


@dataclass
class _Fault(Exception):
    line: int
    message: str


def parse(text: str, file: str) -> Parsed:
    lines = [(at, line) for at, line in lines_of(_without_thousands(text, file)) if line.strip('"\t ,;')]
    try:
        if not lines or lines[0][1].startswith(">"):
            raise _Fault(1, f"this is no distance matrix; {_FORMATS}")
        if lines[0][1].strip() == "Distance Matrix":
            return _emboss(lines)
        if count := re.fullmatch(r"\s*([0-9]{1,9})(?: +\1)?[\s,;]*", lines[0][1]):
            return _phylip(lines, int(count[1]))
        labels, values, given, titled = _delimited(lines)
        return [plain_name(label) for label in labels], values, given, titled
    except _Fault as fault:
        raise InputError(f"{file}, line {fault.line}: {fault.message}") from None


def _without_thousands(text: str, file: str) -> str:
    """The first line and the first field of the others may be names."""
    # In CSV a comma parts the cells, so only a number in quotes can hold one.
    edge = r'\s;"' if re.search("[\t;]", text[:10_000]) or "," not in text.partition("\n")[0] else r'\s;",'
    marked = re.compile(
        rf"(?<![^{edge}])(?<=[^\n]){GROUPED}(?![^{edge}])"
        if "," not in edge
        else rf'(?<="){GROUPED}(?=")|(?<=,)[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+(?![^\s,])'
    )
    head, _, body = text.partition("\n")
    if not marked.search(body):
        return text
    lines = (
        cells_of(line, ",") if "," in edge else re.split(rf"[{edge}]+", line.lstrip('"')) for line in body.split("\n")
    )
    if not marks_thousands((cell for cells in lines for cell in cells[1:]), file):
        return text
    return f"{head}\n{marked.sub(lambda found: ungrouped(found[0]), body)}"


def _blank(count: int, line: int) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    if not 0 < count <= MAX_SAMPLES:
        raise _Fault(line, f"{count:,} samples; give a matrix of 1 to {MAX_SAMPLES:,}")
    return np.full((count, count), np.nan), np.zeros((count, count), dtype=bool)


def _number(field: str) -> float | None:
    return np.nan if field.strip().lower() in _MISSING else numbers.number(field)


def _numbers(fields: Sequence[str], line: int) -> list[float]:
    try:
        if "_" not in "".join(fields):
            return list(map(float, fields))
    except ValueError:
        pass
    values = [_number(field) for field in fields]
    if None in values:
        raise _Fault(line, f"'{fields[values.index(None)][:40]}' is no distance; write a number, or nan")
    return [value for value in values if value is not None]


def _emboss(lines: list[Line]) -> Parsed:
    """An upper triangle with the name and number of each row at its end."""
    rows = [(number, line.split("\t")) for number, line in lines if re.search(r"\t\t\S.* [0-9]+\s*$", line)]
    values, given = _blank(len(rows), lines[0][0])
    for index, (number, fields) in enumerate(rows):
        cells = [field for field in fields[:-1] if field.strip()]
        if len(cells) != len(rows) - index:
            raise _Fault(number, f"expected {len(rows) - index} distances; the file is truncated, so copy it again")
        values[index, index:], given[index, index:] = _numbers(cells, number), True
    note("EMBOSS distmat counts substitutions in 100 sites: divided by 100")
    return [fields[-1].strip().rpartition(" ")[0] for _, fields in rows], values / 100, given, True


def _phylip(lines: list[Line], count: int) -> Parsed:
    """Try each way to tell a name from its numbers, with each shape, and report the one that got furthest."""
    if count >= len(lines) and count <= MAX_SAMPLES:
        raise _Fault(lines[-1][0], f"expected {count:,} rows; the file is truncated, so copy it again")
    splits: list[Callable[[str], list[str]]] = [
        lambda line: (
            [line.partition("\t")[0].strip(), *line.partition("\t")[2].split()] if "\t" in line else line.split()
        ),
        str.split,
        lambda line: [line[:PHYLIP_WIDTH].strip(), *line[PHYLIP_WIDTH:].split()],
        lambda line: [line.partition("\t")[0].strip(), *line.partition("\t")[2].split()],
    ]
    # A spreadsheet pads the first line with its delimiter.
    if delimiter := re.search("[,;]", lines[0][1]):
        splits.append(lambda line: next(_rows([(0, line)], delimiter[0]))[1] or [""])
    shapes: list[Callable[[int], range]] = [
        lambda _: range(count),
        lambda row: range(row),
        lambda row: range(row + 1),
        lambda row: range(row + 1, count),
    ]
    matrix, faults = _blank(count, lines[0][0]), []
    for split in splits:
        for shape in shapes:
            try:
                return _phylip_rows(lines, split, shape, *matrix)
            except _Fault as fault:
                faults.append(fault)
    raise max(faults, key=lambda fault: fault.line)


def _phylip_rows(
    lines: list[Line],
    split: Callable[[str], list[str]],
    shape: Callable[[int], range],
    values: NDArray[np.float64],
    given: NDArray[np.bool_],
) -> Parsed:
    ids, rest = [], islice(lines, 1, None)

    def take() -> Line:
        for line in rest:
            return line
        raise _Fault(lines[-1][0], f"expected {len(values):,} rows; the file is truncated, so copy it again")

    for row in range(len(values)):
        (number, line), columns = take(), shape(row)
        name, *fields = split(line)
        cells = _numbers(fields, number)
        while len(cells) < len(columns):
            more = take()[1].split()
            if _number(more[0]) is None:
                break
            cells += _numbers(more, number)
        if len(cells) != len(columns):
            raise _Fault(number, f"expected {len(columns):,} distances and found {len(cells):,}; repair the row")
        ids.append(name)
        values[row, columns.start : columns.stop] = cells
    for number, line in islice(rest, 1):
        if line.split() != lines[0][1].split():
            raise _Fault(number, f"more than the {len(values):,} rows that the first line announces; correct it")
        note("the file holds several matrices: took the first")
    for row in range(len(values)):
        given[row, shape(row).start : shape(row).stop] = True
    values[~given] = np.nan
    return ids, values, given, False


def _rows(lines: list[Line], delimiter: str) -> Iterator[Row]:
    for number, line in lines:
        fields = [field.strip('"') for field in line.split()] if delimiter == " " else cells_of(line, delimiter)
        yield Row(number, without_blank_end(fields))


def _delimited(lines: list[Line]) -> Parsed:
    """A header may have titles or comments above it. The delimiter is the one that gives rows of numbers."""
    faults = []
    for delimiter in "\t;, ":
        for start in range(min(len(lines), 8)):
            head = list(_rows(lines[start : start + 2], delimiter))
            (_, first), (_, second) = head[0], head[-1]
            is_table = len(head) == 2 and len(first) > 1 and bool(second) and second[0] in first
            # In a row for a pair, the first name may equal a title, but a second name follows it.
            is_square = is_table and (len(second) < 2 or _number(second[1]) is not None)
            try:
                if not is_square and (columns := _titled_columns(first, second)):
                    return _pairs(_rows(lines[start + 1 :], delimiter), head[0][0], columns, True)
                if not is_square:
                    _refuse_similar_pairs(head[0][0], first, second)
                if _is_pair(first, second):
                    return _pairs(_rows(lines[start:], delimiter), head[0][0], (0, 1, 2), len(first) == 5)
                if not is_table and start == 0 and _has_bare_rows(first, second, len(lines) - start - 1):
                    named = zip(first, _rows(lines[start + 1 :], delimiter), strict=True)
                    return _table(Row(head[0][0], ["", *first]), (Row(at, [name, *row]) for name, (at, row) in named))
                if is_table:
                    return _table(head[0], _rows(lines[start + 1 :], delimiter))
            except _Fault as fault:
                faults.append(fault)
                break
    for delimiter in "\t;,":
        rows = list(_rows(lines, delimiter))
        if _are_numbered_pairs(rows):
            return _pairs(iter(rows), lines[0][0], (0, 1, 2), False)
        if not faults and (renamed := _named_by_rows(rows)):
            return _table(renamed, iter(rows[1:]))
    raise faults[0] if faults else _Fault(lines[0][0], f"this is no distance matrix; {_FORMATS}")


def _are_numbered_pairs(rows: Sequence[Row]) -> bool:
    """Pairs without a header, of samples whose names are numbers. Three rows could be a matrix without names."""
    if not all(
        len(cells) == 3 and (cells[0] + cells[1]).isdigit() and _number(cells[2]) is not None for _, cells in rows
    ):
        return False
    return len(rows) != 3 or any(_number(cells[at]) for at, (_, cells) in enumerate(rows))


def _named_by_rows(rows: Sequence[Row]) -> Row | None:
    """The header of a square whose titles R has made into names of variables, as X1.a for 1-a."""
    (line, titles), names = rows[0], [row.cell(0) for row in rows[1:]]
    if (
        len(names) < 2
        or len(titles) - len(names) not in (0, 1)
        or any(_number(row.cell(1)) is None for row in rows[1:])
    ):
        return None
    titles = titles[-len(names) :]
    if titles != [
        re.sub(r"^(?=[\d_]|\.\d|[^\w.])", "X", name).translate({ord(c): "." for c in name if not re.match(r"\w", c)})
        for name in names
    ]:
        raise _Fault(line, f"the rows are named {quoted(names)}, and the columns {quoted(titles)}; make them the same")
    return Row(line, ["", *names])


def _titled_columns(titles: list[str], row: list[str]) -> list[int] | None:
    """The columns of two names and a distance, in whatever order the header has them."""
    numeric = [_number(field) is not None for field in row] + [True] * len(titles)
    distances = [column for column, title in enumerate(titles) if _DISTANCE.fullmatch(title)]
    if len(titles) < 3 or not distances:
        return None
    column = min(distances, key=lambda column: titles[column].lower() not in ("distance", "dist"))
    if not numeric[column] and (column < 2 or titles[column].lower() not in ("distance", "dist")):
        return None
    others = [other for other in range(len(titles)) if other != column]
    for names in (
        [other for other in others if titles[other].lower() in ("id1", "id2")],
        [0, 1] if column > 1 and not any(numeric[:2]) else [],
        [other for other in others if _NAME.fullmatch(titles[other])],
        [other for other in others if not numeric[other]],
        others if column > 1 or len(titles) == len(row) == 3 else [],
    ):
        if len(names) > 1:
            return [*names[:2], column]
    return None


def _refuse_similar_pairs(line: int, first: list[str], second: list[str]) -> None:
    """Pairs with a title such as ANI, or with no header and further columns, as from FastANI."""
    if min(len(first), len(second)) < 3:
        return
    for title, field in zip(first, second, strict=False):
        if _SIMILARITY.search(title) and _number(field) is not None and all(_number(t) is None for t in first if t):
            raise _Fault(line, f"the column '{title[:40]}' holds similarities or ANI, not distances; {REMEDY}")
    if all(
        len(row) > 3 and LEAST_ANI <= (_number(row[2]) or 0) <= 100 and (_number(row[1]) is None or "." in row[2])
        for row in (first, second)
    ) and (_number(second[1]) is None or (len(first) == 5 and "".join(first[3:]).isdigit())):
        raise _Fault(line, f"these seem to be pairs with their ANI or similarities, not distances; {REMEDY}")


def _has_bare_rows(first: list[str], second: list[str], rows: int) -> bool:
    """Names above rows of numbers alone, as sourmash writes them."""
    square = len(first) == len(second) == rows > 1 and all(first)
    return square and _number(second[0]) in (0, 1, 100) and None not in map(_number, second)


def _is_pair(first: list[str], second: list[str]) -> bool:
    """Two names and a distance, alone or with the p-value and shared hashes of Mash."""
    if len(first) == 5 and re.fullmatch("[0-9]+/[0-9]+", first[4]):
        return True
    named = len(first) == len(second) == 3 and first[0] != "" and _number(second[1]) is None
    return named and _number(first[2]) is not None and _number(second[2]) is not None


def _table(header: Row, rows: Iterator[Row]) -> Parsed:
    body = list(rows)
    if len(header[1]) > len(body) and header[1][0] and _number(header[1][0]) == 0:
        raise _Fault(header[0], "the rows have no names; begin each with its sample's name")
    if len(header[1]) > len(body) and _number(header[1][0]) in (1, 100) and body[0][1][1:2] == header[1][:1]:
        raise _Fault(header[0], f"the diagonal is that of ANI or similarities, not distances; {REMEDY}")
    # The corner above the row names may be empty, titled, or left out as R does.
    names = header[1] if header[1][0] in {fields[0] for _, fields in body if fields} else header[1][1:]
    names = names[1:] if len(names) == len(body) + 1 and names[0] in names[1:] else names
    if len(body) != len(names) and len(body[0][1]) > 2 and _number(body[0][1][1]) is None:
        raise _Fault(header[0], "these seem to be pairs; add a header row that titles one column 'distance'")
    if len(body) != len(names):
        raise _Fault(header[0], f"{len(names):,} columns but {len(body):,} rows; give a whole square matrix")
    values, given = _blank(len(names), header[0])
    unseen = {name: index for index, name in enumerate(names)}
    if len(unseen) < len(names):
        return names, values, given, False
    for number, (name, *fields) in body:
        if name not in unseen or len(fields) > len(names):
            cause = "has more values than there are columns" if name in unseen else "is repeated or has no column"
            raise _Fault(number, f"the row '{name[:80]}' {cause}; give a square matrix")
        row = unseen.pop(name)
        values[row, : len(fields)] = _numbers(fields, number)
        given[row, : len(fields)] = [field != "" for field in fields]
    return names, values, given, False


def _pairs(rows: Iterator[Row], line: int, columns: Sequence[int], titled: bool) -> Parsed:
    """`columns` are those of the two names and the distance."""
    *names, column = columns
    index: dict[str, int] = {}
    cells: dict[tuple[int, int], float] = {}
    for number, fields in rows:
        if len(fields) <= max(names):
            raise _Fault(number, "expected two names and a distance; repair the row")
        first, second = fields[names[0]], fields[names[1]]
        cell = index.setdefault(first, len(index)), index.setdefault(second, len(index))
        (value,) = _numbers(fields[column : column + 1] or [""], number)
        if cells.setdefault(cell, value) != value and not np.isnan(value):
            raise _Fault(number, f"'{first}' and '{second}' already have another distance; keep one")
    values, given = _blank(len(index), line)
    where = tuple(np.array(list(cells)).T)
    values[where], given[where] = list(cells.values()), True
    return list(index), values, given, titled
