"""Saving samples in the form that the spaced-word methods compare."""

from __future__ import annotations

import os
from typing import IO

from pyspam._distances import methods
from pyspam._distances.options import Estimating, Options, Resources
from pyspam._distances.request import Request
from pyspam._distances.sketch_contents import Contents
from pyspam._runtime.errors import OptionError, one_of
from pyspam._runtime.output import require_writable
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.patterns import SEED, Words, checked_scaled
from pyspam._samples.sketch_file import THINNED_FROM
from pyspam._samples.sources import Reading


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
    kind: str | None = None,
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
    method : {"fswm", "calibrated", "snp", "chained"}
        It matters only for raw reads. For all but ``fswm`` they are stored reduced to about one copy of their genome,
        which is far smaller and quicker.
    scaled, weight, dont_care, pattern, mask_lowercase, seed
        As for `compare`. They are stored, and any comparison with the sketch uses them.
    per_file, per_record, paired, skip_bad, whole_headers, name, kind, threads, quiet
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
    meant = methods.find(one_of("method", method, [name for name in methods.names() if methods.find(name).sketched]))
    # From there on, a sketch holds only part of a genome. The method says whether it can do with that.
    if checked_scaled(scaled) >= THINNED_FROM and not meant.thinned:
        raise OptionError(f"scaled samples the genome, and a sketch for {method} needs every base; leave it out")
    options = Options(
        Estimating(seed=seed),
        Words(weight, dont_care, pattern, scaled=scaled),
        Reading(per_file, per_record, mask_lowercase, paired, skip_bad, whole_headers, name, kind),
        Resources(threads=threads, quiet=quiet),
    )
    contents = Contents(Request.of(genomes, None, options), meant.raw_reads)
    contents.warn()
    contents.write(file)
