"""The container of sketches, parts and indexes: a signature, a version, a JSON header and blobs, with checksums."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

from pyspam import _core
from pyspam._runtime.errors import InputError, PyspamError

SIGNATURES = {"sketch": b"\x89SPAMS\r\n", "part": b"\x89SPAMP\r\n", "index": b"\x89SPAMI\r\n"}
VERSIONS = {"sketch": 2, "part": 3, "index": 2}
_MAKERS = {"sketch": "pyspam sketch", "part": "pyspam dist --shard", "index": "pyspam index"}
MAX_HEADER_BYTES = 256 << 20

# The signature, the version and the header's length. A checksum of these and the header follows.
_START = struct.Struct("<8sIQ")
_CHECKSUM = struct.Struct("<I")


class Blob(NamedTuple):
    offset: int
    size: int
    checksum: int


def kind_of(path: str) -> str | None:
    """Only a regular file is looked at, since a pipe cannot be read twice."""
    try:
        if path == "-" or not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            start = file.read(6)
    except OSError:
        return None
    return next((kind for kind, signature in SIGNATURES.items() if signature[:6] == start), None)


def write(file: IO[bytes], kind: str, header: Mapping[str, object], blobs: Iterable[bytes]) -> None:
    import zlib

    blobs = list(blobs)
    write_header(file, kind, header, [(len(blob), zlib.crc32(blob)) for blob in blobs])
    file.writelines(blobs)


def write_header(
    file: IO[bytes], kind: str, header: Mapping[str, object], table: list[tuple[int, int]], alignment: int = 1
) -> None:
    """`table` has the length and checksum of each blob that is to follow. They start at a multiple of `alignment`."""
    import json
    import zlib

    text = json.dumps({"pyspam": _core.__version__, **header, "blobs": table}, allow_nan=False).encode()
    text += b" " * (-(_START.size + _CHECKSUM.size + len(text)) % alignment)
    start = _START.pack(SIGNATURES[kind], VERSIONS[kind], len(text))
    file.writelines([start, _CHECKSUM.pack(zlib.crc32(start + text)), text])


def damaged(name: str, kind: str, cause: str) -> InputError:
    return InputError(f"{name}: the {kind} is damaged ({cause}); make or copy it again")


def read(file: IO[bytes], name: str, kind: str) -> tuple[dict[str, Any], list[Blob]]:
    """The header, with the file's ``version`` added, and where the blobs lie."""
    import json
    import zlib

    start, stored = file.read(_START.size), file.read(_CHECKSUM.size)
    if not start or not SIGNATURES[kind].startswith(start[:6]):
        raise InputError(f"{name}: this is no {kind}; give a file that '{_MAKERS[kind]}' wrote, as it was written")
    if len(stored) < _CHECKSUM.size:
        raise damaged(name, kind, "it is truncated")
    signature, version, length = _START.unpack(start)
    if signature != SIGNATURES[kind]:
        raise damaged(name, kind, "it was copied as text")
    if version > (newest := VERSIONS[kind]):
        raise InputError(
            f"{name}: this {kind} has format version {version}, and this pyspam reads up to {newest}; upgrade pyspam"
        )
    text = file.read(min(length, MAX_HEADER_BYTES))
    if len(text) < length:
        raise damaged(name, kind, "it is truncated")
    if _CHECKSUM.pack(zlib.crc32(start + text)) != stored:
        raise damaged(name, kind, "a checksum differs")
    with fields_of(name, kind):
        header, blobs, offset = {**json.loads(text), "version": version}, [], file.tell()
        for size, checksum in header["blobs"]:
            blobs.append(Blob(offset, count(size), count(checksum, 2**32)))
            offset += size
    if (end := file.seek(0, os.SEEK_END)) != offset:
        raise damaged(name, kind, "it is truncated" if end < offset else "something follows its end")
    return header, blobs


@contextmanager
def fields_of(name: str, kind: str) -> Iterator[None]:
    """Within this, a field that is missing or of the wrong kind means damage."""
    try:
        yield
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError, PyspamError):
        raise damaged(name, kind, "its header is not as the format has it") from None


def count(value: object, limit: int = 2**48) -> int:
    if type(value) is not int or not 0 <= value < limit:
        raise ValueError(value)
    return value


class Stamp(NamedTuple):
    """Tells whether a stored file is still the one whose header was read. Its start has that header's checksum."""

    path: str
    size: int
    start: bytes
    inode: int

    @classmethod
    def of(cls, path: str) -> Stamp:
        try:
            with open(path, "rb") as file:
                status = os.fstat(file.fileno())
                return cls(
                    os.path.abspath(path), status.st_size, file.read(_START.size + _CHECKSUM.size), status.st_ino
                )
        except OSError:
            return cls(path, 0, b"", 0)

    def require_same(self, kind: str, *, may_be_replaced: bool = False) -> None:
        """`may_be_replaced` lets another file take its name, and refuses only writing into this one."""
        now = Stamp.of(self.path)
        if (now.size, now.start) != (self.size, self.start) and not (may_be_replaced and now.inode != self.inode):
            raise InputError(f"{self.path}: the {kind} changed while in use; run this again once it has been written")
