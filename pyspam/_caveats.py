"""One warning for each kind of doubt about a table of pairs."""

from __future__ import annotations

from collections.abc import Sequence

from pyspam import _core
from pyspam._errors import EXAMPLES, counted, some, warn

_MESSAGES = {
    "no-evidence": "the distance is nan for {count} with no more matches than chance gives: {pairs}",
    "saturated": "the distance is nan for {count} with more mismatches than the model can explain: {pairs}",
    "low-coverage": "the distance of {count} rests on little of either sample (low coverage): {pairs}",
    "out-of-range": "the distance of {count} is past the range of the method, and too low: {pairs}",
    "asymmetric": "the two directions disagree for {count}, as duplications or contamination make them: {pairs}",
}
_ADVICE = {"anchor": ". Anchors need close genomes; the spaced-word methods (-m fswm) reach further"}


def warn_about(table: _core.Table, ids: Sequence[str], method: str) -> None:
    for kind, (count, examples) in table.caveats(EXAMPLES).items():
        pairs = (
            f"'{ids[row]}' with '{ids[column]}'" + (f" (coverage {100 * coverage:.2g}%)" if coverage else "")
            for row, column, coverage in examples
        )
        advice = "" if kind == "asymmetric" else _ADVICE.get(method, "")
        warn(_MESSAGES[kind].format(count=counted(count, "pair"), pairs=some(pairs, count)) + advice)
