"""CP-SAT 9.15 gets one in ten of these models wrong, so they are compared with plain disjunctions."""

import random
from itertools import combinations

import pytest
from ortools.sat.python import cp_model

import hybrid
from hybrid.cpsat.whole import Whole
from subproblems.cpsat.residual import Text
from subproblems.cpsat.solving import parsed
from tests.hybrid.cpsat.models import solver


def rectangles(seed, plain):
    """Three of them, which share variables. A side has a literal, and perhaps an end and a size, of its own."""
    rng, model = random.Random(seed), cp_model.CpModel()
    on = [model.new_bool_var("") for _ in range(3)]
    places = [model.new_int_var(least := rng.randint(-1, 2), least + rng.randint(0, 2), "") for _ in range(3)]
    literals, priced = [*on, *(~literal for literal in on), True], on + places

    def side(present):
        start, size = rng.choice([*places, on[0]]) + rng.randint(0, 2), rng.randint(0, 3)
        end = start + size
        if (draw := rng.random()) < 0.65:
            priced.append(end := model.new_int_var(-1, 7, ""))
        if draw < 0.3:
            priced.append(size := model.new_int_var(size, size + 2, ""))
        model.add(start + size == end).only_enforce_if(present)
        return start, size, end, present

    boxes = [(side(first := rng.choice(literals)), side(rng.choice([first, rng.choice(literals)]))) for _ in range(3)]
    for one, other in combinations(boxes, 2) if plain else ():
        apart = [model.new_bool_var("") for _ in range(4)]
        for way, (before, after) in zip(apart, zip(one + other, other + one, strict=True), strict=True):
            model.add(before[2] <= after[0]).only_enforce_if(way)
        model.add_bool_or(apart).only_enforce_if([present for *_, present in one + other])
    if not plain:
        model.add_no_overlap_2d(*([model.new_optional_interval_var(*box[k], "") for box in boxes] for k in (0, 1)))
    model.minimize(sum(rng.choice([-3, -1, 1, 2]) * variable for variable in priced))
    return model, [model.new_bool_var("unused")]


def least(model):
    peer = solver()
    return round(peer.objective_value) if peer.solve(model) == cp_model.OPTIMAL else None


def test_the_text_for_cpsat_loses_no_solution():
    for seed in range(40):
        found = Whole(*rectangles(seed, False), 100).structure
        text = Text(found.stated, found.box, found.weights)
        best = least(parsed(f"{text}objective{{{text.terms(found.weights)}}}"))
        assert best == least(rectangles(seed, True)[0]), seed


@pytest.mark.parametrize("seed", range(10))
def test_a_run_loses_no_solution(seed):
    result = hybrid.decompose(*hybrid.split(*rectangles(seed, False)), heuristics="none")
    best = least(rectangles(seed, True)[0])
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)
