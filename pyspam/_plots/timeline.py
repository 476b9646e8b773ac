"""When each cluster's samples were taken, as SVG."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date

from pyspam._plots.documents import Markup, tag
from pyspam._plots.network import PLAIN, UNKNOWN

WIDTH, LEFT, RIGHT, DOT = 980, 130, 40, 9
# So many dots are stacked before they overlap, and so many rows are kept together on a printed page.
MAX_STACK, ROWS = 6, 20


def _ticks(first: date, last: date) -> list[tuple[int, str]]:
    start, end = first.toordinal(), last.toordinal()
    if end - start <= 70:
        return [(day, date.fromordinal(day).isoformat()) for day in range(start, end + 1, 1 if end - start < 9 else 7)]
    low, high = (12 * day.year + day.month - 1 for day in (first, last))
    step = next((step for step in (1, 2, 3, 6, 12, 24, 60, 120) if high - low <= 11 * step), 12000)
    days = [date(month // 12, month % 12 + 1, 1) for month in range(low, high + 1) if month % step == 0]
    return [(day.toordinal(), day.isoformat()[: 7 if step < 12 else 4]) for day in days if day >= first]


def timeline(rows: Mapping[str, Sequence[str]], dates: Mapping[str, date], colours: Mapping[str, str]) -> list[Markup]:
    """A row of dots for each group of samples."""
    first, last = min(dates.values()), max(dates.values())
    dated = [(title, known) for title, names in rows.items() if (known := [name for name in names if name in dates])]

    def across(day: int) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * (day - first.toordinal()) / max((last - first).days, 1)

    figures = []
    for start in range(0, len(dated), ROWS):
        parts, y = [], 22.0
        for title, names in dated[start : start + ROWS]:
            stacks: list[list[tuple[float, str]]] = []
            for x, name in sorted((across(dates[name].toordinal()), name) for name in names):
                if not stacks or x - stacks[-1][0][0] >= DOT:
                    stacks.append([])
                stacks[-1].append((x, name))
            height = 12 + DOT * min(max(map(len, stacks)), MAX_STACK)
            middle = y + height / 2
            parts.append(tag("text", title, x=(LEFT - 20) / 2, y=middle))
            parts.append(tag("path", d=f"M0 {y}H{WIDTH}", stroke="#e3e5e8"))
            parts.append(tag("path", d=f"M{stacks[0][0][0]:.1f} {middle}H{stacks[-1][-1][0]:.1f}", stroke="#999999"))
            for stack in stacks:
                step = DOT * min(1, (MAX_STACK - 1) / max(len(stack) - 1, 1))
                for place, (x, name) in enumerate(stack):
                    fill, at = (
                        colours.get(name, UNKNOWN if colours else PLAIN),
                        middle + step * (place - (len(stack) - 1) / 2),
                    )
                    about = tag("title", f"{name}, {dates[name]}")
                    parts.append(tag("circle", about, cx=x, cy=at, r=4, fill=fill, stroke="#333333", stroke_width=0.5))
            y += height
        axis = []
        for day, label in _ticks(first, last):
            axis += [
                tag("path", d=f"M{across(day):.1f} 18V{y}", stroke="#e3e5e8"),
                tag("text", label, x=across(day), y=9),
            ]
        svg = tag(
            "svg", axis, parts, viewBox=f"0 0 {WIDTH} {y:.0f}", font_size=12, role="img", aria_label="The timeline"
        )
        figures.append(tag("figure", svg, class_="timeline"))
    return figures
