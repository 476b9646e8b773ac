"""The report on a set of clusters: one page for an infection-control meeting."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from pyspam._plots.colours import colourings
from pyspam._plots.dates import date_columns, sample_dates
from pyspam._plots.documents import Markup, document, tag
from pyspam._plots.files import require_plottable, saved
from pyspam._plots.metadata import for_samples, read_metadata, telling_column
from pyspam._plots.network import Network
from pyspam._plots.network_figure import network_figure
from pyspam._plots.network_page import key, network_markup
from pyspam._plots.outbreak import Change, Outbreak
from pyspam._plots.scales import number_text
from pyspam._plots.timeline import timeline
from pyspam._runtime.errors import counted
from pyspam._runtime.output import text_output
from pyspam._runtime.text import StrPath

if TYPE_CHECKING:
    import pandas as pd

# With more samples than this, the network shows only the clusters, each by itself.
MAX_WHOLE_NETWORK = 300
# A wider table of counts does not fit on paper.
MAX_COUNTS = 40
# Beyond so many clusters or lone samples, those that have not changed are folded away, and are not printed.
MAX_OPEN, MAX_ALONE = 20, 100
FLAGS = {
    "failed": "It has no bases, or under a tenth of the median. Assemble it again.",
    "partial": "It is over 20% N, or its relatives are 1.3 times as large. Sequence it again, or leave it out.",
    "mixed": "It seems to hold more than one strain or species, which can hide SNPs. Sequence a single colony.",
    "shallow": "Its reads are too thin for over 1% of the genome. For SNPs, sequence to 15x.",
    "foreign": "It is unlike the others, which are of one species. Look for a mix-up, unless it is your outgroup.",
}


def write_report(outbreak: Outbreak, path: StrPath, metadata: StrPath | pd.DataFrame | None) -> None:
    """Save the page if `path` ends in .html, and otherwise the network."""
    is_page = require_plottable(path) == "html"
    names, dated = list(outbreak.names), None
    columns: dict[str, dict[str, str]] = {}
    if metadata is not None:
        table = read_metadata(metadata, set(names))
        # A laboratory's table also has rows for samples that are not in this run.
        cells = for_samples(table, names, set(table.names)).typed()
        dated = sample_dates(table, set(names)) if is_page else None
        skipped = date_columns(table)
        # A page is passed around, so it holds one column that groups the samples, and none of the others.
        grouping = {
            title: values
            for title, values in cells.items()
            if title not in skipped and title.casefold() != "cluster" and len(set(values.values())) <= 0.7 * len(values)
        }
        if column := telling_column(grouping):
            columns = {column: grouping[column]}
    clusters = dict(zip(names, map(str, outbreak.clusters), strict=True))
    links = [link for link in outbreak.links if math.isfinite(link[2])]
    network = Network(names, links, outbreak.unit, clusters, columns, list(columns))
    if not is_page:
        saved(network_figure(_clusters_only(network, _groups(outbreak)) or network), path)
        return
    text = document("Cluster report", _Report(outbreak, network, dated).body(), "report")
    with text_output(path) as out:
        out.write(text)


def _groups(outbreak: Outbreak) -> list[int]:
    """The clusters of two or more: first those that changed, and then by size."""
    sizes, changed = Counter(outbreak.clusters), {change.cluster for change in outbreak.changes or ()}
    return sorted((one for one in sizes if sizes[one] > 1), key=lambda one: (one not in changed, -sizes[one], one))


def _clusters_only(network: Network, groups: Sequence[int]) -> Network | None:
    """None if the whole network can be read, or if there is nothing else to show."""
    wanted, names, clusters = set(map(str, groups)), network.names, network.clusters
    kept = [sample for sample, name in enumerate(names) if clusters[name] in wanted]
    if len(names) <= MAX_WHOLE_NETWORK or not kept:
        return None
    index = {sample: number for number, sample in enumerate(kept)}
    links = [
        (index[a], index[b], far)
        for a, b, far in network.links
        if a in index and clusters[names[a]] == clusters[names[b]]
    ]
    return replace(network, names=[names[sample] for sample in kept], links=links)


def _table(columns: Mapping[str, Sequence[str]], *more: tuple[str, Sequence[str]]) -> Markup:
    """Columns without any text are left out."""
    shown = [(title, cells) for title, cells in [*columns.items(), *more] if any(cells)]
    rows = (tag("tr", (tag("td", cell) for cell in row)) for row in zip(*(cells for _, cells in shown), strict=True))
    return tag("table", tag("thead", tag("tr", (tag("th", title) for title, _ in shown))), tag("tbody", rows))


def _listed(items: Iterable[object], most: int) -> str:
    texts = list(map(str, items))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def _happened(change: Change) -> str:
    before = f"cluster{'s' * (len(change.before) > 1)} {_listed(change.before, 20)}"
    return {"merged": f"merged from {before}", "split": f"split from {before}"}.get(change.kind, change.kind)


class _Report:
    def __init__(self, outbreak: Outbreak, network: Network, dated: tuple[str, dict[str, date]] | None) -> None:
        self.outbreak, self.network, self.names = outbreak, network, outbreak.names
        self.date_title, self.dates = dated or ("", {})
        self.changes = {change.cluster: change for change in outbreak.changes or ()}
        self.added = {name for change in self.changes.values() for name in change.added}
        self.members: dict[int, list[int]] = {}
        for sample, cluster in enumerate(outbreak.clusters):
            self.members.setdefault(cluster, []).append(sample)
        self.groups = _groups(outbreak)
        self.alone = [samples[0] for samples in self.members.values() if len(samples) == 1]
        self.flagged = [sample for sample, flags in enumerate(outbreak.flags) if flags]
        self.limit = f"{outbreak.within:g} {outbreak.unit}".strip()

    def body(self) -> list[Markup]:
        summary = (
            f"{counted(len(self.names), 'sample')}: {len(self.names) - len(self.alone):,} in "
            f"{counted(len(self.groups), 'cluster')} of two or more, and {len(self.alone):,} alone; "
            f"{len(self.flagged):,} flagged. The limit is {self.limit}, with {self.outbreak.linkage} linkage."
        )
        sections = {
            "Clusters": self._folded(self._clusters),
            "What changed": self._changed(),
            "Network": self._network(),
            "Timeline": self._timeline(),
            "Flagged samples": self._flags(),
            "Each cluster": self._folded(lambda groups: [self._cluster(cluster) for cluster in groups]),
            "Samples in no cluster": self._lone(),
        }
        caveat = "Close genomes fit with transmission or a common source, but do not show who infected whom."
        head = [tag("h1", "Cluster report"), tag("p", summary), tag("p", caveat, class_="note")]
        return head + [
            tag("section", tag("h2", title), parts, id=title.lower().replace(" ", "-"))
            for title, parts in sections.items()
            if parts
        ]

    def _folded(self, show: Callable[[Sequence[int]], list[Markup]]) -> list[Markup]:
        count = max(MAX_OPEN, sum(cluster in self.changes for cluster in self.groups))
        if len(self.groups) <= 1.5 * count:
            return show(self.groups)
        rest = self.groups[count:]
        summary = f"{len(rest):,} more clusters, of up to {len(self.members[rest[0]]):,} samples"
        return [*show(self.groups[:count]), tag("details", tag("summary", summary), show(rest))]

    def _lone(self) -> list[Markup]:
        if len(self.alone) <= MAX_ALONE:
            return [self._samples(self.alone)] if self.alone else []
        return [tag("details", tag("summary", counted(len(self.alone), "sample")), self._samples(self.alone))]

    def _named(self, cluster: int) -> list[str]:
        return [self.names[sample] for sample in self.members[cluster]]

    def _link(self, cluster: int) -> str:
        return (
            tag("a", str(cluster), href=f"#cluster-{cluster}")
            if len(self.members.get(cluster, ())) > 1
            else str(cluster)
        )

    def _range(self, cluster: int) -> str:
        rows = self.outbreak.counts.get(cluster, ())
        known = [value for at, row in enumerate(rows) for value in row[:at] if math.isfinite(value)]
        return " to ".join(dict.fromkeys(map(number_text, (min(known), max(known))))) if known else ""

    def _clusters(self, groups: Sequence[int]) -> list[Markup]:
        if not groups:
            return [tag("p", f"No two samples are linked within {self.limit}.")]
        names = [self._named(cluster) for cluster in groups]
        days = [sorted(str(self.dates[name]) for name in group if name in self.dates) for group in names]
        columns = {
            "Cluster": [self._link(cluster) for cluster in groups],
            "Samples": [f"{len(group):,}" for group in names],
            "Change": [self.changes[one].kind if one in self.changes else "" for one in groups],
            f"Apart ({self.outbreak.unit or 'distance'})": [self._range(cluster) for cluster in groups],
            "First": [known[0] if known else "" for known in days],
            "Last": [known[-1] if known else "" for known in days],
        }
        more = []
        for title, cells in self.network.metadata.items():
            tallies = (Counter(cells[name] for name in group if name in cells).most_common() for group in names)
            more.append((title, [_listed((f"{text} ({count})" for text, count in tally), 4) for tally in tallies]))
        return [_table(columns, *more)]

    def _changed(self) -> list[Markup]:
        if self.outbreak.changes is None:
            return []
        ranked = sorted(self.changes.values(), key=lambda one: (-len(self.members.get(one.cluster, ())), one.cluster))
        lone = {one.cluster for one in ranked if one.kind == "new" and len(self.members.get(one.cluster, ())) == 1}
        changes = [change for change in ranked if change.cluster not in lone]
        columns = {
            "Cluster": [self._link(change.cluster) for change in changes],
            "Change": [_happened(change) for change in changes],
            "Samples": [f"{len(self.members.get(change.cluster, ())):,}" for change in changes],
            "New samples": [_listed(change.added, 12) for change in changes],
        }
        parts = [_table(columns) if changes else tag("p", "No cluster of two or more has changed.")]
        if lone:
            parts.append(
                tag("p", "New, and in no cluster: ", _listed((self._named(one)[0] for one in sorted(lone)), 50))
            )
        if self.outbreak.withdrawn:
            parts.append(tag("p", "Withdrawn: ", ", ".join(self.outbreak.withdrawn)))
        return parts

    def _network(self) -> list[Markup]:
        if len(self.names) <= MAX_WHOLE_NETWORK or not self.groups:
            return [network_markup(self.network)]
        remark = "With so many samples, each cluster is drawn by itself, and samples in no cluster are left out."
        parts = self._folded(lambda groups: [network_markup(_clusters_only(self.network, groups) or self.network)])
        return [tag("p", remark, class_="note"), *parts]

    def _timeline(self) -> list[Markup]:
        if not self.dates:
            return []
        colours = colourings(self.network.metadata, self.network.coloured)
        shades = next((found.colours for found in colours.values()), {})
        lacking = len(self.names) - len(self.dates)
        remark = f"Each dot is a sample, by '{self.date_title}'." + (
            f" Without a date: {lacking:,}." if lacking else ""
        )

        def show(groups: Sequence[int]) -> list[Markup]:
            rows = {f"cluster {cluster}": self._named(cluster) for cluster in groups}
            if groups[-1:] == self.groups[-1:]:
                rows["in no cluster"] = [self.names[sample] for sample in self.alone]
            return timeline(rows, self.dates, shades)

        return [tag("p", remark, class_="note"), *key(colours), *self._folded(show)]

    def _flags(self) -> list[Markup]:
        if not self.flagged:
            return [tag("p", "No sample is flagged.")]
        used = {flag.strip() for sample in self.flagged for flag in self.outbreak.flags[sample].split(",")}
        meanings = (tag("li", tag("b", flag), ": ", meaning) for flag, meaning in FLAGS.items() if flag in used)
        remark = tag("p", "A failed, partial or mixed sample never joins two clusters.", class_="note")
        return [self._samples(self.flagged, True), tag("ul", meanings), remark]

    def _samples(self, samples: Sequence[int], with_cluster: bool = False) -> Markup:
        outbreak, names = self.outbreak, [self.names[sample] for sample in samples]
        nearest = [outbreak.nearest[sample] for sample in samples]
        columns = {
            "Sample": names,
            "Cluster": [self._link(outbreak.clusters[sample]) for sample in samples if with_cluster],
            "New": ["new" * (name in self.added) for name in names],
            "Flags": [outbreak.flags[sample].replace(",", ", ") for sample in samples],
            "Date": [str(self.dates.get(name, "")) for name in names],
            "Nearest": [self.names[pair[0]] if pair else "" for pair in nearest],
            f"Apart ({outbreak.unit or 'distance'})": [number_text(pair[1]) if pair else "" for pair in nearest],
        }
        more = ((title, [cells.get(name, "") for name in names]) for title, cells in self.network.metadata.items())
        return _table(columns, *more)

    def _cluster(self, cluster: int) -> Markup:
        names, counts = self._named(cluster), self.outbreak.counts.get(cluster)
        change = f", {_happened(self.changes[cluster])}" if cluster in self.changes else ""
        parts = [tag("h3", f"Cluster {cluster}: {counted(len(names), 'sample')}{change}")]
        parts.append(self._samples(self.members[cluster]))
        if counts is None or len(names) > MAX_COUNTS:
            parts.append(tag("p", "It is too large for a table of counts; 'pyspam dist' gives them.", class_="note"))
        else:
            parts += self._counts(names, counts)
        return tag("div", parts, id=f"cluster-{cluster}", class_="cluster" if len(names) <= 20 else None)

    def _counts(self, names: Sequence[str], counts: Sequence[Sequence[float]]) -> list[Markup]:
        def cell(value: float) -> Markup:
            text = number_text(value) if math.isfinite(value) else "?"
            return tag("td", text, class_="near" if value <= self.outbreak.within else None)

        head = tag("tr", tag("th", self.outbreak.unit), (tag("th", str(at)) for at in range(1, len(names))))
        rows = (
            tag("tr", tag("th", f"{at + 1}. {name}"), map(cell, row[:at]))
            for at, (name, row) in enumerate(zip(names, counts, strict=True))
        )
        table = tag("table", tag("thead", head), tag("tbody", rows), class_="counts" + " many" * (len(names) > 20))
        unsound = any(not math.isfinite(value) for at, row in enumerate(counts) for value in row[:at])
        remark = f"Shaded pairs are within {self.limit}." + " A pair with ? has no sound distance." * unsound
        return [tag("div", table, class_="scroll"), tag("p", remark, class_="note")]
