"""A table of how often each variant occurs in each sample."""

from __future__ import annotations

import math
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._matrices.tables import read_table, titles_of
from pyspam._runtime.errors import InputError, OptionError, counted, quoted, require_printable, warn
from pyspam._runtime.running import plain_job

Cells = list[tuple[int, float]]

_LINEAGE = re.compile("taxonomy|consensus ?lineage", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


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
            return _from_file(os.fspath(source))
        if hasattr(source, "matrix_data"):
            return _from_biom(source, "the counts")
        if not hasattr(source, "to_numpy") or not hasattr(source, "columns"):
            raise OptionError(f"counts is a {type(source).__name__}; give a file, a data frame or a BIOM table")
        rows, columns = list(map(str, source.index)), list(map(str, source.columns))
        cells = [
            _numbers(list(map(str, row)), f"the counts, row '{name}'")
            for name, row in zip(rows, source.to_numpy(), strict=True)
        ]
        return cls("the counts", rows, columns, cells)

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


def _numbers(cells: Sequence[str], place: str) -> Cells:
    found = []
    for column, text in enumerate(cells):
        if text not in ("0", "0.0", ""):
            try:
                count = float(text)
            except ValueError:
                count = math.nan
            if not 0 <= count < 2**53:
                raise InputError(f"{place}: '{text[:40]}' is no count; give numbers from 0 up, and only those")
            found += [(column, count)] if count else []
    return found


def _from_biom(table: Any, file: str) -> Counts:
    matrix = table.matrix_data.tocsr()
    if not ((matrix.data >= 0) & (matrix.data < 2**53)).all():
        raise InputError(f"{file}: it holds negative or undefined values; give counts")
    columns, counts, ends = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    cells = [list(zip(columns[a:b], counts[a:b], strict=True)) for a, b in pairwise(ends)]
    return Counts(file, list(map(str, table.ids("observation"))), list(map(str, table.ids())), cells)


def _from_file(file: str) -> Counts:
    start = b""
    if os.path.isfile(file) and os.access(file, os.R_OK):
        with open(file, "rb") as opened:
            start = opened.read(8)
    if start.startswith(b"PK\3\4"):
        raise InputError(f"{file}: this is a QIIME 2 artifact or a workbook; export the table as BIOM or TSV")
    if start.startswith((b"\x89HDF", b"{")):
        import biom

        try:
            table = biom.load_table(file)
        except Exception as error:
            raise InputError(f"{file}: the BIOM table is damaged ({error}); export or copy it again") from None
        return _from_biom(table, file)
    (header, *lines), delimiter = read_table(file)
    if not lines:
        raise InputError(f"{file}: the table has a header and no counts; check that it is the right file")
    titles = titles_of([header, *lines[:1]])
    for number, row in lines:
        if len(row) != len(titles):
            raise InputError(
                f"{file}, line {number}: {len(row):,} cells where the header calls for {len(titles):,}; mend the table"
            )
    names, columns = _layout(titles, [row for _, row in lines], file)
    comma = "." if delimiter == ";" else ","
    cells = [
        _numbers([row[at].replace(",", comma) for at in columns], f"{file}, line {number}") for number, row in lines
    ]
    return Counts(file, [row[names] for _, row in lines], [titles[at] for at in columns], cells)


def _layout(titles: Sequence[str], rows: Sequence[Sequence[str]], file: str) -> tuple[int, list[int]]:
    """The column of the names, and those of the counts."""
    used = [
        at
        for at, title in enumerate(titles)
        if not at or (not _LINEAGE.fullmatch(title) and (title or any(row[at] for row in rows)))
    ]
    texts = [at for at in used if any(row[at] for row in rows) and not any(_NUMBER.fullmatch(row[at]) for row in rows)]
    # Names may be numbers, so a column of text has them only if no two of its cells are the same.
    names = next((at for at in texts[:1] if len({row[at] for row in rows}) == len(rows)), 0)
    if skipped := [titles[at] for at in texts if at != names]:
        warn(
            f"{file}: left out {counted(len(skipped), 'column')} without numbers ({quoted(skipped)}); "
            "if that is a sample, give it counts"
        )
    return names, [at for at in used if at != names and at not in texts]
