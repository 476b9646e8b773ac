import csv
from itertools import permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyspam

NAMES = st.from_regex(r'[a1,;" #]{0,2}[a1][a1,;" #]{0,2}', fullmatch=True).map(str.strip)


def read(text):
    Path("input").write_text(text)
    return pyspam.read_matrix("input")


@pytest.mark.parametrize(
    "text",
    [
        "3\na\nb\t99.01\nc\tNA\t97.1\n",
        "3\na\nb\t99.01\nc\t0.00\t0.00\n",
        "3\na\nb\t0.99\nc\t0.8\t0.81\n",
        "a\ta\t100\t90\t90\na\tb\t97.5\t80\t90\nb\ta\t97.4\t80\t90\n",
        "a\tb\t97.5\t80\t90\n",
        "1\t2\t97.5\t80\t90\n3\t2\t97.4\t80\t90\n",
        "a\tb\t97.5\nb\ta\t97.4\n",
        "Ref_file\tQuery_file\tANI\tAlign_fraction_ref\na\tb\t97.5\t80\n",
        "similarity,query,match\n0.2,a,b\n",
        "a,b,c\n1.0,0.2,0.0\n0.2,1.0,0.1\n0.0,0.1,1.0\n",
        "a,b\n1.0,0.2\n0.2,1.0\n",
        "1,0.2,0.3\n0.2,1,0.1\n0.3,0.1,1\n",
        ";a;b\na;100;40,5\nb;40,1;100\n",
    ],
)
def test_similarities_are_refused(text):
    with pytest.raises(pyspam.InputError, match=r"similarities.*1 - ANI/100"):
        read(text)


@pytest.mark.parametrize(
    ("text", "value"), [("2\na\nb 80\n", 80), ("2\na 0 80.5\nb 80.5 0\n", 80.5), ("2\na\nb 0.8\n", 0.8)]
)
def test_doubtful_values_get_a_warning(text, value):
    with pytest.warns(pyspam.PyspamWarning, match="ANI"):
        assert read(text)["a", "b"] == value


@pytest.mark.parametrize(
    "text", ["2\na 0 0.98\nb 0.98 0\n", "x,y,distance\na,b,0.98\n", "a\tb\t0.98\t0\t1/1000\n", "a,b\n0,0.98\n0.98,0\n"]
)
def test_large_distances_are_read(text):
    assert read(text)["a", "b"] == 0.98


@pytest.mark.parametrize(("one", "two", "names"), [("id1", "id2", "123"), ("left", "right", "abc")])
def test_columns_of_pairs_in_any_order(one, two, names):
    a, b, c = names
    for columns in permutations([(one, a, a), (two, b, c), ("distance", "0.1", "0.2"), ("ANI", "90", "80")]):
        matrix = read("".join("\t".join(row) + "\n" for row in zip(*columns, strict=True)))
        assert (matrix[a, b], matrix[a, c]) == (0.1, 0.2)


@settings(max_examples=150, derandomize=True)
@given(st.lists(NAMES, min_size=3, max_size=3, unique=True))
def test_csv_with_any_names(names):
    values = [[0, 0.1, 0.2], [0.1, 0, 0.3], [0.2, 0.3, 0]]
    square = [["", *names], *([name, *row] for name, row in zip(names, values, strict=True))]
    pairs = [["id1", "id2", "distance"], *([names[i], names[j], values[i][j]] for i, j in [(0, 1), (0, 2), (1, 2)])]
    for rows in (square, pairs):
        with open("input", "w", newline="") as file:
            csv.writer(file).writerows(rows)
        matrix = pyspam.read_matrix("input")
        assert (list(matrix.ids), matrix.data.tolist()) == (names, values)
