"""Anchor distances."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import ClassVar, Self

from pyspam import _core
from pyspam._distances.methods.base import Expected, Gathered, Method
from pyspam._distances.options import MODELS, SIGNIFICANCE, Estimating
from pyspam._distances.work import Layout, Tiling, Work
from pyspam._runtime.errors import InputError, one_of, quoted, real, refuse_options, warn
from pyspam._runtime.memory import MB
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import Words
from pyspam._samples.sketch_file import Sketch


@dataclass(frozen=True)
class Anchors(Method):
    significance: float

    # Between genera, anchors find only the few most conserved genes.
    expected: ClassVar[Expected] = Expected(floor=0.01, reach=1)
    caveats: ClassVar[Mapping[str, str]] = {
        **Method.caveats,
        "asymmetric": "the two directions disagree for {count}, as duplications or contamination make them: {pairs}; "
        "check those samples, or use -m calibrated",
    }

    @classmethod
    def of(cls, estimating: Estimating, words: Words) -> Self:
        refuse_options("to the anchor method", **estimating.of_snps(), **asdict(words))
        model = one_of("model", "jc" if estimating.model is None else estimating.model, MODELS)
        given = estimating.significance
        return cls("anchor", model, SIGNIFICANCE if given is None else real("significance", given, 1e-12, 0.99))

    @property
    def width(self) -> int:
        return 24 if self.model == "logdet" else 8

    def working_bytes(self, work: Work, tiling: Tiling) -> float:
        """Each thread has the index of one sample."""
        return min(tiling.threads, work.sizes.samples) * (30 * work.sizes.largest(1) + 8 * MB)

    def gather(
        self, job: _core.Job, prepared: _core.Samples, layout: Layout, stretches: _core.Stretches | None
    ) -> Gathered:
        return Gathered(_core.gather_anchors(job, prepared, self, layout, stretches), [0] * len(prepared.sizes))

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.anchor_estimator(self.model, [genome.bases for genome in genomes])

    def following(self, sketches: Sequence[Sketch], words: Words, seed: int, masked: bool) -> tuple[Self, bool]:
        raise InputError(f"{sketches[0].path}: anchors cannot use a sketch; give the sequences, or another method")

    def advice(self, caveat: str) -> str:
        if caveat == "asymmetric":
            return ""
        return ". Anchors need close genomes; -m chained reaches further"

    def warn(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> None:
        if raw := [each.name for each in genomes if each.reads]:
            warn(f"anchors need assemblies, and read far too low on raw reads such as {quoted(raw)}; use -m calibrated")
