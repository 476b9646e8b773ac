"""Counts of SNPs against a naive oracle, planted ones, an aligner's, and the programs that read the sites."""

import gzip
import random
import re
import subprocess
from collections import Counter
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import snp
from reference.dna import reverse_complement
from support import (
    INSTRUCTION_SETS,
    data,
    families,
    fasta,
    instruction_set,
    mutate,
    program,
    random_dna,
    unwarned,
    write_genomes,
)

import pyspam


def counts(genomes, **options):
    return pyspam.compare(genomes, method="snp", **options)


def with_indels(text, rng, share):
    pieces = re.findall(".{1,8}", text)
    for index in rng.sample(range(len(pieces)), int(share * len(pieces))):
        pieces[index] = rng.choice(
            [pieces[index][1:], "", pieces[index] + random_dna(rng.randint(1, 40), rng.random())]
        )
    return "".join(pieces)


@settings(max_examples=120)
@given(families(st.integers(100, 700)), st.randoms(use_true_random=False), st.sampled_from([None, (2, 30), (3, 100)]))
def test_counts_equal_the_oracle_in_any_order_and_strand(genomes, rng, dense):
    share = rng.choice([0, 0.02, 0.1])
    genomes = {name: [with_indels(contig, rng, share) or "A" for contig in each] for name, each in genomes.items()}
    turned = {
        name: [reverse_complement(re.sub("[^ACGT-]", "N", c)) for c in each[::-1]]
        for name, each in reversed(genomes.items())
    }
    with unwarned(), instruction_set(rng.choice(INSTRUCTION_SETS)):
        found, other = (counts(each, skip_dense=dense) for each in (genomes, turned))
    for (i, first), (j, second) in combinations(enumerate(genomes.values()), 2):
        assert (found.mismatches[i, j], found.sites[i, j]) == snp.count(first, second, dense)
    np.testing.assert_array_equal(other.mismatches[::-1, ::-1], found.mismatches)
    np.testing.assert_array_equal(other.sites[::-1, ::-1], found.sites)


@pytest.mark.parametrize("indel", [-30, -3, -1, 1, 4, 5000])
@pytest.mark.parametrize("offset", [-40, -11, -6, 6, 11, 40])
def test_an_indel_is_no_snp_and_hides_none(indel, offset):
    genome = random_dna(20_000)
    left, right = genome[:9000], genome[9000 - min(indel, 0) :]
    changed = mutate((left + right)[9000 + offset], 1)
    joined = left + right
    joined = joined[: 9000 + offset] + changed + joined[9001 + offset :]
    assert counts({"a": genome, "b": joined[:9000] + random_dna(max(indel, 0), 1) + joined[9000:]}).distance[0, 1] == 1


@cache
def draft():
    text = gzip.decompress(next(iter(sorted(data("pneumococcus32/genomes").iterdir()))).read_bytes()).decode()
    return "N".join("".join(record.split("\n")[1:]) for record in text.split(">")[1:]).upper()


@cache
def outbreak(real, size=5):
    """Descendants with their own indels, breaks, strands and prophage, and the sites planted in each."""
    genome, rng = draft() if real else random_dna(60_000), random.Random(1)
    other = reverse_complement(genome)
    words = Counter(text[i : i + 21] for text in (genome, other) for i in range(len(genome)))
    places = iter(
        at
        for at in rng.sample(range(200, len(genome) - 200, 150), 390)
        if "N" not in genome[at - 60 : at + 60] and all(words[genome[i : i + 21]] == 1 for i in range(at - 40, at + 30))
    )
    genomes, planted = {}, {}
    for number in range(size):
        letters, sites = list(genome), []
        for index in range(15 * number):
            sites.append(sites[-1] + rng.randint(1, 12) if index % 10 == 9 else next(places))
            letters[sites[-1]] = mutate(genome[sites[-1]], 1, rng.random())
        for at, change in ((next(places), change) for change in ("", "", "GATTACA", "TC", "N", "N", "N", "N")):
            letters[at] = change
        letters[next(places)] += random_dna(30_000 if real else 3000, 100 + number)
        contigs = [
            reverse_complement(each) if rng.random() < 0.5 else each for each in "".join(letters).split("N") if each
        ]
        genomes[f"s{number}"], planted[f"s{number}"] = (
            rng.sample(contigs, len(contigs)),
            {at: letters[at] for at in sites},
        )
    return genome, genomes, planted


def expected(planted):
    sizes = np.array([len(sites) for sites in planted.values()])
    return (sizes[:, None] + sizes) * (1 - np.eye(len(sizes)))


@pytest.mark.parametrize("real", [False, True])
def test_planted_snps_are_counted_exactly(real):
    _, genomes, planted = outbreak(real)
    np.testing.assert_array_equal(counts(genomes).distance, expected(planted))


def test_planted_snps_from_simulated_reads():
    _, genomes, _ = outbreak(True)
    folder = write_genomes({name: genomes[name] for name in ("s0", "s4")})
    for name in ("s0", "s4"):
        words = [
            program("art_illumina"),
            "-ss",
            "HS25",
            "-na",
            "-l",
            "150",
            "-f",
            "30",
            "-rs",
            name[1] + "1",
            "-o",
            f"r{name}",
        ]
        subprocess.run([*words, "-i", folder / f"{name}.fa"], check=True, capture_output=True)
    found = counts([folder, "rs0.fq", "rs4.fq"]).distance
    assert np.abs(found - np.tile([[0, 60], [60, 0]], (2, 2))).max() <= 2


def test_real_isolates_lie_between_split_kmers_and_an_aligner():
    with unwarned():
        found = counts(data("outbreak12/genomes")).distance_matrix()
    for row in pd.read_csv(data("outbreak12/alignment_snps.tsv"), sep="\t", dtype={"id1": str}).itertuples():
        assert 0.9 * row.split31_snps <= found[row.id1, row.id2] <= row.snps


def write_reads(name, genomes, depth, spoil=lambda start, read: (read, "I" * len(read))):
    rng, lines = random.Random(name), []
    for _ in range(depth * len(genomes[0]) // 100):
        start = rng.randrange(len(genomes[0]) - 100)
        read, qualities = spoil(start, mutate(rng.choice(genomes)[start : start + 100], 0.002, rng.random()))
        lines.append(f"@r\n{read}\n+\n{qualities}\n")
    Path(f"{name}.fq").write_text("".join(lines))
    return f"{name}.fq"


def test_shallow_and_mixed_reads_are_warned_of(cli):
    genome = random_dna(20_000)
    Path("true.fa").write_text(fasta({"c": genome}))
    files = write_reads("thin", [genome], 2), write_reads("mixed", [genome, mutate(genome, 0.002)], 40)
    outcome = cli.run("dist", "true.fa", *files, "-m", "snp", "--format", "pairs")
    assert [line.split("\t")[2] for line in outcome.out.splitlines()[1:]] == ["nan", "0", "nan"]
    assert "'thin' are too shallow" in outcome.err
    assert re.search(r"many mixed sites.*'mixed' has \d\d", outcome.err)


def test_bases_of_low_quality_are_not_called(cli):
    genome = random_dna(20_000)

    def spoil(start, read):
        at = 5000 - start
        if not 0 <= at < 100:
            return read, "I" * 100
        return read[:at] + mutate(genome[5000], 1) + read[at + 1 :], "I" * at + "#" + "I" * (99 - at)

    Path("true.fa").write_text(fasta({"c": genome}))
    outcome = cli.run("dist", "true.fa", write_reads("reads", [genome], 40, spoil), "-m", "snp", "--format", "lower")
    assert outcome.out.split()[-1] == "0"
    assert "had a quality under 20" in outcome.err


def test_sketches_shards_queries_and_trees(cli):
    _, genomes, planted = outbreak(False)
    folder = write_genomes(genomes)
    whole = cli("dist", folder, "-m", "snp", "--format", "pairs")
    cli("sketch", folder, "--scaled", 8, "-o", "all.sketch")
    assert cli("dist", "all.sketch", "-m", "snp", "--format", "pairs") == whole
    for number in (1, 2, 3):
        cli("dist", folder, "-m", "snp", "--format", "pairs", "--shard", f"{number}/3", "-o", f"{number}.part")
    assert cli("merge", "1.part", "2.part", "3.part") == whole
    rows = cli("dist", "all.sketch", "-m", "snp", "--query", folder / "s2.fa", "--max-distance", 45).splitlines()
    assert [row.split("\t")[1:3] for row in rows[1:]] == [["s0", "30"], ["s1", "45"], ["s2", "0"]]
    tree = pyspam.build_tree(folder, method="snp", bootstrap=20)
    assert {tip.name: round(tip.length) for tip in tree.tips()} == {name: len(each) for name, each in planted.items()}


def test_what_cannot_work_is_refused(cli, folder):
    assert "needs every base" in cli.refusal("dist", folder, "-m", "snp", "--scaled", 8)
    cli("sketch", folder, "--scaled", 64, "-o", "thin.sketch")
    assert "needs every base" in cli.refusal("dist", "thin.sketch", "-m", "snp")
    assert "N/WIDTH" in cli.refusal("dist", folder, "-m", "snp", "--skip-dense", 3)
    assert "does not apply" in cli.refusal("dist", folder, "--skip-dense", "3/100")
    assert "give both" in cli.refusal("dist", folder, "-m", "snp", "--vcf", "x.vcf")
    assert "give -m snp" in cli.refusal("dist", folder, "--alignment", "x.fa")
    assert "too distant" in cli.run("dist", folder, "-m", "snp").err


def test_dense_runs_are_left_out():
    genome = random_dna(30_000)
    other = list(genome[:10_000] + mutate(genome[10_000:11_000], 0.04) + genome[11_000:])
    for at in (2000, 2010, 20_000):
        other[at] = mutate(genome[at], 1)
    genomes = {"a": genome, "b": "".join(other)}
    assert counts(genomes).distance[0, 1] == sum(map(str.__ne__, genome, other)) > 30
    assert counts(genomes, skip_dense="3/500").distance[0, 1] == 3


def test_the_alignment_has_the_counts_and_iqtree_reads_it(cli):
    _, genomes, planted = outbreak(False)
    cli("dist", write_genomes(genomes), "-m", "snp", "--alignment", "sites.fa")
    rows = np.array([list(row) for row in Path("sites.fa").read_text().split()[1::2]])
    known = (rows[:, None] != "N") & (rows != "N")
    np.testing.assert_array_equal(((rows[:, None] != rows) & known).sum(axis=2), expected(planted))
    subprocess.run([program("iqtree2"), "-s", "sites.fa", "-m", "JC+ASC", "-fast"], check=True, capture_output=True)
    assert all(name in Path("sites.fa.treefile").read_text() for name in genomes)


def test_bcftools_finds_the_planted_sites_in_the_vcf(cli):
    genome, genomes, planted = outbreak(False)
    cuts = [0, 30_020, len(genome)]
    Path("ref.fa").write_text(fasta({f"c{a}": "NNN" + genome[a:b].lower() for a, b in pairwise(cuts)}))
    cli("dist", write_genomes(genomes), "-m", "snp", "--vcf", "sites.vcf", "--reference", "ref.fa")
    bcftools = program("bcftools")
    subprocess.run([bcftools, "norm", "-c", "e", "-f", "ref.fa", "sites.vcf"], check=True, capture_output=True)
    words = [bcftools, "query", "-i", 'GT="alt"', "-f", "[%SAMPLE %CHROM %POS %TGT\n]", "sites.vcf"]
    calls = map(str.split, subprocess.run(words, check=True, capture_output=True, text=True).stdout.splitlines())
    found = {(name, int(contig[1:]) + int(position) - 4, base) for name, contig, position, base in calls}
    assert found == {(name, *site) for name, sites in planted.items() for site in sites.items()}
