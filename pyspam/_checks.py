"""The table of each sample's quality."""

from __future__ import annotations

import math
import os
from itertools import islice
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._matrices.labels import table_labels
from pyspam._runtime.errors import InputError, counted, quoted, warn
from pyspam._runtime.memory import parse_size
from pyspam._runtime.output import Destination, text_output
from pyspam._runtime.running import Runner
from pyspam._samples.flags import Verdict, verdicts_of, warn_of_flags
from pyspam._samples.genome import Genome, genomes_of
from pyspam._samples.given import Sequences
from pyspam._samples.kinds import FromFiles, FromSketch, Source
from pyspam._samples.sketch_file import THINNED_FROM
from pyspam._samples.sources import (
    RawReads,
    Reading,
    Sources,
    are_contigs,
    find_sources,
    load_sources,
    require_distinct,
    warn_of_blanks,
)

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("id", "kind", "bases", "contigs", "n50", "gc", "ambiguous", "depth", "error_rate", "mixed_sites", "flags")
SHOWN_ROWS = 20


class Checks:
    """The size, depth and flags of each sample, as `check` returns them.

    Attributes
    ----------
    ids : tuple of str
        The samples, in the order given.
    flagged : tuple of str
        Those with any flag.
    """

    def __init__(self, rows: list[tuple[Any, ...]]) -> None:
        self._rows = rows
        self.ids: tuple[str, ...] = tuple(row[0] for row in rows)
        self.flagged: tuple[str, ...] = tuple(row[0] for row in rows if row[-1])

    def to_frame(self) -> pd.DataFrame:
        """A row for each sample. A figure that does not apply to its ``kind``, or is not known, is NaN.

        ``bases`` counts A, C, G and T, and ``ambiguous`` the other letters. ``gc`` and ``error_rate`` are shares.
        ``flags`` has some of ``failed``, ``partial``, ``mixed``, ``shallow`` and ``foreign``, joined by commas.
        """
        import pandas as pd

        return pd.DataFrame(self._rows, columns=list(COLUMNS))

    def write(self, file: Destination) -> None:
        """Write the table of `to_frame` as TSV, to a path or a text file."""
        with text_output(file) as out:
            out.write("\t".join(COLUMNS) + "\n")
            for label, (_, *row) in zip(table_labels(self.ids), self._rows, strict=True):
                fields = (_core.format_number(each) if isinstance(each, float) else str(each) for each in row)
                out.write("\t".join([label, *fields]) + "\n")

    def _summary(self) -> str:
        return f"{counted(len(self.ids), 'sample')}, {len(self.flagged):,} flagged"

    def __repr__(self) -> str:
        return f"<Checks: {self._summary()}>"

    def _repr_html_(self) -> str:
        return f"<p>{self._summary()}</p>{self.to_frame().to_html(index=False, max_rows=SHOWN_ROWS)}"


def check(
    genomes: Sequences,
    *,
    kind: str | None = None,
    mask_lowercase: bool = False,
    per_file: bool = False,
    per_record: bool = False,
    paired: bool = False,
    skip_bad: bool = False,
    whole_headers: bool = False,
    name: str | None = None,
    max_memory: int | str | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Checks:
    """Look for failed, partial, mixed, shallow and foreign samples, without comparing any pair.

    Parameters
    ----------
    genomes : path, folder, mapping or iterable
        Assemblies, reads or sketches, as for `compare`. A file without sequence is a failed sample. A lone file is one
        sample if its records are reads, or are named as contigs are.
    kind, mask_lowercase, per_file, per_record, paired, skip_bad, whole_headers, name, max_memory, threads, quiet
        As for `compare`.

    Returns
    -------
    Checks

    Warns
    -----
    PyspamWarning
        Once for each flag that is raised.

    Examples
    --------
    >>> result = pyspam.check(pyspam.simulate(genomes=3, length=20_000, distance=0.01).genomes)
    >>> result
    <Checks: 3 samples, 0 flagged>
    >>> result.to_frame().loc[0, ["id", "kind"]].tolist()
    ['genome1', 'assembly']
    """
    per_file = per_file or (not per_record and _is_one_sample(genomes))
    reading = Reading(per_file, per_record, mask_lowercase, paired, skip_bad, whole_headers, name, kind)
    budget, runner = Budget.of(None if max_memory is None else parse_size(max_memory)), Runner.of(threads, quiet)
    found = _examined(find_sources(genomes, None, reading)[0], reading, budget, runner)
    if not found:
        raise InputError("there are no samples to check; give some")
    verdicts = verdicts_of(found, None, runner.silent_job())
    warn_of_blanks([each.name for each in found if not each.bases], mask_lowercase)
    warn_of_flags(found, verdicts)
    if shallow := [each.name for each, verdict in zip(found, verdicts, strict=True) if "shallow" in verdict.flags]:
        warn(
            f"the reads of {quoted(shallow)} are too shallow or too noisy for a full count of SNPs; sequence to 15x or "
            "more, or compare them with -m calibrated"
        )
    return Checks(list(map(_row, found, verdicts)))


def _is_one_sample(genomes: Any) -> bool:
    (path, *more) = genomes if isinstance(genomes, list | tuple) and genomes else [genomes]
    if more or not isinstance(path, str | os.PathLike) or not os.path.isfile(path):
        return False
    names = [(each.header.split() or [""])[0] for each in _core.first_records(path, 5)]
    return len(names) > 1 and (_core.sequence_format(path) == "fastq" or are_contigs(names))


def _examined(sources: Sources, reading: Reading, budget: Budget, runner: Runner) -> list[Genome]:
    """In the order of the sources. The samples of a sketch are not read, if it knows them."""
    stored = {
        source: genome
        for sketch in sources.sketches
        for source, genome in zip(sketch.sources(), sketch.genomes, strict=True)
        if genome.traits or genome.sequencing or sketch.settings.scaled >= THINNED_FROM
    }
    known = [stored.get(source) if isinstance(source, FromSketch) else None for source in sources.found]
    if not reading.skip_bad:
        known = [genome or _if_empty(source) for source, genome in zip(sources.found, known, strict=True)]
    unread = [source for source, genome in zip(sources.found, known, strict=True) if not genome]
    samples = load_sources(unread, reading, runner, budget.room, RawReads.REDUCED_BY_QUALITY, keep=False)
    budget.require(samples.reads_bytes, "fewer reads")
    read, counts = zip(genomes_of(samples), samples.origins, strict=True), iter(samples.counts)
    found = [
        each
        for genome in known
        for each in ([(genome, "a sketch or an empty file")] if genome else islice(read, next(counts)))
    ]
    require_distinct([genome.name for genome, _ in found], [origin for _, origin in found])
    return [genome for genome, _ in found]


def _if_empty(source: Source) -> Genome | None:
    if isinstance(source, FromFiles) and all(map(_core.is_empty, source.paths)):
        return Genome(source.name, 0, 0, 0)
    return None


def _row(genome: Genome, verdict: Verdict) -> tuple[Any, ...]:
    figures: dict[str, Any] = {
        "id": genome.name,
        "kind": "reads" if genome.reads else "assembly",
        "bases": genome.bases,
    }
    if traits := genome.traits:
        figures |= {"bases": traits.bases, "gc": round(traits.gc, 4), "ambiguous": traits.ambiguous}
        figures |= {} if traits.is_skim else {"mixed_sites": traits.mixed_sites}
        figures |= {} if genome.reads else {"contigs": traits.records, "n50": traits.n50}
        figures |= {"depth": round(traits.depth, 2), "error_rate": round(traits.error, 5)} if traits.depth else {}
    return (*(figures.get(title, math.nan) for title in COLUMNS[:-1]), ",".join(verdict.flags))
