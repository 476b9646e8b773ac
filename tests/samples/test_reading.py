import bz2
import gzip
import lzma
import struct
import zlib
from pathlib import Path

import pytest
import skbio
import zstandard
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from support import fasta, mutate, random_dna, run_process, write_genomes

import pyspam

RECORDS = {"a": random_dna(1500), "b": mutate(random_dna(1500), 0.03)}
TEXT = fasta(RECORDS)
CLEAN = TEXT.encode()


def in_two(compress):
    return compress(CLEAN[:1000]) + compress(CLEAN[1000:])


def bgzip(block):
    packer = zlib.compressobj(wbits=-15)
    body = packer.compress(block) + packer.flush()
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(block), len(block))


def respelt(change):
    return "".join(f">{name}\n{change(text)}\n" for name, text in RECORDS.items()).encode()


def fastq(width):
    def wrap(text):
        return "\n".join(text[start : start + width] for start in range(0, len(text), width))

    return "".join(f"@{n}\n{wrap(t)}\n+{n}\n{wrap('@' * len(t))}\n" for n, t in RECORDS.items()).encode()


def genbank():
    records = (SeqRecord(Seq(t), id=n, name=n, annotations={"molecule_type": "DNA"}) for n, t in RECORDS.items())
    return "".join(record.format("genbank") for record in records).encode()


COMPRESSORS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstandard.compress}
FORMS = {
    **{name: compress(CLEAN) for name, compress in COMPRESSORS.items()},
    **{f"concatenated {name}": in_two(compress) for name, compress in COMPRESSORS.items()},
    "bgzip": in_two(bgzip) + bgzip(b""),
    "gzip twice": gzip.compress(gzip.compress(CLEAN)),
    "crlf": CLEAN.replace(b"\n", b"\r\n"),
    "cr": CLEAN.replace(b"\n", b"\r"),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "byte-order marks": b"".join(fasta({n: t}).encode("utf-8-sig") for n, t in RECORDS.items()),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": b"\xfe\xff" + TEXT.encode("utf-16-be"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "compressed utf-16": gzip.compress(TEXT.encode("utf-16")),
    "latin-1": TEXT.replace(">a", ">a café").encode("latin-1"),
    "no final newline": CLEAN.rstrip(),
    "blank lines": b"\n \n" + CLEAN.replace(b"\n", b"\n\n"),
    "comments": b";first\n" + CLEAN.replace(b">b\n", b">b\n; ACGT > note\n"),
    "one line": fasta(RECORDS, 10**6).encode(),
    "a base a line": fasta(RECORDS, 1).encode(),
    "numbered": respelt(
        lambda t: "\n".join(f"{i + 1:>9} {t[i : i + 10]} {t[i + 10 : i + 20]}\t" for i in range(0, 1500, 20))
    ),
    "lower case": respelt(str.lower),
    "rna": respelt(lambda text: text.replace("T", "U")),
    "gaps": respelt(lambda text: text.replace("AC", "A--C").replace("GG", "G.G")),
    "fastq": fastq(10**6),
    "wrapped fastq": fastq(60),
    "genbank": genbank(),
}


def table(source, **options):
    return pyspam.compare(source, **options).to_frame().to_csv()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(form):
    Path("input").write_bytes(FORMS[form])
    assert table("input") == table(RECORDS)


@pytest.mark.parametrize("path", ["-", "/dev/stdin"])
def test_compressed_input_through_a_pipe(cli, path):
    Path("input.fa").write_bytes(CLEAN)
    assert run_process("dist", path, input=FORMS["concatenated xz"]).stdout.decode() == cli("dist", "input.fa")


def test_line_ends_across_the_readers_buffer():
    records = {"a": random_dna(300_000), "b": random_dna(300_000)[500:]}
    for width in (1, 300_000):
        Path("input.fa").write_bytes(fasta(records, width).replace("\n", "\r\n").encode() + b"!")
        with pytest.raises(pyspam.InputError, match=f"line {fasta(records, width).count(chr(10)) + 1}:"):
            pyspam.compare("input.fa")


@pytest.mark.parametrize("line", [1, 2, 33, 34, 35, 150])
def test_a_fault_among_many_even_lines_has_its_number(line):
    lines = [">a", *(random_dna(60, seed) for seed in range(200))]
    lines[line] = f"{lines[line][:30]}${lines[line][31:]}"
    Path("bad.fa").write_text("\n".join(lines))
    with pytest.raises(pyspam.InputError, match=rf"bad.fa, line {line + 1}: '\$' does not belong"):
        pyspam.compare(["bad.fa", {"b": random_dna(500)}])


def test_sequences_in_memory():
    Path("input.fa").write_bytes(CLEAN)
    forms = [
        {name: text.encode() for name, text in RECORDS.items()},
        {name: [bytearray(text.encode())] for name, text in RECORDS.items()},
        {name: skbio.DNA(text) for name, text in RECORDS.items()},
        {name: Seq(text) for name, text in RECORDS.items()},
        [skbio.DNA(text, metadata={"id": name}) for name, text in RECORDS.items()],
        SeqIO.parse("input.fa", "fasta"),
        SeqIO.to_dict(SeqIO.parse("input.fa", "fasta")),
        {path.stem: path for path in sorted(write_genomes(RECORDS).iterdir())},
    ]
    assert {table(form) for form in forms} == {table(Path("input.fa"))}


def test_ambiguous_and_masked_letters_break_windows():
    text = RECORDS["a"]
    expected = table({"a": [text[:700], text[710:]], "b": RECORDS["b"]})
    assert table({**RECORDS, "a": text[:700] + "NRYKMSWBDX" + text[710:]}) == expected
    assert table({**RECORDS, "a": text[:700] + text[700:710].lower() + text[710:]}, mask_lowercase=True) == expected


def test_what_a_sample_is(cli):
    Path("one.fa").write_text(fasta({"a first": RECORDS["a"], "b": RECORDS["b"]}))
    Path("GCF_1.2.fna.gz").write_bytes(gzip.compress(fasta({"c": RECORDS["a"]}).encode()))
    assert pyspam.compare("one.fa").ids == ("a", "b")
    assert pyspam.compare(["one.fa", "GCF_1.2.fna.gz"]).ids == ("one", "GCF_1.2")
    assert pyspam.compare(["one.fa", "GCF_1.2.fna.gz"], per_record=True).ids == ("a", "b", "c")
    assert "one sample a record" in cli.run("dist", "one.fa").err
    assert "one sample a file" in cli.run("dist", ".").err
    assert "found 1 sample" in cli.refusal("dist", "one.fa", "--per-file")


def test_a_folder_is_read_by_content_too(cli, folder):
    (folder / "notes.txt").write_text("isolates of 2024\n")
    (folder / "._genome1.fa").write_bytes(b"\0\5")
    (folder / "genome2.fa").rename(folder / "genome2")
    outcome = cli.run("dist", folder)
    assert outcome.out.split()[:2] == ["5", "genome1"]
    assert "'notes.txt'" in outcome.err


@pytest.mark.parametrize(
    "listing",
    [
        "my genomes/a.fa\nmy genomes/b.fa",
        "\ufeff# strains\r\n\r\nmy genomes/a.fa \r\nmy genomes/b.fa\r\n",
        "sample\tpath\na\tmy genomes/a.fa\t\nb\tmy genomes/b.fa\n\t\n",
        'Name,File\n"a","my genomes/a.fa"\nb,my genomes\\b.fa\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_lists(cli, listing, encoding):
    Path("project").mkdir()
    folder = write_genomes(RECORDS, "project/my genomes")
    Path("project/list.txt").write_bytes(listing.encode(encoding))
    assert cli("dist", "-l", "project/list.txt") == cli("dist", folder)


def test_a_list_joins_files_into_a_sample():
    write_genomes({"r1": RECORDS["a"][:800], "r2": RECORDS["a"][800:], "b": RECORDS["b"]})
    Path("list.tsv").write_text("001\tgenomes/r1.fa\tgenomes/r2.fa\n1e5\tgenomes/b.fa\n")
    assert table(pyspam.read_list("list.tsv")) == table(
        {"001": [RECORDS["a"][:800], RECORDS["a"][800:]], "1e5": RECORDS["b"]}
    )


def test_a_list_of_50_000_lines():
    Path("a.fa").write_bytes(CLEAN)
    Path("list.tsv").write_text("".join(f"s{i}\ta.fa\n" for i in range(50_000)))
    assert len(pyspam.read_list("list.tsv")) == 50_000


def test_a_mistyped_first_line_is_no_header(cli, folder):
    Path("list.txt").write_text("genomes/genome0.fa\ngenomes/genome1.fa\ngenomes/genome2.fa\n")
    assert "list.txt, line 1: no such file" in cli.refusal("dist", "-l", "list.txt")


BAD = {
    "empty": (b"", "empty"),
    "blank": (b"\n\n", "empty"),
    "compressed nothing": (gzip.compress(b""), "empty"),
    "binary": (bytes(range(256)) * 9, "binary"),
    "zip": (b"PK\3\4" + CLEAN, "zip archive"),
    "zeros at the end": (CLEAN + bytes(5000), "line 47: the byte 0x00"),
    "prose": (b"Dear colleague\n", "line 1: expected a record"),
    **{f"truncated {name}": (compress(CLEAN)[:-30], "truncated") for name, compress in COMPRESSORS.items()},
    "truncated fastq": (fastq(60)[:-100], "line 53: record 'b': the file ends"),
    "uneven fastq": (b"@a\nACGT\n+\nIIIII\n", "differ in length"),
    "truncated genbank": (genbank()[:-200], "truncated"),
    "header last": (CLEAN + b">c\n", "a header but no sequence"),
    "no sequence": (b">c\n" + CLEAN, "line 1: record 'c': it has no sequence"),
    "no name": (b">\nACGT\n" + CLEAN, "line 1: the record has no name"),
    "joined files": (CLEAN.rstrip() + CLEAN, "line 46: '>' inside a sequence"),
    "protein": (b">p\nMKVLAEEFIQPLSDE*\n" + CLEAN, "record 'p': this looks like protein"),
    "stray letter": (CLEAN + b"ACGE\n", "record 'b': 'E' is no nucleotide"),
    "one name twice": (CLEAN + CLEAN, "two samples are named 'a' (bad.fa, line 1 and bad.fa, line 47)"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_files_are_refused_with_place_cause_and_remedy(cli, case):
    content, expected = BAD[case]
    Path("bad.fa").write_bytes(content)
    message = cli.refusal("dist", "bad.fa")
    assert "bad.fa" in message
    assert expected in message
    assert "; " in message


def test_missing_inputs(cli):
    Path("nothing").mkdir()
    assert "absent.fa: no such file" in cli.refusal("dist", "absent.fa")
    assert "nothing: no FASTA" in cli.refusal("dist", "nothing")
    assert "no input" in cli.refusal("dist")


@pytest.mark.parametrize(
    "source",
    [5, [None], {"a": 5, "b": "ACGT"}, {"a": "a.fasta"}, {"a\tb": "ACGT", "c": "ACGT"}, {"a": "", "b": "A"}, {}],
)
def test_bad_objects_are_refused(source):
    with pytest.raises(pyspam.InputError):
        pyspam.compare(source)


@pytest.mark.parametrize("first", ["genome1", "sample_12", "reads3"])
def test_a_mistyped_first_path_is_no_header(cli, folder, first):
    Path("list.txt").write_text(f"{first}\n{folder}/genome2.fa\n{folder}/genome3.fa\n")
    assert f"line 1: no such file as '{first}'" in cli.refusal("dist", "-l", "list.txt")
