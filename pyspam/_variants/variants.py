"""SNPs through a reference, and their result."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._distances.caveats import Caveats
from pyspam._distances.comparison import Comparison
from pyspam._distances.estimates import Estimates
from pyspam._distances.formats import Form, Text
from pyspam._distances.options import Estimating, Options, Resources
from pyspam._distances.request import Request
from pyspam._distances.rule import checked_min_coverage
from pyspam._distances.site_files import (
    fasta_labels,
    fasta_lines,
    report_width,
    require_vcf_names,
    vcf_lines,
    write_lines,
)
from pyspam._matrices.labels import table_labels
from pyspam._runtime.errors import InputError, OptionError, counted, quoted, real, refuse_options
from pyspam._runtime.options import refuse_rest, take
from pyspam._runtime.output import Destination, require_writable, text_output
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.sources import Reading
from pyspam._variants.calling import Called, of_alignment, of_genomes

if TYPE_CHECKING:
    import pandas as pd
    from skbio import DistanceMatrix

BAND, SHOWN_SITES = 64, 20


class Variants:
    """The SNPs of samples at the positions of one reference, as `variants` returns them.

    Attributes
    ----------
    ids : tuple of str
    reference : str
        Its file, or the sample that was chosen.
    constant_sites : tuple of int
        The sites at which all samples that have a base have A, C, G and T, for IQ-TREE's ``-fconst``.

    Examples
    --------
    >>> result = pyspam.variants({"a": "ACGTAC", "b": "ACGTTC", "c": "ACNTAC"}, aligned=True)
    >>> result.to_frame()
          contig  position reference  a  b  c
    0  alignment         5         A  A  T  A
    >>> result.constant_sites
    (1, 2, 1, 1)
    """

    def __init__(self, called: Called, runner: Runner, between: Sequence[str] | None) -> None:
        self._study, self._calls, self.reference = called
        self._runner, self.ids = runner, tuple(self._study.names)
        self._pair = None if between is None else [self._number(name) for name in between]

    def _number(self, name: str) -> int:
        if name not in self.ids:
            raise OptionError(f"no sample is named '{name}'; give two of {quoted(self.ids)}")
        return self.ids.index(name)

    @cached_property
    def _variable(self) -> tuple[list[int], list[int]]:
        return self._calls.variable(False)

    @property
    def constant_sites(self) -> tuple[int, ...]:
        return tuple(self._variable[1])

    def _counts(self) -> _core.Counts:
        if len(self.ids) < 2:
            raise InputError(f"found 1 sample ('{self.ids[0]}'), and a count needs two; give more")
        with self._runner.job("counting") as job:
            return self._calls.counts(job)

    @cached_property
    def _comparison(self) -> Comparison:
        estimates = Estimates(self._study, self._counts().evidence(0, len(self.ids)), [0] * len(self.ids), self._runner)
        (caveats := Caveats(self._study)).add(estimates.table)
        caveats.warn()
        return Comparison(estimates)

    def comparison(self) -> Comparison:
        """The counts of all pairs with their coverages, for `cluster`, `build_tree` and `draw`."""
        return self._comparison

    def distance_matrix(self) -> DistanceMatrix:
        """The counts of SNPs. A site counts for a pair if both samples have a base there."""
        return self._comparison.distance_matrix()

    def _rows(self, positions: Sequence[int], samples: Sequence[int]) -> Iterator[tuple[Any, ...]]:
        reference, letters = self._calls.reference, [row.decode() for row in self._calls.letters(samples, positions)]
        contigs, places = reference.contigs, map(reference.locate, positions)
        return (
            (contigs[contig][0], place, own, *bases)
            for (contig, place, own), *bases in zip(places, *letters, strict=True)
        )

    def _frame(self, positions: Sequence[int], samples: Sequence[int]) -> pd.DataFrame:
        import pandas as pd

        titles = ["contig", "position", "reference", *(self.ids[at] for at in samples)]
        return pd.DataFrame(list(self._rows(positions, samples)), columns=titles)

    def to_frame(self) -> pd.DataFrame:
        """A row for each variable site: ``contig``, ``position`` from 1, ``reference``, and each sample's base or N.

        With ``between``, it is that pair's SNPs.
        """
        if self._pair:
            return self._frame(self._calls.between(*self._pair), self._pair)
        return self._frame(self._variable[0], range(len(self.ids)))

    def between(self, first: str, second: str) -> pd.DataFrame:
        """The SNPs that separate two samples, in the form of `to_frame`."""
        pair = [self._number(first), self._number(second)]
        return self._frame(self._calls.between(*pair), pair)

    def write(
        self,
        file: Destination,
        *,
        format: str | None = None,
        strict_names: bool = False,
        max_distance: float | None = None,
        nearest: int | None = None,
    ) -> None:
        """Write the counts as `Comparison.write` does, in less memory. With ``between``, write that pair's SNPs as
        TSV."""
        given = Form(format, strict_names, max_distance, nearest)
        if self._pair:
            refuse_options("with between", **vars(given))
            rows = self._rows(self._calls.between(*self._pair), self._pair)
            names = [name for name, _ in self._calls.reference.contigs]
            labels = dict(zip(names, table_labels(names), strict=True))
            with text_output(file) as out:
                out.write(
                    "\t".join(["contig", "position", "reference", *table_labels([self.ids[at] for at in self._pair])])
                    + "\n"
                )
                out.writelines("\t".join([labels[contig], *map(str, rest)]) + "\n" for contig, *rest in rows)
            return
        text, caveats = Text(given.checked(False, 0), self._study), Caveats(self._study)
        given.warn_of_name(file, False)
        counts, writer, estimator = self._counts(), text.writer(), self._study.estimator([0] * len(self.ids))
        with text_output(file) as out:
            out.write(text.header)
            for start in range(0, len(self.ids) - 1, BAND):
                table = counts.evidence(start, start + BAND).table(self._runner.silent_job(), estimator, [1])
                writer.add(table, out.write)
                caveats.add(table)
            del counts
            caveats.warn()
            writer.finish(out.write)

    def write_alignment(self, file: Destination) -> None:
        """Write the variable sites as FASTA."""
        positions, labels = self._variable[0], fasta_labels(self.ids)
        report_width(len(positions), f"; for IQ-TREE, the others are -fconst {','.join(map(str, self.constant_sites))}")
        write_lines(file, fasta_lines(labels, (self._calls.letters([at], positions)[0] for at in range(len(labels)))))

    def write_full_alignment(self, file: Destination) -> None:
        """Write a column for each position of the reference, contig after contig, as Gubbins needs."""
        write_lines(file, fasta_lines(fasta_labels(self.ids), map(self._calls.row, range(len(self.ids)))))

    def write_vcf(self, file: Destination) -> None:
        """Write the sites at which a sample differs from the reference, as BGZF if the name ends in .gz."""
        require_vcf_names(self._calls.reference, self.reference)
        write_lines(file, vcf_lines(self._calls, self.ids))

    def __repr__(self) -> str:
        return f"<Variants: {counted(len(self._variable[0]), 'variable site')} in {counted(len(self.ids), 'sample')}>"

    def _repr_html_(self) -> str:
        shown = self._frame(self._variable[0][:SHOWN_SITES], range(min(len(self.ids), SHOWN_SITES)))
        shown = self.to_frame() if self._pair else shown
        return f"<p>{repr(self)[1:-1]}</p>{shown.to_html(index=False, max_rows=SHOWN_SITES)}"


def variants(
    genomes: Sequences,
    *,
    reference: StrPath | None = None,
    aligned: bool = False,
    mask: StrPath | None = None,
    core: float | None = None,
    between: Sequence[str] | None = None,
    alignment: Destination | None = None,
    full_alignment: Destination | None = None,
    vcf: Destination | None = None,
    min_coverage: float | None = None,
    max_memory: int | str | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **options: Any,
) -> Variants:
    """Find SNPs by aligning each sample once to a reference.

    Parameters
    ----------
    genomes : path, folder, mapping or iterable
        Assemblies or deep reads, as for `compare`.
    reference : path or "auto"
        A genome close to the samples, or ``"auto"`` for a good one among them.
    aligned : bool
        In place of a reference: `genomes` is an alignment, whose columns are counted.
    mask : path, optional
        Stretches of the reference to leave out: BED, or Gubbins's GFF.
    core : float, optional
        Keep only the sites at which this share of the samples has a base, from 0 to 1.
    between : two names, optional
        The result then writes the SNPs that separate these samples, in place of the matrix.
    alignment, full_alignment, vcf : paths or text files, optional
        Write these, as the result's methods do.
    min_coverage, max_memory, threads, quiet, **options
        As for `compare`. The options are those that say what a sample is, such as ``paired``.

    Returns
    -------
    Variants

    Examples
    --------
    >>> genomes = pyspam.simulate(genomes=4, length=50_000, distance=0.001).genomes
    >>> pyspam.variants(genomes, reference="auto", vcf="sites.vcf.gz").distance_matrix().shape
    (4, 4)
    """
    reading = take(Reading, options)
    refuse_rest(options)
    if bool(aligned) == (reference is not None):
        raise OptionError("give either a reference (a genome, or auto), or aligned for an alignment")
    if between is not None and (isinstance(between, str) or len(between) != 2):
        raise OptionError(f"between is {between!r}; give the names of two samples")
    share, runner = None if core is None else real("core", core, 0, 1), Runner.of(threads, quiet)
    for file in (alignment, full_alignment, vcf):
        if isinstance(file, str | os.PathLike):
            require_writable(file)
    if reference is None:
        refuse_options("to an alignment", **{**vars(reading), "whole_headers": None})
        called = of_alignment(genomes, reading.whole_headers, checked_min_coverage(min_coverage))
    else:
        resources = Resources(max_memory, threads=threads, quiet=quiet)
        chosen = Options(Estimating("snp", min_coverage=min_coverage), reading=reading, resources=resources)
        called = of_genomes(Request.of(genomes, None, chosen), reference)
    called.study.warn([0] * len(called.study.genomes))
    result = Variants(called.limited(mask, share), runner, between)
    for write, file in (
        (result.write_vcf, vcf),
        (result.write_alignment, alignment),
        (result.write_full_alignment, full_alignment),
    ):
        if file is not None:
            write(file)
    return result
