"""Genomes with a known history."""

from __future__ import annotations

import os
import random
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._matrices.checks import as_distance_matrix
from pyspam._matrices.labels import phylip_labels
from pyspam._runtime.errors import (
    InputError,
    OutputError,
    checked_seed,
    counted,
    one_of,
    quoted,
    real,
    refuse_options,
    whole,
)
from pyspam._runtime.output import failure
from pyspam._runtime.running import plain_job
from pyspam._runtime.temporary import temporary_beside
from pyspam._runtime.text import StrPath
from pyspam._trees.newick import flat_tree, tree_node

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from skbio import DistanceMatrix, TreeNode

# Transitions for each transversion, and the share of sites with an indel.
MODELS = {"jc": (0.5, 0.0), "paper": (2.0, 0.005)}
GENOMES, LENGTH, DISTANCE = 12, 500_000, 0.1
MAX_GENOMES, MAX_EDGE = 30_000, 100

Contigs = list[bytes]


@dataclass(frozen=True)
class _Process:
    gc: float
    transition_ratio: float
    max_indel: int
    # The share of sites with an indel, over the distance between the two farthest leaves.
    indel_rate: float
    diameter: float = 0.0
    # One for each node.
    seeds: Sequence[int] = ()

    def core(self) -> _core.Process:
        return _core.Process(self.gc, self.transition_ratio, self.max_indel)

    def evolve(self, parent: Contigs, edge: float, node: int) -> Contigs:
        indels = self.indel_rate * min(edge / self.diameter, 1) if self.diameter else 0
        return self.core().evolve(plain_job(), parent, edge, indels, self.seeds[node])


class Simulation:
    """Simulated genomes with their true tree and distances, as `simulate` returns them.

    The genomes are made when they are asked for, and `write` holds only a few at a time.
    """

    def __init__(self, tree: _core.Tree, root: Contigs, process: _Process) -> None:
        self._tree, self._root, self._process = tree, root, process
        self._nodes = tree.nodes()
        self._children: list[list[int]] = [[] for _ in self._nodes]
        for index, (_, _, parent) in enumerate(self._nodes[:-1]):
            self._children[parent or 0].append(index)
        self._names = sorted(node[0] for node, below in zip(self._nodes, self._children, strict=True) if not below)

    def _leaves(self) -> Iterator[tuple[str, Contigs]]:
        stack = [(child, self._root) for child in self._children[-1]]
        while stack:
            node, parent = stack.pop()
            label, length, _ = self._nodes[node]
            contigs = self._process.evolve(parent, length or 0.0, node)
            stack += [(child, contigs) for child in self._children[node]]
            if not self._children[node]:
                yield label, contigs

    def _distances(self) -> NDArray[np.float64]:
        import numpy as np

        number = {name: index for index, name in enumerate(self._names)}
        values, depths = np.zeros((len(number), len(number))), np.zeros(len(number))
        below: dict[int, list[int]] = {}
        for node, (label, length, _) in enumerate(self._nodes):
            leaves = [] if self._children[node] else [number[label]]
            for others in map(below.pop, self._children[node]):
                values[np.ix_(leaves, others)] = depths[leaves, None] + depths[others]
                leaves += others
            depths[leaves] += length or 0.0
            below[node] = leaves
        return values + values.T

    @cached_property
    def genomes(self) -> dict[str, list[str]]:
        """The contigs of each genome, by name."""
        return {name: [contig.decode() for contig in contigs] for name, contigs in sorted(self._leaves())}

    @cached_property
    def tree(self) -> TreeNode:
        """The true tree, in expected substitutions a site."""
        return tree_node(self._tree)

    @cached_property
    def distances(self) -> DistanceMatrix:
        """The true distances: the path lengths in `tree`."""
        return as_distance_matrix(self._distances(), self._names)

    def write(self, folder: StrPath) -> None:
        """Write ``NAME.fasta`` for each genome, ``tree.nwk`` and ``distances.phy`` into a new or empty folder."""
        target = Path(os.path.realpath(folder))
        if unfit := [name for name in self._names if re.search(r"^\.|[/\\\0-\x1f]", name)]:
            raise InputError(f"the leaves {quoted(unfit)} cannot name a file; rename them in the tree")
        try:
            if target.exists() and (not target.is_dir() or any(target.iterdir())):
                raise OutputError(f"{os.fspath(folder)}: this exists and is no empty folder; choose a new name")
            with temporary_beside(str(target)) as hidden:
                temporary = Path(hidden)
                temporary.mkdir(parents=True)
                self._write_files(temporary)
                if target.exists():
                    for file in list(temporary.iterdir()):
                        shutil.move(file, target)
                else:
                    temporary.rename(target)
        except OutputError:
            raise
        except OSError as error:
            raise failure(os.fspath(folder), error) from None

    def _write_files(self, folder: Path) -> None:
        for name, contigs in self._leaves():
            with open(folder / f"{name}.fasta", "xb") as file:
                for number, contig in enumerate(contigs, 1):
                    file.write((f">{name}\n" if len(contigs) == 1 else f">{name}_{number}\n").encode())
                    file.write(b"\n".join(contig[start : start + 80] for start in range(0, len(contig), 80)) + b"\n")
        (folder / "tree.nwk").write_text(self._tree.newick() + "\n", encoding="utf-8")
        with open(folder / "distances.phy", "x", encoding="utf-8") as text:
            print(len(self._names), file=text)
            for label, row in zip(phylip_labels(self._names, strict=False), self._distances(), strict=True):
                print(label, " ".join(map(_core.format_number, row.tolist())), file=text)

    def __reduce__(self) -> tuple[type[Simulation], tuple[_core.Tree, Contigs, _Process]]:
        """Without what was made on demand."""
        return Simulation, (self._tree, self._root, self._process)

    def __repr__(self) -> str:
        return f"<Simulation of {counted(len(self._names), 'genome')} from {sum(map(len, self._root)):,} bases>"


def simulate(
    tree: StrPath | TreeNode | None = None,
    *,
    genomes: int | None = None,
    distance: float | None = None,
    length: int | None = None,
    gc: float = 0.5,
    ancestor: StrPath | None = None,
    model: str = "jc",
    transition_ratio: float | None = None,
    indel_rate: float | None = None,
    max_indel: int = 100,
    seed: int = 0,
) -> Simulation:
    """Evolve genomes along a tree.

    Parameters
    ----------
    tree : path, Newick text or skbio.TreeNode, optional
        With lengths in substitutions a site. By default a random tree.
    genomes : int, default 12
        The leaves of the random tree.
    distance : float, default 0.1
        The distance between its two farthest leaves.
    length : int, default 500,000
        The bases of the random root genome.
    gc : float
        The GC share of random sequence. Substitutions do not keep it up.
    ancestor : path, optional
        A real genome for the root. Its descendants keep its contigs and repeats.
    model : {"jc", "paper"}
        ``jc`` has equal rates and no indels. ``paper`` is the FSWM paper's: two transitions for each
        transversion, and indels at 0.5% of sites.
    transition_ratio : float, optional
        Transitions for each transversion, in place of the model's.
    indel_rate : float, optional
        The share of sites with an indel between the two farthest leaves, in place of the model's. Each edge
        gets its part by length.
    max_indel : int
        Indels have lengths from 1 to this, all equally likely.
    seed : int
        The same seed gives the same genomes.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> truth = pyspam.simulate("((a:0.01,b:0.02):0.03,c:0.04);", length=1000)
    >>> print(f"{truth.distances['a', 'c']:.2f}", len(truth.genomes["a"][0]))
    0.08 1000
    """
    ratio, indels = MODELS[one_of("model", model, list(MODELS))]
    ratio = ratio if transition_ratio is None else real("transition-ratio", transition_ratio, 0, 1000)
    indels = indels if indel_rate is None else real("indel-rate", indel_rate, 0, 0.1)
    process = _Process(real("gc", gc, 0, 1), ratio, whole("max-indel", max_indel, 1, 10_000), indels)
    rng = random.Random(checked_seed(seed))
    if tree is None:
        count = whole("genomes", GENOMES if genomes is None else genomes, 2, MAX_GENOMES)
        history = _random_tree(count, real("distance", DISTANCE if distance is None else distance, 0, MAX_EDGE), rng)
    else:
        refuse_options("when a tree is given", genomes=genomes, distance=distance)
        history = _given_tree(tree)
    if ancestor is None:
        bases = whole("length", LENGTH if length is None else length, 1, 4_000_000_000)
        root = [process.core().random_genome(plain_job(), bases, rng.getrandbits(64))]
    else:
        refuse_options("when an ancestor is given", length=length)
        records = _core.read_records(plain_job(), ancestor, True)
        root = [contig.upper().replace(b"U", b"T").translate(None, b"-.") for _, contig, _ in records]
    seeds = [rng.getrandbits(64) for _ in history.nodes()]
    return Simulation(history, root, replace(process, seeds=seeds, diameter=_diameter(history)))


def _given_tree(tree: StrPath | TreeNode) -> _core.Tree:
    history, file = flat_tree(tree)
    nodes = history.nodes()
    if not all(length is not None and 0 <= length <= MAX_EDGE for _, length, _ in nodes[:-1]):
        raise InputError(f"{file}: give every edge a length from 0 to {MAX_EDGE}, in substitutions a site")
    parents = {parent for _, _, parent in nodes}
    names = Counter(label for index, (label, _, _) in enumerate(nodes) if index not in parents)
    if unfit := [name for name, count in names.items() if count > 1 or not name]:
        raise InputError(f"{file}: leaves share a name or have none ({quoted(unfit)}); give each its own")
    if len(names) > MAX_GENOMES:
        raise InputError(f"{file}: {len(names):,} leaves; give a tree of up to {MAX_GENOMES:,}")
    return history


def _diameter(tree: _core.Tree) -> float:
    nodes = tree.nodes()
    deepest: dict[int | None, float] = {}
    diameter = 0.0
    for index, (_, length, parent) in enumerate(nodes[:-1]):
        depth = deepest.get(index, 0.0) + (length or 0.0)
        if parent in deepest:
            diameter = max(diameter, deepest[parent] + depth)
        deepest[parent] = max(deepest.get(parent, 0.0), depth)
    return diameter


def _random_tree(count: int, diameter: float, rng: random.Random) -> _core.Tree:
    """Random pairs are joined. No edge is shorter than a fifth of the longest, so all can be recovered."""
    clades = [f"genome{number:0{len(str(count))}}" for number in range(1, count + 1)]
    while len(clades) > 1:
        first, second = (clades.pop(int(rng.random() * len(clades))) for _ in range(2))
        clades.append(f"({first}:{{}},{second}:{{}})")
    lengths = [0.2 + 0.8 * rng.random() for _ in range(2 * count - 2)]
    scale = diameter / _diameter(_core.Tree(clades[0].format(*lengths), ""))
    return _core.Tree(clades[0].format(*(_core.format_number(scale * length) for length in lengths)), "")
