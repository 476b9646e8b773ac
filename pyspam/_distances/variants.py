"""The variable sites of a comparison by SNPs, as an alignment and as VCF."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, cast

from pyspam import _core
from pyspam._distances import methods
from pyspam._distances.gathering import Gathering
from pyspam._distances.methods.snp import Dense, Snps
from pyspam._runtime.errors import InputError, OptionError, counted, note, quoted, warn
from pyspam._runtime.output import Destination, require_writable, text_output
from pyspam._runtime.running import plain_job
from pyspam._runtime.text import StrPath

# What the VCF specification allows in a contig's name.
_CONTIG = re.compile(r"[0-9A-Za-z!#$%&+./:;?@^_|~-][0-9A-Za-z!#$%&*+./:;=?@^_|~-]*")


@dataclass(frozen=True)
class Variants:
    """Where the sites go, and the genome that their positions refer to."""

    alignment: Destination | None
    vcf: Destination | None
    reference: _core.Reference | None

    @classmethod
    def of(
        cls, method: str, alignment: Destination | None, vcf: Destination | None, reference: StrPath | None
    ) -> Variants:
        if methods.find(method) is not Snps:
            raise OptionError("alignment, vcf and reference need the method snp; give -m snp")
        if (vcf is None) != (reference is None):
            raise OptionError("vcf and reference go together, since positions are those of a reference; give both")
        for file in (alignment, vcf):
            if isinstance(file, str | os.PathLike):
                require_writable(file)
        return cls(alignment, vcf, None if reference is None else _reference(os.fspath(reference)))

    def write(self, gathering: Gathering) -> None:
        dense = cast(Snps, gathering.study.method).dense
        vcf = _vcf(gathering, dense, self.reference) if self.reference else ()
        with ExitStack() as stack:
            for file, lines in ((self.alignment, _alignment(gathering, dense)), (self.vcf, vcf)):
                if file is not None:
                    out: IO[str] = stack.enter_context(text_output(file))
                    out.writelines(lines)
                    out.flush()


def _reference(path: str) -> _core.Reference:
    contigs: dict[str, bytes] = {}
    for header, letters, _ in _core.read_records(plain_job(), path, True):
        name = next(iter(header.split()), "")
        if name in contigs or not _CONTIG.fullmatch(name):
            cause = "two contigs are named so" if name in contigs else "VCF cannot hold such a name"
            raise InputError(f"{path}: the contig '{name}': {cause}; rename it in the reference")
        contigs[name] = letters
    return _core.Reference(plain_job(), list(contigs), list(contigs.values()))


def _labels(names: Sequence[str]) -> list[str]:
    """Readers of FASTA end a name at its first space."""
    labels = [re.sub(r"\s", "_", name) for name in names]
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"the alignment would have two rows named {quoted(twice)}; rename one of each")
    if spaced := [name for name, label in zip(names, labels, strict=True) if name != label]:
        warn(f"in the alignment, spaces became underscores: {quoted(spaced)}")
    return labels


def _alignment(gathering: Gathering, dense: Dense | None) -> Iterator[str]:
    names, sizes = gathering.study.names, gathering.samples.sizes
    labels = _labels(names)
    # The most contiguous samples come first, as they hold the most sites. The order of the input has no say.
    order = sorted(range(len(names)), key=lambda index: (-sizes[index].bases / max(sizes[index].runs, 1), names[index]))
    with gathering.runner.job("aligning") as job:
        rows = dict(zip(order, gathering.prepared.alignment(job, order, dense), strict=True))
    if rows[0]:
        note(f"the alignment has {counted(len(rows[0]), 'variable site')}")
    else:
        warn("the samples do not differ at any site, so the alignment is empty and no tree can be built from it")
    for index, label in enumerate(labels):
        yield f">{label}\n{rows[index].decode()}\n"


def _vcf(gathering: Gathering, dense: Dense | None, reference: _core.Reference) -> Iterator[str]:
    names = gathering.study.names
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the VCF would have two columns named {quoted(twice)}; rename the query")
    with gathering.runner.job("aligning to the reference") as job:
        positions, columns = gathering.prepared.against(job, reference, dense)
    yield f"##fileformat=VCFv4.2\n##source=pyspam {_core.__version__}\n"
    yield from (f"##contig=<ID={name},length={length}>\n" for name, length in reference.contigs)
    yield '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    yield "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names]) + "\n"
    for position, column in zip(positions, columns, strict=True):
        name, offset, own = reference.locate(position)
        alleles = bytes([own, *(base for base in b"ACGT" if base in column and base != own)])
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
