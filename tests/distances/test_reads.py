"""Calibrated distances from raw reads, against the genomes that the reads were drawn from."""

import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from reference.dna import reverse_complement
from support import data, mutate, random_dna, unwarned

import pyspam

ERROR = 0.003


@cache
def genomes():
    first = random_dna(150_000)
    return {"a": first, "b": mutate(first, 0.01, 1)}


def true_share():
    return np.mean([a != b for a, b in zip(*genomes().values(), strict=True)])


@cache
def reads(name, depth, length, seed=0):
    genome, rng = genomes()[name], random.Random(f"{name}{seed}")
    drawn = []
    for _ in range(int(depth * len(genome) / length)):
        start = rng.randrange(len(genome) - length)
        read = list(genome[start : start + length])
        index = -1
        while (index := index + 1 + int(rng.expovariate(ERROR))) < length:
            read[index] = rng.choice("ACGT".replace(read[index], ""))
        drawn.append(reverse_complement("".join(read)) if rng.random() < 0.5 else "".join(read))
    return drawn


def compare(samples, **options):
    return pyspam.compare(samples, method="calibrated", model="raw", **options)


@pytest.mark.parametrize(
    ("depth", "length", "tolerance"), [(1, 150, 0.2), (3, 100, 0.1), (5, 150, 0.1), (25, 100, 0.02)]
)
def test_errors_are_measured_and_taken_out(depth, length, tolerance):
    samples = {"a": reads("a", depth, length), "b": reads("b", depth, length), "again": reads("a", depth, length, 1)}
    result = compare({**samples, "assembly": genomes()["b"]})
    for other in (1, 3):
        assert result.distance[0, other] == pytest.approx(true_share(), rel=tolerance)
        assert result.ci_low[0, other] < true_share() < result.ci_high[0, other]
    assert 0 == result.ci_low[0, 2] <= result.distance[0, 2] < tolerance / 100
    assert list(result.reads.index) == list(samples)
    assert result.reads.loc["a", "depth"] == pytest.approx(depth, rel=0.2)
    assert result.reads.loc["a", "error_rate"] == pytest.approx(ERROR, rel=0.25)
    assert result.reads.loc["a", "assembled"] == (depth > 10)


@pytest.mark.parametrize("depth", [3, 25])
def test_order_strand_sketches_and_shards_change_nothing(depth):
    samples = {name: reads(name, depth, 100) for name in "ab"}
    expected = compare(samples).to_frame()
    assert (
        compare({name: list(map(reverse_complement, each[::-1])) for name, each in samples.items()})
        .to_frame()
        .equals(expected)
    )
    pyspam.sketch(samples, "reduced.sketch", method="calibrated")
    assert compare("reduced.sketch").to_frame().equals(expected)
    for number in (1, 2):
        pyspam.write_distances(samples, f"{number}.part", shard=(number, 2), method="calibrated", model="raw")
    assert pyspam.merge(["1.part", "2.part"]).to_frame().equals(expected)


def test_a_sketch_of_all_the_reads_is_reduced_when_it_is_compared():
    samples = {name: reads(name, 25, 100) for name in "ab"}
    pyspam.sketch(samples, "all.sketch")
    assert compare("all.sketch").to_frame().equals(compare(samples).to_frame())


def write(depth, length):
    for name in "ab":
        Path(f"{name}.fq").write_text(
            "".join(f"@r\n{read}\n+\n{'I' * length}\n" for read in reads(name, depth, length))
        )
    return "a.fq", "b.fq"


def test_short_reads_get_a_shorter_pattern_or_the_true_cause(cli):
    files = write(3, 100)
    notes = cli.run("dist", *files, "-m", "calibrated").err
    assert "so the pattern is shorter" in notes
    assert "'a': reads with a depth of about" in notes
    assert "warning" not in notes
    plain = cli.run("dist", *files).err
    assert "112 bases" in plain
    assert "--dont-care" in plain
    assert "chance" not in plain
    assert "shorter than the pattern" in cli.refusal("tree", *files)


@pytest.mark.parametrize(
    ("method", "message"), [("anchor", "anchors need assemblies"), ("fswm", "count as differences")]
)
def test_other_methods_warn_of_reads(cli, method, message):
    assert message in cli.run("dist", *write(5, 150), "-m", method).err


def test_reads_that_do_not_overlap_are_warned_of():
    pieces = [genomes()["a"][start : start + 150] for start in range(0, 150_000, 150)]
    with pytest.warns(pyspam.PyspamWarning, match="'tiles' overlap too little"):
        assert compare({"tiles": pieces, "b": genomes()["b"]}).reads["depth"].isna().all()


def test_the_default_method_names_the_better_one(cli, folder):
    assert cli.run("dist", folder).err.count("-m calibrated") == 1
    assert "calibrated" not in cli.run("dist", folder, "-m", "fswm").err


def test_real_mates_are_one_genome():
    with unwarned():
        assert 0 <= compare(sorted(data("reads").iterdir())).distance[0, 1] <= 0.001


def test_long_reads_without_qualities_are_told_from_a_poor_assembly():
    genome = genomes()["a"]
    pieces = [genome[start : start + 1500] for start in range(0, len(genome), 1500)]
    result = compare({"long": reads("a", 20, 2000), "pieces": pieces, "b": genomes()["b"]})
    assert list(result.reads.index) == ["long"]
    assert result.distance[0, 2] == pytest.approx(true_share(), rel=0.03)


@pytest.mark.parametrize(("contigs", "kilobases"), [(60, 500), (600, 50)])
def test_a_large_assembly_full_of_transposons_is_not_taken_for_reads(contigs, kilobases):
    rng, letters = np.random.default_rng(1), np.frombuffer(b"ACGT", np.uint8)

    def changed(codes, share):
        return codes ^ (rng.random(codes.shape, np.float32) < share) * rng.integers(1, 4, codes.shape, np.uint8)

    first = rng.integers(4, size=(contigs * kilobases, 1000), dtype=np.uint8)
    first[::2] = changed(first[rng.integers(200, size=len(first) // 2)], 0.005)
    genomes = {
        name: [letters[contig].tobytes() for contig in codes.reshape(contigs, -1)]
        for name, codes in (("a", first), ("b", changed(first, 0.02)))
    }
    with unwarned():
        result = pyspam.compare(genomes, method="calibrated", model="raw", scaled=32)
    assert not len(result.reads)
    assert result.distance[0, 1] == pytest.approx(0.02, rel=0.03)
