"""Distances between unaligned sequences."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._distances.budget import Budget, ResultMemory
from pyspam._distances.comparison import Comparison
from pyspam._distances.estimates import Estimates
from pyspam._distances.gathering import Gathering, describe
from pyspam._distances.options import Estimating, Options, Resources
from pyspam._distances.request import Request
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.patterns import SEED, Words
from pyspam._samples.sources import Reading

if TYPE_CHECKING:
    from skbio import DistanceMatrix


def compare(
    genomes: Sequences,
    *,
    query: Sequences | None = None,
    method: str = Estimating.method,
    model: str | None = None,
    weight: int | None = None,
    dont_care: int | None = None,
    pattern: str | None = None,
    threshold: int | None = None,
    max_repeats: int | None = None,
    scaled: int | None = None,
    significance: float | None = None,
    skip_dense: str | tuple[int, int] | None = None,
    mask: StrPath | None = None,
    reference: StrPath | None = None,
    min_coverage: float | None = None,
    bootstrap: int | None = None,
    mask_lowercase: bool = False,
    per_file: bool = False,
    per_record: bool = False,
    paired: bool = False,
    skip_bad: bool = False,
    whole_headers: bool = False,
    name: str | None = None,
    kind: str | None = None,
    seed: int = SEED,
    max_memory: int | str | None = None,
    scheduler: str | None = None,
    client: Any = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Comparison:
    """Estimate the substitutions a site between every two samples, without aligning them.

    Parameters
    ----------
    genomes : path, folder, mapping or iterable
        Sequence files, compressed or not; a zip archive; a mapping of name to ``str``, ``bytes``, a list of
        contigs or `pathlib.Path` objects; or scikit-bio or Biopython sequences. Several files or a folder
        give a sample a file, and one file a sample a record. Files from `sketch` may be among them; the
        options that they store are then the defaults.
    query : path, folder, mapping or iterable, optional
        Compare these with `genomes`, and no other pairs.
    method : {"fswm", "calibrated", "anchor", "snp", "chained"}
        Filtered spaced-word matches [1]; the same matches with their biases corrected; andi's anchor
        distances [2] for close genomes; the whole number of SNPs, for outbreaks; or chains of aligned
        segments, for distant, small or repetitive genomes.
        An option of another method is an error.
    model : {"jc", "k2p", "raw", "logdet"}, optional
        Jukes-Cantor, Kimura's two parameters, the plain share of mismatches, or (for anchors and chains) LogDet. The
        default is ``k2p`` for the calibrated method, ``logdet`` for chains, and ``jc`` for the others.
    weight : int, default 12
        The pattern's match positions. The default rises, with a warning, for genomes of over 16.7 Mb.
    dont_care : int, default 100
        The pattern's don't-care positions.
    pattern : str, optional
        Your own pattern, with 1 for a match position and 0 for a don't-care position.
    threshold : int, default 0
        A match is kept if its HOXD70 score is above this.
    max_repeats : int, default 256
        A spaced word with more copies than this in a sample is skipped there, with a warning.
    scaled : int, default 1
        Use one spaced word in this many. The time falls, and the intervals widen.
    significance : float, default 0.025
        For anchors: how often a chance match may reach their minimum length.
    skip_dense : "N/WIDTH" or (N, WIDTH), optional
        For SNPs: leave out runs of N or more within WIDTH bases, such as recombination brings in.
    mask, reference : paths, optional
        For SNPs: leave out what aligns to these stretches of this genome. The mask is BED, or Gubbins's GFF.
    min_coverage : float, optional
        A pair with less coverage links nothing and ranks behind the others. It must hold for both samples under
        ``snp``, and otherwise for one. By default it follows the distance and the depth; 0 trusts every pair.
    bootstrap : int, optional
        Keep the evidence by stretch of genome, for this many `Comparison.replicates`.
    mask_lowercase : bool
        Treat lower-case letters as N.
    per_file, per_record : bool
        Say what a sample is, in place of the rule above.
    paired : bool
        Files whose names differ only in a mate's mark (``_R1``, ``_R2``, ``_1``, ``_2``) or a lane are one sample.
    skip_bad : bool
        Go on, with a warning, without the files that hold no sequence.
    whole_headers : bool
        Name a record's sample by its whole header, and not by the first word.
    name : str, optional
        Take standard input (``"-"``), or the only file, for one sample of this name.
    kind : {"assembly", "reads"}, optional
        What every sample is, in place of the guess from its records.
    seed : int
        Another seed generates another pattern, and draws other replicates.
    max_memory : int or str, optional
        Bytes, or a size such as ``"2G"``, for the whole process. The result does not depend on it. By default,
        nine tenths of what is available.
    scheduler, client : str or distributed.Client, optional
        A Dask cluster to do the work. Its workers need pyspam, and must see the files under the same paths.
        `threads` (here 1 by default) and `max_memory` then apply to each part.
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
    [1] Leimeister, Sohrabi-Jahromi and Morgenstern (2017). Fast and accurate phylogeny reconstruction
    using filtered spaced-word matches. Bioinformatics 33, 971-979.

    [2] Haubold, Klötzl and Pfaffelhuber (2015). andi: fast and accurate estimation of evolutionary
    distances between closely related genomes. Bioinformatics 31, 1169-1175.

    Examples
    --------
    >>> pair = pyspam.simulate(genomes=2, length=200_000, distance=0.1).genomes
    >>> print(f"{pyspam.compare(pair).distance[0, 1]:.2f}")
    0.10
    """
    options = Options(
        Estimating(method, model, significance, bootstrap, seed, skip_dense, min_coverage, mask, reference),
        Words(weight, dont_care, pattern, threshold, max_repeats, scaled),
        Reading(per_file, per_record, mask_lowercase, paired, skip_bad, whole_headers, name, kind),
        Resources(max_memory, scheduler, client, threads, quiet),
    )
    return compare_with(genomes, query, options)


def compare_with(genomes: Sequences, query: Sequences | None, options: Options) -> Comparison:
    request = Request.of(genomes, query, options)
    if options.resources.remote:
        from pyspam._distances.dask import compare_on

        return compare_on(request, options.resources)
    # Room for the arrays that most callers go on to ask for.
    return _finish(Gathering.of(request, ResultMemory(pair_bytes=80)))


def compare_samples(samples: _core.Samples, runner: Runner, budget: Budget) -> Comparison:
    """With the default options, for samples that are in memory already."""
    study = describe(samples, Request.of([], None, Options.of(threads=runner.threads)), None)
    return _finish(Gathering(samples, study, runner, budget, ResultMemory()))


def _finish(gathering: Gathering) -> Comparison:
    return Comparison(Estimates.of(gathering.study, *gathering.gather(), gathering.runner))


def distances(genomes: Sequences, *, method: str = Estimating.method, **options: Any) -> DistanceMatrix:
    """The distances of `compare` as a scikit-bio matrix.

    Parameters
    ----------
    genomes, method, **options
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
    return compare(genomes, method=method, **options).distance_matrix()
