"""Fuzz a parser that is written in Python: `python fuzz/parsers.py TARGET CORPUS [libFuzzer's options]`.

It needs atheris. An empty corpus folder is seeded. Any exception but pyspam's own is a finding.
"""

from __future__ import annotations

import io
import json
import logging
import os
import sys
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pyspam"]):
    import pyspam
    from pyspam._clusters import linking, previous
    from pyspam._distances import compare, parts  # noqa: F401
    from pyspam._drawing import draw, jplace, paf  # noqa: F401
    from pyspam._matrices import checks, readers, similarity  # noqa: F401
    from pyspam._placement import community, count_files, counts, taxonomy  # noqa: F401
    from pyspam._plots import metadata  # noqa: F401
    from pyspam._runtime import archive, numbers, tables
    from pyspam._runtime.text import decode
    from pyspam._samples import folders, reference, sheets, zips  # noqa: F401

STORED = Path(__file__).resolve().parents[1] / "tests" / "release" / "stored"
MATRICES = [
    "id1\tid2\tdistance\tcoverage1\tcoverage2\tidentity\na\tb\t3\t1\t0.5\t0.99\na\tc\tnan\t0\t0\tnan\n",
    "3\na 0 0.1 0.2\nb 0.1 0 0.3\nc 0.2 0.3 0\n",
    "\t3\na\nb\t0.1\nc\t0.2\t0.3\n",
    'title\n;"a";b\n"a";0;0,5\nb;0,5;0\n',
    "id1\tid2\tdistance\na\tb\t0.1\na\tc\tnan\n",
    "distance,n,query,ref\n0.1,5,a,b\n",
    "a,b\n1.0,0.2\n0.2,1.0\n",
    "a\tb\t97.5\t80\t90\n",
    "a\tb\t0.1\t0\t5/1000\n",
    "Distance Matrix\n---\n\t 1\t 2\n\t0.00\t5.00\t\ta 1\n\t\t0.00\t\tb 2\n",
]
LISTS = [
    b"list\n",
    b'name\tpath\n# note\n"a b"\tlist\t./list\n',
    b"a;list\r\nb,~/x\\y\n",
    b"sample-id,absolute-filepath,direction\na,$PWD/list,forward\na,list,reverse\n",
    b'list,a,NA,"two\nlines"\n',
]
PICTURES = [
    b'{"tree":"(a:1{0},b:2{1},c:1{2}){3};","fields":["edge_num","like_weight_ratio","distal_length","pendant_length"],'
    b'"placements":[{"p":[[0,0.9,0.1,0.2],[1,0.1,0,0]],"n":["r"]},{"p":[[2,1,0,0]],"nm":[["s",2]]}]}',
    b"#NEXUS begin trees; translate 1 a, 2 'b c'; tree t = [&R] (1:0.1,(2:1e-3,c:0)95:2); end;",
    b"x\t90\t5\t50\t-\ty\t70\t0\t45\t40\t45\t255\tqs:Z:a\tts:Z:b\n",
    b"a,b,c\n0,5,7\n5,0,2\n7,2,0\n",
    *(text.encode() for text in MATRICES[:2]),
]
METADATA = [b"id,ward,day\na,east,1\nb,west,2.5\nc,NA,3\n", b"id\tTaxon\n#q2:types\tcategorical\na\tk__A; p__B\n"]
TAXONOMIES = [
    b"Feature ID\tTaxon\na\tk__A; p__B\nb\tk__A; p__\nc\tk__C\n",
    b'"Kingdom","Genus"\n"a","A","B"\n"b","A",NA\n',
]
COUNTS = [
    b"#Compressed Format\nRepresentative_Sequence\ttotal\ts1\ts2\nr1\t3\t1,1\t2,2\nr2\t1.200\t2,1\n",
    b"label\tGroup\tnumOtus\tr1\tr2\n0.03\ts1\t2\t1\t0\n",
    b"#OTU ID\ts1\ts2\ttaxonomy\nr1\t1\t2.0\tA\nr2\t0\t5\tB\n",
    b"r1;r2\ns1;1,5;0\ns2;3;4\n",
    b'{"id":null,"format":"Biological Observation Matrix 1.0.0","type":"OTU table","matrix_type":"sparse",'
    b'"matrix_element_type":"int","shape":[1,2],"data":[[0,0,3],[0,1,1]],"rows":[{"id":"r1","metadata":null}],'
    b'"columns":[{"id":"s1","metadata":null},{"id":"s2","metadata":null}]}',
]
TREE = "(a:0.1,b:0.1,c:0.1);"
GENES = dict(zip("abc", (STORED / "index1" / "reads.fasta").read_text().split()[1::2], strict=False))
READS = {"r1": GENES["a"], "r2": GENES["b"]}


def saved(data: bytes) -> str:
    Path("input").write_bytes(data)
    return "input"


def matrix(data: bytes) -> None:
    checks.matrix_from_text(decode(data), "input")
    pyspam.cluster(pyspam.read_matrix(saved(data)), within=0.1)


def listing(data: bytes) -> None:
    Path("list").write_bytes(data)
    pyspam.read_list("list")


def picture(data: bytes) -> None:
    pyspam.draw(saved(data), "page.html")


def with_metadata(data: bytes) -> None:
    pyspam.draw(TREE, "page.html", metadata=saved(data))


def with_taxonomy(data: bytes) -> None:
    pyspam.Placer(GENES, TREE, taxonomy=saved(data), threads=1).place(READS, mode="spam-x").profile()


def with_counts(data: bytes) -> None:
    pyspam.Placer(GENES, TREE, threads=1).place(READS, mode="spam-x", counts=saved(data)).sample_distances()


def with_quality(data: bytes) -> None:
    pyspam.cluster(GENES, within=0.1, linkage="representative", quality=saved(data), threads=1)


def table(data: bytes) -> None:
    found = tables.read_table(saved(data))
    numbers.marks_thousands((cell for row in found.rows for cell in row.cells), found.file)
    found.titles()


def workbook() -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.worksheets[0].append(["007", 1.5])
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(data: bytes) -> None:
    pyspam.compare(saved(data), threads=1)


def zip_of_genes(method: int) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as opened:
        for name, bases in GENES.items():
            opened.writestr(f"data/{name}/contigs.fasta", f">{name}\n{bases}\n")
    return file.getvalue()


def sealed(data: bytes, kind: str) -> str:
    """A file with right checksums, so that what lies behind them is reached: a header, a 0 byte, and a blob."""
    text, _, blob = data.partition(b"\0")
    try:
        header = {**json.loads(text)}
        blobs = [blob] * len(header["samples"]) if kind == "sketch" else [zlib.compress(blob)]
        archive.write(file := io.BytesIO(), kind, header, blobs)
    except (ValueError, TypeError, LookupError, RecursionError):
        file = io.BytesIO(archive.SIGNATURES[kind] + data)
    return saved(file.getvalue())


def sketch(data: bytes) -> None:
    pyspam.compare(sealed(data, "sketch"), threads=1).write(io.StringIO(), format="pairs")


def part(data: bytes) -> None:
    pyspam.merge(sealed(data, "part"), threads=1).write(io.StringIO())


def unsealed(path: Path, kind: str) -> bytes:
    header, (first, *_) = archive.read(io.BytesIO(whole := path.read_bytes()), path.name, kind)
    blob = whole[first.offset :][: first.size]
    if kind == "part":
        header["shard"], blob = [1, 1], zlib.decompress(blob)
    return json.dumps(header).encode() + b"\0" + blob


def mask(data: bytes) -> None:
    reference.parse_mask(decode(data), "mask", [("one", 100), ("two", 50)])


def earlier(data: bytes) -> None:
    Path("clusters.tsv").write_bytes(data)
    previous.Previous.read("clusters.tsv", linking.Rule((5,), "single")).settled(["a", "b"], ["", ""])


TARGETS: dict[str, tuple[Callable[[bytes], None], list[bytes]]] = {
    "matrix": (matrix, [text.encode() for text in MATRICES]),
    "list": (listing, LISTS),
    "picture": (picture, PICTURES),
    "metadata": (with_metadata, METADATA),
    "taxonomy": (with_taxonomy, TAXONOMIES),
    "counts": (with_counts, COUNTS),
    "quality": (with_quality, [b"Name\tCompleteness\tContamination\na\t99.1\t0,5\n", b"a 1\nb.fa 2e1\n"]),
    "table": (table, [*METADATA, *COUNTS, *LISTS, workbook()]),
    "mask": (mask, [b"one\t1\t9\n", b'SEQUENCE\tGUBBINS\tCDS\t3\t120\t0\t.\t0\ttaxa=" a b";\n']),
    "previous": (earlier, [b"id\tcluster\tnearest\tdistance\tflags\tprevious\na\t1\tb\t2\t\t1\nb\t1\ta\t2\t\t\n"]),
    "zip": (zipped, [zip_of_genes(zipfile.ZIP_STORED), zip_of_genes(zipfile.ZIP_DEFLATED)]),
    "sketch": (sketch, [unsealed(path, "sketch") for path in STORED.glob("*/*.sketch")]),
    "part": (part, [unsealed(path, "part") for path in STORED.glob("*/*.part")]),
}


def main() -> None:
    (target, seeds), corpus = TARGETS[sys.argv[1]], Path(sys.argv[2]).resolve()
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed{number}").write_bytes(seed)
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", pyspam.PyspamWarning)
    logging.disable()

    def attempt(data: bytes) -> None:
        with suppress(pyspam.PyspamError):
            target(data)

    os.chdir(tempfile.mkdtemp())
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *sys.argv[3:]], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
