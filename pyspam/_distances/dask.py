"""Running the parts of a comparison on a Dask cluster. Dask is an extra, and is imported only here."""

from __future__ import annotations

import io
import os
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from typing import Any

from pyspam import _core
from pyspam._distances.budget import DEFAULT_SHARE, worker_share
from pyspam._distances.comparison import Comparison
from pyspam._distances.formats import Form
from pyspam._distances.options import Resources
from pyspam._distances.parts import PartSum, make_part
from pyspam._distances.request import Request
from pyspam._runtime.errors import OptionError, PyspamError, note
from pyspam._runtime.memory import UNLIMITED, resident
from pyspam._runtime.running import Runner
from pyspam._samples.kinds import with_paths
from pyspam._samples.sources import Sources
from pyspam._samples.zips import Member

# Every part reads all the samples, so there are few: enough that a lost worker costs only some of the work.
PARTS_FOR_EACH_THREAD = 2
MIN_PARTS = 4


def compare_on(request: Request, resources: Resources, written: Form | None = None) -> Comparison:
    scheduler, client = resources.scheduler, resources.client
    if scheduler is not None and client is not None:
        raise OptionError("scheduler and client both name a cluster; give one of them")
    if client is None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise OptionError(f"scheduler is {scheduler!r}; give an address such as tcp://127.0.0.1:8786")
    if find_spec("distributed") is None:
        raise PyspamError("a cluster needs Dask; install it with: python -m pip install distributed")
    import distributed

    # The workers' cores are Dask's to share out, so a part takes one unless the user says otherwise.
    remote = replace(
        request,
        collection=_absolute(request.collection),
        queries=request.queries and _absolute(request.queries),
        runner=Runner(request.runner.threads if resources.threads else 1, quiet=True),
    )
    with ExitStack() as stack:
        try:
            client = client or stack.enter_context(distributed.Client(scheduler, set_as_default=False))
        except (OSError, ValueError, RuntimeError) as error:
            raise PyspamError(
                f"cannot reach a Dask scheduler at {scheduler} ({error}); start it, or check the address"
            ) from None
        if not hasattr(client, "submit"):
            raise OptionError(f"client is a {type(client).__name__}; give a distributed.Client")
        return _run(client, remote).result(request.runner, written)


def _run(client: Any, request: Request) -> PartSum:
    import distributed

    slots = sum(client.nthreads().values())
    shards, total = max(MIN_PARTS, PARTS_FOR_EACH_THREAD * slots), PartSum()
    note(f"running {shards} parts on the cluster" + ("" if slots else ", which has no workers yet"))
    # In a closure, Dask does not look through the request for tasks of its own.
    futures = client.map(lambda number: _part(request, (number, shards)), range(1, shards + 1), pure=False)
    try:
        for future in distributed.as_completed(futures, loop=client.loop):
            total.add(io.BytesIO(future.result()), "a worker's result")
            future.release()
    except PyspamError as error:
        raise type(error)(f"on a worker: {error}") from None
    except Exception as error:
        raise PyspamError(
            f"the cluster failed ({type(error).__name__}: {error}); check that the scheduler runs, and that each "
            f"worker has pyspam {_core.__version__} and enough memory"
        ) from None
    finally:
        if client.status == "running":
            client.cancel([future for future in futures if not future.done()])
    return total


@cache
def _idle_bytes() -> int:
    """What the worker held before its first part. Later it holds the parts of its other threads too."""
    return resident()


def _part(request: Request, shard: tuple[int, int]) -> bytes:
    """Runs on a worker, which Dask restarts at 95% of its memory limit."""
    import distributed

    worker = distributed.get_worker()
    limit = worker.memory_manager.memory_limit or UNLIMITED
    token = worker_share.set(max(int(DEFAULT_SHARE * limit) - _idle_bytes(), 0) // worker.state.nthreads)
    try:
        return make_part(request, Form(), shard)
    finally:
        worker_share.reset(token)


def _absolute(sources: Sources) -> Sources:
    """Workers have working directories of their own."""

    def absolute(path: str) -> str:
        # A member names its archive by the whole path.
        if isinstance(path, Member):
            return path
        if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            raise OptionError(f"workers cannot read '{path}'; save it to a file that all of them can read")
        return os.path.abspath(path)

    return sources._replace(found=[with_paths(each, absolute) for each in sources.found])
