"""A network as SVG in a web page."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping

from pyspam._plots.colours import Colouring
from pyspam._plots.documents import Markup, document, tag
from pyspam._plots.network import EDGE, HALO, INSIDE, OUTLINE, RADIUS, Edge, Network, Node, caption, marks, ring_title
from pyspam._runtime.errors import counted

# A small network is enlarged until it is so many points wide, and no further.
MIN_WIDTH = 720


def network_page(network: Network) -> str:
    title = f"Network of {counted(len(network.names), 'sample')}"
    return document(title, [tag("h1", title), network_markup(network)], "wide")


def network_markup(network: Network) -> Markup:
    found, parts = marks(network), []
    within = _path(edge for edge in found.edges if edge.outlined)
    for colour, margin in ((OUTLINE, HALO + 1), (INSIDE, HALO)):
        discs = (_disc(node.at, node.radius + margin) for node in found.nodes if node.outlined)
        band = tag("path", d=within, stroke=colour, stroke_width=RADIUS + 2 * margin)
        parts.append(tag("g", discs, band, fill=colour, class_="outline"))
    for dashed in (False, True):
        outline = _path(edge for edge in found.edges if edge.dashed == dashed)
        parts.append(tag("path", d=outline, stroke=EDGE, stroke_dasharray="4 3" if dashed else None))
    parts += [_node(node, network) for node in found.nodes]
    for kind in ("count", "name", "title"):
        labels = [label for label in found.labels if label.kind == kind]
        words = (tag("text", label.text, x=label.at.real, y=label.at.imag) for label in labels)
        weight = "bold" if kind == "title" else None
        parts.append(tag("g", words, class_=kind, font_size=labels[0].size if labels else None, font_weight=weight))
    size = found.high - found.low
    width = max(size.real, MIN_WIDTH)
    box = f"{found.low.real - (width - size.real) / 2:.0f} {found.low.imag - 8:.0f} {width:.0f} {size.imag + 16:.0f}"
    svg = tag("svg", parts, viewBox=box, role="img", aria_label="The network")
    return tag("figure", svg, key(found.colours), tag("figcaption", " ".join(caption(network))), class_="network")


def key(colours: Mapping[str, Colouring]) -> list[Markup]:
    def entry(label: str, colour: str) -> Markup:
        return tag("span", tag("svg", tag("rect", width=11, height=11, fill=colour), width=11, height=11), label)

    return [
        tag("p", tag("b", ring_title(column, ring)), (entry(*pair) for pair in shades.legend), class_="key")
        for ring, (column, shades) in enumerate(colours.items())
    ]


def _point(at: complex) -> str:
    return f"{at.real:.1f} {at.imag:.1f}"


def _path(edges: Iterable[Edge]) -> str:
    return "".join(f"M{_point(edge.start)}L{_point(edge.end)}" for edge in edges)


def _disc(at: complex, radius: float, fill: str | None = None) -> Markup:
    return tag("circle", cx=at.real, cy=at.imag, r=radius, fill=fill)


def _node(node: Node, network: Network) -> Markup:
    def about(name: str) -> str:
        facts = "; ".join(f"{column}: {cells[name]}" for column, cells in network.metadata.items() if name in cells)
        return f"{name} ({facts})" if facts else name

    parts = [tag("title", "\n".join(map(about, node.members))), _disc(node.at, node.radius + 0.8, "#333333")]
    for radius, pie in node.pies:
        for colour, start, end in pie:
            first, last = (_point(node.at + cmath.rect(radius, 2 * math.pi * (turn - 0.25))) for turn in (start, end))
            outline = f"M{_point(node.at)}L{first}A{radius:.1f} {radius:.1f} 0 {int(end - start > 0.5)} 1 {last}z"
            parts.append(_disc(node.at, radius, colour) if len(pie) == 1 else tag("path", d=outline, fill=colour))
    return tag("g", parts, class_="node")
