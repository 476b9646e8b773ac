"""Distances between unaligned sequences."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._anchor import Anchors
from pyspam._caveats import warn_about
from pyspam._comparison import Comparison
from pyspam._errors import InputError, counted, one_of, refuse_options
from pyspam._inputs import Sequences, load
from pyspam._jobs import Runner
from pyspam._spaced import Spaced

if TYPE_CHECKING:
    from skbio import DistanceMatrix

METHODS = ("fswm", "anchor")
MODELS = ("jc", "k2p", "raw", "logdet")


def compare(
    genomes: Sequences,
    *,
    method: str = "fswm",
    model: str = "jc",
    weight: int | None = None,
    dont_care: int | None = None,
    pattern: str | None = None,
    threshold: int | None = None,
    max_repeats: int | None = None,
    significance: float | None = None,
    mask_lowercase: bool = False,
    per_file: bool = False,
    per_record: bool = False,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
) -> Comparison:
    """Estimate the substitutions a site between every two samples, without aligning them.

    Parameters
    ----------
    genomes : path, folder, mapping or iterable
        FASTA, FASTQ or GenBank files, compressed or not; a mapping of name to ``str``, ``bytes``, a list of
        contigs or `pathlib.Path` objects; or scikit-bio or Biopython sequences. Several files or a folder
        give a sample a file, and one file a sample a record.
    method : {"fswm", "anchor"}
        Filtered spaced-word matches [1]_, or andi's anchor distances [2]_ for close genomes. An option of
        another method is an error.
    model : {"jc", "k2p", "raw", "logdet"}
        Jukes-Cantor, Kimura's two parameters, the plain share of mismatches, or (for anchors) LogDet.
    weight : int, default 12
        The pattern's match positions.
    dont_care : int, default 100
        The pattern's don't-care positions.
    pattern : str, optional
        Your own pattern, with 1 for a match position and 0 for a don't-care position.
    threshold : int, default 0
        A match is kept if its HOXD70 score is above this.
    max_repeats : int, default 256
        A spaced word with more copies than this in a sample is skipped there, with a warning.
    significance : float, default 0.025
        For anchors: how often a chance match may reach their minimum length.
    mask_lowercase : bool
        Treat lower-case letters as N.
    per_file, per_record : bool
        Say what a sample is, in place of the rule above.
    seed : int
        Another seed generates another pattern.
    threads : int, optional
        By default, the cores that this process may use. The result does not depend on it.
    quiet : bool
        Show no progress bar.

    Returns
    -------
    Comparison

    Warns
    -----
    PyspamWarning
        Once for the pairs without evidence, whose distance is NaN, and once for those with little.

    References
    ----------
    .. [1] Leimeister, Sohrabi-Jahromi and Morgenstern (2017). Fast and accurate phylogeny reconstruction
       using filtered spaced-word matches. Bioinformatics 33, 971-979.
    .. [2] Haubold, Klötzl and Pfaffelhuber (2015). andi: fast and accurate estimation of evolutionary
       distances between closely related genomes. Bioinformatics 31, 1169-1175.

    Examples
    --------
    >>> pair = pyspam.simulate(genomes=2, length=200_000, distance=0.1).genomes
    >>> print(f"{pyspam.compare(pair).distance[0, 1]:.2f}")
    0.10
    """
    one_of("model", model, MODELS)
    spaced: dict[str, Any] = {
        "weight": weight,
        "dont_care": dont_care,
        "pattern": pattern,
        "threshold": threshold,
        "max_repeats": max_repeats,
    }
    estimator: Anchors | Spaced
    if one_of("method", method, METHODS) == "anchor":
        refuse_options("to the anchor method", **spaced)
        estimator = Anchors.of(model, significance)
    else:
        refuse_options(f"to the {method} method", significance=significance, model_logdet=model == "logdet")
        estimator = Spaced.of(model, seed, **spaced)
    runner = Runner.of(threads, quiet)
    samples = load(genomes, runner, per_file=per_file, per_record=per_record, mask_lowercase=mask_lowercase)
    return compare_samples(samples, method, estimator, runner)


def compare_samples(samples: _core.Samples, method: str, estimator: Anchors | Spaced, runner: Runner) -> Comparison:
    ids = samples.names
    if len(ids) < 2:
        found = counted(len(ids), "sample") + "".join(f" ('{name}' from {samples.origins[0]})" for name in ids)
        raise InputError(f"found {found}, and a distance needs two; give several files, or one with a record each")
    with runner.job("comparing") as job:
        table, settings = estimator.compare(job, samples)
    warn_about(table, ids, method)
    return Comparison(ids, table, {"method": method, **settings})


def distances(genomes: Sequences, **options: Any) -> DistanceMatrix:
    """The distances of `compare` as a scikit-bio matrix.

    Parameters
    ----------
    genomes, **options
        As for `compare`.

    Returns
    -------
    skbio.DistanceMatrix
        A pair without evidence is NaN, with a warning.

    Examples
    --------
    >>> pyspam.distances(pyspam.simulate(genomes=3, length=20_000).genomes, model="k2p").ids
    ('genome1', 'genome2', 'genome3')
    """
    return compare(genomes, **options).distance_matrix()
