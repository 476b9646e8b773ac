"""The rule for what a sample is, and the sources that the reader loads by it."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from pyspam import _core
from pyspam._runtime.archive import kind_of
from pyspam._runtime.errors import (
    InputError,
    OptionError,
    counted,
    note,
    one_of,
    quoted,
    refuse_options,
    require_printable,
    warn,
)
from pyspam._runtime.memory import UNLIMITED
from pyspam._runtime.running import Runner
from pyspam._samples.given import Files, Memory, Sequences, items
from pyspam._samples.grouping import Items, as_samples
from pyspam._samples.kinds import FromFiles, FromGroups, FromMemory, FromRecords, Source
from pyspam._samples.mates import find_mates
from pyspam._samples.names import SEQUENCE_FILE, sample_name
from pyspam._samples.sketch_file import Sketch, read_sketch

# As SPAdes, MEGAHIT, Flye, Canu and others name contigs.
_CONTIG = re.compile(r"NODE_\d+_length.*|(.*[._|-])?(contig|scaffold|ctg|tig|utg|edge)[._-]?\d+\w?|k\d+_\d+", re.I)
# The accessions of one draft's contigs at NCBI share all but their last digits.
_DRAFT = re.compile(r"((NZ_)?[A-Z]{4,6}\d\d)\d{6,}(\.\d+)?")
KINDS = ("assembly", "reads")
MAX_EMPTY_SHOWN = 100
# Fewer records with qualities may be genomes or genes.
MIN_READS = 4


@dataclass(frozen=True)
class Reading:
    """The options that say what a sample is, what it is called, and which of its letters count."""

    per_file: bool = False
    per_record: bool = False
    mask_lowercase: bool = False
    paired: bool = False
    skip_bad: bool = False
    whole_headers: bool = False
    name: str | None = None
    kind: str | None = None


class RawReads(IntEnum):
    """What becomes of a sample of raw reads as it is loaded."""

    # Nothing, and no sample gets its traits.
    UNEXAMINED = 0
    KEPT = 1
    # To about one copy of its genome.
    REDUCED = 2
    # The same, without its bases of low quality.
    REDUCED_BY_QUALITY = 3


class _Loading(NamedTuple):
    mask_lowercase: bool
    whole_headers: bool
    reads: bool | None
    raw_reads: RawReads
    kept: int
    room: int
    loci: bool


class Sources(NamedTuple):
    found: list[Source]
    # The sketches among them.
    sketches: list[Sketch]
    by_record: bool


def require_distinct(names: Sequence[str], origins: Sequence[str]) -> None:
    require_printable(names)
    seen: dict[str, str] = {}
    for name, origin in zip(names, origins, strict=True):
        if name in seen:
            remedy = "rename one, or name them in a list file"
            if re.search(r", line \d+$", origin):
                remedy = "rename one; if their headers differ after a space, give --whole-headers"
            elif kind_of(origin) == "sketch":
                remedy = "sketch one again with --name"
            raise InputError(f"two samples are named '{name}' ({seen[name]} and {origin}); {remedy}")
        seen[name] = origin


def warn_of_blanks(names: Sequence[str], mask_lowercase: bool) -> None:
    if names:
        warn(f"no A, C, G or T{' that is not masked' if mask_lowercase else ''} in {quoted(names)}")


def report_empty(files: Sequence[str], skip_bad: bool) -> None:
    """One message for all the files that hold no sequence."""
    if not files:
        return
    if skip_bad:
        warn(f"skipped {counted(len(files), 'file')} with no sequence: {quoted(files)}")
        return
    more = f" and {len(files) - MAX_EMPTY_SHOWN:,} more" if len(files) > MAX_EMPTY_SHOWN else ""
    subject, them = ("the file holds", "it") if len(files) == 1 else (f"these {len(files):,} files hold", "them")
    raise InputError(
        f"{', '.join(files[:MAX_EMPTY_SHOWN])}{more}: {subject} no sequence (empty, or headers without bases); "
        f"remove {them} from the inputs, or go on without {them} by --skip-bad"
    )


def find_sources(sequences: Sequences, query: Sequences | None, reading: Reading) -> tuple[Sources, Sources | None]:
    """Apply the rule for what a sample is, and say which applied.

    A lone query file is split into records only if the collection is: it is more often one draft genome.
    """
    if reading.kind is not None and one_of("kind", reading.kind, KINDS) == "reads":
        refuse_options("to reads, of which a file is one sample", per_record=reading.per_record)
        reading = replace(reading, per_file=True)
    if reading.per_record:
        if reading.per_file:
            raise OptionError("per-file and per-record contradict each other; give one of them")
        refuse_options("with per-record", paired=reading.paired, name=reading.name)
    genomes = not reading.per_record
    sides = [list(items(each, genomes)) for each in ([sequences] if query is None else [sequences, query])]
    if sum(item.paths.count("-") for side in sides for item in side if isinstance(item, Files)) > 1:
        raise OptionError("standard input ('-') can be read only once; save it to a file first")
    if reading.name is not None:
        give_name(sides, reading.name)
    collection = _sources(sides[0], "file", reading.per_file, reading)
    if query is None:
        return collection, None
    return collection, _sources(sides[1], "query file", reading.per_file or not collection.by_record, reading)


def give_name(sides: list[Items], name: str) -> None:
    """To standard input, or else to the only query, or else to the only file that is no sketch."""
    if not isinstance(name, str):
        raise OptionError(f"name is {name!r}; give text")
    files = [(side, index, item) for side in sides for index, item in enumerate(side) if isinstance(item, Files)]
    plain = [each for each in files if kind_of(each[2].first) != "sketch"]
    piped = [each for each in plain if each[2].first == "-" or each[2].first.startswith(("/dev/", "/proc/self/"))]
    for found in (piped, [each for each in plain if each[0] is sides[-1]], plain):
        if len(found) == 1:
            side, index, item = found[0]
            side[index] = Files(name, item.paths, grouped=True)
            return
    raise OptionError(
        f"name is for standard input ('-') or a single sequence file, and there are {len(plain):,} files; name "
        "several in a list file"
    )


def _sources(found: Items, noun: str, per_file: bool, reading: Reading) -> Sources:
    require_printable(item.name for item in found)
    lone = len(found) == 1 and isinstance(found[0], Files) and not found[0].grouped
    split = reading.per_record or (lone and not per_file and not (reading.paired and _is_mate(found[0])))
    if not split:
        found = as_samples(found, reading.paired)
    sketches = _sketches(found)
    if reading.per_file and (
        stale := [each.path for each in sketches.values() if each.by_record and len(each.genomes) > 1]
    ):
        warn(f"--per-file does not change {quoted(stale)}, with a sample a record; sketch again with --per-file")
    files = [item for index, item in enumerate(found) if isinstance(item, Files) and index not in sketches]
    by_record = reading.per_record or (split and bool(files))
    if files:
        header = "whole header" if reading.whole_headers else "header's first word"
        rule = f"a record, named by the {header}" if by_record else "a file"
        count = sum(len(item.paths) for item in files)
        joined = f"{counted(len(files), 'sample')}" if count > len(files) and not by_record else f"one sample {rule}"
        note(f"{counted(count, noun)}: {joined}")
    result: list[Source] = []
    for index, item in enumerate(found):
        if isinstance(item, Memory):
            result.append(FromMemory(item.name, item.contigs))
        elif index in sketches:
            result += sketches[index].sources()
        else:
            result += map(FromRecords, item.paths) if by_record else [FromFiles(item.name, item.paths)]
    if len(found) == len(sketches) == 1:
        by_record = by_record or sketches[0].by_record
    return Sources(result, list(sketches.values()), by_record)


def _is_mate(item: Files | Memory) -> bool:
    return isinstance(item, Files) and any(group.sure for group in find_mates({0: item.first}))


def _sketches(found: Items) -> dict[int, Sketch]:
    """Their samples keep their names. Those that were piped in without one are told apart by their files."""
    files = {index: item for index, item in enumerate(found) if isinstance(item, Files) and len(item.paths) == 1}
    sketches = {index: read_sketch(item.first) for index, item in files.items() if kind_of(item.first) == "sketch"}
    piped = [index for index, sketch in sketches.items() if [genome.name for genome in sketch.genomes] == ["stdin"]]
    for index, sketch in sketches.items():
        item = files[index]
        chosen = item.name != sample_name(item.first)
        if len(piped) > 1 and index in piped:
            name = item.name if chosen else os.path.splitext(item.name)[0]
            sketches[index] = sketch._replace(genomes=[sketch.genomes[0]._replace(name=name)])
        elif chosen:
            warn(f"{item.first}: the samples of a sketch keep their own names, and '{item.name}' is not used")
    return sketches


def _groups(sequences: Sequences, delimiter: str) -> list[Source]:
    if not isinstance(delimiter, str) or not re.fullmatch(r"\S+", delimiter) or not delimiter.isprintable():
        raise OptionError(f"delimiter is {delimiter!r}; give the text, without spaces, that ends a sample's name")
    paths: list[str] = []
    contigs: dict[str, list[bytes]] = {}
    for item in items(sequences):
        if isinstance(item, Memory):
            contigs.setdefault(item.name.partition(delimiter)[0], []).extend(item.contigs)
        else:
            paths += item.paths
    note(f"one sample for each name up to '{delimiter}'")
    return [FromGroups(paths, delimiter), *(FromMemory(name, each) for name, each in contigs.items())]


def load_sources(
    found: list[Source],
    reading: Reading,
    runner: Runner,
    room: int = UNLIMITED,
    raw_reads: RawReads = RawReads.UNEXAMINED,
    keep: bool = True,
    loci: bool = False,
) -> _core.Samples:
    """Past `room` bytes, or without `keep`, the samples are only measured."""
    reads = None if reading.kind is None else reading.kind == "reads"
    loading = _Loading(
        bool(reading.mask_lowercase), bool(reading.whole_headers), reads, raw_reads, room * keep, room, loci
    )
    try:
        with runner.job("reading") as job:
            samples = _core.load(job, found, loading)
    except InputError as error:
        if (first := re.match(r"(.*?), line 1: ", str(error))) and is_list(first[1]):
            raise InputError(
                f"{first[1]}: this is a list of files, and holds no sequence itself; give it with --list or "
                "--query-list, or in Python through read_list"
            ) from None
        raise
    report_empty(samples.empty_files, reading.skip_bad)
    if cut := samples.cut_names:
        warn(f"names such as {quoted(cut)} were cut at their first space; to keep them whole, give --whole-headers")
    start, names = 0, samples.names
    for source, count in zip(found, samples.counts, strict=True):
        if isinstance(source, FromRecords) and count > 1:
            _warn_of_pieces(source.path, names[start : start + count])
        start += count
    return samples


def is_list(path: str) -> bool:
    if not os.path.isfile(path) or _core.sequence_format(path):
        return False
    with open(path, "rb") as file:
        fields = re.split(r"[\t\r\n,;]", file.read(4096).decode(errors="replace"))
    return any(SEQUENCE_FILE.search(field.strip('" ')) for field in fields)


def are_contigs(names: Sequence[str]) -> bool:
    """Whether records are named as those of one draft are."""
    drafts = {found and found[1] for found in map(_DRAFT.fullmatch, names)}
    return all(map(_CONTIG.fullmatch, names)) or (len(drafts) == 1 and None not in drafts)


def _warn_of_pieces(file: str, names: list[str]) -> None:
    # A pipe cannot be looked at again.
    reads = len(names) >= MIN_READS and os.path.isfile(file) and _core.sequence_format(file) == "fastq"
    if reads or are_contigs(names):
        warn(
            f"{'stdin' if file == '-' else file}: its {len(names):,} records look like "
            f"{'reads' if reads else 'contigs'} ({quoted(names)}), and each was taken for a sample; "
            "give --per-file for one sample a file"
        )


def load(
    sequences: Sequences, reading: Reading, delimiter: str | None, runner: Runner, distinct: bool = True
) -> _core.Samples:
    """Whole sequences, for which a sketch will not do."""
    if delimiter is None:
        (found, sketches, _), _ = find_sources(sequences, None, reading)
        if sketches:
            raise InputError(f"{sketches[0].path}: this is a sketch, and whole sequences are needed; give those")
    else:
        refuse_options("with a delimiter", per_file=reading.per_file, per_record=reading.per_record, name=reading.name)
        found = _groups(sequences, delimiter)
    samples = load_sources(found, reading, runner)
    if distinct:
        require_distinct(samples.names, samples.origins)
    blank = [name for name, size in zip(samples.names, samples.sizes, strict=True) if not size.bases]
    warn_of_blanks(blank, reading.mask_lowercase)
    return samples
