"""From a stream of pairs to the columns of the table of clusters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._runtime.errors import counted, quoted, some, warn

LINKAGES = ("single", "complete", "representative")
# Of two samples that are a few SNPs apart, one is not as it should be if their sizes differ by this factor.
UNEVEN = 1.2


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
        self._assemblies = [assemblies[index] for index in order]
        self.pairs = _core.Clustering(ranks, rule.within, rule.linkage, self._assemblies)

    def _fault(self, sample: int, other: int) -> str:
        """The flag of a sample whose size is why its count with the other is doubtful."""
        own, theirs = self._assemblies[sample], self._assemblies[other]
        if own.short and theirs.bases >= UNEVEN * own.bases > 0:
            return "partial"
        return "mixed" * (own.lone and not theirs.short and own.bases >= UNEVEN * theirs.bases > 0)

    def _held_apart(self, levels: Sequence[list[int]]) -> dict[int, tuple[float, int]]:
        """Each sample's nearest among those that only a doubtful count keeps out of its cluster, with a warning."""
        apart = {
            sample: found
            for sample, found in enumerate(self.pairs.doubted())
            if found
            and any(
                found[0] <= limit and clusters[sample] != clusters[found[1]]
                for limit, clusters in zip(self._rule.within, levels, strict=True)
            )
        }
        # A pair is told once, from the side that is at fault.
        told = [
            f"'{self._names[sample]}' is {distance:g} from '{self._names[other]}'"
            for sample, (distance, other) in apart.items()
            if not self._fault(other, sample)
            and (self._fault(sample, other) or sample < other or apart.get(other) != (distance, sample))
        ]
        if told:
            warn(
                f"{counted(len(told), 'close pair')} not linked, since the count speaks for too little of one sample: "
                f"{some(told, len(told))}. One may hold a contaminant or lack part of its genome, and belong to the "
                "other's cluster; clean it or sequence it again, or give a lower --min-coverage"
            )
        return apart

    def columns(self) -> dict[str, list[Any]]:
        """With the rows by cluster, and then by name."""
        (clusters, heads, _), *further = partitions = self.pairs.partitions()
        names, sizes, nearest = self._names, Counter(clusters), self.pairs.nearest()
        faults: dict[int, str] = {}
        for sample, found in self._held_apart([numbers for numbers, *_ in partitions]).items():
            if sizes[clusters[sample]] == 1 and (fault := self._fault(sample, found[1])):
                faults[sample], nearest[sample] = fault, found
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
        faults |= dict.fromkeys(torn, "partial")
        columns["flags"] = [",".join(filter(None, [faults.get(at), flags])) for at, flags in enumerate(self._flags)]
        rows = sorted(range(len(names)), key=clusters.__getitem__)
        return {title: [values[row] for row in rows] for title, values in columns.items()}
