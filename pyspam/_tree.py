"""Trees from distances."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyspam._compare import compare
from pyspam._comparison import Comparison
from pyspam._errors import InputError, OptionError, counted, one_of, quoted, refuse_options, some, warn
from pyspam._inputs import Sequences
from pyspam._matrix import as_distance_matrix, is_distance_matrix, known_distances

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from skbio import DistanceMatrix, TreeNode

ALGORITHMS = ("nj", "bme")
UNDEFINED = ("error", "drop", "max")


def build_tree(
    source: Sequences | Comparison | DistanceMatrix,
    *,
    algorithm: str = "nj",
    root: str | None = None,
    undefined: str = "error",
    **options: Any,
) -> TreeNode:
    """Build a tree from sequences, or from their distances.

    Parameters
    ----------
    source : sequences, Comparison or skbio.DistanceMatrix
        Sequences are first passed to `compare`.
    algorithm : {"nj", "bme"}
        Neighbour joining, or balanced minimum evolution, which is quicker for thousands of samples. Both are
        scikit-bio's. Negative branch lengths become 0.
    root : str, optional
        ``"midpoint"``, or the name of the outgroup. By default the tree is unrooted.
    undefined : {"error", "drop", "max"}
        What to do about NaN distances: stop, drop the samples with most of them until none is left, or
        use the largest known distance.
    **options
        For `compare`.

    Returns
    -------
    skbio.TreeNode
        The same for any order of the samples. `to_newick` writes it.

    Examples
    --------
    >>> truth = pyspam.simulate(genomes=6, length=50_000)
    >>> pyspam.build_tree(truth.genomes).compare_rfd(truth.tree, rooted=False)
    0.0
    """
    one_of("algorithm", algorithm, ALGORITHMS)
    one_of("undefined", undefined, UNDEFINED)
    if isinstance(source, Comparison) or is_distance_matrix(source):
        settings = {name: value for name, value in options.items() if name not in ("threads", "quiet")}
        refuse_options("to distances that are already computed", **settings)
    else:
        source = compare(source, **options)
    ids, values = _resolve_undefined(*known_distances(source), undefined)
    if root not in (None, "midpoint", *ids):
        raise OptionError(f"cannot root at '{root}'; give midpoint or one of the samples: {quoted(ids)}")
    return _rooted(_unrooted(ids, values, algorithm), root)


def _resolve_undefined(
    ids: list[str], values: NDArray[np.float64], undefined: str
) -> tuple[list[str], NDArray[np.float64]]:
    import numpy as np

    missing = np.isnan(values)
    rows, columns = np.nonzero(np.triu(missing))
    if len(ids) < 2:
        raise InputError("a tree needs two samples at least; give more")
    if not len(rows):
        return ids, values
    pairs = some((f"'{ids[row]}' with '{ids[column]}'" for row, column in zip(rows, columns, strict=True)), len(rows))
    if len(rows) == len(ids) * (len(ids) - 1) // 2:
        raise InputError(f"no pair has a distance ({pairs}), so there is no tree; give samples that are related")
    if undefined == "error":
        raise InputError(
            f"no distance for {counted(len(rows), 'pair')}: {pairs}. Leave out such samples with --undefined drop, "
            "or use the largest known distance for them with --undefined max"
        )
    if undefined == "max":
        largest = np.nanmax(values)
        warn(f"used the largest known distance, {largest:.4g}, for {counted(len(rows), 'pair')} without one: {pairs}")
        return ids, np.where(missing, largest, values)
    kept, counts = np.ones(len(ids), dtype=bool), missing.sum(axis=1)
    while (counts * kept).any():
        worst = (counts * kept).argmax()
        kept[worst] = False
        counts -= missing[worst]
    dropped = [f"'{ids[index]}'" for index in np.flatnonzero(~kept)]
    warn(f"dropped {counted(len(dropped), 'sample')} with undefined distances: {', '.join(dropped)}")
    return [ids[index] for index in np.flatnonzero(kept)], values[kept][:, kept]


def _unrooted(ids: Sequence[str], values: NDArray[np.float64], algorithm: str) -> TreeNode:
    from skbio import TreeNode
    from skbio.tree import bme, nj

    if len(ids) == 2:
        return TreeNode(children=[TreeNode(name, float(values[0, 1]) / 2) for name in ids])
    return (nj if algorithm == "nj" else bme)(as_distance_matrix(values, ids), neg_as_zero=True)


def _rooted(tree: TreeNode, root: str | None) -> TreeNode:
    if root is None or len(tree.children) == 2:
        return tree
    options = {"reset": True, "branch_attrs": ["name"], "inplace": True}
    if root == "midpoint":
        return tree.root_at_midpoint(**options)
    return tree.root_at(next(tip for tip in tree.tips() if tip.name == root), above=True, **options)
