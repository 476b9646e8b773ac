"""Samples whose distances should not be trusted are named, and good ones are not."""

import re
import warnings
from pathlib import Path

import pytest
from support import data, fasta, mutate, random_dna

import pyspam

METHODS = ["fswm", "calibrated", "anchor"]


def warned(genomes, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pyspam.compare(genomes, **options)
    return "\n".join(str(each.message) for each in caught)


def clades():
    left = random_dna(20_000)
    right = mutate(left, 0.02, 1)
    return {
        f"{side}{i}": mutate(root, 0.004, 10 * ord(side) + i)
        for side, root in (("l", left), ("r", right))
        for i in (1, 2)
    }


@pytest.mark.parametrize("method", METHODS)
def test_a_failed_assembly(method):
    genomes = clades()
    assert warned(genomes, method=method) == ""
    assert re.search("failed assembly: 'bad' has 500;", warned({**genomes, "bad": genomes["l1"][:500]}, method=method))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("second", ["r1", "stranger"])
def test_a_mixed_assembly(method, second):
    genomes = clades()
    mix = [genomes["l1"], genomes.get(second) or random_dna(20_000, 9)]
    assert "mixture of two genomes, which distorts distances and trees: 'mix' is 2.0 times" in warned(
        {**genomes, "mix": mix}, method=method
    )


def test_a_sample_between_two_others():
    genomes = {name: genome for name, genome in clades().items() if name.endswith("1")}
    assert re.search(r"'mix' .* close to both 'l1' and 'r1'", warned({**genomes, "mix": list(genomes.values())}))


@pytest.mark.parametrize("method", METHODS)
def test_a_shared_plasmid(method):
    host, plasmid = random_dna(100_000), random_dna(4000, 1)
    genomes = {"host": [host, plasmid], "stranger": [random_dna(100_000, 2), plasmid]}
    assert re.search(r"'host' with 'stranger' \(coverage 3\.\d%\)", warned(genomes, method=method))


@pytest.mark.parametrize("name", ["NODE_{}_length_4000_cov_3.1", "JABCDE01000000{}.1", "piece{}"])
def test_contigs_as_samples(name):
    Path("draft.fa").write_text(fasta({name.format(i): random_dna(4000, i) for i in range(3)}))
    assert "--per-file" in warned("draft.fa")


def test_reads_as_samples():
    read = random_dna(300)
    Path("reads.fq").write_text("".join(f"@r{i}\n{mutate(read, 0.01, i)}\n+\n{'I' * 300}\n" for i in range(4)))
    assert "look like reads" in warned("reads.fq")


def test_many_suspects_make_one_short_warning():
    genome = random_dna(6000)
    text = warned({f"s{i}": genome[: 500 if i < 40 else None] for i in range(100)})
    assert "and 37 more" in text
    assert len(text) < 400


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("name", ["bacteria21", "pneumococcus32", "genera29", "fish_mito"])
def test_good_data_raises_no_doubt_about_its_samples(name, method):
    text = warned(data(f"{name}/genomes"), method=method)
    assert not re.search("failed assembly|mixture|gene set|plasmid|mates|--per-file", text), text
