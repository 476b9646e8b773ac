"""From a whole matrix to a tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._matrices.checks import as_distance_matrix
from pyspam._trees.nodes import Node
from pyspam._trees.rooting import rooted
from pyspam._trees.stepwise import are_counts, grown, mended

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def unrooted(ids: Sequence[str], values: NDArray[np.float64], algorithm: str, job: _core.Job) -> Node:
    """Samples are taken in order of name, so that their given order decides no tie. Negative lengths become 0."""
    import numpy as np

    order = sorted(range(len(ids)), key=ids.__getitem__)
    names = [ids[index] for index in order]
    if len(names) == 2:
        return Node(children=[Node(name, float(values[0, 1]) / 2) for name in names])
    if algorithm == "stepwise":
        return grown(names, values[np.ix_(order, order)])
    if algorithm == "bme":
        from skbio.tree import bme

        return Node.from_skbio(bme(as_distance_matrix(values[np.ix_(order, order)], names), neg_as_zero=True))
    nodes = [Node(name) for name in names] + [Node() for _ in names[2:]]
    columns = np.array(order)
    rows = (values[row].take(columns[at:]).astype(float, copy=False).tobytes() for at, row in enumerate(order, 1))
    edges = _core.join_neighbours(job, len(order), rows)
    for number, (child, length) in enumerate(edges):
        nodes[child].length = max(0.0, length)
        nodes[min(len(names) + number // 2, len(nodes) - 1)].children.append(nodes[child])
    return mended(nodes[-1], ids, values) if algorithm == "auto" and are_counts(values) else nodes[-1]


def midpoint_tree(ids: Sequence[str], values: NDArray[np.float64], job: _core.Job) -> Node:
    """For putting samples in order. NaN counts as the largest distance."""
    import numpy as np

    if len(ids) == 1:
        return Node(children=[Node(ids[0], 0.0)])
    known = np.isfinite(values)
    whole = values if known.all() else np.where(known, values, values[known].max())
    return rooted(unrooted(ids, whole, "auto", job), "midpoint")
