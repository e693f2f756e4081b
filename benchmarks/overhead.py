"""What the engine costs for each check, beside a hand-written PySCIPOpt constraint handler that does the same work.

    python benchmarks/overhead.py [--seeds 20]

Jobs are assigned to machines at least cost, and each machine's capacity is hidden in a check that costs almost
nothing. Both sides use the same SCIP settings and add the same no-goods. The handler verifies nothing, counts
nothing and caches nothing but its verdicts.
"""

import argparse
import random
import statistics
import time
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

import hybrid
from master.scip.settings import HIDDEN_CONSTRAINTS


class Plant:
    """The master, and a check for each machine."""

    def __init__(self, seed: int, jobs: int, machines: int) -> None:
        rng = random.Random(seed)
        self.model = Model()
        self.model.hideOutput()
        names = [(job, machine) for job in range(jobs) for machine in range(machines)]
        self.x = {name: self.model.addVar(vtype="B", obj=rng.randint(10, 50)) for name in names}
        self.size = {name: rng.randint(5, 25) for name in names}
        self.capacity = 16 * jobs // machines
        self.machines = [[name for name in names if name[1] == machine] for machine in range(machines)]
        for job in range(jobs):
            self.model.addCons(quicksum(self.x[job, machine] for machine in range(machines)) == 1)
        self.checks = 0

    def fits(self, question: Any, budget: Any = None) -> bool:
        self.checks += 1
        return sum(map(self.size.__getitem__, question)) <= self.capacity


class Handler(Conshdlr):
    """Branch-and-check, as one would write it by hand."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.verdicts, self.waiting = plant, dict[Any, bool](), list[Any]()

    def fits(self, solution: Any) -> bool:
        fit = True
        for names in self.plant.machines:
            chosen = tuple(name for name in names if self.model.getSolVal(solution, self.plant.x[name]) > 0.5)
            if chosen not in self.verdicts:
                self.verdicts[chosen] = self.plant.fits(chosen)
                if not self.verdicts[chosen]:
                    self.waiting.append(chosen)
            fit &= self.verdicts[chosen]
        return fit

    def conssepalp(self, *_: Any) -> dict[str, int]:
        waiting, self.waiting = self.waiting, []
        for chosen in waiting:
            self.model.addCons(quicksum(self.plant.x[name] for name in chosen) <= len(chosen) - 1)
        return {"result": SCIP_RESULT.CONSADDED if waiting else SCIP_RESULT.DIDNOTFIND}

    def consenfolp(self, *_: Any) -> dict[str, int]:
        if self.fits(None):
            return {"result": SCIP_RESULT.FEASIBLE}
        return self.conssepalp() if self.waiting else {"result": SCIP_RESULT.INFEASIBLE}

    consenfops = consenfolp

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.FEASIBLE if self.fits(solution) else SCIP_RESULT.INFEASIBLE}

    def conslock(self, constraint: Any, kind: Any, up: int, down: int) -> None:
        for variable in self.plant.x.values():
            self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, up + down, up + down)


def by_hand(plant: Plant) -> float | None:
    model = plant.model
    model.setParams(HIDDEN_CONSTRAINTS)
    last = {"enfopriority": -(10**8), "chckpriority": -(10**8)}
    model.includeConshdlr(Handler(plant), "machines", "", sepafreq=1, needscons=False, **last)
    model.optimize()
    return round(model.getObjVal()) if model.getNSols() else None


def by_engine(plant: Plant) -> float | None:
    parts = [hybrid.Subproblem(f"machine {k}", on, plant.fits, monotone=True) for k, on in enumerate(plant.machines)]
    return hybrid.decompose(plant.model, plant.x, parts, strengthen="none").objective


def cached_question(size: int = 1000) -> float:
    """The seconds that it takes to make a question on so many variables, half of them 1, and find it in the cache."""
    model = Model()
    master = hybrid.Master(model, {i: model.addVar(vtype="B") for i in range(size)})
    parts = [hybrid.Subproblem("all", range(size), lambda question, budget: True)]
    checks = hybrid.Checks(parts, hybrid.Run(None))
    checks.begin(master)
    candidate = master.candidate(dict.fromkeys(range(0, size, 2), 1), 0, whole=True)
    start = time.process_time()
    for _ in range(2000):
        checks.ask_all(checks.questions(parts, candidate))
    return (time.process_time() - start) / 2000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20, help="instances of each size (default: 20)")
    seeds = parser.parse_args().seeds
    by_engine(Plant(0, 4, 2))
    print("| Jobs, machines | Handler: checks | s | µs a check | Engine: checks | s | µs a check | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    ratios = []
    for jobs, machines in (16, 4), (25, 5), (36, 6):
        totals = {by_hand: [0, 0.0], by_engine: [0, 0.0]}
        for seed in range(seeds):
            optima = set()
            for method, total in totals.items():
                plant, start = Plant(seed, jobs, machines), time.process_time()
                optima.add(method(plant))
                total[:] = total[0] + plant.checks, total[1] + time.process_time() - start
            assert len(optima) == 1, f"the optima differ: {optima}"
        each = [seconds / checks * 1e6 for checks, seconds in totals.values()]
        ratios.append(each[1] / each[0])
        cells = (f"{c:,} | {s:.2f} | {us:.0f}" for (c, s), us in zip(totals.values(), each, strict=True))
        print(f"| {jobs}, {machines} | {' | '.join(cells)} | {ratios[-1]:.2f} |", flush=True)
    print(f"\ngeometric mean: {statistics.geometric_mean(ratios):.2f}")
    print(f"a cached question on 1,000 variables: {cached_question() * 1e6:.0f} µs")


if __name__ == "__main__":
    main()
