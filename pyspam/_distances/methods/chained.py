"""Distances over chains of aligned segments. docs/how/chained.md derives them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import ClassVar, Self

from pyspam import _core
from pyspam._distances.methods.base import Expected, Gathered, Method
from pyspam._distances.options import MODELS, Estimating
from pyspam._distances.work import Layout, Tiling, Work
from pyspam._runtime.errors import one_of, quoted, refuse_options, warn
from pyspam._runtime.memory import MB
from pyspam._samples.genome import Genome
from pyspam._samples.patterns import Words, checked_scaled
from pyspam._samples.sketch_file import Sketch, of_every_base
from pyspam._samples.sources import RawReads

SEED_BYTES = 24


@dataclass(frozen=True)
class Chained(Method):
    scaled: int

    raw_reads: ClassVar[RawReads] = RawReads.REDUCED
    sketched: ClassVar[bool] = True
    has_chains: ClassVar[bool] = True
    expected: ClassVar[Expected] = Expected(scale=0.11, reach=1)
    caveats: ClassVar[Mapping[str, str]] = {
        **Method.caveats,
        "no-evidence": "the distance is nan for {count} with nothing that aligns: {pairs}",
    }

    @classmethod
    def of(cls, estimating: Estimating, words: Words) -> Self:
        unfit = {**asdict(words), "scaled": None, "significance": estimating.significance}
        refuse_options("to the chained method", **estimating.of_snps(), **unfit)
        model = one_of("model", "logdet" if estimating.model is None else estimating.model, MODELS)
        return cls("chained", model, checked_scaled(words.scaled))

    @property
    def width(self) -> int:
        return 16

    def working_bytes(self, work: Work, tiling: Tiling) -> float:
        """A tile's genomes on both strands, with their seeds. Each thread makes seeds, or has a pair's chains."""
        sizes = [high - low for low, high in pairwise(work.sizes.totals[: 2 * tiling.side + 1])]
        seeds = [size / _core.chain_sampling(size, self.scaled) for size in sizes]
        # Smaller genomes have denser seeds, and may make up another tile.
        smaller = sum(min(size, MB) for size in sizes) / self.scaled
        each_thread = 0.75 * sizes[0] + 20 * max(seeds) + 4 * MB
        pairs = min(tiling.side, work.rows) * min(tiling.side, work.columns)
        held = sum(sizes) / 2 + SEED_BYTES * max(sum(seeds), smaller) + pairs * (96 + 8 * self.width * work.blocks)
        return held + min(tiling.threads, len(sizes)) * each_thread

    def gather(
        self, job: _core.Job, prepared: _core.Samples, layout: Layout, stretches: _core.Stretches | None
    ) -> Gathered:
        return Gathered(_core.gather_chains(job, prepared, self.scaled, layout, stretches), [0] * len(prepared.sizes))

    def chains(self, job: _core.Job, prepared: _core.Samples, layout: Layout) -> str:
        return _core.chains_paf(job, prepared, self.scaled, layout)

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        errors = [each.profile.errors for each in genomes]
        return _core.chain_estimator(self.model, [each.bases for each in genomes], errors)

    def following(self, sketches: Sequence[Sketch], words: Words, seed: int, masked: bool) -> tuple[Self, bool]:
        return self, of_every_base(sketches, masked, "chaining")

    def advice(self, caveat: str) -> str:
        if caveat == "thin":
            return ""
        return ". If they are that distant, align their proteins" + "; or give a lower --scaled" * (self.scaled > 1)

    def warn(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> None:
        if skims := [each.name for each in genomes if each.sequencing and not each.sequencing.cutoff]:
            warn(
                f"the reads of {quoted(skims)} are too shallow to be joined into contigs, and the best of them align "
                "first, so their distances may be a fifth too low, or more above 0.1; "
                "sequence deeper, or use -m calibrated"
            )
