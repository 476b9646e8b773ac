"""One warning for each kind of doubt that the distances raise."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from pyspam import _core
from pyspam._distances.study import Study
from pyspam._runtime.errors import EXAMPLES, counted, some, warn

_PIECES = (
    ". Each record was taken for a sample; if they are contigs or reads, give --per-file, or for a sketch, sketch "
    "again with --per-file"
)
_COLUMNS = (
    ". The records are equally long; if they are an alignment, count its columns with 'pyspam variants --aligned'"
)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


class Caveats:
    def __init__(self, study: Study, nearest: int | None = None) -> None:
        self._study, self._names, self._nearest = study, study.names, nearest
        self._counts, self._examples = Counter[str](), defaultdict[str, list[_core.Example]](list)
        self._flagged = [bool(each.flags) for each in study.verdicts]

    def add(self, table: _core.Table) -> None:
        for kind, pairs in table.caveats(EXAMPLES, self._nearest, self._flagged).items():
            self._counts[kind] += pairs.count
            self._examples[kind] = sorted(self._examples[kind] + pairs.first, key=lambda each: each.flagged)[:EXAMPLES]

    def _listed(self, examples: Sequence[_core.Example], count: int) -> str:
        telling = min if self._study.method.expected.of_both else max
        pairs = (
            f"'{self._names[each.row]}' with '{self._names[each.column]}'"
            + (f" (coverage {_percent(telling(each.coverage))})" if any(each.coverage) else "")
            for each in examples
        )
        return some(pairs, count)

    def warn(self) -> None:
        study, names = self._study, self._names
        short = set(study.method.too_short(study.genomes))
        for kind, count in sorted(self._counts.items()):
            examples, advice = self._examples[kind], study.method.advice(kind)
            pairs = self._listed(examples, count)
            if kind == "no-evidence" and all(short & {names[each.row], names[each.column]} for each in examples):
                # The cause is not chance.
                warn(f"the distance is nan for {counted(count, 'pair')}, such as these without windows: {pairs}")
                continue
            if kind == "no-evidence" and study.by_record and 2 * count >= study.pairs:
                advice = _PIECES
                lengths = {each.traits.bases + each.traits.ambiguous for each in study.genomes if each.traits}
                advice = _COLUMNS if study.method.counts and len(lengths) == 1 else advice
            warn(study.method.caveats[kind].format(count=counted(count, "pair"), pairs=pairs) + advice)
