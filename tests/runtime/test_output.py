import io
import os
import subprocess
from pathlib import Path

import dendropy
import numpy as np
import pandas as pd
import pytest
from Bio import Phylo
from scipy.spatial.distance import pdist
from skbio import DistanceMatrix, TreeNode
from skbio.stats.ordination import pcoa
from skbio.tree import nj
from support import COMMAND, program, write_genomes

import pyspam

NAMES = [
    "Escherichia_coli_K12",
    "Escherichia_coli_O157",
    "O'Hara (1999) [x]",
    'gi|5|"café";a:b,c',
    "001334",
    "1e5",
    '"q"',
]


@pytest.fixture(scope="module")
def odd():
    return pyspam.compare(dict(zip(NAMES, pyspam.simulate(genomes=7, length=5000).genomes.values(), strict=True)))


def written(result, **options):
    text = io.StringIO()
    result.write(text, **options)
    return text.getvalue()


def test_the_four_formats_hold_the_same_numbers(cli, folder):
    expected = pyspam.distances(folder)
    square, lower = (
        [line.split() for line in cli("dist", folder, "--format", f).splitlines()] for f in ("phylip", "lower")
    )
    assert square[0] == lower[0] == ["5"]
    assert tuple(row[0] for row in square[1:]) == expected.ids
    np.testing.assert_allclose(np.array([row[1:] for row in square[1:]], dtype=float), expected.data, rtol=1e-8)
    assert lower[1:] == [row[:size] for size, row in enumerate(square[1:], 1)]
    tsv = DistanceMatrix.read(io.StringIO(cli("dist", folder, "--format", "tsv")))
    np.testing.assert_allclose(tsv.data, expected.data, rtol=1e-8)
    pairs = pd.read_csv(io.StringIO(cli("dist", folder, "--format", "pairs")), sep="\t")
    assert list(pairs.columns[:6]) == ["id1", "id2", "distance", "matches", "sites", "mismatches"]
    np.testing.assert_allclose(pairs.distance, expected.condensed_form(), rtol=1e-8)


def test_names_come_back_from_tables(odd):
    assert list(DistanceMatrix.read(io.StringIO(written(odd, format="tsv")), "lsmat", verify=False).ids) == NAMES
    pairs = pd.read_csv(io.StringIO(written(odd, format="pairs")), sep="\t", dtype=str)
    assert [pairs.id1[0], *pairs.id2[:6]] == NAMES


def test_names_come_back_from_newick(odd):
    text = pyspam.to_newick(pyspam.build_tree(odd))
    assert {tip.name for tip in TreeNode.read([text]).tips()} == set(NAMES)
    assert {leaf.taxon.label for leaf in dendropy.Tree.get(data=text, schema="newick").leaf_nodes()} == set(NAMES)
    assert {leaf.name for leaf in Phylo.read(io.StringIO(text), "newick").get_terminals()} == set(NAMES)


def test_phylip_replaces_spaces_and_says_so(odd):
    with pytest.warns(pyspam.PyspamWarning, match="cannot hold a space"):
        names = [line.split()[0] for line in written(odd).splitlines()[1:]]
    assert names == [name.replace(" ", "_") for name in NAMES]


def test_strict_names_are_short_and_distinct(odd):
    with pytest.warns(pyspam.PyspamWarning, match="'Escherichia_coli_O157' is Escheric~2"):
        rows = written(odd, strict_names=True).splitlines()[1:]
    assert len({row[:10] for row in rows}) == 7
    assert {len(row[10:].split()) for row in rows} == {7}


def test_names_are_escaped_in_a_notebook(truth):
    html = pyspam.compare(dict(zip(["<b>x", "y"], truth.genomes.values(), strict=False)))._repr_html_()
    assert "&lt;b&gt;x" in html
    assert "<b>" not in html


def test_an_output_replaces_the_file_and_keeps_its_mode(cli, folder):
    Path("real.phy").write_text("old")
    Path("real.phy").chmod(0o640)
    Path("link.phy").symlink_to("real.phy")
    assert cli("dist", folder, "-o", "link.phy") == ""
    assert Path("real.phy").read_text() == cli("dist", folder)
    assert Path("real.phy").stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir()) == ["genomes", "link.phy", "real.phy"]


@pytest.mark.parametrize("command", ["dist", "tree"])
@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("genomes/genome1.fa", "also an input"),
        ("absent/out", "folder does not exist"),
        ("genomes", "is a folder"),
        ("x" * 300, "too long"),
    ],
)
def test_a_bad_output_is_found_before_the_work(cli, folder, command, path, cause):
    (folder / "unreadable.fa").write_text("")
    assert cause in cli.refusal(command, folder, "-o", path)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_one_message(folder):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "dist", folder, "--quiet"], stdout=full, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)


def test_a_closed_pipe_is_a_quiet_exit():
    folder = write_genomes(pyspam.simulate(genomes=120, length=2000).genomes)
    command = [*COMMAND, "dist", folder, "--format", "pairs", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"id1")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_scikit_bio_ordinates_and_joins_the_table(cli, folder, truth):
    matrix = DistanceMatrix.read(io.StringIO(cli("dist", folder, "--format", "tsv")))
    assert nj(matrix).compare_rfd(truth.tree, rooted=False) == 0
    points = pcoa(matrix, dimensions=4, warn_neg_eigval=False).samples
    assert np.corrcoef(pdist(points), matrix.condensed_form())[0, 1] > 0.99


def test_dendropy_reads_the_table(cli, folder, truth):
    table = io.StringIO(cli("dist", folder, "--format", "tsv"))
    matrix = dendropy.PhylogeneticDistanceMatrix.from_csv(table, delimiter="\t")
    assert sorted(matrix.distances()) == pytest.approx(sorted(pyspam.distances(folder).condensed_form()))


@pytest.mark.parametrize(("format", "keys"), [("phylip", ""), ("lower", "L\n")])
def test_phylips_neighbor_builds_our_tree(odd, format, keys):
    with pytest.warns(pyspam.PyspamWarning, match="ten characters"):
        Path("infile").write_text(written(odd, format=format, strict_names=True))
    subprocess.run([program("phylip"), "neighbor"], input=f"{keys}Y\n", text=True, capture_output=True, check=True)
    found = TreeNode.read("outtree", convert_underscores=False)
    assert found.compare_rfd(pyspam.build_tree(pyspam.read_matrix("infile")), rooted=False) == 0
    assert found.count(tips=True) == 7
