"""The options of a comparison, checked before any file is read."""

from __future__ import annotations

from typing import Any, NamedTuple

from pyspam import _core
from pyspam._anchor import Anchors
from pyspam._errors import InputError, checked_seed, one_of, refuse_options, whole
from pyspam._inputs import Sequences, Sources, find_sources
from pyspam._jobs import Runner
from pyspam._memory import parse_size
from pyspam._sketches import Sketch, described, mismatch, shared_settings
from pyspam._spaced import Spaced

METHODS = ("fswm", "calibrated", "anchor")
MODELS = ("jc", "k2p", "raw", "logdet")
MAX_REPLICATES = 100_000

Method = Spaced | Anchors


class Request(NamedTuple):
    """It can be pickled, and so sent to a worker."""

    collection: Sources
    queries: Sources | None
    method: Method
    # Whether the weight may still follow the size of the genomes.
    open_weight: bool
    mask_lowercase: bool
    bootstrap: int
    seed: int
    max_memory: int | None
    runner: Runner

    @classmethod
    def of(
        cls,
        genomes: Sequences,
        *,
        query: Sequences | None = None,
        method: str = "fswm",
        model: str | None = None,
        significance: float | None = None,
        bootstrap: int | None = None,
        mask_lowercase: bool = False,
        per_file: bool = False,
        per_record: bool = False,
        seed: int = 0,
        max_memory: int | str | None = None,
        threads: int | None = None,
        quiet: bool = False,
        **spaced: Any,
    ) -> Request:
        """Takes the options of `compare`."""
        if unknown := set(spaced) - {"weight", "dont_care", "pattern", "threshold", "max_repeats", "scaled"}:
            raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
        chosen = choose_method(method, model, seed, significance, spaced)
        replicates = 0 if bootstrap is None else whole("bootstrap", bootstrap, 0, MAX_REPLICATES)
        if query is not None:
            refuse_options("to queries", bootstrap=replicates or None)
        budget, runner = None if max_memory is None else parse_size(max_memory), Runner.of(threads, quiet)
        collection, queries = find_sources(genomes, query, per_file, per_record)
        if sketches := collection.sketches + (queries.sketches if queries else []):
            # With replicates to draw, a seed need not be the one that made the pattern.
            chosen, mask_lowercase = _follow_sketches(
                chosen, sketches, spaced, 0 if replicates else seed, mask_lowercase
            )
        fixed = sketches or method == "anchor" or any(spaced.get(name) is not None for name in ("weight", "pattern"))
        return cls(
            collection, queries, chosen, not fixed, bool(mask_lowercase), replicates, checked_seed(seed), budget, runner
        )

    @property
    def sources(self) -> list[_core._Source]:
        """The queries come first."""
        return (self.queries.found if self.queries else []) + self.collection.found


def choose_method(
    method: str, model: str | None, seed: int, significance: float | None, spaced: dict[str, Any]
) -> Method:
    model = one_of("model", ("k2p" if method == "calibrated" else "jc") if model is None else model, MODELS)
    if one_of("method", method, METHODS) == "anchor":
        refuse_options("to the anchor method", **spaced)
        return Anchors.of(model, significance)
    refuse_options(f"to the {method} method", significance=significance, model_logdet=model == "logdet")
    return Spaced.of(method, model, seed, **spaced)


def _follow_sketches(
    method: Method, sketches: list[Sketch], spaced: dict[str, Any], seed: int, mask_lowercase: bool
) -> tuple[Spaced, bool]:
    """Options that were left out take the sketches' values, and the others must agree with them."""
    if isinstance(method, Anchors):
        raise InputError(f"{sketches[0].path}: anchors cannot use a sketch; give the sequences, or another method")
    settings = shared_settings(sketches)
    stored = described(settings)
    asked = {**spaced, "pattern": None, "mask_lowercase": bool(mask_lowercase) or None}
    if spaced.get("pattern") is not None:
        asked["pattern"] = method.pattern
    elif seed:
        shape = {"weight": settings.pattern.count("1"), "dont_care": settings.pattern.count("0")}
        asked["pattern"] = method.reshaped(seed, **shape).pattern
    for option, value in stored.items():
        if asked.get(option) not in (None, value):
            raise mismatch(sketches[0], option, value, asked[option], "this run")
    return method._replace(pattern=settings.pattern, scaled=settings.scaled), settings.mask_lowercase
