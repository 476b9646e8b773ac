"""One warning for each kind of doubt about the pairs."""

from __future__ import annotations

from pyspam import _core
from pyspam._distances.study import Study
from pyspam._runtime.errors import EXAMPLES, counted, some, warn

_MESSAGES = {
    "asymmetric": "the two directions disagree for {count}, as duplications or contamination make them: {pairs}",
    "low-coverage": "the distance of {count} rests on little of either sample (low coverage): {pairs}",
    "no-evidence": "the distance is nan for {count} with no more matches than chance gives: {pairs}",
    "out-of-range": "the distance of {count} is past the range of the method, and too low: {pairs}",
    "saturated": "the distance is nan for {count} with more mismatches than the model can explain: {pairs}",
}
_ADVICE = {"anchor": ". Anchors need close genomes; the spaced-word methods (-m fswm) reach further"}


class Caveats:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._found: dict[str, tuple[int, list[tuple[int, int, float]]]] = {}

    def add(self, table: _core.Table) -> None:
        for kind, (count, examples) in table.caveats(EXAMPLES).items():
            before, earlier = self._found.get(kind, (0, []))
            self._found[kind] = before + count, (earlier + examples)[:EXAMPLES]

    def warn(self) -> None:
        names = self._study.names
        for kind, (count, examples) in sorted(self._found.items()):
            pairs = (
                f"'{names[row]}' with '{names[column]}'" + (f" (coverage {100 * coverage:.2g}%)" if coverage else "")
                for row, column, coverage in examples
            )
            advice = "" if kind == "asymmetric" else _ADVICE.get(self._study.method.method, "")
            warn(_MESSAGES[kind].format(count=counted(count, "pair"), pairs=some(pairs, count)) + advice)
