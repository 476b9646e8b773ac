"""The samples' dates, from a column of metadata."""

from __future__ import annotations

import re
from collections.abc import Collection
from datetime import date, timedelta

from pyspam._plots.metadata import Metadata
from pyspam._runtime.errors import counted, quoted, warn

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = r"(?:[ T][0-9]{1,2}:[0-9]{2}.*)?"
_YEAR = r"([0-9]{4}|[0-9]{2})"
_ISO = re.compile(rf"([0-9]{{4}})[-/.]([0-9]{{1,2}})[-/.]([0-9]{{1,2}}){_TIME}")
_EITHER = re.compile(rf"([0-9]{{1,2}})[-/.]([0-9]{{1,2}})[-/.]{_YEAR}{_TIME}")
_DAY_NAME = re.compile(rf"([0-9]{{1,2}})[- ]?([A-Za-z]{{3}})[A-Za-z]*[- ]?{_YEAR}{_TIME}")
_NAME_DAY = re.compile(rf"([A-Za-z]{{3}})[A-Za-z]*\.? ([0-9]{{1,2}}),? {_YEAR}{_TIME}")
_DATE_TITLE = re.compile("date|datum|fecha|collected|sampled|isolated", re.IGNORECASE)
_SAMPLING = re.compile("collect|sampl|isolat|specimen", re.IGNORECASE)
_BIRTH = re.compile("birth|born|(?<![a-z])dob(?![a-z])", re.IGNORECASE)


def _parsed(text: str, day_first: bool, numbers: bool) -> date | None:
    """`numbers` says whether a bare number may be a date: Excel's count of days, or as 20240131."""
    try:
        if found := _ISO.fullmatch(text) or (numbers and re.fullmatch("((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})", text)):
            return date(*map(int, found.groups()))
        if numbers and re.fullmatch(r"[2-6][0-9]{4}([.,][0-9]+)?", text):
            return date(1899, 12, 30) + timedelta(int(text[:5]))
        if found := _EITHER.fullmatch(text):
            day, month = (int(found[1]), int(found[2]))[:: 1 if day_first else -1]
        elif found := _DAY_NAME.fullmatch(text):
            day, month = int(found[1]), _MONTHS.index(found[2].lower()) + 1
        elif found := _NAME_DAY.fullmatch(text):
            day, month = int(found[2]), _MONTHS.index(found[1].lower()) + 1
        else:
            return None
        year = int(found[3])
        return date(year if year > 99 else year + (2000 if year < 69 else 1900), month, day)
    except ValueError:
        return None


def _readings(table: Metadata, title: str) -> list[dict[str, date]]:
    """The column with the day first, and with the month first."""
    cells, numbers = table.columns[title].items(), bool(_DATE_TITLE.search(title))
    return [{name: day for name, text in cells if (day := _parsed(text, first, numbers))} for first in (True, False)]


def date_columns(table: Metadata) -> list[str]:
    """The columns that mostly hold dates."""
    return [
        title
        for title, cells in table.columns.items()
        if 2 * len(set[str]().union(*_readings(table, title))) >= max(len(cells), 1)
    ]


def sample_dates(table: Metadata, samples: Collection[str]) -> tuple[str, dict[str, date]] | None:
    """A column's title and its dates. Rows of other samples help to tell the day from the month."""
    if not (titles := [title for title in date_columns(table) if not _BIRTH.search(title)]):
        return None
    title = min(titles, key=lambda title: (not _SAMPLING.search(title), not _DATE_TITLE.search(title)))
    one, other = _readings(table, title)
    cells = table.columns[title]
    if one != other and not (one.keys() > other.keys() or other.keys() > one.keys()):
        cause = "may have the day or the month first" if one.keys() == other.keys() else "mix day-first and month-first"
        example = next(text for name, text in cells.items() if one.get(name) != other.get(name))
        warn(
            f"{table.source}: the dates in '{title}', such as '{example}', {cause}, so the report has no timeline; "
            "write them as 2024-01-31"
        )
        return None
    dates = {name: day for name, day in max(one, other, key=len).items() if name in samples}
    if unread := [text for name, text in cells.items() if name in samples and name not in dates]:
        warn(
            f"{table.source}: the timeline lacks {counted(len(unread), 'sample')} whose '{title}' is not a whole date: "
            f"{quoted(unread)}; write dates as 2024-01-31"
        )
    return (title, dates) if dates else None
