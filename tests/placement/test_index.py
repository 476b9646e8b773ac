"""The two layouts of the index, its file, and its memory."""

import io
import json
import os
import random
import struct
import subprocess
import sys
import warnings
import zlib
from pathlib import Path

import pytest

import pyspam
from pyspam._placement import references as indexing
from pyspam._placement.options import MODES
from pyspam._runtime import archive

STORED = Path(__file__).parents[1] / "release" / "stored" / "index1"


@pytest.fixture(scope="module")
def genes():
    """Relatives with copies, runs of N, a twin, and a word that has many windows."""
    truth, rng = pyspam.simulate(genomes=7, length=900, distance=0.15, seed=3), random.Random(1)
    texts = {name: contigs[0] for name, contigs in truth.genomes.items()}
    for name, text in texts.items():
        varied = "".join(rng.choice("A" * 12 + "C") for _ in range(200))
        texts[name] = text[:500] + "NN" + text[500:] + text[100:300] + varied
    texts["genome2"] = texts["genome1"]
    reads = {
        f"{name}-{at}": text[at : at + 150] for name, text in texts.items() for at in (0, 130, 420, 800, 1000, 1150)
    }
    return texts, pyspam.to_newick(truth.tree), reads


@pytest.fixture
def make(genes, monkeypatch):
    def placer(compact, **options):
        with monkeypatch.context() as patch, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if compact:
                patch.setattr(indexing, "room_for_index", lambda *_: 0)
            made = pyspam.Placer(genes[0], genes[1], quiet=True, **options)
        assert made._index.compact == compact
        return made

    return placer


def written(placer, reads, mode="likelihood"):
    files = {kind: io.StringIO() for kind in ("jplace", "table", "distances", "graft")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        placer.write(reads, **files, mode=mode)
    return {kind: file.getvalue() for kind, file in files.items()}


def parts(path):
    with open(path, "rb") as file:
        header, (body,) = archive.read(file, path, "index")
    return header, bytearray(Path(path).read_bytes()[body.offset :])


def forge(header, body):
    with open("forged.index", "wb") as file:
        archive.write_header(file, "index", header, [(len(body), zlib.crc32(body))], 8)
        file.write(body)
    return "forged.index"


@pytest.mark.parametrize(
    "options",
    [{}, {"max_repeats": 2}, {"weight": 4, "threshold": -500}, {"dont_care": 90, "patterns": 2}, {"dont_care": 130}],
)
@pytest.mark.filterwarnings("ignore:skipped")
def test_neither_layout_nor_saving_changes_a_byte(genes, make, options):
    shared, compact = make(False, **options), make(True, **options)
    assert shared._index.skipped == compact._index.skipped
    assert shared._index.skipped or "max_repeats" not in options
    shared.save("shared.index")
    compact.save("compact.index")
    for mode in MODES:
        expected = written(shared, genes[2], mode)
        assert "\tplaced\t" in expected["table"]
        for other in (compact, pyspam.Placer.load("shared.index"), pyspam.Placer.load("compact.index")):
            assert written(other, genes[2], mode) == expected


def test_genomes_that_share_little_are_compact_and_twins_are_not():
    truth = pyspam.simulate(genomes=4, length=300_000, distance=0.1, seed=2)
    placer = pyspam.Placer(truth.genomes, truth.tree)
    assert placer._index.compact
    # More than a million bases are listed in several stretches.
    read = {"whole": truth.genomes["genome4"][0]}
    assert placer.place(read, mode="spam-count").to_frame().loc[0, "matches"] >= 300_000 - 43
    twins = {f"t{number}": read["whole"][:60_000] for number in range(12)}
    assert not pyspam.Placer(twins, f"({','.join(twins)});")._index.compact


@pytest.mark.parametrize("compact", [False, True])
def test_the_file_is_the_same_for_any_threads_and_after_loading(make, compact):
    make(compact, threads=1).save("one")
    make(compact, threads=3).save("three")
    pyspam.Placer.load("one").save("one")
    assert Path("one").read_bytes() == Path("three").read_bytes()


def test_the_taxonomy_is_kept(make):
    make(False, taxonomy={"genome1": "k__Ä; p__B"}).save("x.index")
    assert pyspam.Placer.load("x.index")._names.taxa.lineages == ["k__Ä; p__B"]


@pytest.fixture
def saved(cli, genes):
    for path, records in (("refs.fa", genes[0]), ("reads.fa", genes[2])):
        Path(path).write_text("".join(f">{name}\n{text}\n" for name, text in records.items()))
    Path("tree.nwk").write_text(genes[1])
    cli("index", "-r", "refs.fa", "-T", "tree.nwk", "-o", "x.index")
    return "place", "-q", "reads.fa", "--index", "x.index"


def test_the_command_line(cli, saved):
    assert cli(*saved, "-w", 12, "--seed", 0) == cli("place", "-q", "reads.fa", "-r", "refs.fa", "-T", "tree.nwk")
    assert "weight is 10, and this index was made with 12" in cli.refusal(*saved, "-w", 10)
    assert "mask-lowercase is on, and this index was made with it off" in cli.refusal(*saved, "--mask-lowercase")
    assert "saved index" in cli.refusal(*saved, "--per-file")
    assert "one or the other" in cli.refusal(*saved, "-T", "tree.nwk")
    assert "also an input" in cli.refusal(*saved, "-o", "x.index")
    assert "this is no index" in cli.refusal(*saved[:-1], "refs.fa")
    assert "cannot be read" in cli.refusal(*saved[:-1], "absent")
    assert "pipe" in cli.refusal(*saved[:-1], "-")


def test_too_little_memory_is_refused(cli, saved):
    for command in (saved, ("index", "-r", "refs.fa", "-T", "tree.nwk", "-o", "y.index")):
        assert "give --max-memory" in cli.refusal(*command, "--max-memory", "10M")
    assert not os.path.exists("y.index")


@pytest.mark.parametrize(
    ("inputs", "heavy"),
    [("--index x.index", "skbio numpy"), ("-r refs.fa -T tree.nwk", "skbio numpy"), ("-r refs.fa", "skbio")],
)
def test_heavy_libraries_are_not_imported(saved, inputs, heavy):
    words = ["place", "-q", "reads.fa", "-o", "out", *inputs.split()]
    code = (
        f"import sys, pyspam.cli as c; assert c.main({words}) == 0; assert not {set(heavy.split())} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_damage_is_refused(cli, saved):
    whole, rng = Path("x.index").read_bytes(), random.Random(1)
    for at in [*range(0, 200, 7), *rng.sample(range(len(whole)), 20)]:
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            Path("x.index").write_bytes(damaged)
            with pytest.raises(pyspam.InputError, match=r"x\.index: .*index"):
                pyspam.Placer.load("x.index")
    Path("x.index").write_bytes(whole[:8] + struct.pack("<I", 3) + whole[12:])
    assert "upgrade pyspam" in cli.refusal(*saved)


def test_a_wrong_header_under_a_right_checksum_is_refused(saved):
    header, body = parts("x.index")
    pyspam.Placer.load(forge(header, body))
    wrong = [{"settings": {**header["settings"], field: value}} for field in header["settings"] for value in ("1", [])]
    wrong += [{"settings": {**header["settings"], "threshold": 5}}, {"settings": None}]
    wrong += [{"names": {"lineages": lineages, "ranks": []}} for lineages in ([1], [], "k__B", ["k__B"])]
    for change in wrong:
        with pytest.raises(pyspam.InputError, match="damaged"):
            pyspam.Placer.load(forge({**header, **change}, body))


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.filterwarnings("ignore")
def test_a_wrong_body_under_a_right_checksum_is_refused_or_placed_on(genes, make, compact):
    make(compact).save("x.index")
    (header, whole), rng, refused = parts("x.index"), random.Random(2), 0
    for _ in range(300):
        body, at = whole.copy(), rng.randrange(rng.choice([600, 4000, len(whole) - 4]))
        body[at : at + 4] = rng.choice([b"\xff" * 4, bytes(4), rng.randbytes(1) + body[at + 1 : at + 4]])
        try:
            placer = pyspam.Placer.load(forge(header, body), quiet=True, threads=1)
        except pyspam.InputError:
            refused += 1
        else:
            json.loads(written(placer, genes[2])["jplace"])
    assert 50 < refused < 300


@pytest.mark.parametrize("layout", ["shared", "compact"])
def test_the_stored_files_open(layout):
    table = pyspam.Placer.load(STORED / f"{layout}.index").place(STORED / "reads.fasta").to_frame()
    assert (
        list(table["nearest"])
        == [name.removeprefix("read_") for name in table["read"]]
        == ["genome1", "genome2", "genome3", "genome4"]
    )


def of_format_1(monkeypatch, layout, taxonomy):
    """A stored index, with the header that its release wrote for this taxonomy."""
    header, body = parts(STORED / f"{layout}.index")
    with monkeypatch.context() as patch:
        patch.setitem(archive.VERSIONS, "index", header.pop("version"))
        return forge({**header, "annotations": {"taxonomy": taxonomy}}, body)


@pytest.mark.parametrize("layout", ["shared", "compact"])
def test_an_index_of_format_1_names_reads(monkeypatch, layout):
    lineages, reads = {f"genome{at}": f"k__Ä; g__G{at}" for at in range(1, 5)}, STORED / "reads.fasta"
    path = of_format_1(monkeypatch, layout, lineages)
    found = pyspam.Placer.load(path).place(reads).lineages()
    assert list(found["Taxon"]) == list(lineages.values())
    pyspam.Placer.load(path).save("new.index")
    for each in (path, "new.index"):
        assert pyspam.Classifier.load(each).classify(reads).lineages().equals(found)
    assert pyspam.Placer.load(STORED / f"{layout}.index").place(reads, taxonomy=lineages).lineages().equals(found)


def test_a_wrong_taxonomy_of_format_1_is_refused(monkeypatch):
    with pytest.raises(pyspam.InputError, match="damaged"):
        pyspam.Placer.load(of_format_1(monkeypatch, "shared", {"a": 1}))
