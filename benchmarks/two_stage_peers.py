"""The solvers that benchmarks/two_stage.py compares. Each takes a file and a time limit, and returns an `Outcome`.

Nobody's time includes reading the file. Ours includes splitting the model, and a peer's does not.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model
from scipy.optimize import Bounds, LinearConstraint, milp

import hybrid
from hybrid.classical.files import read_model
from subproblems.linear.scip.building import state
from subproblems.linear.structure import find_blocks


@dataclass(frozen=True)
class Outcome:
    """`objective` and `bound` are None where the solver has none. `rounds` is the most calls of one subproblem."""

    status: str
    objective: float | None
    bound: float | None
    seconds: float
    rounds: int | None = None


def ours(path: str, limit: float, **options: Any) -> Outcome:
    """`split` and `decompose`, at the first stage of an SMPS file and at the sites or integer variables of another."""
    model = read_model(path, options.pop("samples", None))
    split, decompose, start = hybrid.split, hybrid.decompose, time.perf_counter()
    parts = split(model, "y*" if path.rpartition("/")[2].startswith("cap") else None)
    result = decompose(*parts, time_limit=max(0.0, limit - (time.perf_counter() - start)), **options)
    rounds = max((asked.calls for asked in result.stats.subproblems.values()), default=0)
    return Outcome(result.status, result.objective, result.bound, time.perf_counter() - start, rounds)


def scip(path: str, limit: float) -> Outcome:
    """SCIP on the whole model, with its defaults."""
    model = _quiet()
    model.readProblem(path)
    return _optimised(model, limit)


def highs(path: str, limit: float) -> Outcome:
    """HiGHS on the whole model, with its defaults."""
    whole = hybrid.split(path)[0].whole
    program, options = whole.program, {"time_limit": limit, "mip_rel_gap": 1e-6}
    rows, bounds = LinearConstraint(program.matrix(), program.lhs, program.rhs), Bounds(program.lower, program.upper)
    start = time.perf_counter()
    found = milp(program.cost, integrality=program.integer, bounds=bounds, constraints=rows, options=options)
    ends = found.fun, found.fun if found.status == 0 else found.mip_dual_bound
    objective, bound = (None if end is None else end + whole.offset for end in ends)
    return Outcome("unproved" if found.status else "optimal", objective, bound, time.perf_counter() - start)


def scip_benders(path: str, limit: float) -> Outcome:
    """SCIP's own Benders decomposition, with a subproblem for each block."""
    if path.endswith(".smps"):
        master = _quiet()
        master.setParam("reading/storeader/usebenders", True)
        master.readProblem(path)
    else:
        master, blocks, _ = _by_hand(path)
        master.setPresolve(SCIP_PARAMSETTING.OFF)
        for name in ("misc/allowstrongdualreds", "misc/allowweakdualreds", "benders/copybenders"):
            master.setParam(name, False)
        master.initBendersDefault(dict(enumerate(blocks)))
        _ALIVE.append(blocks)
    _ALIVE.append(master)
    return _optimised(master, limit)


def benderslib(path: str, limit: float) -> Outcome:
    """BendersLib on SCIP: the multi-cut L-shaped method, or the integer one where the blocks are MIPs."""
    import benderslib as library
    from benderslib.solvers import Scip

    master, blocks, links = _by_hand(path, one_sided=True)
    integer = any(v.vtype() != "CONTINUOUS" and v.name not in links for v in blocks[0].getVars())
    least = min(sum(v.getObj() * v.getUbOriginal() for v in b.getVars() if v.getObj() < 0) for b in blocks)
    settings = library.BendersParams(
        theta_lb=least * len(blocks), tol_rel=1e-6, time_limit=limit, multi_opti_cut=True, log_to_console=False
    )
    # It weighs each scenario by a probability, which our costs already include.
    for block in blocks:
        block.setObjective(len(blocks) * block.getObjective())
    method = (library.IntegerLShaped if integer else library.LShaped).from_models(
        master, Scip, blocks, Scip, links, prob=[1 / len(blocks)] * len(blocks), params=settings
    )
    start = time.perf_counter()
    method.solve()
    found = method.result
    return Outcome(found.status.lower(), _finite(found.obj), _finite(found.lb), time.perf_counter() - start)


SOLVERS = {"hybrid": ours, "scip": scip, "highs": highs, "scip_benders": scip_benders, "benderslib": benderslib}
# SCIP's Benders keeps pointers to models that Python would free.
_ALIVE: list[Any] = []


def _by_hand(path: str, *, one_sided: bool = False) -> tuple[Model, list[Model], list[str]]:
    """The master, the blocks with copies of their links, and the names of the master's variables."""
    whole = hybrid.split(path, None if path.endswith(".smps") else "y*")[0].whole
    found, first = whole.found, whole.master_names
    names = np.array(found.names)
    in_master = np.isin(names, first)
    rows, parts = find_blocks(found.program, in_master, len(names))
    master, blocks = _quiet(), []
    state(master, found.program.part(rows, np.flatnonzero(in_master)), names[in_master].tolist())
    for part in parts:
        program = part.block.program
        if one_sided:
            program = _one_sided(program, part.block.size)
        blocks.append(_quiet())
        state(blocks[-1], program, names[np.concatenate([part.columns, part.links])].tolist())
    return master, blocks, names[in_master].tolist()


def _one_sided(program: Any, size: int) -> Any:
    """BendersLib reads one side of each row, so an equation becomes two rows. Its links must be plain continuous."""
    below, above = np.flatnonzero(np.isfinite(program.lhs)), np.flatnonzero(np.isfinite(program.rhs))
    new = program.part(np.concatenate([below, above]), np.arange(len(program.cost)))
    new.rhs[: len(below)], new.lhs[len(below) :] = np.inf, -np.inf
    new.integer[size:], new.upper[size:] = False, np.inf
    return new


def _quiet() -> Model:
    model = Model()
    model.hideOutput()
    return model


def _optimised(model: Model, limit: float) -> Outcome:
    model.setParam("limits/time", limit)
    start = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - start
    return Outcome(model.getStatus(), _finite(model.getPrimalbound()), _finite(model.getDualbound()), seconds)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) and abs(value) < 1e19 else None
