"""Whether a tree keeps each sample near its nearest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspam._runtime.errors import some, warn
from pyspam._trees.nodes import Node

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A path is stretched if it is over so many times its distance, and this share of the largest distance more.
TIMES, SHARE = 3, 0.01


def warn_of_misfit(tree: Node, ids: Sequence[str], values: NDArray[np.float64]) -> None:
    """The errors of long distances can be larger than the short ones, and then decide where close samples go."""
    parents, depths, levels = dict[Node, Node](), {tree: 0.0}, {tree: 0}
    for node in reversed(tree.postorder()):
        for child in node.children:
            parents[child], depths[child], levels[child] = node, depths[node] + (child.length or 0), levels[node] + 1
    tips, slack, stretched = {tip.name: tip for tip in tree.tips()}, SHARE * float(values.max()), {}
    for own, name in enumerate(ids):
        row = values[own].copy()
        row[own] = math.inf
        other = int(row.argmin())
        ends = a, b = tips[name], tips[ids[other]]
        while a is not b:
            a, b = (parents[a], b) if levels[a] > levels[b] else (a, parents[b])
        if (path := depths[ends[0]] + depths[ends[1]] - 2 * depths[a]) > TIMES * row[other] + slack:
            stretched[min(own, other), max(own, other)] = path
    if stretched:
        texts = (
            f"'{ids[a]}' and '{ids[b]}' are {values[a, b]:.3g} apart, but {path:.3g} along the tree"
            for (a, b), path in stretched.items()
        )
        warn(
            f"the distances to far samples have pulled close ones apart: {some(texts, len(stretched))}. Make the tree "
            "of the close samples alone, and add the far ones with --backbone"
        )
