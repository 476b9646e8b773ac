"""Reading the small text inputs: lists, trees and matrices."""

from __future__ import annotations

import os
import re

from pyspam import _core
from pyspam._runtime.errors import InputError, warn
from pyspam._runtime.running import plain_job

StrPath = str | os.PathLike[str]


def decode(data: bytes) -> str:
    """UTF-8 where the bytes are valid as such, otherwise Latin-1: the rule of the sequence reader."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read_text(path: StrPath, limit: int) -> str:
    """A file of up to `limit` bytes, compressed or not, in any usual encoding and with any line ends."""
    return as_text(_core.read_bytes(plain_job(), path, limit), path)


def as_text(data: bytes, path: StrPath) -> str:
    text = decode(data)
    guessed = len(text) == len(data) and not text.isascii()
    text = text.lstrip("\ufeff")
    if not text or text.isspace():
        raise InputError(f"{os.fspath(path)}: the file is empty; check that it is the right one")
    if "\0" in text:
        raise InputError(f"{os.fspath(path)}: this is a binary file; give plain text")
    if guessed:
        warn(f"{os.fspath(path)}: this is not UTF-8, and was read as Latin-1; if names look wrong, save it as UTF-8")
    return re.sub("\r\n?", "\n", text) if "\r" in text else text
