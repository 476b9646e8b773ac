"""List files."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from pyspam._runtime.text import StrPath, as_text

if TYPE_CHECKING:
    from pathlib import Path

MAX_LIST_BYTES = 256 << 20


def read_list(path: StrPath) -> dict[str, list[Path]]:
    r"""Read a list of sequence files.

    Parameters
    ----------
    path : str or path
        A line holds a path, or several that make one sample (paired reads, for example), with or without a name
        and further columns. Tabs, commas or semicolons part them, and a workbook or a QIIME 2 manifest will do.
        Relative paths
        start at the list's folder. Blank lines, ``#`` comments and a header row are skipped.

    Returns
    -------
    dict
        The files of each sample, by name. Every function that takes sequences takes this.

    Examples
    --------
    >>> _ = Path("a.fa").write_text(">contig\nACGT\n")
    >>> _ = Path("list.tsv").write_text("name\tfile\nstrain 1\ta.fa\n")
    >>> list(pyspam.read_list("list.tsv"))
    ['strain 1']
    """
    from pyspam._runtime.tables import table_bytes
    from pyspam._samples.sheets import Sheet

    file = os.fspath(path)
    # A list that comes through a pipe has no folder.
    folder = os.path.dirname(file) if os.path.isfile(file) and not file.startswith("/dev/") else ""
    return Sheet(as_text(table_bytes(path, MAX_LIST_BYTES), path), file, folder).samples()
