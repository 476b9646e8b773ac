"""The numbers in a table's cells, whose point or comma may be a decimal mark or may part thousands."""

from __future__ import annotations

import re
from collections.abc import Iterable

from pyspam._runtime.errors import warn

GROUPED = r"[1-9][0-9]{0,2}(?:[.,][0-9]{3})+"
_GROUPED, _NUMBER = re.compile(GROUPED), re.compile(r"[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?")
_WHOLE = re.compile(r"[0-9]{1,15}(?:\.0)?|([0-9])(?:\.([0-9]+))?([eE])\+?([0-9]{1,2})")


def number(text: str) -> float | None:
    """With a decimal point or a decimal comma."""
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def whole_number(text: str) -> int | None:
    """From 0 up, also as 1e+05 or 100000.0. A spreadsheet's 1.23E+05 may be rounded, so it is refused."""
    if not (found := _WHOLE.fullmatch(text)):
        return None
    if not found[1]:
        return int(text.removesuffix(".0"))
    decimals, zeros = found[2] or "", int(found[4]) - len(found[2] or "")
    if zeros < 0 or (zeros and found[3] == "E") or int(found[4]) >= 15:
        return None
    return int(found[1] + decimals + "0" * zeros)


def marks_thousands(cells: Iterable[str], file: str) -> bool:
    """Whether the marks in these numbers part thousands. Where that is in doubt, a warning names the reading.

    They do if all that have a mark look like 1.200, and stand among whole numbers under 1,000.
    """
    grouped, whole = [], set()
    for text in cells:
        if text.isascii() and text.isdigit():
            whole.add(text.strip("0") != "")
            if len(text) > 3:
                return False
        elif _GROUPED.fullmatch(text):
            grouped.append(text)
        elif _NUMBER.fullmatch(text):
            return False
    if not grouped:
        return False
    example, mark = grouped[0], "comma" if "," in grouped[0] else "point"
    if any(len(text) > 7 for text in grouped):
        return True
    # A program that writes 1.200 for 1.2 would not write 0 for 0.000.
    if True in whole or (whole and mark == "point" and any(text.endswith("0") for text in grouped)):
        warn(
            f"{file}: did not read {example} with a decimal {mark}, but as {ungrouped(example)}, since it stands among "
            "whole numbers; if it has decimals, give every number its decimals"
        )
        return True
    if mark == "comma":
        warn(f"{file}: read {example} with a decimal comma; if commas mark thousands, save the file without them")
    return False


def ungrouped(text: str) -> str:
    return re.sub("[.,]", "", text) if _GROUPED.fullmatch(text) else text
