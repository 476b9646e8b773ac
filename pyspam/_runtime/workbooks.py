"""Excel workbooks, as the text that their first sheet shows."""

from __future__ import annotations

import datetime
import re
import warnings
import zipfile
from typing import Any

from pyspam._runtime.errors import InputError, note


def workbook_text(path: str, limit: int) -> str:
    """With tabs between its cells, and a line for each row."""
    try:
        with zipfile.ZipFile(path) as archive:
            is_workbook, size = (
                "xl/workbook.xml" in archive.namelist(),
                sum(each.file_size for each in archive.filelist),
            )
        if not is_workbook:
            raise InputError(
                f"{path}: this is a zip archive, such as a QIIME 2 artifact, and no Excel workbook; unpack or export "
                "it, or save it as .xlsx or CSV"
            )
        if size > limit:
            raise InputError(f"{path}: over {limit >> 20} MB unpacked, the limit for this kind of file; save it as CSV")
        sheets = _sheets(path)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: the workbook is damaged ({error}); save or copy it again") from None
    if not sheets:
        raise InputError(f"{path}: the workbook is empty; check that it is the right one")
    (title, text), *others = sheets.items()
    if others:
        note(f"{path}: took the sheet '{title}'; to take another, move it to the front")
    return text


def _sheets(path: str) -> dict[str, str]:
    """The first two that are shown and hold anything."""
    import openpyxl

    found: dict[str, str] = {}
    with open(path, "rb") as file, warnings.catch_warnings():
        # It warns of styles and extensions that it does not keep.
        warnings.simplefilter("ignore", UserWarning)
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible" and len(found) < 2:
                # Some programs write a wrong extent.
                sheet.reset_dimensions()
                rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows()]
                used = [at for row in rows for at, text in enumerate(row) if text]
                if used:
                    first, end = min(used), max(used) + 1
                    found[sheet.title] = "".join("\t".join((row + [""] * end)[first:end]) + "\n" for row in rows)
    return found


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.date().isoformat() if value.time() == datetime.time() else value.isoformat(" ", "seconds")
    if isinstance(value, int | float) and not isinstance(value, bool) and not value % 1:
        # The format 000 shows the number 7 as 007.
        return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0)
    text = "" if value is None else re.sub(r"[\t\r\n]+", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
