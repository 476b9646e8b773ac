"""The guide's commands run without a warning, and print what it shows.

`python tests/test_guide.py` puts today's output and pictures into the pages.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

GUIDE = Path(__file__).resolve().parents[1] / "docs" / "guide"
PAGES = sorted(GUIDE.glob("*.md"))


def worked(page, folder):
    """The page with what its commands print."""
    shutil.copytree(GUIDE / "example", folder, dirs_exist_ok=True)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(block):
        words = ["bash", "-ec", block[2]] if block[1] == "sh" else [sys.executable, "-c", block[2]]
        environment = {**os.environ, "PATH": path, "MPLBACKEND": "agg"}
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        assert "pyspam: warning" not in done.stderr, done.stderr
        return f"```{block[1]}\n{block[2]}```\n" + (f"\n```text\n{done.stdout}```\n" if block[3] else "")

    return re.sub(r"^```(sh|python)\n(.*?)^```\n(\n```text\n.*?^```\n)?", run, page.read_text(), flags=re.S | re.M)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_shows_what_its_commands_give(page, tmp_path):
    assert worked(page, tmp_path) == page.read_text()
    assert (tmp_path / f"{page.stem}.png").read_bytes().startswith(b"\x89PNG")


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            page.write_text(worked(page, scratch))
            shutil.copy(Path(scratch, f"{page.stem}.png"), GUIDE)
