"""Links of each type, cuts in verdicts, stages and lower bounds."""

import json
import math
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model

import hybrid
from hybrid import Cut, Feasible, Infeasible, LowerBound, Subproblem
from tests.hybrid.soak.forms import ordinary
from tests.hybrid.soak.judging import judged
from tests.hybrid.soak.oracle import optimum
from tests.hybrid.soak.solving import arguments

modes = pytest.mark.parametrize("mode", ["check", "iterate"])


def one(kind, least, most, price):
    model = Model()
    return model, {"n": model.addVar(vtype=kind, lb=least, ub=most, obj=price), "cost": model.addVar(obj=1)}


@modes
@pytest.mark.parametrize(("direction", "price", "optimum"), [("up", 1, -123), ("down", -1, 123)])
def test_a_core_finds_where_an_integer_starts_to_fail(mode, direction, price, optimum):
    def check(question, budget):
        return price * (question.get("n", 0) + 123) >= 0

    part = Subproblem("threshold", ["n"], check, monotone=direction)
    result = hybrid.decompose(*one("I", -(10**5), 10**5, price), part, mode=mode)
    assert (result.status, result.objective) == ("optimal", optimum) and result.stats.cuts["nogood"] <= 3


@modes
def test_more_binaries_are_made_as_they_run_out(mode):
    part = Subproblem("last", ["n"], lambda question, budget: question.get("n") == 45)
    assert hybrid.decompose(*one("I", -5, 50, 1), part, mode=mode).objective == 45


def test_a_core_holds_the_depots_that_are_closed():
    model, cores = Model(), []
    x = {i: model.addVar(vtype="B", obj=1) for i in range(4)}
    part = Subproblem("cover", x, lambda question, budget: 1 in question or 3 in question, monotone="up")
    result = hybrid.decompose(model, x, part, plugin=lambda context: cores.append(context.core()))
    assert result.objective == 1 and cores and all(core == {1: 0, 3: 0} for core in cores)


def parabola(question, budget):
    """The cost (n - 3)^2, with its tangent. Beyond 2.5 there is no solution."""
    n = question.get("n", 0)
    if n > 2.5 + 1e-9:
        return Infeasible(cuts=[Cut({"n": 1}, "<=", 2.5)])
    return Feasible(n, (n - 3) ** 2, cuts=[Cut({"cost": 1, "n": -2 * (n - 3)}, ">=", 9 - n * n)])


@modes
@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize(("kind", "price", "optimum"), [("C", 2, 5), ("C", 0.1, 0.5), ("I", 0.1, 1.2)])
def test_the_cuts_in_verdicts_do_the_work(mode, fractional, kind, price, optimum):
    part = Subproblem("curve", ["n"], parabola, cost="cost", fractional=fractional)
    result = hybrid.decompose(*one(kind, -10, 10, price), part, mode=mode)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6))
    assert set(result.stats.cuts) == {"check"} and not result.warnings


@modes
@pytest.mark.parametrize("fractional", [False, True])
def test_only_a_check_that_asks_for_them_sees_fractional_points(mode, fractional):
    model, seen = Model(), set()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    x = {i: model.addVar(vtype="B", obj=-1) for i in range(3)}
    for i in x:
        model.addCons(x[i] + x[(i + 1) % 3] <= 1)

    def check(question, budget):
        seen.update(question.values())
        return Feasible() if sum(question.values()) <= 1 else Infeasible(cuts=Cut(dict.fromkeys(x, 1), "<=", 1))

    result = hybrid.decompose(model, x, Subproblem("one", x, check, fractional=fractional), mode=mode)
    assert (result.objective, 0.5 in seen, result.stats.cuts["check"]) == (-1, fractional, fractional)


@modes
@pytest.mark.parametrize(("kind", "most", "cause"), [("C", 9, "n is continuous"), ("I", None, "no finite bounds")])
def test_a_rejection_that_no_cut_can_follow_is_named(mode, kind, most, cause):
    part = Subproblem("open", ["n"], lambda question, budget: question.get("n", 0) >= 10)
    with pytest.raises(hybrid.PluginError, match=f"subproblem 'open' .* no cut that removes it.*{cause}"):
        hybrid.decompose(*one(kind, 0, most, 1), part, mode=mode)


@modes
def test_a_generator_may_cut_for_a_continuous_link(mode):
    part = Subproblem("open", ["n"], lambda question, budget: question.get("n", 0) >= 2.5)
    result = hybrid.decompose(*one("C", 0, 9, 1), part, mode=mode, plugin=lambda context: Cut({"n": 1}, ">=", 2.5))
    assert (result.status, result.objective) == ("optimal", 2.5)


@pytest.mark.parametrize(
    ("verdict", "cause"),
    [
        (Infeasible(cuts=[3]), "not a hybrid.Cut"),
        (Infeasible(cuts=[Cut({"m": 1}, ">=", 1)]), "this master has no m"),
        (Feasible(cuts=[Cut({"n": 1}, ">=", 10)]), "removes a verified solution"),
        (LowerBound(3), "has no cost variable"),
    ],
)
def test_a_faulty_verdict_is_named(verdict, cause):
    with pytest.raises(hybrid.PluginError, match=f"subproblem 'bad' .*{cause}"):
        hybrid.decompose(*one("I", 0, 9, 1), Subproblem("bad", ["n"], lambda question, budget: verdict))


@modes
@pytest.mark.parametrize("seed", range(20))
def test_stages_agree_with_enumeration(mode, seed):
    """Each subproblem gets a relaxation before it, which finds some of its failures and bounds its cost."""
    problem = ordinary(seed)
    problem.tables = [replace(table, staged=False) for table in problem.tables]
    model, variables, parts = arguments(problem)

    def staged(part):
        def cheap(question, budget):
            verdict = part.check(question, budget)
            if isinstance(verdict, Infeasible):
                return verdict if len(question) % 2 else Feasible(cost=-4)
            return Feasible() if part.cost is None else LowerBound(verdict.cost - 2)

        def expensive(question, budget):
            assert part.monotone or not isinstance(cheap(question, budget), Infeasible)
            return part.check(question, budget)

        return [
            replace(part, check=expensive, stage=1),
            Subproblem("cheap " + part.name, part.variables, cheap, cost=part.cost),
        ]

    result = hybrid.decompose(model, variables, [each for part in parts for each in staged(part)], mode=mode)
    assert judged(problem, optimum(problem), result).kind in ("optimal", "infeasible")


@modes
def test_a_lower_bound_alone_accepts_nothing(mode, tmp_path):
    part = Subproblem("bound", ["n"], lambda question, budget: LowerBound(5 - question.get("n", 0)), cost="cost")
    result = hybrid.decompose(*one("I", 0, 3, 0.5), part, mode=mode, trace=tmp_path / "trace")
    assert (result.status, result.bound) == ("unknown", pytest.approx(3.5))
    assert result.stopped_by == "an undecided subproblem"
    lines = map(json.loads, (tmp_path / "trace").read_text().splitlines())
    assert ("lower_bound", 2) in [(line["verdict"], line["cost"]) for line in lines if line["kind"] == "verdict"]


def test_shrinking_that_gains_nothing_is_given_up():
    """Every variable changes the cost, so no core is smaller than its question."""

    def checks_for_a_cut(frugal):
        model = Model()
        x = {i: model.addVar(vtype="B", obj=-1.0 - i / 50) for i in range(20)}
        part = Subproblem("all", x, lambda q, budget: Feasible(cost=len(q) ** 2 / 4), monotone=True, cost="cost")
        model.setParam("limits/totalnodes", 30)
        result = hybrid.decompose(model, x | {"cost": model.addVar(obj=1)}, part, params={"cost_nogood.frugal": frugal})
        return result.stats.subproblems["all"].calls / result.stats.cuts.total()

    assert checks_for_a_cut(True) < 2 < 4 < checks_for_a_cut(False)


@modes
@pytest.mark.parametrize(("verdict", "outcome"), [(Infeasible(), None), (Feasible(cost=4), 4)])
def test_a_subproblem_may_depend_on_nothing(mode, verdict, outcome):
    result = hybrid.decompose(*one("B", 0, 1, 1), Subproblem("fixed", [], lambda *_: verdict, cost="cost"), mode=mode)
    assert (result.objective, result.stopped_by, result.warnings) == (outcome, None, ())


@dataclass
class Tour:
    stops: list


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: {"tour": x}, lambda x: (1, [x]), Tour])
def test_a_witness_is_kept_as_it_was(wrap):
    model, stops = Model(), []
    x = {i: model.addVar(vtype="B", obj=-i) for i in range(1, 5)}
    witness = wrap(stops)

    def check(question, budget):
        stops[:] = sorted(question)
        return Feasible(witness) if len(stops) <= 2 else Infeasible()

    result = hybrid.decompose(model, x, Subproblem("van", x, check, monotone=True))
    stops.clear()
    assert result.solution.witnesses == {"van": wrap([3, 4])}


def test_an_array_is_copied_and_an_object_keeps_its_identity():
    job, starts = object(), np.ones(2)
    part = Subproblem("any", ["n"], lambda question, budget: Feasible([job, starts]))
    result = hybrid.decompose(*one("B", 0, 1, 1), part)
    starts[:] = 0
    assert result.solution.witnesses["any"][0] is job and list(result.solution.witnesses["any"][1]) == [1, 1]


@modes
def test_every_event_pickles(mode):
    events = []
    part = Subproblem("three", ["n"], lambda question, budget: question.get("n") == 3)
    hybrid.decompose(*one("I", 0, 5, 1), part, mode=mode, on_event=events.append)
    copies = pickle.loads(pickle.dumps(events))
    seen = [event.data["candidate"] for event in copies if event.kind == "candidate"]
    assert any(
        (each["n"], each["cost"], each[hybrid.at_least("n", 3)], each.objective) == (3, 0, 1, 3) for each in seen
    )


def test_the_context_names_the_subproblem_and_its_cost_bound():
    seen = set()

    def spy(context):
        seen.add((context.subproblem_name, context.subproblem.name, context.cost_lower_bound, context.least_cost))

    part = Subproblem("fee", ["n"], lambda question, budget: Feasible(cost=4), cost="cost")
    hybrid.decompose(*one("B", 0, 1, 1), part, plugin=spy)
    assert seen == {("fee", "fee", 0, 0)}


def test_the_time_that_is_left_suits_scip_when_there_is_no_limit():
    def check(question, budget):
        Model().setParam("limits/time", budget.seconds_left)
        return math.isinf(budget.seconds_left) and budget.seconds_left == math.inf

    assert hybrid.decompose(*one("B", 0, 1, 1), Subproblem("scip", ["n"], check)).status == "optimal"


def test_a_cost_with_no_cost_variable_is_noted_in_the_summary():
    result = hybrid.decompose(*one("B", 0, 1, -1), Subproblem("fee", ["n"], lambda *_: Feasible(cost=10)))
    assert result.objective == -1 and "The costs that subproblem 'fee' returns are ignored" in str(result)


@pytest.mark.parametrize(
    ("check", "ending"),
    [
        (lambda question: True, r"called as check\(question, budget\)$"),
        (lambda question, budget: question["n"] > 0, "leaves out the variables that are 0$"),
        (lambda question, budget: question["m"] > 0, "KeyError: 'm'$"),
        (lambda question, budget: len(0), r"has no len\(\)$"),
    ],
)
def test_a_likely_slip_in_a_check_gets_a_hint(check, ending):
    with pytest.raises(hybrid.PluginError, match=ending):
        hybrid.decompose(*one("B", 0, 1, 1), Subproblem("slip", ["n"], check))
