"""Input past a stated limit is refused, within a cap on memory and time."""

import gzip
import resource
from pathlib import Path

import pytest
from support import fasta, random_dna, run_process


def refusal(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    done = run_process(*arguments, "--quiet", preexec_fn=cap)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (2, b"", 1), done.stderr
    return done.stderr.decode()


def sparse(name, start, size):
    with open(name, "wb") as file:
        file.write(start)
        file.truncate(size)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("dist -l big", "over 256 MB"),
        ("place -r refs.fa -q refs.fa -T big", "over 1024 MB"),
        ("tree --matrix big", "over 8192 MB"),
        ("dist big", "binary data"),
        ("merge big", "no part"),
    ],
)
def test_a_file_of_20_gb(command, cause):
    Path("refs.fa").write_text(fasta({"a": random_dna(100), "b": random_dna(100)}))
    sparse("big", b">a\n" + b"A" * 1000, 20 << 30)
    assert cause in refusal(*command.split())


def test_a_compressed_list_that_never_seems_to_end():
    Path("list.gz").write_bytes(gzip.compress(b"#" * (1 << 24), 1) * 600)
    assert "over 256 MB" in refusal("dist", "-l", "list.gz")


def test_a_header_without_end():
    Path("a.fa").write_bytes(b">" + b"x" * (2 << 20) + b"\nACGT\n")
    assert "over 1 MB" in refusal("dist", "a.fa")


def test_compression_within_compression():
    content = b">a\nACGT\n"
    for _ in range(9):
        content = gzip.compress(content)
    Path("a.fa").write_bytes(content)
    assert "more than 4 layers of compression" in refusal("dist", "a.fa")


def test_reads_taken_for_samples():
    Path("reads.fa.gz").write_bytes(gzip.compress(b">r\nACGT\n" * 100_000) * 500)
    assert "over 1,000,000 records" in refusal("dist", "reads.fa.gz")


def test_too_many_pairs_for_any_memory():
    Path("reads.fa").write_text("".join(f">r{number}\nACGT\n" for number in range(300_000)))
    assert "needs at least" in refusal("dist", "reads.fa", "--max-memory", "2G")


def test_a_matrix_that_announces_too_much():
    Path("d.phy").write_text("999999999\na 0\n")
    assert "1 to 30,000" in refusal("tree", "--matrix", "d.phy")


def test_a_sketch_that_announces_too_much():
    sparse("a.sketch", b"\x89SPAMS\r\n\1\0\0\0" + b"\xff" * 8, 20 << 30)
    assert "damaged" in refusal("dist", "a.sketch")


def test_a_tree_that_only_opens():
    Path("refs.fa").write_text(fasta({"a": random_dna(100), "b": random_dna(100)}))
    Path("tree.gz").write_bytes(gzip.compress(b"(" * 30_000_000, 1))
    assert "20,000,000" in refusal("place", "-r", "refs.fa", "-q", "refs.fa", "-T", "tree.gz")
