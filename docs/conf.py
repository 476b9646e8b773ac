"""The site. Its references of the commands and the API are made from the code."""

from __future__ import annotations

import inspect
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pyspam
from pyspam.cli import _TASKS

project, author, release = "pyspam", "the pyspam developers", pyspam.__version__
copyright = author
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["guide/example"]
myst_heading_anchors = 3
default_role = "py:obj"
# The docstrings have the types.
autodoc_typehints, autodoc_member_order = "none", "bysource"
html_theme, html_title, html_copy_source = "furo", f"pyspam {release}", False
_EXAMPLE = Path(__file__).parent / "guide" / "example"


def _help(command: str) -> str:
    words, environment = [sys.executable, "-m", "pyspam", command, "--help"], {**os.environ, "COLUMNS": "88"}
    return subprocess.run(words, env=environment, capture_output=True, text=True, check=True).stdout


def _commands() -> str:
    return "".join(
        f"\n## {task}\n" + "".join(f"\n### pyspam {name}\n\n```text\n{_help(name)}```\n" for name in names)
        for task, names in _TASKS.items()
    )


def _api() -> str:
    kinds: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors and warnings": []}
    for name in pyspam.__all__:
        if inspect.isfunction(member := getattr(pyspam, name)):
            kinds["Functions"].append(f".. autofunction:: {name}")
        elif inspect.isclass(member) and issubclass(member, Exception):
            kinds["Errors and warnings"].append(f".. autoexception:: {name}")
        elif inspect.isclass(member):
            kinds["Classes"].append(f".. autoclass:: {name}\n   :members:\n   :inherited-members: tuple")
    return "".join(
        f"\n## {kind}\n\n```{{eval-rst}}\n.. currentmodule:: pyspam\n\n" + "\n\n".join(entries) + "\n```\n"
        for kind, entries in kinds.items()
    )


def _complete(_: Any, page: str, source: list[str]) -> None:
    if made := {"commands": _commands, "api": _api}.get(page):
        source[0] += made()
    # A site has no folders to browse, so it offers the files.
    files = ", ".join(f"[{file.name}](example/{file.name})" for file in sorted(_EXAMPLE.iterdir()))
    source[0] = source[0].replace("the files in [example](example)", files)


def setup(app: Any) -> None:
    app.connect("source-read", _complete)
