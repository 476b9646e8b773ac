"""The options of a comparison as the user gave them, in groups. Their defaults stand here."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pyspam._runtime.options import refuse_rest, take
from pyspam._runtime.text import StrPath
from pyspam._samples.patterns import SEED, Words
from pyspam._samples.sources import Reading

MODELS = ("jc", "k2p", "raw", "logdet")
SIGNIFICANCE = 0.025


@dataclass(frozen=True)
class Estimating:
    method: str = "fswm"
    model: str | None = None
    significance: float | None = None
    bootstrap: int | None = None
    seed: int = SEED
    skip_dense: str | tuple[int, int] | None = None
    min_coverage: float | None = None
    mask: StrPath | None = None
    reference: StrPath | None = None

    def of_snps(self) -> dict[str, object]:
        """The options that only a count takes."""
        return {"skip_dense": self.skip_dense, "mask": self.mask, "reference": self.reference}


@dataclass(frozen=True)
class Resources:
    max_memory: int | str | None = None
    scheduler: str | None = None
    client: Any = None
    threads: int | None = None
    quiet: bool = False

    @property
    def remote(self) -> bool:
        return self.scheduler is not None or self.client is not None


@dataclass(frozen=True)
class Options:
    estimating: Estimating = field(default_factory=Estimating)
    words: Words = field(default_factory=Words)
    reading: Reading = field(default_factory=Reading)
    resources: Resources = field(default_factory=Resources)

    @classmethod
    def of(cls, **keywords: Any) -> Options:
        """From the keywords of `compare`."""
        options = cls(
            take(Estimating, keywords), take(Words, keywords), take(Reading, keywords), take(Resources, keywords)
        )
        refuse_rest(keywords)
        return options
