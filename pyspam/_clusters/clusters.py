"""The result of clustering."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._clusters.linking import Rule
from pyspam._matrices.labels import table_labels
from pyspam._plots.outbreak import Change
from pyspam._runtime.errors import counted, quoted, some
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

    def __init__(
        self,
        columns: dict[str, list[Any]],
        rule: Rule,
        changes: Sequence[Change] | None = None,
        withdrawn: Sequence[str] = (),
    ) -> None:
        self._columns, self._changes, self._withdrawn = columns, changes, withdrawn
        self.ids: tuple[str, ...] = tuple(columns["id"])
        self.within, self.linkage = rule

    def to_frame(self) -> pd.DataFrame:
        """A row for each sample.

        ``id``, ``cluster`` and ``size`` are for the first threshold. ``nearest`` is the closest sample in any cluster,
        at ``distance``; both are missing for a sample without a relative. ``representative`` follows for that
        linkage, and then ``cluster_D`` (with ``representative_D``) for each further threshold D. ``flags``
        follows, as from `check`. After an earlier table, ``previous`` has the sample's cluster there.
        """
        import pandas as pd

        return pd.DataFrame(self._columns).astype({"previous": "Int64"} if "previous" in self._columns else {})

    def write(self, file: Destination) -> None:
        """Write the table of `to_frame` as TSV, to a path or a text file."""
        labels: dict[str | None, str] = dict(zip(self.ids, table_labels(self.ids), strict=True))
        labels[None] = ""

        def fields(title: str, values: list[Any]) -> Iterable[str]:
            if title == "distance":
                return map(_core.format_number, values)
            if title == "previous":
                return ("" if value is None else str(value) for value in values)
            return map(str if title.startswith(("cluster", "size", "flags")) else labels.__getitem__, values)

        with text_output(file) as out:
            out.write("\t".join(self._columns) + "\n")
            for row in zip(*(fields(*column) for column in self._columns.items()), strict=True):
                out.write("\t".join(row) + "\n")

    def _summary(self) -> str:
        clusters = counted(len(set(self._columns["cluster"])), "cluster")
        return f"{counted(len(self.ids), 'sample')} in {clusters} within {self.within[0]:g}, {self.linkage} linkage"

    def _news(self) -> list[str]:
        """A line for each kind of change since the earlier table."""
        if self._changes is None:
            return []

        def described(change: Change) -> str:
            origin = [f"from {' and '.join(map(str, change.before))}"] * (change.kind in ("merged", "split"))
            parts = origin + [f"with {quoted(change.added)}"] * bool(change.added)
            return f"cluster {change.cluster}" + f" ({', '.join(parts)})" * bool(parts)

        kinds = {
            kind: [described(each) for each in self._changes if each.kind == kind]
            for kind in ("new", "grew", "merged", "split", "shrank")
        }
        lines = [
            f"{kind}: {', '.join(own) if len(own) <= SHOWN_ROWS else some(own, len(own))}"
            for kind, own in kinds.items()
            if own
        ]
        return lines + [f"withdrawn: {quoted(self._withdrawn)}"] * bool(self._withdrawn) or ["no cluster has changed"]

    def __repr__(self) -> str:
        return f"<Clusters: {self._summary()}>"

    def _repr_html_(self) -> str:
        lines = "<br>".join(map(escape, [self._summary(), *self._news()]))
        return f"<p>{lines}</p>{self.to_frame().to_html(index=False, max_rows=SHOWN_ROWS)}"
