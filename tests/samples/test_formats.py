"""The formats of sequences other than FASTA, and what they may be packed in."""

import gzip
import io
import random
import tarfile
import zipfile
from pathlib import Path

import pytest
import zstandard
from Bio import AlignIO, SeqIO, bgzf
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from support import fasta, mutate, random_dna

import pyspam
from pyspam import _core
from pyspam._runtime.running import plain_job
from pyspam._samples.zips import members

ROOT = random_dna(1234)
PLAIN = {"a": ROOT, "tenletters": mutate(ROOT, 0.03, 1), "c_3": mutate(ROOT, 0.05, 2)}
ALIGNED = {name: text[: 40 * n] + "-" * 7 + text[40 * n + 7 :] for n, (name, text) in enumerate(PLAIN.items())}
FASTA = fasta(PLAIN).encode()


def glimpses(path, count):
    return [(each.header, each.length, each.looks_like_protein) for each in _core.first_records(path, count)]


def bio(sequences):
    return [SeqRecord(Seq(text), name, annotations={"molecule_type": "DNA"}) for name, text in sequences.items()]


def written(sequences, kind, **options):
    text = io.StringIO()
    if options:
        AlignIO.NexusIO.NexusWriter(text).write_alignment(MultipleSeqAlignment(bio(sequences)), **options)
    else:
        SeqIO.write(bio(sequences), text, kind)
    return text.getvalue()


def each(template):
    return "".join(template.format(name=name, text=text, size=len(text)) for name, text in PLAIN.items())


FEATURES = "##gff-version 3\n" + each("##sequence-region {name} 1 {size}\n{name}\t.\tCDS\t1\t9\t.\t+\t0\tID=x\n")
FILES = {
    "embl": (written(PLAIN, "embl"), PLAIN),
    "gff": (FEATURES + "##FASTA\n" + fasta(PLAIN), PLAIN),
    "gfa 1": ("# graph\n" + each("S\t{name}\t{text}\tLN:i:{size}\nL\t{name}\t+\ta\t-\t0M\n"), PLAIN),
    "gfa 2": ("H\tVN:Z:2.0\n" + each("S\t{name}\t{size}\t{text}\n"), PLAIN),
    "phylip strict": (written(ALIGNED, "phylip"), ALIGNED),
    "phylip relaxed": (written(ALIGNED, "phylip-relaxed"), ALIGNED),
    "phylip sequential": (written(ALIGNED, "phylip-sequential"), ALIGNED),
    "phylip wrapped": ("3 1234\n" + fasta(ALIGNED).replace(">", ""), ALIGNED),
    "stockholm": (written(ALIGNED, "stockholm"), ALIGNED),
    "clustal": (written(ALIGNED, "clustal"), ALIGNED),
    "nexus sequential": (written(ALIGNED, "nexus", interleave=False), ALIGNED),
    "nexus interleaved": (written(ALIGNED, "nexus", interleave=True), ALIGNED),
}
SAVED = {
    "unix": str.encode,
    "notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.rstrip().encode()),
}


def read_path(path):
    return [(name, letters.decode().upper()) for name, letters, _ in _core.read_records(plain_job(), path, False)]


def read(content):
    Path("input").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_path("input")


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_its_records(kind, saved):
    text, expected = FILES[kind]
    assert read(SAVED[saved](text)) == list(expected.items())
    assert _core.sequence_format("input") == kind.split()[0]
    assert glimpses("input", 2) == [("a", 1234, False), ("tenletters", 1234, False)]


@pytest.mark.parametrize("kind", FILES)
def test_distances_are_those_of_the_fasta(cli, kind):
    text, expected = FILES[kind]
    Path("other").write_text(text)
    Path("plain.fa").write_text(fasta(expected))
    assert cli("dist", "other") == cli("dist", "plain.fa")


# GFA and Clustal declare no totals, so a cut between two segments or blocks cannot be seen.
@pytest.mark.parametrize("kind", sorted(set(FILES) - {"gfa 1", "gfa 2", "clustal"}))
def test_a_cut_file_is_refused(kind):
    text, _ = FILES[kind]
    for end in range(len(text) * 3 // 4, len(text) - 30, 37):
        with pytest.raises(pyspam.InputError):
            read(text[:end])


@pytest.mark.parametrize("kind", FILES)
def test_a_mutated_file_is_read_or_refused(kind):
    rng, whole, refused = random.Random(kind), FILES[kind][0].encode(), 0
    for _ in range(200):
        text = bytearray(whole)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(rng.choice([40, 200, len(text)]))
            text[at : at + rng.choice([0, 1, 9])] = rng.choices(b"\n\t ;=[]'{(.#/>09A\xff", k=rng.randrange(3))
        try:
            assert read(bytes(text))
        except pyspam.InputError:
            refused += 1
    assert 0 < refused < 200


def nexus(matrix, form="", size="ntax=2 nchar=4"):
    return f"#NEXUS\nbegin data; dimensions {size}; format datatype=dna {form};\nmatrix\n{matrix}\n;\nend;\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            nexus("'it''s a' A[x [y]\n;]C{A G}T\nb .:X.", "matchchar=. gap=: missing = x"),
            {"it's a": "ACNT", "b": "A-?T"},
        ),
        (nexus("a AC\nb .T\n[3]\nb GG\na TT", "interleave matchchar=."), {"a": "ACTT", "b": "ATGG"}),
        ("2 4\nSalmo gairACGT\nSeq 2     AC-T\n", {"Salmo gair": "ACGT", "Seq 2": "AC-T"}),
        ("# STOCKHOLM 1.0\na AC\nb A.\n#=GC RF xx\n\na GT\nb ~T\n//\n", {"a": "ACGT", "b": "A.-T"}),
        ("CLUSTAL O\n\na AC 2\nb A- 1\n  * \n\na GT 4\nb GT 3\n", {"a": "ACGT", "b": "A-GT"}),
        ("ID   X1; SV 2; linear; DNA; 4 BP.\nSQ   Sequence 4 BP;\n     acgt   4\n//\n", {"X1.2": "ACGT"}),
    ],
)
def test_what_biopython_does_not_write(text, expected):
    assert dict(read(text)) == expected


def tar():
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.fa"))
    return packed.getvalue()


def layers(count):
    return gzip.compress(layers(count - 1)) if count else FASTA


REFUSED = {
    "GFF file holds no sequence": FEATURES,
    "GFA segment holds no sequence": "S\ta\t*\tLN:i:9\n",
    "GFA file holds no sequence": "H\tVN:Z:1.0\n",
    "NEXUS file holds no sequence": "#NEXUS\nbegin trees; tree t = (a,b);\nend;\n",
    "declares 9 letters but holds 4": "S\ta\tACGT\tLN:i:9\n",
    "declares 1235 letters": FILES["embl"][0].replace("1234 BP", "1235 BP"),
    "declares 3 sequences but holds 2": nexus("a ACGT\nb ACGT", size="ntax=3 nchar=4"),
    "has 5 columns": nexus("a ACGT\nb ACGTA"),
    "'transpose' is not read": nexus("a ACGT\nb ACGT", "transpose"),
    "two sequences are named": "CLUSTAL\n\na AC\na AC\n",
    "has 1 columns": "CLUSTAL\n\na AC\nb A\n",
    "may be a gap": "2 4\na ACGT\nb ..A.\n",
    "interleaved or as sequential": "2 3\nA C\nG T\nT A\nC G\n",
    "tar archive": tar(),
    "more than 4 layers": layers(5),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_gives_its_cause(cause):
    with pytest.raises(pyspam.InputError, match=cause):
        read(REFUSED[cause])
    assert glimpses("input", 5) == []


@pytest.mark.parametrize(
    "text",
    [
        "2\na 0 1\nb 1 0\n",
        "2 2\na 0 1\nb 1 0\n",
        "ID   name\n",
        "S\ta.fa\tb.fa\n",
        "# x\n>a\nAC\n",
        "",
        "#NEXUS\nbegin trees;",
    ],
)
def test_other_files_have_no_format(text):
    Path("input").write_text(text)
    assert _core.sequence_format("input") is None


def test_protein_is_told_from_dna():
    Path("input").write_text(">p one\nMKLEEF\n>d\nACGTN\n")
    assert glimpses("input", 9) == [("p one", 6, True), ("d", 5, False)]


def test_bgzf_needs_its_end_block():
    with bgzf.BgzfWriter("whole") as writer:
        writer.write(FASTA)
    whole = Path("whole").read_bytes()
    assert read(whole + whole + bytes(9)) == 2 * list(PLAIN.items())
    for cut in (whole[:-28], whole + whole[:-28], whole[:-28] + bytes(28)):
        with pytest.raises(pyspam.InputError, match="truncated"):
            read(cut)


def test_padding_long_windows_and_four_layers_are_read():
    parameters = zstandard.ZstdCompressionParameters(window_log=31, hash_log=10, chain_log=10, strategy=1)
    packer = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
    long = packer.compress(FASTA) + packer.flush()
    assert zstandard.get_frame_parameters(long).window_size == 1 << 31
    for content in (layers(1) + bytes(1), layers(1) + bytes(200_000), long, layers(4)):
        assert dict(read(content)) == PLAIN


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("content", [FASTA, layers(1)], ids=["plain", "gzip"])
def test_a_zip_member_is_read_and_checked(method, content):
    with zipfile.ZipFile("all.zip", "w", method) as archive:
        archive.writestr("README", "words")
        archive.writestr("x.fa", content)
        member = archive.getinfo("x.fa")

    def path(size=member.file_size, crc=member.CRC):
        found = members("all.zip")["x.fa"]
        found.size, found.crc = size, crc
        return found

    assert dict(read_path(path())) == PLAIN
    assert _core.sequence_format(path()) == "fasta"
    wrong = {"longer": path(len(content) - 1), "shorter": path(len(content) + 1), "checksum": path(crc=1)}
    for cause, spelt in wrong.items():
        with pytest.raises(pyspam.InputError, match=rf"^all\.zip/x\.fa: .*{cause}"):
            read_path(spelt)
