"""What is wrong with each sample of a cohort, and the warnings that say so."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pyspam import _core
from pyspam._runtime.errors import counted, some, warn
from pyspam._samples.genome import Genome


class Verdict(NamedTuple):
    # Some of failed, partial, mixed, shallow and foreign.
    flags: Sequence[str] = ()
    # The size of a whole, single genome of its kind, if its own size is what raised a flag.
    usual: int | None = None
    # The sign that it is mixed: sites, twice, larger or codes. See rust/quality/src/flags.rs.
    mixture: str | None = None
    # No other sample has about its size and content.
    lone: bool = False
    # No other sample has any of its sampled words.
    unrelated: bool = False
    # It is a tenth or more smaller than its closest relatives. That is no flag, but its counts of SNPs may be low.
    short: bool = False

    @property
    def suspect(self) -> bool:
        """Whether it may be near to samples that are far from each other."""
        return any(flag in self.flags for flag in ("failed", "partial", "mixed"))


def verdicts_of(genomes: Sequence[Genome], queries: int | None, job: _core.Job) -> list[Verdict]:
    return [Verdict(**each) for each in _core.verdicts(job, genomes, queries or 0)]


def _size(genome: Genome) -> int:
    return genome.traits.size if genome.traits else genome.bases


def _how_partial(genome: Genome, usual: int | None) -> str:
    if genome.traits and (not usual or genome.traits.ambiguous > genome.bases / 4):
        return f"is {genome.traits.ambiguous / (genome.traits.ambiguous + genome.traits.bases):.0%} N"
    return f"has {_size(genome) / (usual or 1):.0%} of its relatives' bases"


def _how_doubled(genome: Genome, usual: int | None, cohort: Sequence[Genome]) -> str:
    if not usual:
        return "has most of its sequence twice"
    parts = genome.traits and genome.traits.parts(
        [each.traits if _size(each) < _size(genome) else None for each in cohort]
    )
    both = f" and is close to both '{cohort[parts[0]].name}' and '{cohort[parts[1]].name}'" if parts else ""
    return f"is {_size(genome) / usual:.1f} times the usual size{both}"


def warn_of_flags(
    genomes: Sequence[Genome], verdicts: Sequence[Verdict], of_partial: Callable[[str], None] = warn
) -> None:
    """A partial sample's rate of substitutions is right, so for a method of rates a note will do."""
    flagged = [(each, verdict) for each, verdict in zip(genomes, verdicts, strict=True) if verdict.flags and each.bases]

    def having(flag: str, *signs: str) -> list[tuple[Genome, int | None]]:
        found = ((genome, verdict) for genome, verdict in flagged if flag in verdict.flags)
        return [(genome, verdict.usual) for genome, verdict in found if not signs or verdict.mixture in signs]

    def listed(found: list[tuple[Genome, int | None]], how: Callable[[Genome, int | None], str]) -> str:
        return some((f"'{genome.name}' {how(genome, usual)}".rstrip() for genome, usual in found), len(found))

    if found := having("failed"):
        sizes = listed(found, lambda genome, _: f"has {_size(genome):,}")
        warn(
            f"far fewer bases than the usual {found[0][1]:,} in {counted(len(found), 'sample')}, as after a failed "
            f"assembly: {sizes}; check such a sample, or leave it out"
        )
    if found := having("partial"):
        of_partial(
            f"only part of a genome in {counted(len(found), 'sample')}: {listed(found, _how_partial)}. Such a sample "
            "hides the differences in what it lacks, and so joins no two clusters; sequence it again, or leave it out"
        )
    if found := having("mixed", "sites", "codes"):
        sites = listed(found, lambda genome, _: f"has {genome.mixed_sites:,}")
        warn(
            f"many mixed sites, as from two strains in one sample or from a diploid: {sites}. They are not counted, so "
            "such a sample reads too near to everything and joins no clusters; sequence a single colony, or give an "
            "assembly of one haplotype"
        )
    if found := having("mixed", "twice", "larger"):
        warn(
            f"{counted(len(found), 'sample')} may be a mixture of two genomes, which distorts distances and trees: "
            f"{listed(found, lambda genome, usual: _how_doubled(genome, usual, genomes))}; check such a sample for "
            "contamination, or leave it out"
        )
    if found := having("foreign"):
        warn(
            f"{counted(len(found), 'sample')} unlike the rest, as another species or a virus of another genotype is: "
            f"{listed(found, lambda *_: '')}; unless that is meant, check for a mix-up, or leave it out"
        )
