"""A scene as one web page that loads nothing from outside.

The page draws with its own script. toytree and toyplot fix the layout and the colours in Python, and scale the names
with the picture; Plotly and Bokeh know no trees, and add megabytes of script to a file that is meant to be mailed.
"""

from __future__ import annotations

import cmath
import json
import math
from collections.abc import Sequence
from string import Template
from typing import TYPE_CHECKING, Any

from pyspam._plots.colours import colouring
from pyspam._plots.documents import framed, policy, resource
from pyspam._plots.layouts import MAX_RECTANGULAR, Shape, equal_angles, flattest, sweep
from pyspam._plots.scales import Scale, distance_scale, read_scale
from pyspam._plots.scene import Scene

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# With more samples than this, the page holds only each one's nearest, and has no heat map.
MAX_HEAT_MAP = 400
NEAREST = 10
LEVELS = 48
# The unrooted tree's places are whole numbers on a grid so wide.
GRID = 10**6
_SCRIPTS = ("page_tree.js", "page_key.js", "page_draw.js", "page.js")


def page(scene: Scene) -> str:
    """The text of the page, which is all ASCII."""
    script = '"use strict";\n' + "".join(map(resource, _SCRIPTS))
    style = resource("page.css")
    # Without "<", no text can end the element that holds it, or open a comment.
    data = json.dumps(_data(scene), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(resource("page.html")).substitute(
        policy=policy(script, style), style=style, data=data, script=script
    )


def inline(scene: Scene) -> str:
    return framed(page(scene), "Tree")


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
    heat = heat_scale = reads = None
    if scene.weights is not None and (total := sum(scene.weights)) > 0:
        shares = [weight / total for weight in scene.weights]
        scale = read_scale(shares)
        reads = _scale(scale, scale.levels(shares, LEVELS).tolist())
    if scene.distances is not None and 1 < len(names) <= MAX_HEAT_MAP:
        heat = [[_number(value) for value in row[:leaf]] for leaf, row in enumerate(scene.distances.tolist())]
        scale = distance_scale(scene.distances)
        rows = scale.levels(scene.distances, LEVELS).tolist()
        heat_scale = _scale(scale, [row[: leaf + 1] for leaf, row in enumerate(rows)])
    return {
        **_geometry(scene),
        "heatScale": heat_scale,
        "readScale": reads,
        "strips": [columns.index(column) for column in scene.strips],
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


def _geometry(scene: Scene) -> dict[str, Any]:
    """No edge is cut short, since the page can zoom. Its y runs down, so angles change their sign."""
    shape = Shape(scene.nodes, cut=False)
    places, angles = equal_angles(shape)
    points = [complex(x, -y) for x, y in places]
    turn = flattest(points)
    across, down = [(point * turn).real for point in points], [(point * turn).imag for point in points]
    unit = (max(max(values) - min(values) for values in (across, down)) or 1) / GRID

    def centred(values: list[float]) -> list[int]:
        middle = (min(values) + max(values)) / 2
        return [round((value - middle) / unit) for value in values]

    x, y = centred(across), centred(down)
    return {
        "measured": shape.measured,
        "depths": [_number(depth) if depth % 1 == 0 else float(f"{depth:.9g}") for depth in shape.depths],
        "deepest": shape.height,
        "rows": [_number(round(row, 2)) for row in shape.rows],
        "sweep": [-angle for angle in sweep(len(shape.leaves))],
        "spread": {
            "x": x,
            "y": y,
            "angles": [round(cmath.phase(turn) - angles[leaf], 3) for leaf in shape.leaves],
            "width": max(x) - min(x),
            "height": max(y) - min(y),
            "unit": unit,
        },
    }


def _scale(scale: Scale, levels: list[Any]) -> dict[str, Any]:
    return {"colours": scale.colours(LEVELS), "ticks": scale.marks(), "levels": levels}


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
