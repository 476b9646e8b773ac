from pathlib import Path

import numpy as np
import pytest
from skbio import DistanceMatrix, TreeNode
from support import random_dna, write_genomes

import pyspam


@pytest.mark.parametrize("algorithm", ["nj", "bme", "stepwise"])
@pytest.mark.parametrize("count", [3, 4, 30])
def test_additive_distances_give_back_their_tree(algorithm, count):
    truth = pyspam.simulate(genomes=count, length=1)
    found = pyspam.build_tree(truth.distances, algorithm=algorithm).cophenet(list(truth.distances.ids))
    np.testing.assert_allclose(found.data, truth.distances.data, atol=1e-9)


def test_every_source_gives_the_same_tree(cli, folder, truth):
    text = cli("tree", folder)
    assert TreeNode.read([text]).compare_rfd(truth.tree, rooted=False) == 0
    for source in (dict(reversed(truth.genomes.items())), pyspam.compare(folder), pyspam.distances(folder)):
        assert pyspam.to_newick(pyspam.build_tree(source)) + "\n" == text
    for format in ("phylip", "lower", "tsv", "pairs"):
        cli("dist", folder, "--format", format, "-o", "matrix")
        assert (
            TreeNode.read([cli("tree", "--matrix", "matrix")]).compare_wrfd(TreeNode.read([text]), rooted=False) < 1e-8
        )


@pytest.mark.parametrize("algorithm", ["nj", "bme", "stepwise"])
def test_rooting_keeps_the_distances(truth, algorithm):
    outgroup, midpoint = (
        pyspam.build_tree(truth.distances, root=root, algorithm=algorithm) for root in ("genome3", "midpoint")
    )
    assert "genome3" in [child.name for child in outgroup.children]
    assert max(tip.depth() for tip in midpoint.tips()) == pytest.approx(0.04)
    for tree in (outgroup, midpoint):
        assert len(tree.children) == 2
        np.testing.assert_allclose(tree.cophenet(list(truth.distances.ids)).data, truth.distances.data, atol=1e-9)


def test_a_deep_ladder_can_be_rooted_and_written():
    places = np.arange(1200.0)
    values = np.abs(places[:, None] - places) + 2 * (1 - np.eye(1200))
    for root in ("midpoint", "0"):
        assert pyspam.to_newick(pyspam.build_tree(DistanceMatrix(values), root=root)).count(",") == 1199


def test_two_samples_and_identical_samples():
    assert pyspam.to_newick(pyspam.build_tree(DistanceMatrix([0.5], ["a", "b"]), root="a")) == "(a:0.25,b:0.25);"
    tree = pyspam.build_tree(dict.fromkeys("abcd", random_dna(500)), root="midpoint")
    assert (tree.count(tips=True), tree.total_length()) == (4, 0)


def test_undefined_distances_need_a_decision(cli, truth):
    folder = write_genomes({**truth.genomes, "alien": random_dna(20_000)})
    assert "'alien' with 'genome1'" in cli.refusal("tree", folder)
    dropped = cli.run("tree", folder, "--undefined", "drop")
    assert dropped.out == pyspam.to_newick(pyspam.build_tree(truth.genomes)) + "\n"
    assert "dropped 1 sample" in dropped.err
    assert TreeNode.read([cli("tree", folder, "--undefined", "max")]).count(tips=True) == 6
    cli("dist", folder, "-o", "d.phy")
    assert "no distance for 5 pairs" in cli.refusal("tree", "--matrix", "d.phy")


def test_bad_requests(cli, folder):
    Path("d.phy").write_text("2\na\nb 0.1\n")
    assert "cannot root at 'nobody'" in cli.refusal("tree", folder, "--root", "nobody")
    assert "weight does not apply" in cli.refusal("tree", "--matrix", "d.phy", "-w", "10")
    assert "one or the other" in cli.refusal("tree", folder, "--matrix", "d.phy")
