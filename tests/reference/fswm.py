"""Filtered spaced-word matches, one pair of genomes at a time."""

from collections import defaultdict
from functools import lru_cache

from reference.dna import HOXD70, is_transversion, reverse_complement, runs


def word(window, pattern):
    return "".join(base for base, symbol in zip(window, pattern, strict=True) if symbol == "1")


@lru_cache(1 << 16)
def compare_windows(first, second, pattern):
    """The score, mismatches and transversions over the don't-care positions."""
    sites = [(a, b) for a, b, symbol in zip(first, second, pattern, strict=True) if symbol == "0"]
    return (
        sum(HOXD70[site] for site in sites),
        sum(a != b for a, b in sites),
        sum(is_transversion(*site) for site in sites),
    )


def windows(contigs, length):
    return [run[start : start + length] for run in runs(contigs) for start in range(len(run) - length + 1)]


@lru_cache(256)
def occurrences(contigs, pattern, both_strands):
    """For each spaced word, its occurrences, each as the orientations in which it has that word."""
    found = defaultdict(list)
    for window in windows(contigs, len(pattern)):
        strands = sorted([window, reverse_complement(window)]) if both_strands else [window]
        if pattern == pattern[::-1]:
            least = min(word(strand, pattern) for strand in strands)
            found[least].append([strand for strand in strands if word(strand, pattern) == least])
        else:
            for strand in strands:
                found[word(strand, pattern)].append([strand])
    return found


def matches(first, second, pattern, threshold=0, max_repeats=256, both_strands=True):
    """The matches that are kept, as (word, index in first, index in second, score, mismatches, transversions)."""
    left, right = (occurrences(tuple(genome), pattern, both_strands) for genome in (first, second))
    for shared in left.keys() & right.keys():
        if max(len(left[shared]), len(right[shared])) > max_repeats:
            continue
        candidates = []
        for i, a in enumerate(left[shared]):
            for j, b in enumerate(right[shared]):
                options = [compare_windows(a[0], strand, pattern) for strand in b]
                best = min((-score, mismatches, transversions) for score, mismatches, transversions in options)
                if -best[0] > threshold:
                    candidates.append((best[0], a[0], b[0], i, j, *best[1:]))
        used_left, used_right = set(), set()
        for negated, _, _, i, j, mismatches, transversions in sorted(candidates):
            if i not in used_left and j not in used_right:
                used_left.add(i)
                used_right.add(j)
                yield shared, i, j, -negated, mismatches, transversions


def tally(first, second, pattern, **options):
    """Matches, sites, mismatches and transversions."""
    kept = list(matches(first, second, pattern, **options))
    return (len(kept), len(kept) * pattern.count("0"), sum(match[4] for match in kept), sum(match[5] for match in kept))
