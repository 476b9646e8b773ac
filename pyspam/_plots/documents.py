"""What the web pages share: their files, their policy, and markup in which users' text stays text."""

from __future__ import annotations

import base64
import hashlib
import html
from collections.abc import Iterable
from importlib.resources import files
from string import Template

from pyspam._plots.files import drawable


class Markup(str):
    """Text that is HTML already. `tag` escapes every other."""


def resource(name: str) -> str:
    return files("pyspam._plots").joinpath(name).read_text(encoding="ascii")


def policy(script: str, style: str) -> str:
    """Only this script and this style may run, and nothing may be loaded."""
    one, other = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (script, style))
    sources = f"script-src 'sha256-{one}'; style-src 'sha256-{other}'"
    return f"default-src 'none'; {sources}; base-uri 'none'; form-action 'none'"


def framed(page: str, title: str) -> str:
    """The page in a frame that cannot reach the notebook around it."""
    return (
        f'<iframe title="{title}" sandbox="allow-scripts allow-downloads" '
        f'style="width:100%;height:680px;border:1px solid #ccc" srcdoc="{html.escape(page)}"></iframe>'
    )


def _escaped(part: str | Iterable[str]) -> str:
    if isinstance(part, Markup):
        return part
    return html.escape(drawable(part)) if isinstance(part, str) else "".join(map(_escaped, part))


def _value(value: str | float) -> str:
    return _escaped(value) if isinstance(value, str) else f"{round(value, 1):.9g}"


def tag(name: str, /, *parts: str | Iterable[str], **attributes: str | float | None) -> Markup:
    """An element. In the names of attributes, `_` stands for `-`, and is dropped at the end."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{pairs}>{''.join(map(_escaped, parts))}</{name}>")


def document(title: str, body: Iterable[str], kind: str) -> str:
    """The text of a page with networks, which is all ASCII."""
    script, style = resource("document.js"), resource("document.css")
    text = Template(resource("document.html")).substitute(
        policy=policy(script, style),
        title=_escaped(title),
        style=style,
        body=tag("main", body, class_=kind),
        script=script,
    )
    return text.encode("ascii", "xmlcharrefreplace").decode()
