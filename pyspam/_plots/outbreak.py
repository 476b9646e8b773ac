"""What the report on a set of clusters shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Change(NamedTuple):
    """What has become of a cluster since an earlier table."""

    cluster: int
    # "new", "merged", "split", "grew" or "shrank".
    kind: str
    # The earlier clusters that its members were in.
    before: tuple[int, ...]
    # Its members that the earlier table lacks.
    added: tuple[str, ...]


@dataclass(frozen=True)
class Outbreak:
    names: Sequence[str]
    # For each sample: its cluster, its flags joined by commas, and its nearest sample with the distance.
    clusters: Sequence[int]
    flags: Sequence[str]
    nearest: Sequence[tuple[int, float] | None]
    within: float
    linkage: str
    unit: str
    # A minimum spanning forest of the links, and of each sample's nearest: two samples and their distance.
    links: Sequence[tuple[int, int, float]]
    # For the clusters that are small enough, the distances between their members, in order. NaN if not sound.
    counts: Mapping[int, Sequence[Sequence[float]]]
    # None without an earlier table. A cluster that is as it was has no entry.
    changes: Sequence[Change] | None = None
    withdrawn: Sequence[str] = ()
