"""Reading jplace, as far as a picture needs it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from pyspam import _core
from pyspam._plots.layouts import Nodes
from pyspam._runtime.errors import InputError

# A quoted label, an edge's number (in square brackets before version 3), a comment, or the end of a node.
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|\{([0-9]+)\}|\[([0-9]+)\]|\[[^]]*\]|([,);])""")


class Read(NamedTuple):
    """At its best place."""

    name: str
    node: int
    distal: float
    pendant: float


class Placed(NamedTuple):
    nodes: Nodes
    weights: list[float]
    reads: list[Read]


def parse_jplace(text: str, file: str) -> Placed:
    try:
        return _parse(text, file)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        fault = f"line {error.lineno}: this is not whole JSON ({error.msg})"
    except KeyError as error:
        fault = f"it lacks the key or the edge {error}"
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        fault = "its placements do not have the form of jplace"
    raise InputError(f"{file}: {fault}; give a jplace file as 'pyspam place' writes it")


def _parse(text: str, file: str) -> Placed:
    document = json.loads(text)
    nodes = _core.Tree(document["tree"], file).nodes()
    # Nodes end in post-order. Programs number the edges as they like.
    numbers, ended = {}, 0
    for braces, brackets, end in _TOKEN.findall(document["tree"]):
        ended += bool(end)
        if (braces or brackets) and ended < len(nodes):
            numbers[int(braces or brackets)] = ended
    weights, reads = [0.0] * len(nodes), []
    for placement in document["placements"]:
        rows = [dict(zip(document["fields"], row, strict=True)) for row in placement["p"]]
        names = placement.get("n", [])
        masses = placement.get("nm") or [(name, 1) for name in ([names] if isinstance(names, str) else names)]
        for row in rows:
            weights[numbers[row["edge_num"]]] += sum(mass for _, mass in masses) * row.get("like_weight_ratio", 1)
        if rows:
            best = max(rows, key=lambda row: row.get("like_weight_ratio", 0))
            distal, pendant = (float(best.get(field) or 0) for field in ("distal_length", "pendant_length"))
            reads += [Read(str(name), numbers[best["edge_num"]], distal, pendant) for name, _ in masses]
    if not math.isfinite(sum(weights) + sum(read.distal + read.pendant for read in reads)):
        raise ValueError
    return Placed(nodes, weights, reads)


def grafted(nodes: Nodes, reads: Sequence[Read]) -> Nodes:
    """The tree with each read as a leaf. Reads at one point share a node."""
    points: dict[int, dict[float, list[Read]]] = {}
    for read in reads:
        distal = max(0.0, min(read.distal, nodes[read.node][1] or 0.0))
        points.setdefault(read.node, {}).setdefault(distal, []).append(read)
    # Nodes are known by a key until all have their numbers.
    rows: list[tuple[object, str, float | None, object]] = []
    for node, (label, length, parent) in enumerate(nodes):
        key: object = node
        below = 0.0
        for distal, here in sorted(points.get(node, {}).items()):
            rows.append((key, label, distal - below, (node, distal)))
            key, label, below = (node, distal), "", distal
            rows += [("read", read.name, read.pendant, key) for read in here]
        rows.append((key, label, None if length is None else length - below, parent))
    numbers = {row[0]: number for number, row in enumerate(rows)}
    return [(label, length, numbers.get(parent)) for _, label, length, parent in rows]
