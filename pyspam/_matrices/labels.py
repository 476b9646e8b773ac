"""Sample names as each table format can hold them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from pyspam._runtime.errors import OptionError, quoted, some, warn

PHYLIP_WIDTH = 10


def tsv_label(name: str) -> str:
    """Readers of TSV take a quote for markup only at the start of a field."""
    return '"' + name.replace('"', '""') + '"' if name.startswith('"') else name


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
