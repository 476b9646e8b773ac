"""The manual's commands and code run as they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def test_the_readme_and_the_recipes():
    """But for the lines that set up what this test runs in."""
    pages = ["README.md", "docs/recipes.md", "docs/uncertainty.md"]
    lines = [line for page in pages for block in blocks(page, "sh") for line in block.splitlines()]
    script = "\n".join(line for line in lines if not line.startswith(("make ", "source ")))
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    names = {}
    for block in (block for page in pages for block in blocks(page, "python")):
        exec(block, names)
    assert len(names["placed"]) == 1
    assert names["coordinates"].shape == (12, 2)


def test_the_notebook():
    notebook = NotebookClient(nbformat.read(ROOT / "docs" / "example.ipynb", 4), timeout=200).execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert {"text/html", "image/png"} <= shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_never_to_the_other_pyspam(page):
    text = page.read_text()
    for target, heading in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists(), target
        assert not heading or re.search(
            rf"^#+ {heading.replace('-', ' ')}$", (page.parent / target).read_text(), re.I | re.M
        )
    assert not re.search(r"pip install ['\"]?pyspam\b(?![-/])", text)
