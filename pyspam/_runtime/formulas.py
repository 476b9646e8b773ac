"""Names that a spreadsheet would run as formulas. Our tables put an apostrophe before them."""

import re

_NUMBER = re.compile(r"[+-]([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def is_formula(name: str) -> bool:
    """Whether a spreadsheet would run the name. Apostrophes in front count too, so that adding one can be undone."""
    return name.lstrip("'").startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(name)


def plain_name(label: str) -> str:
    """The name in a field of a table, without the apostrophe that keeps it from being a formula."""
    return label[1:] if label.startswith("'") and is_formula(label[1:]) else label
