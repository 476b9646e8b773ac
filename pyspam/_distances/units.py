"""The units of distances, and thresholds that look as if they were meant in another."""

from __future__ import annotations

from pyspam._distances import methods
from pyspam._distances.options import Estimating
from pyspam._runtime.errors import OptionError, warn

# No method reaches this distance a site, and an ANI that people cluster at is not below it.
LEAST_ANI = 0.7


def unit_of(method: str | None) -> str:
    return methods.find(method or Estimating.method).unit


def ani_hint(value: float) -> str:
    """A clause with the distance that was meant, if the value could be an ANI."""
    share = value / 100 if value > 1 else value
    if not LEAST_ANI <= share < 1:
        return ""
    return f"; for an ANI of {100 * share:g}%, give about {1 - share:.6g}"


def refuse_fraction(option: str, value: float | None, method: str) -> None:
    if methods.find(method).counts and value is not None and 0 < value < 1:
        raise OptionError(
            f"{option} is {value:g}, but the {method} method counts whole SNPs; give a count such as 10, or choose "
            f"-m calibrated for substitutions a site{ani_hint(value)}"
        )


def check_threshold(option: str, value: float | None, method: str, *, strict: bool = False) -> None:
    """Unless `strict`, a value too large for a distance a site is only warned of, and 1 passes as 'every pair'."""
    refuse_fraction(option, value, method)
    if methods.find(method).counts or value is None or value < LEAST_ANI or (value == 1 and not strict):
        return
    message = (
        f"{option} is {value:g}, but the {method} method measures substitutions a site, so that takes in nearly every "
        f"pair; give a distance such as 0.01, or choose -m snp to count SNPs{ani_hint(value)}"
    )
    if strict and value >= 1:
        raise OptionError(message)
    warn(message)


def check_against_values(option: str, value: float, largest: float, whole: bool) -> None:
    """For a matrix of unknown unit, from its largest value and whether all are whole numbers."""
    if whole and largest > 1 and 0 < value < 1:
        warn(
            f"{option} is {value:g}, but the matrix holds whole numbers up to {largest:g}, like counts of SNPs, so "
            "only identical samples are joined; give a count such as 10"
        )
    elif not whole and (value >= max(largest, LEAST_ANI) if largest < 1 else largest < 3 and value >= 3):
        warn(
            f"{option} is {value:g}, but the matrix holds fractions up to {largest:.3g}, like substitutions a site, so "
            f"every pair with a distance is joined; give a distance in that unit, such as 0.01{ani_hint(value)}"
        )
