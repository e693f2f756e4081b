"""Big-Ms and awkward units change no optimum of a model that is split."""

from itertools import product

import numpy as np
import pytest
from pyscipopt import Model

import hybrid
from subproblems.linear.big_m import with_small_big_ms
from subproblems.linear.scip.extraction import extract
from tests.hybrid.classical.random_models import compare
from tests.hybrid.classical.scaled_models import compare_scaled, scaled_model


@pytest.mark.parametrize("first", [0, 40, 80])
def test_models_agree_with_their_twins_in_ordinary_numbers(first):
    outcomes = {seed: compare_scaled(seed) for seed in range(first, first + 40)}
    assert {seed: fault for seed, (_, fault) in outcomes.items() if fault} == {}
    assert sum(status in ("feasible", "unknown") for status, _ in outcomes.values()) <= 1


@pytest.mark.parametrize("seed", [7197, 9436, 19961, 25831, 25959, 35284])
def test_models_that_scip_gets_wrong_by_itself(seed):
    assert compare_scaled(seed) == ("optimal", None)


@pytest.mark.parametrize("big", [1e5, 1e7, 1e12])
@pytest.mark.parametrize("in_master", ["y", ["y", "first"]])
def test_two_jobs_do_not_overlap_within_the_tolerance_of_a_big_m(big, in_master):
    model = Model()
    y, first = model.addVar("y", "B", obj=9), model.addVar("first", "B")
    one, other = model.addVar(obj=1), model.addVar(obj=2)
    model.addCons(one + 4 <= other + big * (1 - first) + big * y)
    model.addCons(other + 5 <= one + big * first + big * y)
    result = hybrid.decompose(*hybrid.split(model, in_master))
    assert (result.status, result.objective) == ("optimal", pytest.approx(5))


def test_a_point_at_infinity_is_no_solution():
    assert compare(6216) == ("unbounded", None)


def test_smaller_big_ms_keep_the_solutions():
    rng, changed, held = np.random.default_rng(0), 0, 0
    for seed in range(150):
        old = extract(scaled_model(seed)[0]).program
        new = with_small_big_ms(old)
        changed += np.abs(new.value).max() < np.abs(old.value).max()
        if old.integer.sum() > 5:
            continue
        twin = scaled_model(seed, twin=True)[0]
        unit = old.lhs[np.isfinite(old.lhs)].max() / max(twin.getLhs(row) for row in twin.getConss())
        for switches, _ in product(product((0, 1), repeat=old.integer.sum()), range(8)):
            point = unit * rng.choice([0, 0, 0, 1, 3, 8, 19], len(old.cost))
            point[old.integer] = switches
            inside = not len(old.broken_columns(point))
            feasible = [inside and not len(program.broken_rows(point)) for program in (old, new)]
            assert feasible[0] == feasible[1], seed
            held += feasible[0]
    assert changed > 30 and held > 100
