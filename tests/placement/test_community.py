"""Lineages, profiles and distances between samples."""

import json
import random
from collections import Counter
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path

import biom
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference.dna import reverse_complement
from skbio import DistanceMatrix
from skbio.diversity.beta import weighted_unifrac
from support import data, fasta, jplace, mutate, random_dna, unwarned

import pyspam


def clade(prefix, parts, length):
    return f"({','.join(parts)}):{length}" if prefix else f"({','.join(parts)});"


@cache
def world():
    """Three families of three genera of four species. One more genus of the first family is no reference."""

    def genus(name):
        return clade(name, [f"{name}s{i}:0.012" for i in range(4)], 0.05)

    families = [clade("f", [genus(f"f{f}g{g}") for g in range(4 if f == 0 else 3)], 0.1) for f in range(3)]
    truth = pyspam.simulate(clade("", families, 0), length=900)
    genes = {name: contigs[0] for name, contigs in truth.genomes.items()}
    known = {name: gene for name, gene in genes.items() if "g3" not in name}
    lineages = {name: f"k__B; f__{name[:2]}; g__{name[:4]}; s__" for name in known}
    return genes, known, truth.tree.shear(known), lineages


def placer():
    return pyspam.Placer(*world()[1:3])


def reads(*names):
    return {f"r{i}": world()[0][name][200:600] for i, name in enumerate(names)}


def taxa(placed):
    return list(placed.lineages()["Taxon"])


def test_a_read_is_named_as_far_as_it_is_known():
    with unwarned():
        placed = placer().place({**reads("f1g2s0", "f0g3s0"), "junk": random_dna(300)}, taxonomy=world()[3])
    assert taxa(placed) == ["k__B; f__f1; g__f1g2", "k__B; f__f0", "Unassigned"]
    assert placed.profile("family")["reads"].to_dict() == {"k__B; f__f0": 1, "k__B; f__f1": 1, "Unassigned": 1}


def test_a_mislabelled_reference_erases_no_names():
    lineages = {**world()[3], "f1g2s3": "k__B; f__f2; g__f2g0"}
    assert taxa(placer().place(reads("f1g2s0", "f1g1s0"), taxonomy=lineages)) == [
        "k__B; f__f1; g__f1g2",
        "k__B; f__f1; g__f1g1",
    ]


@pytest.mark.parametrize(
    ("header", "row", "taxon"),
    [
        ("", "{0}\tk__B; f__{1}; g__{2}; s__", "k__B; f__f1; g__f1g2"),
        (
            "Feature ID\tTaxon\tConfidence\n#q2:types\tcategorical\tnumeric\n",
            "{0}\td__B;f__{1};g__{2}\t0.9",
            "d__B;f__f1;g__f1g2",
        ),
        ("", "{0} B;{1};{2};", "B;f1;f1g2"),
        ("\ufeffid,taxonomy\r\n", '{0},"B; {1}; {2}"\r', "B; f1; f1g2"),
        ("id;Kingdom;Family;Genus;Species\n", "{0};B;{1};{2};NA", "B;f1;f1g2"),
        ('"Kingdom","Family","Genus"\n', '"{0}","B","{1}","{2}"', "B;f1;f1g2"),
        ("", "{0}\tk__B; o__; f__{1}; g__{2}", "k__B; o__; f__f1; g__f1g2"),
    ],
)
def test_taxonomy_files(header, row, taxon):
    Path("taxa").write_bytes(
        (header + "".join(row.format(name, name[:2], name[:4]) + "\n" for name in world()[1])).encode()
    )
    assert taxa(placer().place(reads("f1g2s0"), taxonomy="taxa")) == [taxon]


def test_a_taxonomy_that_does_not_fit():
    with pytest.warns(pyspam.PyspamWarning, match="no lineage for 1 of 36 references"):
        placer().place(reads("f1g2s0"), taxonomy=dict(list(world()[3].items())[1:]))
    with pytest.raises(pyspam.InputError, match=r"Its names are 'x', and the references are 'f0g0s0'"):
        placer().place(reads("f1g2s0"), taxonomy={"x": "k__B"})


def naive_distance(tree, first, second):
    """Each sample is a list of (edge, distal length, mass)."""
    nodes, total = list(tree.postorder()), 0
    points = [
        (e, at, sign * mass / sum(m for *_, m in each))
        for sign, each in ((1, first), (-1, second))
        for e, at, mass in each
    ]
    for edge, node in enumerate(nodes[:-1]):
        below = {nodes.index(other) for other in node.postorder(include_self=False)} if node.children else set()
        for low, high in pairwise(sorted({0, node.length, *(at for e, at, _ in points if e == edge)})):
            total += (high - low) * abs(sum(m for e, at, m in points if e in below or (e == edge and at <= low)))
    return total


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["likelihood", "spam-x"]))
def test_sample_distances_equal_the_naive_integral(seed, mode):
    rng, genes = random.Random(seed), list(world()[0].values())[: 6 + seed % 30]
    variants = {f"v{i}": mutate(rng.choice(genes)[100:300], 0.03, rng.random()) for i in range(12)}
    counts = pd.DataFrame(
        [[rng.choice([0, 1, 7]) + (i == 0) for _ in range(4)] for i in range(12)], variants, list("abcd")
    )
    placed = placer().place(variants, counts=counts, mode=mode)
    rows = {each["n"][0]: each["p"] for each in jplace(placed)["placements"]}
    masses = {
        sample: [
            (row[0], row[3], counts[sample][name] * row[2] / sum(r[2] for r in p))
            for name, p in rows.items()
            for row in p
        ]
        for sample in counts
    }
    found = placed.sample_distances()
    for a, b in combinations(counts, 2):
        assert found[a, b] == pytest.approx(naive_distance(placer().tree, masses[a], masses[b]), rel=1e-6)


def test_reads_on_the_tips_give_weighted_unifrac():
    _, known, tree, _ = world()
    counts = pd.DataFrame(np.random.default_rng(0).integers(0, 9, (3, len(known))), list("abc"), list(known))
    with unwarned():
        found = placer().place(known, counts=counts, mode="min-dist").sample_distances()
    rooted = tree.read([f"({str(tree).strip()[:-1]}:0);"], convert_underscores=False)
    for a, b in combinations("abc", 2):
        assert found[a, b] == pytest.approx(weighted_unifrac(counts.loc[a], counts.loc[b], list(known), rooted))


@pytest.fixture
def place(cli):
    _, known, tree, lineages = world()
    Path("refs.fa").write_text(fasta(known))
    Path("tree.nwk").write_text(pyspam.to_newick(tree))
    Path("taxa.tsv").write_text("".join(f"{name}\t{text}\n" for name, text in lineages.items()))
    return lambda *words: cli.run("place", "-r", "refs.fa", "-T", "tree.nwk", "--taxonomy", "taxa.tsv", *words)


def table(path):
    return pd.read_csv(path, sep="\t", index_col=0)


def test_each_file_is_a_sample(place):
    files = {
        "gut": reads("f0g0s0", "f0g0s1", "f1g0s0"),
        "skin": {"x": reads("f1g0s0")["r0"]},
        "blank": {"y": random_dna(200)},
    }
    for name, records in files.items():
        Path(f"{name}.fa").write_text(fasta(records))
    outcome = place(
        "-q", "gut.fa", "skin.fa", "blank.fa", "--profile", "p.tsv", "--sample-distances", "d.tsv", "--table", "t.tsv"
    )
    assert table("p.tsv").T.to_numpy().tolist() == [[2, 1, 0], [0, 1, 0], [0, 0, 1]]
    assert list(table("t.tsv"))[-3:] == ["sample", "identity", "aligned"]
    assert list(table("t.tsv")["sample"]) == ["gut"] * 3 + ["skin", "blank"]
    assert "no placed reads in 'blank'" in outcome.err
    assert table("d.tsv").isna().sum().to_dict() == {"gut": 1, "skin": 1, "blank": 2}
    Path("sheet.csv").write_text("sample,file\none,gut.fa\ntwo,skin.fa\n")
    place("--query-list", "sheet.csv", "--profile", "p.biom", "--sample-distances", "d.tsv")
    assert list(biom.load_table("p.biom").sum("sample")) == [3, 1]
    assert DistanceMatrix.read("d.tsv").ids == ("one", "two")


@pytest.mark.parametrize("form", ["tsv", "turned", "dada2", "json", "hdf5"])
def test_tables_of_counts(place, form):
    variants = reads("f0g0s0", "f1g0s0", "f2g0s0")
    Path("asvs.fa").write_text(fasta(variants))
    counts = pd.DataFrame([[5, 0], [2, 3], [1, 9]], ["r0", "r1", "gone"], ["a", "b"])
    stored = biom.Table(counts.to_numpy(), counts.index, counts.columns)
    if form == "hdf5":
        with biom.util.biom_open("counts", "w") as file:
            stored.to_hdf5(file, "test")
    else:
        texts = {"tsv": stored.to_tsv(), "turned": counts.T.to_csv(), "json": stored.to_json("test")}
        Path("counts").write_text(
            texts.get(form) or counts.rename({**variants, "gone": "A" * 99}).T.to_csv(sep="\t", index_label=False)
        )
    outcome = place("-q", "asvs.fa", "--counts", "counts", "--profile", "p.tsv")
    assert table("p.tsv").to_numpy().tolist() == counts.to_numpy().tolist()
    assert "with 10 reads, is not among the reads" in outcome.err
    assert "no counts for 1 variant ('r2')" in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        "id,a,b,\nr0,5,0,\nr1,2,3,\n",
        "a,id,b\n5,r0,0\n2,r1,3\n",
        "id,a,note,b\nr0,5,checked,0\nr1,2,,3\n",
        "id;a;b;taxonomy\nr0;5,0;0;A\nr1;2;3;B\n",
    ],
)
def test_counts_among_other_columns(place, text):
    Path("asvs.fa").write_text(fasta(reads("f0g0s0", "f1g0s0")))
    Path("counts.csv").write_text(text)
    outcome = place("-q", "asvs.fa", "--counts", "counts.csv", "--profile", "p.tsv")
    assert table("p.tsv").drop("Unassigned").to_dict("list") == {"a": [5, 2], "b": [0, 3]}
    assert ("left out 1 column without numbers ('note')" in outcome.err) == ("note" in text)


def test_lineages_may_come_before_the_names():
    _, known, tree, lineages = world()
    Path("taxa.tsv").write_text("Taxon\tFeature ID\n" + "".join(f"{text}\t{name}\n" for name, text in lineages.items()))
    found, expected = (
        pyspam.Placer(known, tree, taxonomy=each).place(reads("f0g0s0")) for each in ("taxa.tsv", lineages)
    )
    assert taxa(found) == taxa(expected)


def test_a_table_of_counts_needs_a_sample():
    _, known, tree, _ = world()
    Path("counts").write_text("variant\nr0\n")
    with pytest.raises(pyspam.InputError, match="counts: the table names variants and no samples"):
        pyspam.Placer(known, tree).place(reads("f0g0s0"), counts="counts").sample_distances()


def test_sizes(place):
    first, second = reads("f0g0s0", "f1g0s0").values()
    Path("u.fa").write_text(fasta({"u1;size=950;": first, "u2;size=3": second}))
    assert "--sizes" in place("-q", "u.fa").err
    found = json.loads(place("-q", "u.fa", "--sizes", "--profile", "p.tsv").out)
    assert [each["nm"] for each in found["placements"]] == [[["u1", 950]], [["u2", 3]]]
    assert list(table("p.tsv")["u"]) == [950, 3, 0]


@pytest.mark.parametrize("start", [150, 600])
def test_two_mates_are_one_query(place, start):
    gene = world()[0]["f1g1s2"]
    Path("s_R1.fa").write_text(fasta({"a/1": gene[100:200], "b/1": random_dna(100)}))
    Path("s_R2.fa").write_text(fasta({"a/2": reverse_complement(gene[start : start + 100]), "b/2": gene[300:500]}))
    outcome = place("-q", "s_R1.fa", "s_R2.fa", "--paired", "--table", "t.tsv", "--lineages", "l.tsv")
    assert Counter(each["n"][0] for each in json.loads(outcome.out)["placements"]) == {"a": 1, "b": 1}
    assert set(table("l.tsv")["Taxon"]) == {"k__B; f__f1; g__f1g1"}
    assert (table("t.tsv")["matches"]["a"] >= (107 if start == 150 else 114), set(table("t.tsv")["sample"])) == (
        True,
        {"s"},
    )
    Path("s_R2.fa").write_text(fasta({"b/2": gene[:100], "a/2": gene[:100]}))
    assert "out of step" in place("-q", "s_R1.fa", "s_R2.fa", "--paired").err
    Path("s_R2.fa").write_text(fasta({"a/2": gene[:100]}))
    assert "fewer reads than its mate" in place("-q", "s_R1.fa", "s_R2.fa", "--paired").err


def test_body_sites_differ():
    folder, study = data("placement/greengenes85"), data("moving_pictures")
    with unwarned():
        placed = pyspam.Placer(folder / "references.fasta.gz", folder / "tree.nwk").place(
            study / "asvs.fasta", counts=study / "table.biom", taxonomy=folder / "taxonomy.tsv"
        )
    assert placed.profile().to_numpy().sum() == 153_884
    sites, distances = table(study / "metadata.tsv")["body-site"], placed.sample_distances()
    gut, tongue = (list(sites.index[sites == site]) for site in ("gut", "tongue"))
    assert distances.between(gut, tongue)["value"].mean() > 3 * np.mean(
        [distances[pair] for pair in combinations(gut, 2)]
    )


def test_an_index_keeps_the_taxonomy(cli, place):
    Path("q.fa").write_text(fasta(reads("f0g0s0")))
    place("-q", "q.fa", "--lineages", "direct.tsv")
    cli("index", "-r", "refs.fa", "-T", "tree.nwk", "--taxonomy", "taxa.tsv", "-o", "saved")
    cli("place", "--index", "saved", "-q", "q.fa", "--lineages", "saved.tsv")
    assert Path("saved.tsv").read_text() == Path("direct.tsv").read_text()
