"""Networks, strips and the scales that figures and pages share."""

import json
import math
import re
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from skbio import DistanceMatrix

import pyspam
from pyspam._plots import layouts
from pyspam._plots.colours import PALETTE
from pyspam._plots.network import Network, marks, spanning_forest

PLACES = np.array([0, 0, 0, 3, 70, 77, 900])
SNPS = DistanceMatrix(abs(PLACES[:, None] - PLACES), list("abcdefg"))
TABLE = "id,cluster,ward,host\na,1,E,pig\nb,1,E,cow\nc,1,W,pig\nd,1,W,pig\ne,2,E,cow\nf,2,E,cow\ng,3,W,hen\n"


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture
def files():
    SNPS.write("d.tsv")
    Path("m.csv").write_text(TABLE)
    return "d.tsv", "--metadata", "m.csv"


def test_the_forest_is_as_short_as_scipys_and_has_no_unsound_edge():
    values = np.triu(np.random.default_rng(1).integers(1, 30, (60, 60)), 1).astype(float)
    values[:20, 20:] = 0
    expected = minimum_spanning_tree(values).sum()
    links = spanning_forest(np.where(values + values.T, values + values.T, np.nan))
    assert (len(links), sum(distance for *_, distance in links)) == (58, expected)


def test_identical_samples_are_one_pie():
    wards = {"ward": {"a": "E", "b": "E", "c": "W"}}
    found = marks(Network(SNPS.ids, spanning_forest(SNPS.data), metadata=wards, coloured=["ward"]))
    twins, single = found.nodes[:2]
    assert twins.members == ["a", "b", "c"]
    assert (twins.radius / single.radius) ** 2 == pytest.approx(3)
    assert twins.pies[0][1] == [(PALETTE[0], 0, 2 / 3), (PALETTE[1], 2 / 3, 1)]


@pytest.mark.parametrize(
    "parent", [lambda n, r: 0, lambda n, r: n - 1, lambda n, r: n // 3, lambda n, r: r.integers(n)]
)
def test_no_nodes_overlap_and_no_edges_cross(parent):
    rng = np.random.default_rng(2)
    radii, edges = rng.uniform(8, 40, 150).tolist(), [(int(parent(n, rng)), n, 5.0) for n in range(1, 150) if n % 40]
    at = layouts.network(radii, edges)
    assert all(abs(at[a] - at[b]) >= radii[a] + radii[b] - 1e-6 for a, b in combinations(range(150), 2))

    def parts(a, b, c, d):
        return math.prod(((at[end] - at[a]) / (at[b] - at[a])).imag for end in (c, d)) < -1e-9

    assert not any(parts(a, b, c, d) and parts(c, d, a, b) for (a, b, _), (c, d, _) in combinations(edges, 2))


@pytest.mark.parametrize("kind", ["svg", "html"])
def test_the_network_has_counts_and_outlines_and_the_same_bytes(cli, files, kind):
    for name in "ab":
        cli("draw", *files, "--layout", "network", "-o", f"{name}.{kind}")
    text = Path(f"a.{kind}").read_text()
    assert text == Path(f"b.{kind}").read_text()
    words = set(re.findall(">([^<]*)</text>", text))
    assert {"3", "67", "7", "823", "a +2", "g", "cluster 1", "cluster 2"} <= words
    assert not {"0", "cluster 3"} & words


def test_a_tree_has_no_network(cli):
    Path("t.nwk").write_text("(a:1,b:2,c:3);")
    assert "t.nwk holds a tree, but a network needs" in cli.refusal("draw", "t.nwk", "--layout=network", "-o", "n.svg")


@pytest.mark.parametrize("layout", [None, *layouts.LAYOUTS])
def test_each_column_is_drawn_and_has_a_legend(cli, files, layout):
    options = ["--color-by", "ward", "--color-by", "HOST", *(["--layout", layout] if layout else [])]
    cli("draw", *files, *options, "-o", "s.svg")
    assert {"ward", "E", "W", "pig", "cow", "hen"} <= set(texts("s.svg"))
    # Only the hosts need a third colour: once in the legend, and once for a sample.
    assert Path("s.svg").read_text().count(f"fill: {PALETTE[2]}") >= 2


@pytest.mark.parametrize(("far", "ticks"), [(60, "0 20 40 60"), (90, "0 1 10"), (2000, "0 1 10 100 1,000")])
def test_figure_and_page_have_one_scale(far, ticks):
    picture = pyspam.draw(DistanceMatrix([[0, 2, far], [2, 0, far], [far, far, 0]], list("abc")), "h.svg")
    picture.save("h.html")
    data = json.loads(re.search('application/json">(.*?)</script>', Path("h.html").read_text())[1])
    assert [label for _, label in data["heatScale"]["ticks"]] == ticks.split()
    assert f"SNPs {ticks}" in " ".join(texts("h.svg"))
