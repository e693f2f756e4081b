"""A seeded slice of the soak, and the problems that once went wrong."""

import json

import pytest

from tests.hybrid.soak import textbook
from tests.hybrid.soak.judging import RIGHT, outcome
from tests.hybrid.soak.oracle import optimum
from tests.hybrid.soak.problem import Problem
from tests.hybrid.soak.trials import KEPT, worst

LINES = KEPT.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_no_answer_is_wrong_and_nearly_all_are_proved(first):
    outcomes = {number: worst(number) for number in range(first, first + 100)}
    failures = {number: each for number, each in outcomes.items() if each.kind not in RIGHT}
    assert {number: each for number, each in failures.items() if each.kind != "unproved"} == {}
    assert len(failures) <= 2, failures


@pytest.mark.parametrize("line", range(1, len(LINES) + 1))
def test_a_problem_that_once_went_wrong_is_proved(line):
    """On many of these, SCIP's presolve, cutting planes, propagation or LP solver fail if they are left to it."""
    problem = Problem.from_dict(json.loads(LINES[line - 1]))
    answer = outcome(problem, optimum(problem))
    assert answer.kind in RIGHT, f"{answer}\n{problem}"


def test_textbook_models_in_any_units_are_proved():
    outcomes = {number: textbook.worst(number) for number in range(3 * len(textbook.FAMILIES))}
    assert {number: each for number, each in outcomes.items() if each.kind not in RIGHT} == {}
