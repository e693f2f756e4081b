"""Hooker's planning and scheduling: SCIP gives each job a machine, and CP-SAT schedules each machine.

    python examples/scheduling.py FILE [--makespan]

A job runs without a break between its release and its deadline, and uses some of its machine's capacity meanwhile.
"""

import argparse
import json
import sys
from functools import partial
from itertools import product

from pyscipopt import Model, quicksum
from scheduling_files import Plant, read

import hybrid

try:
    from ortools.sat.python import cp_model
except ImportError:
    print("error: this example needs CP-SAT: pip install 'hybrid-benders[cpsat]'", file=sys.stderr)
    sys.exit(2)


def solve(plant: Plant, makespan: bool = False, **options) -> hybrid.Result:
    """The least cost, or the least makespan. The options are those of `hybrid.decompose`."""
    model = Model()
    x = {(j, m): model.addVar(vtype="B") for j in plant.jobs for m in plant.machines}
    end = model.addVar(vtype="I", ub=max(plant.deadline))
    model.setObjective(end if makespan else quicksum(plant.cost[j][m] * x[j, m] for j, m in x))
    for j in plant.jobs:
        fits = [m for m in plant.machines if plant.duration[j][m] <= plant.deadline[j] - plant.release[j]]
        model.addCons(quicksum(x[j, m] for m in plant.machines) == 1)
        model.addCons(quicksum(x[j, m] for m in plant.machines if m not in fits) == 0)
        model.addCons(end >= plant.release[j] + quicksum(plant.duration[j][m] * x[j, m] for m in plant.machines))
    for m, start, stop in product(plant.machines, set(plant.release), set(plant.deadline)):
        # The jobs inside a window must fit there by area, and so must those too wide to run side by side.
        inside = [j for j in plant.jobs if start <= plant.release[j] and plant.deadline[j] <= stop]
        for width in widths(plant, m) if inside else ():
            area = quicksum(width[j] * plant.duration[j][m] * x[j, m] for j in inside)
            model.addCons(area <= plant.capacity[m] * max(stop - start, 0))
            if makespan and stop == max(plant.deadline):
                model.addCons(area <= plant.capacity[m] * (end - start))
    machines = [
        hybrid.Subproblem(
            f"machine {m}",
            [(j, m) for j in plant.jobs],
            partial(schedule, plant, m, makespan),
            monotone=True,
            cost="end" if makespan else None,
        )
        for m in plant.machines
    ]
    return hybrid.decompose(model, {**x, "end": end}, machines, instance=plant, **options)


def widths(plant: Plant, m: int):
    """Uses that still add up to the capacity c at most: beside a job wider than c - k, none of k or more fits."""
    c, uses = plant.capacity[m], [use[m] for use in plant.use]
    return [[c if u > c - k else u * (u >= k) for u in uses] for k in {0, (c + 1) // 2, *uses} if 2 * k <= c + 1]


def schedule(plant: Plant, m: int, makespan: bool, question: dict, budget: hybrid.Budget):
    """Start times for the jobs in `question` on machine `m`, if there are any."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    starts = {j: model.new_int_var(plant.release[j], plant.deadline[j] - plant.duration[j][m], "") for j, _ in question}
    runs = [model.new_fixed_size_interval_var(start, plant.duration[j][m], "") for j, start in starts.items()]
    model.add_cumulative(runs, [plant.use[j][m] for j in starts], plant.capacity[m])
    if makespan:
        model.add_max_equality(end := model.new_int_var(0, max(plant.deadline), ""), [0, *(r.end_expr() for r in runs)])
        model.minimize(end)
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, budget.seconds_left
    solver.parameters.catch_sigint_signal = solver.parameters.cp_model_presolve = False
    status = solver.solve(model)
    if status == cp_model.OPTIMAL:
        return hybrid.Feasible({j: solver.value(start) for j, start in starts.items()}, round(solver.objective_value))
    return hybrid.Infeasible() if status == cp_model.INFEASIBLE else hybrid.Undecided()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", metavar="FILE", help="a .cmin or .dzn file")
    parser.add_argument("--makespan", action="store_true", help="minimise the end of the last job, not the cost")
    parser.add_argument("--mode", default="check", help="check or iterate")
    parser.add_argument("--strengthen", default="deletion", metavar="NAME")
    parser.add_argument("--time-limit", type=float, metavar="S")
    parser.add_argument("--trace", metavar="FILE")
    options = vars(parser.parse_args())
    path = options.pop("file")
    try:
        plant = read(path)
    except (OSError, ValueError) as error:
        parser.exit(2, f"error: {path}: {getattr(error, 'strerror', error)}\n")
    try:
        result = solve(plant, **options, progress=True)
        status = {"optimal": 0, "feasible": 0, "infeasible": 1, "unknown": 3}[result.status]
    except hybrid.InputError as error:
        parser.exit(2, f"error: {error}\n")
    except hybrid.RunError as error:
        print(f"error: {error}", file=sys.stderr)
        result, status = error.result, 4
    except hybrid.Interrupted as interrupt:
        result, status = interrupt.result, 130
    for machine, starts in result.solution.witnesses.items() if result.solution else ():
        print(f"{machine}:", ", ".join(f"job {j} at {starts[j]}" for j in sorted(starts, key=starts.get)) or "idle")
    print(result)
    print(json.dumps({"status": result.status, "objective": result.objective, "bound": result.bound}))
    return status


if __name__ == "__main__":
    sys.exit(main())
