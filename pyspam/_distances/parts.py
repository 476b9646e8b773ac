"""The parts of a sharded comparison: writing one, and adding them up."""

from __future__ import annotations

import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import IO, Any, NamedTuple

from pyspam import _core
from pyspam._distances.budget import ResultMemory
from pyspam._distances.comparison import Comparison
from pyspam._distances.estimates import Estimates
from pyspam._distances.formats import Form
from pyspam._distances.gathering import MAX_BLOCKS, Gathering
from pyspam._distances.request import Request
from pyspam._distances.study import Study
from pyspam._distances.work import Shard
from pyspam._runtime import archive
from pyspam._runtime.errors import InputError, OptionError, counted, some
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath

MAX_SHARDS = 100_000


def checked_shard(shard: object) -> tuple[int, int]:
    """Part 0 of N is part N, so that job arrays may count from either."""
    text = "/".join(map(str, shard)) if isinstance(shard, tuple | list) else str(shard)
    found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not found or not int(found[1]) <= int(found[2]) or not 1 <= int(found[2]) <= MAX_SHARDS:
        raise OptionError(f"shard is {shard!r}; give I/N, such as 3/10, with I from 1 to N and N up to {MAX_SHARDS:,}")
    return int(found[1]) or int(found[2]), int(found[2])


def make_part(request: Request, form: Form, shard: tuple[int, int]) -> bytes:
    # Each value is held once more while it is encoded, and compressed.
    results = ResultMemory(pair_bytes=8 * request.method.width * (MAX_BLOCKS if request.bootstrap else 1))
    gathering = Gathering.of(request, results, Shard(shard[0] - 1, shard[1]))
    evidence, skipped = gathering.gather()
    header = {
        "study": gathering.study.fields(),
        "checksums": gathering.samples.checksums(gathering.runner.silent_job()),
        "form": asdict(form),
        "shard": shard,
        "blocks": evidence.blocks,
        "skipped": skipped,
    }
    file = io.BytesIO()
    archive.write(file, "part", header, [zlib.compress(evidence.encode(), 1)])
    return file.getvalue()


class _Head(NamedTuple):
    name: str
    study: Study
    checksums: list[int]
    form: Form
    number: int
    shards: int
    blocks: int
    skipped: list[int]
    blob: archive.Blob
    version: int

    @classmethod
    def read(cls, file: IO[bytes], name: str) -> _Head:
        header, blobs = archive.read(file, name, "part")
        with archive.fields_of(name, "part"):
            study, form, (blob,) = Study.stored(header["study"]), Form(**header["form"]), blobs
            study = study._replace(method=study.method.of_part_version(header["version"]))
            form.checked(study.queries is not None, study.bootstrap)
            checksums, skipped = ([archive.count(each) for each in header[key]] for key in ("checksums", "skipped"))
            blocks = archive.count(header["blocks"], MAX_BLOCKS + 1)
            if not blocks or not len(checksums) == len(skipped) == len(study.genomes):
                raise ValueError(blocks)
            return cls(
                name, study, checksums, form, *checked_shard(header["shard"]), blocks, skipped, blob, header["version"]
            )

    def settings(self) -> dict[str, object]:
        rest = {
            name: getattr(self.study, name)
            for name in ("queries", "mask_lowercase", "bootstrap", "seed", "min_coverage")
        }
        sizes = {"parts": self.shards, "samples": len(self.study.genomes)}
        return {**asdict(self.study.method), **sizes, **rest, **asdict(self.form), "blocks": self.blocks}

    def difference(self, first: _Head) -> str | None:
        expected = first.settings()
        for option, value in self.settings().items():
            if value != expected.get(option):
                return f"it has {option.replace('_', '-')} {value}, and {first.name} has {expected.get(option)}"
        for own, other, *sums in zip(
            self.study.genomes, first.study.genomes, self.checksums, first.checksums, strict=True
        ):
            if own.name != other.name:
                return f"it has the sample '{own.name}' where {first.name} has '{other.name}'"
            if own[:4] != other[:4] or sums[0] != sums[1]:
                return f"its sequence of '{own.name}' is not that of {first.name}"
        return None


class PartSum:
    """Parts are added one at a time, in any order."""

    def __init__(self) -> None:
        self._first: _Head | None = None
        self._names: dict[int, str] = {}
        self._evidence: _core.Evidence | None = None
        self._skipped: list[int] = []

    def add(self, file: IO[bytes], name: str) -> None:
        head = _Head.read(file, name)
        first = self._first = self._first or head
        own, other = head.study.method, first.study.method
        if own.method == other.method and type(own) is not type(other):
            old, new = sorted((head, first), key=lambda each: each.version)
            raise InputError(
                f"{old.name}: this {own.method} part has format version {old.version}, whose sums differ, and "
                f"cannot be added to {new.name}; run 'dist --shard {old.number}/{old.shards}' again "
                "with this pyspam"
            )
        if difference := head.difference(first):
            raise InputError(f"{name}: this part is from another job: {difference}; merge the parts of one job")
        if head.number in self._names:
            raise InputError(
                f"{name}: part {head.number}/{head.shards} is repeated, as {self._names[head.number]} has it too; "
                "give each part once"
            )
        self._names[head.number] = name
        study, values = head.study, head.study.pairs * head.blocks * head.study.method.width
        file.seek(head.blob.offset)
        if zlib.crc32(blob := file.read(head.blob.size)) != head.blob.checksum:
            raise archive.damaged(name, "part", "a checksum differs")
        try:
            encoded = zlib.decompressobj().decompress(blob, 9 * values + 1)
        except zlib.error:
            encoded = b""
        # A value takes a byte at least, so a small file cannot ask for much memory.
        if self._evidence is None and len(encoded) >= values:
            self._evidence = _core.Evidence(len(study.genomes), study.queries, head.blocks, study.method.width)
        if self._evidence is None or not self._evidence.add_encoded(encoded):
            raise archive.damaged(name, "part", "its sums do not fit its samples")
        self._skipped = [sum(pair) for pair in zip(head.skipped, self._skipped or [0] * len(head.skipped), strict=True)]

    def result(self, runner: Runner, written: Form | None = None) -> Comparison:
        """`written` is the form in which it will be written, if that is its only use."""
        if self._first is None or self._evidence is None:
            raise InputError("there are no parts to merge; give the files that 'dist --shard' wrote")
        shards = self._first.shards
        if missing := [f"{number}/{shards}" for number in range(1, shards + 1) if number not in self._names]:
            listed = ", ".join(missing) if len(missing) <= 100 else some(missing, len(missing))
            raise InputError(
                f"the job of {self._first.name} is missing {counted(len(missing), 'part')}: {listed}; run "
                "'dist --shard' for each, and merge again"
            )
        study, form = self._first.study, self._first.form
        nearest = written.otherwise(form).checked(study.queries is not None, 0).nearest if written else None
        return Comparison(Estimates.of(study, self._evidence, self._skipped, runner, nearest), form)


def merge(parts: StrPath | Iterable[StrPath], *, threads: int | None = None, quiet: bool = False) -> Comparison:
    """Join the parts that `write_distances` wrote with ``shard``.

    Parameters
    ----------
    parts : paths or a folder
        Every part of one job, once, in any order.
    threads, quiet
        As for `compare`.

    Returns
    -------
    Comparison
        Equal to that of one run. Its `write` has the format that the parts were given as its default.

    Examples
    --------
    >>> genomes = pyspam.simulate(genomes=3, length=20_000).genomes
    >>> for number in (1, 2):
    ...     pyspam.write_distances(genomes, f"{number}.part", shard=(number, 2))
    >>> pyspam.merge(["1.part", "2.part"]).to_frame().equals(pyspam.compare(genomes).to_frame())
    True
    """
    return merged(parts, None, threads, quiet)


def merged(
    parts: StrPath | Iterable[StrPath], written: Form | None, threads: int | None = None, quiet: bool = False
) -> Comparison:
    runner, total = Runner.of(threads, quiet), PartSum()
    for path in _paths([parts] if isinstance(parts, str | os.PathLike) else parts):
        with _reading(path), open(path, "rb") as file:
            total.add(file if file.seekable() else io.BytesIO(file.read()), path)
    return total.result(runner, written)


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path and its permissions") from None


def _paths(entries: Iterable[Any]) -> Iterator[str]:
    """In a folder, hidden files are left out: a job that was killed may have left one."""
    for path in map(os.fspath, entries):
        if not os.path.isdir(path):
            yield path
            continue
        with _reading(path):
            files = [os.path.join(path, name) for name in sorted(os.listdir(path)) if not name.startswith(".")]
        yield from (file for file in files if archive.kind_of(file) == "part")
