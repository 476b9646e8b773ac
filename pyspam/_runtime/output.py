"""Writing results, so that a failed run never costs the user an earlier file."""

from __future__ import annotations

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, TypeAlias

from pyspam._runtime.errors import OutputError
from pyspam._runtime.temporary import temporary_beside
from pyspam._runtime.text import StrPath

Destination: TypeAlias = StrPath | IO[str]


def standard_output() -> IO[str]:
    if sys.stdout is None or sys.stdout.closed:
        raise OutputError("standard output is closed; leave it open, or name a file for the result")
    return sys.stdout


def _descriptor(path: StrPath) -> int | None:
    """The descriptor of this process that a path such as /dev/stdout or /dev/fd/3 stands for, by any links."""
    folders, current = ("/dev/fd", f"/proc/{os.getpid()}/fd"), os.fspath(path)
    for _ in range(40):
        folder, name = os.path.split(current)
        if name.isascii() and name.isdecimal() and len(name) < 10 and os.path.realpath(folder) in folders:
            return int(name)
        if not os.path.islink(current):
            break
        current = os.path.join(folder, os.readlink(current))
    return None


def _is_device(path: StrPath) -> bool:
    """A pipe or a terminal, which must be written in place."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _require_open(descriptor: int, path: StrPath) -> None:
    import fcntl

    with suppress(OSError):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY:
            return
    raise OutputError(f"{os.fspath(path)}: this is closed, or open only for reading; name a file for the result")


def _unnamed_file(folder: str) -> IO[bytes] | None:
    """A file that even SIGKILL leaves no trace of, where the system and the file system have those."""
    with suppress(AttributeError, OSError):
        return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    return None


def _name(file: IO[bytes], path: str) -> None:
    try:
        # Only when it is given a descriptor does Python follow the link. Beside an absolute path that is unused.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        import shutil

        file.seek(0)
        with open(path, "xb") as copy:
            shutil.copyfileobj(file, copy)
            _sync(copy)


def _sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def _replace(temporary: str, target: str) -> None:
    with suppress(FileNotFoundError):
        os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
    os.replace(temporary, target)


@contextmanager
def _whole_file(target: str) -> Iterator[IO[bytes]]:
    if unnamed := _unnamed_file(os.path.dirname(target)):
        with unnamed:
            yield unnamed
            _sync(unnamed)
            with temporary_beside(target) as temporary:
                _name(unnamed, temporary)
                _replace(temporary, target)
        return
    with temporary_beside(target) as temporary:
        with open(temporary, "xb") as file:
            yield file
            _sync(file)
        _replace(temporary, target)


def failure(path: object, error: OSError) -> OutputError:
    return OutputError(f"{path}: cannot be written ({error.strerror or error}); free some space or choose another path")


def require_writable(path: StrPath) -> None:
    """Fail now rather than after the work."""
    if (descriptor := _descriptor(path)) is not None:
        _require_open(descriptor, path)
        return
    if _is_device(path):
        return
    shown, target = os.fspath(path), os.path.realpath(path)
    if os.path.isdir(target) or shown.endswith(os.sep):
        raise OutputError(f"{shown}: this is a folder; give the name of a file")
    if not os.path.isdir(os.path.dirname(target)):
        raise OutputError(f"{shown}: its folder does not exist; create it or choose another path")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise OutputError(f"{shown}: the file is read-only; change that or choose another path")
    try:
        with suppress(FileNotFoundError):
            os.stat(target)
        with temporary_beside(target) as probe:
            os.close(os.open(probe, os.O_WRONLY | os.O_CREAT | os.O_EXCL))
    except OSError as error:
        raise failure(shown, error) from None


@contextmanager
def binary_output(path: StrPath | IO[bytes]) -> Iterator[IO[bytes]]:
    """An open file as it is, or a file that takes the name `path` once it is whole."""
    if not isinstance(path, str | os.PathLike):
        yield path
        return
    require_writable(path)
    try:
        if (descriptor := _descriptor(path)) is not None:
            for stream, number in ((sys.__stdout__, 1), (sys.__stderr__, 2)):
                if number == descriptor and stream is not None and not stream.closed:
                    stream.flush()
            # Opened anew by its name, it would have a position of its own, and not move the shell's.
            with open(os.dup(descriptor), "wb") as file:
                yield file
        else:
            with open(path, "ab") if _is_device(path) else _whole_file(os.path.realpath(path)) as out:
                yield out
    except (BrokenPipeError, OutputError):
        raise
    except OSError as error:
        raise failure(os.fspath(path), error) from None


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
