"""The samples of a sketch that is being made, and writing them with their index."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, NamedTuple, cast

from pyspam import _core
from pyspam._distances.gathering import read
from pyspam._distances.methods.spaced import Spaced
from pyspam._distances.request import Request
from pyspam._runtime import archive
from pyspam._runtime.errors import InputError, note, quoted, warn
from pyspam._runtime.output import binary_output
from pyspam._runtime.text import StrPath
from pyspam._samples.kinds import FromSketch
from pyspam._samples.sketch_file import THINNED_FROM, Sketch, SketchSettings, unchanged
from pyspam._samples.sources import RawReads, require_distinct

# Samples are packed so many at a time.
BATCH = 16


class _Origin(NamedTuple):
    """A sample's number in the sketch that it is copied from, or without one among the samples that were read."""

    sketch: Sketch | None
    number: int


class _Directory(NamedTuple):
    # The size and the checksum of each sample's blob.
    blobs: list[tuple[int, int]]
    markers: list[int]
    bits: int
    stored_index: bytes


def _can_be_copied(sketch: Sketch) -> bool:
    """It has an index, no reads that may yet be reduced, and all the traits that its bases can give."""
    if sketch.settings.scaled < THINNED_FROM and not all(each.traits or each.sequencing for each in sketch.genomes):
        return False
    return bool(sketch.stored_index) and not any(each.reads and not each.sequencing for each in sketch.genomes)


class Contents:
    def __init__(self, request: Request, raw_reads: RawReads) -> None:
        self._request, found = request, request.collection.found
        self._copied = list(filter(_can_be_copied, request.collection.sketches))
        stored = {source: _Origin(each, at) for each in self._copied for at, source in enumerate(each.sources())}
        places = [stored.get(source) if isinstance(source, FromSketch) else None for source in found]
        fresh = request.collection._replace(
            found=[each for each, place in zip(found, places, strict=True) if not place]
        )
        self._samples, study = read(replace(request, collection=fresh), raw_reads=raw_reads)
        self._origins: list[_Origin] = []
        numbers, counts, files = iter(range(len(study.genomes))), iter(self._samples.counts), self._samples.origins
        for place in places:
            self._origins += [place] if place else [_Origin(None, next(numbers)) for _ in range(next(counts))]
        self._study = study.with_genomes([(old or study).genomes[at] for old, at in self._origins], request.runner)
        require_distinct(self._study.names, [old.path if old else files[at] for old, at in self._origins])
        if not self._origins:
            raise InputError("there are no samples to sketch; give some")
        self._words = cast(Spaced, study.method)

    def warn(self) -> None:
        self._study.warn_of_inputs()
        verdicts = self._study.verdicts
        if (
            self._request.collection.by_record
            and not self._request.reading.per_record
            and 2 * sum(each.unrelated for each in verdicts) > len(verdicts) > 1
        ):
            warn(
                f"each record became a sample ({quoted(self._study.names)}), but most have nothing in common; if they "
                "are the contigs of one genome, sketch it again with --per-file"
            )
        self._words.warn_of_size(self._study.genomes)
        if raw := [genome.name for genome in self._study.genomes if genome.reads and not genome.sequencing]:
            note(
                f"stored all the reads of {quoted(raw)}; with -m calibrated the sketch is smaller, and its errors known"
            )

    def _packed(self) -> Iterator[tuple[range, dict[int, bytes]]]:
        """Each batch of samples, with the blobs of those that were read."""
        thinning = self._words if self._words.scaled >= THINNED_FROM else None
        job, origins = self._request.runner.silent_job(), self._origins
        for start in range(0, len(origins), BATCH):
            batch = range(start, min(start + BATCH, len(origins)))
            new = [at for at in batch if not origins[at].sketch]
            blobs = _core.pack(job, self._samples, [origins[at].number for at in new], thinning)
            yield batch, dict(zip(new, blobs, strict=True))

    def _directory(self) -> _Directory:
        job, indexer, origins = self._request.runner.silent_job(), _core.Indexer(), self._origins
        blobs = [(old.blobs[at].size, old.blobs[at].checksum) if old else (0, 0) for old, at in origins]
        markers = [old.markers[at] if old else 0 for old, at in origins]
        for _, new in self._packed():
            for (at, blob), count in zip(new.items(), indexer.add(job, list(new), list(new.values())), strict=True):
                blobs[at], markers[at] = (len(blob), zlib.crc32(blob)), count
        for each in self._copied:
            indexer.copy(job, each.stored_index, [at for at, (old, _) in enumerate(origins) if old is each])
        return _Directory(blobs, markers, *indexer.finish(job))

    def write(self, file: StrPath | IO[bytes]) -> None:
        """The header comes first and has the checksums. Packing twice spares holding the blobs."""
        runner, study = self._request.runner, self._study
        with runner.waiting("Indexing"), unchanged(self._copied):
            blobs, markers, bits, index = self._directory()
        header = {
            "settings": SketchSettings(self._words.pattern, self._words.scaled, study.mask_lowercase)._asdict(),
            "samples": [genome.fields() for genome in study.genomes],
            "by_record": self._request.collection.by_record,
            "index": {"bits": bits, "markers": markers},
        }
        with binary_output(file) as out, runner.waiting("Saving"), unchanged(self._copied):
            archive.write_header(out, "sketch", header, [*blobs, (len(index), zlib.crc32(index))])
            for batch, new in self._packed():
                for at in batch:
                    old, number = self._origins[at]
                    out.write(old.blob(number) if old else new[at])
            out.write(index)
