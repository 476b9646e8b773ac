"""Clusters from genomes, a comparison or a matrix."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._clusters.clusters import Clusters
from pyspam._clusters.job import Job, check_unit
from pyspam._clusters.linking import LINKAGES, Rule
from pyspam._clusters.previous import Previous
from pyspam._clusters.quality import read_scores
from pyspam._distances.comparison import Comparison
from pyspam._distances.options import Options
from pyspam._distances.rule import checked_min_coverage
from pyspam._matrices.checks import is_distance_matrix
from pyspam._runtime.errors import OptionError, one_of, real, refuse_options
from pyspam._runtime.tables import parse_table
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences

if TYPE_CHECKING:
    import pandas as pd
    from skbio import DistanceMatrix


def cluster(
    source: Sequences | Comparison | DistanceMatrix,
    *,
    within: float | Iterable[float],
    method: str | None = None,
    linkage: str = "single",
    min_coverage: float | None = None,
    quality: StrPath | Mapping[str, float] | None = None,
    exhaustive: bool = False,
    previous: StrPath | Clusters | None = None,
    plot: StrPath | None = None,
    metadata: StrPath | pd.DataFrame | None = None,
    **options: Any,
) -> Clusters:
    r"""Group the samples that are within a distance of each other.

    Clusters count from 1, by falling size and then by name, so the order of the input has no effect. Only
    a sound pair is linked, and a failed, partial or mixed sample never joins two clusters.

    Parameters
    ----------
    source : genomes, Comparison or skbio.DistanceMatrix
        Genomes as for `compare`, or distances that are already computed.
    within : float or iterable of float
        The largest distance that links two samples, in the method's unit. Each further one adds a column.
    method : {"fswm", "calibrated", "anchor", "snp", "chained"}, optional
        As for `compare`, if genomes are given.
    linkage : {"single", "complete", "representative"}
        A chain of links joins a cluster; or every two members are linked; or every member is linked to the
        cluster's representative. Representatives are chosen best first: assemblies before reads, then those of
        the same size as their neighbours, then the most contiguous. A `Comparison` does not know contiguity,
        and a matrix has only the names to go by.
    min_coverage : float, optional
        As for `compare`. It also applies to a `Comparison`, and to a matrix that was read from the ``pairs`` format.
    quality : path or mapping, optional
        Scores by which representatives are chosen first: CheckM's or CheckM2's table, or a name and a score.
    exhaustive : bool
        Compare every pair of genomes, without a screen.
    previous : path or Clusters, optional
        An earlier result for the same thresholds. Clusters keep their names, and a last column has each sample's
        earlier one.
    plot : path, optional
        A page (``.html``) with the clusters, their changes, the network and the counts; or the network as a picture.
    metadata : path or pandas.DataFrame, optional
        For the plot: a row for each sample. A column of dates gives a timeline.
    **options
        As for `compare`, if genomes are given.

    Returns
    -------
    Clusters

    Examples
    --------
    >>> _ = Path("snps.csv").write_text(",a,b,c\na,0,40,42\nb,40,0,3\nc,42,3,0\n")
    >>> pyspam.cluster(pyspam.read_matrix("snps.csv"), within=10).to_frame().iloc[:, :5]
      id  cluster  size nearest  distance
    0  b        1     2       c       3.0
    1  c        1     2       b       3.0
    2  a        2     1       b      40.0
    """
    rule = Rule(_thresholds(within), one_of("linkage", linkage, LINKAGES))
    refuse_options("to clusters", query=options.pop("query", None), bootstrap=options.get("bootstrap"))
    if linkage != "representative":
        refuse_options("without --linkage representative", quality=quality)
    if plot is None:
        refuse_options("without a plot", metadata=metadata is not None)
    else:
        from pyspam._plots import require_plottable

        require_plottable(plot)
    earlier, scores = _previous(previous, rule), None if quality is None else read_scores(quality)
    job = Job(rule, scores, checked_min_coverage(min_coverage), earlier, plot is not None)
    options |= {} if method is None else {"method": method}
    chosen = Options.of(**options, min_coverage=min_coverage)
    if isinstance(source, Comparison) or is_distance_matrix(source):
        settings = {name: value for name, value in options.items() if name not in ("threads", "quiet")}
        refuse_options("to distances that are already computed", **settings)
        if isinstance(source, Comparison):
            source._require_square()
            check_unit(rule, source._study.method.method)
            columns, network, unit = job.of_comparison(source._judged_by(job.min_coverage), {})
        else:
            columns, network, unit = job.of_matrix(source)
    else:
        columns, network, unit = job.of_genomes(source, chosen, exhaustive)
    changes, withdrawn = None, []
    if earlier:
        earlier.require_same_links(columns)
        columns, withdrawn = earlier.renamed(columns), sorted(earlier.entries.keys() - set(columns["id"]))
        changes = earlier.changes(columns)
    if network and plot is not None:
        from pyspam._plots.report import write_report

        write_report(
            replace(network.outbreak(columns, rule, unit), changes=changes, withdrawn=withdrawn), plot, metadata
        )
    return Clusters(columns, rule, changes, withdrawn)


def _previous(given: StrPath | Clusters | None, rule: Rule) -> Previous | None:
    if not isinstance(given, Clusters):
        return None if given is None else Previous.read(given, rule)
    if given.within != rule.within:
        raise OptionError(f"the previous clusters were made with other thresholds, {given.within}; give the same")
    given.write(text := io.StringIO())
    return Previous.of(parse_table(text.getvalue(), "the previous clusters"), rule)


def _thresholds(within: object) -> tuple[float, ...]:
    given = list(within) if isinstance(within, Iterable) and not isinstance(within, str | bytes) else [within]
    if not given:
        raise OptionError("within is empty; give the largest distance that links two samples")
    values = [real("within", each, 0, 1e9) for each in given]
    return tuple({_core.format_number(value): value for value in values}.values())
