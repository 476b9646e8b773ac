"""The text forms of distances, and the options that choose one."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

from pyspam import _core
from pyspam._distances.estimates import Estimates
from pyspam._distances.study import Study
from pyspam._matrices.labels import phylip_labels, tsv_label
from pyspam._runtime.errors import OptionError, one_of, real, refuse_options, whole
from pyspam._runtime.output import Destination, text_output

FORMATS = ("phylip", "lower", "tsv", "pairs")


@dataclass(frozen=True)
class Form:
    """As the user gave it."""

    format: str | None = None
    strict_names: bool = False
    max_distance: float | None = None
    nearest: int | None = None

    def checked(self, queries: bool, bootstrap: int) -> Form:
        """With its format settled."""
        selects = self.max_distance is not None or self.nearest is not None
        format = one_of("format", self.format or ("pairs" if queries or selects else "phylip"), FORMATS)
        if format != "pairs":
            refuse_options(f"to the {format} format", max_distance=self.max_distance, nearest=self.nearest)
        if format in ("tsv", "pairs"):
            refuse_options(f"to the {format} format", strict_names=bool(self.strict_names), bootstrap=bootstrap or None)
        elif queries:
            raise OptionError(f"the {format} format holds all pairs of one set; for queries choose pairs or tsv")
        return Form(
            format,
            bool(self.strict_names),
            None if self.max_distance is None else real("max-distance", self.max_distance, 0, 1e9),
            None if self.nearest is None else whole("nearest", self.nearest, 1, 10**9),
        )


class Text:
    """The header of a checked form, and the writer of its rows."""

    def __init__(self, form: Form, study: Study) -> None:
        self._form, self._queries, names = form, study.queries, study.names
        if form.format in ("phylip", "lower"):
            self._labels, self.header = phylip_labels(names, form.strict_names), f"{len(names)}\n"
        elif form.format == "pairs":
            self._labels = [tsv_label(name) for name in names]
            self.header = "\t".join(["id1", "id2", *dict(_core.Table.columns())]) + "\n"
        else:
            self._labels, self.header = names, "\t".join(["", *names[study.queries :]]) + "\n"

    def writer(self) -> _core.Writer:
        form = self._form
        return _core.Writer(str(form.format), self._labels, self._queries, form.max_distance, form.nearest)


def write_estimates(estimates: Estimates, file: Destination, form: Form) -> None:
    """The PHYLIP formats go on with the replicates, if there are any."""
    text = Text(form, estimates.study)
    replicates = estimates.study.bootstrap - 1 if form.format in ("phylip", "lower") else 0
    with text_output(file) as out:
        for table in chain([estimates.table], estimates.resampled(replicates) if replicates > 0 else []):
            writer = text.writer()
            out.write(text.header)
            writer.add(table, out.write)
            writer.finish(out.write)
