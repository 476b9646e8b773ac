"""What chained distances should count, from an alignment that is known."""

import math

import numpy as np

from reference.dna import reverse_complement


def columns(paf, first, second):
    """Each aligned column: the contig and the position on both sides, and the two letters."""
    for line in paf.splitlines():
        query, length, start, end, strand, target, other_length, low, high, same, sites, *_ = line.split("\t")
        assert (int(length), int(other_length)) == (len(first[query]), len(second[target]))
        a, b = first[query][int(start) : int(end)], second[target][int(low) : int(high)]
        places = range(int(low), int(high))
        b, places = (b, places) if strand == "+" else (reverse_complement(b), reversed(places))
        assert (sum(map(str.__eq__, a, b)), len(a)) == (int(same), int(sites))
        for at, other, x, y in zip(range(int(start), int(end)), places, a, b, strict=True):
            yield (query, at), (target, other), x, y


def log_det(pairs):
    """Lake's distance over both strands, with the factor of Tamura and Kumar."""
    joint = np.zeros((4, 4))
    for a, b in pairs:
        joint["ACGT".index(a), "ACGT".index(b)] += 1
    joint = (joint + joint[::-1, ::-1]) / (2 * joint.sum())
    shares = (joint.sum(0) + joint.sum(1)) / 2
    return (
        -(1 - shares @ shares)
        / 3
        * math.log(np.linalg.det(joint) / math.sqrt(joint.sum(0).prod() * joint.sum(1).prod()))
    )


def evolved(text, share, indels, rng):
    """A descendant, and the pairs of positions that are homologous."""
    letters, homologous, at = [], set(), 0
    while at < len(text):
        if rng.random() < indels:
            size = rng.randint(1, 30)
            if rng.random() < 0.5:
                at += size
            else:
                letters += rng.choices("ACGT", k=size)
            continue
        homologous.add((at, len(letters)))
        letters.append(rng.choice("ACGT".replace(text[at], "")) if rng.random() < share else text[at])
        at += 1
    return "".join(letters), homologous
