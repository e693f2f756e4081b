"""The soak's own parts: the oracle is right, the disguises keep the optimum, and the judge sees each kind of fault."""

import json
import random
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from gmpy2 import mpq
from scipy.optimize import linprog

import hybrid
from tests.hybrid.soak import forms, judging
from tests.hybrid.soak.disguises import STEPS
from tests.hybrid.soak.judging import flaw, judged
from tests.hybrid.soak.oracle import optimum
from tests.hybrid.soak.problem import Problem, Row, Table, Variable, exact
from tests.hybrid.soak.simplex import minimum
from tests.hybrid.soak.solving import solve
from tests.hybrid.soak.trials import trials


def test_the_simplex_method_agrees_with_highs():
    rng, statuses = np.random.default_rng(0), set()
    for _ in range(150):
        matrix, costs, sides = (rng.integers(-3, 4, shape).tolist() for shape in ((4, 4), 4, 4))
        bounds = [[(0, inf), (-inf, inf), (-2, 3), (-inf, 1)][kind] for kind in rng.integers(0, 4, 4)]
        rows = [
            ({j: mpq(a) for j, a in enumerate(row) if a}, -inf, mpq(b)) for row, b in zip(matrix, sides, strict=True)
        ]
        ends = {j: tuple(map(exact, pair)) for j, pair in enumerate(bounds)}
        ours, _ = minimum(dict(enumerate(map(mpq, costs))), ends, rows)
        theirs = linprog(costs, matrix, sides, bounds=bounds, options={"presolve": False})
        assert float(ours) == pytest.approx({0: theirs.fun, 2: inf, 3: -inf}[theirs.status])
        statuses.add(theirs.status)
    assert statuses == {0, 2, 3}


def test_the_oracle_agrees_with_enumeration():
    for seed in range(60):
        draft = forms.Draft(random.Random(seed), plain=True)
        forms.integers(draft, 30, binary=seed % 2, far=seed % 3 == 0)
        # This one has too many values for the oracle to enumerate.
        draft.links.append(draft.add("w", "I", -3, 9, cost=seed % 5 - 2, hint=4))
        for form in (forms.knapsack, forms.mixed_row, forms.mixed_row, forms.logic):
            form(draft)
        problem = draft.problem
        problem.tables.append(Table({"w" + str(len(draft.small)): [0, 5]}, [inf, 0, inf if seed % 4 else 0]))
        ranges = [range(v.lower, v.upper + 1) for v in problem.variables.values()]
        points = [dict(zip(problem.variables, values, strict=True)) for values in product(*ranges)]
        least = min((problem.objective(point) for point in points if not flaw(problem, point)), default=inf)
        assert optimum(problem, tolerant=True) == least, seed


def test_every_form_is_drawn_and_no_disguise_changes_an_optimum():
    drawn, optima = set(), set()
    for number in range(200):
        problem, best = trials(number)[0]
        assert optimum(Problem.from_dict(json.loads(json.dumps(problem.to_dict())))) == best, number
        drawn.update(problem.forms)
        optima.add(best)
    assert drawn >= {form.__name__ for form in (*forms.BLOCKS, *forms.LINKS, *forms.OTHERS, *STEPS)}
    assert optima > {inf, -inf}
    assert trials(7) == trials(7)


def depot():
    """Opening costs 10 and the demand 5, against 50 for going without."""
    variables = {"y": Variable("B", 0, 1, 10), "x": Variable("C", 0, inf, 1, 1), "s": Variable("C", 0, inf, 10, 1)}
    return Problem(variables, [Row({"x": 1, "y": -1e9}, rhs=0), Row({"x": 1, "s": 1}, lhs=5)])


@pytest.mark.parametrize(
    ("kind", "claims", "values"),
    [
        ("optimal", {}, {}),
        ("optimal", {"objective": 15 - 4e-6, "bound": 15 - 4e-6}, {"x": 5 - 4e-6}),
        ("unproved", {"status": "feasible", "bound": 14}, {}),
        ("false infeasible", {"status": "infeasible"}, {}),
        ("false optimal", {"objective": 50, "bound": 50}, {"y": 0, "x": 0, "s": 5}),
        ("false bound", {"status": "feasible", "bound": 15.001}, {}),
        ("false solution", {"objective": 5, "bound": 5}, {"y": 0}),
        ("false solution", {}, {"x": 4.9999}),
        ("false solution", {}, {"y": 0.999999}),
        ("false objective", {"objective": 14, "bound": 14}, {}),
    ],
)
def test_the_judge_sees_what_is_false(kind, claims, values):
    right = solve(depot())
    solution = replace(right.solution, values={**right.solution.values, **values})
    assert judged(depot(), optimum(depot()), replace(right, solution=solution, **claims)).kind == kind


@pytest.mark.parametrize(
    ("best", "error", "kind"),
    [
        (-inf, hybrid.SolverError("it is unbounded"), "unbounded"),
        (inf, hybrid.InputError("it is unbounded"), "false refusal"),
        (15, hybrid.SolverError("it is unbounded"), "false refusal"),
        (15, hybrid.PluginError("it failed"), "error"),
    ],
)
def test_only_an_unbounded_problem_may_be_refused(best, error, kind, monkeypatch):
    def failing(problem):
        raise error

    monkeypatch.setattr(judging, "solve", failing)
    assert judging.outcome(depot(), best).kind == kind
