"""The report on clusters, in a real browser."""

import math
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from support import program

import pyspam
from pyspam._plots.dates import sample_dates
from pyspam._plots.metadata import read_metadata
from pyspam._plots.outbreak import Change, Outbreak
from pyspam._plots.report import write_report

SMALL = Outbreak(
    names=["lone", "a", "b", "c", "d", "e"],
    clusters=[1, 2, 2, 2, 5, 5],
    flags=["partial,foreign", "", "", "", "", ""],
    nearest=[None, (2, 0), (1, 0), (2, 4), (5, 7), (4, 7)],
    within=10,
    linkage="single",
    unit="SNPs",
    links=[(1, 2, 0), (2, 3, 4), (4, 5, 7), (3, 4, 80)],
    counts={2: [[0, 0, math.nan], [0, 0, 4], [math.nan, 4, 0]], 5: [[0, 7], [7, 0]]},
    changes=[Change(5, "merged", (5, 6), ("e",))],
    withdrawn=["gone"],
)
DAYS = ["2024-01-01", "2024-01-11", "2024-01-21", "2024-02-10", "2024-03-01", ""]
TABLE = pd.DataFrame({"id": SMALL.names, "who": [f"Patient{n}" for n in range(6)], "date": DAYS, "ward": [*"EEWWEE"]})


@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser):
    """Opens a report offline. Any error, and any request but for the file itself, fails the test."""
    tab, file, faults = browser.new_page(offline=True), Path("report.html").resolve(), []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def opened(outbreak, metadata=None):
        write_report(outbreak, file, metadata)
        tab.goto(file.as_uri())
        return tab

    yield opened
    tab.close()
    assert not faults


def texts(tab, selector):
    return tab.locator(selector).all_text_contents()


def test_the_report_has_what_a_meeting_needs(show):
    tab = show(SMALL, TABLE)
    assert texts(tab, "#clusters td:first-child") == ["5", "2"]
    assert texts(tab, "#what-changed td") == ["5", "merged from clusters 5, 6", "2", "e"]
    assert "Withdrawn: gone" in texts(tab, "#what-changed p")
    assert sorted(texts(tab, ".count text")) == ["4", "7", "80"]
    assert texts(tab, "#cluster-2 .counts td") == ["0", "?", "4"]
    assert texts(tab, "#flagged-samples li b") == ["partial", "foreign"]
    a, b, c = (float(tab.locator(f'.timeline circle:has-text("{name}, ")').get_attribute("cx")) for name in "abc")
    assert (c - a) / (b - a) == pytest.approx(3, abs=0.01)
    assert "Patient" not in tab.content()
    tab.emulate_media(media="print")
    assert not tab.locator(".tools").is_visible()


def test_any_text_stays_text(show):
    odd = ["</script><script>window.ran=1</script>", "<img src=x>", "\"a\" 'b' &amp;", "$body", "é 菌", "</title><!--"]
    table = pd.DataFrame({"id": odd, odd[1]: odd[:2] * 3, f"date {odd[0]}": DAYS})
    tab = show(replace(SMALL, names=odd, unit=odd[1], withdrawn=odd), table)
    assert set(odd) <= set(texts(tab, "td"))
    assert tab.evaluate("[window.ran, document.scripts.length, document.images.length]") == [None, 1, 0]
    assert "default-src 'none'; script-src 'sha256-" in tab.content()


def test_3000_isolates_lead_with_what_changed_and_can_be_searched(show):
    names, links = [f"s{n:04}" for n in range(3000)], [(n - 1, n, 2 if n % 5 else 90) for n in range(1, 3000)]
    clusters, changes = [n // 5 + 1 for n in range(3000)], [Change(500, "grew", (500,), ("s2499",))]
    tab = show(Outbreak(names, clusters, [""] * 3000, [None] * 3000, 10, "single", "SNPs", links, {}, changes))
    assert texts(tab, "#clusters > table td:first-child") == ["500", *map(str, range(1, 20))]
    assert tab.locator(".node").count() == 3000
    search = tab.locator("#network > figure input")
    search.fill("s2499")
    search.press("Enter")
    assert tab.inner_text("#network > figure output") == "s2499"
    node, view = (tab.locator(selector).bounding_box() for selector in (".found", "#network > figure > svg"))
    assert node["x"] + node["width"] / 2 == pytest.approx(view["x"] + view["width"] / 2, abs=3)
    tab.click("#clusters summary")
    tab.click("#clusters a[href='#cluster-300']")
    assert tab.locator("#cluster-300").is_visible()


def test_only_figures_need_matplotlib():
    write_report(SMALL, "a.html", TABLE)
    write_report(SMALL, "a.svg", TABLE)
    assert ">cluster 5<" in Path("a.svg").read_text()
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        write_report(SMALL, "b.html", TABLE)
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()


def test_one_sample_has_a_report(show):
    tab = show(Outbreak(["a"], [1], [""], [None], 5, "single", "SNPs", [], {}), TABLE)
    assert texts(tab, "#clusters p") == ["No two samples are linked within 5 SNPs."]
    assert (tab.locator("#what-changed").count(), tab.locator(".timeline circle").count()) == (0, 1)


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-01-31", "2024-02-03 10:15:00"],
        ["31/01/2024", "03/02/2024"],
        ["31.1.24", "3.2.24"],
        ["1/31/2024", "2/3/2024"],
        ["45322", "45325.5"],
        ["20240131", "20240203"],
        ["31-Jan-24", "February 3, 2024"],
    ],
)
def test_dates_as_people_write_them(cells):
    frame = pd.DataFrame({"id": ["a", "b"], "date of birth": "1950-01-01", "zip": "45322", "date": cells})
    assert sample_dates(read_metadata(frame, "ab"), "ab") == ("date", {"a": date(2024, 1, 31), "b": date(2024, 2, 3)})


@pytest.mark.parametrize(
    ("other", "cause"), [("03/04/2024", "day or the month first"), ("13/01/2024", "mix day-first")]
)
def test_dates_are_not_guessed(other, cause):
    cells = ["01/02/2024"] * 4 + [other, "01/13/2024" if "mix" in cause else other]
    with pytest.warns(pyspam.PyspamWarning, match=f"{cause}.*no timeline"):
        write_report(SMALL, "r.html", TABLE.assign(date=cells))
    assert "Timeline" not in Path("r.html").read_text()
