"""Each relaxation against every solution of small models."""

import random
from itertools import islice, product

import numpy as np
import pytest
from ortools.sat.python import cp_model

from cuts.cpsat.dual_feasible import scales
from hybrid.cpsat.whole import RELAXATIONS, Whole
from subproblems.budget import Budget
from subproblems.cpsat.constraints import Expression
from subproblems.cpsat.reading import working_copy
from tests.hybrid.cpsat.models import made, solver

SHAPES = {
    "projection": "machines",
    "energy": "machines",
    "area": "rectangles",
    "packing": "trucks",
    "assignment": "tours",
    "subtours": "routes",
    "capacity": "routes",
    "linear": "tours",
}


def every_solution(model, master):
    """A solution for each setting of the master's variables that has one."""
    model, peer = working_copy(model), solver()
    model.clear_objective()
    model.proto.clear_floating_point_objective()
    seen = [model.get_int_var_from_proto_index(variable) for variable in master]
    while peer.solve(model) == cp_model.OPTIMAL:
        yield (solution := list(peer.response_proto.solution))
        model.add_forbidden_assignments(seen, [[solution[variable] for variable in master]])


def rows_of(relaxation, structure, rng):
    """Its first rows, and those for some random points."""
    box = structure.box
    for entry in relaxation(structure):
        if isinstance(entry, Expression):
            yield entry
            continue
        for _ in range(6):
            point = [rng.choice([a, b, rng.uniform(a, b)]) for a, b in zip(box.least, box.most, strict=True)]
            yield from entry(np.array(point, float), Budget())


def cutting_rows(relaxation, seed, shape):
    """How many of its rows are not implied by the bounds. None may remove a solution."""
    model, master = made(seed, shape)
    structure = Whole(model, master, 100).structure
    box = structure.box
    rows = [row for row in rows_of(relaxation, structure, random.Random(seed)) if box.span(*row)[1] > 0]
    used = sorted({v for row in rows for v in row.terms if v in structure.master and v < structure.size})
    if not used or not (solutions := list(every_solution(model, used))):
        return 0
    points = np.array([structure.lifted(solution) for solution in solutions])
    for terms, offset in rows:
        ours = {variable: weight for variable, weight in terms.items() if variable in structure.master}
        least = box.span({variable: weight for variable, weight in terms.items() if variable not in ours}, offset)[0]
        assert (points[:, list(ours)] @ list(ours.values()) + least <= 0).all(), (seed, terms, offset)
    return len(rows)


@pytest.mark.parametrize("relaxation", RELAXATIONS, ids=lambda relaxation: relaxation.__name__)
def test_no_row_removes_a_solution(relaxation):
    counts = (cutting_rows(relaxation, seed, SHAPES[relaxation.__name__]) for seed in range(100))
    assert len(list(islice(filter(None, counts), 6))) == 6


@pytest.mark.parametrize("unit", [1, 1_000])
def test_whatever_fits_still_fits_under_each_scale(unit):
    rng = random.Random(unit)
    for _ in range(100):
        capacity = rng.randint(1, 24) * unit + rng.randrange(2)
        sizes = [rng.randint(0, capacity // unit + 1) * unit // rng.choice([1, 2]) for _ in range(6)]
        subsets = np.array(list(product((0, 1), repeat=6)))
        found = scales(tuple(sizes), capacity)
        assert (subsets[subsets @ sizes <= capacity] @ found.sizes.T <= found.rooms).all()


def test_a_scale_sees_that_items_over_half_need_a_bin_each():
    found = scales((6, 6, 6), 10)
    assert (found.sizes.sum(axis=1) / found.rooms).max() == 3
