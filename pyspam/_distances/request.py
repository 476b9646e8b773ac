"""A comparison to be made: its options checked and its inputs found, before any sequence is read."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pyspam._distances import methods
from pyspam._distances.methods.base import Freedom, Method
from pyspam._distances.options import Options
from pyspam._distances.rule import checked_min_coverage
from pyspam._runtime.errors import checked_seed, refuse_options, whole
from pyspam._runtime.memory import parse_size
from pyspam._runtime.running import Runner
from pyspam._samples.given import Sequences
from pyspam._samples.kinds import Source
from pyspam._samples.sketch_file import Sketch
from pyspam._samples.sources import Reading, Sources, find_sources

MAX_REPLICATES = 100_000


@dataclass(frozen=True)
class Request:
    """It can be pickled, and so sent to a worker."""

    collection: Sources
    queries: Sources | None
    method: Method
    freedom: Freedom
    reading: Reading
    bootstrap: int
    seed: int
    max_memory: int | None
    runner: Runner
    min_coverage: float | None
    # Whether the samples keep the names of their contigs.
    loci: bool = False

    @classmethod
    def of(cls, genomes: Sequences, query: Sequences | None, options: Options) -> Request:
        estimating, words, reading, resources = options.estimating, options.words, options.reading, options.resources
        method, seed = methods.find(estimating.method).of(estimating, words), checked_seed(estimating.seed)
        replicates = 0 if estimating.bootstrap is None else whole("bootstrap", estimating.bootstrap, 0, MAX_REPLICATES)
        if query is not None:
            refuse_options("to queries", bootstrap=replicates or None)
        budget = None if resources.max_memory is None else parse_size(resources.max_memory)
        runner, masked = Runner.of(resources.threads, resources.quiet), bool(reading.mask_lowercase)
        collection, queries = find_sources(genomes, query, reading)
        if sketches := collection.sketches + (queries.sketches if queries else []):
            # With replicates to draw, a seed need not be the one that made the pattern.
            method, masked = method.following(sketches, words, 0 if replicates else seed, masked)
        open_weight = not sketches and words.weight is None and words.pattern is None
        reading = replace(reading, mask_lowercase=masked)
        freedom = Freedom(open_weight, open_weight and words.dont_care is None, seed)
        return cls(
            collection,
            queries,
            method,
            freedom,
            reading,
            replicates,
            seed,
            budget,
            runner,
            checked_min_coverage(estimating.min_coverage),
        )

    @property
    def sketches(self) -> list[Sketch]:
        return self.collection.sketches + (self.queries.sketches if self.queries else [])

    @property
    def sources(self) -> list[Source]:
        """The queries come first."""
        return (self.queries.found if self.queries else []) + self.collection.found
