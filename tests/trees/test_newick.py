from pathlib import Path

import pytest
from support import jplace, mutate, random_dna

import pyspam

REFERENCES = {name: mutate(random_dna(200), 0.05, name) for name in ["a_1", "b", "c", "it's d"]}
PLAIN = "((a_1:0.1{0},b:0.002{1}):0.3{2},c:0{3},'it''s d':1{4}){5};"
FORMS = {
    "plain": "((a_1:0.1,b:0.002):0.3,c:0,'it''s d':1);\n",
    "exponents, no semicolon": "((a_1:1e-1,b:2.0E-3):0.3,c:0.0,'it''s d':1.)",
    "line breaks and spaces": '\n( (a_1 : 0.1,\r\n b:0.002\n) :0.3 ,\n\tc:0,"it\'s d":1 ) ;',
    "comments": "[&R] ((a_1[&x={1,2}]:0.1,b:[a [b] c]0.002):0.3[95],c:0,'it''s d':1);",
    "numbered": PLAIN,
    "two trees": "((a_1:0.1,b:0.002):0.3,c:0,'it''s d':1);\n(a_1,b);",
    "nexus": "#NEXUS\nbegin taxa; dimensions ntax=4; end;\nBEGIN TREES;\n"
    " TREE t1 = [&U] ((a_1:0.1,b:0.002):0.3,c:0,'it''s d':1);\nEND;",
}


def tree_of(path):
    placed = pyspam.Placer(REFERENCES, path).place({})
    with pytest.warns(pyspam.PyspamWarning, match="guppy"):
        return jplace(placed)["tree"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_form_gives_the_same_tree(form, encoding):
    Path("tree").write_text(FORMS[form], encoding=encoding)
    assert tree_of("tree") == PLAIN


def test_a_nexus_translation_applies_to_leaves_alone():
    Path("tree").write_text(
        "#nexus\nbegin trees; translate 1 a_1, 2 b, 3 c,\n4 'it''s d';\ntree * one = ((1,2)3,3,4);end;"
    )
    assert tree_of("tree") == "(('a_1'{0},b{1})3{2},c{3},'it''s d'{4}){5};"


def test_labels_supports_and_the_root_come_back():
    assert tree_of("(((a_1,b)95/100:1,(c)'x y')95,'it''s d':0.1)root:0.5;") == (
        "(((a_1{0},b{1})95/100:1{2},(c{3})'x y'{4})95{5},'it''s d':0.1{6})root:0.5{7};"
    )


@pytest.mark.parametrize("mode", ["spam-x", "least-squares", "likelihood"])
def test_a_ladder_of_100_000_leaves(mode):
    text = "(" * 99_999 + "t0:0.1" + "".join(f",t{i}:0.1):0.000001" for i in range(1, 100_000)) + ";"
    references = {f"t{i}": mutate(random_dna(300), 0.1, i) for i in (0, 50_000, 99_999)}
    with pytest.warns(pyspam.PyspamWarning, match="3 shared names"):
        placed = pyspam.Placer(references, text, shared_names=True).place({"read": references["t50000"]}, mode=mode)
    document = jplace(placed)
    assert f"t50000:0.1{{{document['placements'][0]['p'][0][0]}}}" in document["tree"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (">a\nACGT", "line 1, column 1: expected '\\('"),
        ("((a,b),c", "truncated"),
        ("(a,b));", "brackets pair up"),
        ("(a,\n'b);", "line 2, column 1: this quote is never closed"),
        ("(a,b[);", "bracket is never closed"),
        ("(a:x,b);", "'x' is no branch length"),
        ("(a:nan,b);", "no branch length"),
        ("(a,a);", "several leaves are named 'a'"),
        ("(a,,b);", "a leaf has no name"),
        ("#NEXUS\nbegin data; end;", "has no tree"),
    ],
)
def test_bad_trees(text, cause):
    Path("bad.nwk").write_text(text)
    with pytest.raises(pyspam.InputError, match=f"bad.nwk.*{cause}"):
        pyspam.Placer(REFERENCES, "bad.nwk")
