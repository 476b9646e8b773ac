"""Names of reads, empty files of reads, and reference trees that need care."""

import gzip
import io
from pathlib import Path

import pytest
from support import fasta, jplace, mutate, random_dna

import pyspam
from pyspam._placement.references import _leaves_of_headers

GENES = {name: mutate(random_dna(1500), 0.04, seed) for seed, name in enumerate(["ash", "birch", "cedar", "elm"])}
TREE = "((ash:0.04,birch:0.04):0.01,cedar:0.04,elm:0.04);"
ASH, ELM = GENES["ash"][:300], GENES["elm"][:300]


@pytest.fixture(scope="module")
def placer():
    return pyspam.Placer(GENES, TREE)


def test_a_negative_branch_is_zero():
    with pytest.warns(pyspam.PyspamWarning, match="1 branch is negative and taken as 0.*-0.002 on edge 0 above 'ash'"):
        placer = pyspam.Placer(GENES, TREE.replace("ash:0.04", "ash:-0.002"))
    placed = placer.place({"read": ASH})
    assert jplace(placed) == jplace(pyspam.Placer(GENES, TREE.replace("ash:0.04", "ash:0")).place({"read": ASH}))
    assert all(node.length >= 0 for node in placed.graft().traverse(include_self=False))


def test_a_label_that_guppy_cannot_read():
    placer = pyspam.Placer(GENES, TREE.replace("):0.01", ")'a clade':0.01"))
    placer.write({"read": ASH}, table=io.StringIO())
    with pytest.warns(pyspam.PyspamWarning, match="guppy.*'a clade'"):
        placer.write({"read": ASH}, io.StringIO())


def test_headers_that_differ_after_a_space(placer):
    Path("reads.fa").write_text(fasta({"Unknown sp. 1": ASH, "Unknown sp.\t2 ": ELM}))
    with pytest.warns(pyspam.PyspamWarning, match="two reads are named 'Unknown'.*--whole-headers"):
        placer.place("reads.fa")
    frame = placer.place("reads.fa", whole_headers=True).to_frame()
    assert list(zip(frame.read, frame.nearest, strict=True)) == [("Unknown sp. 1", "ash"), ("Unknown sp. 2", "elm")]


def test_a_name_that_returns_in_a_later_batch(placer):
    Path("reads.fa").write_text("".join(f">r{number} x\n{ASH[:60]}\n" for number in [*range(20_000), 7]))
    with pytest.warns(pyspam.PyspamWarning, match="two reads are named 'r7'.*rename them"):
        placer.write("reads.fa")


def test_a_grafted_tree_has_each_name_once(placer):
    with pytest.warns(pyspam.PyspamWarning, match="two reads are named 'r'|'ash' is named as a reference") as caught:
        placed = placer.place([{"r": ELM}, {"r": ASH}, {"r_2": ASH}, {"ash": ASH}])
    assert len(caught) == 2
    tree = placed.graft()
    assert sorted(tip.name for tip in tree.tips()) == sorted([*GENES, "r", "r_2", "r_3", "ash_2"])
    assert tree.find("r").distance(tree.find("elm")) < tree.find("r_3").distance(tree.find("elm"))


def test_empty_files_of_reads(placer):
    Path("a.fq").touch()
    Path("b.fa").write_text(fasta({"read": ASH}))
    Path("c.fq.gz").write_bytes(gzip.compress(b""))
    files = ["a.fq", "b.fa", "c.fq.gz"]
    with pytest.raises(pyspam.InputError, match=r"a\.fq, c\.fq\.gz: .*no sequence.*--skip-bad"):
        placer.place(files)
    with pytest.warns(pyspam.PyspamWarning, match=r"skipped 2 files .*a\.fq, c\.fq\.gz"):
        assert placer.write(files, skip_bad=True) == {"placed": 1}


def test_leaves_named_by_whole_headers_get_a_hint():
    with pytest.raises(pyspam.InputError, match=r"'ash_tree' starts with the reference 'ash'.*--whole-headers"):
        pyspam.Placer(GENES, TREE.replace("ash", "ash_tree"))


def test_a_header_finds_its_leaf_only_if_no_other_fits():
    headers = ["a b", "c d", "e f", "g 1", "g 2", "h i", "h_i"]
    expected = ["a b", "c_d", "e", "g 1", "g 2", "h i", "h_i"]
    assert _leaves_of_headers(headers, ["a b", "a_b", "c_d", "e", "g", "h_i"]) == expected


@pytest.mark.parametrize("leaf", ["ash_tree", "ash"])
def test_the_flags_apply_to_references_and_reads(cli, leaf):
    Path("refs.fa").write_text(fasta(GENES).replace(">ash", ">ash tree"))
    Path("tree.nwk").write_text(TREE.replace("ash", leaf))
    Path("reads.fa").write_text(fasta({"sp. 1": ASH, "sp. 2": ELM}))
    Path("empty.fa").touch()
    inputs = ["-r", "refs.fa", "-T", "tree.nwk", "-q", "reads.fa", "empty.fa"]
    table = cli("place", *inputs, "--whole-headers", "--skip-bad", "-o", "out", "--table", "-")
    rows = [line.split("\t") for line in table.splitlines()[1:]]
    assert [(row[0], row[5]) for row in rows] == [("sp. 1", leaf), ("sp. 2", "elm")]
