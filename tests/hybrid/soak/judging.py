"""Holds an answer to docs/concepts/exactness.md."""

from math import inf, isfinite, ulp
from typing import NamedTuple

from gmpy2 import mpq

import hybrid
from tests.hybrid.soak.oracle import optimum
from tests.hybrid.soak.problem import LOGIC
from tests.hybrid.soak.solving import is_split, solve, values_of

RIGHT = ("optimal", "infeasible", "unbounded")
WRONG = ("false optimal", "false infeasible", "false bound", "false solution", "false objective", "false refusal")


class Outcome(NamedTuple):
    """`kind` is one of `RIGHT` or `WRONG`, or "error", or "unproved" for a run that claims nothing false."""

    kind: str
    detail: str = ""


def outcome(problem, best, **options):
    """Solves `problem`, whose optimum is `best`."""
    try:
        result = solve(problem, **options)
    except Exception as error:
        if isinstance(error, hybrid.InputError | hybrid.SolverError) and "unbounded" in str(error):
            return (
                Outcome("unbounded") if best == -inf else Outcome("false refusal", f"{error}; {_truth(problem, best)}")
            )
        # A start is offered only if it is a solution.
        refused = isinstance(error, hybrid.InputError) and "start" in str(error)
        return Outcome("false refusal" if refused else "error", f"{type(error).__name__}: {error}")
    return judged(problem, best, result)


def judged(problem, best, result):
    """A solution may use the tolerance, and so beat `best`. No bound may pass `best`."""
    sign = -1 if problem.how.get("maximise") else 1
    said = f"{result.status} {result.objective}, bound {result.bound}; {_truth(problem, best)}"
    if result.status == "infeasible":
        return Outcome("infeasible") if best == inf else Outcome("false infeasible", said)
    claims = [] if result.bound is None else [mpq(sign * result.bound)]
    slack = gap(problem, best)
    if result.solution is not None:
        values, objective = values_of(problem, result), mpq(sign * result.objective)
        if fault := flaw(problem, values):
            return Outcome("false solution", f"{fault}; {said}")
        worth = _worth(problem, values)
        if worth == inf:
            return Outcome("false solution", f"no values of the unnamed variables complete it; {said}")
        slack = max(slack, gap(problem, objective)) + _rounding(problem, values)
        # The objective may count a cost variable that is not as low as it could be.
        complete = len(values) == len(problem.variables)
        if objective < worth - slack or (complete and result.status == "optimal" and objective > worth + slack):
            return Outcome("false objective", f"the solution is worth {sign * float(worth)}; {said}")
        claims += [objective, worth] if result.status == "optimal" else []
    if any(claim > best + slack for claim in claims):
        return Outcome("false optimal" if result.status == "optimal" else "false bound", said)
    return Outcome("optimal") if result.status == "optimal" else Outcome("unproved", f"{result.stopped_by}: {said}")


def flaw(problem, values):
    """What `values` violate, if anything. A row on a variable that they leave out is passed over."""
    for name, value in values.items():
        v = problem.variables[name]
        if not abs(value) < 1e20 or (v.integer and value % 1):
            return f"{name} is {value}"
        if not v.lower - 1.01e-6 - 4 * ulp(value) <= value <= v.upper + 1.01e-6 + 4 * ulp(value):
            return f"{name} is {value}, outside its bounds"
    for row in problem.rows:
        if row.terms.keys() <= values.keys() and problem.breaks(row, values, margin=1.01):
            return f"it breaks {row} at { {name: values[name] for name in row.terms} }"
    for kind, names in problem.logic:
        if not LOGIC[kind](*(values[name] for name in names)):
            return f"it breaks {kind}{tuple(names)}"
    for table in problem.tables:
        if (cost := table.at(values)) == inf:
            return "a check rejects it"
        if table.cost and values[table.cost] < cost - 4 * ulp(cost):
            return f"{table.cost} is {values[table.cost]}, below its cost of {cost}"
    return None


def _worth(problem, values):
    """The objective of a solution, at the best that the tolerance allows the variables which it leaves out."""
    if len(values) == len(problem.variables):
        return problem.objective(values)
    unnamed = {name: v for name, v in problem.variables.items() if name not in values}
    rows = [row for row in problem.rows if not unnamed.keys().isdisjoint(row.terms)]
    rest = type(problem)(problem.variables, rows, offset=problem.offset)
    return optimum(rest, tolerant=True, fixed=values) - mpq(sum(1e-6 * abs(v.cost) for v in unnamed.values()))


def gap(problem, value):
    """By how much a solution may beat `value` if that is called optimal."""
    if not isfinite(value):
        return 0
    priced = [v for v in problem.variables.values() if v.cost]
    # `add_block` puts a continuous variable in the objective for a block's costs.
    if all(v.integer and v.cost % 1 == 0 and (v.block is None or is_split(problem)) for v in priced):
        return mpq(ulp(value)) if problem.offset % 1 or abs(value) > 2**53 else 0
    size, unit = min(abs(value), abs(value - mpq(problem.offset))), min(abs(v.cost) for v in priced)
    return mpq(1.01e-6 * float(size if size > 1e-12 * unit else unit) + 4 * ulp(value))


def _rounding(problem, values):
    """What is lost by holding the terms of an objective that is not integer-valued as floats."""
    terms = [(v.cost * values.get(name, 0), v) for name, v in problem.variables.items()]
    return mpq(sum(2 * ulp(term) for term, v in terms if term and (not v.integer or v.cost % 1)))


def _truth(problem, best):
    if isfinite(best):
        return f"the optimum is {float(-best if problem.how.get('maximise') else best)}"
    return "it is infeasible" if best == inf else "it is unbounded"
