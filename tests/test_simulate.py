import math
from pathlib import Path

import numpy as np
import pytest
from reference.dna import is_transversion
from skbio import TreeNode
from support import fasta

import pyspam


def differences(simulation):
    (first,), (second,) = simulation.genomes.values()
    return [(a, b) for a, b in zip(first, second, strict=True) if a != b]


@pytest.mark.parametrize("distance", [0.01, 0.8])
def test_substitutions_follow_jukes_cantor(distance):
    share = len(differences(pyspam.simulate(genomes=2, length=400_000, distance=distance))) / 400_000
    assert share == pytest.approx(0.75 * (1 - math.exp(-4 * distance / 3)), rel=0.04)


def test_the_papers_model_has_two_transitions_for_each_transversion():
    found = differences(pyspam.simulate(genomes=2, length=1_000_000, distance=0.01, model="paper", indel_rate=0))
    assert sum(is_transversion(*site) for site in found) / len(found) == pytest.approx(1 / 3, abs=0.02)


def test_the_papers_indels():
    Path("n.fa").write_text(fasta({"n": "N" * 1_000_000}))
    (child,) = pyspam.simulate("(a:0.1,b:0);", ancestor="n.fa", model="paper").genomes["a"]
    lengths = [len(insertion) for insertion in child.split("N") if insertion]
    assert len(lengths) / child.count("N") == pytest.approx(0.0025, rel=0.08)
    assert (min(lengths), np.mean(lengths)) == (1, pytest.approx(50.5, rel=0.05))
    assert len(child) == pytest.approx(1_000_000, rel=0.02)


def test_gc_share():
    (genome,) = pyspam.simulate(genomes=2, length=100_000, distance=0, gc=0.3).genomes["genome1"]
    assert (genome.count("G") + genome.count("C")) / 100_000 == pytest.approx(0.3, abs=0.01)


def test_the_files_agree_with_each_other(cli):
    for name in ("one", "two"):
        cli("simulate", "-o", name, "-n", 6, "--length", 50_000, "--seed", 3)
    assert all(file.read_bytes() == Path("two", file.name).read_bytes() for file in Path("one").iterdir())
    true = pyspam.read_matrix("one/distances.phy")
    np.testing.assert_allclose(TreeNode.read("one/tree.nwk").cophenet(list(true.ids)).data, true.data, rtol=1e-7)
    np.testing.assert_allclose(pyspam.distances("one").data, true.data, rtol=0.1)
    assert true.data.max() == pytest.approx(0.1)
    assert "no empty folder" in cli.refusal("simulate", "-o", "one")


@pytest.mark.parametrize(
    ("tree", "cause"),
    [("(a,b);", "every edge a length"), ("(a:1,a:1);", "share a name"), ("(../a:1,b:1);", "cannot name a file")],
)
def test_unfit_trees(cli, tree, cause):
    Path("tree.nwk").write_text(tree)
    assert cause in cli.refusal("simulate", "-T", "tree.nwk", "-o", "out")


def test_the_demo_recovers_its_tree(cli):
    assert "Robinson-Foulds distance to the true tree: 0 " in cli("demo")
