"""Where the nodes and edges of a tree or a network go. Figures and pages both draw from here."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

LAYOUTS = ("rectangular", "circular", "unrooted", "network")
MAX_RECTANGULAR = 100
# So many edges may be cut short, if they are so many times as long as all others.
MAX_CUT, CUT_RATIO = 6, 10
# Beyond these, scaling a length would overflow.
SHORTEST, LONGEST = 1e-200, 1e200

Point = tuple[float, float]
Nodes = Sequence[tuple[str, float | None, int | None]]


def _bounded(length: float) -> float:
    return min(length, LONGEST) if length > SHORTEST else 0.0


class Shape:
    """A tree's depths and rows. An outgroup's edge is cut short if it would leave the rest no room."""

    def __init__(self, nodes: Nodes, cut: bool = True) -> None:
        self.parents = [parent for _, _, parent in nodes]
        self.measured = any((length or 0) > SHORTEST for _, length, _ in nodes[:-1])
        self.leaves: list[int] = []
        self.rows, self.sizes = [0.0] * len(nodes), [0] * len(nodes)
        below: dict[int | None, list[int]] = {}
        for node, parent in enumerate(self.parents):
            if children := below.pop(node, None):
                self.rows[node] = (self.rows[children[0]] + self.rows[children[-1]]) / 2
                self.sizes[node] = sum(self.sizes[child] for child in children)
            else:
                self.rows[node], self.sizes[node] = len(self.leaves), 1
                self.leaves.append(node)
            below.setdefault(parent, []).append(node)
        # Lengths that are all 0 are drawn as that; a tree without any gets even steps.
        step = 1.0 if all(length is None for _, length, _ in nodes[:-1]) else 0.0
        self.lengths = [_bounded(length or step) for _, length, _ in nodes[:-1]] + [0.0]
        # The true length of each edge that is cut short.
        self.cut = self._too_long() if cut else {}
        if self.cut:
            self.lengths = [0.0 if node in self.cut else length for node, length in enumerate(self.lengths)]
            short = 0.35 * max(self._depths())
            self.lengths = [short if node in self.cut else length for node, length in enumerate(self.lengths)]
        self.depths = self._depths()
        self.height = max(self.depths) or 1.0

    def downwards(self) -> list[tuple[int, int]]:
        """Each node but the root with its parent, parents first."""
        return [(node, parent) for node, parent in enumerate(self.parents) if parent is not None][::-1]

    def _depths(self) -> list[float]:
        depths = [0.0] * len(self.parents)
        for node, parent in self.downwards():
            depths[node] = depths[parent] + self.lengths[node]
        return depths

    def _too_long(self) -> dict[int, float]:
        edges = sorted(((length, node) for node, length in enumerate(self.lengths) if length > 0), reverse=True)
        for count in range(min(MAX_CUT, (len(edges) - 1) // 2), 0, -1):
            if edges[count - 1][0] > CUT_RATIO * edges[count][0]:
                return {node: length for length, node in edges[:count]}
        return {}


def without_root(nodes: Nodes) -> Nodes:
    """The two edges at a root are one edge of the unrooted tree, so the first gets the length of both."""
    pair = [node for node, (_, _, parent) in enumerate(nodes) if parent == len(nodes) - 1]
    if len(pair) != 2 or not (total := sum(max(nodes[node][1] or 0, 0) for node in pair)):
        return nodes
    lengths = dict(zip(pair, (total, 0.0), strict=True))
    return [(label, lengths.get(node, length), parent) for node, (label, length, parent) in enumerate(nodes)]


class Layout(NamedTuple):
    # The corners of the edge above each node. The last two are the ends of the part that has the edge's length.
    edges: dict[int, list[Point]]
    # For each leaf, where its colour and name begin, and the direction in which they run, in radians.
    ends: list[tuple[Point, float]]
    # For a length of 1.
    inches: float


def rectangular(shape: Shape, width: float, height: float, aligned: bool) -> Layout:
    inches, row = width / shape.height, height / len(shape.leaves)
    at = [(depth * inches, height - (place + 0.5) * row) for depth, place in zip(shape.depths, shape.rows, strict=True)]
    edges = {node: [at[parent], (at[parent][0], at[node][1]), at[node]] for node, parent in shape.downwards()}
    return Layout(edges, [((width if aligned else at[leaf][0], at[leaf][1]), 0.0) for leaf in shape.leaves], inches)


def polar(radius: float, angle: float, centre: Point = (0, 0)) -> Point:
    return centre[0] + radius * math.cos(angle), centre[1] + radius * math.sin(angle)


def sweep(leaves: int) -> tuple[float, float]:
    """The angle of the first row, and the turn from each row to the next."""
    step = 2 * math.pi / (leaves * 1.02)
    return math.pi / 2 - (0.5 + 0.01 * leaves) * step, -step


def circular(shape: Shape, radius: float) -> Layout:
    """Clockwise from the top, with a gap between the last leaf and the first."""
    hole, (first, step) = 0.04 * radius, sweep(len(shape.leaves))
    inches = (radius - hole) / shape.height
    angles = [first + row * step for row in shape.rows]
    edges = {}
    for node, parent in shape.downwards():
        turn, inner = angles[node] - angles[parent], hole + shape.depths[parent] * inches
        count = 1 + int(abs(turn) * 40)
        arc = [polar(inner, angles[parent] + turn * part / count) for part in range(count + 1)]
        edges[node] = [*arc, polar(hole + shape.depths[node] * inches, angles[node])]
    return Layout(edges, [(polar(radius, angles[leaf]), angles[leaf]) for leaf in shape.leaves], inches)


def equal_angles(shape: Shape) -> tuple[list[Point], list[float]]:
    """Felsenstein's equal angles: each subtree has a wedge in proportion to its leaves, so no edges cross."""
    count, step = len(shape.parents), 2 * math.pi / len(shape.leaves)
    at, angles, used = [(0.0, 0.0)] * count, [0.0] * count, [0.0] * count
    for node, parent in shape.downwards():
        used[node], angles[node] = used[parent], used[parent] + step * shape.sizes[node] / 2
        used[parent] += step * shape.sizes[node]
        at[node] = polar(shape.lengths[node], angles[node], at[parent])
    return at, angles


def unrooted(shape: Shape, span: float) -> Layout:
    at, angles = equal_angles(shape)
    inches = span / (max(max(values) - min(values) for values in zip(*at, strict=True)) or 1.0)
    at = [(x * inches, y * inches) for x, y in at]
    edges = {node: [at[parent], at[node]] for node, parent in shape.downwards()}
    return Layout(edges, [(at[leaf], angles[leaf]) for leaf in shape.leaves], inches)


def flattest(points: Sequence[complex]) -> complex:
    """The turn, as a factor, by which the points lie as flat as they can, as screens do."""

    def height(turn: complex) -> float:
        heights = [(point * turn).imag for point in points]
        return max(heights) - min(heights)

    return min((cmath.rect(1, step * math.pi / 12) for step in range(12)), key=height)


def network(radii: Sequence[float], edges: Sequence[tuple[int, int, float]]) -> list[complex]:
    """The centres of discs that are joined as a forest, with the least gap for each edge.

    No discs overlap, and no edges cross. The trees are set in rows, the largest first.
    """
    around: list[dict[int, float]] = [{} for _ in radii]
    for one, other, gap in edges:
        around[one][other] = around[other][one] = gap + radii[one] + radii[other]
    trees, seen = [], set[int]()
    for node in range(len(radii)):
        if node not in seen:
            trees.append(_fanned(radii, around, node))
            seen.update(trees[-1])
    boxes = []
    for tree in sorted(trees, key=len, reverse=True):
        turn = flattest(list(tree.values()))
        tree = {node: point * turn for node, point in tree.items()}
        # There is more room above, for a title.
        corners = [
            point + side * complex(radii[node] + 14, radii[node] + 14 + 20 * (side < 0))
            for node, point in tree.items()
            for side in (-1, 1)
        ]
        across, down = [corner.real for corner in corners], [corner.imag for corner in corners]
        low = complex(min(across), min(down))
        boxes.append((tree, low, complex(max(across), max(down)) - low))
    width = max([math.sqrt(2 * sum(size.real * size.imag for *_, size in boxes)), *(size.real for *_, size in boxes)])
    at, x, y, tall = [0j] * len(radii), 0.0, 0.0, 0.0
    for tree, low, size in sorted(boxes, key=lambda box: -box[2].imag):
        if x and x + size.real > width:
            x, y, tall = 0.0, y + tall, 0.0
        for node, point in tree.items():
            at[node] = point - low + complex(x, y)
        x, tall = x + size.real, max(tall, size.imag)
    return at


def _walk(around: Sequence[dict[int, float]], root: int) -> tuple[dict[int, list[int]], dict[int, int]]:
    """Each node's children and the size of its subtree, parents first."""
    children, order = {}, [(root, -1)]
    for node, parent in order:
        children[node] = [other for other in around[node] if other != parent]
        order += [(child, node) for child in children[node]]
    sizes = dict.fromkeys(children, 1)
    for node, parent in order[:0:-1]:
        sizes[parent] += sizes[node]
    return children, sizes


def _fanned(radii: Sequence[float], around: Sequence[dict[int, float]], start: int) -> dict[int, complex]:
    """From the leaves to the centre, each subtree gets a sector of its own, and moves out until all sectors fit."""
    import numpy as np

    _, sizes = _walk(around, start)
    root = min((node for node in sizes if 2 * sizes[node] > len(sizes)), key=sizes.__getitem__)
    children, sizes = _walk(around, root)
    room = np.array(radii, float)
    # Each finished subtree has its root at 0, and the way to its parent along the negative axis.
    done = {node: (np.array([node]), np.zeros(1, complex)) for node in children}
    for node in reversed(children):
        if not (ranked := sorted(children[node], key=sizes.__getitem__)):
            continue
        ranked = ranked[::2] + ranked[1::2][::-1]
        members, points = (np.concatenate(parts) for parts in zip(*map(done.pop, ranked), strict=True))
        counts = np.array([sizes[child] for child in ranked])
        starts, lengths = counts.cumsum() - counts, np.array([around[node][child] for child in ranked])
        fan = (2 if node == root else 1.5) * math.pi
        while True:
            moved = points + lengths.repeat(counts)
            away, angles = np.abs(moved), np.angle(moved)
            halves = np.arcsin(room[members] / np.maximum(away, room[members]))
            low = np.minimum.reduceat(angles - halves, starts)
            wide = np.maximum.reduceat(angles + halves, starts) - low
            close = (np.minimum.reduceat(away - room[members], starts) < radii[node]) | (wide > 1.3 * math.pi)
            if not close.any() and wide.sum() <= fan:
                break
            lengths[close if close.any() else wide > 0.8 * wide.max()] *= 1.12
        spare = min((fan - wide.sum()) / len(ranked), math.pi if node == root else 0.5)
        turns = (wide + spare).cumsum() - wide - spare / 2 - (wide + spare).sum() / 2 - low
        done[node] = np.append(members, node), np.append(moved * np.exp(1j * turns).repeat(counts), 0)
    return dict(zip(*(part.tolist() for part in done[root]), strict=True))
