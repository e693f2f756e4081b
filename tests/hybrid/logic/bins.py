"""Items of one dimension in bins, with a master that knows nothing of their sizes."""

from pyscipopt import Model, quicksum

import hybrid

SIZES = {"a": 6, "b": 6, "c": 5, "d": 3, "e": 3, "f": 2}


def master(sizes=SIZES, bins=4):
    model = Model()
    x = {(i, b): model.addVar(vtype="B") for i in sizes for b in range(bins)}
    for i in sizes:
        model.addCons(quicksum(x[i, b] for b in range(bins)) == 1)
    for b in range(bins):
        used = model.addVar(vtype="B", obj=1)
        model.addCons(quicksum(sizes[i] * x[i, b] for i in sizes) <= sum(sizes.values()) * used)
    return model, x


def reference(rooms=(10, 10, 10, 10)):
    model, x = master()
    for b, room in enumerate(rooms):
        model.addCons(quicksum(SIZES[i] * x[i, b] for i in SIZES) <= room)
    return model, x


def fits(items, budget):
    return sum(map(SIZES.get, items)) <= 10


def problem(check=fits, sizes=SIZES, bins=4, **keywords):
    links = {b: {i: (i, b) for i in sizes} for b in range(bins)}
    return *master(sizes, bins), hybrid.copies("bin", links, check, **{"monotone": True, **keywords})


def solve(room, **options):
    """For a study, whose instance is the room in a bin."""
    return hybrid.decompose(*problem(lambda items, _: sum(map(SIZES.get, items)) <= room), **options)
