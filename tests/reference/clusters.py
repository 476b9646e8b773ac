"""Clustering by the definitions. `distance` maps each ordered pair of names to a number, which may be NaN."""

from itertools import combinations


def _agglomerated(names, distance, within, height):
    groups = [frozenset([name]) for name in names]
    while True:
        joins = []
        for a, b in combinations(groups, 2):
            pairs = [(distance[x, y] if distance[x, y] <= within else 1e99, *sorted((x, y))) for x in a for y in b]
            if height(pairs)[0] <= within:
                joins.append((height(pairs), a, b))
        if not joins:
            return groups
        _, a, b = min(joins)
        groups = [group for group in groups if group not in (a, b)] + [a | b]


def single(names, distance, within):
    return _agglomerated(names, distance, within, min)


def complete(names, distance, within):
    return _agglomerated(names, distance, within, max)


def representatives(best_first, distance, within):
    chosen = []
    for name in best_first:
        if not any(distance[name, other] <= within for other in chosen):
            chosen.append(name)
    return {name: min((distance[name, x], x) for x in chosen if distance[name, x] <= within)[1] for name in best_first}


def representative(names, distance, within):
    heads = representatives(sorted(names), distance, within)
    return [{name for name in names if heads[name] == head} for head in set(heads.values())]


def numbered(groups):
    ordered = sorted(groups, key=lambda group: (-len(group), min(group)))
    return {name: number for number, group in enumerate(ordered, 1) for name in group}
