"""What the rest of the package may ask of a method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from pyspam import _core
from pyspam._distances.options import Estimating
from pyspam._distances.work import Layout, Tiling, Work
from pyspam._runtime.errors import InputError
from pyspam._runtime.running import Runner
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import DONT_CARE, WEIGHT, Words
from pyspam._samples.sketch_file import Sketch
from pyspam._samples.sources import RawReads


class Expected(NamedTuple):
    """The least coverage that relatives have; see rust/pairs/src/rule.rs. docs/quality.md has its source."""

    start: float = 0.4
    scale: float = 0.052
    floor: float = 0
    reach: float = 0.18
    of_both: bool = False


class Gathered(NamedTuple):
    evidence: _core.Evidence
    # Each sample's windows that were skipped as repeats, or its masked bases.
    skipped: list[int]


class Searched(NamedTuple):
    found: _core.Found
    # Whether the pairs that an earlier table had settled were left out.
    relied: bool
    skipped: list[int]


class Freedom(NamedTuple):
    """What the user left open, for the samples to decide."""

    weight: bool
    length: bool
    seed: int


class Fitted(NamedTuple):
    method: Method
    genomes: list[Genome]
    # Whether the size of the genomes raised the pattern's weight.
    raised_weight: bool = False


@dataclass(frozen=True)
class Method(ABC):
    """Its fields are its settings. `Comparison.settings` shows them, and parts store them."""

    method: str
    model: str

    unit: ClassVar[str] = "substitutions per site"
    # Whether a distance is a whole number, and not a rate.
    counts: ClassVar[bool] = False
    raw_reads: ClassVar[RawReads] = RawReads.KEPT
    # Whether `sketch` can store samples for it.
    sketched: ClassVar[bool] = False
    # Whether a sketch of only some of the words will do.
    thinned: ClassVar[bool] = False
    # Whether it has a screen of its own, in `search`.
    searches: ClassVar[bool] = False
    # Whether `chains` can write what it aligned.
    has_chains: ClassVar[bool] = False
    expected: ClassVar[Expected] = Expected()
    # For each caveat of the core, a warning with places for the number of pairs and for examples.
    caveats: ClassVar[Mapping[str, str]] = {
        "low-coverage": "the distance of {count} rests on little of either sample (low coverage): {pairs}",
        "no-evidence": "the distance is nan for {count} with no more matches than chance gives: {pairs}",
        "out-of-range": "the distance of {count} is past the range of the method, and too low: {pairs}",
        "saturated": "the distance is nan for {count} with more mismatches than the model can explain: {pairs}",
        "thin": "the distance of {count} rests on far less than relatives that close have in common, and may be far "
        "too low: {pairs}. Strangers do that when they share a plasmid, a transposon, a contaminant or one conserved "
        "gene. Such a pair links nothing and is nobody's nearest; --min-coverage sets that rule",
    }

    @classmethod
    @abstractmethod
    def of(cls, estimating: Estimating, words: Words) -> Self:
        """From the user's options. Those of another method are refused."""

    @property
    @abstractmethod
    def width(self) -> int:
        """The integers of evidence for each pair."""

    @abstractmethod
    def working_bytes(self, work: Work, tiling: Tiling) -> float:
        """What `prepare` and `gather` take besides the samples and the evidence."""

    def prepare(self, samples: _core.Samples, runner: Runner) -> Any:
        """What `gather` works on. It is made once for all bands."""
        return samples

    @abstractmethod
    def gather(self, job: _core.Job, prepared: Any, layout: Layout, stretches: _core.Stretches | None) -> Gathered:
        """The evidence for a band. That of all shards must add up to that of one run."""

    @abstractmethod
    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator: ...

    def search(
        self,
        job: _core.Job,
        prepared: Any,
        estimator: Callable[[list[int]], _core.Estimator],
        near: object,
        cohort: object,
    ) -> Searched:
        """The pairs that may be among the `NearPairs` of a `Cohort`. `estimator` takes what was skipped."""
        raise NotImplementedError

    @property
    def weight(self) -> int:
        """The bases that must be equal for a match."""
        raise NotImplementedError

    @property
    def compares_chosen(self) -> bool:
        """Whether the core's `Chosen` can compare a list of its pairs."""
        return False

    def chains(self, job: _core.Job, prepared: Any, layout: Layout) -> str:
        """The segments of a band, as PAF."""
        return ""

    @property
    def sampling(self) -> int:
        """It uses one word in this many."""
        return 1

    @property
    def window(self) -> int:
        """The length of a match, which the stretches of the bootstrap must far exceed."""
        return WEIGHT + DONT_CARE

    @property
    def screened(self) -> bool:
        """Whether the screen's margins hold for it."""
        return False

    def list_bytes(self, work: Work, side: int) -> float:
        """The size of the lists of one tile, which passes can split."""
        return 0

    def following(self, sketches: Sequence[Sketch], words: Words, seed: int, masked: bool) -> tuple[Self, bool]:
        """With the settings of these sketches, and whether they mask lower case."""
        raise InputError(
            f"{sketches[0].path}: {self.method} cannot use a sketch; give the sequences, or another method"
        )

    def fitted(self, genomes: list[Genome], samples: _core.Samples, freedom: Freedom, runner: Runner) -> Fitted:
        """With the settings that the samples call for, and with what it needs to know of each."""
        return Fitted(self, genomes)

    def of_part_version(self, version: int) -> Method:
        """The method that can read the sums in parts of this format."""
        return self

    def usable(self, genome: Genome, skipped: int) -> float:
        """The share of a sample that its coverage can reach. Repeats are left out of it."""
        return genome.traits.single_copy if genome.traits else 1

    def too_short(self, genomes: Sequence[Genome]) -> list[str]:
        """The samples whose reads or contigs have no room for a match."""
        return []

    def advice(self, caveat: str) -> str:
        """A sentence to end a caveat's warning."""
        return ""

    def warn(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> None:  # noqa: B027
        """Of samples and settings that do not suit it."""
