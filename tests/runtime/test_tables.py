"""Every table is read by one set of rules, as other programs and spreadsheets write it."""

import csv
import datetime
import gzip
import io
import lzma
from pathlib import Path

import biom
import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import fasta, random_dna, unwarned

import pyspam
from pyspam._placement.counts import Counts
from pyspam._placement.lineages import read_lineages
from pyspam._plots.metadata import read_metadata
from pyspam._runtime.tables import parse_table


def saved(text, name="table"):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


def workbook(rows, formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, format in (formats or {}).items():
        book.active[cell].number_format = format
    book.create_sheet("notes").append(["not", "this"])
    book.save("book.xlsx")
    return "book.xlsx"


CELLS = st.text("ab1 ,;\"'é-", max_size=6).map(str.strip).filter(lambda cell: not cell.startswith("'"))


@given(
    st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=5),
    st.sampled_from("\t,;"),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_what_the_csv_module_writes_comes_back(rows, delimiter, quoting):
    rows = [["id", "x", "y"], *([f"s{at}", *row] for at, row in enumerate(rows))]
    csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    assert [row.cells for row in parse_table(text.getvalue(), "t").rows] == rows


@pytest.mark.parametrize(
    "text",
    [
        "#made\tby me\nsample-id\tsite\n#q2:types\tcategorical\na\t1\n#old\t9\nb\t2\n",
        "Isolates of May,\n,\nname,site\na,1\nb,2\n",
        "sep=;\n#SampleID;site\na;1\n# moved\nb;2\n",
    ],
)
def test_comments_and_titles_are_no_header(text):
    assert read_metadata(saved(text), ["a", "b"]).columns == {"site": {"a": "1", "b": "2"}}


def test_a_workbook_keeps_its_dates_and_names():
    rows = [
        ["id", "day", "load"],
        ["007", datetime.date(2026, 3, 1), 2.5],
        [8, datetime.datetime(2026, 3, 2, 9, 30), 3.0],
        [24001, None, 1],
    ]
    found = read_metadata(workbook(rows, {"A3": "000"}), ["007", "008", "24001"])
    assert found.columns == {
        "day": {"007": "2026-03-01", "008": "2026-03-02 09:30:00"},
        "load": {"007": "2.5", "008": "3", "24001": "1"},
    }


def test_every_table_may_be_a_workbook(cli):
    Path("a.fa").write_text(fasta({"c": random_dna(100)}))
    assert list(pyspam.read_list(workbook([["sample", "file"], ["007", "a.fa"]]))) == ["007"]
    assert pyspam.read_matrix(workbook([[None, "a", "b"], ["a", 0, 0.25], ["b", 0.25, 0]]))["a", "b"] == 0.25
    assert read_lineages(workbook([["id", "Genus", "Kingdom"], ["a", "G", "K"]]), ["a"]).texts == {"a": "K;G"}
    assert Counts.of(workbook([["id", "gut"], ["v1", 1200]])).cells == [[(0, 1200)]]
    saved(Path("book.xlsx").read_bytes()[:-300], "cut.xlsx")
    assert "cut.xlsx: the workbook is damaged" in cli.refusal("tree", "--matrix", "cut.xlsx")


COUNTS = {
    # mothur's count table, its compressed form, and its shared file.
    "count_table": "Representative_Sequence\ttotal\tgut\tskin\nv1\t10\t10\t0\nv2\t5\t2\t3\n",
    "compressed": "#Compressed Format: groupIndex,abundance. For example 1,6 would mean the read has an abundance of 6 "
    "for group gut.\n#1,gut\t2,skin\t\nRepresentative_Sequence\ttotal\tgut\tskin\nv1\t10\t1,10\nv2\t5\t1,2\t2,3\n",
    "shared": "label\tGroup\tnumOtus\tv1\tv2\n0.03\tgut\t2\t10\t2\n0.03\tskin\t2\t0\t3\n",
    "margins": "id,gut,skin,Grand Total\nv1,10,0,10\nv2,2,3,5\nTotal,12,3,15\n",
    "confidence": "id,gut,skin,Confidence,taxonomy\nv1,10,0,0.99,k__a\nv2,2,3,1,k__b\n",
}


def biom_bytes(form):
    table = biom.Table(np.array([[10, 0], [2, 3]]), ["v1", "v2"], ["gut", "skin"])
    if form == "json":
        return table.to_json("a test").encode()
    with h5py.File(data := io.BytesIO(), "w") as file:
        table.to_hdf5(file, "a test")
    return data.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize("form", [*COUNTS, "json", "hdf5"])
def test_totals_and_scores_are_no_samples(form, pack):
    data = COUNTS[form].encode() if form in COUNTS else biom_bytes(form)
    assert Counts.of(saved(pack(data))).spread(["v1", "v2"], []) == (
        ["gut", "skin"],
        {"v1": [(0, 10)], "v2": [(0, 2), (1, 3)]},
    )


def test_a_total_under_another_title_and_several_labels():
    with pytest.warns(pyspam.PyspamWarning, match="left out 'all', the sum"):
        assert Counts.of(saved("id,all,a,b\nv1,3,1,2\nv2,9,4,5\nv3,2,1,1\n")).columns == ["a", "b"]
    assert Counts.of(saved("Representative_Sequence\ttotal\nv1\t3\n")).columns == ["total"]
    with pytest.raises(pyspam.InputError, match="keep the rows of one label"):
        Counts.of(saved(COUNTS["shared"] + "0.05\tgut\t2\t1\t1\n"))


@pytest.mark.parametrize(
    ("delimiter", "large"), [(";", "1.200"), ("\t", "1.200"), (",", "1.200"), ("\t", "1,200"), (",", '"1,200"')]
)
def test_thousands_among_whole_numbers(delimiter, large):
    def table(small):
        rows = [["", "a", "b", "c"], ["a", "0", large, small], ["b", large, "0", large], ["c", small, large, "0"]]
        return saved("".join(delimiter.join(row) + "\n" for row in rows))

    with pytest.warns(pyspam.PyspamWarning, match="but as 1200"):
        assert pyspam.read_matrix(table("3"))["a", "b"] == 1200
    with pytest.warns(pyspam.PyspamWarning, match="but as 1200"):
        assert Counts.of(table("3")).cells[0] == [(1, 1200), (2, 3)]
    with unwarned():
        assert pyspam.read_matrix(table("0.5"))["a", "b"] == 1.2


@pytest.mark.parametrize("pairs", [[(1, 2), (1, 3), (2, 3)], [(a, b) for a in (1, 2, 3) for b in (1, 2, 3)]])
def test_pairs_of_numbered_samples_without_a_header(pairs):
    matrix = pyspam.read_matrix(saved("".join(f"2400{a}\t2400{b}\t{10 * abs(a - b)}\n" for a, b in pairs)))
    assert (matrix.ids, matrix["24001", "24003"]) == (("24001", "24002", "24003"), 20)


def test_titles_that_r_has_changed():
    assert pyspam.read_matrix(saved('"","X1.a","b.2"\n"1-a",0,7\n"b 2",7,0\n')).ids == ("1-a", "b 2")
    with pytest.raises(pyspam.InputError, match="rows are named 'a', 'b', and the columns 'x', 'y'"):
        pyspam.read_matrix(saved(",x,y\na,0,7\nb,7,0\n"))
