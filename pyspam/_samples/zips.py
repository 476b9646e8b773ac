"""The files in a zip archive, which the core reads where they lie."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from pyspam._runtime.errors import InputError
from pyspam._samples.names import SEQUENCE_FILE

if TYPE_CHECKING:
    from zipfile import ZipInfo

MAX_MEMBERS = 500_000
MAX_BYTES = 1 << 40
# DNA shrinks to about a quarter. Past the first gigabyte, an archive may not grow more than this.
MAX_GROWTH, FREE_BYTES = 100, 1 << 30
_STORED, _DEFLATED = 0, 8
_UTF_8 = 1 << 11


class Member(str):
    """It reads as ARCHIVE/NAME, so it is named and shown as any path is. The core opens it by its fields."""

    archive: str
    # Of its local header.
    offset: int
    compressed_size: int
    size: int
    crc: int
    method: int

    @property
    def shown(self) -> str:
        return str(self)


def is_zip(path: str) -> bool:
    if SEQUENCE_FILE.search(path) or not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            return file.read(4) in (b"PK\3\4", b"PK\5\6")
    except OSError:
        return False


def _name(entry: ZipInfo) -> str:
    """Many programs write UTF-8 without the flag that says so, and Python then reads it as code page 437."""
    try:
        return entry.filename if entry.flag_bits & _UTF_8 else entry.filename.encode("cp437").decode()
    except UnicodeError:
        return entry.filename


def members(path: str) -> dict[str, str]:
    """A `Member` for each name in the archive."""
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(f"{path}: the zip archive is truncated or damaged; download or copy it again") from None
    if len(entries) > MAX_MEMBERS:
        raise InputError(f"{path}: it has {len(entries):,} files, and the limit is {MAX_MEMBERS:,}; unpack it first")
    size, limit = sum(entry.file_size for entry in entries), FREE_BYTES + MAX_GROWTH * os.path.getsize(path)
    if size > min(limit, MAX_BYTES):
        raise InputError(
            f"{path}: it would unpack to {size:,} bytes, and the limit for an archive of its size is "
            f"{min(limit, MAX_BYTES):,}; if you trust it, unpack it first"
        )
    found, absolute = dict[str, str](), os.path.abspath(path)
    for entry in entries:
        name = _name(entry).replace("\\", "/").strip("/")
        if entry.flag_bits & 1 or entry.compress_type not in (_STORED, _DEFLATED):
            cause = "is encrypted" if entry.flag_bits & 1 else "is compressed by another method than deflate"
            raise InputError(f"{path}: '{name}' {cause}; unpack the archive first")
        if name in found or entry.header_offset < 0:
            raise InputError(f"{path}: '{name}' is in the archive twice, or in no place; make the archive again")
        member = found[name] = Member(f"{path}/{name}")
        member.archive, member.offset, member.method = absolute, entry.header_offset, entry.compress_type
        member.compressed_size, member.size, member.crc = entry.compress_size, entry.file_size, entry.CRC
    return found
