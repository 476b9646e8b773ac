"""An earlier table of clusters: what it settles, and the names that it hands on."""

from __future__ import annotations

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._clusters.linking import Rule
from pyspam._distances.screen import Settled
from pyspam._plots.outbreak import Change
from pyspam._runtime.errors import InputError, quoted
from pyspam._runtime.numbers import number
from pyspam._runtime.tables import Table, read_table

# With fewer samples, comparing all is quick, and tests the table's thresholds better.
FEWEST_SETTLED = 48
# So many samples are compared again, to see whether the table's distances are still those of this run.
SPOT_CHECKS = 4


class Entry(NamedTuple):
    # For each threshold.
    clusters: tuple[int, ...]
    nearest: str
    distance: float
    # None in a table without that column.
    flags: str | None


def titles_of(rule: Rule) -> list[str]:
    return ["cluster", *(f"cluster_{_core.format_number(each)}" for each in rule.within[1:])]


@dataclass(frozen=True)
class Previous:
    file: str
    rule: Rule
    entries: dict[str, Entry]
    # The highest name that it shows any sign of.
    highest: int

    @classmethod
    def of(cls, table: Table, rule: Rule) -> Previous:
        titles, wanted = [title.lower() for title in table.titles()], titles_of(rule)
        if missing := [title for title in ("id", "cluster", "nearest", "distance") if title not in titles]:
            raise InputError(f"{table.file}: no column {quoted(missing)}; give a table that 'pyspam cluster' wrote")
        if sorted(own := [title for title in titles if re.fullmatch(r"cluster(_[0-9.e+-]+)?", title)]) != sorted(
            wanted
        ):
            raise _other_thresholds(table.file, f"its columns are {quoted(own)}, and this run's {quoted(wanted)}")
        entries, highest = {}, len(table.rows) - 1
        for row in table.rows[1:]:
            cells = dict(zip(titles, row.cells + [""] * len(titles), strict=False))
            names = [re.fullmatch(r"([0-9]{1,15})([.,]0+)?", cells[title]) for title in wanted]
            distance = math.nan if cells["distance"] in ("", "NA") else number(cells["distance"])
            if not all(names) or distance is None or not cells["id"] or cells["id"] in entries:
                raise table.error(
                    row,
                    "a row needs a name of its own, a whole number for each cluster, and a distance; give the table "
                    "as 'pyspam cluster' wrote it",
                )
            clusters = tuple(int(each[1]) for each in names if each)
            entries[cells["id"]] = Entry(clusters, cells["nearest"], distance, cells.get("flags"))
            highest = max(highest, *clusters, *map(int, re.findall("^[0-9]{1,15}", cells.get("previous", ""))))
        found = cls(table.file, rule, entries, highest)
        found._require_links()
        return found

    @classmethod
    def read(cls, path: str | os.PathLike[str], rule: Rule) -> Previous:
        return cls.of(read_table(path), rule)

    def _require_links(self) -> None:
        """The first threshold is not in the table. But a member of a cluster has its nearest within it."""
        good = {name: entry for name, entry in self.entries.items() if not entry.flags}
        sizes = Counter(entry.clusters[0] for entry in good.values())
        for name, entry in good.items():
            if sizes[entry.clusters[0]] > 1 and entry.distance > self.rule.within[0]:
                raise _other_thresholds(
                    self.file, f"'{name}' is in a cluster, though its nearest is at {entry.distance:g}"
                )

    def settled(self, names: Sequence[str], flags: Sequence[str]) -> list[Settled | None]:
        """A cluster that has lost a member, or whose flags have changed, may fall apart and is not settled."""
        now, numbers = dict(zip(names, flags, strict=True)), {name: at for at, name in enumerate(names)}
        widest = self.rule.within.index(max(self.rule.within))
        broken = {entry.clusters[widest] for name, entry in self.entries.items() if now.get(name, "?") != entry.flags}

        def is_settled(name: str, entry: Entry) -> bool:
            other = self.entries.get(entry.nearest)
            if (
                entry.clusters[widest] in broken
                or entry.flags
                or not other
                or other.flags
                or now.get(entry.nearest) != ""
            ):
                return False
            levels = zip(entry.clusters, other.clusters, self.rule.within, strict=True)
            return math.isfinite(entry.distance) and all(a == b or entry.distance > limit for a, b, limit in levels)

        kept = sorted(name for name, entry in self.entries.items() if name in now and is_settled(name, entry))
        if len(kept) < FEWEST_SETTLED:
            return []
        del kept[:: -(-len(kept) // SPOT_CHECKS)]
        heads: dict[tuple[int, int], int] = {}
        found: list[Settled | None] = [None] * len(names)
        for name in kept:
            entry = self.entries[name]
            own = [heads.setdefault(key, numbers[name]) for key in enumerate(entry.clusters)]
            found[numbers[name]] = Settled(numbers[entry.nearest], entry.distance, own)
        return found

    def moved(self, columns: Mapping[str, list[Any]]) -> set[str]:
        """The samples whose distance to their nearest among the earlier ones is not what it was."""
        present = set(columns["id"])
        return {
            name
            for name, nearest, distance in zip(columns["id"], columns["nearest"], columns["distance"], strict=True)
            if (entry := self.entries.get(name))
            and entry.nearest in present
            and (
                distance > entry.distance * (1 + 1e-6)
                or (nearest in self.entries and distance < entry.distance * (1 - 1e-6))
            )
        }

    def require_same_links(self, columns: Mapping[str, list[Any]]) -> None:
        """Under single linkage, clusters of the same samples at the same distances are the same."""
        if self.rule.linkage != "single" or self.moved(columns):
            return
        now = {
            name: (cluster, flags)
            for name, cluster, flags in zip(columns["id"], columns["cluster"], columns["flags"], strict=True)
        }
        good = {name for name, entry in self.entries.items() if name in now and entry.flags == now[name][1] == ""}
        changed = {entry.clusters[0] for name, entry in self.entries.items() if name not in good}
        joined = {cluster for name, (cluster, _) in now.items() if name not in good}
        seen: dict[tuple[str, int], tuple[str, int]] = {}
        for name in sorted(good):
            old, new = self.entries[name].clusters[0], now[name][0]
            for key, value, may_differ in ((("old", old), new, old in changed), (("new", new), old, new in joined)):
                other, known = seen.setdefault(key, (name, value))
                if known != value and not may_differ:
                    raise _other_thresholds(
                        self.file,
                        f"it has '{other}' and '{name}' {'together' if key[0] == 'old' else 'apart'}, and this run "
                        "has not",
                    )

    def renamed(self, columns: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
        """With the earlier names, and the rows in their order."""
        found, entries = dict(columns), [self.entries.get(name) for name in columns["id"]]
        for level, title in enumerate(titles_of(self.rule)):
            shares = Counter(
                (entry.clusters[level], new) for entry, new in zip(entries, columns[title], strict=True) if entry
            )
            # A name goes with most of its members, and a cluster that gets several keeps the oldest.
            heirs = {old: new for (old, new), _ in sorted(shares.items(), key=lambda each: (each[1], -each[0][1]))}
            names = {new: old for old, new in sorted(heirs.items(), reverse=True)}
            fresh = sorted(set(columns[title]) - set(names))
            names |= {new: name for name, new in enumerate(fresh, self.highest + 1)}
            found[title] = [names[new] for new in columns[title]]
        found["previous"] = [entry.clusters[0] if entry else None for entry in entries]
        order = sorted(range(len(entries)), key=lambda row: (found["cluster"][row], found["id"][row]))
        return {title: [values[row] for row in order] for title, values in found.items()}

    def changes(self, columns: Mapping[str, list[Any]]) -> list[Change]:
        """From the renamed columns."""
        sizes, members = Counter(entry.clusters[0] for entry in self.entries.values()), defaultdict(list)
        for name, cluster, before in zip(columns["id"], columns["cluster"], columns["previous"], strict=True):
            members[cluster].append((name, before))
        found = []
        for cluster, own in members.items():
            earlier = tuple(sorted({before for _, before in own if before is not None}))
            added = tuple(name for name, before in own if before is None)
            kinds = {
                "new": not earlier,
                "merged": len(earlier) > 1,
                "split": cluster not in sizes,
                "grew": bool(added),
                "shrank": len(own) < sizes[cluster],
            }
            found += [Change(cluster, kind, earlier, added) for kind, holds in kinds.items() if holds][:1]
        return found


def _other_thresholds(file: str, sign: str) -> InputError:
    return InputError(
        f"{file} was made with other thresholds, or another linkage: {sign}; give --within as it was then, or leave "
        "out --previous"
    )
