"""A light tree, so that building and writing one need not import scikit-bio. Nothing here recurses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from skbio import TreeNode


class Node:
    __slots__ = ("children", "length", "name", "support")

    def __init__(self, name: str | None = None, length: float | None = None, children: Iterable[Node] = ()) -> None:
        self.name, self.length, self.children = name, length, list(children)
        self.support: int | None = None

    def postorder(self) -> list[Node]:
        """Children from left to right, then their parent."""
        nodes, stack = [], [self]
        while stack:
            nodes.append(stack.pop())
            stack += nodes[-1].children
        return nodes[::-1]

    def tips(self) -> list[Node]:
        return [node for node in self.postorder() if not node.children]

    @staticmethod
    def from_skbio(tree: TreeNode) -> Node:
        made: dict[int, Node] = {}
        for node in tree.postorder():
            made[id(node)] = Node(node.name, node.length, (made.pop(id(child)) for child in node.children))
        return made[id(tree)]

    @staticmethod
    def from_flat(nodes: Sequence[tuple[str, float | None, int | None]]) -> Node:
        """From each node's label, length and parent, in post-order."""
        made = [Node(label or None, length) for label, length, _ in nodes]
        for node, (_, _, parent) in zip(made, nodes, strict=True):
            if parent is not None:
                made[parent].children.append(node)
        return made[-1]

    def to_skbio(self) -> TreeNode:
        from skbio import TreeNode

        made: dict[Node, TreeNode] = {}
        for node in self.postorder():
            made[node] = TreeNode(node.name, node.length, node.support)
            made[node].extend([made.pop(child) for child in node.children], uncache=False)
        return made[self]
