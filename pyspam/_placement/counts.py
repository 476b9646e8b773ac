"""A table of how often each variant occurs in each sample."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._placement.count_files import Cells, from_biom, from_file, from_frame
from pyspam._runtime.errors import InputError, OptionError, counted, quoted, require_printable, warn
from pyspam._runtime.running import plain_job


class Spread(NamedTuple):
    samples: list[str]
    # For each variant, the samples that have it and their counts.
    variants: dict[str, Cells]


class Counts(NamedTuple):
    """Either its rows or its columns are the variants, which only the reads can tell."""

    file: str
    rows: list[str]
    columns: list[str]
    cells: list[Cells]

    @classmethod
    def of(cls, source: Any) -> Counts:
        if isinstance(source, str | os.PathLike):
            return cls(os.fspath(source), *from_file(os.fspath(source)))
        if hasattr(source, "matrix_data"):
            return cls("the counts", *from_biom(source, "the counts"))
        if not hasattr(source, "to_numpy") or not hasattr(source, "columns"):
            raise OptionError(f"counts is a {type(source).__name__}; give a file, a data frame or a BIOM table")
        return cls("the counts", *from_frame(source, "the counts"))

    def spread(self, reads: Sequence[str], paths: Sequence[str]) -> Spread:
        """The variants go by the names of `reads`. Those of the table alone keep their own, and are reported."""
        known = {name: name for name in reads} | {name.partition(";size=")[0]: name for name in reads}
        if any(re.fullmatch("[ACGTN]{30,}", names[0]) for names in (self.rows, self.columns) if names):
            known = _by_sequence(paths, known) | known
        by_row, by_column = (sum(name in known for name in names) for names in (self.rows, self.columns))
        if not by_row and not by_column:
            raise InputError(
                f"{self.file}: no variant here is among the reads. Its rows are {quoted(self.rows)}, its columns "
                f"{quoted(self.columns)}, and the reads {quoted(reads)}; make the names agree"
            )
        variants, samples, cells = self.rows, self.columns, self.cells
        if by_column > by_row:
            variants, samples, cells = samples, variants, [[] for _ in samples]
            for row, each in enumerate(self.cells):
                for column, count in each:
                    cells[column].append((row, count))
        if not samples:
            raise InputError(f"{self.file}: the table names variants and no samples; give a column of counts for each")
        variants = [known.get(name, name) for name in variants]
        require_printable(samples)
        for kind, names in (("samples", samples), ("variants", variants), ("reads", reads)):
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(
                    f"{self.file}: two {kind} are named {quoted(twice)}, so counts are unclear; rename one"
                )
        spread = Spread(samples, dict(zip(variants, cells, strict=True)))
        if absent := [name for name in variants if name not in known]:
            total = sum(count for name in absent for _, count in spread.variants[name])
            warn(
                f"{self.file}: {counted(len(absent), 'variant')} of the table, with {total:,.0f} reads, "
                f"{'is' if len(absent) == 1 else 'are'} not among the reads ({quoted(absent)}), and so Unassigned"
            )
        if extra := [name for name in reads if name not in spread.variants]:
            warn(
                f"{self.file}: no counts for {counted(len(extra), 'variant')} ({quoted(extra)}), so no sample has them"
            )
        return spread


def _by_sequence(paths: Sequence[str], known: Mapping[str, str]) -> dict[str, str]:
    """DADA2's table names each variant by its sequence."""
    records = (each for path in paths if os.path.isfile(path) for each in _core.read_records(plain_job(), path, True))
    found = (
        (letters, header if header in known else header.split()[0].partition(";size=")[0])
        for header, letters, _ in records
    )
    return {letters.decode().upper(): known[name] for letters, name in found if name in known}
