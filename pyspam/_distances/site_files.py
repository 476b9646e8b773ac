"""Alignments and VCF."""

from __future__ import annotations

import os
import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pyspam import _core
from pyspam._runtime.errors import InputError, counted, note, quoted, warn
from pyspam._runtime.output import Destination, binary_output, text_output
from pyspam._samples.reference import label

# What the VCF specification allows in a contig's name.
_CONTIG = re.compile(r"[0-9A-Za-z!#$%&+./:;?@^_|~-][0-9A-Za-z!#$%&*+./:;=?@^_|~-]*")
# The text in a block of BGZF, and the letters that are fetched from the core at a time.
BLOCK, LETTERS = 0xFF00, 1 << 24


def _block(text: bytes) -> bytes:
    packed = zlib.compress(text, wbits=-15)
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return head + packed + struct.pack("<II", zlib.crc32(text), len(text))


def write_lines(file: Destination, lines: Iterable[str]) -> None:
    """As BGZF if the name ends in .gz. That is gzip, in the blocks that bcftools and samtools can index."""
    if not (isinstance(file, str | os.PathLike) and os.fspath(file).lower().endswith((".gz", ".bgz"))):
        with text_output(file) as text:
            text.writelines(lines)
            text.flush()
        return
    with binary_output(file) as out:
        waiting = bytearray()
        for line in lines:
            waiting += line.encode()
            while len(waiting) >= BLOCK:
                out.write(_block(bytes(waiting[:BLOCK])))
                del waiting[:BLOCK]
        out.write(_block(bytes(waiting)) * bool(waiting) + _block(b""))


def fasta_labels(names: Sequence[str]) -> list[str]:
    labels = list(map(label, names))
    if twice := [each for each, count in Counter(labels).items() if count > 1]:
        raise InputError(f"the alignment would have two rows named {quoted(twice)}; rename one of each")
    if spaced := [name for name, each in zip(names, labels, strict=True) if name != each]:
        warn(f"in the alignment, spaces became underscores: {quoted(spaced)}")
    return labels


def fasta_lines(labels: Sequence[str], rows: Iterable[bytes]) -> Iterator[str]:
    return (f">{name}\n{row.decode()}\n" for name, row in zip(labels, rows, strict=True))


def report_width(sites: int, more: str = "") -> None:
    if sites:
        note(f"the alignment has {counted(sites, 'variable site')}{more}")
    else:
        warn("the samples do not differ at any site, so the alignment is empty and no tree can be built from it")


def require_vcf_names(reference: _core.Reference, file: str) -> None:
    for name, _ in reference.contigs:
        if not _CONTIG.fullmatch(name):
            raise InputError(f"{file}: the contig '{name}': VCF cannot hold such a name; rename it in the reference")


def _columns(calls: _core.Calls, samples: int, positions: Sequence[int]) -> Iterator[bytes]:
    step = max(LETTERS // samples, 1)
    for start in range(0, len(positions), step):
        some = positions[start : start + step]
        letters = b"".join(calls.letters(range(samples), some))
        yield from (letters[at :: len(some)] for at in range(len(some)))


def vcf_lines(calls: _core.Calls, names: Sequence[str]) -> Iterator[str]:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the VCF would have two columns named {quoted(twice)}; rename the query")
    reference, (positions, _) = calls.reference, calls.variable(True)
    contigs = reference.contigs
    yield f"##fileformat=VCFv4.2\n##source=pyspam {_core.__version__}\n"
    yield from (f"##contig=<ID={name},length={length}>\n" for name, length in contigs)
    yield '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    yield "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names]) + "\n"
    genotypes = bytearray(b"\t." * len(names))
    for position, column in zip(positions, _columns(calls, len(names), positions), strict=True):
        contig, place, own = reference.locate(position)
        others = bytes(base for base in b"ACGT" if base in column and base != ord(own))
        genotypes[1::2] = column.translate(
            bytes.maketrans(own.encode() + others + b"N", b"01234"[: len(others) + 1] + b".")
        )
        fields = contigs[contig][0], str(place), ".", own, ",".join(others.decode()), ".", "PASS", ".", "GT"
        yield "\t".join(fields) + genotypes.decode() + "\n"
    some = positions[::16]
    rows = zip(names, (calls.letters([at], some)[0] for at in range(len(names))), strict=True)
    if unknown := [name for name, row in rows if 2 * row.count(b"N") > len(some) >= 4]:
        warn(f"most sites of the VCF are unknown in {quoted(unknown)}; choose a reference that is close to the samples")
    elif not positions:
        warn("no site differs from the reference, so the VCF has no records; check that the reference is a close one")
