"""Comparing only the pairs that markers cannot rule out. docs/scale.md says what that can miss."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyspam import _core
from pyspam._distances.budget import Budget, ResultMemory
from pyspam._distances.gathering import Gathering, read
from pyspam._distances.request import Request
from pyspam._distances.search import REACH, NearPairs, Search, Source, left_out
from pyspam._distances.study import Study
from pyspam._distances.subset import Subset
from pyspam._runtime.errors import OptionError
from pyspam._samples.kinds import can_be_read_twice
from pyspam._samples.sketch_file import unchanged
from pyspam._samples.sources import load_sources, require_distinct

FEWEST_SAMPLES = 12
BAND = 64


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

    def tables(self, whole: bool = False) -> Iterator[_core.Table]:
        """Of the pairs that were compared, or if `whole` with blanks for the others."""
        for start in range(0, self.study.queries or len(self.study.genomes) - 1, BAND):
            yield (self.found.table if whole else self.found.listed)(start, start + BAND)
        self.study.warn(self.skipped)


def gather(request: Request, results: ResultMemory, wanted: NearPairs | None) -> Gathering | Screened:
    """With the screen if it can decide and saves work, and otherwise in full."""
    if wanted is not None and (wanted.within or 0) <= REACH and request.method.screened:
        with unchanged(request.sketches):
            if screened := _from_indexes(request, results, wanted):
                return screened
    budget = Budget.of(request.max_memory)
    gathering = Gathering.of(request, results, budget=budget)
    return gathering if wanted is None else screen(request, gathering, budget, wanted)


def screen(
    request: Request, gathering: Gathering, budget: Budget, wanted: NearPairs, settled: Sequence[Settled | None] = ()
) -> Gathering | Screened:
    """For samples that are in memory."""
    samples, study = gathering.samples, gathering.study
    method, count, bases = study.method, len(study.genomes), sum(size.bases for size in samples.sizes)
    if count < FEWEST_SAMPLES or not samples.whole:
        return gathering
    # Its bounds know only the default rule for sound pairs.
    if method.searches and study.min_coverage is None and 0.6 * bases + 44 * count**2 < budget.room:
        cohort, prepared = (
            Cohort(study.queries, [not (each.suspect or each.short) for each in study.verdicts], list(settled)),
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
    denser = left_out([size.bases for size in samples.sizes])
    if bases / 4 + bases / 12 * 4**denser + 64 * study.pairs > 0.8 * budget.room:
        return gathering
    # Among many close genomes, going through the holders of each marker takes as long as comparing them.
    with request.runner.job("screening") as job:
        index = _core.Screen.of(job, samples, study.queries, denser, 1e7 + bases * (0.5 + 25 / method.sampling))
    if index is None:
        return gathering
    source = Source(lambda some: _core.pick([samples], [(0, n) for n in some]), samples)
    search = Search(request, study, index, source, denser)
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
            screen = _core.Screen.stored(job, queries, indexes, [n for each in sketches for n in each.markers])
        search = Search(request, study, screen, Source(fetch, None))
        if search.run(wanted):
            return Screened(study, [], search.skipped, search.found)
    if tight:
        return Gathering.of(request, results)
    return Gathering(fetch(list(range(len(study.genomes)))), study, request.runner, budget, results)
