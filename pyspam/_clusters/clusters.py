"""The result of clustering."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._clusters.linking import Rule
from pyspam._matrices.labels import table_labels
from pyspam._runtime.errors import counted
from pyspam._runtime.output import Destination, text_output

if TYPE_CHECKING:
    import pandas as pd

SHOWN_ROWS = 20


class Clusters:
    """Each sample's cluster and nearest neighbour, as `cluster` returns them.

    Attributes
    ----------
    ids : tuple of str
        The samples, by cluster and then by name.
    within : tuple of float
        The thresholds, in the order given.
    linkage : str

    Examples
    --------
    >>> result = pyspam.cluster(pyspam.simulate(genomes=3, length=20_000).genomes, within=[0.5, 0])
    >>> result
    <Clusters: 3 samples in 1 cluster within 0.5, single linkage>
    >>> list(result.to_frame().columns)
    ['id', 'cluster', 'size', 'nearest', 'distance', 'cluster_0', 'flags']
    """

    def __init__(self, columns: dict[str, list[Any]], rule: Rule) -> None:
        self._columns = columns
        self.ids: tuple[str, ...] = tuple(columns["id"])
        self.within, self.linkage = rule

    def to_frame(self) -> pd.DataFrame:
        """A row for each sample.

        ``id``, ``cluster`` and ``size`` are for the first threshold. ``nearest`` is the closest sample in any cluster,
        at ``distance``; both are missing for a sample without a relative. ``representative`` follows for that
        linkage, and then ``cluster_D`` (with ``representative_D``) for each further threshold D. ``flags``
        comes last, and is as from `check`.
        """
        import pandas as pd

        return pd.DataFrame(self._columns)

    def write(self, file: Destination) -> None:
        """Write the table of `to_frame` as TSV, to a path or a text file."""
        labels: dict[str | None, str] = dict(zip(self.ids, table_labels(self.ids), strict=True))
        labels[None] = ""

        def fields(title: str, values: list[Any]) -> Iterable[str]:
            if title == "distance":
                return map(_core.format_number, values)
            return map(str if title.startswith(("cluster", "size", "flags")) else labels.__getitem__, values)

        with text_output(file) as out:
            out.write("\t".join(self._columns) + "\n")
            for row in zip(*(fields(*column) for column in self._columns.items()), strict=True):
                out.write("\t".join(row) + "\n")

    def _summary(self) -> str:
        clusters = counted(max(self._columns["cluster"]), "cluster")
        return f"{counted(len(self.ids), 'sample')} in {clusters} within {self.within[0]:g}, {self.linkage} linkage"

    def __repr__(self) -> str:
        return f"<Clusters: {self._summary()}>"

    def _repr_html_(self) -> str:
        return f"<p>{self._summary()}</p>{self.to_frame().to_html(index=False, max_rows=SHOWN_ROWS)}"
