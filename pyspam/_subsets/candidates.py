"""What a subset is chosen from: its kind, its members and their distances."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pyspam import _core
from pyspam._distances.compare import compare
from pyspam._matrices.checks import by_name
from pyspam._runtime.errors import InputError, OptionError, counted, note
from pyspam._runtime.running import Runner, plain_job
from pyspam._samples.given import Files, Memory, items
from pyspam._samples.grouping import Items, as_samples
from pyspam._samples.sources import Reading, give_name, report_empty, require_distinct

KINDS = {
    "protein": "unaligned proteins: Scoredist from pairwise alignments",
    "dna": "unaligned genes: K2P from pairwise alignments",
    "aligned-protein": "a protein alignment: Scoredist",
    "aligned-dna": "a DNA alignment: K2P",
    "genomes": "genomes: spaced-word distances",
}
PER_SITE = "substitutions a site"
PAM = "PAM (substitutions in 100 residues)"
# DNA that is typically longer is taken for genomes.
GENE_LENGTH = 10_000
# Aligning two such sequences takes 3 GB.
MAX_ALIGNED_LENGTH = 40_000

# A header, letters, and qualities if it came from FASTQ.
Record = tuple[str, bytes, bytes]


class Candidates(NamedTuple):
    """Members are in order of name, so that the order of the input changes nothing."""

    names: list[str]
    metric: _core.Metric
    # Where to start if the user does not say.
    start: int
    unit: str
    lengths: list[int] | None = None
    records: Callable[[int], Iterable[Record]] | None = None


def from_distances(source: Any, unit: str = PER_SITE) -> Candidates:
    """Starts at the largest sum of distances, as the paper's program does."""
    import numpy as np

    from pyspam._distances.judged import judged

    found = judged(source)
    names, values = by_name(found.ids, found.related_values())
    start = int(np.nansum(values, axis=1).argmax())
    return Candidates(names, _core.Metric.of_matrix(np.ascontiguousarray(values).tobytes()), start, unit)


def _records(item: Files | Memory) -> list[Record]:
    if isinstance(item, Files):
        return [record for path in item.paths for record in _core.read_records(plain_job(), path, False)]
    header = re.sub("[\r\n]", " ", item.name + item.description)
    return [(header, _core.clean_letters(item.name, contig), b"") for contig in item.contigs]


def _length(letters: bytes) -> int:
    return len(letters.translate(None, b"-.*"))


def _kind_of(sequences: list[bytes]) -> str:
    foreign = sum(len(letters.translate(None, b"ACGTUNXacgtunx-.")) for letters in sequences)
    lengths = sorted(map(_length, sequences))
    kind = "protein" if 4 * foreign > sum(lengths) else "dna"
    if len(set(map(len, sequences))) == 1 and any(b"-" in letters or b"." in letters for letters in sequences):
        return f"aligned-{kind}"
    return "genomes" if kind == "dna" and lengths[len(lengths) // 2] > GENE_LENGTH else kind


def _inputs(source: Any, kind: str | None, reading: Reading) -> Items:
    genomes = kind in (None, "genomes")
    found = list(items(source, genomes))
    if reading.name is not None:
        give_name([found], reading.name)
    paths = [path for item in found if isinstance(item, Files) for path in item.paths]
    empty = [path for path in paths if _core.is_empty(path)] if len(paths) > 1 else []
    report_empty(empty, reading.skip_bad)
    found = [
        item._replace(paths=[p for p in item.paths if p not in empty]) if isinstance(item, Files) else item
        for item in found
    ]
    found = [item for item in found if isinstance(item, Memory) or item.paths]
    return as_samples(found, reading.paired) if genomes else found


def from_sequences(source: Any, kind: str | None, allowed: range, reading: Reading, runner: Runner) -> Candidates:
    """Only members whose length is in `allowed` are kept."""
    found = _inputs(source, kind, reading)
    if not found:
        raise InputError("there are no sequences to choose from; give some")
    files = [item for item in found if isinstance(item, Files)]
    by_file = bool(files) and (len(found) > 1 or files[0].grouped) and kind in (None, "genomes")
    if by_file and kind is None and "protein" in _kind_of([letters for _, letters, _ in _records(files[0])]):
        by_file = False
    if by_file or any(isinstance(item, Memory) and len(item.contigs) > 1 for item in found):
        if kind not in (None, "genomes"):
            raise OptionError(f"sequences of several contigs cannot be taken as {kind}; give the kind genomes")
        return _from_genomes(found, allowed, runner)
    members, origins, qualities = [], [], {}
    for item in found:
        origin = "in memory" if isinstance(item, Memory) else " + ".join(item.paths)
        for number, (header, letters, quality) in enumerate(_records(item), 1):
            name = item.name if isinstance(item, Memory) else re.split(r"[ \t]", header)[0]
            name = header.replace("\t", " ") if reading.whole_headers else name
            members.append(Memory(name, [letters], header[len(name) :]))
            qualities[name] = quality
            origins.append(origin if isinstance(item, Memory) else f"{origin}, record {number}")
            if not name and isinstance(item, Files):
                raise InputError(f"{origins[-1]}: the record has no name; write one after its '>' or '@'")
    names = [member.name for member in members]
    require_distinct(names, origins)
    kind = kind or _kind_of([member.contigs[0] for member in members])

    def records(member: Memory) -> list[Record]:
        return [(header, letters, qualities[member.name]) for header, letters, _ in _records(member)]

    if kind == "genomes":
        return _from_genomes(members, allowed, runner, records)
    note(f"took the input for {KINDS[kind]}")
    members, lengths = _filtered(members, [_length(member.contigs[0]) for member in members], allowed)
    _check(members, kind, dict(zip(names, origins, strict=True)))
    sequences = [member.contigs[0] for member in members]
    metric = _core.Metric.of_sequences(runner.silent_job(), sequences, "protein" in kind, "aligned" in kind)
    # A sequence of typical length is no fragment.
    start = sorted(range(len(members)), key=lengths.__getitem__)[len(members) // 2]
    names, unit = [member.name for member in members], PAM if "protein" in kind else PER_SITE
    return Candidates(names, metric, start, unit, lengths, lambda index: records(members[index]))


def _filtered(members: list[Any], lengths: list[int], allowed: range) -> tuple[list[Any], list[int]]:
    kept = sorted((i for i, length in enumerate(lengths) if length in allowed), key=lambda i: str(members[i].name))
    if not kept:
        raise InputError(
            f"no sequence passes the length filter: they have {min(lengths):,} to {max(lengths):,} letters"
        )
    if len(kept) < len(members):
        note(f"left out {counted(len(members) - len(kept), 'sequence')} by length")
    return [members[i] for i in kept], [lengths[i] for i in kept]


def _check(members: list[Memory], kind: str, origins: dict[str, str]) -> None:
    for name, (letters,), _ in members:
        which = f"'{name}' ({origins[name]})"
        if "dna" in kind and re.search(b"[EFIJLOPQZefijlopqz]", letters):
            raise InputError(f"{which} has letters that are no nucleotide codes; remove it, or give a protein kind")
        if "aligned" in kind and len(letters) != len(members[0].contigs[0]):
            raise InputError(f"{which} and '{members[0].name}' differ in length; give an alignment, or another kind")
        if "aligned" not in kind and len(letters) > MAX_ALIGNED_LENGTH:
            raise InputError(f"{which} is too long to align; leave it out with --max-length {MAX_ALIGNED_LENGTH}")


def _from_genomes(
    found: list[Any], allowed: range, runner: Runner, records: Callable[[Any], list[Record]] = _records
) -> Candidates:
    """One join gives all pairs sooner than one for each choice would give those that are needed."""
    note(f"took the input for {KINDS['genomes']}")
    require_distinct(
        [item.name for item in found], [" + ".join(getattr(item, "paths", ["in memory"])) for item in found]
    )
    filtering = allowed.start > 1 or allowed.stop < 2**40
    lengths = [sum(_length(letters) for _, letters, _ in _records(item)) if filtering else 1 for item in found]
    members, _ = _filtered(found, lengths, allowed)
    genomes = {item.name: list(map(Path, item.paths)) if isinstance(item, Files) else item.contigs for item in members}
    if len(members) == 1:
        candidates = Candidates(list(genomes), _core.Metric.of_matrix(bytes(8)), 0, PER_SITE)
    else:
        candidates = from_distances(compare(genomes, threads=runner.threads, quiet=runner.quiet))
    return candidates._replace(records=lambda index: records(members[index]))
