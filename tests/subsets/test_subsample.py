import math
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from hypothesis import given, settings
from hypothesis import strategies as st
from reference.joining import distant_joining, scoredist
from skbio import DistanceMatrix
from support import INSTRUCTION_SETS, data, fasta, mutate, random_dna, unwarned

import pyspam
from pyspam import _core

RESIDUES = "ARNDCQEGHILKMFPSTWYV"


def needle(protein):
    scores = (
        {"substitution_matrix": substitution_matrices.load("BLOSUM62")}
        if protein
        else {"match_score": 5, "mismatch_score": -4}
    )
    return PairwiseAligner(open_gap_score=-10, extend_gap_score=-0.5, end_gap_score=0, **scores)


def family(count, length, seed, letters=RESIDUES):
    """Each sequence descends from an earlier one, with substitutions and an indel."""
    rng, sequences = random.Random(seed), [random_dna(length, seed, letters)]
    while len(sequences) < count:
        child = mutate(rng.choice(sequences), rng.choice([0, 0.03, 0.25]), rng.random(), letters)
        cut = rng.randrange(len(child))
        sequences.append(
            child[:cut] + random_dna(rng.randrange(4), cut, letters) + child[cut + rng.randrange(5) :] or "A"
        )
    return {f"s{number:03}": sequence for number, sequence in enumerate(sequences)}


def align(sequences, protein=True, name=None):
    return _core.align_first(_core.Job(1, name, None), [sequence.encode() for sequence in sequences], protein)


@settings(max_examples=40)
@given(st.integers(2, 40), st.integers(1, 90), st.integers(0, 1000), st.booleans())
def test_scores_equal_biopythons(count, length, seed, protein):
    sequences = list(family(count, length, seed, RESIDUES if protein else "ACGT").values())
    found = [align(sequences, protein, name) for name in INSTRUCTION_SETS]
    assert [score for score, _ in found[0]] == [needle(protein).score(sequences[0], other) for other in sequences]
    assert found == found[:1] * len(found)
    assert [align([other, sequences[0]], protein)[1] for other in sequences] == found[0]


@pytest.mark.parametrize("name", INSTRUCTION_SETS)
def test_scores_past_16_bits(name):
    sequences = list(family(3, 3700, 1, "WWWCCHY").values())
    expected = [needle(True).score(sequences[0], other) for other in sequences]
    assert [score for score, _ in align(sequences, name=name)] == expected
    assert max(expected) > 2**15


def test_the_distance_is_scoredist_of_a_best_alignment():
    first, *others = family(12, 80, 3).values()
    for other, (_, distance) in zip(others, align([first, *others])[1:], strict=True):
        assert pytest.approx(distance, abs=1e-9) in [scoredist(*best) for best in needle(True).align(first, other)]


@pytest.mark.parametrize(("count", "n", "letters"), [(150, 60, RESIDUES), (40, 40, RESIDUES), (90, 12, "ACGT")])
def test_the_choice_equals_a_full_matrix_oracle(count, n, letters):
    sequences = family(count, 60, count, letters)
    names, texts = list(sequences), list(sequences.values())
    matrix = np.array([[distance for _, distance in align([text, *texts], letters == RESIDUES)[1:]] for text in texts])
    with unwarned():
        found = [
            pyspam.subsample(sequences, n, threads=1),
            pyspam.subsample(sequences, n, threads=3, table="table.tsv"),
        ]
        found.append(pyspam.subsample(dict(reversed(sequences.items())), n, threads=5))
    chosen = distant_joining(matrix, [names.index(found[0][0])], n)
    assert found == [[names[index] for index in chosen]] * 3
    table = pd.read_csv("table.tsv", sep="\t")
    np.testing.assert_allclose(table.distance, matrix[:, chosen].min(axis=1), rtol=1e-8)
    assert list(table.distance) == pytest.approx(
        [matrix[i, names.index(name)] for i, name in enumerate(table.representative)]
    )


def test_from_a_matrix(cli):
    matrix = pyspam.simulate(genomes=30, length=1).distances
    order = [matrix.ids[index] for index in distant_joining(matrix.data, [matrix.data.sum(axis=1).argmax()], 30)]
    matrix.write("matrix.tsv")
    assert cli("sample", "--matrix", "matrix.tsv", "-n", 0.1).split() == order[:3]
    kept = pyspam.subsample(matrix, 5, keep=["genome09", "genome02"])
    assert kept == [matrix.ids[index] for index in distant_joining(matrix.data, [8, 1], 5)]
    near = pyspam.subsample(matrix, distance=0.04)
    radii = [max(min(matrix[a, b] for b in subset) for a in matrix.ids) for subset in (near, near[:-1])]
    assert radii[0] <= 0.04 < radii[1]
    assert len({pyspam.subsample(matrix, 1, seed=seed)[0] for seed in range(10)}) > 3
    with pytest.warns(pyspam.PyspamWarning, match="all are returned"):
        assert pyspam.subsample(matrix, 31) == order


def test_an_undefined_distance_is_farther_than_any():
    with pytest.warns(pyspam.PyspamWarning, match="no measurable distance"):
        assert pyspam.subsample(DistanceMatrix([9, math.nan, 1], list("abc")), 2, keep="a") == ["a", "c"]


def test_records_come_back_intact(cli):
    Path("in.faa").write_text(">a  first one|x\nmkvLAEEFIQW*\n>b\nMKVLAEEFIQW\n>c third\nMRVLSDEYIHW\n")
    outcome = cli.run("sample", "in.faa", "-n", 2, "--keep", "a")
    assert outcome.out == ">a  first one|x\nmkvLAEEFIQW*\n>c third\nMRVLSDEYIHW\n"
    assert "unaligned proteins" in outcome.err


def test_each_kind_is_recognised_and_can_be_overridden(cli, folder, truth):
    gene = random_dna(300)
    Path("aligned.fa").write_text(fasta({"a": gene, "b": "--" + gene[2:], "c": gene[:100] + mutate(gene[100:], 0.1)}))
    outcome = cli.run("sample", "aligned.fa", "-n", 1, "--keep", "a", "--table", "table.tsv")
    assert "a DNA alignment" in outcome.err
    assert list(pd.read_csv("table.tsv", sep="\t").distance) == pytest.approx([0, 0, 0.07], rel=0.35)
    assert "unaligned genes" in cli.run("sample", "aligned.fa", "-n", 1, "--kind", "dna").err
    expected = pyspam.subsample(pyspam.compare(folder), 3)
    assert cli("sample", folder, "-n", 3, "--ids").split() == pyspam.subsample(truth.genomes, 3) == expected
    assert cli("sample", folder, "-n", 1).split("\n", 1)[1].replace("\n", "") == truth.genomes[expected[0]][0]


def test_fragments_are_reported_and_can_be_left_out():
    sequences = {**family(8, 100, 1), "junk": "WCWHCPW" * 3}
    with pytest.warns(pyspam.PyspamWarning) as caught:
        assert "junk" in pyspam.subsample(sequences, 2)
    assert any("--min-length" in str(warning.message) for warning in caught)
    assert "junk" not in pyspam.subsample(sequences, 8, min_length=50)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "how many"),
        (["-n", "2.5"], "whole number"),
        (["-n", "0"], "n is"),
        (["-n", "2", "--keep", "x"], "cannot keep 'x'"),
        (["-n", "2", "--kind", "dna"], "no nucleotide"),
    ],
)
def test_bad_requests(cli, options, cause):
    Path("in.faa").write_text(fasta(family(4, 50, 1)))
    assert cause in cli.refusal("sample", "in.faa", *options)


def test_fifty_hydrogenases_keep_most_classes(cli):
    headers = [
        line for line in cli("sample", data("hydrogenases/nife.faa.gz"), "-n", 50).splitlines() if line[0] == ">"
    ]
    assert len(headers) == 50
    assert len({header.rpartition("|")[2] for header in headers}) >= 24
