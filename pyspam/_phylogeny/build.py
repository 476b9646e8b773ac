"""Trees from distances."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyspam._distances import arrays
from pyspam._distances.compare import compare
from pyspam._distances.comparison import Comparison
from pyspam._distances.judged import judged
from pyspam._distances.rule import checked_min_coverage
from pyspam._matrices.checks import by_name, is_distance_matrix, matrix_from_file
from pyspam._phylogeny.backbone import on_backbone
from pyspam._phylogeny.undefined import resolve_undefined, resolve_unsound
from pyspam._plots import Scene, plotted
from pyspam._runtime.errors import InputError, OptionError, counted, one_of, quoted, refuse_options, warn
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._trees.joining import unrooted
from pyspam._trees.misfit import warn_of_misfit
from pyspam._trees.newick import flat_tree, newick_text
from pyspam._trees.nodes import Node
from pyspam._trees.rooting import rooted
from pyspam._trees.supports import NO_LENGTH, add_supports

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from numpy.typing import NDArray
    from skbio import DistanceMatrix, TreeNode

ALGORITHMS = ("nj", "bme", "auto", "stepwise")
UNDEFINED = ("error", "drop", "max")


def build_tree(
    source: Sequences | Comparison | DistanceMatrix,
    *,
    method: str | None = None,
    algorithm: str = "auto",
    root: str | Sequence[str] | None = None,
    undefined: str = "error",
    backbone: StrPath | TreeNode | None = None,
    **options: Any,
) -> TreeNode:
    """Build a tree from sequences, or from their distances.

    Parameters
    ----------
    source : sequences, Comparison or skbio.DistanceMatrix
        Sequences are first passed to `compare`.
    method : {"fswm", "calibrated", "anchor", "snp", "chained"}, optional
        As for `compare`, if sequences are given.
    algorithm : {"auto", "nj", "bme", "stepwise"}
        Neighbour joining, or scikit-bio's balanced minimum evolution, which is slower.
        Negative branch lengths become 0. ``auto`` is ``nj``, but for whole numbers whose close pairs that distorts.
        Those get ``stepwise``, which adds the samples nearest first, so that far ones cannot pull close ones apart.
    root : str or list of str, optional
        ``"midpoint"``, or the name or names of the outgroup. A warning says if those are not a clade.
        By default the tree is unrooted.
    undefined : {"error", "drop", "max"}
        What to do about NaN distances: stop, drop the samples with most of them until none is left, or
        use the largest known distance. ``drop`` also drops the samples that have few sound pairs, and ``max``
        replaces every distance that is not sound.
    backbone : path, Newick text or skbio.TreeNode, optional
        A tree of some of the samples, with branch lengths. Each other sample is added to it as one leaf.
    **options
        For `compare`. With ``bootstrap=N``, here or when the `Comparison` was made, each inner node gets
        a ``support``: the percentage of the N replicates whose tree has its split.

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
    options |= {} if method is None else {"method": method}
    if options.get("max_memory") is not None:
        # Imported first, it counts against the budget.
        import skbio  # noqa: F401
    return _tree(source, None, algorithm, root, undefined, backbone, options).to_skbio()


def build_newick(
    source: Sequences | Comparison | DistanceMatrix | None = None,
    *,
    matrix: StrPath | None = None,
    method: str | None = None,
    algorithm: str = "auto",
    root: str | Sequence[str] | None = None,
    undefined: str = "error",
    backbone: StrPath | TreeNode | None = None,
    bare_names: bool = False,
    **options: Any,
) -> str:
    r"""Build a tree as Newick text. This spares neighbour joining the seconds that importing scikit-bio takes.

    Parameters
    ----------
    source : sequences, Comparison or skbio.DistanceMatrix, optional
    matrix : path, optional
        In place of `source`, a file of distances in any format of `read_matrix`.
    method : {"fswm", "calibrated", "anchor", "snp", "chained"}, optional
        As for `compare`, if sequences are given.
    algorithm : {"auto", "nj", "bme", "stepwise"}
    root : str or list of str, optional
    undefined : {"error", "drop", "max"}
    backbone : path, Newick text or skbio.TreeNode, optional
        These four are as for `build_tree`.
    bare_names : bool
        As for `to_newick`.
    **options
        For `compare`, as in `build_tree`.

    Returns
    -------
    str
        What `to_newick` makes of the result of `build_tree`.

    Examples
    --------
    >>> _ = Path("d.csv").write_text(",a,b,c\na,0,3,4\nb,3,0,5\nc,4,5,0\n")
    >>> pyspam.build_newick(matrix="d.csv")
    '(a:1,b:2,c:3);'
    """
    if (source is None) == (matrix is None):
        raise OptionError("give either sequences or distances as the source, or a file as matrix")
    options |= {} if method is None else {"method": method}
    return newick_text(_tree(source, matrix, algorithm, root, undefined, backbone, options), bare_names)


def _tree(
    source: Any,
    matrix: StrPath | None,
    algorithm: str,
    root: str | Sequence[str] | None,
    undefined: str,
    backbone: StrPath | TreeNode | None,
    options: dict[str, Any],
) -> Node:
    one_of("algorithm", algorithm, ALGORITHMS)
    one_of("undefined", undefined, UNDEFINED)
    refuse_options("to a tree, which needs all pairs", query=options.get("query"))
    runner = Runner.of(options.get("threads"), bool(options.get("quiet")))
    min_coverage = None
    if backbone is not None:
        unfit = {"algorithm": None if algorithm == "auto" else algorithm, "undefined_max": undefined == "max"}
        refuse_options("to a backbone", bootstrap=options.get("bootstrap") or None, **unfit)
    if matrix is not None or isinstance(source, Comparison) or is_distance_matrix(source):
        min_coverage = checked_min_coverage(options.pop("min_coverage", None))
        settings = {name: value for name, value in options.items() if name not in ("threads", "quiet")}
        if isinstance(source, Comparison) and settings.get("bootstrap") == source._study.bootstrap:
            del settings["bootstrap"]
        refuse_options("to distances that are already computed", **settings)
    elif backbone is None:
        if options.get("max_memory") is not None:
            # Imported first, it counts against the budget.
            import_module("skbio" if algorithm == "bme" else "numpy")
        source = compare(source, **options)
    if backbone is not None:
        if matrix is not None or isinstance(source, Comparison) or is_distance_matrix(source):
            source = judged(source if matrix is None else matrix_from_file(matrix, runner), min_coverage)
        tree = on_backbone(backbone, source, options, undefined == "drop")
        return _rooted_anew(tree, _checked_root(root, [str(tip.name) for tip in tree.tips()]))
    if isinstance(source, Comparison):
        source._require_square()
        short = source._study.method.too_short(source._study.genomes)
        if len(short) >= len(source.ids) - 1 and all(map(math.isnan, source._distances()[0, 1:])):
            raise InputError(
                f"no pair has a distance, since the reads or contigs of {quoted(short)} are shorter than the pattern; "
                "give -m calibrated, or a smaller --dont-care"
            )
    found = judged(source if matrix is None else matrix_from_file(matrix, runner), min_coverage)
    ids, values = resolve_unsound(found, undefined)
    # A faultless matrix is not copied, since it may take gigabytes.
    if len(ids) < 2 or not 0 <= values.min() <= (largest := float(values.max())) < math.inf:
        ids, values = resolve_undefined(*by_name(ids, values), undefined)
        largest = float(values.max())
    if math.isinf(4 * len(ids) * largest):
        raise InputError(f"the distance {largest:g} is too large to add up; write nan for a pair without a distance")
    root = _checked_root(root, ids)
    # Only neighbour joining can tell how far it is.
    with (
        runner.job("Joining") as job,
        nullcontext() if algorithm in ("nj", "auto") else runner.waiting("Building the tree"),
    ):
        tree = rooted(unrooted(ids, values, algorithm, job), root)
    for node in tree.postorder():
        if node.length is not None and node.length < NO_LENGTH * largest:
            node.length = 0.0
    if isinstance(source, Comparison):
        warn_of_misfit(tree, ids, values)
    if isinstance(source, Comparison) and source._study.bootstrap:
        add_supports(
            tree,
            _replicate_trees(source, ids, largest, algorithm, runner, found.unsound() if undefined == "max" else None),
        )
    return tree


def _rooted_anew(tree: Node, root: str | list[str] | None) -> Node:
    """Supports belong to edges, and so are dropped where the root moves."""
    if root is None:
        return tree
    if len(tree.children) == 2 and (inner := next((child for child in tree.children if child.children), None)):
        (other,) = (child for child in tree.children if child is not inner)
        other.length = (other.length or 0) + (inner.length or 0)
        tree = Node(children=[*inner.children, other])
    for node in tree.postorder():
        node.name = None if node.children else node.name
    return rooted(tree, root)


def _checked_root(root: str | Sequence[str] | None, ids: Sequence[str]) -> str | list[str] | None:
    if root is None:
        return None
    names = list(dict.fromkeys(root)) if isinstance(root, Iterable) and not isinstance(root, str) else [root]
    if names == ["midpoint"]:
        return "midpoint"
    for name in names:
        if name == "midpoint" and name not in ids:
            raise OptionError("a tree has one root; give either midpoint or the samples of the outgroup")
        if name not in ids:
            raise OptionError(f"cannot root at '{name}'; give midpoint or one of the samples: {quoted(sorted(ids))}")
    if len(names) in (0, len(ids)):
        raise OptionError(f"the outgroup holds {'every' if names else 'no'} sample; name some of them, but not all")
    return names


def plot_tree(tree: StrPath | TreeNode, path: StrPath | None = None) -> Figure:
    """Draw a tree with its support values and a scale bar. This needs matplotlib; `draw` has more options.

    Parameters
    ----------
    tree : path, Newick text or skbio.TreeNode
    path : path, optional
        Where to save it, as PNG, SVG, PDF or HTML by the ending.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = pyspam.plot_tree("((a:0.1,b:0.2)95:0.1,c:0.3,d:0.1);", "tree.svg")
    >>> ">95<" in Path("tree.svg").read_text()
    True
    """
    return plotted(Scene(flat_tree(tree)[0].nodes()), path)


def _replicate_trees(
    result: Comparison,
    ids: list[str],
    largest: float,
    algorithm: str,
    runner: Runner,
    replaced: NDArray[np.bool_] | None,
) -> Iterator[Node]:
    import numpy as np

    index = {name: number for number, name in enumerate(result.ids)}
    kept, gaps = np.ix_(*[[index[name] for name in ids]] * 2), 0
    defined, count = ~np.isnan(result._distances()[kept]), result._study.bootstrap
    with runner.steps("Bootstrap trees", count) as report:
        for done, table in enumerate(result._estimates.resampled(count), 1):
            drawn = arrays.array(result._study, table, "distance")[kept]
            if replaced is not None:
                drawn[replaced[kept]] = largest
            gaps += bool((np.isnan(drawn) & defined).any())
            drawn = np.nan_to_num(drawn, copy=False, nan=max(largest, np.nanmax(drawn)))
            yield unrooted(ids, drawn, algorithm, runner.silent_job())
            report(done)
    if gaps:
        warn(f"in {counted(gaps, 'replicate')} a pair was left without evidence, and got the largest known distance")
