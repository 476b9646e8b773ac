"""Comparing only the pairs that markers cannot rule out. docs/scale.md says what that can miss."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyspam import _core
from pyspam._distances.budget import Budget, ResultMemory
from pyspam._distances.gathering import Gathering, read
from pyspam._distances.request import Request
from pyspam._distances.study import Study
from pyspam._distances.subset import Subset
from pyspam._runtime.errors import OptionError
from pyspam._samples.kinds import can_be_read_twice
from pyspam._samples.sketch_file import unchanged
from pyspam._samples.sources import load_sources, require_distinct

# Beyond this distance, related samples may share no marker.
REACH = 0.2
# The margin for chance; see rust/screen/src/shared.rs.
MARGIN = 2.0
FEWEST_SAMPLES = 12
# A comparison has a fixed cost, so small groups go together up to this many samples. More would add chance matches.
BLOCK = 8
PAIR_BYTES, BAND = 200, 64

# The samples of a comparison, and how many of them are queries.
Block = tuple[list[int], int | None]
Fetch = Callable[[list[int]], _core.Samples]


class NearPairs(NamedTuple):
    """Every pair within a distance, and each sample's nearest as far as they lie within `ceiling`."""

    within: float | None = None
    nearest: int | None = None
    ceiling: float = math.inf
    # The thresholds of single linkage, for which it is enough that the pairs within them join the same samples.
    linkage: tuple[float, ...] = ()


class Settled(NamedTuple):
    """What an earlier table says of a sample. Two that are settled need not be compared."""

    nearest: int
    distance: float
    # For each threshold, one settled member of its cluster.
    heads: list[int]


class Cohort(NamedTuple):
    queries: int | None
    trusted: list[bool]
    settled: list[Settled | None]


class Screened(NamedTuple):
    """Stands in for a `Gathering`."""

    study: Study
    sizes: list[_core.Size]
    skipped: list[int]
    found: _core.Found
    # What was relied on in place of comparing.
    settled: Sequence[Settled | None] = ()

    def tables(self) -> Iterator[_core.Table]:
        for start in range(0, self.study.queries or len(self.study.genomes) - 1, BAND):
            yield self.found.table(start, start + BAND)
        self.study.warn(self.skipped)


def gather(request: Request, results: ResultMemory, wanted: NearPairs | None) -> Gathering | Screened:
    """With the screen if it can decide and saves work, and otherwise in full."""
    if wanted is not None and (wanted.within or 0) <= REACH and request.method.screened:
        with unchanged(request.sketches):
            if screened := _from_indexes(request, results, wanted):
                return screened
    budget = Budget.of(request.max_memory)
    gathering = Gathering(*read(request, budget.room), request.runner, budget, results)
    return gathering if wanted is None else screen(request, gathering, budget, wanted)


def screen(
    request: Request, gathering: Gathering, budget: Budget, wanted: NearPairs, settled: Sequence[Settled | None] = ()
) -> Gathering | Screened:
    """For samples that are in memory."""
    samples, study = gathering.samples, gathering.study
    method, count, bases = study.method, len(study.genomes), sum(size.bases for size in samples.sizes)
    if count < FEWEST_SAMPLES:
        return gathering
    # Its bounds know only the default rule for sound pairs.
    if method.searches and study.min_coverage is None and 0.6 * bases + 44 * count**2 < budget.room:
        cohort, prepared = (
            Cohort(study.queries, [not each.suspect for each in study.verdicts], list(settled)),
            gathering.prepared,
        )
        with gathering.runner.job("screening and comparing") as job:
            found, relied, skipped = method.search(job, prepared, study.estimator, wanted, cohort)
        return Screened(study, samples.sizes, skipped, found, settled if relied else ())
    if settled and (fresh := [at for at, each in enumerate(settled) if not each]) and 2 * len(fresh) < count:
        found, rest = _core.Found(count, None), [at for at, each in enumerate(settled) if each]
        for columns in [None] * (len(fresh) > 1) + [rest]:
            part = Subset.of(request, samples, study, fresh, columns)
            found.add(part.table, fresh + (columns or []))
        return Screened(study, samples.sizes, part.skipped, found, settled)
    if not method.screened or (wanted.within or 0) > REACH:
        return gathering
    if bases / 2 + 24 * study.pairs > budget.room / 2:
        return gathering
    # Among many close genomes, going through the holders of each marker takes as long as comparing them.
    with request.runner.job("screening") as job:
        index = _core.Screen.of(job, samples, study.queries, 1e7 + bases * (0.5 + 25 / method.sampling))
    if index is None:
        return gathering
    search = _Search(request, study, index, index.markers, lambda some: _core.pick([samples], [(0, n) for n in some]))
    return Screened(study, samples.sizes, search.skipped, search.found) if search.run(wanted) else gathering


def _from_indexes(request: Request, results: ResultMemory, wanted: NearPairs) -> Gathering | Screened | None:
    """Queries against sketches alone, of which only the candidates are read."""
    collection, sketches = request.collection, request.collection.sketches
    indexes = [each.stored_index for each in sketches if each.stored_index]
    stored = [genome for each in sketches for genome in each.genomes]
    if (
        not request.queries
        or len(indexes) < len(sketches)
        or not FEWEST_SAMPLES <= len(stored) == len(collection.found)
    ):
        return None
    if any(genome.reads and not genome.sequencing for genome in stored):
        return None
    budget = Budget.of(request.max_memory)
    sizes = [blob.size for each in sketches for blob in each.blobs]
    # Samples that are fetched are held twice for a moment. Without room for that, a full comparison reads all anew.
    tight = 2 * sum(sizes) > budget.room
    if tight and not all(map(can_be_read_twice, request.queries.found)):
        return None
    queries, own = read(replace(request, collection=collection._replace(found=[])), budget.room)
    count, study = len(own.genomes), own.with_genomes(own.genomes + stored, request.runner)
    require_distinct([each.name for each in stored], [each.path for each in sketches for _ in each.genomes])

    def fetch(numbers: list[int]) -> _core.Samples:
        if 2 * sum(sizes[number - count] for number in numbers if number >= count) > budget.room:
            raise OptionError("the candidates do not fit in memory")
        sources = [collection.found[number - count] for number in numbers if number >= count]
        loaded = load_sources(sources, request.reading, request.runner, budget.room)
        chosen = [(0, number) for number in numbers if number < count] + [(1, at) for at in range(len(sources))]
        return _core.pick([queries, loaded], chosen)

    if count and queries.whole and 24 * study.pairs < budget.room / 2:
        with request.runner.job("screening") as job:
            screen = _core.Screen.stored(job, queries, indexes)
        search = _Search(request, study, screen, screen.markers + [n for each in sketches for n in each.markers], fetch)
        if search.run(wanted):
            return Screened(study, [], search.skipped, search.found)
    if tight:
        return Gathering.of(request, results)
    return Gathering(fetch(list(range(len(study.genomes)))), study, request.runner, budget, results)


class _Search:
    def __init__(
        self, request: Request, study: Study, screen: _core.Screen, markers: Sequence[int], fetch: Fetch
    ) -> None:
        self._request, self._study, self._screen, self._fetch = request, study, screen, fetch
        count, self._first = len(study.genomes), study.queries or 0
        self._rows, self._columns = range(study.queries or count), range(self._first, count)
        # A sparsely sampled distance has an error of its own.
        self._margin = MARGIN * math.sqrt(1 + study.method.sampling / 400)
        # Small samples have no markers, and the errors of raw reads count as mismatches.
        self._unsure = {
            number
            for number, genome in enumerate(study.genomes)
            if not markers[number] or (genome.reads and not (genome.sequencing and genome.sequencing.cutoff))
        }
        self.found, self.skipped = _core.Found(count, study.queries), [0] * count
        self._pairs = 0

    def _within(self, row: int, limit: float) -> list[int]:
        """The samples that may be within the limit, and are yet to be compared with this one."""
        if limit > REACH or row in self._unsure:
            return self.found.missing(row, self._columns)
        near = {self._first + column for column in self._screen.within(row, limit, self._margin)}
        return self.found.missing(row, sorted(near.union(each for each in self._unsure if each >= self._first)))

    def _likeliest(self, row: int, count: int) -> list[int]:
        return [self._first + column for column in self._screen.likeliest(row, count)]

    def run(self, wanted: NearPairs) -> bool:
        """First the likeliest neighbours, whose distances then say how far to look. False if it does not pay."""
        links = {}
        for row in self._rows:
            links[row] = [] if wanted.within is None else self._within(row, wanted.within)
            links[row] += self._likeliest(row, wanted.nearest) if wanted.nearest else []
        if not self._compare(links, square=self._study.queries is None):
            return False
        if not wanted.nearest:
            return True
        limits = {row: min(self.found.ranked(row, wanted.nearest), wanted.ceiling) for row in self._rows}
        return self._compare({row: self._within(row, limit) for row, limit in limits.items()}, square=False)

    def _compare(self, links: dict[int, list[int]], square: bool) -> bool:
        study, request, blocks = self._study, self._request, _blocks(links, square)
        pairs = sum(rows * (len(all) - rows) if rows else len(all) * (len(all) - 1) // 2 for all, rows in blocks)
        self._pairs += pairs
        if pairs > 0.8 * study.pairs or PAIR_BYTES * self._pairs > Budget.of(request.max_memory).room / 2:
            return False
        for numbers, rows in blocks:
            part = study.part(numbers, rows)
            budget = Budget.of(request.max_memory)
            try:
                samples = self._fetch(numbers)
                evidence, skipped = Gathering(samples, part, request.runner, budget, ResultMemory()).gather()
            except OptionError:
                # The full comparison streams, and may still fit in memory.
                return False
            estimator = part.estimator(skipped)
            self.found.add(evidence.table(request.runner.silent_job(), estimator, [1]), numbers)
            for number, count in zip(numbers, skipped, strict=True):
                self.skipped[number] = count
            del samples, evidence
        return True


def _blocks(links: dict[int, list[int]], square: bool) -> list[Block]:
    """Comparisons that hold all the linked pairs: one for each connected group, or for a few small ones."""
    heads: dict[int, int] = {}

    def head(sample: int) -> int:
        while (above := heads.setdefault(sample, sample)) != sample:
            heads[sample] = heads[above]
            sample = above
        return sample

    for row, columns in links.items():
        own = head(row) if columns else row
        for column in columns:
            heads[head(column)] = own
    groups: dict[int, list[int]] = {}
    for sample in sorted(heads):
        groups.setdefault(head(sample), []).append(sample)
    packed: list[list[int]] = []
    for group in sorted(groups.values(), key=len):
        if not packed or len(packed[-1]) + len(group) > BLOCK:
            packed.append([])
        packed[-1] = sorted(packed[-1] + group)
    if square:
        return [(group, None) for group in packed]
    sides = [[row for row in group if links.get(row)] for group in packed]
    return [(rows + sorted({column for row in rows for column in links[row]}), len(rows)) for rows in sides]
