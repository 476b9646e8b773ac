"""Counting SNPs between two genomes, a base at a time and with every seed followed."""

import re
from collections import Counter
from itertools import pairwise

from reference.dna import reverse_complement

K, SOLID, MAX_GAP = 31, 12, 128


def runs(genome):
    return [run for contig in genome for run in re.findall("[ACGT]+", contig.upper().replace("-", ""))]


def is_sampled(kmer):
    return kmer[13] == reverse_complement(kmer[17]) and (kmer[10] in "AG") != (kmer[20] in "AG")


def marks(texts):
    """The seeds by their canonical form, and the bases that are not single-copy."""
    kmers = {(r, i): text[i : i + K] for r, text in enumerate(texts) for i in range(len(text) - K + 1)}
    canonical = {place: min(kmer, reverse_complement(kmer)) for place, kmer in kmers.items()}
    copies = Counter(canonical.values())
    seeds = {kmer: place for place, kmer in canonical.items() if copies[kmer] == 1 and is_sampled(kmer)}
    around = {
        (r, i): (r, min(max(i - K // 2, 0), len(text) - K)) for r, text in enumerate(texts) for i in range(len(text))
    }
    return seeds, {base for base, place in around.items() if copies[canonical.get(place)] > 1}


def bridged(a, b):
    differences = sum(map(str.__ne__, a, b))
    shifted = any(a[s:] == b[:-s] or b[s:] == a[:-s] for s in range(1, min(4, len(a) - 4) + 1))
    return differences < 3 or (len(a) <= MAX_GAP and differences <= 4 + len(a) // 4 and not shifted)


def reach(a, b):
    """How far two texts stay homologous."""
    marked = "".join("=" if x == y else "x" for x, y in zip(a, b, strict=False))
    for gap in re.finditer(f"x(={{0,{SOLID - 1}}}x)*", marked):
        rest, count = len(marked) - gap.end(), gap[0].count("x")
        if rest >= SOLID:
            passes = bridged(a[gap.start() : gap.end()], b[gap.start() : gap.end()])
        else:
            passes = (count == 1 and rest >= 2) or (count == 2 and len(marked) - gap.start() >= 10)
        if not passes:
            return gap.start()
    return len(marked)


def chains(first, second, seeds):
    """Each is its two runs, its strand, and its pairs of positions in the order of the first genome."""
    found = set()
    for kmer in seeds[0].keys() & seeds[1].keys():
        (r, i), (s, j) = seeds[0][kmer], seeds[1][kmer]
        a, b = first[r], second[s]
        reverse = a[i : i + K] != b[j : j + K]
        b, j = (reverse_complement(b), len(b) - K - j) if reverse else (b, j)
        steps = range(-reach(a[:i][::-1], b[:j][::-1]), K + reach(a[i + K :], b[j + K :]))
        found.add((r, s, reverse, tuple((i + t, len(b) - 1 - j - t if reverse else j + t) for t in steps)))
    return found


def count(first, second, dense=None):
    """The substitutions and the sites."""
    texts = runs(first), runs(second)
    seeds, repeats = zip(*map(marks, texts), strict=True)
    found = chains(*texts, seeds)
    cover = [Counter((chain[side], pair[side]) for chain in found for pair in chain[3]) for side in (0, 1)]

    def differs(r, s, reverse, i, j):
        return texts[0][r][i] != (reverse_complement(texts[1][s][j]) if reverse else texts[1][s][j])

    aligned = [(r, s, reverse, *pair) for r, s, reverse, pairs in found for pair in pairs]
    for left in found:
        for right in (each for each in found if each[:3] == left[:3]):
            (r, s, reverse), step = left[:3], -1 if left[2] else 1
            ends, starts = left[3][-1], right[3][0]
            gaps = range(ends[0] + 1, starts[0]), range(ends[1] + step, starts[1], step)
            length = min(map(len, gaps))
            free = not any(cover[side][left[side], at] for side in (0, 1) for at in gaps[side])
            alone = all(cover[side][left[side], pair[side]] == 1 for side in (0, 1) for pair in (ends, starts))
            if not (0 < length <= 32 and len(gaps[0]) != len(gaps[1]) and free and alone):
                continue
            ahead = list(zip(*gaps, strict=False))
            behind = list(zip(*(gap[-length:] for gap in gaps), strict=True))
            ways = [ahead[:split] + behind[split:] for split in range(length + 1)]
            wrong = [{pair for pair in way if differs(r, s, reverse, *pair)} for way in ways]
            best = [index for index, each in enumerate(wrong) if len(each) == min(map(len, wrong))]
            cost = len(wrong[best[0]])
            a, b = ("".join(texts[side][left[side]][at] for at in gaps[side]) for side in (0, 1))
            b = reverse_complement(b)[::-1] if reverse else b
            overlaps = [list(zip(x[at:], y, strict=False)) for x, y in ((a, b), (b, a)) for at in range(len(x))]
            shifted = any(len(pairs) >= 4 and all(x == y for x, y in pairs) for pairs in overlaps)
            plain = cost <= 1 + length // 8 or (cost <= 3 and length >= 2 * cost + 2 and not shifted)
            if plain and wrong[best[0]] == wrong[best[-1]]:
                aligned += [(r, s, reverse, *pair) for pair in set(ways[best[0]]) & set(ways[best[-1]])]
    sites = [
        (r, s, reverse, i, j)
        for r, s, reverse, i, j in aligned
        if all(base not in repeats[side] and cover[side][base] < 2 for side, base in enumerate([(r, i), (s, j)]))
    ]
    snps = [((r, i), (s, j)) for r, s, reverse, i, j in sites if differs(r, s, reverse, i, j)]
    crowded = set()
    for side in (0, 1) if dense else ():
        order = sorted(snps, key=lambda snp: snp[side])
        for start in range(len(order) - dense[0] + 1):
            group = order[start : start + dense[0]]
            one_run = all(a[side][0] == b[side][0] for a, b in pairwise(group))
            if one_run and group[-1][side][1] - group[0][side][1] < dense[1]:
                crowded.update(group)
    return len(snps) - len(crowded), len(sites)
