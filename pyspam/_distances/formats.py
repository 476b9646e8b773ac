"""The text forms of distances, and the options that choose one."""

from __future__ import annotations

import os
from dataclasses import dataclass
from itertools import chain

from pyspam import _core
from pyspam._distances.estimates import Estimates
from pyspam._distances.study import Study
from pyspam._distances.units import check_threshold
from pyspam._matrices.labels import lsmat_labels, phylip_labels, table_labels
from pyspam._runtime.errors import OptionError, one_of, real, refuse_options, warn, whole
from pyspam._runtime.output import Destination, text_output

FORMATS = ("phylip", "lower", "tsv", "pairs", "csv")
_SPREADSHEETS = (".csv", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Form:
    """As the user gave it."""

    format: str | None = None
    strict_names: bool = False
    max_distance: float | None = None
    nearest: int | None = None

    def otherwise(self, default: Form) -> Form:
        """The default, if the user chose nothing."""
        return default if self == Form() else self

    def checked(self, queries: bool, bootstrap: int) -> Form:
        """With its format settled."""
        format = one_of("format", self.format or ("pairs" if self._selects(queries) else "phylip"), FORMATS)
        if format not in ("pairs", "csv"):
            refuse_options(f"to the {format} format", max_distance=self.max_distance, nearest=self.nearest)
        if format in ("tsv", "pairs", "csv"):
            refuse_options(f"to the {format} format", strict_names=bool(self.strict_names), bootstrap=bootstrap or None)
        elif queries:
            raise OptionError(f"the {format} format holds all pairs of one set; for queries choose csv, pairs or tsv")
        return Form(
            format,
            bool(self.strict_names),
            None if self.max_distance is None else real("max-distance", self.max_distance, 0, 1e9),
            None if self.nearest is None else whole("nearest", self.nearest, 1, 10**9),
        )

    def _selects(self, queries: bool) -> bool:
        return queries or self.max_distance is not None or self.nearest is not None

    def lists_pairs(self, queries: bool) -> bool:
        """Whether a checked form has a row for each pair."""
        return self.format == "pairs" or (self.format == "csv" and self._selects(queries))

    def warn_of_name(self, file: object, queries: bool) -> None:
        """Warn if no format was chosen, and the file's name promises another than the default."""
        if self.format or not isinstance(file, str | os.PathLike):
            return
        extension, pairs = os.path.splitext(file)[1].lower(), self._selects(queries)
        if extension in _SPREADSHEETS or (extension == ".tsv" and not pairs):
            wanted = "tsv" if extension == ".tsv" else "csv"
            rename = "" if extension == f".{wanted}" else " and a name that ends in .csv"
            warn(
                f"{os.fspath(file)} is written as {'tab-separated pairs' if pairs else 'PHYLIP'}, since a file's name "
                f"does not choose its format; for a spreadsheet, give --format {wanted}{rename}"
            )


class Text:
    """The header of a checked form, and the writer of its rows."""

    def __init__(self, form: Form, study: Study) -> None:
        self._form, self._queries, names = form, study.queries, study.names
        self._layout, delimiter = str(form.format), "," if form.format == "csv" else "\t"
        if form.format in ("phylip", "lower"):
            self._labels, self.header = phylip_labels(names, form.strict_names), f"{len(names)}\n"
        elif form.lists_pairs(study.queries is not None):
            self._layout = "csv-pairs" if form.format == "csv" else "pairs"
            self._labels = table_labels(names, delimiter)
            self.header = delimiter.join(["id1", "id2", *dict(_core.Table.columns())]) + "\n"
        else:
            is_lsmat = form.format == "tsv" and study.queries is None
            self._labels = lsmat_labels(names) if is_lsmat else table_labels(names, delimiter)
            self.header = delimiter.join(["", *self._labels[study.queries :]]) + "\n"

    def writer(self) -> _core.Writer:
        form = self._form
        return _core.Writer(self._layout, self._labels, self._queries, form.max_distance, form.nearest)


def write_estimates(estimates: Estimates, file: Destination, form: Form) -> None:
    """The PHYLIP formats go on with the replicates, if there are any."""
    check_threshold("max-distance", form.max_distance, estimates.study.method.method)
    text = Text(form, estimates.study)
    replicates = estimates.study.bootstrap - 1 if form.format in ("phylip", "lower") else 0
    with text_output(file) as out:
        for table in chain([estimates.table], estimates.resampled(replicates) if replicates > 0 else []):
            writer = text.writer()
            out.write(text.header)
            writer.add(table, out.write)
            writer.finish(out.write)
