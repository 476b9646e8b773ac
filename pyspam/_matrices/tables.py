"""Tables of text, as spreadsheets, R and QIIME 2 save them."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from pyspam._matrices.labels import plain_name
from pyspam._runtime.errors import InputError
from pyspam._runtime.text import StrPath, read_text

MAX_TABLE_BYTES = 2 << 30
# Headers that begin as comments do.
_HASH_HEADER = re.compile(r"#\s*(otu ?id|sample[ _-]?id|feature[ _-]?id|name|id)\b", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    cells: list[str]


def _is_remark(line: str, delimiter: str) -> bool:
    """A name may begin with '#', but it is then followed by more cells."""
    if not line.lstrip('"').startswith("#") or _HASH_HEADER.match(line.lstrip('"')):
        return not line.strip(f"{delimiter} \n") or re.fullmatch(r"sep=.\s*", line) is not None
    return line.lstrip('"').startswith(("#q2:", "# ", "##")) or delimiter not in line.rstrip(f"{delimiter} \n")


def read_table(path: StrPath) -> tuple[list[Line], str]:
    """The lines that hold cells, and what parts those: a tab, or else a comma or a semicolon."""
    lines = io.StringIO(read_text(path, MAX_TABLE_BYTES)).readlines()
    first = [re.sub(r'"[^"]*"', "", line) for line in lines[:200] if line.strip() and line[0] != "#"][:20] or lines
    delimiter = "\t"
    if not any("\t" in line for line in first):
        # Lineages hold semicolons, and numbers may hold commas, so the mark that comes first decides.
        marks = (found[0] for line in first if (found := re.search("[,;]", line.removeprefix("sep="))))
        delimiter = next(marks, "\t")
    kept = [(number, line) for number, line in enumerate(lines, 1) if not _is_remark(line, delimiter)]
    reader, table = csv.reader((line for _, line in kept), delimiter=delimiter, strict=True), []
    try:
        for cells in reader:
            table.append(Line(kept[reader.line_num - 1][0], cells))
    except csv.Error:
        # Quotes that do not pair up are text.
        table = [Line(number, line.split(delimiter)) for number, line in kept]
    if not table:
        raise InputError(f"{os.fspath(path)}: the table holds only comments; check that it is the right file")
    return [Line(number, [_cell(cell) for cell in cells]) for number, cells in table], delimiter


def _cell(text: str) -> str:
    text = text.strip()
    return plain_name(text) if text.startswith("'") else text


def titles_of(lines: Sequence[Line]) -> list[str]:
    """The first line's cells, with an empty one first where R has left out the title above the names."""
    return [""] * (len(lines) > 1 and len(lines[0].cells) == len(lines[1].cells) - 1) + lines[0].cells
