"""A comparison to be made: its options checked and its inputs found, before any sequence is read."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace

from pyspam import _core
from pyspam._distances.anchor import Anchors
from pyspam._distances.options import METHODS, MODELS, Estimating, Options
from pyspam._distances.snp import Snps
from pyspam._distances.spaced import Spaced
from pyspam._runtime.errors import InputError, OptionError, checked_seed, one_of, refuse_options, whole
from pyspam._runtime.memory import parse_size
from pyspam._runtime.running import Runner
from pyspam._samples.given import Sequences
from pyspam._samples.patterns import Words
from pyspam._samples.sketch_file import THINNED_FROM, Sketch, described, mismatch, shared_settings
from pyspam._samples.sources import Reading, Sources, find_sources

MAX_REPLICATES = 100_000

Method = Spaced | Anchors | Snps


@dataclass(frozen=True)
class Request:
    """It can be pickled, and so sent to a worker."""

    collection: Sources
    queries: Sources | None
    method: Method
    # Whether the weight may still follow the size of the genomes.
    open_weight: bool
    # Whether the pattern may also be shortened to fit reads.
    open_length: bool
    reading: Reading
    bootstrap: int
    seed: int
    max_memory: int | None
    runner: Runner

    @classmethod
    def of(cls, genomes: Sequences, query: Sequences | None, options: Options) -> Request:
        estimating, words, reading, resources = options.estimating, options.words, options.reading, options.resources
        method, seed = choose_method(estimating, words), checked_seed(estimating.seed)
        replicates = 0 if estimating.bootstrap is None else whole("bootstrap", estimating.bootstrap, 0, MAX_REPLICATES)
        if query is not None:
            refuse_options("to queries", bootstrap=replicates or None)
        budget = None if resources.max_memory is None else parse_size(resources.max_memory)
        runner, masked = Runner.of(resources.threads, resources.quiet), bool(reading.mask_lowercase)
        collection, queries = find_sources(genomes, query, reading)
        if sketches := collection.sketches + (queries.sketches if queries else []):
            # With replicates to draw, a seed need not be the one that made the pattern.
            method, masked = _follow_sketches(method, sketches, words, 0 if replicates else seed, masked)
        open_weight = isinstance(method, Spaced) and not sketches and words.weight is None and words.pattern is None
        reading = replace(reading, mask_lowercase=masked)
        open_length = open_weight and words.dont_care is None
        return cls(collection, queries, method, open_weight, open_length, reading, replicates, seed, budget, runner)

    @property
    def sources(self) -> list[_core._Source]:
        """The queries come first."""
        return (self.queries.found if self.queries else []) + self.collection.found


def choose_method(estimating: Estimating, words: Words) -> Method:
    method, model = estimating.method, estimating.model
    if method == "snp":
        if words.scaled not in (None, 1):
            raise OptionError("scaled samples the genome, and an exact count of SNPs needs every base; leave it out")
        unfit = {**asdict(words), "scaled": None, "significance": estimating.significance}
        refuse_options("to counting SNPs", **unfit, model=None if model == Snps.model else model)
        return Snps.of(estimating.skip_dense)
    refuse_options(f"to the {method} method", skip_dense=estimating.skip_dense)
    model = one_of("model", ("k2p" if method == "calibrated" else "jc") if model is None else model, MODELS)
    if one_of("method", method, METHODS) == "anchor":
        refuse_options("to the anchor method", **asdict(words))
        return Anchors.of(model, estimating.significance)
    refuse_options(f"to the {method} method", significance=estimating.significance, model_logdet=model == "logdet")
    return Spaced.of(method, model, words, estimating.seed)


def _follow_sketches(
    method: Method, sketches: list[Sketch], words: Words, seed: int, mask_lowercase: bool
) -> tuple[Method, bool]:
    """Options that were left out take the sketches' values, and the others must agree with them."""
    if isinstance(method, Anchors):
        raise InputError(f"{sketches[0].path}: anchors cannot use a sketch; give the sequences, or another method")
    if isinstance(method, Snps):
        for sketch in sketches:
            if sketch.settings.scaled >= THINNED_FROM:
                raise InputError(
                    f"{sketch.path}: this sketch was sampled with scaled {sketch.settings.scaled}, and counting SNPs "
                    "needs every base; give the sequences, or sketch them without --scaled"
                )
        masked = mask_lowercase or sketches[0].settings.mask_lowercase
        if other := next((each for each in sketches if each.settings.mask_lowercase != masked), None):
            raise mismatch(other, "mask_lowercase", not masked, masked, "this run")
        return method, masked
    settings = shared_settings(sketches)
    asked = {**asdict(words), "pattern": None, "mask_lowercase": mask_lowercase or None}
    if words.pattern is not None:
        asked["pattern"] = method.pattern
    elif seed:
        shape = {"weight": settings.pattern.count("1"), "dont_care": settings.pattern.count("0")}
        asked["pattern"] = method.reshaped(seed, **shape).pattern
    for option, value in described(settings).items():
        if asked.get(option) not in (None, value):
            raise mismatch(sketches[0], option, value, asked[option], "this run")
    return replace(method, pattern=settings.pattern, scaled=settings.scaled), settings.mask_lowercase
