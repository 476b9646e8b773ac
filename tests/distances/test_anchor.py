import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import anchor
from reference.dna import reverse_complement
from support import COUNTS, INSTRUCTION_SETS, data, families, instruction_set, mutate, random_dna, unwarned

import pyspam


def assert_equals_oracle(genomes, significance=0.025):
    expected = [list(anchor.tally(a, b, significance)) for a, b in combinations(genomes.values(), 2)]
    for threads, name in enumerate(INSTRUCTION_SETS, 1):
        with instruction_set(name), unwarned():
            found = pyspam.compare(genomes, method="anchor", significance=significance, threads=threads).to_frame()
        assert found[COUNTS].to_numpy().tolist() == expected, name


@settings(max_examples=200)
@given(families(st.sampled_from([1, 9, 40, 150, 700])), st.sampled_from([0.025, 0.025, 0.6, 1e-6]))
def test_tallies_equal_the_oracle(genomes, significance):
    assert_equals_oracle(genomes, significance)


@pytest.mark.parametrize(
    "unit", ["A" * 5000, "ACGGT" * 300, random_dna(150) * 40], ids=["poly-A", "satellite", "tandem"]
)
def test_repeats_equal_the_oracle(unit):
    genome = random_dna(900, 1) + unit + random_dna(900, 2)
    assert_equals_oracle({"a": [genome], "b": [mutate(genome, 0.01)]})


def test_a_megabase_of_repeat_is_no_trouble():
    genome = random_dna(50_000, 1) + "AC" * 500_000 + random_dna(50_000, 2)
    result = pyspam.compare({"a": genome, "b": reverse_complement(genome)}, method="anchor")
    assert (result.distance[0, 1], result.sites[0, 1]) == (0, 2 * len(genome))


def test_no_pair_spans_an_n_or_a_contigs_end():
    left, middle, right = random_dna(500, 1), random_dna(3, 2), random_dna(500, 3)
    for broken in ([left + "NNN" + right], [left, right]):
        result = pyspam.compare({"a": broken, "b": left + middle + right}, method="anchor")
        assert result.mismatches[0, 1] == 0
        assert result.coverage[0, 1] == 1
        assert result.sites[0, 1] <= 2000


def test_models_follow_their_formulas():
    genomes = pyspam.simulate(genomes=2, length=3000, gc=0.3, transition_ratio=3).genomes
    pairs = anchor.pooled(*genomes.values())[1]
    joint = np.array([[pairs[a, b] for b in "ACGT"] for a in "ACGT"]) / pairs.total()
    p, transitions = 1 - joint.trace(), np.roll(joint, 2, axis=0).trace()
    expected = {
        "raw": p,
        "jc": -0.75 * math.log(1 - 4 * p / 3),
        "k2p": -0.5 * math.log(1 - transitions - p) - 0.25 * math.log(1 - 2 * (p - transitions)),
        "logdet": -0.25 * math.log(np.linalg.det(joint) / math.sqrt(joint.sum(0).prod() * joint.sum(1).prod())),
    }
    for model, distance in expected.items():
        assert pyspam.compare(genomes, method="anchor", model=model).distance[0, 1] == pytest.approx(distance)


def test_coverage_is_given_for_each_side():
    shared = random_dna(5000)
    result = pyspam.compare({"small": shared, "large": [shared, random_dna(15_000, 1)]}, method="anchor")
    assert result.coverage.tolist() == [[1, 1], [0.25, 1]]


@pytest.mark.parametrize("distance", [0.55, 0.65, 0.8, 5])
def test_past_its_range_the_method_points_to_chains(distance):
    with pytest.warns(pyspam.PyspamWarning, match="-m chained"):
        pyspam.compare(pyspam.simulate(genomes=2, length=100_000, distance=distance).genomes, method="anchor")


def test_directions_that_disagree_are_reported():
    gene = random_dna(20_000)
    with pytest.warns(pyspam.PyspamWarning, match="directions disagree"):
        pyspam.compare({"a": gene, "b": [mutate(gene, 0.002), mutate(gene, 0.05, 1)]}, method="anchor")


@pytest.mark.parametrize(
    "options",
    [
        *(
            ["-m", "anchor", flag, "11"]
            for flag in ("--weight", "--dont-care", "--pattern", "--threshold", "--max-repeats")
        ),
        ["--significance", "0.1"],
        ["--model", "logdet"],
    ],
)
def test_an_option_of_another_method_is_an_error(cli, folder, options):
    assert "does not apply" in cli.refusal("tree", folder, *options)


def test_the_tree_from_anchors(truth):
    assert pyspam.build_tree(truth.genomes, method="anchor").compare_rfd(truth.tree, rooted=False) == 0


@pytest.mark.parametrize(
    ("name", "groups"),
    [("bacteria21", ["Ec", "Hp", "Kp", "Sa", "Vc"]), ("pneumococcus32", [""])],
    ids=["bacteria", "pneumococci"],
)
def test_real_genomes_agree_with_andi(name, groups):
    expected, errors = pyspam.read_matrix(data(f"{name}/andi.phy")), []
    for group in groups:
        with unwarned():
            found = pyspam.distances(sorted(data(f"{name}/genomes").glob(f"{group}*")), method="anchor")
        errors += [
            abs(found[pair] / expected[pair] - 1) for pair in combinations(found.ids, 2) if expected[pair] > 0.002
        ]
    assert len(errors) > 25
    assert np.median(errors) <= 0.02
    assert max(errors) <= 0.05
