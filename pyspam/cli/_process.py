"""What a command may do only where the process is its own."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable

from pyspam import _core
from pyspam._runtime.limits import mappable

USAGE_ERROR, INTERRUPTED = 2, 130
# The address space that loading each takes, with some to spare. Their OpenBLAS exits or hangs without it.
_LIBRARY_BYTES = {"numpy": 128 << 20, "scipy": 192 << 20}


def out_of_memory() -> str:
    if mappable() is None:
        return "out of memory; give fewer or smaller inputs"
    return "out of memory under ulimit -v or ulimit -d; raise that limit, or give fewer threads or smaller inputs"


class _RoomForLibraries:
    """An import hook that finds nothing, and refuses what cannot be loaded."""

    def find_spec(self, name: str, *_: object) -> None:
        if name in _LIBRARY_BYTES and (left := mappable()) is not None and left < _LIBRARY_BYTES[name]:
            raise MemoryError


def _occupy(descriptor: int, flags: int) -> None:
    if (null := os.open(os.devnull, flags)) != descriptor:
        os.dup2(null, descriptor)
        os.close(null)


def own(main: Callable[[], int]) -> int:
    """Run `main` as the whole process."""
    # A file that is opened later would take the number of a closed stream, and receive what is meant for that.
    for descriptor, flags in enumerate((os.O_RDONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            _occupy(descriptor, flags)
    # Nothing here multiplies large matrices, and each thread of OpenBLAS maps some 40 MB.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if mappable() is not None:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        sys.meta_path.insert(0, _RoomForLibraries())
    _core.exit_when_exhausted(f"pyspam: error: {out_of_memory()}\n", USAGE_ERROR)
    # Importing makes many objects and no garbage.
    gc.set_threshold(50_000)
    try:
        status = main()
    finally:
        for descriptor, stream in enumerate((sys.stdout, sys.stderr), 1):
            try:
                if stream is not None:
                    stream.flush()
            except OSError:
                # What is still buffered would fail again, and noisily, when Python exits.
                _occupy(descriptor, os.O_WRONLY)
    if status == INTERRUPTED:
        from signal import SIGINT

        from pyspam._runtime.temporary import die_by

        die_by(SIGINT)
    # This spares Python a last search for garbage.
    gc.freeze()
    return status
