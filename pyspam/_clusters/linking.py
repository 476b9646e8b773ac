"""From a stream of pairs to the columns of the table of clusters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._runtime.errors import quoted, warn

LINKAGES = ("single", "complete", "representative")


class Assembly(NamedTuple):
    """What a representative is chosen by. A figure that is not known is 0."""

    bases: int = 0
    runs: int = 0
    reads: bool = False
    # Its place by the user's scores, from the worst, which has 1.
    merit: int = 0
    suspect: bool = False
    lone: bool = False
    short: bool = False


class Rule(NamedTuple):
    within: tuple[float, ...]
    linkage: str


class Linking:
    """Give `pairs` every pair within the largest threshold, and each sample's nearest, in any order."""

    def __init__(
        self, names: Sequence[str], assemblies: Sequence[Assembly], rule: Rule, flags: Sequence[Sequence[str]] = ()
    ) -> None:
        order = sorted(range(len(names)), key=names.__getitem__)
        ranks = sorted(range(len(names)), key=order.__getitem__)
        self._names, self._rule = [names[index] for index in order], rule
        self._flags = [",".join(flags[index]) if flags else "" for index in order]
        self.pairs = _core.Clustering(ranks, rule.within, rule.linkage, [assemblies[index] for index in order])

    def columns(self) -> dict[str, list[Any]]:
        """With the rows by cluster, and then by name."""
        (clusters, heads, _), *further = partitions = self.pairs.partitions()
        names, sizes, nearest = self._names, Counter(clusters), self.pairs.nearest()
        columns: dict[str, list[Any]] = {
            "id": names,
            "cluster": clusters,
            "size": [sizes[number] for number in clusters],
            "nearest": [names[found[1]] if found else None for found in nearest],
            "distance": [found[0] if found else math.nan for found in nearest],
        }
        if heads:
            columns["representative"] = [names[head] for head in heads]
        for threshold, (numbers, heads, _) in zip(self._rule.within[1:], further, strict=True):
            label = _core.format_number(threshold)
            columns[f"cluster_{label}"] = numbers
            if heads:
                columns[f"representative_{label}"] = [names[head] for head in heads]
        torn = {sample for *_, samples in partitions for sample in samples}
        if torn:
            warn(
                f"only {quoted([names[at] for at in sorted(torn)])} would join some clusters, which are kept apart: "
                "such a sample lacks a tenth or more of its relatives' genome, and hides the SNPs there. Sequence it "
                "again, or give --min-coverage 0 if it has only lost a plasmid"
            )
        columns["flags"] = [
            ",".join(filter(None, ["partial" * (at in torn), flags])) for at, flags in enumerate(self._flags)
        ]
        rows = sorted(range(len(names)), key=clusters.__getitem__)
        return {title: [values[row] for row in rows] for title, values in columns.items()}
