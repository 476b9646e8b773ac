import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import random_dna, write_genomes

import pyspam

NAMES = ["a$x^2$", "b<&>", "c_1", "d", "e"]


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture
def odd(truth):
    return write_genomes(dict(zip(NAMES, truth.genomes.values(), strict=True)))


def test_the_tree_has_names_supports_and_a_scale(cli, odd):
    cli("tree", odd, "--bootstrap", 10, "--plot", "tree.svg")
    assert sorted(texts("tree.svg")) == ["0.01 substitutions per site", "100", "100", *NAMES]


def test_the_heat_map_is_in_the_order_of_the_tree(cli, odd):
    cli("dist", odd, "--plot", "map.svg")
    order = [tip.name for tip in pyspam.build_tree(odd, root="midpoint").tips()]
    assert [text for text in texts("map.svg") if text in NAMES] == order * 2


def test_the_heat_map_takes_pairs_without_evidence(truth):
    with pytest.warns(pyspam.PyspamWarning, match="nan"):
        pyspam.compare({**truth.genomes, "other": random_dna(3000)}).plot("map.svg")
    assert {"substitutions per site", "no evidence"} <= set(texts("map.svg"))


def test_the_histogram_marks_the_threshold(cli, odd):
    cli("histogram", odd / f"{NAMES[0]}.fa", odd / "d.fa", "--threshold", 250, "--plot", "scores.svg")
    assert {"threshold 250", f"{NAMES[0]} and d"} <= set(texts("scores.svg"))


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_each_format_has_the_same_bytes_every_time(kind, start):
    for name in "ab":
        pyspam.plot_tree("(a:1,b:2,c:3);", f"{name}.{kind}")
    assert Path(f"a.{kind}").read_bytes() == Path(f"b.{kind}").read_bytes()
    assert Path(f"a.{kind}").read_bytes().startswith(start)


@pytest.mark.parametrize("command", ["dist", "tree", "histogram"])
def test_a_plot_that_cannot_be_made_is_found_before_the_work(cli, command):
    assert ".png, .svg or .pdf" in cli.refusal(command, "absent.fa", "--plot", "plot.jpg")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        assert "pip install matplotlib" in cli.refusal(command, "absent.fa", "--plot", "plot.png")
