"""The one reader of tables: sample sheets, metadata, counts, lineages, qualities and matrices.

It takes them as spreadsheets, R, mothur and QIIME 2 save them. `numbers` reads the numbers in their cells.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyspam import _core
from pyspam._runtime.errors import InputError
from pyspam._runtime.formulas import plain_name
from pyspam._runtime.running import plain_job
from pyspam._runtime.text import StrPath, as_text

MAX_TABLE_BYTES = 2 << 30
# The title of a column of names. It may begin as a comment does.
_ID_TITLE = re.compile(
    r'"?#?\s*(otu ?id|sample[ _-]?(id|name)|feature[ _-]?id|representative_sequence|name|id)\b', re.IGNORECASE
)
# A line, in which a quoted cell may run over several. A comment ends with its line whatever quotes it has.
_LINE = re.compile(r'([ \t]*#.*|(?:(?<![^\t,;\n])"(?:[^"\t]|"")*"(?![^\t,;\n])|.)*)\n?')


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Table(NamedTuple):
    file: str
    rows: list[Row]
    delimiter: str
    # The comments, such as QIIME 2's row of types.
    remarks: list[Row]

    def titles(self) -> list[str]:
        """The first row's cells, with an empty one first where R has left out the title above the names."""
        first, *rest = (row.cells for row in self.rows[:100])
        return [""] * (bool(rest) and all(len(cells) == len(first) + 1 for cells in rest)) + first

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.file}, line {row.number}: {message}")


def table_bytes(path: StrPath, limit: int = MAX_TABLE_BYTES) -> bytes:
    """A file's content, unpacked. A workbook becomes text with tabs."""
    if os.path.isfile(path) and os.access(path, os.R_OK):
        with open(path, "rb") as file:
            is_zip = file.read(4) == b"PK\3\4"
        if is_zip:
            from pyspam._runtime.workbooks import workbook_text

            return workbook_text(os.fspath(path), limit).encode()
    return _core.read_bytes(plain_job(), path, limit)


def read_table(path: StrPath) -> Table:
    return parse_table(as_text(table_bytes(path), path), os.fspath(path))


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. Blank ones are left out, and so is the line with which Excel names a delimiter."""
    number = 1
    for line in (found[1] for found in _LINE.finditer(text)) if '"' in text else text.split("\n"):
        if not re.fullmatch(r'[\s,;]*|"?sep=."?[\s,;]*', line):
            yield number, line
        number += line.count("\n") + 1


def cells_of(line: str, delimiter: str) -> list[str]:
    """Without their quotes and the space around them. Quotes that do not pair up are text."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cell = rf' *"((?:[^"]|"")*)" *{delimiter}|([^{delimiter}]*){delimiter}'
    return [(quoted.replace('""', '"') or bare).strip() for quoted, bare in re.findall(cell, line + delimiter)]


def without_blank_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_hashed(line: str) -> bool:
    """Whether it begins as a comment. A spreadsheet may have put it in quotes."""
    return line.lstrip().startswith(("#", '"#'))


def _delimiter(lines: Sequence[str]) -> str:
    """A tab, or else a comma or a semicolon."""
    first = [re.sub(r'"[^"]*"', "", line) for line in lines if not is_hashed(line)][:20] or lines
    if any("\t" in line for line in first):
        return "\t"
    # Lineages hold semicolons, and numbers may hold commas, so the mark that comes first decides. A title may stand
    # above the table, so the later rows have their say.
    marks = [found[0] for line in first if (found := re.search("[,;]", line))]
    return max(marks, key=marks.count, default="\t")


def parse_table(text: str, file: str) -> Table:
    """A line that begins with '#' is a comment, unless it is a header or has cells as the rows around it have."""
    lines = list(lines_of(text))
    delimiter = _delimiter([line for _, line in lines[:200]])
    body = next((at for at, (_, line) in enumerate(lines) if not is_hashed(line)), len(lines))
    has_header = body < len(lines) and _ID_TITLE.match(lines[body][1]) is not None
    is_qiime = any(line.lstrip('"').startswith("#q2:") for _, line in lines[: body + 10])
    table = Table(file, [], delimiter, [])
    for at, (number, line) in enumerate(lines):
        cells = cells_of(line, delimiter)
        is_remark = is_hashed(line) and (
            len(without_blank_end(cells[:])) < 2
            or (at < body and has_header)
            or (not _ID_TITLE.match(line) and (is_qiime or cells[0] == "#" or cells[0].startswith(("# ", "##"))))
        )
        if "'" in line:
            cells = [plain_name(cell) if cell.startswith("'") else cell for cell in cells]
        if any(cells):
            (table.remarks if is_remark else table.rows).append(Row(number, cells))
    # Above the table, a spreadsheet may have a title in a cell of its own.
    widths = [len(without_blank_end(row.cells[:])) for row in table.rows[:8]]
    titles = next((at for at, width in enumerate(widths) if width > 1), 0)
    if titles and not (widths[titles] == 2 and not _ID_TITLE.match(table.rows[titles].cells[0])):
        table.remarks.extend(table.rows[:titles])
        del table.rows[:titles]
    if not table.rows:
        raise InputError(f"{file}: the table holds only comments; check that it is the right file")
    return table
