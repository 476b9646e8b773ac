"""Tests and docstring examples run in an empty folder; the examples have `pyspam` and `Path` imported."""

from pathlib import Path
from typing import Any

import pytest

import pyspam


@pytest.fixture(autouse=True)
def _examples(doctest_namespace: dict[str, Any], tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    doctest_namespace.update(pyspam=pyspam, Path=Path)
    monkeypatch.chdir(tmp_path)
