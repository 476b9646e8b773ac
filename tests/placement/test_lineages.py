"""Lineages as databases have them, and their ranks."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import fasta, random_dna

import pyspam

SEVEN = ["domain", "phylum", "class", "order", "family", "genus", "species"]
NINE = ["domain", "supergroup", "division", "subdivision", *SEVEN[2:]]
GENES = {name: random_dna(300, name) for name in "abc"}
# Each gene is there three times, so that the references show that a likeness means the same name.
COPIES = {f"{name}{copy}": gene for name, gene in GENES.items() for copy in range(3)}


def classifier(lineages):
    return pyspam.Classifier(COPIES, {name: lineages[name[0]] for name in COPIES}, threads=1)


def cut(named, rank=None):
    """The lineage of an exact read of each gene."""
    return [named.classify({"read": gene}, confidence=0).profile(rank).index[0] for gene in GENES.values()]


@pytest.mark.parametrize(
    ("header", "lineage"),
    [
        pytest.param("Aus_bus|X{n}|SH{n}.10FU|reps|k__Fungi;p__P;g__{g}", "k__Fungi;p__P;g__{g}", id="UNITE"),
        pytest.param("X{n}.1.300 Bacteria;P;{g};{g} sp. 1", "Bacteria;P;{g};{g} sp. 1", id="SILVA"),
        pytest.param(
            "X{n}.1.300_U|18S_rRNA|nucleus|clone 7|Eukaryota|S|D|U|C|O|F|{g}|{g}_sp.",
            "Eukaryota;S;D;U;C;O;F;{g};{g}_sp.",
            id="PR2",
        ),
        pytest.param("X{n};tax=k:Eukaryota,d:S,p:P,g:{g}", "k__Eukaryota;d__S;p__P;g__{g}", id="PR2 for SINTAX"),
        pytest.param("X{n};tax=d:Bacteria,p:P,g:{g};", "d__Bacteria;p__P;g__{g}", id="SINTAX"),
        pytest.param("X{n};size=2;tax=d:B,g:{g} one;", "d__B;g__{g} one", id="SINTAX with a size"),
        pytest.param("Bacteria;P;{g} sensu stricto 1;", "Bacteria;P;{g} sensu stricto 1", id="DADA2"),
        pytest.param("Bacteria;P;{g};", "Bacteria;P;{g}", id="DADA2 in one word"),
        pytest.param("k__B; p__P; g__{g}", "k__B; p__P; g__{g}", id="DADA2 with prefixes"),
        pytest.param("X{n} Bacteria;P;{g};uncultured gene clone", "Bacteria;P;{g};uncultured gene clone", id="a clone"),
        pytest.param("Bacteria; P; {g}", "Bacteria; P; {g}", id="DADA2 with spaces"),
        pytest.param("X{n}\tBacteria(100);P(99);{g}(97);", "Bacteria;P;{g}", id="mothur"),
        pytest.param("X{n}.Aus\t93.5\tBacteria;P;{g};", "Bacteria;P;{g}", id="mothur's SILVA"),
        pytest.param("X{n}~c1 d__B;p__P;g__{g} [location=1..300] [ssu_len=300]", "d__B;p__P;g__{g}", id="GTDB"),
        pytest.param("X{n} U1.1 Aus bus k__B; p__P; g__{g}; otu_7", "k__B; p__P; g__{g}", id="Greengenes"),
        pytest.param("X{n} Aus {n} (T); DSM 7; AJ1 Aus\tBacteria; P; {g}", "Bacteria; P; {g}", id="after a strain"),
        pytest.param("X{n} Aus bus, complete genome.\tArchaea; P; {g}", "Archaea; P; {g}", id="after prose"),
        pytest.param("X{n} cellular organisms; Bacteria; {g}", "cellular organisms; Bacteria; {g}", id="NCBI's root"),
        pytest.param(
            'X{n} Aus; L2\tLineage=Root;rootrank;Bacteria;domain;"P";phylum;S;subclass;{g};genus',
            "d__Bacteria;p__P;g__{g}",
            id="RDP",
        ),
    ],
)
def test_lineages_in_headers(header, lineage):
    records = [fasta({header.format(n=name, g=name[0].upper()): gene}) for name, gene in COPIES.items()]
    Path("refs.fa").write_text("".join(records))
    expected = [lineage.format(g=name.upper()) for name in GENES]
    assert cut(pyspam.Classifier("refs.fa")) == expected
    if "{n}" in header:
        assert cut(pyspam.Classifier("refs.fa", "refs.fa")) == expected


@pytest.mark.parametrize("taxonomy", [None, "refs.fa"])
def test_descriptions_with_semicolons_get_a_warning(taxonomy):
    Path("refs.fa").write_text(fasta({f"X{at} Aus bus{at}; strain {at}": random_dna(300, at) for at in range(20)}))
    with pytest.warns(pyspam.PyspamWarning, match="'Aus bus0'.*may be descriptions.*--taxonomy"):
        pyspam.Classifier("refs.fa", taxonomy)


def test_whole_headers_find_their_lineages():
    Path("refs.fa").write_text(fasta({f"{name} B;{name[0]}": gene for name, gene in COPIES.items()}))
    assert cut(pyspam.Classifier("refs.fa", "refs.fa", whole_headers=True)) == ["B;a", "B;b", "B;c"]


@pytest.mark.parametrize(
    "header", ["{}", "{} Aus bus", "{};size=3;", "{} Aus bus spacer 1, partial sequence; 5.8S RNA, complete sequence"]
)
@pytest.mark.parametrize("taxonomy", [None, "refs.fa"])
def test_other_headers_are_no_lineages(header, taxonomy):
    Path("refs.fa").write_text(fasta({header.format(name): gene for name, gene in COPIES.items()}))
    with pytest.raises(pyspam.InputError, match="headers hold no lineages; give a table of them with --taxonomy"):
        pyspam.Classifier("refs.fa", taxonomy)


def test_confidences_and_commas_in_a_table():
    lineages = {"a": "B(100);P(97);A(80);", "b": "B(99);P(100);Bus(x);", "c": "B;P;C"}
    assert cut(classifier(lineages), 2) == ["B;P"] * 3
    assert cut(classifier(lineages))[1] == "B;P;Bus(x)"
    assert cut(classifier({name: f"d:B,f:F,g:{name}" for name in GENES}), "family") == ["d__B;f__F"] * 3


def test_skipped_and_added_ranks():
    named = classifier({"a": "k__K;p__P;c__C;f__F;g__A", "b": "k__K;p__P;f__G;g__B", "c": "k__K;p__P;sp__S;c__D;g__C"})
    assert cut(named, "class") == ["k__K;p__P;c__C", "k__K;p__P", "k__K;p__P;sp__S;c__D"]
    assert cut(named, "family") == ["k__K;p__P;c__C;f__F", "k__K;p__P;f__G", "k__K;p__P;sp__S;c__D"]
    assert cut(named, "domain") == cut(named, "Kingdom") == ["k__K"] * 3
    with pytest.raises(pyspam.OptionError, match="give one of kingdom, phylum, class, family, genus, or a number"):
        cut(named, "order")


def test_one_lineage_without_prefixes_leaves_the_others_their_ranks():
    named = classifier({"a": "d__D;k__K;f__F;g__A", "b": "d__D;k__K;;g__B;s__b", "c": "Chloroplast"})
    assert cut(named, "kingdom") == ["d__D;k__K", "d__D;k__K", "Chloroplast"]
    assert cut(named, "genus") == ["d__D;k__K;f__F;g__A", "d__D;k__K;g__B", "Chloroplast"]


def untitled(depth):
    return classifier({name: ";".join(f"{name}{at}" for at in range(1, depth + 1)) for name in GENES})


def test_ranks_by_position():
    assert cut(untitled(7), "genus")[0].endswith("a6")
    with pytest.warns(pyspam.PyspamWarning, match="9 deep .* genus was taken for number 8, as in PR2"):
        assert cut(untitled(9), "genus")[0].endswith("a8")
    with pytest.warns(pyspam.PyspamWarning, match="6 deep .* family was taken for number 5"):
        assert cut(untitled(6), "family")[0].endswith("a5")
    with pytest.raises(pyspam.OptionError, match="the lineages name no ranks; give a number from 1 to 8"):
        cut(untitled(8), "genus")
    assert cut(untitled(8), 7)[0].endswith("a7")


@pytest.mark.parametrize("titles", [SEVEN, NINE, NINE[::-1], ["Superkingdom", "Kingdom", *SEVEN[1:]]])
def test_ranks_by_the_titles_of_columns(titles):
    rows = [["id", *titles], *([name, *(f"{title}-{name[0]}" for title in titles)] for name in COPIES)]
    Path("taxa.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))
    pyspam.Classifier(COPIES, "taxa.tsv").save("saved")
    named = pyspam.Classifier.load("saved")
    assert cut(named)[0].count(";") == len(titles) - 1
    for title in titles:
        assert cut(named, title)[1].endswith(f"{title}-b")


@settings(max_examples=30)
@given(st.lists(st.sets(st.sampled_from("pcofgs")), min_size=3, max_size=3), st.randoms(), st.sampled_from(SEVEN))
def test_a_rank_cuts_prefixed_lineages_whatever_they_skip_and_their_order(kept, rng, rank):
    letters = [rank[0] for rank in SEVEN]
    kept[0].add(rank[0])
    rows = [[f"{at}__{name}" for at in letters if at in {"d", *own}] for name, own in zip(GENES, kept, strict=True)]
    named = classifier({name: ";".join(rng.sample(row, len(row))) for name, row in zip(GENES, rows, strict=True)})
    above = letters[: SEVEN.index(rank) + 1]
    assert cut(named, rank) == [";".join(name for name in row if name[0] in above) for row in rows]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("genus\tdomain\taccession\n", "g__{g}\td__B\t{n}"),
        ("", "d:B,g:{g}\t{n}"),
        ("", "{n}\td:B,g:{g}\tchecked"),
        ("", "checked,{n},d__B;g__{g}"),
    ],
)
def test_names_and_lineages_in_any_column(header, row):
    Path("taxa").write_text(header + "".join(row.format(n=name, g=name[0]) + "\n" for name in COPIES))
    assert cut(pyspam.Classifier(COPIES, "taxa")) == [f"d__B;g__{name}" for name in GENES]


def test_a_table_without_its_names():
    Path("taxa").write_text("B\tA\nB\tC\n")
    with pytest.raises(pyspam.InputError, match=r"no reference has a lineage here\. Its names are 'B'"):
        pyspam.Classifier(COPIES, "taxa")


def test_an_accent_is_the_same_however_it_is_encoded():
    assert cut(classifier({"a": "Iso\u00ebtes;a", "b": "Isoe\u0308tes;b", "c": "Iso\u00ebtes;c"}), 1) == ["Isoëtes"] * 3
