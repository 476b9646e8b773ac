"""The variable sites of a comparison by SNPs, for `dist`."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import cast

from pyspam import _core
from pyspam._distances import methods
from pyspam._distances.gathering import Gathering
from pyspam._distances.methods.snp import Snps
from pyspam._distances.site_files import (
    fasta_labels,
    fasta_lines,
    report_width,
    require_vcf_names,
    vcf_lines,
    write_lines,
)
from pyspam._runtime.errors import OptionError
from pyspam._runtime.output import Destination, require_writable
from pyspam._runtime.text import StrPath
from pyspam._samples.reference import read_masks, read_reference


@dataclass(frozen=True)
class Sites:
    """Where the sites go, and the genome that their positions refer to."""

    alignment: Destination | None
    vcf: Destination | None
    reference: _core.Reference | None
    mask: StrPath | None

    @classmethod
    def of(
        cls,
        method: str,
        alignment: Destination | None,
        vcf: Destination | None,
        reference: StrPath | None,
        mask: StrPath | None,
    ) -> Sites:
        if methods.find(method) is not Snps:
            raise OptionError("alignment, vcf and reference need the method snp; give -m snp")
        if (vcf is None and mask is None) != (reference is None):
            raise OptionError("vcf and reference go together, since positions are those of a reference; give both")
        for file in (alignment, vcf):
            if isinstance(file, str | os.PathLike):
                require_writable(file)
        genome = None
        if vcf is not None and reference is not None:
            require_vcf_names(genome := read_reference(reference), os.fspath(reference))
        return cls(alignment, vcf, genome, mask)

    def write(self, gathering: Gathering) -> None:
        names, sizes, dense = gathering.study.names, gathering.samples.sizes, cast(Snps, gathering.study.method).dense
        labels = [] if self.alignment is None else fasta_labels(names)
        if self.vcf is not None and self.reference:
            calls = _core.Calls(self.reference)
            with gathering.runner.job("aligning to the reference") as job:
                calls.add(job, gathering.samples, dense)
            for sample, mask in enumerate([] if self.mask is None else read_masks(self.mask, self.reference, names)):
                calls.mask(sample, mask)
            write_lines(self.vcf, vcf_lines(calls, names))
        if self.alignment is not None:
            # The most contiguous samples come first, as they hold the most sites. The order of the input has no say.
            order = sorted(range(len(names)), key=lambda at: (-sizes[at].bases / max(sizes[at].runs, 1), names[at]))
            with gathering.runner.job("aligning") as job:
                rows = dict(zip(order, gathering.prepared.alignment(job, order, dense), strict=True))
            report_width(len(rows[0]))
            write_lines(self.alignment, fasta_lines(labels, (rows[at] for at in range(len(names)))))
