"""From a whole matrix to a tree, by scikit-bio's algorithms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspam._matrices.checks import as_distance_matrix

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from skbio import TreeNode

# Neighbour joining is cubic; past this many samples it is too slow for merely ordering a plot.
MAX_ORDERED_BY_NJ = 2000


def unrooted(ids: Sequence[str], values: NDArray[np.float64], algorithm: str) -> TreeNode:
    from skbio import TreeNode
    from skbio.tree import bme, nj

    if len(ids) == 2:
        return TreeNode(children=[TreeNode(name, float(values[0, 1]) / 2) for name in ids])
    return (nj if algorithm == "nj" else bme)(as_distance_matrix(values, ids), neg_as_zero=True)


def rooted(tree: TreeNode, root: str | None) -> TreeNode:
    if root is None or len(tree.children) == 2:
        return tree
    options = {"reset": True, "branch_attrs": [], "inplace": True}
    if root == "midpoint":
        return tree.root_at_midpoint(**options)
    return tree.root_at(next(tip for tip in tree.tips() if tip.name == root), above=True, **options)


def leaf_order(ids: Sequence[str], values: NDArray[np.float64]) -> list[int]:
    """The samples as their midpoint-rooted tree has them. NaN counts as the largest distance."""
    import numpy as np

    order = sorted(range(len(ids)), key=ids.__getitem__)
    known = np.nan_to_num(values, nan=np.nanmax(values))[np.ix_(order, order)]
    tree = unrooted([str(index) for index in order], known, "nj" if len(ids) <= MAX_ORDERED_BY_NJ else "bme")
    return [int(tip.name) for tip in rooted(tree, "midpoint").tips()]
