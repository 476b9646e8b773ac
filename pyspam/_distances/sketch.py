"""Saving samples in the form that the spaced-word methods compare."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

from pyspam import _core
from pyspam._distances.gathering import read_counted
from pyspam._distances.options import Estimating, Options, Resources
from pyspam._distances.request import Request
from pyspam._distances.spaced import Spaced
from pyspam._runtime import archive
from pyspam._runtime.errors import InputError, OptionError, note, one_of, quoted
from pyspam._runtime.output import binary_output, require_writable
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.patterns import SEED, Words, checked_scaled
from pyspam._samples.sketch_file import THINNED_FROM, Sketch, SketchSettings
from pyspam._samples.sources import Reading, require_distinct

SKETCHED = ("fswm", "calibrated", "snp")
# Samples are packed so many at a time.
BATCH = 16


def sketch(
    genomes: Sequences,
    file: StrPath | IO[bytes],
    *,
    method: str = Estimating.method,
    scaled: int | None = None,
    weight: int | None = None,
    dont_care: int | None = None,
    pattern: str | None = None,
    mask_lowercase: bool = False,
    per_file: bool = False,
    per_record: bool = False,
    paired: bool = False,
    skip_bad: bool = False,
    whole_headers: bool = False,
    name: str | None = None,
    seed: int = SEED,
    threads: int | None = None,
    quiet: bool = False,
) -> None:
    """Save samples to a file that `compare` takes in place of their sequences, with the same result.

    Parameters
    ----------
    genomes : path, folder, mapping or iterable
        As for `compare`. Sketches may be among them, which is how a collection grows.
    file : path or binary file
        A path is replaced only once the new file is whole.
    method : {"fswm", "calibrated", "snp"}
        It matters only for raw reads. For the last two they are stored reduced to about one copy of their genome,
        which is far smaller and quicker.
    scaled, weight, dont_care, pattern, mask_lowercase, seed
        As for `compare`. They are stored, and any comparison with the sketch uses them.
    per_file, per_record, paired, skip_bad, whole_headers, name, threads, quiet
        As for `compare`.

    Examples
    --------
    >>> genomes = pyspam.simulate(genomes=3, length=50_000).genomes
    >>> new = {"new": genomes.pop("genome3")}
    >>> pyspam.sketch(genomes, "old.sketch", scaled=8)
    >>> pyspam.compare(["old.sketch", new]).ids
    ('genome1', 'genome2', 'new')
    """
    import zlib

    if isinstance(file, str | os.PathLike):
        require_writable(file)
    if method == "snp" and checked_scaled(scaled) >= THINNED_FROM:
        raise OptionError("scaled samples the genome, and an exact count of SNPs needs every base; leave it out")
    options = Options(
        Estimating("fswm" if one_of("method", method, SKETCHED) == "fswm" else "calibrated", seed=seed),
        Words(weight, dont_care, pattern, scaled=scaled),
        Reading(per_file, per_record, mask_lowercase, paired, skip_bad, whole_headers, name),
        Resources(threads=threads, quiet=quiet),
    )
    request = Request.of(genomes, None, options)
    # An indexed sketch is copied as it is, unless it has reads that may yet be reduced.
    copied = [
        each
        for each in request.collection.sketches
        if each.stored_index and not any(genome.reads and not genome.sequencing for genome in each.genomes)
    ]
    found = request.collection.found
    stored = {source: (each, at) for each in copied for at, source in enumerate(each.sources())}
    places = [stored.get(source) if isinstance(source, tuple) and len(source) == 6 else None for source in found]
    fresh = [source for source, place in zip(found, places, strict=True) if not place]
    samples, study, counts = read_counted(
        replace(request, collection=request.collection._replace(found=fresh)), reduce=method
    )
    # Each sample is in a sketch that is copied, or else among those that were read.
    order: list[tuple[Sketch | None, int]] = []
    numbers, remaining, origins = iter(range(len(study.genomes))), iter(counts), samples.origins
    for place in places:
        order += [place] if place else [(None, next(numbers)) for _ in range(next(remaining))]
    study = study._replace(genomes=[(old or study).genomes[at] for old, at in order])
    require_distinct(study.names, [old.path if old else origins[at] for old, at in order])
    if not study.genomes:
        raise InputError("there are no samples to sketch; give some")
    spaced = study.method
    assert isinstance(spaced, Spaced)
    study.warn_of_inputs()
    spaced.warn_of_size(study.genomes)
    if raw := [genome.name for genome in study.genomes if genome.reads and not genome.sequencing]:
        note(f"stored all the reads of {quoted(raw)}; with -m calibrated the sketch is smaller, and its errors known")
    job, indexer = request.runner.silent_job(), _core.Indexer()
    thinning = spaced if spaced.scaled >= THINNED_FROM else None
    batches = [range(start, min(start + BATCH, len(order))) for start in range(0, len(order), BATCH)]

    def packed(batch: range) -> tuple[list[int], list[bytes]]:
        new = [number for number in batch if not order[number][0]]
        return new, _core.pack(job, samples, [order[number][1] for number in new], thinning)

    def blobs() -> Iterator[bytes]:
        for batch in batches:
            new = iter(packed(batch)[1])
            for old, at in order[batch.start : batch.stop]:
                yield old.blob(at) if old else next(new)

    # The header comes first and has the checksums. Packing twice spares holding the blobs.
    table = [(old.blobs[at].size, old.blobs[at].checksum) if old else (0, 0) for old, at in order]
    markers = [old.markers[at] if old else 0 for old, at in order]
    with request.runner.waiting("Indexing"):
        for new, made in map(packed, batches):
            for number, blob, count in zip(new, made, indexer.add(job, new, made), strict=True):
                table[number], markers[number] = (len(blob), zlib.crc32(blob)), count
        for each in copied:
            assert each.stored_index
            indexer.copy(job, each.stored_index, [number for number, (old, _) in enumerate(order) if old is each])
        bits, index = indexer.finish(job)
    header = {
        "settings": SketchSettings(spaced.pattern, spaced.scaled, study.mask_lowercase)._asdict(),
        "samples": [genome._asdict() for genome in study.genomes],
        "by_record": request.collection.by_record,
        "index": {"bits": bits, "markers": markers},
    }
    with binary_output(file) as out, request.runner.waiting("Saving"):
        archive.write_header(out, "sketch", header, [*table, (len(index), zlib.crc32(index))])
        out.writelines(blobs())
        out.write(index)
