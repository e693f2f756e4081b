"""States a problem in the package's terms, and solves it.

`Problem.how` may have these keys:
    options: Keywords of `decompose`.
    maximise: Whether the objective is negated and maximised.
    setting: A key of `SETTINGS`, for the master.
    blocks: "split", or what `add_block` is given: "model" or "matrices". `lp_solver` and `max_blocks` go with it.
    cuts: The generators, as for `--cuts`.
    lazy: Where the lazy rows come from: a "verdict", also a "fractional" one, or also a "start" generator.
    offer: Whether the hints are offered as the "start", or by a "heuristic".
"""

from bisect import bisect_right
from math import inf, isfinite, nextafter

import numpy as np
from gmpy2 import mpq
from pyscipopt import SCIP_PARAMEMPHASIS, SCIP_PARAMSETTING, ExprCons, Model, quicksum

import hybrid
from subproblems.linear.scip.building import keeping_faint_numbers
from tests.hybrid.soak.oracle import optimum

OFF = SCIP_PARAMSETTING.OFF
SETTINGS = {
    "cpsolver": lambda model: model.setEmphasis(SCIP_PARAMEMPHASIS.CPSOLVER),
    "feasibility": lambda model: model.setEmphasis(SCIP_PARAMEMPHASIS.FEASIBILITY),
    "optimality": lambda model: model.setEmphasis(SCIP_PARAMEMPHASIS.OPTIMALITY),
    "no lp": lambda model: model.setParam("lp/solvefreq", -1),
    "root lp": lambda model: model.setParam("lp/solvefreq", 0),
    "no presolve": lambda model: model.setPresolve(OFF),
    "no heuristics": lambda model: model.setHeuristics(OFF),
    "neither": lambda model: [model.setPresolve(OFF), model.setHeuristics(OFF)],
}
STATE = {
    "sos1": lambda model, a, b, c: model.addConsSOS1([a, b]),
    "quadratic": lambda model, a, b, c: model.addCons(a * b - c * c <= 0),
    "cardinality": lambda model, a, b, c: model.addConsCardinality([a, b, c], 2),
    "disjunction": lambda model, a, b, c: model.addConsDisjunction([a + b <= 0, c >= 1]),
    "indicator": lambda model, a, b, c: model.addConsIndicator(b + c <= 1, a),
    "and": lambda model, a, b, c: model.addConsAnd([a, b], c),
    "or": lambda model, a, b, c: model.addConsOr([a, b], c),
    "xor": lambda model, a, b, c: model.addConsXor([a, b, c], True),
}


def solve(problem, **more):
    """The result of `decompose`, where `more` overrides the problem's own options."""
    how, (model, variables, parts) = problem.how, arguments(problem)
    options, cuts = {"time_limit": 10, **how.get("options", {})}, how.get("cuts", "default").split(",")
    if how.get("lazy") == "start" and (lazy := [cut for row in problem.rows if row.lazy for cut in _cuts(row)]):
        cuts = [name for name in cuts if name != "none"]
        cuts.append(hybrid.cut_generator(lambda context: iter(lazy), when="start", name="all_rows"))
    if how.get("offer"):
        options |= _offer(problem, variables, parts)
    return hybrid.decompose(model, variables, parts, **{"cuts": cuts, **options, **more})


def values_of(problem, result):
    """The solution, but for the variables that have no name."""
    values = {name: value for name, value in result.solution.values.items() if name in problem.variables}
    for block, names in _blocks(problem).items() if not is_split(problem) else ():
        witness = result.solution.witnesses[f"block {block}"]
        keys = names if problem.how["blocks"] == "model" else range(len(names))
        values |= {name: witness.get(key, 0) for name, key in zip(names, keys, strict=True)}
    return values


def is_split(problem):
    return problem.how.get("blocks", "split") == "split" and bool(_blocks(problem))


def whole_model(problem):
    """All of a problem's rows and logic as one model, with its variables. The tables are left out."""
    model, made = _model(problem, problem.variables, problem.rows, problem.how.get("maximise"), problem.offset)
    _state_logic(model, made, problem.logic)
    return model, made


def arguments(problem):
    """The master, its variables and the subproblems."""
    how, lp_solver = problem.how, problem.how.get("lp_solver", "scip")
    master = [name for name, variable in problem.variables.items() if variable.block is None]
    rows, later = [row for row in problem.rows if not row.lazy], problem.logic
    if is_split(problem):
        whole, made = _model(problem, problem.variables, rows, how.get("maximise"), problem.offset)
        # SCIP does not list the variables of a disjunction, so `split` would refuse it.
        later = [entry for entry in problem.logic if entry[0] == "disjunction"]
        _state_logic(whole, made, [entry for entry in problem.logic if entry not in later])
        most = how.get("max_blocks", 100) if _joinable(problem) else 100
        model, variables, parts = hybrid.split(whole, master, max_blocks=most, lp_solver=lp_solver)
        _state_logic(model, variables, later)
    else:
        own = [row for row in rows if problem.block_of(row) is None]
        model, made = _model(problem, master, own, how.get("maximise"), problem.offset)
        _state_logic(model, made, later)
        variables, parts = {name: made[name] for name in master if problem.variables[name].named}, []
        for block, names in _blocks(problem).items():
            given, links = _block(problem, names, [row for row in rows if problem.block_of(row) == block])
            parts += hybrid.add_block(model, variables, f"block {block}", given, links=links, lp_solver=lp_solver)
    if how.get("setting"):
        SETTINGS[how["setting"]](model)
    for number, table in enumerate(problem.tables):
        parts += _table_checks(f"table {number}", table)
    parts += _lazy_checks(problem)
    return (
        model,
        variables,
        parts or [hybrid.Subproblem("anything", list(variables)[:5], lambda question, budget: True)],
    )


def _blocks(problem):
    blocks = {}
    for name, variable in problem.variables.items():
        if variable.block is not None:
            blocks.setdefault(variable.block, []).append(name)
    return blocks


def _joinable(problem):
    """Whether all the blocks as one would be an LP, or have bounded integer links."""
    links = {name for row in problem.rows if problem.block_of(row) is not None for name in row.terms}
    links = [variable for variable in map(problem.variables.get, links) if variable.block is None]
    few = all(link.integer and link.upper - link.lower < 9 for link in links)
    return few or not any(variable.integer and variable.block is not None for variable in problem.variables.values())


def _finite(number):
    return number if isfinite(number) else None


def _model(problem, names, rows, maximise, offset=0, links=()):
    model, sign, made = Model(), -1 if maximise else 1, {}
    model.hideOutput()
    for name in names:
        v = problem.variables[name]
        made[name] = model.addVar(name, v.kind, _finite(v.lower), _finite(v.upper), sign * v.cost)
    made |= {name: model.addVar(name) for name in links}
    for row in rows:
        total = quicksum(weight * made[name] for name, weight in row.terms.items())
        with keeping_faint_numbers(model):
            model.addCons(ExprCons(total, _finite(row.lhs), _finite(row.rhs)))
    model.addObjoffset(sign * offset)
    if maximise:
        model.setMaximize()
    return model, made


def _state_logic(model, variables, logic):
    for kind, names in logic:
        STATE[kind](model, *(variables[name] for name in names))


def _block(problem, names, rows):
    """The `block` and the `links` of `add_block`. Some blocks state their cost as a profit."""
    links = list(dict.fromkeys(name for row in rows for name in row.terms if name not in names))
    maximise, own = len(names) % 3 == 0, [problem.variables[name] for name in names]
    if problem.how["blocks"] == "model":
        model, made = _model(problem, names, rows, maximise, links=links)
        return model, {name: made[name] for name in links}

    def matrix(columns):
        return np.array([[row.terms.get(name, 0) for name in columns] for row in rows]).reshape(len(rows), len(columns))

    given = hybrid.Matrices(
        cost=[-v.cost if maximise else v.cost for v in own],
        recourse=matrix(names),
        technology=matrix(links),
        links=links,
        lhs=[row.lhs for row in rows],
        rhs=[row.rhs for row in rows],
        lower=[v.lower for v in own],
        upper=[v.upper for v in own],
        integer=[v.integer for v in own],
        maximise=maximise,
    )
    return given, None


def rounded_down(number):
    """The greatest float that is at most the fraction `number`."""
    return nextafter(float(number), -inf) if float(number) > number else float(number)


def _table_checks(name, table):
    least = min(table.costs)

    def check(question, budget):
        assert all(question.values()) and question.keys() <= table.steps.keys()
        if (cost := table.at(question)) == inf:
            return hybrid.Infeasible()
        return hybrid.Feasible(dict(question), cost, [_cost_cut(table, question)] if table.big_m else ())

    def relaxation(question, budget):
        """It finds some of the failures, and half of the cost."""
        if (cost := table.at(question)) == inf:
            return hybrid.Infeasible() if len(question) % 2 else hybrid.Feasible(cost=least)
        return hybrid.LowerBound((least + cost) / 2) if table.cost else hybrid.Feasible()

    links = list(table.steps)
    part = hybrid.Subproblem(name, links, check, monotone=table.monotone, cost=table.cost, stage=int(table.staged))
    return [part, hybrid.Subproblem(f"relaxed {name}", links, relaxation, cost=table.cost)][: 1 + table.staged]


def _cost_cut(table, question):
    """The cost holds in this cell, and `big_m` less for each way in which a point leaves it."""
    terms, rhs = {table.cost: 1}, mpq(table.at(question))
    for name, steps in table.steps.items():
        level = bisect_right(steps, question.get(name, 0))
        if level:
            terms[hybrid.at_least(name, steps[level - 1])], rhs = -table.big_m, rhs - mpq(table.big_m)
        if level < len(steps):
            terms[hybrid.at_least(name, steps[level])] = table.big_m
    return hybrid.Cut(terms, ">=", rounded_down(rhs))


def _cuts(row):
    if row.lhs == row.rhs:
        return [hybrid.Cut(row.terms, "==", row.rhs)]
    return [hybrid.Cut(row.terms, sense, side) for sense, side in ((">=", row.lhs), ("<=", row.rhs)) if isfinite(side)]


def _lazy_checks(problem):
    """One subproblem for the lazy rows on integers, which it holds to exactly, and one for the others."""
    groups = {}
    for row in problem.rows:
        if row.lazy:
            groups.setdefault(all(problem.variables[name].integer for name in row.terms), []).append(row)

    def part(integer, rows):
        def check(question, budget):
            cuts = [cut for row in rows if problem.breaks(row, question, margin=not integer) for cut in _cuts(row)]
            return hybrid.Infeasible(cuts=cuts) if cuts else True

        links = list(dict.fromkeys(name for row in rows for name in row.terms))
        fractional = problem.how.get("lazy") == "fractional"
        return hybrid.Subproblem("rows" if integer else "flows", links, check, fractional=fractional)

    return [part(*group) for group in groups.items()]


def hints(problem, variables, parts):
    """The hint of each variable that a start must give: the integers, and the links."""
    links, costs = {name for part in parts for name in part.variables}, {part.cost for part in parts}
    given = [(name, v) for name, v in problem.variables.items() if name in variables and name not in costs]
    return {name: v.hint for name, v in given if v.integer or name in links}


def _offer(problem, variables, parts):
    guess = hints(problem, variables, parts)
    if problem.how["offer"] == "heuristic":
        heuristic = hybrid.heuristic(lambda context: iter([guess]), when=["start", "failure", "node"], name="guess")
        return {"heuristics": ["default", heuristic]}
    inside = all(
        problem.variables[name].lower <= value <= problem.variables[name].upper for name, value in guess.items()
    )
    return {"start": guess} if inside and isfinite(optimum(problem, fixed=guess)) else {}
