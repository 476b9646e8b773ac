"""Adding samples to a given tree."""

from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from junk import reads_of
from skbio import TreeNode
from support import mutate, random_dna, unwarned, write_genomes

import pyspam
from pyspam._distances.gathering import Gathering

TREE = "(((a:0.01,n:0.005):0.01,b:0.02)90:0.01,(c:0.02,d:0.02):0.01,e:0.03);"
BACKBONE = "((a:0.02,b:0.02)90:0.01,(c:0.02,d:0.02):0.01,e:0.03);"


@pytest.fixture(scope="module")
def genomes():
    made = pyspam.simulate(TREE, length=60_000).genomes
    return {name: text if isinstance(text, str) else text.decode() for name, (text,) in made.items()}


def sister(tree, name):
    return {tip.name for tip in tree.find(name).parent.tips()} - {name}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.integers(5, 14), st.sampled_from([1, 1000]))
def test_exact_distances_give_the_leaf_back_in_any_unit(seed, count, unit):
    whole = pyspam.simulate(genomes=count, length=1000, seed=seed).tree
    matrix = whole.cophenet()
    backbone = whole.shear(matrix.ids[1:])
    for node in backbone.traverse(include_self=False):
        node.length *= unit
    found = pyspam.build_tree(matrix, backbone=backbone).cophenet().filter(matrix.ids)
    assert found.data / unit == pytest.approx(matrix.data, abs=1e-7)


@pytest.mark.parametrize("method", ["fswm", "calibrated", "anchor", "snp", "chained"])
def test_a_draft_is_one_leaf_beside_its_sister(genomes, method):
    draft = [genomes["n"][at : at + 12_000] for at in range(0, 60_000, 12_000)]
    with unwarned():
        tree = pyspam.build_tree(genomes | {"n": draft}, backbone=BACKBONE, method=method)
    assert sister(tree, "n") == {"a"}
    assert tree.find("n").length == pytest.approx(0.005, rel=0.3)
    assert tree.shear(list("abcde")).cophenet().data == pytest.approx(TreeNode.read([BACKBONE]).cophenet().data)


def test_a_skim(genomes):
    tree = pyspam.build_tree(genomes | {"n": reads_of(genomes["n"], 1.5)}, backbone=BACKBONE, method="calibrated")
    assert sister(tree, "n") == {"a"}


def test_new_relatives_stay_together_and_supports_stay(genomes, cli):
    Path("backbone.nwk").write_text(BACKBONE)
    folder = write_genomes(genomes | {"m": mutate(genomes["n"], 0.0005, 1)})
    text = cli("tree", folder, "--backbone", "backbone.nwk", "-m", "chained")
    assert sister(TreeNode.read([text]), "n") == {"m"}
    assert ")90:" in text
    rooted = TreeNode.read([cli("tree", folder, "--backbone", "backbone.nwk", "--root", "e")])
    assert "e" in [child.name for child in rooted.children]
    assert "also an input" in cli.refusal("tree", folder, "--backbone", "backbone.nwk", "-o", "backbone.nwk")


def test_the_backbones_own_pairs_are_not_all_compared():
    made = pyspam.simulate(genomes=40, length=5000, distance=0.05)
    with mock.patch.object(Gathering, "gather", autospec=True, side_effect=Gathering.gather) as gather:
        pyspam.build_tree(made.genomes, backbone=made.tree.shear(list(made.genomes)[1:]))
    assert sum(call.args[0].study.pairs for call in gather.call_args_list) == 39 + 28


def test_a_stranger_is_refused_or_dropped(genomes):
    cohort = genomes | {"stranger": random_dna(60_000, 77)}
    with unwarned():
        with pytest.raises(pyspam.InputError, match=r"'stranger'.*--undefined drop"):
            pyspam.build_tree(cohort, backbone=BACKBONE)
        assert pyspam.build_tree(cohort, backbone=BACKBONE, undefined="drop").subset() == set(genomes)


@pytest.mark.parametrize(
    ("backbone", "cause"),
    [("((a,b),c,d);", "no branch lengths"), ("(x:1,y:1,z:1);", "no sample is named"), ("(a:1,a:1,b:1);", "'a'")],
)
def test_a_backbone_that_cannot_serve(genomes, backbone, cause):
    with pytest.raises(pyspam.InputError, match=cause):
        pyspam.build_tree(genomes, backbone=backbone)
