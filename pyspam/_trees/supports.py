"""Support values: how often the trees of the replicates have each split of a tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from pyspam._trees.nodes import Node

# Where nothing tells samples apart they are still joined in some order, the same in every replicate. Such an
# edge has no length but for rounding, and supports nothing.
NO_LENGTH = 1e-12


def _splits(tree: Node, bits: dict[str | None, int]) -> Iterator[tuple[Node, int]]:
    """Each node whose edge has two leaves or more on either side, with the side that lacks the first leaf."""
    below: dict[Node, int] = {}
    everything = (1 << len(bits)) - 1
    for node in tree.postorder():
        side = below[node] = sum(below.pop(child) for child in node.children) or bits[node.name]
        if 2 <= side.bit_count() <= len(bits) - 2:
            yield node, everything ^ side if side & 1 else side


def add_supports(tree: Node, replicates: Iterable[Node]) -> None:
    """Set `support`, in whole percent."""
    bits = {tip.name: 1 << index for index, tip in enumerate(tree.tips())}
    own = list(_splits(tree, bits))
    wanted, counts, total = {split for _, split in own}, Counter[int](), 0
    for replicate in replicates:
        counts.update({split for node, split in _splits(replicate, bits) if (node.length or 0) > NO_LENGTH} & wanted)
        total += 1
    for node, split in own:
        node.support = 100 * counts[split] // total
