"""From a number to the problems that it stands for, each with its optimum."""

import random
from dataclasses import replace
from itertools import count
from math import inf, isfinite
from pathlib import Path

from gmpy2 import mpq

from tests.hybrid.soak.disguises import disguised
from tests.hybrid.soak.forms import draw
from tests.hybrid.soak.judging import RIGHT, WRONG, Outcome, gap, outcome
from tests.hybrid.soak.oracle import TooHard, optimum

# Problems that once went wrong, as a line of JSON each.
KEPT = Path(__file__).with_name("kept.jsonl")
# A cut may hold no number from 1e15, and SCIP counts such numbers as huge.
_LARGEST = 1e14
# A problem is ill-posed if the tolerance of its rows is worth more than this share of its optimum.
_JUMP = 0.01


def trials(number):
    """Pairs of a problem and its optimum: the problem in disguise, and for one number in ten as it was drawn too."""
    for attempt in count():
        rng = random.Random(f"{number} {attempt}")
        plain = draw(rng)
        try:
            if not _in_range(plain):
                continue
            best = optimum(plain)
            changed, carried = disguised(plain, best, rng)
            pairs = [(changed, carried), (plain, best)][: 1 + (number % 10 == 0)]
            if _in_range(changed) and all(_well_posed(*pair) for pair in pairs):
                return pairs
        except TooHard:
            continue
    return None


def worst(number, **options):
    """The worst outcome of a number's trials."""
    outcomes = []
    for problem, best in trials(number):
        kind, detail = outcome(problem, best, **options)
        outcomes.append(Outcome(kind, f"{detail} [{' '.join(problem.forms)}]"))
    return max(outcomes, key=lambda each: (each.kind in WRONG, each.kind == "error", each.kind not in RIGHT))


def _in_range(problem):
    numbers = [number for row in problem.rows for number in (*row.terms.values(), row.lhs, row.rhs)]
    numbers += [number for v in problem.variables.values() for number in (v.lower, v.upper, v.cost)]
    numbers += [number for table in problem.tables if table.cost for number in (*table.costs, table.big_m or 0)]
    faint = any(abs(weight) < 1e-14 for row in problem.rows for weight in row.terms.values())
    return not faint and all(abs(number) <= _LARGEST or abs(number) == inf for number in numbers)


def _well_posed(problem, best):
    # Floats must be able to hold the objective to within the gap, where its terms are large and cancel.
    terms = sum(abs(v.cost * v.hint) for v in problem.variables.values())
    if isfinite(best) and (abs(best) > 1e18 or max(terms, abs(best) / 4) > 2**48 * (gap(problem, best) or 1)):
        return False
    if isfinite(best) and _needs_infinite_values(problem, best):
        return False
    integers = all(v.integer for v in problem.variables.values())
    if not problem.rows or (integers and not any(a % 1 for row in problem.rows for a in row.terms.values())):
        return True
    tolerant = optimum(problem, tolerant=True)
    if tolerant == best or not isfinite(best):
        return tolerant == best
    size = min(abs(best), abs(best - mpq(problem.offset))) or min(
        abs(v.cost) for v in problem.variables.values() if v.cost
    )
    return best - tolerant <= _JUMP * size


def _needs_infinite_values(problem, best):
    """In a tiny unit, a variable may have to pass 1e20, which SCIP takes for infinite."""
    faint = {name for row in problem.rows for name, weight in row.terms.items() if abs(weight) < 1e-3}
    endless = {name: v for name, v in problem.variables.items() if name in faint and v.upper - v.lower == inf}
    boxed = {name: replace(v, lower=max(v.lower, -1e19), upper=min(v.upper, 1e19)) for name, v in endless.items()}
    return bool(boxed) and optimum(replace(problem, variables=problem.variables | boxed)) != best
