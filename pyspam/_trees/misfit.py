"""Whether a tree keeps each sample near its nearest."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._runtime.errors import some, warn
from pyspam._trees.newick import leaf_names, newick_text
from pyspam._trees.nodes import Node

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A path is stretched if it is over so many times its distance, and this share of the largest distance more.
TIMES, SHARE = 3, 0.01


def paths_of(tree: Node, ids: Sequence[str]) -> Callable[[int, int], float]:
    """The length of the path between two samples, by their places in `ids`."""
    flat = _core.Tree(newick_text(tree, False), "the tree")
    paths, leaves = _core.Backbone(flat), {name: leaf for leaf, name in enumerate(leaf_names(flat))}
    return lambda first, second: paths.path(leaves[ids[first]], leaves[ids[second]])


def warn_of_misfit(tree: Node, ids: Sequence[str], values: NDArray[np.float64]) -> None:
    """The errors of long distances can be larger than the short ones, and then decide where close samples go."""
    between, slack, stretched = paths_of(tree, ids), SHARE * float(values.max()), {}
    for own in range(len(ids)):
        row = values[own].copy()
        row[own] = math.inf
        other = int(row.argmin())
        if (path := between(own, other)) > TIMES * row[other] + slack:
            stretched[min(own, other), max(own, other)] = path
    if stretched:
        texts = (
            f"'{ids[a]}' and '{ids[b]}' are {values[a, b]:.3g} apart, but {path:.3g} along the tree"
            for (a, b), path in stretched.items()
        )
        warn(
            f"the distances to far samples have pulled close ones apart: {some(texts, len(stretched))}. Make the tree "
            "with --algorithm stepwise, or of the close samples alone"
        )
