import math
import warnings
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import calibrated
from skbio import TreeNode
from support import COUNTS, INSTRUCTION_SETS, bacteria, data, families, instruction_set, mutate, random_dna, unwarned

import pyspam


def pair(distance, length, seed=0, **options):
    return pyspam.simulate(genomes=2, distance=distance, length=length, seed=seed, **options).genomes


@pytest.mark.parametrize(
    ("shares", "threshold", "tolerance"),
    [([0.003], 0, 1e-7), ([0.002, 0.12, 0.01], 0, 1e-7), ([0.15], 6000, 5e-3), ([0.25], 3000, 5e-3)],
)
def test_the_estimate_equals_the_oracle(shares, threshold, tolerance):
    parts = [random_dna(4000, seed) for seed in range(len(shares))]
    first = "".join(parts)
    second = "".join(map(mutate, parts, shares))
    second = "".join(second[start : start + 299] for start in range(0, len(second), 300))
    twice = [first[2000:2600], second[2000:2600]]
    genomes = {"a": [first, first[500:900], twice[0]], "b": [second, mutate(first[500:900], 0.05), twice[1]]}
    with pytest.warns(pyspam.PyspamWarning, match="use -m chained") if threshold else nullcontext():
        result = pyspam.compare(genomes, method="calibrated", model="raw", threshold=threshold)
    expected = calibrated.mismatch_share(*genomes.values(), result.settings["pattern"], threshold)
    assert result.distance[0, 1] == pytest.approx(expected, rel=tolerance)
    assert result.identity[0, 1] == pytest.approx(1 - expected, rel=tolerance)


@settings(max_examples=20)
@given(families(st.integers(120, 400), st.sampled_from([2, 4, 12])), st.sampled_from([20, 100, 250]))
def test_it_has_the_matches_of_fswm_and_one_result_for_any_order_and_instruction_set(genomes, dont_care):
    with unwarned():
        plain = pyspam.compare(genomes, dont_care=dont_care).to_frame()
        first = pyspam.compare(genomes, method="calibrated", dont_care=dont_care)
        assert first.to_frame()[COUNTS].equals(plain[COUNTS])
        for name in INSTRUCTION_SETS:
            with instruction_set(name):
                turned = pyspam.compare(dict(reversed(genomes.items())), method="calibrated", dont_care=dont_care)
            np.testing.assert_array_equal(turned.distance[::-1, ::-1], first.distance)
            np.testing.assert_array_equal(turned.ci_high[::-1, ::-1], first.ci_high)


@pytest.mark.parametrize(
    ("distance", "history", "tolerance"),
    [(0.3, "jc", 0.03), (0.7, "jc", 0.03), (1.0, "jc", 0.05), (0.001, "paper", 0.1), (0.6, "paper", 0.05)],
)
def test_simulated_distances(distance, history, tolerance):
    pairs = 10 if distance == 1 else 2
    # At 1.0 some pairs have so few matches that they get the warning.
    with pytest.warns(pyspam.PyspamWarning, match="few matches") if distance == 1 else nullcontext():
        found = [
            pyspam.compare(pair(distance, 2_000_000, seed, model=history), method="calibrated").distance[0, 1]
            for seed in range(pairs)
        ]
    assert np.mean(found) == pytest.approx(distance, rel=tolerance)


def test_varying_rates_are_averaged_as_an_alignment_would():
    parts = [random_dna(30_000, seed) for seed in range(4)]
    first, second = "".join(parts), "".join(map(mutate, parts, [0.001, 0.002, 0.01, 0.08]))
    share = np.mean([a != b for a, b in zip(first, second, strict=True)])
    plain, found = (
        pyspam.compare({"a": first, "b": second}, method=method, model="raw") for method in ("fswm", "calibrated")
    )
    assert plain.distance[0, 1] < 0.7 * share
    assert found.distance[0, 1] == pytest.approx(share, rel=0.03)
    assert found.coverage[0, 1] == pytest.approx(1, abs=0.02)


def with_transposons(share, copies=60, age=0.02):
    """Two genomes with a family whose copies are twice its age apart. Each has half of them alone."""
    element = random_dna(1000, 1)
    family = [mutate(element, age, seed) for seed in range(2 * copies)]
    shared = [random_dna(60_000, 2), *family[:copies]]
    changed = [mutate(contig, share, 1000 + seed) for seed, contig in enumerate(shared)]
    return {"a": shared + family[copies::2], "b": changed + family[copies + 1 :: 2]}


@pytest.mark.parametrize("scaled", [None, 4])
def test_paralogues_do_not_pass_for_orthologues(scaled):
    plain, found = (
        pyspam.compare(with_transposons(0.005), method=method, model="raw", scaled=scaled).distance[0, 1]
        for method in ("fswm", "calibrated")
    )
    assert plain > 0.008
    assert found == pytest.approx(0.005, rel=0.15)


@pytest.mark.parametrize("scaled", [None, 4])
@pytest.mark.parametrize(("share", "reads"), [(0.02, 0.037), (0.001, 0.012)])
def test_paralogues_that_share_few_words_do_pass_and_are_reported(share, reads, scaled):
    """Copies 16% apart seldom share a word, so nothing marks their windows as repeats. The docs quote these."""
    with pytest.warns(pyspam.PyspamWarning, match="too high by 0.02 or more"):
        found = pyspam.compare(with_transposons(share, age=0.08), method="calibrated", model="raw", scaled=scaled)
    assert found.distance[0, 1] == pytest.approx(reads, abs=0.001)


def test_old_repeats_that_raise_the_distance_are_reported():
    with pytest.warns(pyspam.PyspamWarning, match="rich in repeats.*'a' with 'b'.*--mask-lowercase"):
        found = pyspam.compare(with_transposons(0.005, age=0.1), method="calibrated", model="raw")
    assert found.distance[0, 1] > 0.006


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
@pytest.mark.parametrize("queries", [0, 270])
def test_hundreds_of_relatives_have_the_sums_of_a_few(method, queries):
    """Their matrix outgrows the cache, so their words wait and are added band by band."""
    genomes = list(pyspam.simulate(genomes=540, length=3000, distance=0.02, seed=1).genomes.items())
    genomes = [(name, [text, text[:300]] if i % 3 else [text[200:]]) for i, (name, (text,)) in enumerate(genomes)]

    def frame(step):
        query, rest = dict(genomes[:queries:step]), dict(genomes[queries::step])
        return pyspam.compare(rest, query=query or None, method=method).to_frame().set_index(["id1", "id2"])

    with unwarned():
        few, every = frame(45), frame(1)
    assert every.loc[few.index].equals(few)


def test_repeats_count_for_the_coverage():
    genome = with_transposons(0)["a"]
    result = pyspam.compare({"a": genome, "b": genome}, method="calibrated")
    assert (result.distance[0, 1], result.coverage[0, 1]) == (0, pytest.approx(1, abs=0.01))


def test_repeats_depend_on_no_other_genome_block_or_query():
    """Copies drift in a chain, so that some are related to the query's only through others."""
    chain = [random_dna(600, 1)]
    for seed in range(40):
        chain.append(mutate(chain[-1], 0.02, seed))
    core, options = random_dna(20_000, 2), {"method": "calibrated", "weight": 6, "threshold": 7000}
    genomes = {"q": [core, chain[0], core[:3000]]}
    for number in range(40):
        changed = mutate(core, 0.01, 100 + number)
        genomes[f"g{number}"] = [changed, changed[:3000], chain[3 + number % 5], chain[8 + number % 7]]
    query, others = {"q": genomes["q"]}, {name: genomes[name] for name in list(genomes)[1:]}
    with unwarned():
        alone = [pyspam.compare({**query, name: others[name]}, **options).distance[0, 1] for name in others]
        assert list(pyspam.compare(genomes, **options).distance[0, 1:]) == alone
        assert list(pyspam.compare(genomes, bootstrap=2, **options).distance[0, 1:]) == alone
        assert list(pyspam.compare(others, query=query, **options).distance[0]) == alone


def test_identical_genomes_give_zero_and_unrelated_ones_nan():
    same = pyspam.compare(pair(0, 5000), method="calibrated")
    assert (same.distance[0, 1], same.ci_low[0, 1], same.identity[0, 1], same.coverage[0, 1]) == (0, 0, 1, 1)
    unrelated = {str(seed): pair(0, 2_000_000, seed, gc=0.3)["genome1"] for seed in (1, 2)}
    with pytest.warns(pyspam.PyspamWarning, match="no more matches than chance"):
        row = pyspam.compare(unrelated, method="calibrated").to_frame().iloc[0]
    assert all(math.isnan(row[name]) for name in ("distance", "ci_low", "ci_high", "identity"))


def test_bacteria_agree_with_their_alignments():
    expected = pd.read_csv(data("bacteria21/alignment_distances.tsv"), sep="\t")
    found = bacteria("calibrated").distance_matrix()
    errors = [abs(found[row.id1, row.id2] / row.distance - 1) for row in expected.itertuples()]
    assert len(errors) == 12
    assert np.median(errors) <= 0.05


@pytest.mark.parametrize("scaled", [None, 8])
def test_apes_agree_with_their_alignment(scaled):
    expected = pd.read_csv(data("apes/alignment_distances.tsv"), sep="\t")["distance"][0]
    with unwarned():
        found = pyspam.compare(data("apes/genomes"), method="calibrated", model="jc", scaled=scaled)
    assert found.distance[0, 1] == pytest.approx(expected, rel=0.03)


def test_the_fish_tree():
    expected = TreeNode.read(str(data("fish_mito/tree.nwk")), convert_underscores=False)
    with pytest.warns(pyspam.PyspamWarning, match="use -m chained"):
        assert (
            pyspam.build_tree(data("fish_mito/genomes"), method="calibrated").compare_rfd(expected, rooted=False) <= 4
        )
    assert pyspam.build_tree(data("fish_mito/genomes"), method="chained").compare_rfd(expected, rooted=False) <= 4


def test_a_threshold_that_few_related_windows_pass_is_warned_of(truth):
    with pytest.warns(pyspam.PyspamWarning, match="this threshold keeps only"):
        pyspam.compare(truth.genomes, method="calibrated", threshold=8000)


def test_bacteria_of_one_genus_are_not_taken_for_repeat_rich():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pyspam.compare(data("genera29/genomes"), method="calibrated", scaled=32)
    assert not [each for each in caught if "rich in repeats" in str(each.message)]
