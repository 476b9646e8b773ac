"""App-SpaM's counts and rules, and least squares by brute force, on scikit-bio trees."""

import math
from fractions import Fraction

from scipy.optimize import minimize

from reference.dna import reverse_complement
from reference.fswm import compare_windows, windows, word


def evidence(read, reference, patterns, threshold=0):
    """Matches, mismatches and sites. Every match counts, on both strands of both."""
    matches = mismatches = sites = 0
    for pattern in {*patterns, *(given[::-1] for given in patterns)}:
        theirs = {}
        for window in windows(reference, len(pattern)):
            theirs.setdefault(word(window, pattern), []).append(window)
        for window in windows([read, reverse_complement(read)], len(pattern)):
            for other in theirs.get(word(window, pattern), []):
                score, different, _ = compare_windows(window, other, pattern)
                if score > threshold:
                    matches, mismatches, sites = (matches + 1, mismatches + different, sites + pattern.count("0"))
    return matches, mismatches, sites


def hits(read, references, tree, patterns):
    """For each leaf with a finite distance, in the tree's order: matches, share of mismatches, distance."""
    found = {}
    for tip in tree.tips():
        matches, mismatches, sites = evidence(read, references[tip.name], patterns)
        if 4 * mismatches < 3 * sites:
            found[tip] = (matches, Fraction(mismatches, sites), -0.75 * math.log(1 - 4 * mismatches / sites / 3))
    return found


def best_two(found, mode):
    def rank(tip):
        matches, share, _ = found[tip]
        return (share, -matches) if "dist" in mode or mode == "least-squares" else (-matches, share)

    best = min(found, key=rank)
    return best, min((tip for tip in reversed(found) if tip is not best), key=rank, default=None)


def heuristic(tree, found, mode, x=4):
    """The node below the edge, and the distal and pendant lengths."""
    best, second = best_two(found, mode)
    clear = second is None or found[best][0] - found[second][0] > Fraction(found[best][0] + found[second][0]) / x
    if second is None or mode in ("min-dist", "spam-count") or (mode == "spam-x" and clear):
        d = found[best][2]
        return (best, d / 2, d / 2) if d < 2 * best.length else (best, best.length, d - best.length)
    ancestor = tree.lca([best, second])
    above = 0 if ancestor.is_root() else ancestor.length / 2
    pendant = max(0, sum(found[tip][2] - tip.distance(ancestor) - above for tip in (best, second)) / 2)
    if ancestor.is_root():
        edge = [best, *best.ancestors()][-2]
        return edge, edge.length, pendant
    return ancestor, above, pendant


def squared_error(found, node, distal, pendant):
    total = 0
    for tip, (_, _, d) in found.items():
        below = node is tip or node in tip.ancestors()
        path = tip.distance(node) + (distal if below else -distal) + pendant
        total += (d - path) ** 2 / d**2
    return total


def least_error(tree, found):
    def on(node):
        bounds = [(0, node.length), (0, None)]
        return minimize(lambda v: squared_error(found, node, *v), [node.length / 2, 0.01], bounds=bounds, tol=1e-12).fun

    return min(on(node) for node in tree.postorder(include_self=False))
