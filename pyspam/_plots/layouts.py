"""Where a tree's nodes and edges go, in inches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

LAYOUTS = ("rectangular", "circular", "unrooted")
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

    def __init__(self, nodes: Nodes) -> None:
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
        self.cut = self._too_long()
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


def circular(shape: Shape, radius: float) -> Layout:
    """Clockwise from the top, with a gap between the last leaf and the first."""
    hole, step = 0.04 * radius, 2 * math.pi / (len(shape.leaves) * 1.02)
    inches = (radius - hole) / shape.height
    angles = [math.pi / 2 - (row + 0.5 + 0.01 * len(shape.leaves)) * step for row in shape.rows]
    edges = {}
    for node, parent in shape.downwards():
        turn, inner = angles[node] - angles[parent], hole + shape.depths[parent] * inches
        count = 1 + int(abs(turn) * 40)
        arc = [polar(inner, angles[parent] + turn * part / count) for part in range(count + 1)]
        edges[node] = [*arc, polar(hole + shape.depths[node] * inches, angles[node])]
    return Layout(edges, [(polar(radius, angles[leaf]), angles[leaf]) for leaf in shape.leaves], inches)


def unrooted(shape: Shape, span: float) -> Layout:
    """Felsenstein's equal angles: each subtree has a wedge in proportion to its leaves, so no edges cross."""
    count, step = len(shape.parents), 2 * math.pi / len(shape.leaves)
    at, angles, used = [(0.0, 0.0)] * count, [0.0] * count, [0.0] * count
    for node, parent in shape.downwards():
        used[node], angles[node] = used[parent], used[parent] + step * shape.sizes[node] / 2
        used[parent] += step * shape.sizes[node]
        at[node] = polar(shape.lengths[node], angles[node], at[parent])
    inches = span / (max(max(values) - min(values) for values in zip(*at, strict=True)) or 1.0)
    at = [(x * inches, y * inches) for x, y in at]
    edges = {node: [at[parent], at[node]] for node, parent in shape.downwards()}
    return Layout(edges, [(at[leaf], angles[leaf]) for leaf in shape.leaves], inches)
