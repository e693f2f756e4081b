"""Times each example beside one solver on the whole model.

    python benchmarks/gallery.py FOLDER [EXAMPLE...] [--time-limit 10]

FOLDER holds the folders scheduling, vrplc and bin-packing-2d. An example has one thread, SCIP has one, and CP-SAT has
8 workers. Exits with 1 if two proved optima differ.
"""

import argparse
import math
import runpy
import sys
import time
from collections.abc import Iterator
from itertools import pairwise, permutations, product
from pathlib import Path
from typing import Any

from logic_based import bin_packing, read, routing, scheduling, setup_times, warm_up
from ortools.sat.python import cp_model
from pyscipopt import Model, quicksum

import hybrid

HERE = Path(__file__).parent
farmer, facility, rings = (
    runpy.run_path(str(HERE.parent / f"examples/{name}.py")) for name in ("farmer", "facility_location", "rings")
)
single_model = runpy.run_path(str(HERE / "scheduling.py"))["single_model"]


def by_cpsat(model: cp_model.CpModel, time_limit: float) -> tuple[str, float]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, time_limit
    return solver.status_name(solver.solve(model)).lower(), solver.objective_value


def by_scip(model: Model, time_limit: float) -> tuple[str, float]:
    model.hideOutput()
    model.setParam("limits/time", time_limit)
    model.optimize()
    return model.getStatus(), model.getPrimalbound()


def whole_routing(stops: list, travel: list, room: int, time_limit: float) -> tuple[str, float]:
    model = cp_model.CpModel()
    arcs = {arc: model.new_bool_var("") for arc in permutations(range(len(stops)), 2)}
    start = [model.new_int_var(stop[0], stop[1], "") for stop in stops]
    load = [model.new_int_var(stop[3], room, "") for stop in stops]
    model.add_multiple_circuit([(*arc, used) for arc, used in arcs.items()])
    for (i, j), used in arcs.items():
        model.add(start[j] >= (start[i] if i else 0) + stops[i][2] + travel[i][j]).only_enforce_if(used)
        if i and j:
            model.add(load[j] >= load[i] + stops[j][3]).only_enforce_if(used)
    model.minimize(sum(travel[i][j] * used for (i, j), used in arcs.items()))
    return by_cpsat(model, time_limit)


def whole_bins(size: tuple, items: list, time_limit: float) -> tuple[str, float]:
    model, count = cp_model.CpModel(), len(bin_packing.build(size, items)[2])
    x = {(i, b): model.new_bool_var("") for i in range(len(items)) for b in range(min(count, i + 1))}
    corner = [[model.new_int_var(0, size[k] - item[k], "") for k in (0, 1)] for item in items]
    used = [model.new_bool_var("") for _ in range(count)]
    for i in range(len(items)):
        model.add_exactly_one(x[i, b] for b in range(min(count, i + 1)))
    for b in range(count):
        inside, interval = range(b, len(items)), model.new_optional_fixed_size_interval_var
        model.add_no_overlap_2d(*([interval(corner[i][k], items[i][k], x[i, b], "") for i in inside] for k in (0, 1)))
        model.add(sum(math.prod(items[i]) * x[i, b] for i in inside) <= math.prod(size) * used[b])
    for earlier, later in pairwise(used):
        model.add_implication(later, earlier)
    model.minimize(sum(used))
    return by_cpsat(model, time_limit)


def whole_setups(duration: list, setup: list, time_limit: float) -> tuple[str, float]:
    model, machines, states = cp_model.CpModel(), range(len(duration)), range(len(duration[0]))
    on = {name: model.new_bool_var("") for name in product(machines, states)}
    model.minimize(end := model.new_int_var(0, 100 * len(states), ""))
    for j in states[1:]:
        model.add_exactly_one(on[m, j] for m in machines)
    for m in machines:
        follows = {arc: model.new_bool_var("") for arc in permutations(states, 2)}
        model.add_circuit([*((*arc, used) for arc, used in follows.items()), *((j, j, ~on[m, j]) for j in states)])
        for j in states[1:]:
            model.add_implication(on[m, j], on[m, 0])
        setups = sum(setup[m][i][j] * used for (i, j), used in follows.items())
        model.add(setups + sum(duration[m][j] * on[m, j] for j in states) <= end)
    return by_cpsat(model, time_limit)


def whole_farmer(scenarios: int, time_limit: float) -> tuple[str, float]:
    model, share = Model(), 1 / scenarios
    acres = {crop: model.addVar(obj=-cost) for crop, cost in farmer["SOWING"].items()}
    model.addCons(quicksum(acres.values()) <= farmer["LAND"])
    for s, crop in product(range(scenarios), acres):
        stock = (0.8 + 0.4 * s / (scenarios - 1)) * farmer["MEAN_YIELD"][crop] * acres[crop]
        stock -= model.addVar(obj=share * farmer["SELLING"][crop])
        if crop in farmer["BUYING"]:
            stock += model.addVar(obj=-share * farmer["BUYING"][crop])
        else:
            stock -= model.addVar(ub=farmer["QUOTA"], obj=share * farmer["QUOTA_PRICE"])
        model.addCons(stock >= farmer["FEED"][crop])
    model.setMaximize()
    return by_scip(model, time_limit)


def whole_rings(instance: Any, time_limit: float) -> tuple[str, float]:
    model, places = cp_model.CpModel(), range(instance.rings)
    on = {name: model.new_bool_var("") for name in product(instance.nodes, places)}
    flow = {(pair, k): model.new_int_var(0, volume, "") for pair, volume in instance.demands.items() for k in places}
    for pair, volume in instance.demands.items():
        model.add(sum(flow[pair, k] for k in places) == volume)
        for node, k in product(pair, places):
            model.add(flow[pair, k] <= volume * on[node, k])
    for k in places:
        model.add(sum(on[node, k] for node in instance.nodes) <= instance.max_nodes)
        model.add(sum(flow[pair, k] for pair in instance.demands) <= instance.capacity)
    model.minimize(sum(on.values()))
    return by_cpsat(model, time_limit)


def cases(folder: Path) -> Iterator[tuple[str, Any, Any, list[tuple]]]:
    """Each example's name, its solve, that of the whole model, and the arguments for each instance."""

    def split(*size: int, time_limit: float) -> hybrid.Result:
        model, is_open = facility["build"](*size)
        return hybrid.decompose(*hybrid.split(model, master=is_open), time_limit=time_limit)

    plants = [(read(folder / f"scheduling/{name}.dzn"),) for name in ("c20j2m1", "c22j3m1", "c26j4m1")]
    yield "scheduling", scheduling.solve, lambda plant, time_limit: single_model(plant, False, time_limit, 8), plants
    yield "routing", routing.solve, whole_routing, list(map(routing.read, sorted(folder.glob("vrplc/vrplc9_*_10_*"))))
    packings = [bin_packing.read(folder / f"bin-packing-2d/class0{k}_020_01.json") for k in (1, 5, 7)]
    yield "bin_packing", bin_packing.solve, whole_bins, packings
    yield "setup_times", setup_times.solve, whole_setups, [setup_times.generate(12, 3, seed) for seed in range(3)]
    sites = [(30, 150, seed) for seed in range(3)]
    yield "facility_location", split, lambda *size, time_limit: by_scip(facility["build"](*size)[0], time_limit), sites
    yield "farmer", farmer["solve"], whole_farmer, [(200,)]
    networks = [(hybrid.generate(nodes=6, pairs=8, capacity=12, rings=6, seed=seed),) for seed in range(3)]
    yield "rings", rings["solve"], whole_rings, networks


def main() -> int:
    """Prints a row for each example."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE")
    parser.add_argument("--time-limit", type=float, default=10, metavar="S")
    arguments, agree = parser.parse_args(), True
    warm_up()
    print(f"{'proved, seconds':20}{'example':>20}{'whole model':>20}")
    for name, *forms, instances in cases(arguments.folder):
        proved, seconds = [0, 0], [0.0, 0.0]
        for instance in instances if name in (arguments.examples or [name]) else ():
            optima = []
            for k, form in enumerate(forms):
                start = time.perf_counter()
                found = form(*instance, time_limit=arguments.time_limit)
                seconds[k] += time.perf_counter() - start
                status, objective = found if k else (found.status, found.objective)
                proved[k] += status == "optimal"
                optima += [objective] * (status == "optimal")
            agree &= len(optima) < 2 or math.isclose(*optima, rel_tol=1e-5)
        if seconds[0]:
            cells = (f"{n:>7} of {len(instances)}{total:8.2f}" for n, total in zip(proved, seconds, strict=True))
            print(f"{name:20}{''.join(cells)}{'  CONTRADICTION' * (not agree)}", flush=True)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
