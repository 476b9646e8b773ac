"""From what the markers say to the comparisons that are needed."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._distances.request import Request
from pyspam._distances.study import Study
from pyspam._distances.subset import compared
from pyspam._distances.work import Choice
from pyspam._runtime.errors import OptionError
from pyspam._runtime.groups import Groups
from pyspam._runtime.memory import MB

# Beyond this distance, related samples may share no marker.
REACH = 0.2
# The margin for chance; see rust/screen/src/shared.rs.
MARGIN = 2.0
# A marker has this many bases, and one in so many starts one.
CORE, SPACING = 16, 256
# A sound pair is taken to share at least these parts of the words that its least coverage stands for. Uneven
# rates spare more markers, and make a match stand for more windows.
OF_MARKERS, OF_MATCHES = 0.9, 0.5
# A join has a fixed cost, so small groups go together up to this many samples. More would add chance matches.
BLOCK = 8
# Pair by pair beats the join up to so many pairs for each sample, and so many shared markers for each marker.
PARTNERS, SHARINGS = 100, 5
# And while the largest sample has at most so many times the mean length.
UNEQUAL = 8
# Pair by pair, small groups go together up to so many samples or bases.
BATCH, BATCH_BASES = 256, 100_000_000
PAIR_BYTES, SHELF_BYTES = 200, 60_000

# For each row, the samples that it is to be compared with, and the distance beyond which each is not wanted.
Links = dict[int, dict[int, float]]


class NearPairs(NamedTuple):
    """Every pair within a distance, and each sample's nearest as far as they lie within `ceiling`."""

    within: float | None = None
    nearest: int | None = None
    ceiling: float = math.inf
    # The thresholds of single linkage, for which it is enough that the pairs within them join the same samples.
    linkage: tuple[float, ...] = ()


class Source(NamedTuple):
    fetch: Callable[[list[int]], _core.Samples]
    # All samples, if they are in memory.
    held: _core.Samples | None


def left_out(lengths: Sequence[int]) -> int:
    """The parts of the markers' rule to leave out, so that nearly every sample has enough markers."""
    short, total = sorted(lengths)[len(lengths) // 20], sum(lengths)
    affordable = [parts for parts in range(4) if not parts or total * 4**parts <= 32e6 * SPACING]
    enough = (parts for parts in affordable if short * 4**parts >= (400 if parts else 220) * SPACING)
    return next(enough, affordable[-1])


class Search:
    def __init__(self, request: Request, study: Study, screen: _core.Screen, source: Source, denser: int = 0) -> None:
        self._request, self._study, self._screen, self._source = request, study, screen, source
        count, self._first, self._markers = len(study.genomes), study.queries or 0, screen.markers
        self._rows, self._columns = range(study.queries or count), range(self._first, count)
        # A sparsely sampled distance has an error of its own, and dense markers count a mismatch several times.
        self._margin = MARGIN * math.sqrt((1 + study.method.sampling * 4**denser / 400) * (1 + (4**denser - 1) / 8))
        # Small samples have no markers, and the errors of raw reads count as mismatches.
        self._unsure = {
            number
            for number, genome in enumerate(study.genomes)
            if not self._markers[number] or (genome.reads and not (genome.sequencing and genome.sequencing.cutoff))
        }
        self.found, self.skipped = _core.Found(count, study.queries), [0] * count
        self._pairs = 0

    def _most_rate(self, limit: float) -> float:
        """No model gives less for a share of mismatches than Jukes-Cantor does."""
        return min(limit, 1) if self._study.method.model == "raw" else -0.75 * math.expm1(-limit / 0.75)

    def _least_share(self, limit: float, bases: int) -> float:
        """Of the words of so many bases, what a pair within the limit shares unless it is thin."""
        expected, coverage, rate = self._study.method.expected, self._study.min_coverage, self._most_rate(limit)
        if coverage is None:
            coverage = expected.start * math.exp(-rate / expected.scale) * (rate <= expected.reach)
        return coverage * (1 - rate) ** bases if limit <= REACH else 0

    def _within(self, row: int, limit: float) -> list[int]:
        """The samples that may be within the limit, and are yet to be compared with this one."""
        if limit > REACH or row in self._unsure:
            return self.found.missing(row, self._columns)
        columns = self._screen.within(row, limit, OF_MARKERS * self._least_share(limit, CORE), self._margin)
        near = {self._first + column for column in columns}
        return self.found.missing(row, sorted(near.union(each for each in self._unsure if each >= self._first)))

    def run(self, wanted: NearPairs) -> bool:
        """First the likeliest neighbours, whose distances then say how far to look. False if it does not pay."""
        links: Links = {row: {} for row in self._rows}
        for row in self._rows:
            if wanted.within is not None:
                links[row] = dict.fromkeys(self._within(row, wanted.within), wanted.within)
            if wanted.nearest:
                links[row] |= {self._first + each: math.inf for each in self._screen.likeliest(row, wanted.nearest)}
        if not self._compare(links, square=self._study.queries is None):
            return False
        if not wanted.nearest:
            return True
        limits = {row: min(self.found.ranked(row, wanted.nearest), wanted.ceiling) for row in self._rows}
        return self._compare(
            {row: dict.fromkeys(self._within(row, at), at) for row, at in limits.items()}, square=False
        )

    def _largest(self, group: list[int]) -> int:
        return max(self._study.genomes[each].bases for each in group)

    def _is_sparse(self, group: list[int], links: Links) -> bool:
        rows, largest = [row for row in group if links.get(row)], self._largest(group)
        # Every sample costs as many buckets as the largest.
        if largest > min(BATCH_BASES, UNEQUAL * sum(self._study.genomes[each].bases for each in group) / len(group)):
            return False
        # Without queries, most pairs are listed from both sides.
        sides = 1 if self._study.queries else 2
        if not self._study.method.compares_chosen or sum(len(links[row]) for row in rows) > sides * PARTNERS * len(
            group
        ):
            return False
        shared = sum(self._screen.shared(row, [each - self._first for each in links[row]]) for row in rows)
        return shared <= sides * SHARINGS * sum(self._markers[each] for each in group)

    def _compare(self, links: Links, square: bool) -> bool:
        study, sparse, dense = self._study, list[list[int]](), list[list[int]]()
        for group in _groups(links):
            (sparse if self._is_sparse(group, links) else dense).append(group)
        blocks = [_block(group, links, square) for group in _packed(dense, lambda _: 1 / BLOCK)]
        pairs = sum(rows * (len(all) - rows) if rows else len(all) * (len(all) - 1) // 2 for all, rows in blocks)
        self._pairs += pairs + sum(len(links.get(row, ())) for group in sparse for row in group)
        if pairs > 0.8 * study.pairs or PAIR_BYTES * self._pairs > Budget.of(self._request.max_memory).room / 2:
            return False
        try:
            for numbers, rows in blocks:
                self._join(numbers, rows)
            for numbers in _packed(sorted(sparse, key=self._largest), self._weight):
                for batch in self._split(numbers):
                    self._pair_by_pair(batch, links)
        except OptionError:
            # The full comparison streams, and may still fit in memory.
            return False
        return True

    def _weight(self, sample: int) -> float:
        return max(1 / BATCH, self._study.genomes[sample].bases / BATCH_BASES)

    def _split(self, numbers: list[int]) -> list[list[int]]:
        """A few queries meet their candidates a batch at a time, so that those need not all be in memory."""
        rows = [each for each in numbers if each < self._first]
        if not rows or sum(map(self._weight, rows)) > 0.25:
            return [numbers]
        return [rows + batch for batch in _packed([[each] for each in numbers[len(rows) :]], self._weight)]

    def _keep(self, table: _core.Table, numbers: list[int], skipped: list[int]) -> None:
        self.found.add(table, numbers)
        for number, count in zip(numbers, skipped, strict=True):
            self.skipped[number] = max(self.skipped[number], count)

    def _join(self, numbers: list[int], rows: int | None) -> None:
        part = self._study.part(numbers, rows)
        table, skipped = compared(self._request, self._source.fetch(numbers), part)
        self._keep(table, numbers, skipped)

    def _pair_by_pair(self, numbers: list[int], links: Links) -> None:
        part, runner, held = self._study.part(numbers, None), self._request.runner, self._source.held
        places, wanted = {number: place for place, number in enumerate(numbers)}, dict[tuple[int, int], float]()
        for row in numbers:
            for column, limit in links.get(row, {}).items():
                if column in places:
                    pair = places[min(row, column)], places[max(row, column)]
                    wanted[pair] = max(wanted.get(pair, 0), limit)
        samples, pairs = held or self._source.fetch(numbers), sorted(wanted)
        lists = 8 * sum(each.bases for each in part.genomes) / part.method.sampling
        budget, fixed = Budget.of(self._request.max_memory), runner.threads * (SHELF_BYTES * len(numbers) + 24 * MB)
        budget.require(fixed + max(lists / 30, MB), "more memory")
        pass_bytes = int(min(200 * MB, (budget.room - fixed) / 1.15))
        of_limit = {at: (self._most_rate(at), self._least_share(at, part.method.weight)) for at in set(wanted.values())}
        windows, bounds = [OF_MATCHES * each.windows / part.method.sampling for each in part.genomes], []
        for a, b in pairs:
            # The errors of raw reads add mismatches, and take words away.
            is_raw = part.genomes[a].reads or part.genomes[b].reads
            rate, share = (1, 0) if is_raw or math.isinf(wanted[a, b]) else of_limit[wanted[a, b]]
            bounds.append((rate, share * min(windows[a], windows[b])))
        choice = Choice(numbers if held else range(len(numbers)), pairs, bounds, pass_bytes)
        with runner.job("comparing") as job:
            chosen = _core.Chosen(job, samples, part.method, choice)
        self._keep(chosen.table(runner.silent_job(), part.estimator(chosen.skipped)), numbers, chosen.skipped)


def _groups(links: Links) -> list[list[int]]:
    """The connected ones, from the smallest."""
    joined, linked = Groups(), set[int]()
    for row, columns in links.items():
        for column in columns:
            joined.join(column, row)
            linked |= {row, column}
    groups: dict[Hashable, list[int]] = {}
    for sample in sorted(linked):
        groups.setdefault(joined.head(sample), []).append(sample)
    return sorted(groups.values(), key=len)


def _packed(groups: list[list[int]], weight: Callable[[int], float]) -> Iterator[list[int]]:
    """Whole groups together, while their samples weigh no more than 1."""
    packed, total = list[int](), 0.0
    for group in groups:
        own = sum(map(weight, group))
        if packed and total + own > 1:
            yield sorted(packed)
            packed, total = [], 0
        packed, total = packed + group, total + own
    if packed:
        yield sorted(packed)


def _block(group: list[int], links: Links, square: bool) -> tuple[list[int], int | None]:
    """The samples of a join that holds the group's pairs, and how many of them are its queries."""
    if square:
        return group, None
    rows = [row for row in group if links.get(row)]
    return rows + sorted({column for row in rows for column in links[row]}), len(rows)
