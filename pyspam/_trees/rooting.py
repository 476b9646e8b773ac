"""Rooting a tree in place. Children end in the order that scikit-bio gives them."""

from __future__ import annotations

from collections.abc import Collection
from itertools import pairwise
from operator import itemgetter

from pyspam._runtime.errors import quoted, warn
from pyspam._trees.nodes import Node


def rooted(tree: Node, root: str | Collection[str] | None) -> Node:
    """`root` is "midpoint", or the leaves of the outgroup, whose edge gets the root at its middle."""
    if root is None or len(tree.children) == 2:
        return tree
    parents = {child: node for node in tree.postorder() for child in node.children}
    if root != "midpoint":
        node = _outgroup_edge(tree, {root} if isinstance(root, str) else set(root))
        return _hang_from(_cut_edge(node, _length(node) / 2, parents), parents)
    width, node, other, fork = _longest_path(tree)
    if width == 0:
        return tree
    if _height(node, fork, parents) <= width / 2:
        node = other
    climbed = 0.0
    # Rounding can put a middle that lies at the fork just beyond it.
    while climbed + _length(node) < width / 2 and parents[node] is not fork:
        climbed, node = climbed + _length(node), parents[node]
    if climbed + _length(node) <= width / 2:
        return _hang_from(parents[node], parents)
    return _hang_from(_cut_edge(node, width / 2 - climbed, parents), parents)


def _outgroup_edge(tree: Node, outgroup: set[str]) -> Node:
    """The node below the edge that has the whole outgroup on one side, with the fewest other leaves."""
    sizes: dict[Node, int] = {}
    held: dict[Node, int] = {}
    for node in tree.postorder():
        sizes[node] = sum(sizes[child] for child in node.children) or 1
        held[node] = sum(held[child] for child in node.children) if node.children else node.name in outgroup
    total = sizes.pop(tree)
    whole = (node for node in sizes if held[node] in (0, len(outgroup)))
    sides = {node: sizes[node] if held[node] else total - sizes[node] for node in whole}
    best = min(sides, key=lambda node: (sides[node], -_length(node)))
    if sides[best] > len(outgroup):
        below = {str(tip.name) for tip in best.tips()}
        side = below if held[best] else {str(tip.name) for tip in tree.tips()} - below
        others = quoted(sorted(side - outgroup))
        warn(
            f"the outgroup is not a clade: the smallest group that holds it also holds {others}. "
            "The root is on that group's edge; check the outgroup, or root on its most distant sample alone"
        )
    return best


def _length(node: Node) -> float:
    return node.length or 0.0


def _height(node: Node, ancestor: Node, parents: dict[Node, Node]) -> float:
    lengths = []
    while node is not ancestor:
        lengths.append(_length(node))
        node = parents[node]
    return sum(lengths)


def _longest_path(tree: Node) -> tuple[float, Node, Node, Node]:
    """Its length, its two leaves and the node where it turns."""
    deepest: dict[Node, tuple[float, Node]] = {}
    longest = 0.0, tree, tree, tree
    for node in tree.postorder():
        arms = [(deepest[child][0] + _length(child), deepest[child][1]) for child in node.children]
        arms.sort(key=itemgetter(0), reverse=True)
        deepest[node] = arms[0] if arms else (0.0, node)
        if len(arms) > 1 and arms[0][0] + arms[1][0] > longest[0]:
            longest = arms[0][0] + arms[1][0], arms[0][1], arms[1][1], node
    return longest


def _cut_edge(node: Node, height: float, parents: dict[Node, Node]) -> Node:
    """A new node at `height` above this one."""
    parent, new = parents[node], Node(None, max(_length(node) - height, 0.0), [node])
    parent.children[parent.children.index(node)] = new
    node.length, parents[node], parents[new] = height, new, parent
    return new


def _hang_from(root: Node, parents: dict[Node, Node]) -> Node:
    path = [root]
    while path[-1] in parents:
        path.append(parents[path[-1]])
    length, root.length = root.length, None
    for node, parent in pairwise(path):
        parent.children.remove(node)
        node.children.append(parent)
        length, parent.length = parent.length, length
    return root
