"""-m chained: against alignments that are known, and on what misleads a count of matches."""

import io
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from junk import reads_of
from reference.chained import columns, evolved, log_det
from reference.dna import reverse_complement
from skbio import TreeNode
from support import data, fasta, instruction_set, mutate, random_dna, unwarned

import pyspam
from pyspam import _core


def chained(a, b, **options):
    return pyspam.compare({"a": a, "b": b}, method="chained", **options)


def distance(a, b, **options):
    return chained(a, b, **options).distance[0, 1]


def aligned(first, second):
    Path("a.fa").write_text(fasta(first))
    Path("b.fa").write_text(fasta(second))
    pyspam.write_distances(["a.fa", "b.fa"], io.StringIO(), method="chained", chains=(paf := io.StringIO()))
    return list(columns(paf.getvalue(), first, second))


def varying(rate, seed, genes=100):
    rng, first = np.random.default_rng(seed), random_dna(1000 * genes, seed)
    shares = -0.75 * np.expm1(-4 / 3 * rate * rng.gamma(2, 0.5, genes))
    changed = (evolved(first[1000 * at :][:1000], share, 0, random.Random(at))[0] for at, share in enumerate(shares))
    return first, "".join(changed)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([0.005, 0.05, 0.15, 0.3]), st.sampled_from([0, 0.003]))
def test_it_finds_the_true_alignment_and_counts_it_exactly(seed, share, indels):
    a = random_dna(12_000, seed)
    b, truth = evolved(a, share, indels, random.Random(seed))
    found, result = aligned({"x": a}, {"y": b}), chained(a, b)
    assert len({each[0] for each in found}) == len({each[1] for each in found}) == len(found) == result.sites[0, 1]
    right = truth & {(own[1], other[1]) for own, other, _, _ in found}
    assert len(right) >= 0.97 * max(len(truth), len(found))
    assert result.mismatches[0, 1] == sum(x != y for _, _, x, y in found)
    assert result.distance[0, 1] == pytest.approx(log_det(each[2:] for each in found), rel=1e-9)
    assert result.distance[0, 1] == pytest.approx(log_det((a[x], b[y]) for x, y in truth), rel=0.04)
    assert result.coverage[0, 1] == pytest.approx(len(found) / len(a))


def test_chains_have_the_positions_of_the_files():
    a = random_dna(30_000)
    b = mutate(a, 0.05, 1)
    first = {"one": a[:9000] + "N" * 50 + a[9050:20_000], "two": a[20_000:]}
    second = {"u": "NN" + reverse_complement(b[:15_000]), "v": b[15_000:22_000] + reverse_complement(b[22_000:])}
    assert len(aligned(first, second)) > 29_800


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.randoms(use_true_random=False), st.integers(0, 1000))
def test_order_strands_and_company_change_nothing(rng, seed):
    pair = pyspam.simulate(genomes=2, length=30_000, distance=0.3, model="paper", seed=seed).genomes
    a, b = ([each[0][at : at + 7000] for at in range(0, len(each[0]), 7000)] for each in pair.values())
    a, b = ([each if isinstance(each, str) else each.decode() for each in side] for side in (a, b))
    turned = [
        [reverse_complement(c) if rng.random() < 0.5 else c for c in rng.sample(side, len(side))] for side in (b, a)
    ]
    with unwarned():
        among = pyspam.compare({"b": turned[0], "large": random_dna(70_000), "a": turned[1]}, method="chained")
    alone = chained(a, b)
    for column in ("distance", "sites", "mismatches", "ci_low", "ci_high"):
        assert getattr(among, column)[0, 2] == getattr(alone, column)[0, 1]


def test_every_route_gives_the_same_bytes(cli, folder):
    command = ["-m", "chained", "--format", "pairs"]
    plain = cli("dist", folder, *command, "-t", 1)
    for name in _core.instruction_sets():
        with instruction_set(name):
            assert cli("dist", folder, *command, "-t", 3) == plain
    for number in (1, 2, 3):
        cli("dist", folder, *command, "--shard", f"{number}/3", "-o", f"{number}.part")
    assert cli("merge", *Path().glob("*.part")) == plain
    cli("sketch", folder, "-m", "chained", "-o", "all.sketch")
    assert cli("dist", "all.sketch", *command) == plain
    first, *rest = sorted(Path(folder).iterdir())
    assert (
        cli("dist", *rest, "--per-file", *command, "--query", first).splitlines() == plain.splitlines()[: len(rest) + 1]
    )
    assert "every base" in cli.refusal("sketch", folder, "-m", "chained", "--scaled", 64, "-o", "thin.sketch")
    assert "-m chained" in cli.refusal("dist", folder, "--chains", "chains.paf")


def test_the_bootstrap_supports_the_true_tree(truth):
    tree = pyspam.build_tree(truth.genomes, method="chained", bootstrap=30)
    assert tree.compare_rfd(truth.tree, rooted=False) == 0
    assert max(node.support for node in tree.non_tips()) == 100
    result = chained(*varying(0.2, 1), bootstrap=200)
    spread = np.std([each["a", "b"] for each in result.replicates()])
    assert 2 * 1.96 * spread == pytest.approx(result.ci_high[0, 1] - result.ci_low[0, 1], rel=0.3)


@pytest.mark.parametrize(("rate", "tolerance"), [(0.15, 0.01), (0.3, 0.01), (0.6, 0.05), (1.0, 0.1)])
def test_fast_genes_count_and_calibrated_says_that_it_misses_them(rate, tolerance):
    a, b = varying(rate, 2)
    assert distance(a, b) == pytest.approx(log_det(zip(a, b, strict=True)), rel=tolerance)
    with pytest.warns(pyspam.PyspamWarning, match="too low.*-m chained"):
        pyspam.compare({"a": a, "b": b}, method="calibrated")


@pytest.mark.parametrize("change", ["element", "incomplete", "lost genes", "identical copy"])
def test_what_must_not_move_it(change):
    a, element = random_dna(200_000, 3), random_dna(12_000, 4)
    b = evolved(a, 0.3, 0, random.Random(3))[0]

    def kept(text, seed):
        rng = random.Random(seed)
        return "".join(text[at : at + 1100] for at in range(0, len(text), 1100) if rng.random() < 0.7)

    slow = mutate(element, 0.08, 5)
    pairs = {
        "element": [(a, b), (a[:5000] + element + a[5000:], b[:90_000] + element + b[90_000:])],
        "incomplete": [(a, b), (a[:140_000], b[80_000:])],
        "lost genes": [(a, b), (kept(a, 1), kept(b, 2))],
        "identical copy": [(element + a, slow + b), (element + a + reverse_complement(element), slow + b + slow)],
    }
    before, after = (distance(*pair) for pair in pairs[change])
    assert after == pytest.approx(before, rel=0.015)


@pytest.mark.parametrize(("age", "share"), [(0.05, 0.01), (0.1, 0.01), (0.2, 0.01), (0.1, 0.1)])
def test_old_transposons_do_not_pass_for_orthologues(age, share):
    rng, sources = random.Random(1), [random_dna(1000, seed) for seed in range(3)]
    kinds = [rng.random() < 0.4 for _ in range(500)]
    a = [mutate(rng.choice(sources), age, at) if kind else random_dna(1000, at + 9) for at, kind in enumerate(kinds)]
    b = [mutate(each, share, at + 999) for at, each in enumerate(a)]
    lossy = [
        "".join(each for each, kind in zip(side, kinds, strict=True) if not kind or rng.random() > 0.1)
        for side in (a, b)
    ]
    assert distance(*lossy) == pytest.approx(log_det(zip("".join(a), "".join(b), strict=True)), rel=0.03)


def test_islands_raise_it_by_the_model():
    """Half of what aligns is genes without a neighbour, in contigs that go on."""
    a, genes = random_dna(30_000, 1), [random_dna(1000, seed) for seed in range(2, 32)]
    alone = [
        [
            random_dna(800, 100 * side + at)
            + evolved(gene, 0.33 * (side - 1), 0, random.Random(at))[0]
            + random_dna(800, 100 * side + at + 50)
            for at, gene in enumerate(genes)
        ]
        for side in (1, 2)
    ]
    result = chained([a, *alone[0]], [evolved(a, 0.33, 0, random.Random(0))[0], *alone[1]], model="jc")
    found = -0.75 * np.log1p(-4 / 3 * (1 - result.identity[0, 1]))
    assert result.distance[0, 1] / found == pytest.approx(0.5 ** (-1 / 3), rel=0.03)


def test_reads_deep_and_shallow():
    a = random_dna(60_000)
    b = mutate(a, 0.03, 1)
    assert distance(a, reads_of(b, 30)) == pytest.approx(distance(a, b), rel=0.02)
    with pytest.warns(pyspam.PyspamWarning, match="too shallow"):
        assert distance(a, reads_of(b, 2)) == pytest.approx(distance(a, b), rel=0.2)


def test_strangers_have_no_distance_and_a_plasmid_makes_no_relatives():
    a, b, plasmid = random_dna(200_000, 1), random_dna(200_000, 2, "AATTACGT"), random_dna(4000, 3)
    with pytest.warns(pyspam.PyspamWarning, match="nothing that aligns"):
        assert np.isnan(distance(a, b))
    with pytest.warns(pyspam.PyspamWarning, match="links nothing"):
        found = pyspam.cluster({"a": [a, plasmid], "b": [b, plasmid]}, method="chained", within=0.05)
    assert found.to_frame().cluster.tolist() == [1, 2]


def test_yeasts_against_their_alignment():
    found = pyspam.distances(data("trees/yeast8/genomes"), method="chained")
    given = pd.read_csv(data("trees/yeast8/alignment_distances.tsv"), sep="\t")
    assert [found[a, b] for a, b in zip(given.id1, given.id2, strict=True)] == pytest.approx(
        given.k2p.tolist(), rel=0.03
    )


@pytest.mark.parametrize("name", ["xenarthra36", "rhinovirus116"])
def test_small_genomes_give_the_accepted_clades(name):
    with unwarned():
        tree = pyspam.build_tree(data(f"trees/{name}/genomes"), method="chained")
    everyone, found = tree.subset(), tree.subsets()
    for clade in TreeNode.read(str(data(f"trees/{name}/clades.nwk")), convert_underscores=False).subsets():
        assert clade in found or everyone - clade in found or len(everyone - clade) < 2


def test_an_inverted_repeat_is_no_old_transposon():
    result = pyspam.compare(sorted(data("trees/landplants20/genomes").glob("[OZ][re]*")), method="calibrated")
    assert result.ids == ("Oryza", "Zea")
    assert result.distance[0, 1] == pytest.approx(0.041, abs=0.001)


def test_the_dot_plot_has_each_segment_in_its_place(cli):
    a = random_dna(20_000)
    Path("$a$.fa").write_text(fasta({"x": a}))
    Path("b.fa").write_text(fasta({"y": a[:12_000] + reverse_complement(mutate(a[12_000:], 0.1, 1))}))
    cli("dist", "$a$.fa", "b.fa", "-m", "chained", "--chains", "chains.paf")
    (drawn,) = pyspam.draw("chains.paf", "dots.html").figure().axes[0].collections
    assert np.array(drawn.get_segments()) == pytest.approx(
        np.array([[[0, 0], [12, 12]], [[12, 20], [20, 12]]]), abs=0.02
    )
    assert drawn.get_array()[0] > 99.9 > 95 > drawn.get_array()[1]
    assert "$a$ (kb)" in Path("dots.html").read_text()
    Path("cut.paf").write_text(Path("chains.paf").read_text() + "x\t20000\t5\n")
    assert "cut.paf, line 3" in cli.refusal("draw", "cut.paf", "-o", "dots.png")
