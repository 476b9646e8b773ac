"""The method that counts SNPs, and its options."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyspam import _core
from pyspam._runtime.errors import OptionError, quoted, some, warn
from pyspam._samples.genome import Genome

# With less of the genome in its contigs, a sample's counts are noticeably low.
COMPLETE = 0.99
# Pure samples have up to about three, in their repeats.
MANY_MIXED = 10


@dataclass(frozen=True)
class Snps:
    method: str = "snp"
    model: str = "count"
    skip_dense: str | None = None

    @classmethod
    def of(cls, skip_dense: object) -> Snps:
        if skip_dense is None:
            return cls()
        text = "/".join(map(str, skip_dense)) if isinstance(skip_dense, tuple | list) else str(skip_dense)
        found = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text.strip())
        if not found or not 2 <= int(found[1]) <= int(found[2]):
            raise OptionError(
                f"skip-dense is {skip_dense!r}; give N/WIDTH, such as 3/1000, with N from 2 up to the width in bases"
            )
        return cls(skip_dense=f"{int(found[1])}/{int(found[2])}")

    @property
    def width(self) -> int:
        return 4

    @property
    def rule(self) -> tuple[int, int] | None:
        count, _, width = (self.skip_dense or "").partition("/")
        return (int(count), int(width)) if self.skip_dense else None

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.snp_estimator([genome.bases for genome in genomes])

    def warn(self, genomes: Sequence[Genome]) -> None:
        reads = {each.name: each.sequencing for each in genomes if each.sequencing}
        if shallow := [name for name, found in reads.items() if not found.cutoff]:
            warn(
                f"the reads of {quoted(shallow)} are too shallow, noisy or contaminated to count SNPs in, so those "
                "counts are nan; about 15x is needed. Sequence deeper, or use -m calibrated"
            )
        thin = [
            f"'{name}' at {found.depth:.0f}x"
            for name, found in reads.items()
            if found.cutoff and found.complete < COMPLETE
        ]
        if thin:
            warn(
                f"too shallow for a full count, so some SNPs may be missed: {some(thin, len(thin))}; sequence to 15x "
                "or more"
            )
        if mixed := [f"'{name}' has {found.mixed:,}" for name, found in reads.items() if found.mixed >= MANY_MIXED]:
            warn(
                f"many mixed sites, as from two strains in one sample: {some(mixed, len(mixed))}. They are not "
                "counted, so the counts may be too low; sequence a single colony"
            )
