"""A scene as one web page that loads nothing from outside.

The page draws with its own script. toytree and toyplot fix the layout and the colours in Python, and scale the names
with the picture; Plotly and Bokeh know no trees, and add megabytes of script to a file that is meant to be mailed.
"""

from __future__ import annotations

import base64
import hashlib
import html
import json
import math
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, Any

from pyspam._plots.colours import colouring
from pyspam._plots.layouts import MAX_RECTANGULAR
from pyspam._plots.scene import Scene

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# With more samples than this, the page holds only each one's nearest, and has no heat map.
MAX_HEAT_MAP = 400
NEAREST = 10
_SCRIPTS = ("page_tree.js", "page_key.js", "page_draw.js", "page.js")


def page(scene: Scene) -> str:
    """The text of the page, which is all ASCII."""
    script = '"use strict";\n' + "".join(map(_file, _SCRIPTS))
    style = _file("page.css")
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "base-uri 'none'; form-action 'none'"
    )
    # Without "<", no text can end the element that holds it, or open a comment.
    data = json.dumps(_data(scene), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(_file("page.html")).substitute(policy=policy, style=style, data=data, script=script)


def inline(scene: Scene) -> str:
    """The page in a frame that cannot reach the notebook around it."""
    return (
        '<iframe title="Tree" sandbox="allow-scripts allow-downloads" '
        f'style="width:100%;height:680px;border:1px solid #ccc" srcdoc="{html.escape(page(scene))}"></iframe>'
    )


def _file(name: str) -> str:
    return files("pyspam._plots").joinpath(name).read_text(encoding="ascii")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _number(value: float | None) -> float | None:
    """To seven digits, and None for what JSON cannot hold."""
    if value is None or not math.isfinite(value):
        return None
    return int(value) if value == int(value) and abs(value) < 1e15 else float(f"{value:.7g}")


def _data(scene: Scene) -> dict[str, Any]:
    """Users' text is never a key, because some keys mean something to JavaScript."""
    inner = {parent for _, _, parent in scene.nodes}
    names = [label for node, (label, _, _) in enumerate(scene.nodes) if node not in inner]
    columns = list(scene.metadata)
    heat = None
    if scene.distances is not None and 1 < len(names) <= MAX_HEAT_MAP:
        heat = [[_number(value) for value in row[:leaf]] for leaf, row in enumerate(scene.distances.tolist())]
    return {
        "labels": [label for label, _, _ in scene.nodes],
        "lengths": [_number(length) for _, length, _ in scene.nodes],
        "parents": [-1 if parent is None else parent for _, _, parent in scene.nodes],
        "unit": scene.unit,
        "layout": scene.layout or ("rectangular" if heat or len(names) <= MAX_RECTANGULAR else "circular"),
        "columns": [_column(scene, column, names) for column in columns],
        "colourBy": columns.index(scene.color_by) if scene.color_by in columns else -1,
        "labelBy": columns.index(scene.label_by) if scene.label_by in columns else -1,
        "weights": None if scene.weights is None else [_number(weight) or 0 for weight in scene.weights],
        "nearest": None if scene.distances is None else _nearest(scene.distances),
        "listed": NEAREST,
        "heat": heat,
    }


def _column(scene: Scene, column: str, names: Sequence[str]) -> dict[str, Any]:
    """Each distinct value once with its colour, and for each leaf the index of its value, or -1."""
    values = scene.metadata[column]
    shades = colouring(values, column)
    kinds: dict[tuple[str, str | None], int] = {}
    codes = [
        kinds.setdefault((values[name], shades.colours.get(name)), len(kinds)) if name in values else -1
        for name in names
    ]
    return {"name": column, "kinds": list(kinds), "codes": codes, "legend": list(shades.legend)}


def _nearest(distances: NDArray[np.float64]) -> list[list[float | None]]:
    """For each leaf, its nearest leaves and their distances in turn. Ties go to the earlier leaf."""
    import numpy as np

    lists = []
    for leaf, row in enumerate(distances):
        known = np.flatnonzero(np.isfinite(row))
        known = known[known != leaf]
        if len(known) > NEAREST:
            known = known[row[known] <= np.partition(row[known], NEAREST - 1)[NEAREST - 1]]
        best = known[np.argsort(row[known], kind="stable")[:NEAREST]].tolist()
        lists.append([value for other in best for value in (other, _number(float(row[other])))])
    return lists
