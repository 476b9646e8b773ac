import io
from pathlib import Path

import dendropy
import numpy as np
import pytest
from Bio import Phylo
from scipy.stats import binomtest
from support import INSTRUCTION_SETS, instruction_set, random_dna, unwarned

import pyspam

METHODS = ["fswm", "calibrated", "anchor"]


def star(leaves, edge, length, seed):
    return pyspam.simulate(f"({','.join(f'g{i}:{edge}' for i in range(leaves))});", length=length, seed=seed).genomes


def supports(tree):
    return [node.support for node in tree.non_tips() if node.support is not None]


@pytest.mark.parametrize(
    ("distance", "length", "options"),
    [
        (0.002, 20_000, {}),
        (0.2, 20_000, {"model": "k2p"}),
        (0.05, 40_000, {"scaled": 32}),
        (0.05, 10_000, {"pattern": "1110100110001" + "0" * 70 + "1011"}),
        (0.002, 20_000, {"method": "calibrated"}),
        pytest.param(
            0.6, 40_000, {"method": "calibrated"}, marks=pytest.mark.filterwarnings("ignore:.*on few matches")
        ),
        (0.25, 20_000, {"method": "calibrated", "threshold": 4000}),
        (0.01, 20_000, {"method": "anchor"}),
        (0.01, 20_000, {"method": "anchor", "model": "logdet"}),
    ],
)
def test_intervals_hold_the_truth_as_often_as_they_claim(distance, length, options):
    held = []
    for seed in range(200):
        genomes = pyspam.simulate(genomes=2, distance=distance, length=length, seed=seed).genomes
        result = pyspam.compare(genomes, threads=1, **options)
        held.append(result.ci_low[0, 1] <= distance <= result.ci_high[0, 1])
    assert 0.90 <= np.mean(held) <= 0.985


def test_an_anchor_interval_is_wilsons_for_the_sites_of_one_direction():
    genome = random_dna(5000)
    changed = "".join("ACGT"["ACGT".index(base) - 1] if i % 500 == 250 else base for i, base in enumerate(genome))
    result = pyspam.compare({"a": genome, "b": changed}, method="anchor", model="raw")
    expected = binomtest(10, 5000).proportion_ci(method="wilson")
    assert (result.ci_low[0, 1], result.ci_high[0, 1]) == pytest.approx(tuple(expected))
    assert result.identity[0, 1] == pytest.approx(0.998)


@pytest.mark.parametrize("method", METHODS)
def test_replicates_vary_as_repeated_histories_do(method):
    """Their edge a, which three distances share, shows that the pairs are resampled together."""
    tree, length = "(a:0.002,b:0.02,c:0.02);", 100_000
    result = pyspam.compare(pyspam.simulate(tree, length=length).genomes, method=method, bootstrap=200)
    drawn = np.array([matrix.condensed_form() for matrix in result.replicates()])
    assert drawn[:, 0].mean() == pytest.approx(result.distance[0, 1], rel=0.01)
    assert drawn[:, 0].std() == pytest.approx((0.022 / length) ** 0.5, rel=0.25)
    # Resampled apart, its deviation would be 3.2 times that of counting its own substitutions.
    assert 0.8 < (drawn @ [0.5, 0.5, -0.5]).std() / (0.002 / length) ** 0.5 < 2


@pytest.mark.parametrize("method", METHODS)
def test_high_supports_are_rare_on_a_star_and_usual_on_true_edges(truth, method):
    trees = [pyspam.build_tree(star(10, 0.01, 40_000, seed), method=method, bootstrap=50) for seed in range(5)]
    found = [support for tree in trees for support in supports(tree)]
    assert len(found) == 35
    assert sum(support >= 90 for support in found) <= 2
    assert supports(pyspam.build_tree(truth.genomes, method=method, bootstrap=50)) == [100, 100]


def test_identical_genomes_support_no_order():
    assert supports(pyspam.build_tree(star(6, 0, 10_000, 0), bootstrap=10)) == [0, 0, 0]


@pytest.mark.parametrize("method", METHODS)
def test_stretches_change_no_estimate_and_depend_on_no_order_or_thread(method):
    repeat = random_dna(600, 1)
    Path("root.fa").write_text(">r\n" + "".join(random_dna(1500, seed) + repeat for seed in range(2, 8)))
    genomes = pyspam.simulate(genomes=40, ancestor="root.fa", distance=0.02).genomes
    first = pyspam.compare(genomes, method=method, bootstrap=2)
    assert first.to_frame().equals(pyspam.compare(genomes, method=method).to_frame())
    for threads, name in enumerate(INSTRUCTION_SETS, 1):
        with instruction_set(name):
            turned = pyspam.compare(dict(reversed(genomes.items())), method=method, bootstrap=2, threads=threads)
        for one, other in zip(first.replicates(), turned.replicates(), strict=True):
            np.testing.assert_array_equal(one.data, other.data[::-1, ::-1])


def test_dist_writes_the_estimate_and_then_replicates(cli, folder):
    matrices = cli("dist", folder, "--bootstrap", 4).split("5\ngenome1")
    assert len(set(matrices[1:])) == 4
    assert "5\ngenome1" + matrices[1] == cli("dist", folder)
    assert "bootstrap does not apply" in cli.refusal("dist", folder, "--bootstrap", 4, "--format", "pairs")


@pytest.mark.parametrize("root", [[], ["--root", "midpoint"], ["--root", "genome1"]])
def test_other_programs_read_the_supports(cli, folder, root):
    text = cli("tree", folder, "--bootstrap", 20, *root)
    found = [clade.confidence for clade in Phylo.read(io.StringIO(text), "newick").get_nonterminals()]
    assert set(found) == {None, 100}
    assert {node.label for node in dendropy.Tree.get(data=text, schema="newick").internal_nodes()} == {None, "100"}


def test_what_cannot_be_resampled_is_said(cli, folder, truth):
    Path("d.phy").write_text(cli("dist", folder))
    assert "bootstrap does not apply" in cli.refusal("tree", "--matrix", "d.phy", "--bootstrap", 10)
    with pytest.raises(pyspam.OptionError, match="bootstrap=N"):
        next(pyspam.compare(truth.genomes).replicates())
    with pytest.warns(pyspam.PyspamWarning, match="only 3 of the stretches"):
        pyspam.compare(star(3, 0.01, 1500, 0), bootstrap=5)


def test_a_replicate_without_evidence_gets_the_largest_distance():
    genomes = star(4, 0.01, 10_000, 0)
    genomes["g0"] = genomes["g0"][0][:200]
    with unwarned(), pytest.warns(pyspam.PyspamWarning, match="left without evidence"):
        assert len(supports(pyspam.build_tree(genomes, bootstrap=20))) == 1
