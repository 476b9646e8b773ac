"""Running the guide's pages. As a script, it checks them against the installed pyspam, with no Rust on PATH."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

GUIDE = Path(__file__).resolve().parents[1] / "docs" / "guide"
PAGES = sorted(GUIDE.glob("*.md"))


def pictures(page):
    return re.findall(r"!\[.*?\]\((\w+\.png)\)", page.read_text())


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


if __name__ == "__main__":
    folders = os.environ["PATH"].split(os.pathsep)
    os.environ["PATH"] = os.pathsep.join(each for each in folders if not shutil.which("rustc", path=each))
    for page in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            assert worked(page, scratch) == page.read_text(), page
