"""Runs logic-based decompositions from the literature, as a first attempt would write them, with default options.

    python benchmarks/logic_based.py FAMILY [FILE...] [--time-limit 20] [--only FORM]

cost       planning and scheduling, with Hooker's energy rows alone and with the rows of the example
tardiness  the same files with due dates and no relaxation, beside one CP-SAT model
setups     generated machines with setups (no files): `savings` beside the same cut written by hand
routes     routing with `parts` beside a hand-written SCIP handler with the same check
bins       bin packing with `copies` beside the same model without
ordered    the same, on a master that breaks the symmetry of the bins itself

    python benchmarks/logic_based.py random COUNT [FIRST]

solves small random problems that mix all these features with short budgets, and compares with enumeration.

Exits with 1 if two forms contradict each other.
"""

import argparse
import statistics
import sys
import time
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from ortools.sat.python import cp_model
from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

import hybrid
from master.scip.settings import HIDDEN_CONSTRAINTS

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
import bin_packing
import routing
import scheduling
import setup_times
from scheduling_files import Plant, read

from tests.hybrid.logic.mixed import disagreement


class Outcome(NamedTuple):
    status: str
    objective: float | None
    bound: float | None


def cost(path: str, energy: bool, **options: Any) -> hybrid.Result:
    areas = (lambda plant, m: [[use[m] for use in plant.use]]) if energy else scheduling.widths
    with patch.object(scheduling, "widths", areas):
        return scheduling.solve(read(path), **options)


def lateness(model: Any, plant: Plant, on: dict[tuple[int, int], Any]) -> dict[int, Any]:
    """States least total tardiness, where `on[job, machine]` is a literal. A job is due a third into its window."""
    horizon = sum(map(max, plant.duration)) + max(plant.release)
    start = {j: model.new_int_var(plant.release[j], horizon, "") for j, _ in on}
    late = {j: model.new_int_var(0, horizon, "") for j in start}
    for m in {m for _, m in on}:
        jobs = [j for j in start if (j, m) in on]
        runs = [model.new_optional_fixed_size_interval_var(start[j], plant.duration[j][m], on[j, m], "") for j in jobs]
        model.add_cumulative(runs, [plant.use[j][m] for j in jobs], plant.capacity[m])
    for j in start:
        end = start[j] + sum(plant.duration[j][m] * on[j, m] for m in plant.machines if (j, m) in on)
        model.add(late[j] >= end - (2 * plant.release[j] + plant.deadline[j]) // 3)
    model.minimize(sum(late.values()))
    return start


def machine_tardiness(plant: Plant, question: dict, budget: hybrid.Budget) -> hybrid.Verdict:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    start = lateness(model, plant, dict.fromkeys(question, True))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, budget.seconds_left
    if solver.solve(model) != cp_model.OPTIMAL:
        return hybrid.Undecided()
    return hybrid.Feasible({j: solver.value(start[j]) for j in start}, round(solver.objective_value))


def tardiness(path: str, **options: Any) -> hybrid.Result:
    plant, model = read(path), Model()
    x = {name: model.addVar(vtype="B") for name in product(plant.jobs, plant.machines)}
    for j in plant.jobs:
        model.addCons(quicksum(x[j, m] for m in plant.machines) == 1)
    late, check = (
        {("late", m): model.addVar(vtype="I", obj=1) for m in plant.machines},
        partial(machine_tardiness, plant),
    )
    machines = [
        hybrid.Subproblem(f"machine {m}", [(j, m) for j in plant.jobs], check, monotone=True, cost=("late", m))
        for m in plant.machines
    ]
    return hybrid.decompose(model, x | late, machines, **options)


def tardiness_by_cpsat(path: str, time_limit: float) -> Outcome:
    plant, model, solver = read(path), cp_model.CpModel(), cp_model.CpSolver()
    on = {name: model.new_bool_var("") for name in product(plant.jobs, plant.machines)}
    for j in plant.jobs:
        model.add_exactly_one(on[j, m] for m in plant.machines)
    lateness(model, plant, on)
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, time_limit
    return Outcome(solver.status_name(solver.solve(model)).lower(), solver.objective_value, solver.best_objective_bound)


def setups(size: str, by_hand: bool, **options: Any) -> hybrid.Result:
    sequence = setup_times.sequence

    def with_cut(*arguments: Any) -> hybrid.Verdict:
        if not isinstance(verdict := sequence(*arguments), hybrid.Feasible):
            return verdict
        terms = {"makespan": 1} | {name: -saving for name, saving in verdict.savings.items()}
        cut = hybrid.Cut(terms, ">=", verdict.cost - sum(verdict.savings.values()))
        return hybrid.Feasible(verdict.witness, verdict.cost, cuts=[cut])

    with patch.object(setup_times, "sequence", with_cut if by_hand else sequence):
        return setup_times.solve(*setup_times.generate(*map(int, size.split("-"))), **options)


class Routes(Conshdlr):
    """Branch-and-check by hand. A route that fails is cut down to its shortest piece that still does."""

    def __init__(self, arcs: dict, fits: Any) -> None:
        self.arcs, self.fits = arcs, fits

    def failing(self, solution: Any) -> list[list[Any]]:
        chosen = [arc for arc, variable in self.arcs.items() if self.model.getSolVal(solution, variable) > 0.5]
        return [list(route) for route in routing.routes_of(chosen) if not self.fits(route, None)]

    def consenfolp(self, *_: Any) -> dict[str, int]:
        for route in (routes := self.failing(None)):
            while len(route) > 1 and not self.fits(route[1:], None):
                del route[0]
            while len(route) > 1 and not self.fits(route[:-1], None):
                del route[-1]
            self.model.addCons(quicksum(self.arcs[arc] for arc in route) <= len(route) - 1)
        return {"result": SCIP_RESULT.CONSADDED if routes else SCIP_RESULT.FEASIBLE}

    consenfops = consenfolp

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.INFEASIBLE if self.failing(solution) else SCIP_RESULT.FEASIBLE}

    def conslock(self, constraint: Any, kind: Any, up: int, down: int) -> None:
        for variable in self.arcs.values():
            self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, up + down, up + down)


def routes_by_hand(path: str, time_limit: float) -> Outcome:
    model, arcs = routing.build(*(data := routing.read(path)))
    model.hideOutput()
    model.setParams({**HIDDEN_CONSTRAINTS, "limits/time": time_limit})
    last = {"enfopriority": -(10**8), "chckpriority": -(10**8)}
    model.includeConshdlr(Routes(arcs, partial(routing.fits, *data)), "routes", "", needscons=False, **last)
    model.optimize()
    best = round(model.getObjVal()) if model.getNSols() else None
    return Outcome(model.getStatus(), best, model.getDualbound())


def bins(path: str, shared: bool, ordered: bool, **options: Any) -> hybrid.Result:
    size, items = bin_packing.read(path)
    model, x, links = bin_packing.build(size, items)
    if ordered:
        for earlier, later in pairwise(variable for variable in model.getVars() if variable.getObj()):
            model.addCons(earlier >= later)
        for i, b in x:
            if b > i:
                model.chgVarUb(x[links[b].pop(i)], 0)
    check = partial(bin_packing.place, size, items)
    if shared:
        return hybrid.decompose(model, x, hybrid.copies("bin", links, check, monotone=True), **options)

    def alone(question: dict, budget: hybrid.Budget) -> hybrid.Verdict:
        return check({i: 1 for i, _ in question}, budget)

    separate = [hybrid.Subproblem(f"bin {b}", links[b].values(), alone, monotone=True) for b in links]
    return hybrid.decompose(model, x, separate, **options)


FAMILIES = {
    "cost": {"energy": partial(cost, energy=True), "example": partial(cost, energy=False)},
    "tardiness": {"plain": tardiness, "cpsat": tardiness_by_cpsat},
    "setups": {"savings": partial(setups, by_hand=False), "hand": partial(setups, by_hand=True)},
    "routes": {"parts": lambda path, **options: routing.solve(*routing.read(path), **options), "hand": routes_by_hand},
    **{
        name: {form: partial(bins, shared=form == "copies", ordered=name == "ordered") for form in ("copies", "plain")}
        for name in ("bins", "ordered")
    },
}
SIZES = [f"{jobs}-{machines}-{seed}" for jobs, machines in ((12, 3), (15, 3), (20, 4), (30, 4)) for seed in range(2)]


def mixed(count: int, first: int = 0) -> int:
    """Prints each seed whose run disagrees with enumeration, and returns how many there were."""
    wrong = 0
    for done, seed in enumerate(range(first, first + count), 1):
        try:
            fault = disagreement(seed, time_limit=60)
        except Exception as error:
            fault = repr(error)
        if fault:
            wrong += 1
            print(f"seed {seed}: {fault}", flush=True)
        if done % 1000 == 0 or done == count:
            print(f"{wrong:,} of {done:,} disagree, after {time.process_time():.0f} s of CPU", flush=True)
    return wrong


def warm_up() -> None:
    """Loads the modules that a first run would, so that no file pays for them."""
    bin_packing.solve((4, 4), [(3, 3), (2, 2), (2, 3)])
    setup_times.solve(*setup_times.generate(4, 2))


def main() -> int:
    """Prints a row for each file, and the totals."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("family", choices=[*FAMILIES, "random"])
    parser.add_argument("files", nargs="*", default=SIZES, metavar="FILE", help="for setups: JOBS-MACHINES-SEED")
    parser.add_argument("--time-limit", type=float, default=20, metavar="S")
    parser.add_argument("--only", metavar="FORM", help="run just one of the family's two forms")
    arguments = parser.parse_args()
    if arguments.family == "random":
        return 1 if mixed(*map(int, arguments.files)) else 0
    warm_up()
    forms = {name: form for name, form in FAMILIES[arguments.family].items() if arguments.only in (None, name)}
    runs, agree = {name: [] for name in forms}, True
    print(f"{'status, objective, bound':24}" + "".join(f"{name:>36}" for name in forms))
    for path in arguments.files:
        cells, found = "", []
        for name, form in forms.items():
            start = time.perf_counter()
            found.append(result := form(path, time_limit=arguments.time_limit))
            runs[name].append((result, seconds := time.perf_counter() - start))
            value, bound = ("-" if x is None else f"{x:.0f}" for x in (result.objective, result.bound))
            cells += f"{result.status:>13}{value:>7}{bound:>7}{seconds:7.2f} s"
        values = [result.objective for result in found if result.objective is not None]
        wrong = any(r.bound is not None and r.bound > value + 1e-4 for r in found for value in values)
        agree &= not wrong
        print(f"{Path(path).stem:24}{cells}{'  CONTRADICTION' * wrong}", flush=True)
    for name, done in runs.items():
        proved = sum(result.status in ("optimal", "infeasible") for result, _ in done)
        solved, times = sum(result.objective is not None for result, _ in done), [seconds for _, seconds in done]
        print(
            f"{name}: {proved} of {len(done)} proved, {solved} with a solution, {sum(times):.1f} s in all, "
            f"{statistics.geometric_mean(times):.3f} s as a geometric mean"
        )
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
