"""Writing results, so that a failed run never costs the user an earlier file."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, TypeAlias

from pyspam._runtime.errors import OutputError
from pyspam._runtime.text import StrPath

Destination: TypeAlias = StrPath | IO[str]


def temporary_name(path: str) -> str:
    """A hidden name beside `path`: only within one file system is renaming atomic."""
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{name[:40]}.{os.urandom(4).hex()}.part")


def _is_device(path: StrPath) -> bool:
    """A pipe, a terminal or an open descriptor, which must be written in place."""
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or os.fspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))


def failure(path: object, error: OSError) -> OutputError:
    return OutputError(f"{path}: cannot be written ({error.strerror or error}); free some space or choose another path")


def require_writable(path: StrPath) -> None:
    """Fail now rather than after the work."""
    if _is_device(path):
        return
    shown, target = os.fspath(path), os.path.realpath(path)
    if os.path.isdir(target) or shown.endswith(os.sep):
        raise OutputError(f"{shown}: this is a folder; give the name of a file")
    if not os.path.isdir(os.path.dirname(target)):
        raise OutputError(f"{shown}: its folder does not exist; create it or choose another path")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise OutputError(f"{shown}: the file is read-only; change that or choose another path")
    probe = temporary_name(target)
    try:
        with suppress(FileNotFoundError):
            os.stat(target)
        os.close(os.open(probe, os.O_WRONLY | os.O_CREAT | os.O_EXCL))
        os.unlink(probe)
    except OSError as error:
        raise failure(shown, error) from None


@contextmanager
def binary_output(path: StrPath | IO[bytes]) -> Iterator[IO[bytes]]:
    """An open file as it is, or a file that takes the name `path` once it is whole."""
    if not isinstance(path, str | os.PathLike):
        yield path
        return
    require_writable(path)
    target = os.path.realpath(path)
    temporary = temporary_name(target)
    try:
        if _is_device(path):
            with open(path, "ab") as device:
                yield device
            return
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    except (BrokenPipeError, OutputError):
        raise
    except OSError as error:
        raise failure(os.fspath(path), error) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)


@contextmanager
def text_output(destination: Destination) -> Iterator[IO[str]]:
    """An open text file as it is, or a path as UTF-8 by way of `binary_output`."""
    if not isinstance(destination, str | os.PathLike):
        yield destination
        return
    with binary_output(destination) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        yield text
        text.detach()
