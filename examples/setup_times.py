"""Unrelated parallel machines with sequence-dependent setup times, for the least makespan.

python examples/setup_times.py [JOBS] [MACHINES]

The master gives each job a machine. For each machine, an assignment LP bounds the setups, at fractional points too.
Where those bounds hold, a logic-based check finds the best sequence. Its savings make Tran, Araujo and Beck's cut.
"""

import random
import sys
from functools import partial
from itertools import permutations

from pyscipopt import Model, quicksum

import hybrid


def generate(jobs=12, machines=3, seed=0):
    """`duration[m][j]` and `setup[m][i][j]`. Job 0 is the idle state, in which each machine starts and ends."""
    rng, states = random.Random(seed), range(jobs + 1)
    duration = [[rng.randint(20, 60) if j else 0 for j in states] for _ in range(machines)]
    # No setup is longer than a job, so dropping a job never delays a machine.
    return duration, [[[rng.randint(1, 20) if j else 0 for j in states] for _ in states] for _ in range(machines)]


def successors(m, setup):
    """An LP in which each job on the machine has one predecessor and one successor. It allows subtours."""
    block, states = Model(), range(len(setup))
    on = {(m, j): block.addVar() for j in states[1:]}
    spent = block.addVar()
    follows = {(i, j): block.addVar() for i, j in [(0, 0), *permutations(states, 2)]}
    for k in states:
        block.addCons(quicksum(arc for (i, _), arc in follows.items() if i == k) == on.get((m, k), 1))
        block.addCons(quicksum(arc for (_, j), arc in follows.items() if j == k) == on.get((m, k), 1))
    block.addCons(quicksum(setup[i][j] * arc for (i, j), arc in follows.items()) <= spent)
    return block, {**on, ("setups", m): spent}


def sequence(duration, setup, question, budget):
    """The machine's best sequence, by dynamic programming over the sets of jobs that come first."""
    jobs, best = [j for _, j in question], {(frozenset(), 0): (0, ())}
    for _ in jobs:
        shorter, best = best, {}
        for (done, last), (time, order) in shorter.items():
            if budget.expired():
                return hybrid.Undecided()
            for j in (j for j in jobs if j not in done):
                way = time + setup[last][j] + duration[j], (*order, j)
                best[done | {j}, j] = min(way, best.get((done | {j}, j), way))
    time, order = min(best.values())
    # A job that leaves could have run last, so it saves no more than its duration and its longest setup.
    savings = {(m, j): duration[j] + max(setup[i][j] for i in (0, *jobs) if i != j) for m, j in question}
    return hybrid.Feasible(order, cost=time, savings=savings)


def solve(duration, setup, **options):
    """The result, whose witnesses hold each machine's sequence."""
    model, machines, jobs = Model("setup times"), range(len(duration)), range(1, len(duration[0]))
    x = {(m, j): model.addVar(vtype="B") for m in machines for j in jobs}
    x |= {("setups", m): model.addVar() for m in machines} | {"makespan": model.addVar(vtype="I", obj=1)}
    for j in jobs:
        model.addCons(quicksum(x[m, j] for m in machines) == 1)
    subproblems = []
    for m in machines:
        model.addCons(quicksum(duration[m][j] * x[m, j] for j in jobs) + x["setups", m] <= x["makespan"])
        block, links = successors(m, setup[m])
        subproblems += hybrid.add_block(model, x, f"bound {m}", block, links=links)
        check, mine = partial(sequence, duration[m], setup[m]), [(m, j) for j in jobs]
        subproblems.append(hybrid.Subproblem(f"machine {m}", mine, check, monotone="down", cost="makespan", stage=1))
    return hybrid.decompose(model, x, subproblems, **options)


if __name__ == "__main__":
    result = solve(*generate(*map(int, sys.argv[1:])), progress=True)
    print(result)
    print({name: order for name, order in result.solution.witnesses.items() if name.startswith("machine")})
