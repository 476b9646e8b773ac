"""Comparing straight into a file, so that the results need not fit in memory."""

from __future__ import annotations

import os
from dataclasses import asdict, replace
from typing import IO, TYPE_CHECKING, Any

from pyspam._distances import methods
from pyspam._distances.budget import ESTIMATE_BYTES, ResultMemory
from pyspam._distances.caveats import Caveats
from pyspam._distances.compare import compare_with
from pyspam._distances.formats import Form, Text
from pyspam._distances.gathering import Gathering
from pyspam._distances.options import Options
from pyspam._distances.request import Request
from pyspam._distances.screen import gather
from pyspam._distances.search import NearPairs
from pyspam._distances.units import check_threshold, refuse_fraction
from pyspam._runtime.errors import OptionError, refuse_options
from pyspam._runtime.output import Destination, binary_output, require_writable, text_output
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences

if TYPE_CHECKING:
    from pyspam._distances.sites import Sites


def write_distances(
    genomes: Sequences,
    file: Destination | IO[bytes],
    *,
    format: str | None = None,
    strict_names: bool = False,
    max_distance: float | None = None,
    nearest: int | None = None,
    exhaustive: bool = False,
    shard: str | tuple[int, int] | None = None,
    alignment: Destination | None = None,
    vcf: Destination | None = None,
    reference: StrPath | None = None,
    chains: Destination | None = None,
    **options: Any,
) -> None:
    """Write what ``compare(genomes).write(file)`` would, in less memory.

    The ``pairs`` format leaves as it is computed, and the matrices keep 8 bytes for each pair.

    Parameters
    ----------
    genomes, **options
        As for `compare`.
    file, format, strict_names, max_distance, nearest
        As for `Comparison.write`.
    exhaustive : bool
        Compare every pair, without the screen that comes before ``max_distance`` and ``nearest``.
    shard : "I/N" or (I, N), optional
        Do part I of N of the work, and write it to a path or a binary file for `merge`. I counts from 1; 0 means N.
    alignment : path or text file, optional
        With ``method="snp"``: also write the variable sites here, as FASTA.
    vcf, reference : paths, optional
        With ``method="snp"``: also write the sites at which a sample differs from the reference genome, as VCF.
    chains : path or text file, optional
        With ``method="chained"``: also write the aligned segments of each pair here, as PAF.

    Examples
    --------
    >>> genomes = pyspam.simulate(genomes=6, length=20_000).genomes
    >>> pyspam.write_distances(genomes, "nearest.tsv", nearest=2)
    >>> len(Path("nearest.tsv").read_text().splitlines())
    13
    """
    given = Form(format, strict_names, max_distance, nearest)
    # Binary for a shard, and text otherwise.
    out: Any = file
    query = options.pop("query", None)
    mask = options.get("mask")
    chosen = Options.of(**options, reference=None if mask is None else reference)
    form = given.checked(query is not None, chosen.estimating.bootstrap or 0)
    # A whole comparison gives the warning itself, when it is written.
    check = refuse_fraction if shard is None and chosen.resources.remote else check_threshold
    check("max-distance", form.max_distance, chosen.estimating.method)
    if isinstance(file, str | os.PathLike):
        require_writable(file)
    sites, elsewhere = None, {"scheduler": chosen.resources.scheduler, "client": chosen.resources.client}
    if alignment is not None or vcf is not None or (reference is not None and mask is None):
        from pyspam._distances.sites import Sites

        refuse_options(
            "with an alignment or a VCF", shard=shard, bootstrap=chosen.estimating.bootstrap or None, **elsewhere
        )
        sites = Sites.of(chosen.estimating.method, alignment, vcf, reference, mask)
    if chains is not None:
        if not methods.find(chosen.estimating.method).has_chains:
            raise OptionError("chains are those of the chained method; give -m chained")
        refuse_options("with chains", shard=shard, bootstrap=chosen.estimating.bootstrap or None, **elsewhere)
        if isinstance(chains, str | os.PathLike):
            require_writable(chains)
    if shard is None:
        given.warn_of_name(file, query is not None)
    if shard is not None:
        from pyspam._distances.parts import checked_shard, make_part

        refuse_options("to a shard", scheduler=chosen.resources.scheduler, client=chosen.resources.client)
        number = checked_shard(shard)
        part = make_part(Request.of(genomes, query, chosen), given, number)
        with binary_output(out) as binary:
            binary.write(part)
    elif chosen.resources.remote:
        from pyspam._distances.dask import compare_on

        compare_on(Request.of(genomes, query, chosen), chosen.resources, form).write(out, **asdict(form))
    elif chosen.estimating.bootstrap:
        compare_with(genomes, query, chosen).write(out, **asdict(form))
    else:
        wanted = None if exhaustive or sites or chains is not None else _wanted(form)
        _stream(replace(Request.of(genomes, query, chosen), loci=chains is not None), out, form, wanted, sites, chains)


def _wanted(form: Form) -> NearPairs | None:
    if form.max_distance is None:
        return NearPairs(None, form.nearest) if form.nearest else None
    return NearPairs(None, form.nearest, form.max_distance) if form.nearest else NearPairs(form.max_distance)


def _stream(
    request: Request,
    file: Destination,
    form: Form,
    wanted: NearPairs | None,
    sites: Sites | None,
    chains: Destination | None,
) -> None:
    lists_pairs = form.lists_pairs(request.queries is not None)
    neighbours = 2 * (ESTIMATE_BYTES + 8) * min(form.nearest or 0, 10_000)
    gathering = gather(request, ResultMemory(True, 0 if lists_pairs else 8, neighbours), wanted)
    text, caveats = Text(form, gathering.study), Caveats(gathering.study, form.nearest)
    writer, header = text.writer(), text.header
    with text_output(file) as out:
        for table in gathering.tables():
            # Nothing is written before the first band has shown that the job can be done.
            out.write(header)
            header = ""
            writer.add(table, out.write)
            caveats.add(table)
            del table
        caveats.warn()
        if sites:
            assert isinstance(gathering, Gathering)
            sites.write(gathering)
        if chains is not None:
            assert isinstance(gathering, Gathering)
            with text_output(chains) as paf:
                paf.writelines(gathering.chains())
        writer.finish(out.write)
