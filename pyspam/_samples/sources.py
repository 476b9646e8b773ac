"""From what users call a set of sequences to the sources that the reader loads."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from pyspam import _core
from pyspam._runtime.archive import kind_of
from pyspam._runtime.errors import (
    InputError,
    OptionError,
    counted,
    note,
    quoted,
    refuse_options,
    require_printable,
    warn,
)
from pyspam._runtime.memory import UNLIMITED
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.lists import SEQUENCE_FILE, sample_name
from pyspam._samples.sketch_file import Sketch, read_sketch

Sequences: TypeAlias = StrPath | Mapping[str, Any] | Iterable[Any]


@dataclass(frozen=True)
class Reading:
    """The options that say what a sample is, and which of its letters count."""

    per_file: bool = False
    per_record: bool = False
    mask_lowercase: bool = False


class Files(NamedTuple):
    name: str
    paths: list[str]
    # Only a file that was named alone is split into records by default.
    grouped: bool


class Memory(NamedTuple):
    name: str
    contigs: list[bytes]
    # What follows the name in a FASTA header, with the space before it.
    description: str = ""


def items(sequences: Sequences) -> Iterator[Files | Memory]:
    """Each file, group of files or sequence in memory, in order."""
    if hasattr(sequences, "columns") and hasattr(sequences, "to_numpy"):
        raise InputError(
            "cannot read sequences from a data frame; give a column of paths, or if it holds distances, "
            "skbio.DistanceMatrix(frame, frame.index)"
        )
    several = isinstance(sequences, Iterable) and not isinstance(sequences, str | bytes | Mapping)
    entries: Any = sequences if several and not _is_sequence(sequences) else [sequences]
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, str | os.PathLike):
            yield from _path_items(os.fspath(entry))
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
        return Files(name, [os.fspath(part) for part in parts], grouped=True)
    return Memory(name, [_letters(name, part) for part in parts])


def _path_items(path: str) -> Iterator[Files]:
    if os.path.isdir(path):
        yield from (Files(sample_name(file), [file], grouped=True) for file in folder_files(path))
    elif re.fullmatch("[ACGTUNacgtun]{30,}", path) and not os.path.exists(path):
        raise InputError(f"'{path[:20]}...' is taken for a path; give sequences as a mapping of name to sequence")
    else:
        yield Files(sample_name(path), [path], grouped=False)


def is_sequence_file(path: str) -> bool:
    """Whether a folder's file is a sample: by its extension, or else by how it begins."""
    if os.path.basename(path).startswith(".") or os.path.isdir(path):
        return False
    return (
        bool(SEQUENCE_FILE.search(path))
        or kind_of(path) == "sketch"
        or (os.path.isfile(path) and _core.holds_sequences(path))
    )


def folder_files(folder: str) -> list[str]:
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}); check its permissions") from None
    taken = {name: is_sequence_file(os.path.join(folder, name)) for name in names}
    if not any(taken.values()):
        raise InputError(
            f"{folder}: no FASTA, FASTQ or GenBank files here, and subfolders are not searched; name the folder "
            "that holds them"
        )
    if skipped := [name for name in names if not taken[name]]:
        note(f"{folder}: skipped what is no sequence file: {quoted(skipped)}")
    return [os.path.join(folder, name) for name in names if taken[name]]


def require_distinct(names: Sequence[str], origins: Sequence[str]) -> None:
    require_printable(names)
    seen: dict[str, str] = {}
    for name, origin in zip(names, origins, strict=True):
        if name in seen:
            raise InputError(
                f"two samples are named '{name}' ({seen[name]} and {origin}); rename one, or name them in a list file"
            )
        seen[name] = origin


def warn_of_blanks(names: Sequence[str], mask_lowercase: bool) -> None:
    if names:
        warn(f"no A, C, G or T{' that is not masked' if mask_lowercase else ''} in {quoted(names)}")


class Sources(NamedTuple):
    found: list[_core._Source]
    # The sketches among them.
    sketches: list[Sketch]
    by_record: bool


def find_sources(sequences: Sequences, query: Sequences | None, reading: Reading) -> tuple[Sources, Sources | None]:
    """Apply the rule for what a sample is, and say which applied.

    A lone query file is split into records only if the collection is: it is more often one draft genome.
    """
    per_file, per_record = reading.per_file, reading.per_record
    if per_file and per_record:
        raise OptionError("per-file and per-record contradict each other; give one of them")
    found, queries = list(items(sequences)), [] if query is None else list(items(query))
    if sum(item.paths.count("-") for item in found + queries if isinstance(item, Files)) > 1:
        raise OptionError("standard input ('-') can be read only once; save it to a file first")
    collection = _sources(found, "file", per_file, per_record)
    if query is None:
        return collection, None
    return collection, _sources(queries, "query file", per_file or not collection.by_record, per_record)


def _sources(found: list[Files | Memory], noun: str, per_file: bool, per_record: bool) -> Sources:
    require_printable(item.name for item in found)
    sketches = {
        index: read_sketch(item.paths[0])
        for index, item in enumerate(found)
        if isinstance(item, Files) and len(item.paths) == 1 and kind_of(item.paths[0]) == "sketch"
    }
    files = [item for index, item in enumerate(found) if isinstance(item, Files) and index not in sketches]
    by_record = per_record or (not per_file and len(found) == len(files) == 1 and not files[0].grouped)
    if files:
        rule = "a record, named by the header's first word" if by_record else "a file"
        note(f"{counted(sum(len(item.paths) for item in files), noun)}: one sample {rule}")
    result: list[_core._Source] = []
    for index, item in enumerate(found):
        if isinstance(item, Memory):
            result.append((item.name, item.contigs))
        elif index in sketches:
            if item.name != sample_name(item.paths[0]):
                warn(f"{item.paths[0]}: the samples of a sketch keep their own names, and '{item.name}' is not used")
            result += sketches[index].sources()
        else:
            result += item.paths if by_record else [(item.name, item.paths)]
    if len(found) == len(sketches) == 1:
        by_record = by_record or sketches[0].by_record
    return Sources(result, list(sketches.values()), by_record)


def _groups(sequences: Sequences, delimiter: str) -> list[_core._Source]:
    if not isinstance(delimiter, str) or not re.fullmatch(r"\S+", delimiter) or not delimiter.isprintable():
        raise OptionError(f"delimiter is {delimiter!r}; give the text, without spaces, that ends a sample's name")
    paths: list[str] = []
    contigs: dict[str, list[bytes]] = {}
    for item in items(sequences):
        if isinstance(item, Memory):
            contigs.setdefault(item.name.partition(delimiter)[0], []).extend(item.contigs)
        else:
            paths += item.paths
    note(f"one sample for each name up to '{delimiter}'")
    return [(paths, delimiter), *contigs.items()]


def load(sequences: Sequences, reading: Reading, delimiter: str | None, runner: Runner) -> _core.Samples:
    """Whole sequences, for which a sketch will not do."""
    if delimiter is None:
        (found, sketches, _), _ = find_sources(sequences, None, reading)
        if sketches:
            raise InputError(f"{sketches[0].path}: this is a sketch, and whole sequences are needed; give those")
    else:
        refuse_options("with a delimiter", per_file=reading.per_file, per_record=reading.per_record)
        found = _groups(sequences, delimiter)
    with runner.job("reading") as job:
        samples, _ = _core.load(job, found, bool(reading.mask_lowercase), UNLIMITED)
    require_distinct(samples.names, samples.origins)
    blank = [name for name, (bases, _) in zip(samples.names, samples.sizes, strict=True) if not bases]
    warn_of_blanks(blank, reading.mask_lowercase)
    return samples
