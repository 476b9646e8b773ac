"""From what users call a set of sequences to files and sequences in memory."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from pyspam._runtime.errors import InputError
from pyspam._runtime.text import StrPath
from pyspam._samples.folders import search
from pyspam._samples.names import SEQUENCE_FILE, sample_name
from pyspam._samples.zips import is_zip

Sequences: TypeAlias = StrPath | Mapping[str, Any] | Iterable[Any]


class Files(NamedTuple):
    name: str
    paths: list[str]
    # Only a file that was named alone is split into records by default.
    grouped: bool
    # Its name is a program's, so the sample goes by the name of its folder.
    by_folder: bool = False
    # So many pairs of its first paths are known to be mates.
    pairs: int = 0

    @property
    def first(self) -> str:
        return self.paths[0]


class Memory(NamedTuple):
    name: str
    contigs: list[bytes]
    # What follows the name in a FASTA header, with the space before it.
    description: str = ""


def items(sequences: Sequences, genomes: bool = False) -> Iterator[Files | Memory]:
    """Each file, group of files or sequence in memory, in order. `genomes` says that a file is one."""
    if hasattr(sequences, "columns") and hasattr(sequences, "to_numpy"):
        raise InputError(
            "cannot read sequences from a data frame; give a column of paths, or if it holds distances, "
            "skbio.DistanceMatrix(frame, frame.index)"
        )
    several = isinstance(sequences, Iterable) and not isinstance(sequences, str | bytes | Mapping)
    entries: Any = sequences if several and not _is_sequence(sequences) else [sequences]
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, str | os.PathLike):
            yield from _path_items(os.fspath(entry), genomes)
        elif isinstance(entry, Mapping):
            yield from (_named_item(str(name), value) for name, value in entry.items())
        elif hasattr(entry, "seq") and hasattr(entry, "id"):
            description = entry.description.removeprefix(entry.id).removeprefix("<unknown description>")
            yield Memory(str(entry.id), [_letters(entry.id, entry)], f" {description.strip()}".rstrip())
        elif _is_sequence(entry):
            name = str(getattr(entry, "metadata", {}).get("id") or number)
            description = getattr(entry, "metadata", {}).get("description", "")
            yield Memory(name, [_letters(name, entry)], f" {description}".rstrip())
        else:
            raise InputError(
                f"cannot read sequences from a {type(entry).__name__}; give paths, a folder, a mapping of names "
                "to sequences, or scikit-bio or Biopython sequences"
            )


def _is_sequence(value: object) -> bool:
    """Whether this is a scikit-bio or Biopython sequence, told without importing either."""
    return (
        hasattr(value, "seq")
        or (hasattr(value, "count") and hasattr(value, "__bytes__"))
        or (hasattr(value, "observed_chars"))
    )


def _letters(name: str, value: Any) -> bytes:
    if isinstance(value, str):
        if SEQUENCE_FILE.search(value[-40:]):
            raise InputError(f"the sequence of '{name}' looks like a file's name; give it as a pathlib.Path")
        return value.encode(errors="replace")
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if _is_sequence(value):
        return str(getattr(value, "seq", value)).encode(errors="replace")
    raise InputError(f"the sequence of '{name}' is a {type(value).__name__}; give str, bytes or a list of contigs")


def _named_item(name: str, value: Any) -> Files | Memory:
    single = isinstance(value, str | bytes | bytearray | memoryview) or _is_sequence(value)
    parts = [value] if single or not isinstance(value, Iterable) else list(value)
    if parts and all(isinstance(part, os.PathLike) for part in parts):
        return Files(name, [os.fspath(part) for part in parts], grouped=True, pairs=getattr(value, "pairs", 0))
    return Memory(name, [_letters(name, part) for part in parts])


def _path_items(path: str, genomes: bool) -> Iterator[Files]:
    if os.path.isdir(path) or is_zip(path):
        yield from (Files(sample_name(file), [file], True, by_folder) for file, by_folder in search(path, genomes))
    elif re.fullmatch("[ACGTUNacgtun]{30,}", path) and not os.path.exists(path):
        raise InputError(f"'{path[:20]}...' is taken for a path; give sequences as a mapping of name to sequence")
    else:
        yield Files(sample_name(path), [path], grouped=False)
