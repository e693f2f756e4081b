"""Reads a model file of any format into something that `split` takes."""

import os
import re
from pathlib import Path

from pyscipopt import Model

from instances.errors import InputError, located, warn
from instances.models.lp import read_lp
from instances.models.mps import read_mps
from instances.models.smps import Stochastic, files_of_set, read_smps
from instances.models.source import ending, model_text
from instances.models.stated import Stated
from subproblems.cpsat.files import is_cpsat_file, read_cpsat
from subproblems.linear.scip.reading import nonlinear_model, read_by_scip
from subproblems.linear.stages import program_of

_READERS = dict.fromkeys((".mps", ".qps", ".rew", ".cor", ".core"), read_mps) | {".lp": read_lp, ".rlp": read_lp}
ONLY_SMPS = "only a stochastic program in SMPS files can be sampled"


def read_model(path: str | os.PathLike[str], samples: int | None = None, seed: int = 0) -> Model | Stated | Stochastic:
    """The model in a file. It is a SCIP model only where plain data cannot hold it."""
    file = Path(path)
    if files := files_of_set(file):
        return read_smps(files, samples, seed)
    reader = _READERS.get(ending(file))
    text = model_text(file) if reader or ending(file) == ".cip" or not os.path.exists(file) else None
    with located(str(file)):
        if samples is not None:
            raise InputError(ONLY_SMPS)
        if is_cpsat_file(file):
            return read_cpsat(file)  # type: ignore[no-any-return]
        if ending(file) == ".cip" and not re.search(r"^END\b", text or "", re.M):
            raise InputError("it has no line that says END, so it may have been cut short")
        model = reader(text) if reader and text is not None else read_by_scip(file, text)
        if not (model.getNVars() if isinstance(model, Model) else model.columns):
            raise InputError("it has no variables")
        if ending(file) in (".cor", ".core"):
            warn("no time or stoch file is beside it, so it is read as a deterministic model")
        return model if isinstance(model, Model) or model.linear else nonlinear_model(model, program_of(model))
