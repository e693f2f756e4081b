"""Two-dimensional bin packing: SCIP gives each rectangle a bin, and CP-SAT places the rectangles of each bin.

    python examples/bin_packing.py FILE

The bins are all alike, so they are `copies`. Rectangles are not rotated.
"""

import json
import sys
from functools import partial
from pathlib import Path

from ortools.sat.python import cp_model
from pyscipopt import Model, quicksum

import hybrid


def read(path):
    """The (width, height) of a bin, and that of each rectangle, the largest first."""
    data = json.loads(Path(path).read_text())
    items = [(item["Length"], item["Height"]) for item in data["Items"] for _ in range(item["Demand"])]
    return (data["Objects"][0]["Length"], data["Objects"][0]["Height"]), sorted(items, key=lambda i: -i[0] * i[1])


def place(size, items, question, budget):
    """A corner for each rectangle in `question`, if they fit in one bin."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    corner = {i: [model.new_int_var(0, size[k] - items[i][k], "") for k in (0, 1)] for i in question}
    sides = [[model.new_fixed_size_interval_var(corner[i][k], items[i][k], "") for i in question] for k in (0, 1)]
    model.add_no_overlap_2d(*sides)
    for k in 0, 1:
        model.add_cumulative(sides[k], [items[i][1 - k] for i in question], size[1 - k])
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, budget.seconds_left
    solver.parameters.catch_sigint_signal = solver.parameters.cp_model_presolve = False
    status = solver.solve(model)
    if status == cp_model.OPTIMAL:
        return hybrid.Feasible({i: tuple(map(solver.value, corner[i])) for i in question})
    return hybrid.Infeasible() if status == cp_model.INFEASIBLE else hybrid.Undecided()


def first_fit(lengths, room):
    """Groups of these (length, other side) pairs whose lengths add up to `room` at most."""
    groups = []
    for pair in lengths:
        group = next((group for group in groups if sum(other[0] for other in group) + pair[0] <= room), None)
        groups.append([pair]) if group is None else group.append(pair)
    return groups


def build(size, items):
    """The master, which knows only areas, its variables, and `links[bin][item]`. Shelves give enough bins."""
    shelves = first_fit(sorted(items, key=lambda item: -item[1]), size[0])
    model, bins = Model("bin packing"), range(len(first_fit([shelf[0][::-1] for shelf in shelves], size[1])))
    x = {(i, b): model.addVar(vtype="B") for i in range(len(items)) for b in bins}
    for i in range(len(items)):
        model.addCons(quicksum(x[i, b] for b in bins) == 1)
    for b in bins:
        used = model.addVar(vtype="B", obj=1)
        model.addCons(quicksum(w * h * x[i, b] for i, (w, h) in enumerate(items)) <= size[0] * size[1] * used)
    return model, x, {b: {i: (i, b) for i in range(len(items))} for b in bins}


def solve(size, items, **options):
    """The fewest bins. The witness of each bin has the corners of its rectangles."""
    model, x, links = build(size, items)
    bins = hybrid.copies("bin", links, partial(place, size, items), monotone=True)
    return hybrid.decompose(model, x, bins, **options)


if __name__ == "__main__":
    example = (10, 10), [(7, 6), (6, 6), (5, 7), (9, 3), (4, 6), (3, 8), (5, 4), (6, 3), (4, 4), (2, 7), (3, 3)]
    result = solve(*read(sys.argv[1]) if sys.argv[1:] else example, progress=True)
    print(result, result.solution and result.solution.witnesses, sep="\n")
