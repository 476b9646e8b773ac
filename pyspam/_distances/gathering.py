"""Samples in memory, and gathering the evidence for their pairs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from pyspam import _core
from pyspam._distances.budget import Budget, Cut, Demand, Sizes
from pyspam._distances.request import Request
from pyspam._distances.snp import Snps
from pyspam._distances.spaced import Spaced, weight_for
from pyspam._distances.study import Study
from pyspam._runtime.errors import InputError, counted
from pyspam._runtime.memory import UNLIMITED
from pyspam._runtime.running import Runner
from pyspam._samples.genome import Genome, Sequencing
from pyspam._samples.patterns import DONT_CARE, WEIGHT
from pyspam._samples.sources import load_sources, require_distinct

MAX_BLOCKS = 100
WHOLE = (0, 1)


class Keeping(NamedTuple):
    """What becomes of the results; see `Demand`."""

    streams: bool = False
    pair_bytes: int = 0
    sample_bytes: int = 0


class _Layout(NamedTuple):
    queries: int | None
    rows: tuple[int, int]
    side: int
    pass_bytes: int
    shard: tuple[int, int]


def read(request: Request, limit: int = UNLIMITED, reduce: str | None = None) -> tuple[_core.Samples, Study]:
    """Reads are reduced for the method, or for the one that `reduce` names."""
    return read_counted(request, limit, reduce)[:2]


def read_counted(
    request: Request, limit: int = UNLIMITED, reduce: str | None = None
) -> tuple[_core.Samples, Study, list[int]]:
    """Also how many samples each source gave."""
    reduce = reduce or request.method.method
    reduce = reduce if reduce in ("calibrated", "snp") else None
    samples, counts = load_sources(request.sources, request.reading, request.runner, limit, reduce)
    queries = sum(counts[: len(request.queries.found)]) if request.queries else None
    # A query may have the name of a sample in the collection.
    for side in (slice(queries or 0), slice(queries or 0, None)):
        require_distinct(samples.names[side], samples.origins[side])
    return samples, describe(samples, request, queries), counts


def _fitted(method: Spaced, request: Request, genomes: list[Genome]) -> tuple[Spaced, bool]:
    """With the pattern that the samples call for, and whether their size has raised its weight."""
    if not request.open_weight:
        return method, False
    least, dont_care = WEIGHT, method.pattern.count("0")
    if request.open_length and (found := [each.sequencing for each in genomes if each.sequencing]):
        dont_care, least = min((each.dont_care, each.weight) for each in found)
    weight = max(least, weight_for(max((each.size for each in genomes), default=0)))
    if (weight, dont_care) != (WEIGHT, method.pattern.count("0")):
        method = method.reshaped(request.seed, weight=weight, dont_care=dont_care)
    return method, weight > least


def describe(samples: _core.Samples, request: Request, queries: int | None) -> Study:
    facts = zip(samples.names, samples.sizes, samples.reads, samples.sequencing, strict=True)
    genomes = [Genome(name, size[0], 0, 0.5, reads, found and Sequencing(*found)) for name, size, reads, found in facts]
    method, raised = request.method, False
    if isinstance(method, Spaced):
        method, raised = _fitted(method, request, genomes)
        with request.runner.waiting("Checking"):
            windows = samples.windows(request.runner.silent_job(), len(method.pattern))
        genomes = [each._replace(windows=count, gc=gc) for each, (count, gc) in zip(genomes, windows, strict=True)]
    # A sketch may hold only part of a genome, and knows the figures of the whole.
    for sources, side in (
        (request.queries, range(queries or 0)),
        (request.collection, range(queries or 0, len(genomes))),
    ):
        stored = {genome.name: genome for sketch in (sources.sketches if sources else []) for genome in sketch.genomes}
        for index in side if stored else ():
            if (known := stored.get(genomes[index].name)) and not genomes[index].sequencing:
                genomes[index] = known._replace(reads=known.reads or genomes[index].reads)
    sides = [each for each in (request.collection, request.queries) if each]
    by_record = any(each.by_record or any(sketch.by_record for sketch in each.sketches) for each in sides)
    masked = request.reading.mask_lowercase
    return Study(method, genomes, queries, masked, raised, request.bootstrap, request.seed, by_record)


class Gathering:
    """Samples in memory, with the work on them cut to fit."""

    def __init__(
        self,
        samples: _core.Samples,
        study: Study,
        runner: Runner,
        budget: Budget,
        keeping: Keeping,
        shard: tuple[int, int] = WHOLE,
    ) -> None:
        _require_pairs(samples, study.queries)
        self.samples, self.study, self._shard = samples, study, shard
        # The windows of each sample that `tables` has skipped as repeats so far.
        self.skipped = [0] * len(study.genomes)
        method, blocks = study.method, MAX_BLOCKS if study.bootstrap else 1
        pattern, scaled = (method.pattern, method.scaled) if isinstance(method, Spaced) else (None, 1)
        shape = pattern, 1 / scaled / shard[1], blocks, method.width
        self._cut: Cut = budget.cut(
            Demand(
                Sizes.of(samples.sizes), samples.buffer_bytes, study.queries, *shape, *keeping, isinstance(method, Snps)
            ),
            runner.threads,
        )
        assert samples.whole, "samples that were dropped fit no cut"
        self.runner = replace(runner, threads=self._cut.threads)
        self._stretches = None
        if study.bootstrap:
            with self.runner.job("finding stretches") as job:
                self._stretches = _core.Stretches(job, samples, len(pattern) if pattern else WEIGHT + DONT_CARE)

    @classmethod
    def of(cls, request: Request, keeping: Keeping, shard: tuple[int, int] = WHOLE) -> Gathering:
        budget = Budget.of(request.max_memory)
        return cls(*read(request, budget.room), request.runner, budget, keeping, shard)

    @cached_property
    def marked(self) -> _core.Marked:
        with self.runner.job("finding repeats") as job:
            return _core.Marked(job, self.samples)

    def _gather(self, rows: tuple[int, int], title: str) -> tuple[_core.Evidence, list[int]]:
        layout = _Layout(self.study.queries, rows, self._cut.side, self._cut.pass_bytes, self._shard)
        method = self.study.method
        if isinstance(method, Snps):
            marked = self.marked
            with self.runner.job(title) as job:
                return marked.gather(job, method.rule, layout, self._stretches), [0] * len(self.study.genomes)
        with self.runner.job(title) as job:
            return method.gather(job, self.samples, layout, self._stretches)

    def gather(self) -> tuple[_core.Evidence, list[int]]:
        """The evidence for all pairs, and each sample's windows skipped as repeats."""
        return self._gather((0, len(self.study.genomes)), "comparing")

    def tables(self) -> Iterator[_core.Table]:
        """The estimates, a band of rows at a time."""
        study, side = self.study, self._cut.side
        starts = range(0, study.queries or len(study.genomes) - 1, side)
        for number, start in enumerate(starts, 1):
            title = "comparing" if len(starts) == 1 else f"comparing, {number} of {len(starts)}"
            evidence, skipped = self._gather((start, start + side), title)
            self.skipped = list(map(max, self.skipped, skipped))
            estimator = study.method.estimator(study.genomes, self.skipped)
            with self.runner.waiting("Estimating"):
                table = evidence.table(self.runner.silent_job(), estimator, [1])
            del evidence
            yield table
            del table
        study.warn(self.skipped)


def _require_pairs(samples: _core.Samples, queries: int | None) -> None:
    names = samples.names
    if queries in (0, len(names)):
        raise InputError(f"there are no {'samples to compare with' if queries else 'queries'}; give some")
    if len(names) < 2:
        found = counted(len(names), "sample") + "".join(f" ('{name}' from {samples.origins[0]})" for name in names)
        raise InputError(f"found {found}, and a distance needs two; give several files, or one with a record each")
