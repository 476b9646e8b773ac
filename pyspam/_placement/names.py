"""References with their lineages, ready to name reads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pyspam import _core
from pyspam._placement.lineages import Lineages
from pyspam._placement.taxonomy import Taxa
from pyspam._runtime.running import Runner


class Names(NamedTuple):
    taxa: Taxa
    namer: _core.Namer

    @classmethod
    def of(
        cls, references: _core.Samples | _core.Placer, names: Sequence[str], lineages: Lineages, runner: Runner
    ) -> Names:
        taxa = Taxa(lineages.texts.values(), lineages.titles)
        labels = [taxa.numbers.get(lineages.texts.get(name, ""), 0) for name in names]
        with runner.job("learning the names") as job:
            return cls(taxa, _core.Namer(job, references, taxa.table, labels))
