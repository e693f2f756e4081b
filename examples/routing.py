"""Vehicle routing with time windows: SCIP chooses the arcs, and each route is checked by itself.

    python examples/routing.py FILE

The files are Lam and Van Hentenryck's. Their limit on the services that overlap at one place is left out.
"""

import math
import re
import sys
from functools import partial
from itertools import permutations
from pathlib import Path

from pyscipopt import Model, quicksum

import hybrid


def read(path):
    """Each stop's (earliest start, latest start, service time, load), the travel times, and a vehicle's room."""
    text = Path(path).read_text()
    horizon, room = (int(re.search(rf"^{key}: (\d+)", text, re.M)[1]) for key in "TQ")
    place = {name: (int(x), int(y)) for name, x, y in re.findall(r"^\s*(L-\w+)\s+(\S+)\s+(\S+)", text, re.M)}
    rows = [("L-D", 0, horizon, 0, 0), *map(str.split, re.findall(r"^\s*R-\d+(.*)", text, re.M))]
    travel = [[math.ceil(math.dist(place[a[0]], place[b[0]])) for b in rows] for a in rows]
    return [tuple(map(int, row[1:])) for row in rows], travel, room


def routes_of(arcs):
    """Routes, subtours and, while one is shrunk, its pieces: each with its arcs in order. Stop 0 is the depot."""
    after, entered, routes = {i: j for i, j in arcs if i}, {j for _, j in arcs if j}, []
    for i, j in sorted(arcs, key=lambda arc: arc[0] in entered):
        if not i or after.pop(i, None) is not None:
            routes.append({(i, j): 1})
            while j in after:
                i, j = j, after.pop(j)
                routes[-1][i, j] = 1
    return routes


def fits(stops, travel, room, route, budget):
    """Whether one vehicle can drive these arcs in time, and carry the load."""
    first = next(iter(route))[0]
    time, load = stops[first][0], stops[first][3]
    for i, j in route:
        time, load = max(time + stops[i][2] + travel[i][j], stops[j][0]), load + stops[j][3]
        if time > stops[j][1] or load > room or j == first != 0:
            return False
    return hybrid.Feasible([j for _, j in route if j])


def build(stops, travel, room):
    """The master, in which each stop is entered once and left once, and its arcs."""
    model, places = Model("routing"), range(len(stops))
    usable = [arc for arc in permutations(places, 2) if fits(stops, travel, room, [arc], None)]
    arcs = {(i, j): model.addVar(vtype="B", obj=travel[i][j]) for i, j in usable}
    for k in places[1:]:
        model.addCons(quicksum(arcs[i, j] for i, j in arcs if i == k) == 1)
        model.addCons(quicksum(arcs[i, j] for i, j in arcs if j == k) == 1)
    model.addCons(room * quicksum(arcs[i, j] for i, j in arcs if i == 0) >= sum(stop[3] for stop in stops))
    return model, arcs


def solve(stops, travel, room, **options):
    """The least distance. The witness of "routes" lists the stops of each route."""
    model, arcs = build(stops, travel, room)
    routes = hybrid.Subproblem("routes", arcs, partial(fits, stops, travel, room), monotone=True, parts=routes_of)
    return hybrid.decompose(model, arcs, routes, **options)


if __name__ == "__main__":
    result = solve(*read(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("stops.txt")), progress=True)
    print(result, result.solution and result.solution.witnesses["routes"], sep="\n")
