"""Errors, warnings and notes, and the checks of options that raise them."""

from __future__ import annotations

import numbers
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice


class PyspamError(Exception):
    """The base of every error that pyspam raises on purpose."""


class InputError(PyspamError, ValueError):
    """A file or a sequence cannot be used. The message gives the place, the cause and the remedy."""


class OptionError(PyspamError, ValueError):
    """An option has a value that is not allowed, or does not apply."""


class OutputError(PyspamError, OSError):
    """A result cannot be written. An earlier file of that name is untouched."""


class PyspamWarning(UserWarning):
    """The result stands, but part of it is missing or needs care."""


EXAMPLES = 3

_listeners: list[Callable[[str], None]] = []


def note(message: str) -> None:
    """Tell the command line, or else the logger "pyspam"."""
    if _listeners:
        _listeners[-1](message)
    # A program that has not imported logging has no handler to tell.
    elif logging := sys.modules.get("logging"):
        logging.getLogger("pyspam").info(message, stacklevel=2)


@contextmanager
def notes_to(listener: Callable[[str], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def warn(message: str) -> None:
    """Warn from the first caller outside this package."""
    package, level, frame = os.path.dirname(os.path.dirname(__file__)) + os.sep, 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, PyspamWarning, stacklevel=level)


def some(items: Iterable[str], count: int) -> str:
    """The first few of `count` items, for a message."""
    shown = ", ".join(islice(items, EXAMPLES))
    return shown if count <= EXAMPLES else f"{shown} and {count - EXAMPLES:,} more"


def quoted(names: Sequence[str]) -> str:
    return some((f"'{name}'" for name in names), len(names))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_of(option: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise OptionError(f"{option} is {value!r}; choose one of {', '.join(choices)}")
    return value


def whole(option: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or not low <= int(value) <= high:
        raise OptionError(f"{option} is {value!r}; give a whole number from {low:,} to {high:,}")
    return int(value)


def real(option: str, value: object, low: float, high: float) -> float:
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise OptionError(f"{option} is {value!r}; give a number from {low:g} to {high:g}")
    return float(value)


def checked_seed(seed: object) -> int:
    return whole("seed", seed, 0, 2**64 - 1)


def refuse_options(reason: str, **options: object) -> None:
    """Raise if any of these options was given."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise OptionError(f"the option {name.replace('_', '-')} does not apply {reason}; leave it out")


def require_printable(names: Iterable[str]) -> None:
    for name in names:
        if not name.strip() or re.search("[\0-\x1f\x7f\ud800-\udfff]", name):
            raise InputError(f"the name {name!r} is blank or holds a tab or another control character; rename it")
