"""Sample names as each table format can hold them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from pyspam._runtime.errors import OptionError, quoted, some, warn
from pyspam._runtime.formulas import is_formula

PHYLIP_WIDTH = 10


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def table_labels(names: Sequence[str], delimiter: str = "\t") -> list[str]:
    """The names as fields of TSV or CSV that stay text. `push_field` in rust/place has the same rule."""
    # Where commas are decimal marks, a spreadsheet splits CSV at semicolons.
    markup = re.compile('[",;]' if delimiter == "," else '"')
    return [_in_quotes(label) if markup.search(label) else label for label in _marked(names)]


def lsmat_labels(names: Sequence[str]) -> list[str]:
    """scikit-bio's format has no quoting, so only the names that would break a reader are quoted."""
    labels, changed = _marked(names), []
    for index, label in enumerate(labels):
        # scikit-bio takes a header whose first name starts with '#' for a comment.
        is_comment = index == 0 and label.lstrip().startswith("#")
        if is_comment or label.count('"') % 2 or re.match('"+[=+@-]', label):
            labels[index] = _in_quotes(label)
            changed.append(names[index])
    if changed:
        warn(
            f"put {quoted(changed)} in double quotes, without which the table would be misread. scikit-bio takes the "
            "quotes for part of the name; to avoid that, rename the sample, or use the csv format"
        )
    return labels


def _marked(names: Sequence[str]) -> list[str]:
    formulas = [name for name in names if is_formula(name)]
    warn_of_formulas(formulas, len(formulas))
    return [f"'{name}" if is_formula(name) else name for name in names]


def warn_of_formulas(examples: Sequence[str], count: int) -> None:
    if count:
        shown = some((f"'{name}'" for name in examples), count)
        warn(
            f"a spreadsheet would take {shown} for a formula, so the table has an apostrophe before each such name. "
            "pyspam drops it on reading; for other programs, use names that do not start with =, +, - or @"
        )


def phylip_labels(names: Sequence[str], strict: bool) -> list[str]:
    labels = _strict(names) if strict else [re.sub(r"\s", "_", name) for name in names]
    if clashes := [label for label, count in Counter(labels).items() if count > 1]:
        raise OptionError(
            f"PHYLIP cannot hold a space, and with '_' for it two samples are both {quoted(clashes)}; rename one "
            "or use the tsv format"
        )
    if changes := [f"'{name}' is {label}" for name, label in zip(names, labels, strict=True) if name != label]:
        # Shortened names cannot be guessed back, so all of them are listed.
        if strict:
            warn(f"names were fitted to PHYLIP's ten characters: {', '.join(changes)}")
        else:
            warn(f"PHYLIP cannot hold a space, so {some(changes, len(changes))}; the tsv format keeps names intact")
    return [label.ljust(PHYLIP_WIDTH) for label in labels]


def _strict(names: Sequence[str]) -> list[str]:
    """Distinct names of up to ten characters that PHYLIP's programs accept."""
    labels = [re.sub(r"[^!-~]|[():;,\[\]']", "_", name)[:PHYLIP_WIDTH] for name in names]
    counts, number = Counter(labels), 0
    for index, name in enumerate(names):
        if counts[labels[index]] > 1 and labels[index] != name:
            stem = labels[index]
            while labels[index] in counts:
                number += 1
                labels[index] = f"{stem[: PHYLIP_WIDTH - len(str(number)) - 1]}~{number}"
    return labels
