"""The spaced-word histogram of two samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._distances import methods
from pyspam._distances.gathering import read
from pyspam._distances.methods.spaced import Spaced
from pyspam._distances.options import Estimating, Options
from pyspam._distances.request import Request
from pyspam._plots import histogram_figure, saved
from pyspam._runtime.errors import InputError, counted, one_of, quoted, refuse_options
from pyspam._runtime.output import Destination, text_output
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

COLUMNS = ("score", "matches", "kept", "distance")


class Histogram:
    """The one-to-one spaced-word matches of two samples by score, as `histogram` returns them.

    Attributes
    ----------
    ids : tuple of str
        The two samples.
    settings : mapping
        The method, the model and their options.
    """

    def __init__(
        self, ids: Sequence[str], rows: list[tuple[int, int, int, float]], settings: Mapping[str, Any]
    ) -> None:
        self.ids, self._rows, self._settings = tuple(ids), rows, settings

    @property
    def settings(self) -> Mapping[str, Any]:
        return MappingProxyType(self._settings)

    def to_frame(self) -> pd.DataFrame:
        """A row for each bin of 100 points.

        ``matches`` score above ``score`` by up to 100. With ``score`` as the threshold, ``kept`` matches would
        pass the filter and give ``distance``.
        """
        import pandas as pd

        return pd.DataFrame(self._rows, columns=list(COLUMNS))

    def write(self, file: Destination) -> None:
        """Write the rows of `to_frame` as TSV."""
        with text_output(file) as out:
            print(*COLUMNS, sep="\t", file=out)
            for *counts, distance in self._rows:
                print(*counts, _core.format_number(distance), sep="\t", file=out)

    def plot(self, path: StrPath | None = None) -> Figure:
        """Draw the matches and the distance against the score, and save that as PNG, SVG, PDF or HTML."""
        return saved(histogram_figure(self.ids, self._rows, self.settings["threshold"]), path)

    def __repr__(self) -> str:
        return f"<Histogram of {sum(row[1] for row in self._rows):,} matches between {' and '.join(self.ids)}>"

    def _repr_html_(self) -> str:
        from html import escape

        return f"<p>{escape(repr(self)[1:-1])}</p>{self.to_frame().to_html(index=False, max_rows=20)}"


def histogram(
    first: Sequences, second: Sequences | None = None, *, method: str = Estimating.method, **options: Any
) -> Histogram:
    """Count the spaced-word matches of two samples by score, to see where related ones part from chance.

    Parameters
    ----------
    first, second : sequences
        Two samples between them, in any form that `compare` takes.
    method : {"fswm", "calibrated"}
        The estimator for the distance at each threshold.
    **options
        As for `compare`. The threshold is marked in the plot, and is the edge of a bin.

    Returns
    -------
    Histogram

    Examples
    --------
    >>> pair = pyspam.simulate(genomes=2, length=50_000).genomes
    >>> table = pyspam.histogram(pair).to_frame().set_index("score")
    >>> bool(table.distance[0] == pyspam.compare(pair).distance[0, 1])
    True
    """
    one_of("method", method, [name for name in methods.names() if issubclass(methods.find(name), Spaced)])
    unfit = ("query", "min_coverage", "bootstrap", "max_memory", "scheduler", "client")
    refuse_options("to a histogram", **{name: options.pop(name, None) for name in unfit})
    genomes = first if second is None else [*_several(first), *_several(second)]
    request = Request.of(genomes, None, Options.of(method=method, **options))
    samples, study = read(request)
    if len(study.names) != 2:
        raise InputError(
            f"found {counted(len(study.names), 'sample')} ({quoted(study.names)}), and a histogram is of two; give "
            "two files, or one with two records"
        )
    with request.runner.job("comparing") as job:
        rows, skipped = _core.histogram(job, samples, study.method, [each.profile for each in study.genomes])
    study.warn(skipped)
    return Histogram(study.names, rows, asdict(study.method))


def _several(sequences: Sequences) -> list[Any]:
    return list(sequences) if isinstance(sequences, list | tuple) else [sequences]
