"""One warning for each kind of doubt that the distances raise."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from pyspam import _core
from pyspam._distances.study import Study
from pyspam._runtime.errors import EXAMPLES, counted, some, warn

_PIECES = ". Each record was taken for a sample; if they are contigs or reads, give --per-file"


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


class Caveats:
    def __init__(self, study: Study) -> None:
        self._study, self._names = study, study.names
        self._counts, self._examples = Counter[str](), defaultdict[str, list[_core.Example]](list)
        sizes = [None if genome.reads else genome.bases for genome in study.genomes]
        self._oddities = _core.Oddities(sizes, study.queries, study.method.plasmid, EXAMPLES)

    def add(self, table: _core.Table, skipped: Sequence[int]) -> None:
        scaled, genomes = self._study.method.sampling, self._study.genomes
        usable = [1 - scaled * count / max(each.windows, 1) for each, count in zip(genomes, skipped, strict=True)]
        self._oddities.add(table, usable)
        for kind, pairs in table.caveats(EXAMPLES).items():
            self._counts[kind] += pairs.count
            self._examples[kind] = (self._examples[kind] + pairs.first)[:EXAMPLES]

    def _listed(self, examples: Sequence[_core.Example], count: int) -> str:
        pairs = (
            f"'{self._names[each.row]}' with '{self._names[each.column]}'"
            + (f" (coverage {_percent(each.coverage)})" if each.coverage else "")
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
            warn(study.method.caveats[kind].format(count=counted(count, "pair"), pairs=pairs) + advice)
        self._warn_of_plasmids()
        self._warn_of_mixtures(names)

    def _warn_of_plasmids(self) -> None:
        if (pairs := self._oddities.plasmids()).count:
            warn(
                f"the small distance of {counted(pairs.count, 'pair')} rests on a small share of both samples, such as "
                f"a plasmid or a contaminant, and may be far too low: {self._listed(pairs.first, pairs.count)}; remove "
                "the shared contigs and compare again"
            )

    def _warn_of_mixtures(self, names: list[str]) -> None:
        found = []
        for mixture in self._oddities.mixtures():
            reasons = [f"is {mixture.size_ratio:.1f} times the usual size"] if mixture.size_ratio else []
            if between := mixture.between:
                first, second = names[between.first], names[between.second]
                reasons.append(f"is close to both '{first}' and '{second}', which are {between.apart:.2g} apart")
            found.append(f"'{names[mixture.sample]}' {' and '.join(reasons)}")
        if found:
            warn(
                f"{counted(len(found), 'sample')} may be a mixture of two genomes, which distorts distances and trees: "
                f"{some(found, len(found))}; check such a sample for contamination, or leave it out"
            )
