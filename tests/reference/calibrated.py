"""The calibrated estimator for the default shape of pattern, by enumeration."""

from functools import cache
from itertools import product
from math import comb

import numpy as np
from scipy.optimize import fsolve
from scipy.stats import binom

from reference import fswm
from reference.dna import HOXD70, is_transversion

SITES, LENGTH, FLANK = 100, 112, 15


@cache
def kept_ways(mismatches):
    """The probability of each pair of flank counts that passes the test for indels."""
    ways = {
        (left, right): comb(FLANK, left) * comb(FLANK, right) * comb(SITES - 2 * FLANK, mismatches - left - right)
        for left, right in product(range(FLANK + 1), repeat=2)
        if left + right <= mismatches
    }
    total = comb(SITES, mismatches)

    def fails(way):
        uneven = sum(count for count in ways.values() if count > ways[way]) > 0.95 * total
        piled = max(way) * (SITES - 2 * FLANK) > (mismatches - sum(way)) * FLANK
        return uneven and (piled or sum(way) <= 1)

    return {way: count / total for way, count in ways.items() if not fails(way)}


@cache
def weight(mismatches):
    cap = 12 if mismatches <= 24 else 1.75
    stands_for = min(comb(LENGTH, mismatches) / comb(SITES, mismatches), cap)
    return round(32 * stands_for / sum(kept_ways(mismatches).values()))


def is_repeat(copies, index, pattern, threshold):
    own = copies[index]
    others = (strand for other in copies if other != own for strand in other)
    return any(fswm.compare_windows(own[0], strand, pattern)[0] > threshold for strand in others)


def observed(first, second, pattern, threshold):
    """The weighted mean of the mismatches, and the share of transversions."""
    left, right = (fswm.occurrences(tuple(genome), pattern, True) for genome in (first, second))
    sums, seen = np.zeros(4), set()
    for word, i, j, _, mismatches, transversions in fswm.matches(first, second, pattern, threshold):
        a = left[word][i][0]
        b = max(right[word][j], key=lambda strand: fswm.compare_windows(a, strand, pattern))
        differing = [x != y for x, y, symbol in zip(a, b, pattern, strict=True) if symbol == "0"]
        counted = weight(mismatches) * ((sum(differing[:FLANK]), sum(differing[-FLANK:])) in kept_ways(mismatches))
        texts = a, right[word][j][0]
        if (
            texts in seen
            or is_repeat(left[word], i, pattern, threshold)
            or is_repeat(right[word], j, pattern, threshold)
        ):
            counted = 0
        seen.add(texts)
        sums += counted, counted * mismatches, mismatches, transversions
    return sums[1] / sums[0], sums[3] / sums[2]


@cache
def passing(threshold):
    """The probability of passing the filter by mismatches and transversions, for equally common bases."""
    kinds = [[], [], []]
    for (a, b), score in HOXD70.items():
        kinds[0 if a == b else 1 + is_transversion(a, b)].append(score)
    powers = []
    for scores in kinds:
        one, sums = np.bincount(np.array(scores) - min(scores)) / len(scores), [np.ones(1)]
        for _ in range(SITES):
            sums.append(np.convolve(sums[-1], one))
        powers.append((min(scores), sums))
    (same, a), (transition, _), (transversion, c) = powers
    table = np.zeros((SITES + 1, SITES + 1))
    for m in range(SITES + 1):
        for v in range(m + 1):
            least = same * (SITES - m) + transition * (m - v) + transversion * v
            table[m, v] = np.convolve(a[SITES - m], c[v])[max(threshold + 1 - least, 0) :].sum()
    return table


def mismatch_share(first, second, pattern, threshold=0):
    mean, ratio = observed(first, second, pattern, threshold)
    m, v = np.indices((SITES + 1, SITES + 1))
    weights = np.array([weight(count) * sum(kept_ways(count).values()) for count in range(SITES + 1)])[:, None]

    def errors(shares):
        kept = binom.pmf(m, SITES, shares[0]) * binom.pmf(v, m, shares[1]) * passing(threshold)
        return (kept * weights * m).sum() / (kept * weights).sum() - mean, (kept * v).sum() / (kept * m).sum() - ratio

    return fsolve(errors, (mean / SITES, ratio), xtol=1e-11)[0]
