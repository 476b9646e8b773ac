"""Neighbour joining and rooting, against scikit-bio."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from skbio import DistanceMatrix, TreeNode
from skbio.tree import nj

import pyspam


def named(values):
    return DistanceMatrix(values, [f"s{index:04}" for index in range(len(values))])


def drawn(kind, size, seed):
    rng = np.random.default_rng(seed)
    if kind == "not metric":
        return squareform(rng.random(size * (size - 1) // 2) ** 3)
    if kind == "points":
        return squareform(pdist(rng.random((size, 5))))
    genomes = np.zeros((size, 4 * size), dtype=bool)
    for row in range(1, size):
        genomes[row] = genomes[rng.integers(row)]
        genomes[row, rng.integers(4 * size, size=rng.integers(4) if kind == "ties" else 3)] ^= True
    return squareform(pdist(genomes[rng.permutation(size)], "cityblock"))


@pytest.mark.parametrize("root", [None, "midpoint", "s0002"])
@pytest.mark.parametrize(
    ("kind", "size"),
    [(kind, size) for kind in ("not metric", "points") for size in (3, 4, 5, 9, 140, 500)] + [("ties", 60)],
)
def test_newick_is_that_of_scikit_bio(kind, size, root):
    for seed in range(2):
        matrix = named(drawn(kind, size, seed))
        tree = nj(matrix)
        if root:
            tree = tree.root_at_midpoint() if root == "midpoint" else tree.root_at(root, above=True, inplace=True)
        for node in tree.postorder(include_self=False):
            node.length *= node.length >= 1e-12 * matrix.data.max()
        # By default, a tree of whole numbers is mended after the joining.
        options = {"root": root, **({"algorithm": "nj"} if kind == "ties" else {})}
        assert pyspam.build_newick(matrix, **options) == pyspam.to_newick(tree)
        assert pyspam.to_newick(pyspam.build_tree(matrix, **options)) == pyspam.to_newick(tree)


@pytest.mark.parametrize("kind", ["ties", "counts"])
def test_ties_give_one_tree_for_any_order_and_threads(kind):
    matrix = named(drawn(kind, 450, 1))
    for algorithm in ("auto", "nj"):
        tree, turned = pyspam.build_tree(matrix, algorithm=algorithm, threads=1), matrix.filter(matrix.ids[::-1])
        assert pyspam.build_newick(turned, algorithm=algorithm, threads=3) == pyspam.to_newick(tree)
    np.testing.assert_allclose(*(each.cophenet(list(matrix.ids)).data for each in (tree, nj(matrix))), atol=1e-8)


@pytest.mark.parametrize("shape", ["zeros", "star", "ladder"])
def test_deep_trees_keep_their_distances(shape):
    places = np.arange(1500.0)
    values = {"zeros": 0, "star": 2, "ladder": 2 + abs(places[:, None] - places)}[shape] * (1 - np.eye(1500))
    matrix = named(values)
    tree = TreeNode.read([pyspam.build_newick(matrix, root="midpoint")])
    np.testing.assert_allclose(tree.cophenet(list(matrix.ids)).data, values, atol=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_a_midpoint_at_a_fork_survives_rounding(seed):
    rng = np.random.default_rng(seed)
    for size in range(3, 9):
        width = rng.integers(1, 100) / 100
        tree = TreeNode.read([pyspam.build_newick(named(width * (1 - np.eye(size))), root="midpoint")])
        assert [tip.depth() for tip in tree.tips()] == pytest.approx([width / 2] * size)


def test_the_command_does_without_scikit_bio(tmp_path):
    pyspam.simulate(genomes=5, length=20_000).write(tmp_path)
    genomes = [path for path in tmp_path.iterdir() if path.suffix not in (".phy", ".nwk")]
    for words in (["--matrix", tmp_path / "distances.phy"], [*genomes, "--bootstrap", "3"]):
        command = [sys.executable, "-v", "-m", "pyspam", "tree", "--root", "midpoint", *words]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        assert "import 'numpy'" in log
        assert "import 'skbio'" not in log
