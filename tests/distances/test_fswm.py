import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import fswm
from reference.dna import reverse_complement
from skbio import TreeNode
from support import COUNTS, INSTRUCTION_SETS, bacteria, data, families, instruction_set, mutate, random_dna, unwarned

import pyspam


@st.composite
def patterns(draw, lengths, weights):
    length = draw(lengths)
    places = draw(st.sets(st.integers(0, length - 1), min_size=2, max_size=min(draw(weights), length - 1)))
    mirrored = places | {length - 1 - place for place in places}
    if draw(st.booleans()) and len(mirrored) <= min(32, length - 1):
        places = mirrored
    return "".join("1" if place in places else "0" for place in range(length))


def assert_equals_oracle(genomes, pattern, **options):
    expected = [list(fswm.tally(a, b, pattern, **options)) for a, b in combinations(genomes.values(), 2)]
    for threads, name in enumerate(INSTRUCTION_SETS, 1):
        with instruction_set(name), unwarned():
            found = pyspam.compare(genomes, pattern=pattern, threads=threads, **options).to_frame()
        assert found[COUNTS].to_numpy().tolist() == expected, name


@settings(max_examples=150)
@given(
    families(st.integers(1, 60)),
    patterns(st.integers(3, 24), st.integers(2, 7)),
    st.sampled_from([0, 0, -300, 400, -(10**6), 1900]),
    st.sampled_from([256, 256, 1, 3]),
)
def test_short_patterns_equal_the_oracle(genomes, pattern, threshold, max_repeats):
    assert_equals_oracle(genomes, pattern, threshold=threshold, max_repeats=max_repeats)


@settings(max_examples=60)
@given(
    families(st.integers(100, 330)),
    patterns(st.sampled_from([33, 64, 65, 112, 127, 128, 129, 200, 256, 257, 300]), st.sampled_from([8, 12, 17, 32])),
    st.sampled_from([0, 0, -3000, 9000]),
)
def test_long_patterns_equal_the_oracle(genomes, pattern, threshold):
    assert_equals_oracle(genomes, pattern, threshold=threshold, max_repeats=8)


@settings(max_examples=12)
@given(
    families(st.integers(20, 36), st.sampled_from([12, 33, 70])),
    st.sampled_from(["1101000000001011", "110010001000001"]),
)
def test_many_genomes_equal_the_oracle(genomes, pattern):
    assert_equals_oracle(genomes, pattern, max_repeats=5)


def test_many_distinct_single_copies_equal_the_oracle():
    ancestor = random_dna(70)
    genomes = {f"g{seed}": [mutate(ancestor, 0.06, seed)] for seed in range(75)}
    assert_equals_oracle(genomes, "1101" + "0" * 52 + "1011")


def test_the_papers_match():
    kept = fswm.matches(["GCTGTATACGTC"], ["GTACACTTAT"], "1100101", threshold=-1000, both_strands=False)
    assert [match[3] for match in kept if match[0] == "TACT"] == [-54]
    windows = {"a": "GCTGTATACGTC"[4:11], "b": "GTACACTTAT"[1:8]}
    with unwarned():
        assert [pyspam.compare(windows, pattern="1100101", threshold=t).matches[0, 1] for t in (-55, -54)] == [1, 0]


def test_the_papers_greedy_pairing():
    first, second = "GGATAGGGTATATTA", "AGGGTAACGGATAT"
    starts = [1, 6, 8], [2, 9]
    kept = [match for match in fswm.matches([first], [second], "10011", both_strands=False) if match[0] == "GTA"]
    assert [(starts[0][i], starts[1][j], score) for _, i, j, score, _, _ in kept] == [(6, 2, 200), (1, 9, 191)]
    assert_equals_oracle({"a": [first], "b": [second]}, "10011")


def test_the_default_pattern_never_changes(truth):
    pattern = pyspam.compare(truth.genomes).settings["pattern"]
    assert [i for i, symbol in enumerate(pattern) if symbol == "1"] == [0, 1, 3, 7, 12, 20, 91, 99, 104, 108, 110, 111]


@pytest.mark.parametrize(("weight", "dont_care"), [(9, 100), (13, 61), (16, 100), (20, 200)])
def test_generated_patterns_have_the_shape_asked_for(truth, weight, dont_care):
    result = pyspam.compare(truth.genomes, weight=weight, dont_care=dont_care)
    assert [result.settings["pattern"].count(symbol) for symbol in "10"] == [weight, dont_care]
    np.testing.assert_allclose(result.distance, truth.distances.data, rtol=0.15)


def test_models_follow_their_formulas(truth):
    raw, jc, k2p = (pyspam.compare(truth.genomes, model=model).to_frame() for model in ("raw", "jc", "k2p"))
    p, q = raw.mismatches / raw.sites, raw.transversions / raw.sites
    np.testing.assert_allclose(raw.distance, p, rtol=1e-12)
    np.testing.assert_allclose(jc.distance, -0.75 * np.log(1 - 4 * p / 3), rtol=1e-12)
    np.testing.assert_allclose(k2p.distance, -0.5 * np.log(1 - 2 * (p - q) - q) - 0.25 * np.log(1 - 2 * q), rtol=1e-12)


@pytest.mark.parametrize("options", [{}, {"pattern": "1110100110001" + "0" * 70 + "1011"}])
def test_order_and_strand_do_not_matter(options):
    repeat = random_dna(400, 1)
    ancestor = [random_dna(3000, seed) + mutate(repeat, 0.01, seed) for seed in range(2, 8)]
    genomes = {name: [mutate(contig, 0.02, f"{name}{contig[:9]}") for contig in ancestor] for name in "abc"}
    turned = {name: [reverse_complement(genomes[name][0]), *genomes[name][:0:-1]] for name in "cba"}
    first, second = pyspam.compare(genomes, **options), pyspam.compare(turned, **options)
    for column in ["distance", "coverage", *COUNTS]:
        np.testing.assert_array_equal(getattr(first, column), getattr(second, column)[::-1, ::-1])


def test_identical_genomes_match_in_every_window():
    genome = pyspam.simulate(genomes=2, length=1_300_000).genomes["genome1"][0]
    result = pyspam.compare({"a": genome, "b": reverse_complement(genome)})
    assert (result.distance[0, 1], result.matches[0, 1], result.coverage[0, 1]) == (0, len(genome) - 111, 1)


@pytest.mark.parametrize("second", ["ACGT" * 10, "N" * 500, random_dna(5000, 2)], ids=["short", "blank", "unrelated"])
def test_a_pair_without_evidence_is_nan(second):
    with pytest.warns(pyspam.PyspamWarning) as caught:
        assert math.isnan(pyspam.distances({"a": random_dna(5000, 1), "b": second})["a", "b"])
    assert sum("nan for 1 pair" in str(warning.message) for warning in caught) == 1


def test_chance_matches_are_no_evidence():
    genomes = {
        str(seed): pyspam.simulate(distance=0, length=2_000_000, gc=0.3, genomes=2, seed=seed).genomes["genome1"]
        for seed in (1, 2)
    }
    with pytest.warns(pyspam.PyspamWarning, match="no more matches than chance.*use -m chained"):
        result = pyspam.compare(genomes)
    assert result.matches[0, 1] > 0
    assert math.isnan(result.distance[0, 1])


def test_little_evidence_gives_the_distance_and_its_coverage():
    shared = random_dna(611, 3)
    with pytest.warns(pyspam.PyspamWarning, match=r"coverage 0\.5\d?%"):
        assert pyspam.compare({name: [random_dna(99_611, name), shared] for name in "ab"}).distance[0, 1] == 0


def test_long_repeats_are_skipped_and_counted():
    core = random_dna(5000)
    clean = {"a": [core], "b": [mutate(core, 0.02)]}
    repeats = ["A" * 300_111, "ACGGT" * 20_000 + "ACGGT" * 22 + "A"]
    with pytest.warns(pyspam.PyspamWarning, match="skipped 800,000 windows"):
        result = pyspam.compare({name: contigs + repeats for name, contigs in clean.items()})
    assert result.distance[0, 1] == pyspam.compare(clean).distance[0, 1]


def test_bacteria_agree_with_the_original():
    expected = pyspam.read_matrix(data("bacteria21/fswm.phy"))
    found = bacteria("fswm").distance_matrix()
    pairs = [
        (a, b) for a, b in combinations(found.ids, 2) if a.split("_")[0] == b.split("_")[0] and expected[a, b] > 0.002
    ]
    errors = [abs(found[pair] / expected[pair] - 1) for pair in pairs]
    assert len(errors) == 29
    assert np.median(errors) <= 0.02
    assert max(errors) <= 0.05


def test_the_fish_tree_is_as_good_as_the_originals():
    expected = TreeNode.read(str(data("fish_mito/tree.nwk")), convert_underscores=False)
    assert pyspam.build_tree(data("fish_mito/genomes")).compare_rfd(expected, rooted=False) <= 8


@pytest.mark.parametrize(("copies", "dont_care", "threshold"), [(250, 100, 0), (7, 900, -(10**6))])
def test_more_repeats_than_one_addition_holds(copies, dont_care, threshold):
    pattern = "110101" + "0" * (dont_care - 4) + "101011"
    window = random_dna(len(pattern))

    def copy(seed):
        changed = mutate(window, 0.3 if threshold == 0 else 1, seed)
        return "".join(a if symbol == "1" else b for a, b, symbol in zip(window, changed, pattern, strict=True))

    genomes = {"a": [window] * copies, "b": [copy(seed % 3) for seed in range(copies)]}
    assert_equals_oracle(genomes, pattern, threshold=threshold)


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
@pytest.mark.parametrize("queries", [0, 1, 32, 45])
def test_many_relatives_have_the_sums_of_their_pairs_alone(method, queries):
    """Two genomes never take the path for words that many have."""
    core, repeat = random_dna(6000), random_dna(300, 1)
    clades = [mutate(core, 0.02, seed) for seed in range(4)]
    genomes = {
        f"g{i}": [mutate(clades[i % 4], 0.001, i)[500 * (i % 3) :], *(mutate(repeat, 0.02, j) for j in range(i % 5))]
        for i in range(80)
    }
    first, rest = (dict(part) for part in (list(genomes.items())[:queries], list(genomes.items())[queries:]))
    found = pyspam.compare(rest, query=first or None, method=method).to_frame()
    for _, row in found.iloc[:: len(found) // 25].iterrows():
        alone = pyspam.compare({name: genomes[name] for name in row[:2]}, method=method).to_frame()
        assert list(alone.iloc[0]) == list(row)


def test_an_array_is_made_once_and_changing_it_changes_no_result(truth):
    result = pyspam.compare(truth.genomes)
    matrix, tree = result.distance_matrix(), pyspam.build_newick(result)
    assert result.distance is result.distance
    result.distance[0, 1] = 9
    assert (result.distance_matrix(), pyspam.build_newick(result)) == (matrix, tree)
