"""Comparing straight into a file, so that the results need not fit in memory."""

from __future__ import annotations

import os
from typing import IO, Any

from pyspam._caveats import Caveats
from pyspam._compare import compare
from pyspam._errors import refuse_options
from pyspam._forms import Form, Text
from pyspam._inputs import Sequences
from pyspam._memory import ESTIMATE_BYTES
from pyspam._output import Destination, binary_output, require_writable, text_output
from pyspam._parts import checked_shard, make_part
from pyspam._request import Request
from pyspam._work import Keeping, Work


def write_distances(
    genomes: Sequences,
    file: Destination | IO[bytes],
    *,
    format: str | None = None,
    strict_names: bool = False,
    max_distance: float | None = None,
    nearest: int | None = None,
    shard: str | tuple[int, int] | None = None,
    **options: Any,
) -> None:
    """Write what ``compare(genomes).write(file)`` would, in less memory.

    The ``pairs`` format leaves as it is computed, and the matrices keep 8 bytes for each pair.

    Parameters
    ----------
    genomes, **options
        As for `compare`.
    file, format, strict_names, max_distance, nearest
        As for `Comparison.write`.
    shard : "I/N" or (I, N), optional
        Do part I of N of the work, and write it to a path or a binary file for `merge`. I counts from 1; 0 means N.

    Examples
    --------
    >>> genomes = pyspam.simulate(genomes=6, length=20_000).genomes
    >>> pyspam.write_distances(genomes, "nearest.tsv", nearest=2)
    >>> len(Path("nearest.tsv").read_text().splitlines())
    13
    """
    given = Form(format, strict_names, max_distance, nearest)
    # Binary for a shard, and text otherwise.
    out: Any = file
    form = given.checked(options.get("query") is not None, options.get("bootstrap") or 0)
    if isinstance(file, str | os.PathLike):
        require_writable(file)
    cluster = {name: options.pop(name, None) for name in ("scheduler", "client")}
    if shard is not None:
        refuse_options("to a shard", **cluster)
        number = checked_shard(shard)
        part = make_part(Request.of(genomes, **options), given, number)
        with binary_output(out) as binary:
            binary.write(part)
    elif options.get("bootstrap") or any(value is not None for value in cluster.values()):
        compare(genomes, **options, **cluster).write(out, **form._asdict())
    else:
        _stream(Request.of(genomes, **options), out, form)


def _stream(request: Request, file: Destination, form: Form) -> None:
    neighbours = 2 * (ESTIMATE_BYTES + 8) * min(form.nearest or 0, 10_000)
    work = Work.of(request, Keeping(True, 0 if form.format == "pairs" else 8, neighbours))
    text, caveats = Text(form, work.study), Caveats(work.study)
    writer, header = text.writer(), text.header
    with text_output(file) as out:
        for table in work.tables():
            # Nothing is written before the first band has shown that the job can be done.
            out.write(header)
            header = ""
            writer.add(table, out.write)
            caveats.add(table)
            del table
        caveats.warn()
        writer.finish(out.write)
