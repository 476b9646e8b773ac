"""One warning for each kind of doubt about a table of pairs."""

from __future__ import annotations

from collections.abc import Sequence

from pyspam import _core
from pyspam._errors import EXAMPLES, counted, some, warn

_MESSAGES = {
    "no-evidence": "the distance is nan for {count} with no more matches than chance gives: {pairs}",
    "saturated": "the distance is nan for {count} with more mismatches than the model can explain: {pairs}",
    "low-coverage": "the distance of {count} rests on little of either sample (low coverage): {pairs}",
}


def warn_about(table: _core.Table, ids: Sequence[str]) -> None:
    for kind, (count, examples) in table.caveats(EXAMPLES).items():
        pairs = (
            f"'{ids[row]}' with '{ids[column]}'" + (f" (coverage {100 * coverage:.2g}%)" if coverage else "")
            for row, column, coverage in examples
        )
        warn(_MESSAGES[kind].format(count=counted(count, "pair"), pairs=some(pairs, count)))
