"""SNPs through a reference, against planted ones, published ones, and the programs that read the files."""

import gzip
import io
import random
import subprocess
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from junk import reads_of, with_snps
from reference.dna import reverse_complement
from support import data, fasta, mutate, program, random_dna, unwarned, write_genomes

import pyspam

GENOME = random_dna(40_000, 5)


def by_columns(a, b):
    both = [(x, y) for x, y in zip(a.upper(), b.upper(), strict=True) if x in "ACGT" and y in "ACGT"]
    return len(both), sum(x != y for x, y in both), sum((x in "AG") != (y in "AG") for x, y in both)


def rows_of(path):
    words = Path(path).read_text().split()
    return {name[1:]: row for name, row in zip(words[::2], words[1::2], strict=True)}


@pytest.fixture
def rows():
    Path("ref.fa").write_text(fasta({"one": GENOME[:25_000], "two": GENOME[25_000:]}))
    shared = with_snps(GENOME, 9, 1)
    return {"a": with_snps(shared, 3, 2), "b": with_snps(shared, 4, 3), "c": with_snps(GENOME, 12, 4), "d": GENOME}


@settings(max_examples=40, deadline=None)
@given(st.integers(2, 70), st.integers(1, 60), st.randoms(use_true_random=False))
def test_an_alignment_is_counted_by_its_columns(count, length, rng):
    rng = random.Random(rng.random())
    given = {f"s{at}": "".join(rng.choices("AAAACGTtN-R", k=length)) for at in range(count)}
    with unwarned():
        found = pyspam.variants(given, aligned=True).comparison()
    for (i, a), (j, b) in combinations(enumerate(given.values()), 2):
        assert (found.sites[i, j], found.mismatches[i, j], found.transversions[i, j]) == by_columns(a, b)


def test_planted_snps_in_drafts_and_reads(rows):
    a, b = rows["a"], rows["b"]
    genomes = rows | {
        "a": [reverse_complement(a[:20_010]), a[20_010:]],
        "b": b[:7010] + "GATTACA" + b[7010:30_010] + b[30_013:],
    }
    for reference in ("ref.fa", "auto"):
        found = pyspam.variants(genomes | {"c": reads_of(rows["c"], 40)}, reference=reference).distance_matrix()
        assert all(found[x, y] == by_columns(rows[x], rows[y])[1] for x, y in combinations(rows, 2))


def test_the_files_agree_with_each_other_and_with_bcftools(rows, cli):
    files = ["--alignment", "sites.fa", "--full-alignment", "full.fa", "--vcf", "sites.vcf.gz"]
    done = cli.run("variants", write_genomes(rows), "--reference", "ref.fa", *files)
    assert rows_of("full.fa") == rows
    columns = list(zip(*rows.values(), strict=True))
    assert list(zip(*rows_of("sites.fa").values(), strict=True)) == [each for each in columns if len(set(each)) > 1]
    constant = Counter(each[0] for each in columns if len(set(each)) == 1)
    assert f"-fconst {','.join(str(constant[base]) for base in 'ACGT')}" in done.err
    assert cli("variants", "full.fa", "--aligned") == cli("variants", "sites.fa", "--aligned") == done.out
    assert gzip.decompress(Path("sites.vcf.gz").read_bytes()).startswith(b"##fileformat")
    for words in (["index"], ["norm", "-c", "e", "-f", "ref.fa"]):
        subprocess.run([program("bcftools"), *words, "sites.vcf.gz"], check=True, capture_output=True)
    listed = pd.read_csv(
        io.StringIO(cli("variants", "genomes", "--reference", "ref.fa", "--between", "a", "c")), sep="\t"
    )
    places = [at for at in range(len(GENOME)) if rows["a"][at] != rows["c"][at]]
    assert (listed.position - 1 + 25_000 * (listed.contig == "two")).tolist() == places
    assert listed.c.tolist() == [rows["c"][at] for at in places]


def test_gaps_and_ambiguous_letters_in_the_reference_keep_their_positions():
    other = (
        GENOME[:999]
        + reverse_complement(GENOME[999])
        + GENOME[1000:3000]
        + reverse_complement(GENOME[3000])
        + GENOME[3001:]
    )
    Path("ref.fa").write_text(
        fasta({"c": GENOME[:500] + "--" + GENOME[500:999] + "W" + GENOME[1000:2999] + "Y" + GENOME[3000:]})
    )
    found = pyspam.variants({"a": GENOME, "b": other}, reference="ref.fa", vcf="v.vcf").to_frame()
    assert found[["position", "reference"]].to_numpy().tolist() == [[1002, "N"], [3003, GENOME[3000]]]
    assert "length=40002" in Path("v.vcf").read_text()


@pytest.mark.parametrize(
    "tail", [GENOME[9009:], GENOME[9009:9030] + "N" * 200 + GENOME[9230:]], ids=["goes on", "ends"]
)
def test_substitutions_beside_an_indel(tail):
    Path("ref.fa").write_text(fasta({"c": GENOME}))
    changed = GENOME[:9000] + GENOME[9001:9006] + reverse_complement(GENOME[9006:9009])[::-1] + tail
    assert pyspam.variants({"a": GENOME, "b": changed}, reference="ref.fa").distance_matrix()["a", "b"] == 3
    assert "N" in tail or pyspam.distances({"a": GENOME, "b": changed}, method="snp")["a", "b"] == 3


def test_core_keeps_the_sites_that_enough_samples_have(rows):
    holed = rows | {"d": GENOME[:10_000] + "N" * 4000 + GENOME[14_000:]}
    for core, kept in ((0.75, lambda row: row), (1, lambda row: row[:10_000] + row[14_000:])):
        found = pyspam.variants(holed, reference="ref.fa", core=core).distance_matrix()
        assert found["a", "c"] == by_columns(kept(rows["a"]), kept(rows["c"]))[1]


@pytest.mark.parametrize(
    "mask",
    [
        "track name=x\none\t5000\t20000\tphage\r\n",
        "one 5000 20000\n",
        "##gff-version 3\none\t.\trepeat\t5001\t20000\t.\t.\t.\tID=r\n",
    ],
)
def test_a_mask_with_or_without_a_pivot(rows, mask):
    Path("mask").write_text(mask, newline="")
    options = {"reference": "ref.fa", "mask": "mask"}
    for found in (pyspam.variants(rows, **options).distance_matrix(), pyspam.distances(rows, method="snp", **options)):
        for x, y in combinations(rows, 2):
            assert found[x, y] == by_columns(*(rows[each][:5000] + rows[each][20_000:] for each in (x, y)))[1]


@pytest.mark.parametrize(
    ("mask", "cause"),
    [("three\t1\t2\n", "no contig 'three'"), ("two\t1\t15001\n", "does not lie"), ("one\tx\n", "neither")],
)
def test_a_mask_of_another_genome_is_refused(rows, mask, cause):
    Path("mask").write_text(mask)
    with pytest.raises(pyspam.InputError, match=f"mask, line 1.*{cause}"):
        pyspam.variants(rows, reference="ref.fa", mask="mask")


def test_gubbins_finds_an_import_and_its_gff_masks_it(cli):
    genome = random_dna(200_000, 8)
    clonal = {f"s{at}": with_snps(with_snps(genome, 15, at // 2), 10, at + 9) for at in range(6)}
    own = clonal["s3"]
    Path("ref.fa").write_text(fasta({"one": genome[:50_000], "two": genome[50_000:]}))
    folder = write_genomes(clonal | {"s3": own[:90_000] + mutate(own[90_000:93_000], 0.03, 1) + own[93_000:]})
    cli("variants", folder, "--reference", "ref.fa", "--full-alignment", "full.aln")
    subprocess.run([program("run_gubbins"), "--prefix", "gubbins", "full.aln"], check=True, capture_output=True)
    found = pyspam.variants(folder, reference="ref.fa", mask="gubbins.recombination_predictions.gff").distance_matrix()
    for a, b in combinations(clonal, 2):
        assert 0 <= by_columns(clonal[a], clonal[b])[1] - found[a, b] <= 4 * ("s3" in (a, b))


def test_a_stranger_and_a_fragment_link_nothing(rows):
    bad = {"stranger": random_dna(40_000, 9) + GENOME[:300], "piece": GENOME[:12_000]}
    with pytest.warns(pyspam.PyspamWarning) as caught:
        found = pyspam.cluster(pyspam.variants(rows | bad, reference="ref.fa").comparison(), within=8).to_frame()
    assert any(
        "little aligns to the reference" in str(each.message) and "'stranger'" in str(each.message) for each in caught
    )
    assert found.query("size > 1").id.tolist() == ["a", "b"]


def test_much_in_repeats_is_said():
    genome = GENOME[:3000] + GENOME[5000:] + reverse_complement(GENOME[:3000])
    with pytest.warns(pyspam.PyspamWarning, match=r"repeats are left out.*1\d% of 'a'"):
        pyspam.compare({"a": genome, "b": genome}, method="snp")


def test_sars_against_minimap2():
    expected = pd.read_csv(data("sars250/minimap2_snps.tsv"), sep="\t", index_col=0)
    with unwarned():
        found = pyspam.variants(
            data("sars250/genomes.fa.xz"), reference=data("sars250/reference.fa.gz")
        ).distance_matrix()
    equal = (found.to_data_frame().loc[expected.index, expected.columns] == expected).to_numpy()
    assert equal[np.triu_indices(len(equal), 1)].mean() >= 0.9


def test_close_pairs_keep_their_published_counts_along_the_tree():
    matrix = pyspam.read_matrix(data("listeria48/published_snps.tsv"))
    close = matrix.data <= 25
    plain, mended = (
        abs(pyspam.build_tree(matrix, **options).cophenet().filter(matrix.ids).data - matrix.data)[close].max()
        for options in ({"algorithm": "nj"}, {})
    )
    assert mended <= 3 < plain
