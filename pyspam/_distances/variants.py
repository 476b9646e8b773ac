"""The variable sites of a comparison by SNPs, as an alignment and as VCF."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import accumulate
from typing import IO

from pyspam import _core
from pyspam._distances.gathering import Gathering
from pyspam._distances.snp import Snps
from pyspam._runtime.errors import InputError, OptionError, counted, note, quoted, warn
from pyspam._runtime.output import Destination, require_writable, text_output
from pyspam._runtime.running import plain_job
from pyspam._runtime.text import StrPath

# What the VCF specification allows in a contig's name.
_CONTIG = re.compile(r"[0-9A-Za-z!#$%&+./:;?@^_|~-][0-9A-Za-z!#$%&*+./:;=?@^_|~-]*")
_AS_DNA = bytes.maketrans(b"acgtuU", b"ACGTTT")


@dataclass(frozen=True)
class Variants:
    """Where the sites go, and the contigs of the reference."""

    alignment: Destination | None
    vcf: Destination | None
    contigs: dict[str, bytes]

    @classmethod
    def of(cls, alignment: Destination | None, vcf: Destination | None, reference: StrPath | None) -> Variants:
        if (vcf is None) != (reference is None):
            raise OptionError("vcf and reference go together, since positions are those of a reference; give both")
        for file in (alignment, vcf):
            if isinstance(file, str | os.PathLike):
                require_writable(file)
        return cls(alignment, vcf, {} if reference is None else _contigs(os.fspath(reference)))

    def write(self, gathering: Gathering) -> None:
        with ExitStack() as stack:
            for file, lines in ((self.alignment, _alignment(gathering)), (self.vcf, _vcf(gathering, self.contigs))):
                if file is not None:
                    out: IO[str] = stack.enter_context(text_output(file))
                    out.writelines(lines)
                    out.flush()


def _contigs(path: str) -> dict[str, bytes]:
    contigs: dict[str, bytes] = {}
    for header, letters, _ in _core.read_records(plain_job(), path, True):
        name = next(iter(header.split()), "")
        if name in contigs or not _CONTIG.fullmatch(name):
            cause = "two contigs are named so" if name in contigs else "VCF cannot hold such a name"
            raise InputError(f"{path}: the contig '{name}': {cause}; rename it in the reference")
        contigs[name] = letters.translate(_AS_DNA, b"-.")
    return contigs


def _labels(names: Sequence[str]) -> list[str]:
    """Readers of FASTA end a name at its first space."""
    labels = [re.sub(r"\s", "_", name) for name in names]
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"the alignment would have two rows named {quoted(twice)}; rename one of each")
    if spaced := [name for name, label in zip(names, labels, strict=True) if name != label]:
        warn(f"in the alignment, spaces became underscores: {quoted(spaced)}")
    return labels


def _rule(gathering: Gathering) -> tuple[int, int] | None:
    assert isinstance(gathering.study.method, Snps)
    return gathering.study.method.rule


def _alignment(gathering: Gathering) -> Iterator[str]:
    names, sizes = gathering.study.names, gathering.samples.sizes
    labels = _labels(names)
    # The most contiguous samples come first, as they hold the most sites. The order of the input has no say.
    order = sorted(range(len(names)), key=lambda index: (-sizes[index][0] / max(sizes[index][1], 1), names[index]))
    with gathering.runner.job("aligning") as job:
        rows = dict(zip(order, gathering.marked.alignment(job, order, _rule(gathering)), strict=True))
    if rows[0]:
        note(f"the alignment has {counted(len(rows[0]), 'variable site')}")
    else:
        warn("the samples do not differ at any site, so the alignment is empty and no tree can be built from it")
    for index, label in enumerate(labels):
        yield f">{label}\n{rows[index].decode()}\n"


def _vcf(gathering: Gathering, contigs: dict[str, bytes]) -> Iterator[str]:
    names = gathering.study.names
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the VCF would have two columns named {quoted(twice)}; rename the query")
    runs = [(name, run) for name, letters in contigs.items() for run in re.finditer(b"[ACGT]+", letters)]
    starts = list(accumulate((run.end() - run.start() for _, run in runs), initial=0))
    with gathering.runner.job("aligning to the reference") as job:
        positions, columns = gathering.marked.against(job, [run[0] for _, run in runs], _rule(gathering))
    yield f"##fileformat=VCFv4.2\n##source=pyspam {_core.__version__}\n"
    yield from (f"##contig=<ID={name},length={len(letters)}>\n" for name, letters in contigs.items())
    yield '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    yield "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names]) + "\n"
    for position, column in zip(positions, columns, strict=True):
        number = bisect_right(starts, position) - 1
        name, run = runs[number]
        offset = run.start() + position - starts[number]
        alleles = bytes(
            [run.string[offset], *(base for base in b"ACGT" if base in column and base != run.string[offset])]
        )
        calls = column.translate(bytes.maketrans(b"N" + alleles, b".0123"[: len(alleles) + 1])).decode()
        fields = [name, str(offset + 1), ".", chr(alleles[0]), ",".join(alleles[1:].decode()), ".", "PASS", ".", "GT"]
        yield "\t".join([*fields, *calls]) + "\n"
    unknown = [
        name
        for index, name in enumerate(names)
        if 2 * sum(each[index] == ord("N") for each in columns[::16]) > len(columns[::16]) >= 4
    ]
    if unknown:
        warn(f"most sites of the VCF are unknown in {quoted(unknown)}; choose a reference that is close to the samples")
    elif not positions:
        warn("no site differs from the reference, so the VCF has no records; check that the reference is a close one")
