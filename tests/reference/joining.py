"""Distant Joining on a whole matrix, and Scoredist."""

import math

from Bio.Align import substitution_matrices

BLOSUM62 = substitution_matrices.load("BLOSUM62")


def distant_joining(matrix, start, count):
    chosen = list(start)
    while len(chosen) < count:
        rest = [item for item in range(len(matrix)) if item not in chosen]
        chosen.append(max(rest, key=lambda item: min(matrix[item][other] for other in chosen)))
    return chosen


def scoredist(first, second):
    columns = [(a, b) for a, b in zip(first, second, strict=True) if "-" not in (a, b)]
    chance = -0.5209 * len(columns)
    most = sum(BLOSUM62[a][a] + BLOSUM62[b][b] for a, b in columns) / 2
    return -133.7 * math.log((sum(BLOSUM62[a][b] for a, b in columns) - chance) / (most - chance))
