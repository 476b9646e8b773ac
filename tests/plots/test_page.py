"""The page, in a real browser."""

import math
import os
import random
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import dendropy
import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from support import program

from pyspam._plots.colours import colouring
from pyspam._plots.page import inline, page
from pyspam._plots.scene import Scene

LAYOUTS = ["rectangular", "circular", "unrooted"]
SMALL = Scene(
    [("ant", 2, 2), ("bee", 3, 2), ("45", 20, 6), ("cat", 9, 5), ("out", 20000, 5), ("99", 10, 6), ("", None, None)],
    unit="SNPs",
    metadata={"host": {"ant": "pig", "bee": "cow", "cat": "pig"}, "age": {"ant": "1.5", "bee": "7", "out": "30"}},
)
DISTANCES = np.array([[0, 5, 50, 20000], [5, 0, 51, 20001], [50, 51, 0, math.nan], [20000, 20001, math.nan, 0]])
ODD = [
    "</script><script>window.ran=1</script>",
    "<!--<script>",
    "<img src=x onerror=window.ran=1>",
    "\"a\" 'b' &amp; \\ ]]>",
    "a\u2028b",
    "c\uffffd\x00\ud800",
    "__proto__",
    "constructor",
    "$script ${data}",
    "é  菌 🦠",
]


@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a scene offline. Any error, and any request but for the file itself, fails the test."""
    tab = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    file, faults = tmp_path / "tree.html", []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def opened(scene, make=page):
        file.write_text(make(scene), encoding="ascii")
        tab.goto(file.as_uri())
        return tab

    yield opened
    tab.close()
    assert not faults


def random_scene(count, ladder=False):
    rng = random.Random(count)
    nodes = []

    def add(label, *children):
        for child in children:
            nodes[child][2] = len(nodes)
        nodes.append([label, rng.randint(1, 99), None])
        return len(nodes) - 1

    stack = []
    for leaf in range(count):
        stack.append(add(f"s{leaf:04}"))
        while len(stack) > 1 and (ladder or leaf == count - 1 or rng.random() < 0.5):
            stack.append(add(str(rng.randint(50, 100)), stack.pop(), stack.pop()))
    wards = {f"s{leaf:04}": rng.choice("ABCD") for leaf in range(count)}
    return Scene([tuple(node) for node in nodes], "SNPs", metadata={"ward": wards}, color_by="ward")


def settle(tab):
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def texts(tab, selector):
    return tab.locator(selector).all_text_contents()


def values(tab, selector, attribute):
    return tab.locator(selector).evaluate_all("(all, name) => all.map(one => one.getAttribute(name))", attribute)


def name(tab, text):
    return tab.locator(".names text").get_by_text(text, exact=True)


def click(tab, text):
    box = name(tab, text).bounding_box()
    tab.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def find(tab, text):
    tab.fill("#search", text)
    tab.press("#search", "Enter")


def nearest(tab):
    cells = texts(tab, "#sample h3 + table td")
    return [(other, float(value.replace(",", ""))) for other, value in zip(cells[::2], cells[1::2], strict=True)]


def save(tab, button="#save"):
    with tab.expect_download() as download:
        tab.click(button)
    return ElementTree.parse(download.value.path()).getroot()


def words(svg, group):
    return [text.text for text in svg.iterfind(f".//*[@class='{group}']/{{*}}text")]


def test_search_finds_names_and_metadata(show):
    tab = show(SMALL)
    for query, found in {"AT": ["cat"], "pig": ["ant", "cat"], ".*": [], "": []}.items():
        tab.fill("#search", query)
        assert texts(tab, "#found button") == found
        assert texts(tab, ".names [font-weight=bold]") == found


def test_colours_and_labels_follow_the_chosen_column(show):
    tab = show(SMALL)
    assert not values(tab, ".dots path", "fill")
    for column, cells in SMALL.metadata.items():
        tab.select_option("#colour", label=column)
        expected = colouring(cells, column)
        dots = dict(zip(values(tab, ".dots path", "fill"), values(tab, ".dots path", "d"), strict=True))
        assert set(dots) == set(expected.colours.values())
        for leaf, colour in expected.colours.items():
            rows = [float(y) for y in re.findall(r"M\S+ ([\d.]+)", dots[colour])]
            assert pytest.approx(float(name(tab, leaf).get_attribute("y")), abs=5) in rows
        legend = zip(texts(tab, "#key text")[1:], values(tab, "#key rect", "fill"), strict=False)
        assert list(legend) == expected.legend
    tab.select_option("#label", label="host")
    assert texts(tab, ".names text") == ["pig", "cow", "pig", "out"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_click_shows_metadata_and_distances(show, layout):
    tab = show(replace(SMALL, distances=DISTANCES, layout=layout))
    assert tab.input_value("#layout") == layout
    click(tab, "out")
    assert texts(tab, "#sample h2 + table td") == ["host", "", "age", "30"]
    assert texts(tab, "#sample h3") == ["Nearest by distance (SNPs)"]
    assert nearest(tab) == [("ant", 20000), ("bee", 20001)]
    tab.click("#sample button")
    assert nearest(tab) == [("bee", 5), ("cat", 50), ("out", 20000)]


def test_distances_along_the_tree_are_dendropys(show):
    scene = random_scene(40)
    tree = dendropy.Tree()
    nodes = [dendropy.Node(edge_length=length) for _, length, _ in scene.nodes]
    for node, (label, _, parent) in zip(nodes, scene.nodes, strict=True):
        if label.startswith("s"):
            node.taxon = tree.taxon_namespace.new_taxon(label)
        if parent is not None:
            nodes[parent].add_child(node)
    tree.seed_node = nodes[-1]
    along, taxa = tree.phylogenetic_distance_matrix(), list(tree.taxon_namespace)
    tab = show(scene)
    for taxon in taxa[::9]:
        find(tab, taxon.label)
        expected = sorted((along(taxon, other), other.label) for other in taxa if other is not taxon)
        assert nearest(tab) == [(label, distance) for distance, label in expected[:10]]
    assert texts(tab, "#sample h3") == ["Nearest along the tree (SNPs)"]


def test_the_heat_map_tells_5_from_50_beside_20000(show):
    tab = show(replace(SMALL, distances=DISTANCES))
    assert texts(tab, ".cells text")[:4] == ["0", "5", "50", "20,000"]
    fills = tab.locator(".cells text").evaluate_all(
        """all => all.map(text => {
            const at = new DOMPoint(+text.getAttribute("x"), +text.getAttribute("y"));
            return [...document.querySelectorAll(".heat path")].find(p => p.isPointInFill(at)).getAttribute("fill");
        })"""
    )
    five, fifty, far = (list(bytes.fromhex(fill[1:])) for fill in fills[1:4])
    assert min(math.dist(five, fifty), math.dist(fifty, far)) > 80
    assert "no distance" in texts(tab, "#key text")


def test_only_weak_supports_are_marked(show):
    assert texts(show(SMALL), ".weak text") == ["45"]
    shares = [({"45": "0.45", "99": "0.99"}.get(label, label), *rest) for label, *rest in SMALL.nodes]
    assert texts(show(replace(SMALL, nodes=shares)), ".weak text") == ["0.45"]


def test_edges_are_shaded_by_their_reads_and_the_scale_bar_is_true(show):
    tab = show(replace(SMALL, weights=[10, 0, 0, 0, 90, 0, 0]))
    assert {"Share of 100 placed reads", "90%"} <= set(texts(tab, "#key text"))
    assert tab.locator(".reads path").count() == 2
    edge, bar = (tab.locator(f"{s} path").last.evaluate("p => p.getTotalLength()") for s in (".reads", ".scale"))
    length, unit = texts(tab, ".scale text")[0].replace(",", "").split()
    assert (edge / bar * float(length), unit) == (pytest.approx(20000, rel=1e-3), "SNPs")


def test_wider_opens_up_an_outbreak_beside_its_outgroup(show):
    nodes = [("a", 2, 3), ("b", 9, 3), ("c", 4, 3), ("", 10000, 5), ("out", 10000, 5), ("", None, None)]
    tab = show(Scene(nodes, metadata={"id": {text: text for text in "abc"}}, color_by="id"))
    for _ in range(6):
        tab.click("#wider")
    a, b, c = (dot.bounding_box()["x"] for dot in tab.locator(".dots path").all())
    assert 0 < a < a + 100 < b < tab.locator("#view").bounding_box()["width"]
    assert (c - a) / (b - a) == pytest.approx(2 / 7, abs=0.01)


def test_zooming_and_dragging_move_names_but_keep_their_size(show):
    tab = show(replace(random_scene(140), layout="rectangular"))
    before, box = texts(tab, ".names text"), name(tab, "s0000").bounding_box()
    assert "s0001" not in before
    tab.mouse.move(400, box["y"])
    for _ in range(3):
        tab.mouse.wheel(0, -300)
        settle(tab)
    assert texts(tab, ".names text")[:2] == ["s0000", "s0001"]
    assert name(tab, "s0001").bounding_box()["height"] == pytest.approx(box["height"], abs=1)
    start = name(tab, "s0008").bounding_box()["y"]
    tab.mouse.move(400, 500)
    tab.mouse.down()
    tab.mouse.move(400, 400)
    tab.mouse.up()
    settle(tab)
    assert name(tab, "s0008").bounding_box()["y"] == pytest.approx(start - 100, abs=1)
    tab.click("#fit")
    assert texts(tab, ".names text") == before


@pytest.mark.parametrize("layout", LAYOUTS[:2])
def test_the_saved_figure_names_every_leaf_and_has_a_legend(show, layout):
    scene = replace(random_scene(600), layout=layout)
    tab = show(scene)
    find(tab, "s0300")
    svg = save(tab)
    assert words(svg, "names") == list(scene.metadata["ward"])
    assert words(svg, "key") == ["ward", *"ABCD", "support below 70"]
    assert words(svg, "scale")[0].endswith(" SNPs")
    assert words(save(tab, "#save-view"), "names") == texts(tab, ".names text")


def test_any_text_stays_text(show):
    nodes = [*((text, 1.0, len(ODD)) for text in ODD), (ODD[0], None, None)]
    metadata = {column: {text: text for text in ODD} for column in ODD}
    tab = show(Scene(nodes, ODD[2], metadata=metadata, color_by="__proto__", label_by=ODD[0]))
    drawn = [text.replace("\uffffd\x00\ud800", "\ufffdd\ufffd\ufffd") for text in ODD]
    svg = save(tab)
    assert words(svg, "names") == drawn
    assert sorted(words(svg, "key")) == sorted(["__proto__", *drawn])
    assert {one.tag.split("}")[1] for one in svg.iter()} == {"svg", "g", "rect", "path", "text", "clipPath"}
    for text in ODD[:5] + ODD[6:]:
        find(tab, text)
        assert texts(tab, "#sample h2") == [text]
    assert tab.evaluate("[window.ran, document.scripts.length, document.images.length]") == [None, 2, 0]


@pytest.mark.parametrize("ladder", [False, True])
def test_5000_leaves_can_be_mailed_and_searched(show, ladder):
    places = np.arange(5000.0)
    scene = replace(random_scene(5000, ladder), distances=None if ladder else abs(places[:, None] - places))
    assert len(page(scene)) < 1e6
    tab = show(scene)
    assert tab.input_value("#layout") == "circular"
    for layout in LAYOUTS:
        tab.select_option("#layout", layout)
        find(tab, "s4321")
        box = name(tab, "s4321").bounding_box()
        assert 0 < box["x"] < 1000
        assert 0 < box["y"] < 800
    assert len(nearest(tab)) == 10
    assert ladder or nearest(tab)[:3] == [("s4320", 1), ("s4322", 1), ("s4319", 2)]


@pytest.mark.parametrize(
    "nodes",
    [
        [("a", None, None)],
        [("a", None, 2), ("b", None, 2), ("", None, None)],
        [("a", 0.0, 2), ("b", -1.0, 2), ("", None, None)],
        [("a", math.nan, 2), ("", 1e-12, 2), ("", None, None)],
        [("a" * 3000, 1.0, 2), ("b", 1.0, 2), ("", None, None)],
    ],
)
def test_degenerate_trees_are_drawn(show, nodes):
    count = max(1, len(nodes) - 1)
    tab = show(Scene(nodes, weights=[0.0] * len(nodes), distances=np.zeros((count, count))))
    for layout in LAYOUTS:
        tab.select_option("#layout", layout)
        assert texts(tab, ".names text")[0].startswith("a")
        assert not re.search("NaN|Infinity", tab.inner_html("#view") + tab.inner_html("#key"))


def test_the_notebooks_frame_works_and_is_shut_off(show):
    tab = show(SMALL, inline)
    frame = tab.frames[1]
    find(frame, "bee")
    assert texts(frame, "#sample h2") == ["bee"]
    assert tab.evaluate("document.querySelector('iframe').contentDocument") is None


def test_the_page_forbids_loading_and_is_the_same_without_matplotlib():
    scene = replace(SMALL, color_by="host")
    assert "default-src 'none'" in page(scene)
    code = (
        "import sys; sys.modules['matplotlib'] = None\n"
        "from pyspam._plots.page import Scene, page\n"
        f"sys.stdout.write(page({scene!r}))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert run.stdout.decode() == page(scene)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_further_column_has_a_strip_and_a_key(show, layout):
    tab = show(replace(SMALL, color_by="host", strips=["age"], layout=layout))
    assert texts(tab, "#key [font-weight=bold]") == ["host", "age"]
    drawn = values(tab, ".dots path", "fill") if layout == "unrooted" else values(tab, ".bands path", "stroke")
    expected = [colouring(cells, column).colours.values() for column, cells in SMALL.metadata.items()]
    assert set(drawn) == {colour for colours in expected for colour in colours}
