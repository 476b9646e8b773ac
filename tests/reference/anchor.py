"""Anchor distances with the rules of andi 0.14, by searching strings."""

import math
from collections import Counter
from itertools import count

from reference.dna import is_transversion, reverse_complement, runs


def minimum_length(gc_share, length, significance):
    g = gc_share / 2
    for x in count(1):
        words = [g**k * (0.5 - g) ** (x - k) for k in range(x + 1)]
        if sum(math.comb(x, k) * 2**x * t * (1 - t) ** length for k, t in enumerate(words)) >= 1 - significance:
            return x


def longest_match(query, start, text):
    """Its length, and its position if it is unique."""
    length = 0
    while start + length < len(query) and query[start : start + length + 1] in text:
        length += 1
    match = query[start : start + length]
    return length, text.find(match) if length and text.find(match) == text.rfind(match) else None


def anchors(query, text, minimum):
    """(Start in the query, start in the text, length) along one run. Runs of the text end with '$'."""
    found, start = [], 0
    while start < len(query):
        length = 0
        if found and start - found[-1][0] - found[-1][2] <= minimum:
            position = found[-1][1] + start - found[-1][0]
            if "$" not in text[found[-1][1] : position]:
                while start + length < len(query) and query[start + length] == text[position + length]:
                    length += 1
        if length < minimum:
            length, position = longest_match(query, start, text)
        if length >= minimum and position is not None:
            found.append((start, position, length))
        start += length + 1
    return found


def one_way(query, subject, significance):
    """The number of anchors that count, and the aligned pairs of bases."""
    bases = "".join(runs(subject))
    text = "".join(f"{run}${reverse_complement(run)}$" for run in runs(subject))
    minimum = minimum_length(sum(base in "GC" for base in bases) / max(len(bases), 1), 2 * len(bases), significance)
    used, pairs = 0, Counter()
    for run in runs(query):
        chains = []
        for start, position, length in anchors(run, text, minimum):
            last = chains[-1][-1] if chains else None
            if last and position - start == last[1] - last[0] and "$" not in text[last[1] : position]:
                chains[-1].append((start, position, length))
            else:
                chains.append([(start, position, length)])
        for chain in chains:
            if len(chain) > 1 or chain[0][2] >= 2 * minimum:
                used += len(chain)
                pairs.update(zip(run[chain[0][0] : chain[-1][0] + chain[-1][2]], text[chain[0][1] :], strict=False))
    return used, pairs


def pooled(first, second, significance=0.025):
    (there, forward), (back, backward) = (one_way(first, second, significance), one_way(second, first, significance))
    return there + back, forward + Counter({(b, a): number for (a, b), number in backward.items()})


def tally(first, second, significance):
    used, pairs = pooled(first, second, significance)
    mismatches = sum(number for (a, b), number in pairs.items() if a != b)
    return (used, pairs.total(), mismatches, sum(number for pair, number in pairs.items() if is_transversion(*pair)))
