"""What an installation gets. Compiling is slow, so this builds as a machine with no C compiler would."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = ("hybrid", "master", "subproblems", "cuts", "instances")
BUILD = "from setuptools.build_meta import build_sdist, build_wheel; build_sdist('dist'); build_wheel('dist')"


def test_the_distributions_are_whole_and_solve_without_a_compiler(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "*.so", "*.pyd"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*.*")}
    for file in filter(Path.is_file, ROOT.iterdir()):
        shutil.copy(file, source)
    # Cython then translates only the kernels that have changed since the project was installed.
    if (ROOT / "build/cython").is_dir():
        shutil.copytree(ROOT / "build/cython", source / "build/cython")

    # In a session of its own, the build cannot announce itself on the terminal of the tests.
    built = subprocess.run(
        [sys.executable, "-c", BUILD],
        cwd=source,
        env={**os.environ, "CC": "false"},
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    assert built.returncode == 0, built.stderr[-3000:]
    with tarfile.open(next(source.glob("dist/*.tar.gz"))) as sdist:
        assert any(name.endswith(".pxd") for name in files)
        assert files - {name.partition("/")[2] for name in sdist.getnames()} == set()
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == files
        wheel.extractall(site)

    solved = subprocess.run(
        [sys.executable, "-m", "hybrid", "solve", "example", "--uncapacitated", "--json"],
        cwd=site,
        capture_output=True,
        text=True,
    )
    assert solved.returncode == 0, solved.stderr
    assert json.loads(solved.stdout)["objective"] == 22
    assert solved.stderr.count("warning: the kernels are not compiled") == 1
