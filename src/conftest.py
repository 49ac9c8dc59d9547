"""For the docstrings' examples, which pytest runs. This file is not part of the package."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Some examples save a figure."""
    monkeypatch.chdir(tmp_path)
