"""Temporary files and folders, which go away however the process ends."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from pyspam import _core

# Each path with the process that made it, since a forked child must leave its parent's alone.
_owners: dict[str, int] = {}


def die_by(number: int) -> NoReturn:
    """End as if the signal had not been caught, which is how a shell or a scheduler learns of it."""
    import signal

    signal.signal(number, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.raise_signal(number)
    # The first process of a container outlives its own signals.
    os._exit(128 + number)


def _own() -> list[str]:
    return [path for path, owner in list(_owners.items()) if owner == os.getpid()]


def _remove(path: str) -> None:
    if os.path.isdir(path):
        import shutil

        shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        os.unlink(path)


def _terminate(number: int, _frame: object) -> None:
    for path in _own():
        _remove(path)
    die_by(number)


@contextmanager
def temporary_beside(target: str) -> Iterator[str]:
    """A hidden name, under which nothing is left afterwards. Only within one file system is renaming atomic.

    Python handles a signal only between its own steps, so SIGTERM and SIGHUP are caught for no longer than this
    lasts, and only if they would end the process.
    """
    import signal

    folder, name = os.path.split(target)
    path = os.path.join(folder, f".{name[:40]}.{os.urandom(4).hex()}.part")
    caught = []
    try:
        _owners[path] = os.getpid()
        _core.set_temporaries(_own())
        # Only the main thread may set a handler.
        with suppress(ValueError):
            for number in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, _terminate)
                    caught.append(number)
        yield path
    finally:
        _remove(path)
        _owners.pop(path, None)
        _core.set_temporaries(_own())
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
