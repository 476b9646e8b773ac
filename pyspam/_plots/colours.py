"""The colours of a column of metadata. Figures and pages share this rule, and it needs no matplotlib."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# The first eight are Okabe and Ito's. Each later one is far from all before it, also to the colour-blind.
PALETTE = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#f0e442", "#000000",
    "#663311", "#9977ff", "#aaff88", "#dd0044", "#4433bb", "#444455",
)  # fmt: skip
OTHER = "#bbbbbb"
# Viridis, at even steps.
RAMP = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
# Whole numbers under such a heading are names, and have no order.
_CODES = re.compile(r"cluster|within|lineage|clade|group|type|batch|(?<![a-z])(st|mlst|cc|id|run|ward)(?![a-z])", re.I)
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")
FEW_NUMBERS = 7


class Categories(dict[str, str]):
    """Values that are declared to be categories, even if they are numbers."""


class Colouring(NamedTuple):
    # "#rrggbb" by name.
    colours: dict[str, str]
    # Labels with their colours. For numbers, these are even steps from the least to the largest.
    legend: list[tuple[str, str]]
    numeric: bool


def colouring(values: Mapping[str, str], column: str) -> Colouring:
    """`values` is by name. Numbers get a ramp, unless they are codes."""
    counts = Counter(values.values())
    numbers = {text: float(text.replace(",", ".")) for text in counts if len(text) < 99 and _NUMBER.fullmatch(text)}
    if not isinstance(values, Categories) and len(numbers) == len(counts) and len(set(numbers.values())) > 1:
        whole = all(number.is_integer() for number in numbers.values())
        if not (whole and (len(numbers) <= FEW_NUMBERS or _CODES.search(column))):
            return _ramp({name: numbers[text] for name, text in values.items()}, whole)
    ordered = sorted(counts, key=lambda text: (numbers.get(text, math.inf), _natural(text)))
    if len(ordered) > len(PALETTE):
        # A category of one sample groups nothing, so it gives way to those that do.
        ranked = sorted(ordered, key=lambda text: -counts[text])[: len(PALETTE)]
        kept = {text for text in ranked if counts[text] > 1} or set(ranked)
        ordered = [text for text in ordered if text in kept]
    chosen = dict(zip(ordered, PALETTE, strict=False))
    rest = len(counts) - len(chosen)
    legend = [*chosen.items(), *([(f"{rest:,} other{'s' * (rest > 1)}", OTHER)] if rest else [])]
    return Colouring({name: chosen.get(text, OTHER) for name, text in values.items()}, legend, False)


def colourings(metadata: Mapping[str, Mapping[str, str]], columns: Sequence[str]) -> dict[str, Colouring]:
    """For those of the columns that have values."""
    return {column: colouring(metadata[column], column) for column in columns if metadata[column]}


def _natural(text: str) -> tuple[list[str], str]:
    """ST9 comes before ST10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split("([0-9]+)", text.casefold())], text


def _ramp(numbers: Mapping[str, float], whole: bool) -> Colouring:
    low, high = min(numbers.values()), max(numbers.values())
    digits = max(0, 2 - math.floor(math.log10(high - low)))
    steps = next((count for count in (4, 5, 3, 6, 7) if whole and (high - low) % count == 0), 4)
    legend = [
        (f"{round(low + (high - low) * step / steps, digits):.12g}", shade(step / steps)) for step in range(steps + 1)
    ]
    return Colouring({name: shade((number - low) / (high - low)) for name, number in numbers.items()}, legend, True)


def shade(share: float, stops: Sequence[str] = RAMP) -> str:
    """The ramp's colour, from 0 to 1."""
    place = share * (len(stops) - 1)
    step = min(int(place), len(stops) - 2)
    pairs = zip(bytes.fromhex(stops[step][1:]), bytes.fromhex(stops[step + 1][1:]), strict=True)
    return "#" + bytes(round(one + (other - one) * (place - step)) for one, other in pairs).hex()
