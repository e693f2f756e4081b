"""The pipeline keeps a program's solutions and their objectives, and brings its numbers near 1."""

import numpy as np
import pytest

from master.numerics.pipeline import normalised
from master.numerics.tightening import FAINT, with_implied_bounds, with_small_big_ms, without_faint_terms
from tests.master.numerics.programs import drawn, membership, points, program_of


@pytest.mark.parametrize("presolve", [False, True])
def test_the_solutions_and_their_objectives_stay(presolve):
    held = shifted = scaled = 0
    for seed in range(100):
        program = drawn(seed)
        normal, frame = normalised(program, presolve=presolve)
        shifted, scaled = shifted + frame.shift.any(), scaled + (frame.scale != 1).any()
        in_program, in_normal = membership(program), membership(normal)
        for point in points(program):
            inner = (point - frame.shift) / frame.scale
            assert (frame.back(inner) == point).all()
            if in_program(point):
                held += 1
                assert in_normal(inner), (seed, point)
                assert frame.value(normal.cost @ inner) == pytest.approx(program.cost @ point, rel=1e-15, abs=1e-9)
    assert held > 1000 and shifted > 30 and scaled > 30


def test_tightening_neither_adds_nor_removes_a_solution():
    changed = 0
    for seed in range(100):
        program = drawn(seed)
        tight, bounded = with_small_big_ms(program), with_implied_bounds(program)
        changed += tight is not program
        in_tight, in_bounded, in_program = map(membership, (tight, bounded, program))
        for point in points(program):
            assert in_tight(point) == in_bounded(point) == in_program(point), (seed, point)
    assert changed > 10


def test_a_big_m_is_cut_down_to_about_the_bound_that_it_stands_for():
    program = program_of([0, 0], [0, 0], [40, 1], [0, 1], [([1, -1e9], -np.inf, 0)])
    assert with_small_big_ms(program).value.tolist() == [1, -128]


def test_a_chain_of_unit_conversions_gets_ordinary_numbers():
    rows = [([-1e-3, 1, 0, 0], 0, 0), ([0, -1e-3, 1, 0], 0, 0), ([0, 0, -1e-3, 1], 0, 0), ([0, 0, 0, 1], 1e3, np.inf)]
    normal, frame = normalised(program_of([1, 0, 0, 0], [0] * 4, [np.inf] * 4, [0] * 4, rows))
    assert 1 / 16 <= np.abs(normal.value).min() <= np.abs(normal.value).max() <= 16 and frame.scale[0] > 1e7


@pytest.mark.parametrize(
    ("lower", "upper", "weight", "side"),
    [(0, 1e6, 0, 1 - 1e-6), (-1e6, np.inf, 2 * FAINT, 1 - (2 * FAINT - 1e-12) * 1e6)],
)
def test_a_faint_term_is_paid_for(lower, upper, weight, side):
    program = without_faint_terms(program_of([0, 0], [0, lower], [9, upper], [0, 0], [([1, 1e-12], 1, np.inf)]))
    assert program.matrix().toarray().tolist() == [[1, weight]] and program.lhs[0] == pytest.approx(side, rel=1e-12)


def test_a_faint_term_on_a_free_variable_takes_its_row_with_it():
    program = program_of([0, 0], [0, -np.inf], [9, np.inf], [0, 0], [([1, 1e-12], 1, np.inf)])
    assert without_faint_terms(program).lhs[0] == -np.inf
