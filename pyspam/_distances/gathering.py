"""Samples in memory, and gathering the evidence for their pairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyspam import _core
from pyspam._distances.budget import Budget, JobSize, ResultMemory
from pyspam._distances.methods.base import Gathered
from pyspam._distances.request import Request
from pyspam._distances.study import Study
from pyspam._distances.work import Layout, Shard, Sizes, Unread, Work
from pyspam._runtime.errors import InputError, counted
from pyspam._runtime.memory import UNLIMITED
from pyspam._runtime.running import Runner
from pyspam._samples.flags import verdicts_of
from pyspam._samples.genome import genomes_of
from pyspam._samples.kinds import FromSketch
from pyspam._samples.sketch_file import unchanged
from pyspam._samples.sources import RawReads, load_sources, require_distinct

MAX_BLOCKS = 100
CHAINED_PAIRS = 100
WHOLE = Shard()


def read(
    request: Request, limit: int = UNLIMITED, raw_reads: RawReads | None = None, keep: bool = True
) -> tuple[_core.Samples, Study]:
    """Reads are treated as the method wants them, unless `raw_reads` says otherwise."""
    with unchanged(request.sketches):
        samples = load_sources(
            request.sources,
            request.reading,
            request.runner,
            limit,
            raw_reads or request.method.raw_reads,
            keep,
            request.loci,
        )
    queries = sum(samples.counts[: len(request.queries.found)]) if request.queries else None
    # A query may have the name of a sample in the collection.
    for side in (slice(queries or 0), slice(queries or 0, None)):
        require_distinct(samples.names[side], samples.origins[side])
    return samples, describe(samples, request, queries)


def describe(samples: _core.Samples, request: Request, queries: int | None) -> Study:
    method, genomes, raised = request.method.fitted(genomes_of(samples), samples, request.freedom, request.runner)
    # A sketch may hold only part of a genome, and knows the figures of the whole.
    for sources, side in (
        (request.queries, range(queries or 0)),
        (request.collection, range(queries or 0, len(genomes))),
    ):
        stored = {genome.name: genome for sketch in (sources.sketches if sources else []) for genome in sketch.genomes}
        for index in side if stored else ():
            if (known := stored.get(genomes[index].name)) and not (own := genomes[index]).sequencing:
                # A query may leave a sample unread, and its result must not depend on that.
                traits = known.traits or (
                    own.traits if queries is None and own.bases == known.bases and not known.sequencing else None
                )
                genomes[index] = known._replace(reads=known.reads or own.reads, traits=traits)
    sides = [each for each in (request.collection, request.queries) if each]
    by_record = any(each.by_record or any(sketch.by_record for sketch in each.sketches) for each in sides)
    masked = request.reading.mask_lowercase
    verdicts = verdicts_of(genomes, queries, request.runner.silent_job())
    return Study(
        method,
        genomes,
        verdicts,
        queries,
        masked,
        raised,
        request.bootstrap,
        request.seed,
        by_record,
        request.min_coverage,
    )


def _left_unread(request: Request, room: int) -> list[FromSketch]:
    """The samples, if all are in sketches and holding them would leave little room for the work."""
    stored = [each for each in request.sources if isinstance(each, FromSketch)]
    raw = any(genome.reads and not genome.sequencing for each in request.sketches for genome in each.genomes)
    suits = request.method.sketched and len(stored) == len(request.sources) and not (raw or request.bootstrap)
    return stored if suits and 1.5 * sum(each.size for each in stored) > room else []


class Gathering:
    """Samples in memory or in sketches, with the work on them cut to fit."""

    def __init__(
        self,
        samples: _core.Samples,
        study: Study,
        runner: Runner,
        budget: Budget,
        results: ResultMemory,
        shard: Shard = WHOLE,
        unread: Sequence[FromSketch] = (),
    ) -> None:
        _require_pairs(samples, study.queries)
        self.samples, self.study, self._shard = samples, study, shard
        # The windows of each sample that `tables` has skipped as repeats so far.
        self.skipped = [0] * len(study.genomes)
        method, blocks = study.method, MAX_BLOCKS if study.bootstrap else 1
        work = Work(Sizes.of(samples.sizes), study.queries, 1 / method.sampling / shard.parts, blocks, bool(unread))
        self._unread = [
            Unread(each.sketch, each.offset, each.size, each.checksum, size.bases)
            for each, size in zip(unread, samples.sizes, strict=bool(unread))
        ]
        self._tiling = budget.tiling(
            JobSize(method, work, samples.buffer_bytes, samples.reads_bytes, results), runner.threads
        )
        assert samples.whole or unread, "samples that were dropped fit no tiling"
        self.runner = replace(runner, threads=self._tiling.threads)
        self._stretches = None
        if study.bootstrap:
            with self.runner.job("finding stretches") as job:
                self._stretches = _core.Stretches(job, samples, method.window)

    @classmethod
    def of(
        cls, request: Request, results: ResultMemory, shard: Shard = WHOLE, budget: Budget | None = None
    ) -> Gathering:
        budget = budget or Budget.of(request.max_memory)
        unread = _left_unread(request, budget.room)
        samples, study = read(request, budget.room, keep=not unread)
        if any(reads and each.reads is None for each, reads in zip(unread, samples.reads, strict=False)):
            # A sketch of the first format does not say which samples are reads, and those are reduced as they are read.
            return cls(*read(request, budget.room), request.runner, budget, results, shard)
        return cls(samples, study, request.runner, budget, results, shard, unread)

    @cached_property
    def prepared(self) -> Any:
        return self._unread or self.study.method.prepare(self.samples, self.runner)

    def _layout(self, rows: range) -> Layout:
        tiling = self._tiling
        return Layout(self.study.queries, rows.start, rows.stop, tiling.side, tiling.pass_bytes, *self._shard)

    def chains(self) -> Iterator[str]:
        """The text of the PAF, a few rows at a time."""
        study = self.study
        step = max(1, CHAINED_PAIRS // len(study.genomes))
        for start in range(0, study.queries or len(study.genomes) - 1, step):
            with self.runner.job("writing chains") as job:
                text = study.method.chains(job, self.prepared, self._layout(range(start, start + step)))
            yield text

    def _gather(self, rows: range, title: str) -> Gathered:
        prepared, layout = self.prepared, self._layout(rows)
        with self.runner.job(title) as job:
            return self.study.method.gather(job, prepared, layout, self._stretches)

    def gather(self) -> Gathered:
        """For all pairs."""
        return self._gather(range(len(self.study.genomes)), "comparing")

    def tables(self) -> Iterator[_core.Table]:
        """The estimates, a band of rows at a time."""
        study, side = self.study, self._tiling.side
        starts = range(0, study.queries or len(study.genomes) - 1, side)
        for number, start in enumerate(starts, 1):
            title = "comparing" if len(starts) == 1 else f"comparing, {number} of {len(starts)}"
            evidence, skipped = self._gather(range(start, start + side), title)
            self.skipped = list(map(max, self.skipped, skipped))
            estimator = study.estimator(self.skipped)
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
