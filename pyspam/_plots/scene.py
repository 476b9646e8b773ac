"""What a picture shows, whether it becomes a figure or a page."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._trees.joining import midpoint_tree

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Scene:
    # In post-order: each node's label, the length of the edge above it, and its parent. Inner labels are supports.
    nodes: Sequence[tuple[str, float | None, int | None]]
    # Of the lengths and distances, such as "SNPs"; empty if it is unknown.
    unit: str = ""
    # "rectangular", "circular" or "unrooted"; None to choose by size.
    layout: str | None = None
    # By column, and then by the leaf's name. A leaf without a value is left out.
    metadata: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    color_by: str | None = None
    label_by: str | None = None
    # The placed reads on each edge.
    weights: Sequence[float] | None = None
    # Between the leaves, in their order in `nodes`.
    distances: NDArray[np.float64] | None = None
    # The columns after `color_by`, each of which gets a further strip.
    strips: Sequence[str] = ()

    @property
    def coloured(self) -> list[str]:
        return [column for column in (self.color_by, *self.strips) if column is not None]


@dataclass(frozen=True)
class Chart:
    """A picture without a tree, which has only the form of a figure."""

    subject: str
    figure: Callable[[], Figure]


def matrix_scene(ids: Sequence[str], values: NDArray[np.float64], unit: str, job: _core.Job) -> Scene:
    """The distances with their tree."""
    import numpy as np

    nodes, index = midpoint_tree(ids, values, job).postorder(), {name: number for number, name in enumerate(ids)}
    parents = {child: number for number, node in enumerate(nodes) for child in node.children}
    order = [index[str(node.name)] for node in nodes if not node.children]
    flat = [(node.name or "", node.length, parents.get(node)) for node in nodes]
    return Scene(flat, unit, distances=values[np.ix_(order, order)])
