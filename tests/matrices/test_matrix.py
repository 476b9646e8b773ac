from pathlib import Path

import numpy as np
import pytest

import pyspam

IDS = ("001334", "1e5", "coli_K12")
VALUES = [[0, 0.1, 0.25], [0.1, 0, 0.3], [0.25, 0.3, 0]]
CSV = ",001334,1e5,coli_K12\n001334,0,0.1,0.25\n1e5,0.1,0,0.3\ncoli_K12,0.25,0.3,0\n"
SQUARE = "3\n001334 0 0.1 0.25\n1e5 0.1 0 0.3\ncoli_K12 0.25 0.3 0\n"
FORMS = {
    "square": SQUARE,
    "andi": "3\n001334     0.0000e+00 1.0000e-01 2.5000e-01\n1e5        1.0000e-01 0.0000e+00 3.0000e-01\n"
    "coli_K12   2.5000e-01 3.0000e-01 0.0000e+00\n",
    "replicates": SQUARE + SQUARE.replace("0.3", "0.4"),
    "lower": "   3\n001334\n1e5 0.1\ncoli_K12 0.25 0.3\n",
    "lower with diagonal": "3\n001334 0\n1e5 0.1 0\ncoli_K12 0.25 0.3 0\n",
    "upper": "3\n001334 0.1 0.25\n1e5 0.3\ncoli_K12\n",
    "wrapped": "3\n001334 0 0.1\n 0.25\n1e5 0.1 0\n 0.3\ncoli_K12\n0.25 0.3\n0\n",
    "mash triangle": "\t3\n001334\n1e5\t0.1\ncoli_K12\t0.25\t0.3\n",
    "mash table": "#query" + CSV.replace(",", "\t"),
    "mash dist": "".join(
        f"{a}\t{b}\t{VALUES[i][j]}\t0\t9/1000\n" for i, a in enumerate(IDS) for j, b in enumerate(IDS)
    ),
    "pairs": "id1\tid2\tdistance\tmatches\n001334\t1e5\t0.1\t7\n001334\tcoli_K12\t0.25\t7\n1e5\tcoli_K12\t0.3\t7\n",
    "distance last": "a,b,identity,distance\n001334,1e5,0.9,0.1\n001334,coli_K12,0.8,0.25\n1e5,coli_K12,0.7,0.3\n",
    "square from a spreadsheet": SQUARE.replace(" ", ",").replace("3\n", "3,,,\n", 1),
    "tsv": CSV.replace(",", "\t"),
    "csv": CSV,
    "titled corner": "sample" + CSV,
    "no corner": CSV[1:].replace(",", " "),
    "quoted": "\n".join(",".join(f'"{field}"' for field in line.split(",")) for line in CSV.splitlines()),
    "semicolons and decimal commas": "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
    "title and empty rows": "Distances, May,,\n,,,\n" + CSV + ",,,\n",
    "lower csv": ",001334,1e5,coli_K12\n001334,,,\n1e5,0.1,,\ncoli_K12,0.25,0.3,\n",
    "rows in another order": ",001334,1e5,coli_K12\n1e5,0.1,0,0.3\ncoli_K12,0.25,0.3,0\n001334,0,0.1,0.25\n",
    "emboss": "Distance Matrix\n---------------\n\nUsing the Jukes-Cantor correction method\n"
    "Gap weighting is 0.000000\n\n"
    "\t    1\t    2\t    3\n\t  0.00\t 10.00\t 25.00\t\t001334 1\n"
    "\t\t  0.00\t 30.00\t\t1e5 2\n\t\t\t  0.00\t\tcoli_K12 3\n",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_every_form_gives_the_same_matrix(form, encoding, newline):
    Path("matrix").write_text(FORMS[form], encoding=encoding, newline=newline)
    matrix = pyspam.read_matrix("matrix")
    assert matrix.ids == IDS
    np.testing.assert_allclose(matrix.data, VALUES)


def test_strict_names_may_hold_spaces_or_touch_their_numbers():
    Path("matrix").write_text("3\nE. coli 1 0.0 0.1 0.25\nSalmonella0.1 0.0 0.3\nB. sub 2  0.25 0.3 0.0\n")
    matrix = pyspam.read_matrix("matrix")
    assert matrix.ids == ("E. coli 1", "Salmonella", "B. sub 2")
    np.testing.assert_allclose(matrix.data, VALUES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (">a\nACGT\n", "no distance matrix"),
        (SQUARE.rpartition("coli")[0], "truncated"),
        (SQUARE[:-3], "line 4"),
        (SQUARE + "extra 1 1 1\n", "line 5: more than the 3 rows"),
        (SQUARE.replace("0 0.3", "0 x"), "line 3: 'x' is no distance"),
        (SQUARE.replace("0 0.3", "0 0.4"), "symmetric"),
        (SQUARE.replace("0.3", "-0.3"), "negative"),
        (SQUARE.replace("1e5", "001334"), "two samples are named"),
        ("2\na 100 80\nb 80 100\n", "similarities, not distances"),
        ("id1\tid2\tidentity\na\tb\t0.9\na\tc\t0.8\nb\tc\t0.7\n", "'identity' holds similarities"),
        ("Ref,Query,ANI,Align\na,b,99,80\na,c,98,80\nb,c,97,80\n", "'ANI' holds similarities"),
        ("a\tb\t99\t80\t90\na\tc\t98\t80\t90\nb\tc\t97\t80\t90\n", "these seem to be pairs"),
        (CSV.rpartition("coli")[0], "3 columns but 2 rows"),
        ("999999999\na 0\n", "give a matrix of 1 to 30,000"),
    ],
)
def test_bad_matrices(cli, text, cause):
    Path("bad.txt").write_text(text)
    message = cli.refusal("tree", "--matrix", "bad.txt")
    assert "bad.txt" in message
    assert cause in message


@pytest.mark.parametrize("blank", ["\x1f", "\x0c", "\xa0", "\u2003"])
def test_a_line_of_any_white_space_is_blank(cli, blank):
    Path("d.phy").write_text(SQUARE.replace(" 0.25\n", f"\n{blank}\n0.25\n"))
    assert pyspam.read_matrix("d.phy").data.tolist() == VALUES
    Path("d.phy").write_text(f"2\na 1\n{blank}\nb 1 0 0\n")
    assert "d.phy, line" in cli.refusal("tree", "--matrix", "d.phy")


def test_rows_without_names_are_not_taken_for_a_smaller_matrix(cli):
    Path("d.csv").write_text("0,0.1,0.25\n0.1,0,0.3\n0.25,0.3,0\n")
    assert "the rows have no names" in cli.refusal("tree", "--matrix", "d.csv")


def test_a_guess_at_the_encoding_is_said():
    Path("d.csv").write_text(CSV.replace("coli", "Müller"), encoding="latin-1")
    with pytest.warns(pyspam.PyspamWarning, match="read as Latin-1"):
        assert "Müller_K12" in pyspam.read_matrix("d.csv").ids


def test_a_comma_that_may_mark_thousands_is_said():
    Path("d.tsv").write_text("\ta\tb\tc\na\t0\t1,200\t2,400\nb\t1,200\t0\t950\nc\t2,400\t950\t0\n")
    with pytest.warns(pyspam.PyspamWarning, match="read 1,200 with a decimal comma"):
        pyspam.read_matrix("d.tsv")
    Path("d.tsv").write_text(Path("d.tsv").read_text().replace("950", "0,950"))
    assert pyspam.read_matrix("d.tsv")["a", "b"] == 1.2


@pytest.mark.parametrize("name", ["distance", "ANI"])
def test_a_sample_may_be_named_as_a_column_is(name):
    Path("d.csv").write_text(CSV.replace("1e5", name))
    assert pyspam.read_matrix("d.csv").data.tolist() == VALUES


def test_a_data_frame_is_not_taken_for_a_list_of_paths():
    Path("d.csv").write_text(CSV)
    with pytest.raises(pyspam.InputError, match=r"skbio\.DistanceMatrix"):
        pyspam.build_tree(pyspam.read_matrix("d.csv").to_data_frame())


def test_rounding_leaves_no_branch(cli):
    Path("d.phy").write_text("3\na\nb 0.1\nc 0.2 0.3\n")
    assert "a:0," in cli("tree", "--matrix", "d.phy")


def test_a_pair_may_begin_with_a_name_that_is_a_title():
    Path("d.tsv").write_text("id1\tid2\tdistance\tsites\nid1\tid2\t0.1\t7\nid1\tc\t0.25\t7\nid2\tc\t0.3\t7\n")
    assert pyspam.read_matrix("d.tsv").data.tolist() == VALUES
