"""Reads a model file through SCIP, and turns whatever SCIP says against it into one line."""

import gzip
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyscipopt import Model

from instances.errors import InputError, located, warn
from instances.names import printable
from subproblems.linear.scip.extraction import variable_names

_TRIAL = "import sys, pyscipopt; model = pyscipopt.Model(); model.hideOutput(); model.readProblem(sys.argv[1])"


def read_model(path: str | os.PathLike[str]) -> tuple[Model, list[str] | None]:
    """The model in a file, and the names of its first-stage variables if the file is SMPS.

    SCIP reads the three files of an SMPS model as one, its deterministic equivalent.
    """
    file = Path(path)
    with located(os.fspath(path)):
        _check_readable(file)
        if _format(file) == ".lp" and not re.search(r"^\s*end\s*(\\.*)?$", _text(file), re.I | re.M):
            raise InputError("it has no line that says End, so it may have been cut short")
        if _format(file) != ".smps":
            return _read(file), None
        core = _check_smps(file)
        model = _read(file)
        # A variable of a later stage gets the number of its scenario added to its name.
        kept = set(variable_names(_read(core, "mps")))
        first = [name for name in variable_names(model) if name in kept]
        if len(first) == model.getNVars():
            raise InputError("SCIP found no second stage in it: check the periods of its time file and its scenarios")
        return model, first


def _read(file: Path, extension: str | None = None) -> Model:
    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        log, errors = Path(folder, "log"), Path(folder, "errors")
        model.setLogfile(str(log))
        try:
            with _errors_to(errors):
                model.readProblem(str(file), extension)
        except Exception as error:
            if "plugin was not found" in str(error):
                raise InputError("SCIP knows a format by the name's ending, such as .mps, .lp, .cip or .smps") from None
            said = re.search(r"ERROR: *(.*\S)", errors.read_text(errors="replace"))
            raise InputError(printable(f"SCIP cannot read it: {said[1] if said else error}")) from None
        finally:
            model.setLogfile(None)
        if said := re.search(r"^warning\W*(.*\S)", log.read_text(errors="replace"), re.I | re.M):
            warn(printable(f"SCIP warns: {said[1]}"))
    if not model.getNVars():
        raise InputError("SCIP found no variables in it")
    return model


def _check_smps(file: Path) -> Path:
    """Returns the core file. SCIP's readers crash on some damaged files, so another process tries them first."""
    listed = [file.parent / line.split()[0] for line in _text(file).splitlines() if line.strip() and line[0] != "*"]
    parts = {_format(part): part for part in listed}
    for kind in (".cor", ".tim", ".sto"):
        if kind not in parts:
            raise InputError(f"it must list a {kind} file on a line of its own")
        with located(parts[kind].name):
            _check_readable(parts[kind])
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL, file], capture_output=True, stdin=subprocess.DEVNULL)
    if trial.returncode not in (0, 1):
        raise InputError("SCIP crashed on it: look for a line with too few fields in its .tim or .sto file")
    return parts[".cor"]


def _check_readable(file: Path) -> None:
    try:
        file.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def _format(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def _text(file: Path) -> str:
    content = file.read_bytes()
    try:
        return (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode(errors="replace")
    except Exception as error:
        raise InputError(f"cannot decompress it: {error}") from None


@contextmanager
def _errors_to(file: Path) -> Iterator[None]:
    """SCIP writes its errors straight to descriptor 2."""
    with file.open("wb") as stream:
        before = os.dup(2)
        os.dup2(stream.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(before, 2)
            os.close(before)
