"""Trees in which close pairs keep their distances.

A count to a distant sample varies by hundreds with what each isolate lacks, and neighbour joining spreads that over an
outbreak's short edges. So it does with the errors of a rate between genera. Adding the samples one by one, nearest
first and by weighted least squares, never changes a path.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._trees.misfit import paths_of
from pyspam._trees.newick import newick_text
from pyspam._trees.nodes import Node

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A tree is judged by each sample's paths to so many nearest, and is good enough if none is off by more SNPs than this.
NEIGHBOURS, TOLERANCE = 10, 1


def are_counts(values: NDArray[np.float64]) -> bool:
    return not any((row % 1).any() for row in values)


def _misfit(tree: Node, ids: Sequence[str], values: NDArray[np.float64]) -> tuple[float, float]:
    """The largest error, and the sum of the squared relative ones."""
    between = paths_of(tree, ids)
    errors = [
        (abs(between(own, other) - row[other]), row[other] + 1)
        for own, row in enumerate(values)
        for other in row.argsort(kind="stable")[: NEIGHBOURS + 1]
    ]
    return max(errors)[0], sum((error / count) ** 2 for error, count in errors)


def grown(ids: Sequence[str], values: NDArray[np.float64]) -> Node:
    import numpy as np

    nearest = values[0].copy()
    nearest[0] = np.inf
    order = [0, int(nearest.argmin())]
    half, is_in = values[0, order[1]] / 2, np.zeros(len(ids), bool)
    tree = _core.Backbone(
        _core.Tree(newick_text(Node(children=[Node(ids[at], half) for at in order]), False), "the tree")
    )
    is_in[0] = True
    while len(order) < len(ids):
        is_in[order[-1]] = True
        nearest = np.where(is_in, np.inf, np.minimum(nearest, values[order[-1]]))
        sample = int(nearest.argmin())
        tree.add(ids[sample], list(enumerate(values[sample, order].tolist())))
        order.append(sample)
    first, second = Node.from_flat(tree.tree().nodes()).children
    inner, other = (first, second) if first.children else (second, first)
    other.length = (other.length or 0) + (inner.length or 0)
    return Node(children=[*inner.children, other])


def mended(joined: Node, ids: Sequence[str], values: NDArray[np.float64]) -> Node:
    """The tree of neighbour joining, or the grown one if that fits the close pairs better."""
    import numpy as np

    if len(ids) < 4:
        return joined
    order = sorted(range(len(ids)), key=ids.__getitem__)
    if order != list(range(len(ids))):
        ids, values = [ids[at] for at in order], values[np.ix_(order, order)]
    worst, misfit = _misfit(joined, ids, values)
    if worst <= TOLERANCE:
        return joined
    other = grown(ids, values)
    return other if _misfit(other, ids, values)[1] < misfit else joined
