"""The user's scores for choosing representatives."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from pyspam._runtime import numbers
from pyspam._runtime.errors import InputError, OptionError, quoted, real, warn
from pyspam._runtime.tables import Row, read_table
from pyspam._samples.names import sample_name

# The score is completeness less this many times contamination, as in GTDB.
PENALTY = 5


def read_scores(quality: Any) -> dict[str, float]:
    if isinstance(quality, str | os.PathLike):
        return _from_file(os.fspath(quality))
    if not hasattr(quality, "items"):
        raise OptionError(f"quality is a {type(quality).__name__}; give a file, or a mapping of names to scores")
    return {str(name): real(f"the quality of '{name}'", score, -1e300, 1e300) for name, score in quality.items()}


def _aligned(lines: list[Row]) -> list[Row]:
    """Without --tab_table, CheckM pads its columns with spaces, and rules the table off from its log."""
    texts = [(line, ",".join(cells)) for line, cells in lines]
    kept = [(line, text) for line, text in texts if not re.match(r"-{20,}$|\[\d{4}-", text)]
    return [Row(line, re.split(r" {2,}" if "  " in text else " ", text)) for line, text in kept]


def _from_file(file: str) -> dict[str, float]:
    lines = read_table(file).rows
    lines = (_aligned(lines) if len(lines[0].cells) == 1 else lines) or lines
    titles = [re.sub(r"^checkm2?_|_specific$| ?\(%\)", "", cell.lower()) for cell in lines[0].cells]
    if {"completeness", "contamination"} <= set(titles):
        weights, lines = {titles.index("completeness"): 1, titles.index("contamination"): -PENALTY}, lines[1:]
    elif len(titles) == 2:
        weights, lines = {1: 1}, lines[math.isnan(_number(titles[1])) :]
    else:
        raise InputError(
            f"{file}: found no columns Completeness and Contamination; give CheckM's or CheckM2's table, or two "
            "columns with a name and a score"
        )
    scores: dict[str, float] = {}
    for number, cells in lines:
        score = sum(weight * _number("".join(cells[at : at + 1])) for at, weight in weights.items())
        if not math.isfinite(score):
            raise InputError(f"{file}, line {number}: '{cells[0]}' has no number for its quality; repair the row")
        if scores.setdefault(cells[0], score) != score:
            raise InputError(f"{file}, line {number}: '{cells[0]}' already has another quality; keep one row")
    return scores


def _number(text: str) -> float:
    return math.nan if (value := numbers.number(text)) is None else value


def merits(scores: Mapping[str, float], names: Sequence[str]) -> list[int]:
    """Each sample's place from the worst score, which has 1; 0 without a score. A row may name the sample's file."""
    known = {**{sample_name(name): score for name, score in scores.items()}, **scores}
    missing = [name for name in names if name not in known]
    if len(missing) == len(names):
        raise InputError(
            f"the qualities are of {quoted(list(scores)) or 'no sample'}, and the samples are {quoted(names)}; "
            "give each its sample's name"
        )
    if missing:
        warn(f"no quality for {quoted(missing)}, which come last as representatives; add a row for each")
    places = {score: place for place, score in enumerate(sorted(set(known.values())), 1)}
    return [places[known[name]] if name in known else 0 for name in names]
