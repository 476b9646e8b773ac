"""Saving samples in the form that the spaced-word methods compare."""

from __future__ import annotations

import os
from typing import IO

from pyspam import _core
from pyspam._distances.gathering import read
from pyspam._distances.options import Estimating, Options, Resources
from pyspam._distances.request import Request
from pyspam._distances.spaced import Spaced
from pyspam._runtime import archive
from pyspam._runtime.errors import InputError, OptionError, note, one_of, quoted
from pyspam._runtime.output import binary_output, require_writable
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.patterns import SEED, Words, checked_scaled
from pyspam._samples.sketch_file import THINNED_FROM, SketchSettings
from pyspam._samples.sources import Reading

SKETCHED = ("fswm", "calibrated", "snp")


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
    samples, study = read(request, reduce=method)
    if not study.genomes:
        raise InputError("there are no samples to sketch; give some")
    spaced = study.method
    assert isinstance(spaced, Spaced)
    study.warn_of_inputs()
    spaced.warn_of_size(study.genomes)
    if raw := [genome.name for genome in study.genomes if genome.reads and not genome.sequencing]:
        note(f"stored all the reads of {quoted(raw)}; with -m calibrated the sketch is smaller, and its errors known")
    with request.runner.job("sketching") as job:
        blobs = _core.pack(job, samples, range(len(study.genomes)), spaced if spaced.scaled >= THINNED_FROM else None)
    settings = SketchSettings(spaced.pattern, spaced.scaled, study.mask_lowercase)
    described = [genome._asdict() for genome in study.genomes]
    header = {"settings": settings._asdict(), "samples": described, "by_record": request.collection.by_record}
    with binary_output(file) as out:
        archive.write(out, "sketch", header, blobs)
