"""Distances that are already computed, with the standing of each pair."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspam import _core
from pyspam._distances import methods
from pyspam._distances.comparison import Comparison
from pyspam._distances.options import Estimating
from pyspam._distances.rule import SOUND, THIN, Member, is_biased
from pyspam._matrices.checks import Matrix, given_matrix
from pyspam._runtime.errors import OptionError, counted, some, warn
from pyspam._samples.flags import Verdict

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# As in rust/quality/src/relatives.rs.
ALIKE, WHOLE, DOUBLE = 1.1, 1.3, 1.6
# The SNPs that gaps in good genomes may hide.
SLACK = 8


class Judged(NamedTuple):
    ids: list[str]
    values: NDArray[np.float64]
    # None for a matrix that has only distances.
    standings: NDArray[np.uint8] | None
    verdicts: list[Verdict]

    def related_values(self) -> NDArray[np.float64]:
        """With NaN for the thin pairs, which may be strangers."""
        import numpy as np

        return self.values if self.standings is None else np.where(self.standings == THIN, np.nan, self.values)

    def unsound(self) -> NDArray[np.bool_] | None:
        """The pairs that have a distance that cannot be trusted, or None if there are none."""
        import numpy as np

        if self.standings is None:
            return None
        found: NDArray[np.bool_] = (self.standings != SOUND) & np.isfinite(self.values)
        return found if found.any() else None


def judged(source: Any, min_coverage: float | None = None) -> Judged:
    """From a Comparison, a scikit-bio matrix or a `Matrix`."""
    if isinstance(source, Comparison):
        source._require_square()
        result = source._judged_by(min_coverage)
        return Judged(list(result.ids), result._distances(), result._standings(), result._study.verdicts)
    matrix = source if isinstance(source, Matrix) else given_matrix(source)
    if matrix.coverages is None:
        if min_coverage:
            raise OptionError("min-coverage needs coverages, and this matrix has none; give one in the pairs format")
        return Judged(matrix.ids, matrix.values, None, [Verdict()] * len(matrix.ids))
    return _by_coverages(matrix, matrix.coverages.shares, matrix.coverages.rates, min_coverage)


def _by_coverages(
    matrix: Matrix, shares: NDArray[np.float64], rates: NDArray[np.float64], least: float | None
) -> Judged:
    """A file does not name its method. Whole numbers are counts, and the default method has the most lenient limits."""
    import numpy as np

    ids, values = matrix.ids, matrix.values
    counts = not (values[np.isfinite(values)] % 1).any()
    rates = np.where(np.isfinite(values), np.where(np.isnan(rates), 0 if counts else values, rates), np.nan)
    verdicts = _verdicts(shares)
    if counts:
        verdicts = [each._replace(short=short) for each, short in zip(verdicts, _short(shares), strict=True)]
    for sample in _between(values, np.minimum(shares, shares.T) >= 1 / WHOLE) if counts else ():
        verdicts[sample] = verdicts[sample] if verdicts[sample].flags else Verdict(["mixed"], None, "sites")
    members = [Member(biased=is_biased(each, counts), suspect=each.suspect) for each in verdicts]
    rule = _core.Rule(methods.find("snp" if counts else Estimating.method).expected, least, members)
    rows = (
        rule.standings(at, rates[at].tolist(), shares[at].tolist(), shares[:, at].tolist()) for at in range(len(ids))
    )
    standings = np.frombuffer(b"".join(rows), np.uint8).reshape(values.shape).copy()
    np.fill_diagonal(standings, SOUND)
    result = Judged(ids, values, standings, verdicts)
    if (unsound := result.unsound()) is not None:
        pairs = np.argwhere(np.triu(unsound))
        warn(
            f"by the matrix's coverages, the distance of {counted(len(pairs), 'pair')} may be far too low: "
            f"{some((f'{ids[a]!r} with {ids[b]!r}' for a, b in pairs), len(pairs))}. Such a pair links nothing; "
            "--min-coverage sets that rule, as skims need"
        )
    return result


def _between(counts: NDArray[np.float64], whole: NDArray[np.bool_]) -> Iterator[int]:
    """The samples that are near to two others which are far apart. Counts cannot do that, unless they miss sites."""
    import numpy as np

    known = np.where(whole, counts, np.nan)
    for sample, row in enumerate(known):
        if not np.isnan(row).all():
            nearest = np.nanargmin(row)
            if (known[nearest] > 2 * (row[nearest] + row) + SLACK).any():
                yield sample


def _verdicts(shares: NDArray[np.float64]) -> list[Verdict]:
    """The two coverages of a pair are in the ratio of its samples' sizes."""
    import numpy as np

    others = shares.T
    related = np.maximum(shares, others) >= 0.5
    np.fill_diagonal(related, False)
    larger, smaller = related & (shares >= WHOLE * others), related & (others >= WHOLE * shares)
    alike = (related & ~larger & ~smaller).sum(axis=1)
    partial = larger.sum(axis=1) > alike + (alike > 0)
    halves = (related & (others >= DOUBLE * shares) & ~partial).sum(axis=1)
    mixed = (halves >= 2) & (halves > alike)
    return [
        Verdict(["mixed"], None, "twice") if two else Verdict(["partial"] * bool(part))
        for two, part in zip(mixed, partial, strict=True)
    ]


def _short(shares: NDArray[np.float64]) -> list[bool]:
    """Whether the samples with which each has most in common are all larger."""
    import numpy as np

    others = shares.T
    common = np.nan_to_num(np.minimum(shares, others))
    np.fill_diagonal(common, 0)
    larger, smaller = shares >= ALIKE * others, others >= ALIKE * shares
    best = np.where(larger, common, 0).max(axis=1, initial=0)
    found: list[bool] = (best > np.where(larger | smaller, 0, common).max(axis=1, initial=0.5)).tolist()
    return found
