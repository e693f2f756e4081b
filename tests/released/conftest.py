import shutil
from pathlib import Path

import pytest


@pytest.fixture
def release():
    """The latest, unless a test is parametrised."""
    return "8ff298a"


@pytest.fixture
def stored_files(release, tmp_path, monkeypatch):
    """Works in a copy of the files that `release` wrote."""
    shutil.copytree(Path(__file__).parent / release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
