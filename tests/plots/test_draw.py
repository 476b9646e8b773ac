import io
import json
import random
import sys
import time
from itertools import combinations
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from skbio import DistanceMatrix, TreeNode

import pyspam
from pyspam._plots.colours import OTHER, PALETTE, colouring
from pyspam._plots.layouts import Shape, circular, rectangular, unrooted
from pyspam._runtime import running

TREE = "((a:1,b:2)45:1,(c:3,d:1)100:2,e:4);"
SNPS = DistanceMatrix(
    [[0, 5, 50, 20000], [5, 0, 51, 20001], [50, 51, 0, 20040], [20000, 20001, 20040, 0]], ["a", "b", "c", "out"]
)


def styles(path):
    return {node.text: node.get("style") for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")}


def scene(table, source=TREE, **options):
    Path("meta.txt").write_text(table)
    return pyspam.draw(source, metadata="meta.txt", **options)._scene


@pytest.mark.parametrize("layout", ["rectangular", "circular", "unrooted"])
def test_a_tree_has_its_labels_legend_and_unit(cli, layout):
    Path("t.nwk").write_text(TREE)
    Path("m.csv").write_text("id,ward,who\na,$x^$,Ann\nb,<b>,Bo\nc,<b>,\nd,NA,Di\ne,<b>,Ed\n")
    options = ["--color-by", "Ward", "--label-by", "who", "--layout", layout, "--unit", "SNPs"]
    cli("draw", "t.nwk", "--metadata", "m.csv", *options, "-o", "t.svg")
    found = styles("t.svg")
    assert set(found) == {"Ann", "Bo", "c", "Di", "Ed", "ward", "$x^$", "<b>", "45", "100", "support below 70", "1 SNP"}
    assert "#b2182b" in found["45"]
    assert "#b2182b" not in found["100"]


def test_a_bare_tree_claims_no_unit(cli):
    Path("t.nwk").write_text(TREE)
    assert "--unit" in cli.run("draw", "t.nwk", "-o", "t.svg").err
    assert "branch length 1" in styles("t.svg")


def test_layouts_keep_the_lengths():
    nodes = pyspam.draw(TREE)._scene.nodes
    shape = Shape(nodes)
    for layout in (rectangular(shape, 4, 3, False), circular(shape, 3), unrooted(shape, 5)):
        drawn = [np.hypot(*np.subtract(*layout.edges[node][-2:])) / layout.inches for node in range(len(nodes) - 1)]
        assert drawn == pytest.approx([length for _, length, _ in nodes[:-1]])


def test_an_outgroups_edge_is_cut_short_and_says_so():
    pyspam.draw("((a:1,b:2):1,c:3,out:20000);", "t.svg", unit="SNPs")
    assert {"20,000", "1 SNP"} <= set(styles("t.svg"))


def test_the_heat_map_tells_5_from_50_beside_an_outgroup(cli):
    SNPS.write("d.tsv")
    cli("draw", "d.tsv", "-o", "d.svg")
    assert {"SNPs", "5", "50", "20,040"} <= set(styles("d.svg"))
    picture = pyspam.draw(SNPS)
    pixels, values = picture.figure().axes[0].images[0].get_array(), picture._scene.distances
    five, fifty = (pixels[values == count][0][:3].astype(int) for count in (5, 50))
    assert np.abs(five - fifty).max() > 60


@pytest.mark.parametrize(
    "table",
    [
        "id\tx\na\t1.5\nb\t2.5\nc\tNA\nd\t\ne\t4.5\n",
        "\ufeffid;x\r\na;1,5\r\nb;2,5\r\nc;#N/A\r\nd;\r\ne;4,5\r\n;\r\n",
        "a,1.5\nb,2.5\nc,NA\nd\ne,4.5\n",
        "#SampleID\tx\n#q2:types\tnumeric\na\t1.5\nb\t2.5\nc\t\nd\t\ne\t4.5\n",
        '"x"\n"a"\t1.5\n"b"\t2.5\n"c"\tNA\n"d"\tNA\n"e"\t4.5\n',
        "x,name\n1.5,a\n2.5,b\n,c\n,d\n4.5,e\n",
    ],
)
def test_metadata_as_people_save_it(table):
    found = scene(table)
    colours = colouring(found.metadata[found.color_by], found.color_by)
    assert colours.numeric
    assert (list(colours.colours), colours.colours["a"], colours.colours["e"]) == (list("abe"), "#440154", "#fde725")


def test_codes_are_categories():
    values = {str(number): str(number // 2) for number in range(40)}
    assert colouring(values, "age").numeric
    legend = colouring(values, "cluster_10").legend
    assert [label for label, _ in legend] == [*map(str, range(14)), "6 others"]
    declared = scene("id\tx\n#q2:types\tcategorical\n" + "".join(f"{n}\t{i}.5\n" for i, n in enumerate("abcde")))
    assert not colouring(declared.metadata["x"], "x").numeric


def test_the_colour_blind_can_tell_the_categories_apart():
    """By the simulation of Machado, Oliveira and Fernandes (2009), and distances in CIELAB."""
    eyes = [
        np.eye(3),
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]],
        [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]],
    ]
    to_xyz = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])

    def lab(colour):
        rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
        xyz = (
            np.clip(np.array(eyes) @ np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92), 0, 1)
            @ to_xyz.T
        )
        x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    for one, other in combinations([*PALETTE, OTHER], 2):
        assert np.linalg.norm(lab(one) - lab(other), axis=0).min() > 14, (one, other)


def test_names_that_do_not_match_are_reported():
    with pytest.warns(pyspam.PyspamWarning, match="no row for 1 sample: 'S_1'.*'s-01' in the table for 'S_1'"):
        scene("id,x\ns-01,1\nb,2\nc,2\n", "(S_1,b,c);")
    with pytest.raises(pyspam.InputError, match=r"no row names a sample.*'A.fasta' in the table for 'a'"):
        scene("id,x\nA.fasta,1\nB.fasta,2\n")
    with pytest.raises(pyspam.InputError, match="two rows for 'a' differ"):
        scene("id,x\na,1\na,2\n")
    with pytest.raises(pyspam.OptionError, match="no such column; choose one of 'x'"):
        scene("id,x\na,1\nb,2\n", "(a,b);", color_by="y")


def test_clusters_and_frames_are_metadata():
    clusters = pyspam.cluster(SNPS, within=10)
    clusters.write("c.tsv")
    for metadata in (clusters, "c.tsv", clusters.to_frame().set_index("id"), clusters.to_frame()):
        found = pyspam.draw(SNPS, metadata=metadata)._scene
        assert (found.color_by, found.metadata["cluster"]) == ("cluster", {"a": "1", "b": "1", "c": "2", "out": "3"})
    frame = pd.DataFrame({"st": [7, None, 8]}, index=[1, 2, 3])
    assert pyspam.draw("(1,2,3);", metadata=frame)._scene.metadata == {"st": {"1": "7", "3": "8"}}


def test_a_jplace_of_another_program():
    placements = [{"p": [[0.75, 9, 0.5, 1], [0.25, 3, 0, 1]], "nm": [["r1", 4]]}, {"p": [[1, 0, 1, 2]], "n": ["r2"]}]
    fields = ["like_weight_ratio", "edge_num", "distal_length", "pendant_length"]
    tree = "(('a,{1}':1{3},b:2{9}):1{0},c:1{1}){2};"
    Path("p.jplace").write_text(json.dumps({"tree": tree, "fields": fields, "placements": placements}))
    assert pyspam.draw("p.jplace")._scene.weights == [1, 3, 1, 0, 0]
    lineages = "Feature ID\tTaxon\tConfidence\nr1\tk__B; p__X\t1\nr2\tk__B\t1\nr3\tUnassigned\t0\n"
    found = scene(lineages, "p.jplace")
    assert (found.color_by, found.metadata["phylum"]) == ("phylum", {"r1": "X", "r2": "Unassigned"})


def test_reads_hang_where_the_graft_has_them(truth):
    reads = {f"r{n}": genome[0][500:700] for n, genome in enumerate(truth.genomes.values())}
    placed = pyspam.Placer(truth.genomes, truth.tree).place(reads)
    nodes = pyspam.draw(placed, metadata=pd.Series(dict.fromkeys(reads, "x"), name="kind"))._scene.nodes
    made = [TreeNode(label or None, length) for label, length, _ in nodes]
    for node, (_, _, parent) in zip(made[:-1], nodes, strict=False):
        made[parent].append(node)
    expected = placed.graft().cophenet()
    assert made[-1].cophenet().filter(expected.ids).data == pytest.approx(expected.data, abs=1e-5)


@pytest.mark.parametrize("text", ['{"tree": "(a,b);"', '{"tree": 1}', '{"tree": "(a,b);"}', ">a\nACGT\n", "", "(a,"])
def test_what_cannot_be_drawn_is_refused(cli, text):
    Path("input").write_text(text)
    assert "input" in cli.refusal("draw", "input", "-o", "x.html")


@pytest.mark.parametrize("tree", ["(a);", "(a:0,b:0,c:0);", "(,,);", "(a:-1,b:1e-320,c);", "(a:1e300,b:1e300)x;"])
@pytest.mark.parametrize("layout", ["rectangular", "circular", "unrooted"])
def test_odd_trees_are_drawn(tree, layout):
    pyspam.draw(tree, "t.svg", layout=layout)
    ElementTree.parse("t.svg")


def test_pages(cli, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        for command in ("tree", "dist"):
            cli(command, folder, "--plot", "p.html")
            assert '"unit":"substitutions per site"' in Path("p.html").read_text()
    cli("histogram", *sorted(folder.iterdir())[:2], "--plot", "h.html")
    assert Path("h.html").read_text().startswith("<!DOCTYPE html>")
    assert ">threshold 0<" in Path("h.html").read_text()
    assert pyspam.draw(TREE)._repr_html_().startswith("<iframe")


def test_the_demo_ends_with_a_page(cli):
    assert cli("demo", "--plot", "demo.html").endswith("/demo.html\n")
    assert "true clade" in Path("demo.html").read_text()


def test_the_root_parts_any_clade_from_the_rest():
    truth = pyspam.simulate(genomes=12, length=1000, seed=3)
    names, chance = set(truth.genomes), random.Random(1)
    for node in truth.tree.non_tips():
        for side in (node.subset(), names - node.subset()):
            tree = pyspam.build_tree(truth.distances, root=chance.sample(sorted(side), len(side)))
            assert {frozenset(child.subset(True)) for child in tree.children} == {
                frozenset(side),
                frozenset(names - side),
            }


def test_an_outgroup_that_is_no_clade(cli):
    TreeNode.read(["((a:1,b:1):1,c:1,((d:1,e:1):1,f:1):1);"]).cophenet().write("d.tsv")
    outcome = cli.run("tree", "--matrix", "d.tsv", "--root", "d", "--root", "f")
    assert "not a clade: the smallest group that holds it also holds 'e'" in outcome.err
    assert set("def") in [child.subset() for child in TreeNode.read(io.StringIO(outcome.out)).children]
    assert "either midpoint" in cli.refusal("tree", "--matrix", "d.tsv", "--root", "a", "--root", "midpoint")
    assert "every sample" in cli.refusal("tree", "--matrix", "d.tsv", *(f"--root={name}" for name in "abcdef"))


def test_bare_pyspam_lists_the_commands_by_task(cli):
    assert "Look at results:\n  draw " in cli()


def test_a_long_step_shows_a_clock_unless_quiet(capsys):
    with (
        mock.patch.object(running, "_someone_watches", return_value=True),
        mock.patch.object(running, "BAR_DELAY", 0.01),
    ):
        for quiet in (False, True):
            with running.Runner.of(1, quiet).waiting("Drawing"):
                time.sleep(0.1)
            assert ("Drawing 00:0" in capsys.readouterr().err) != quiet


@pytest.mark.parametrize("joint", [",", ";", '"\t"'])
def test_paf_from_a_spreadsheet_is_refused_as_paf(cli, joint):
    Path("chains.paf").write_text("a 900 0 800 + b 900 0 800 790 800 60\n".replace(" ", joint))
    assert "line 1: this is not the 12 columns of PAF" in cli.refusal("draw", "chains.paf", "-o", "dots.svg")
