"""A name stays text in each table, tree and picture, as other programs read them."""

import csv
import io
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from skbio import DistanceMatrix, TreeNode
from support import mutate, program, random_dna, unwarned

import pyspam

SAFE = ["#a", "K_12", "-1.5e3", "+7", "a=b", "O'Hara", "é x"]
FORMULAS = ["=1+1", "@SUM(A1)", "-x", "+inf", '=T("a")', "'=1", "-"]
NAMES = [*SAFE, 'a"b', '"c', 'd"e"f', "g,h", "i;=1", *FORMULAS]
CELLS = [f"'{name}" if name in FORMULAS else name for name in NAMES]


def related(names):
    return {name: mutate(random_dna(3000), 0.02, seed) for seed, name in enumerate(names)}


@pytest.fixture(scope="module")
def result():
    return pyspam.compare(related(NAMES))


def r(code):
    command = [program("Rscript"), "-e", code]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout.splitlines()


def column(path, number, delimiter="\t"):
    """One column, on which pandas, R and the csv module must agree."""
    with open(path, encoding="utf-8", newline="") as file:
        cells = [row[number] for row in csv.reader(file, delimiter=delimiter, strict=True)][1:]
    assert list(pd.read_csv(path, sep=delimiter, dtype=str).iloc[:, number]) == cells
    reader = "read.csv" if delimiter == "," else "read.delim"
    assert r(f"writeLines({reader}('{path}', colClasses='character')[[{number + 1}]], useBytes=TRUE)") == cells
    return cells


@pytest.mark.parametrize(
    ("options", "delimiter", "number", "first"),
    [
        ({"format": "csv"}, ",", 0, 0),
        ({"format": "csv", "max_distance": 1}, ",", 1, 1),
        ({"format": "pairs"}, "\t", 1, 1),
    ],
)
def test_tables_of_distances(result, options, delimiter, number, first):
    with pytest.warns(pyspam.PyspamWarning, match=r"'=1\+1'.* and 4 more for a formula"):
        result.write("out", **options)
    assert column("out", number, delimiter)[: len(NAMES) - first] == CELLS[first:]
    back = pyspam.read_matrix("out")
    assert list(back.ids) == NAMES
    np.testing.assert_allclose(back.data, result.distance, rtol=1e-8)


def test_lsmat_quotes_only_what_would_break_a_reader():
    names = ["#a", "#b", 'a"b', "=1+1", '"=2"', "O'Hara"]
    with pytest.warns(pyspam.PyspamWarning, match="formula|double quotes") as caught:
        pyspam.write_distances(related(names), "out", format="tsv")
    assert len(caught) == 2
    assert column("out", 0) == ["#a", "#b", 'a"b', "'=1+1", '"=2"', "O'Hara"]
    assert list(pyspam.read_matrix("out").ids) == names
    assert DistanceMatrix.read("out", "lsmat").ids == ('"#a"', "#b", '"a""b"', "'=1+1", '"""=2"""', "O'Hara")


def test_safe_names_keep_their_bytes():
    pyspam.write_distances(related(SAFE), "out", format="pairs")
    rows = [line.split("\t") for line in Path("out").read_text().splitlines()[1 : len(SAFE)]]
    assert [rows[0][0], *(row[1] for row in rows)] == SAFE


def test_tables_of_placements_and_their_frames():
    genomes = related(NAMES)
    with unwarned():
        placer = pyspam.Placer(genomes)
        placed = placer.place(genomes, mode="min-dist", distances=True)
    with pytest.warns(pyspam.PyspamWarning, match="formula|named as a reference"):
        placer.write(genomes, table="table", distances="distances", mode="min-dist")
    assert column("table", 0) == column("table", 5) == column("distances", 0) == CELLS
    assert set(pd.read_csv("distances", sep="\t").columns) == {"read", *CELLS}
    frame, distances = placed.to_frame(), placed.distances()
    assert list(frame.read) == list(frame.nearest) == list(distances.index) == NAMES
    assert [distances.loc[name, name] for name in NAMES] == [0] * len(NAMES)


def test_the_table_of_a_subset(result):
    with pytest.warns(pyspam.PyspamWarning, match="formula"):
        pyspam.subsample(result.distance_matrix(), len(NAMES), table="table")
    assert sorted(column("table", 0)) == sorted(column("table", 1)) == sorted(CELLS)


def test_csv_is_the_tables_with_commas(cli, folder):
    assert cli("dist", folder, "--format", "csv") == cli("dist", folder, "--format", "tsv").replace("\t", ",")
    Path("new.fa").write_text(next(folder.iterdir()).read_text())
    for options in (["--nearest", 2], ["--max-distance", 1], ["--query", "new.fa"]):
        assert cli("dist", folder, *options, "--format", "csv") == cli("dist", folder, *options).replace("\t", ",")
    cli("dist", folder, "--shard", "1/1", "-o", "part", "--format", "csv")
    assert cli("merge", "part") == cli("dist", folder, "--format", "csv")


@pytest.mark.parametrize("name", ["x.csv", "x.XLSX"])
def test_a_file_name_does_not_choose_the_format(cli, folder, name):
    cli("dist", folder, "--shard", "1/1", "-o", "part")
    for command in (["dist", folder], ["merge", "part"]):
        assert cli.run(*command, "-o", name).err.count("--format csv") == 1
        assert Path(name).read_text() == cli("dist", folder)
        assert "--format" not in cli.run(*command, "-o", name, "--format", "phylip").err


def test_ape_matches_bare_names(cli):
    names = ["GCF_000005845.2", "K_12", "a=b", "#a", 'a"b', "é|x/1"]
    with unwarned():
        pyspam.write_distances(related(names), "table.csv", format="csv")
    pyspam.Placer(related(names)).write({"read_1": random_dna(3000)[:300]}, graft="graft.nwk", bare_names=True)
    cli("tree", "--matrix", "table.csv", "--bare-names", "-o", "bare.nwk")
    cli("tree", "--matrix", "table.csv", "-o", "quoted.nwk")
    unmatched = "writeLines(setdiff(ape::read.tree('{}')$tip.label, read.csv('table.csv')[[1]]))".format
    assert r(unmatched("bare.nwk")) == []
    assert r(unmatched("graft.nwk")) == ["read_1"]
    assert "'K_12'" in r(unmatched("quoted.nwk"))


def test_names_that_cannot_be_bare_keep_their_quotes():
    names = ["a b", "c:d", "e,f", "(g)", "O'Hara", "[h]", "i;"]
    with pytest.warns(pyspam.PyspamWarning, match="needs quotes around 'a b'.* and 4 more"):
        text = pyspam.to_newick(TreeNode(children=[TreeNode(name) for name in names]), bare_names=True)
    assert [tip.name for tip in TreeNode.read(io.StringIO(text)).tips()] == names


def test_svg_is_valid_xml_for_any_name():
    genomes = related(["a\uffff", "b\ufffe<&>", "c--]]>"])
    pyspam.compare(genomes).plot("heat.svg")
    pyspam.plot_tree(pyspam.build_tree(genomes), "tree.svg")
    pyspam.histogram(dict(list(genomes.items())[:2])).plot("histogram.svg")
    for name in ("heat.svg", "tree.svg", "histogram.svg"):
        assert "b\ufffd<&>" in "".join(ElementTree.parse(name).getroot().itertext())
