"""Adding samples to a given tree, each as one leaf."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations
from statistics import median
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._distances.caveats import Caveats
from pyspam._distances.compare import compare_with
from pyspam._distances.gathering import read
from pyspam._distances.judged import Judged, judged
from pyspam._distances.options import Options
from pyspam._distances.request import Request
from pyspam._distances.subset import Subset
from pyspam._matrices.checks import require_distances
from pyspam._runtime.errors import InputError, counted, note, quoted, warn
from pyspam._runtime.groups import Groups
from pyspam._runtime.text import StrPath
from pyspam._trees.newick import flat_tree, leaf_names
from pyspam._trees.nodes import Node

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from skbio import TreeNode

    # The sound distances of some samples to others, or to each other; NaN for the rest.
    Between = Callable[[list[int], list[int] | None], NDArray[np.float64]]

# The backbone's unit is measured on the pairs of so many leaves, and taken for the method's if within this factor.
PROBES, SAME_UNIT = 8, 1.1


class _Comparer:
    """Samples in memory, of which only some pairs are compared."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._samples, self.study = read(request, Budget.of(request.max_memory).room // 2)

    def between(self, rows: list[int], columns: list[int] | None) -> NDArray[np.float64]:
        found = Subset.of(self._request, self._samples, self.study, rows, columns)
        if columns:
            (caveats := Caveats(found.study)).add(found.table)
            self.study.warn(found.skipped)
            caveats.warn()
        return found.sound_distances()


def _from_matrix(found: Judged) -> Between:
    import numpy as np

    require_distances(found.values)
    unsound = found.unsound()
    values = found.values if unsound is None else np.where(unsound, np.nan, found.values)
    return lambda rows, columns: values[np.ix_(rows, columns or rows)]


def on_backbone(backbone: StrPath | TreeNode, source: Any, options: dict[str, Any], drop: bool) -> Node:
    """`source` is genomes, or distances as a `Judged`."""
    tree, file = flat_tree(backbone)
    leaves = leaf_names(tree)
    if twice := [name for name, count in Counter(leaves).items() if count > 1]:
        raise InputError(f"{file}: two leaves are named {quoted(twice)}; give each its own name")
    if not any(length for _, length, _ in tree.nodes()[:-1]):
        raise InputError(f"{file}: this tree has no branch lengths, which a backbone needs; make it with 'pyspam tree'")
    if not isinstance(source, Judged) and (chosen := Options.of(**options)).resources.remote:
        source = judged(compare_with(source, None, chosen))
    if isinstance(source, Judged):
        return _grown(tree, file, source.ids, _from_matrix(source), drop)
    comparer = _Comparer(Request.of(source, None, chosen))
    return _grown(tree, file, comparer.study.names, comparer.between, drop)


def _grown(tree: _core.Tree, file: str, names: Sequence[str], between: Between, drop: bool) -> Node:
    leaves, numbers = leaf_names(tree), {name: number for number, name in enumerate(names)}
    known = {leaf: numbers[name] for leaf, name in enumerate(leaves) if name in numbers}
    new = [numbers[name] for name in sorted(numbers.keys() - set(leaves))]
    missing = [name for name in leaves if name not in numbers]
    if len(known) < 2:
        raise InputError(
            f"{file}: no sample is named as its leaves {quoted(missing)}, and the samples are {quoted(sorted(names))}; "
            "give the backbone's genomes together with the new ones"
        )
    if missing:
        warn(f"{file}: no sample for the leaves {quoted(missing)}, so nothing is added beside them; give their genomes")
    if not new:
        warn(f"every sample is in {file} already, so it is unchanged; give the new genomes too")
        return Node.from_flat(tree.nodes())
    growing = _core.Backbone(tree)
    scale, rows = _scale(growing, known, between), between(new, list(known.values()))
    distances = {
        sample: [(leaf, value / scale) for leaf, value in zip(known, row.tolist(), strict=True) if math.isfinite(value)]
        for sample, row in zip(new, rows, strict=True)
    }
    if lost := [names[sample] for sample in new if not distances[sample]]:
        if not drop:
            raise InputError(
                f"no sound distance from {quoted(lost)} to the backbone; leave those out with --undefined drop"
            )
        warn(f"dropped {counted(len(lost), 'sample')} with no sound distance to it: {', '.join(map(repr, lost))}")
    count = len(leaves)
    for group in _neighbours(growing, {sample: found for sample, found in distances.items() if found}):
        among = between(group, None) / scale if len(group) > 1 else None
        for at, sample in enumerate(group):
            earlier = enumerate([] if among is None else among[at, :at].tolist(), count)
            growing.add(names[sample], distances[sample] + [each for each in earlier if math.isfinite(each[1])])
        count += len(group)
    return Node.from_flat(growing.tree().nodes())


def _scale(backbone: _core.Backbone, known: dict[int, int], between: Between) -> float:
    """The method's distances over the backbone's, which may come from another program."""
    leaves = list(known)
    probes = sorted({leaves[step * len(leaves) // PROBES] for step in range(PROBES)})
    found = between([known[leaf] for leaf in probes], None)
    pairs = ((found[a, b], backbone.path(probes[a], probes[b])) for a, b in combinations(range(len(probes)), 2))
    scale = float(median([distance / path for distance, path in pairs if distance > 0 and path > 0] or [1]))
    if 1 / SAME_UNIT <= scale <= SAME_UNIT:
        return 1
    note(f"the distances are {scale:.3g} times the backbone's lengths, so the new branches are scaled to its unit")
    return scale


def _neighbours(backbone: _core.Backbone, distances: dict[int, list[tuple[int, float]]]) -> list[list[int]]:
    """New samples that share an edge or a nearest leaf may be each other's nearest, and are compared."""
    joined = Groups()
    edges = {sample: ("edge", backbone.edge(found)) for sample, found in distances.items()}
    for sample, found in distances.items():
        joined.join(("leaf", min(found, key=lambda each: each[1])[0]), edges[sample])
    groups = defaultdict(list)
    for sample, edge in edges.items():
        groups[joined.head(edge)].append(sample)
    return list(groups.values())
