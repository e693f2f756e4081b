"""Big-Ms and awkward units change no optimum of a model that is split."""

import random
from itertools import product

import numpy as np
import pytest
from pyscipopt import Model

import hybrid
from master.numerics.tightening import with_small_big_ms
from subproblems.linear.scip.extraction import extract
from tests.hybrid.soak.forms import Draft, big_m_block, integers
from tests.hybrid.soak.solving import whole_model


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


def test_smaller_big_ms_keep_the_solutions():
    rng, changed, held = np.random.default_rng(0), 0, 0
    for seed in range(150):
        draft = Draft(random.Random(seed), plain=False)
        integers(draft, 8, binary=True, far=False)
        big_m_block(draft)
        old = extract(whole_model(draft.problem)[0]).program
        new = with_small_big_ms(old)
        changed += np.abs(new.value).max() < np.abs(old.value).max()
        unit = old.lhs[np.isfinite(old.lhs)].max() / 8
        switches = np.repeat(list(product((0, 1), repeat=old.integer.sum())), 8, axis=0)
        points = unit * rng.choice([0, 0, 0, 1, 3, 8, 19], (len(switches), len(old.cost)))
        points[:, old.integer] = switches
        for point, times in zip(*np.unique(points, axis=0, return_counts=True), strict=True):
            inside = not len(old.broken_columns(point))
            feasible = [inside and not len(program.broken_rows(point)) for program in (old, new)]
            assert feasible[0] == feasible[1], seed
            held += times * feasible[0]
    assert changed > 30 and held > 100
