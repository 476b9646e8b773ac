"""A small, diverse subset by Distant Joining."""

from __future__ import annotations

import math
import os
import random
import re
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._distances.comparison import Comparison
from pyspam._matrices.checks import is_distance_matrix
from pyspam._matrices.labels import table_labels
from pyspam._runtime.errors import (
    OptionError,
    checked_seed,
    counted,
    note,
    one_of,
    quoted,
    real,
    refuse_options,
    warn,
    whole,
)
from pyspam._runtime.output import Destination, text_output
from pyspam._runtime.running import Runner
from pyspam._samples.given import Sequences
from pyspam._samples.sources import Reading
from pyspam._subsets.candidates import KINDS, PER_SITE, Candidates, Record, from_distances, from_sequences

if TYPE_CHECKING:
    from skbio import DistanceMatrix

LINE_WIDTH = 80
_FASTA_FILE = r"(?i)\.(fa|fas|fasta|fna|ffn|frn|fsa|fst|mfa|faa|afa)(\.(gz|bgz|gzip|bz2|xz|zst|zstd))?$"


def subsample(
    source: Sequences | Comparison | DistanceMatrix,
    n: float | None = None,
    *,
    distance: float | None = None,
    keep: Iterable[str] = (),
    kind: str | None = None,
    min_length: int | None = None,
    max_length: int | None = None,
    fasta: Destination | None = None,
    table: Destination | None = None,
    paired: bool = False,
    skip_bad: bool = False,
    whole_headers: bool = False,
    name: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> list[str]:
    """Choose a diverse subset: again and again, the sequence that is farthest from all chosen so far.

    Parameters
    ----------
    source : sequences, Comparison or skbio.DistanceMatrix
        Proteins or genes, aligned or not, or genomes. A saturated or undefined distance counts as farther than
        any other. Unaligned genes may be on either strand.
    n : int or float, optional
        How many, or a fraction below 1, which is rounded up.
    distance : float, optional
        Stop once every sequence is within this distance of a chosen one: in PAM for proteins, otherwise in
        substitutions a site or the matrix's units.
    keep : list of str
        Names that must be in the subset. They come first, and count towards `n`.
    kind : {"protein", "dna", "aligned-protein", "aligned-dna", "genomes"}, optional
        By default it is recognised.
    min_length, max_length : int, optional
        Leave out shorter or longer sequences. Fragments look far from everything, and would be chosen early.
    fasta : path or text file, optional
        Write the chosen records here. Those from FASTQ stay FASTQ, unless the path has a FASTA extension.
    table : path or text file, optional
        Write each sequence's nearest chosen one and the distance to it, as TSV. This takes every distance to
        the chosen ones, so it is slower.
    seed : int, optional
        Start at a random sequence, as the paper does. By default the start is fixed.
    paired, skip_bad, whole_headers, name, threads, quiet
        As for `compare`.

    Returns
    -------
    list of str
        The names, in the order chosen.

    Examples
    --------
    >>> truth = pyspam.simulate("((a:0.01,b:0.01):0.1,(c:0.01,d:0.05):0.1);", length=600)
    >>> pyspam.subsample(truth.genomes, n=2, keep=["a"])
    ['a', 'd']
    """
    if n is None and distance is None:
        raise OptionError("say how many to choose with n, or at what distance to stop")
    if n is not None and real("n", n, 1e-12, 1e12) >= 1 and n != int(n):
        raise OptionError(f"n is {n!r}; give a whole number, or a fraction below 1")
    within, runner = None if distance is None else real("distance", distance, 0, 1e12), Runner.of(threads, quiet)
    if isinstance(source, Comparison) or is_distance_matrix(source):
        refuse_options("to a distance matrix", kind=kind, min_length=min_length, max_length=max_length, fasta=fasta)
        candidates = from_distances(source, PER_SITE if isinstance(source, Comparison) else "the unit of the matrix")
    else:
        low = 1 if min_length is None else whole("min-length", min_length, 1, 2**39)
        high = 2**40 if max_length is None else whole("max-length", max_length, 1, 2**39)
        reading = Reading(paired=paired, skip_bad=skip_bad, whole_headers=whole_headers, name=name)
        kind = kind and one_of("kind", kind, list(KINDS))
        candidates = from_sequences(source, kind, range(low, high + 1), reading, runner)
    total, start = len(candidates.names), _start(candidates, [keep] if isinstance(keep, str) else list(keep), seed)
    count = total if n is None else int(n) if n >= 1 else max(1, math.ceil(round(n * total, 9)))
    if count < len(start):
        raise OptionError(f"{len(start):,} names are to be kept but only {count:,} chosen; ask for more")
    if count > total:
        warn(f"asked for {count:,} of {counted(total, 'sequence')}: all are returned")
    note(f"distances are in {candidates.unit}")
    with runner.job("choosing") as job:
        chosen, nearest = candidates.metric.choose(job, start, count, within, table is not None)
    _warn_about_oddities(candidates, chosen[len(start) :])
    _write(candidates, [index for index, _ in chosen], nearest, fasta, table)
    return [candidates.names[index] for index, _ in chosen]


def _start(candidates: Candidates, keep: list[str], seed: int | None) -> list[int]:
    numbers = {name: index for index, name in enumerate(candidates.names)}
    if absent := [name for name in keep if name not in numbers]:
        raise OptionError(f"cannot keep {quoted(absent)}: no such name in the input, or the length filter left it out")
    first = candidates.start if seed is None else int(random.Random(checked_seed(seed)).random() * len(numbers))
    return [numbers[name] for name in dict.fromkeys(keep)] or [first]


def _warn_about_oddities(candidates: Candidates, chosen: list[tuple[int, float]]) -> None:
    if alone := [candidates.names[index] for index, distance in chosen if math.isinf(distance)]:
        warn(
            f"chose {quoted(alone)} for having no measurable distance to those before; check that they are related "
            "to the rest"
        )
    if candidates.lengths:
        typical = sorted(candidates.lengths)[len(candidates.lengths) // 2]
        if short := [candidates.names[index] for index, _ in chosen if 2 * candidates.lengths[index] < typical]:
            warn(
                f"chose {counted(len(short), 'sequence')} of under half the median length of {typical:,} "
                f"({quoted(short)}); fragments look far from everything, and --min-length leaves them out"
            )


def _write(
    candidates: Candidates,
    chosen: list[int],
    nearest: list[tuple[int, float]],
    fasta: Destination | None,
    table: Destination | None,
) -> None:
    with ExitStack() as stack:
        if table is not None:
            out = stack.enter_context(text_output(table))
            out.write("id\trepresentative\tdistance\n")
            labels = table_labels(candidates.names)
            for label, (index, distance) in zip(labels, nearest, strict=True):
                fields = [labels[index], _core.format_number(distance)]
                print(label, *(["", "nan"] if math.isinf(distance) else fields), sep="\t", file=out)
            out.flush()
        if fasta is not None and candidates.records:
            as_fastq = _stays_fastq(candidates.records, chosen, fasta)
            out = stack.enter_context(text_output(fasta))
            for record in (record for index in chosen for record in candidates.records(index)):
                out.write(_fastq(*record) if as_fastq else _fasta(*record[:2]))


def _stays_fastq(records: Callable[[int], Iterable[Record]], chosen: list[int], destination: Destination) -> bool:
    if isinstance(destination, str | os.PathLike) and re.search(_FASTA_FILE, os.fspath(destination)):
        return False
    some_have_qualities = False
    for _, letters, qualities in (record for index in chosen for record in records(index)):
        if len(qualities) < len(letters):
            if some_have_qualities:
                note("wrote FASTA, since not all of the chosen records have qualities")
            return False
        some_have_qualities |= bool(qualities)
    return some_have_qualities


def _fasta(header: str, letters: bytes) -> str:
    lines = (letters[start : start + LINE_WIDTH].decode() for start in range(0, len(letters), LINE_WIDTH))
    return "\n".join([f">{header}", *lines, ""])


def _fastq(header: str, letters: bytes, qualities: bytes) -> str:
    return f"@{header}\n{letters.decode()}\n+\n{qualities.decode('latin-1')}\n"
