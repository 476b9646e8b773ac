from pathlib import Path

import pytest

import pyspam

SINGLE = {"x": ["a_1.fq"], "y": ["b_1.fq"]}
PAIRED = {"x": ["a_1.fq", "a_2.fq"], "y": ["b_1.fq", "b_2.fq"]}
MIXED = {"x": PAIRED["x"], "y": SINGLE["y"]}
SHEETS = [
    ("sample\tassembly\tspecies\nx\ta_1.fq\tE. coli\ny\tb_1.fq\tE.coli\n", SINGLE),
    ("x\ta_1.fq\tE. coli\t1.5\ny\tb_1.fq\tE. coli\t3/4/2020\n", SINGLE),
    ("a_1.fq\tx\nb_1.fq\ty\n", SINGLE),
    ("species,file,Sample ID\nE. coli,a_1.fq,x\nE. coli,b_1.fq,y\n", SINGLE),
    ("path,species\na_1.fq,cat\nb_1.fq,dog\n", {"a_1": ["a_1.fq"], "b_1": ["b_1.fq"]}),
    ('"","sample","file.path"\n"1","x","a_1.fq"\n"2","y","b_1.fq"\n', SINGLE),
    ('"sample"\t"path"\n"1"\t"x"\t"a_1.fq"\n"2"\t"y"\t"b_1.fq"\n', SINGLE),
    ('sep=;\nname;Datei;GC\nx;a_1.fq;50,1\ny;b_1.fq;"two;\nlines"\n;;\n', SINGLE),
    ("a_1.fq\ta_2.fq\nb_1.fq\tb_2.fq\n", {"a": PAIRED["x"], "b": PAIRED["y"]}),
    ("x\ta_1.fq,a_2.fq\ny\tb_1.fq;b_2.fq\n", PAIRED),
    ("sample,fastq_1,fastq_2\nx,a_1.fq,a_2.fq\ny,b_1.fq,\n", MIXED),
    ("x\ta_1.fq\ta_2.fq\ny\tb_1.fq\tNA\n", MIXED),
    ("sample-id\tabsolute-filepath\n#q2:types\tcategorical\nx\t$PWD/a_1.fq\ny\t${PWD}/b_1.fq\n", SINGLE),
    (
        "sample-id,absolute-filepath,direction\nx,$PWD/a_1.fq,forward\ny,$PWD/b_1.fq,forward\n"
        "x,$PWD/a_2.fq,reverse\ny,$PWD/b_2.fq,reverse\n",
        PAIRED,
    ),
    ("x\ta_1.fq\nb_1.fq\n", {"x": ["a_1.fq"], "b_1": ["b_1.fq"]}),
    ("a_1.fq\ta_1.fq\nA/duck/1\t.\\b_1.fq\n", {"a_1.fq": ["a_1.fq"], "A/duck/1": ["b_1.fq"]}),
]


def read(text, encoding="utf-8"):
    for folder in ("project", "project/x"):
        Path(folder).mkdir(exist_ok=True)
    for name in PAIRED["x"] + PAIRED["y"]:
        Path("project", name).write_text("@r\nACGT\n+\nIIII\n")
    Path("project/list").write_bytes(text.encode(encoding))
    return {name: [path.name for path in paths] for name, paths in pyspam.read_list("project/list").items()}


@pytest.mark.parametrize(("text", "samples"), SHEETS)
def test_sheets(text, samples):
    assert read(text) == samples
    for encoding in ("utf-8-sig", "utf-16"):
        assert read(text.replace("\n", "\r\n"), encoding) == samples


@pytest.mark.parametrize("text", [text for text, _ in SHEETS[:-1]])
@pytest.mark.parametrize("typo", ["c_1.fq", "a_1.fqq", "a_1"])
def test_a_mistyped_path_is_named(text, typo):
    with pytest.raises(pyspam.InputError, match=f"no such file as '[^']*{typo}"):
        read(text.replace("a_1.fq", typo))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x\ta_1.fq\ta_3.fq\n", "'a_3.fq' in column 3"),
        ("a_0.fq\ta_2.fq\n", "'a_0.fq' in column 1"),
        ("sample\tpath\nx\tNA\ny\tb_1.fq\n", "line 2: 'x' has no file"),
        ("x a_1.fq\n", "put tabs"),
        ("x\ta_1.fq\nx\tb_1.fq\n", "two samples are named 'x'"),
    ],
)
def test_true_causes(text, cause):
    with pytest.raises(pyspam.InputError, match=cause):
        read(text)


def test_a_doubtful_header_gets_a_warning():
    with pytest.warns(pyspam.PyspamWarning, match="'x', for a header"):
        read("x\tx_reads\ny\tb_1.fq\n")
