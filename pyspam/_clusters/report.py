"""From clusters and their pairs to what their report shows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._clusters.linking import Rule
from pyspam._distances.rule import SOUND
from pyspam._plots.outbreak import Outbreak
from pyspam._runtime.groups import Groups

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A larger cluster has no table of its counts.
MAX_COUNTED = 40
Link = tuple[int, int, float]


class Network:
    """The minimum spanning forest of the sound pairs within a distance, from a stream of them."""

    def __init__(self, names: Sequence[str], within: float, among: Callable[[list[int]], NDArray[np.float64]]) -> None:
        self._names, self._within, self._among = names, within, among
        self._links: list[Link] = []
        self._row = 0

    def add(self, table: _core.Table) -> None:
        """The next band."""
        import numpy as np

        distances, standings = np.frombuffer(table.column("distance")), np.frombuffer(table.standings(), np.uint8)
        values = np.where(standings == SOUND, distances, np.nan)
        while len(values):
            size = len(self._names) - self._row - 1
            self.add_row(values[:size])
            values = values[size:]

    def add_row(self, values: NDArray[np.float64]) -> None:
        """The next sample's distances to the later ones."""
        (close,) = (values <= self._within).nonzero()
        self._links += (
            (self._row, self._row + 1 + at, value)
            for at, value in zip(close.tolist(), values[close].tolist(), strict=True)
        )
        self._row += 1
        if len(self._links) > 8 * len(self._names):
            self._links = self._forest(self._links)

    def _forest(self, links: Iterable[Link]) -> list[Link]:
        names, joined = self._names, Groups()
        ordered = sorted(links, key=lambda link: (link[2], sorted((names[link[0]], names[link[1]]))))
        return [(a, b, distance) for a, b, distance in ordered if joined.join(a, b)]

    def outbreak(self, columns: Mapping[str, list[Any]], rule: Rule, unit: str) -> Outbreak:
        rows, numbers = (
            {name: row for row, name in enumerate(columns["id"])},
            {name: at for at, name in enumerate(self._names)},
        )
        nearest = [
            None if name is None else (rows[name], far)
            for name, far in zip(columns["nearest"], columns["distance"], strict=True)
        ]
        members = defaultdict(list)
        for name, cluster in zip(columns["id"], columns["cluster"], strict=True):
            members[cluster].append(numbers[name])
        counts = {cluster: self._among(own).tolist() for cluster, own in members.items() if 1 < len(own) <= MAX_COUNTED}
        # A flagged sample may be near to everything, and a pair that is near but not linked is not sound.
        flagged = {numbers[name] for name, flags in zip(columns["id"], columns["flags"], strict=True) if flags}
        own = zip(columns["id"], columns["nearest"], columns["distance"], strict=True)
        further = [(numbers[a], numbers[b], far) for a, b, far in own if b is not None and far > self._within]
        clusters = {numbers[name]: cluster for name, cluster in zip(columns["id"], columns["cluster"], strict=True)}
        links = self._forest(
            (a, b, far)
            for a, b, far in self._links + further
            if flagged.isdisjoint((a, b)) or clusters[a] == clusters[b]
        )
        by_row = [(rows[self._names[a]], rows[self._names[b]], distance) for a, b, distance in links]
        return Outbreak(
            columns["id"],
            columns["cluster"],
            columns["flags"],
            nearest,
            rule.within[0],
            rule.linkage,
            unit,
            by_row,
            counts,
        )
