"""A minimum spanning network, and the marks that draw it. Figures and pages only paint these marks."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from pyspam._plots import layouts
from pyspam._plots.colours import Colouring, colourings
from pyspam._plots.scales import number_text

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Link = tuple[int, int, float]
# With more nodes than this, none is named.
MAX_NAMES = 60
# In points: a single sample, each further column's ring, and the margin of a cluster's outline.
RADIUS, RING, HALO = 8.0, 5.0, 7.0
PLAIN, UNKNOWN, EDGE, OUTLINE, INSIDE = "#8fa6bd", "#ffffff", "#555555", "#7d8ea3", "#e8eef5"


@dataclass(frozen=True)
class Network:
    names: Sequence[str]
    # A forest: two samples and their distance.
    links: Sequence[Link]
    unit: str = ""
    # By name.
    clusters: Mapping[str, str] = field(default_factory=dict)
    metadata: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # The first column colours the nodes, and each further one a ring around them.
    coloured: Sequence[str] = ()
    label_by: str | None = None


class Node(NamedTuple):
    members: list[str]
    at: complex
    radius: float
    # From the outermost ring in: a radius, and the colours with the shares of the turn at which they start and end.
    pies: list[tuple[float, list[tuple[str, float, float]]]]
    outlined: bool


class Edge(NamedTuple):
    start: complex
    end: complex
    # Whether it lies within a cluster, and whether it leads from one to another.
    outlined: bool
    dashed: bool


class Label(NamedTuple):
    text: str
    at: complex
    size: float
    # "count", "name" or "title".
    kind: str


class Marks(NamedTuple):
    """In points, with y running down."""

    nodes: list[Node]
    edges: list[Edge]
    labels: list[Label]
    colours: dict[str, Colouring]
    low: complex
    high: complex


def spanning_forest(values: NDArray[np.float64]) -> list[Link]:
    """By Prim's algorithm. NaN is no edge, and ties go to the earlier sample."""
    import numpy as np

    count, links = len(values), []
    best, source, waiting = np.full(count, np.inf), np.zeros(count, int), np.ones(count, bool)
    for _ in range(count):
        if np.isfinite(best[sample := int(best.argmin())]):
            links.append((int(source[sample]), sample, float(best[sample])))
        else:
            sample = int(waiting.argmax())
        waiting[sample], best[sample] = False, np.inf
        nearer = waiting & (values[sample] < best)
        best[nearer], source[nearer] = values[sample][nearer], sample
    return links


def _joined(count: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The connected groups, in the order of their first members."""
    above = list(range(count))

    def top(one: int) -> int:
        while above[one] != one:
            above[one] = above[above[one]]
            one = above[one]
        return one

    for one, other in pairs:
        above[top(one)] = top(other)
    groups: dict[int, list[int]] = {}
    for one in range(count):
        groups.setdefault(top(one), []).append(one)
    return list(groups.values())


def _short(text: str) -> str:
    return text if len(text) <= 24 else f"{text[:10]}…{text[-13:]}"


def _name(members: Sequence[str], labels: Mapping[str, str]) -> str:
    first = _short(labels.get(members[0], members[0]))
    return first if len(members) == 1 else f"{first} +{len(members) - 1:,}"


def _slices(members: Sequence[str], shades: Colouring | None) -> list[tuple[str, float, float]]:
    slices, used = [], 0
    for colour, count in sorted(
        Counter(shades.colours.get(one, UNKNOWN) if shades else PLAIN for one in members).items()
    ):
        slices.append((colour, used / len(members), (used + count) / len(members)))
        used += count
    return slices


def marks(network: Network) -> Marks:
    cluster_of = [network.clusters.get(name) for name in network.names]
    twins = ((a, b) for a, b, distance in network.links if distance <= 0 and cluster_of[a] == cluster_of[b])
    groups = _joined(len(network.names), twins)
    node_of = {sample: node for node, group in enumerate(groups) for sample in group}
    links = [(node_of[a], node_of[b], distance) for a, b, distance in network.links if node_of[a] != node_of[b]]
    members = [[network.names[sample] for sample in group] for group in groups]
    sizes, clusters = Counter(cluster_of), [cluster_of[group[0]] for group in groups]
    outlined = [cluster is not None and sizes[cluster] > 1 for cluster in clusters]
    colours = colourings(network.metadata, network.coloured)
    rings: list[Colouring | None] = [*colours.values()] or [None]
    radii = [RADIUS * math.sqrt(len(group)) + RING * (len(rings) - 1) for group in groups]
    written = {} if network.label_by is None else network.metadata[network.label_by]
    names = [_name(group, written) if len(groups) <= MAX_NAMES else "" for group in members]
    room = [
        max(radius + HALO + 1, math.hypot(2.4 * len(name), radius + 16) if name else 0)
        for radius, name in zip(radii, names, strict=True)
    ]
    least = min((distance for *_, distance in links if distance > 1e-200), default=1)
    gaps = [(a, b, 4 + 6 * min(math.log1p(max(distance, 0) / least), 8)) for a, b, distance in links]
    at = layouts.network(room, gaps)
    nodes, edges, labels = [], [], []
    for node, radius in enumerate(radii):
        pies = [(radius - RING * ring, _slices(members[node], shades)) for ring, shades in enumerate(rings[::-1])]
        # A white line parts each ring from the next.
        for ring in range(len(pies) - 1, 0, -1):
            pies.insert(ring, (pies[ring][0] + 1, [(UNKNOWN, 0, 1)]))
        nodes.append(Node(members[node], at[node], radius, pies, outlined[node]))
    for a, b, distance in links:
        edges.append(Edge(at[a], at[b], outlined[a] and clusters[a] == clusters[b], clusters[a] != clusters[b]))
        middle = (at[a] + at[b]) / 2 + cmath.rect((radii[a] - radii[b]) / 2, cmath.phase(at[b] - at[a]))
        labels.append(Label(number_text(distance), middle, 10, "count"))
    labels += _names(nodes, names, edges)
    pieces = _joined(len(groups), ((a, b) for (a, b, _), edge in zip(links, edges, strict=True) if edge.outlined))
    titles = [(_short(str(clusters[piece[0]])), piece) for piece in pieces if outlined[piece[0]]]
    labels += _titles(nodes, labels, sorted(titles, key=lambda title: -len(title[1])))
    corners = [node.at + side * (node.radius + HALO + 6) * (1 + 1j) for node in nodes for side in (-1, 1)]
    corners += [one.at + side * one.size * complex(0.35 * len(one.text), 1) for one in labels for side in (-1, 1)]
    across, down = [corner.real for corner in corners] or [0], [corner.imag for corner in corners] or [0]
    return Marks(nodes, edges, labels, colours, complex(min(across), min(down)), complex(max(across), max(down)))


def _names(nodes: Sequence[Node], names: Sequence[str], edges: Sequence[Edge]) -> list[Label]:
    """Each goes below or above its node, and a little aside if that keeps it clear of the edges and other names."""
    import numpy as np

    if not any(names):
        return []
    taken = np.concatenate([[complex(math.inf)], *(np.linspace(edge.start, edge.end, 12) for edge in edges)])
    labels = []
    for node, name in zip(nodes, names, strict=True):
        half, far = 2.6 * len(name), node.radius + 7 + HALO * node.outlined
        places = [node.at + complex(aside * half, side * far) for aside in (0, 0.8, -0.8) for side in (1, -1)]
        letters = np.linspace(-half, half, 7)
        at = max(places, key=lambda place: min(np.abs(taken[:, None] - place - letters).min(), 14))
        taken = np.append(taken, at + letters)
        labels.append(Label(name, at, 9, "name"))
    return labels


def _titles(nodes: Sequence[Node], labels: Sequence[Label], pieces: Sequence[tuple[str, list[int]]]) -> list[Label]:
    """Each outline's name goes above it, or else on a side that is clear."""
    import numpy as np

    taken, titles = np.array([node.at for node in nodes] + [label.at for label in labels]), []
    size = 11 if len(nodes) <= MAX_NAMES else 16
    for name, piece in pieces:
        text = f"cluster {name}" if len(nodes) <= MAX_NAMES else f"#{name}"
        places = []
        for side in (-1j, 1j, -1, 1):
            reach = [(nodes[node].at / side).real + nodes[node].radius for node in piece]
            outer = nodes[piece[reach.index(max(reach))]]
            clear = size if side.imag else 0.3 * size * len(text) + 5
            places.append(outer.at + side * (outer.radius + HALO + clear))
        # Nodes of other clusters seem nearer, so that a title is not taken for theirs.
        weights = np.where(np.arange(len(taken)) < len(nodes), 0.55, 1)
        weights[piece] = 1
        away = [(weights * np.hypot((taken - place).real / 2, (taken - place).imag)).min() for place in places]
        titles.append(Label(text, places[int(np.argmax(np.minimum(np.round(away), size + HALO)))], size, "title"))
        taken = np.append(taken, titles[-1].at)
    return titles


def ring_title(column: str, ring: int) -> str:
    return f"{column} (ring {ring})" if ring else column


def caption(network: Network) -> list[str]:
    return [
        f"The numbers are {network.unit or 'distances'}; edges are not to scale.",
        "Identical samples share a node, whose area shows their count.",
        *(["Clusters are outlined; a dashed edge leads out of one."] if network.clusters else []),
    ]
