"""Support values: how often the trees of the replicates have each split of a tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from skbio import TreeNode

# Where nothing tells samples apart they are still joined in some order, the same in every replicate. Such an
# edge has no length but for rounding, and supports nothing.
NO_LENGTH = 1e-12


def _splits(tree: TreeNode, bits: dict[str, int]) -> Iterator[tuple[TreeNode, int]]:
    """Each node whose edge has two leaves or more on either side, with the side that lacks the first leaf."""
    below: dict[int, int] = {}
    everything = (1 << len(bits)) - 1
    for node in tree.postorder(include_self=False):
        side = below[id(node)] = sum(below.pop(id(child)) for child in node.children) or bits[node.name]
        if 2 <= side.bit_count() <= len(bits) - 2:
            yield node, everything ^ side if side & 1 else side


def add_supports(tree: TreeNode, replicates: Iterable[TreeNode]) -> None:
    """Set `support`, in whole percent."""
    bits = {tip.name: 1 << index for index, tip in enumerate(tree.tips())}
    own = list(_splits(tree, bits))
    wanted, counts, total = {split for _, split in own}, Counter[int](), 0
    for replicate in replicates:
        counts.update({split for node, split in _splits(replicate, bits) if node.length > NO_LENGTH} & wanted)
        total += 1
    for node, split in own:
        node.support = 100 * counts[split] // total
