"""Heuristics as plugins, and start solutions. All that they offer is verified."""

import json
import math

import pytest
from pyscipopt import Model

import hybrid
from hybrid.cli import main
from tests.hybrid.soak.forms import ordinary
from tests.hybrid.soak.judging import judged
from tests.hybrid.soak.oracle import optimum
from tests.hybrid.soak.solving import solve

modes = pytest.mark.parametrize("mode", ["check", "iterate"])


def bag():
    """Take at most two of four items, and not both of the first two. An unnamed variable counts them."""
    model = Model()
    x = {i: model.addVar(vtype="B", obj=i) for i in range(1, 5)}
    model.addCons(x[1] + x[2] <= 1, name="apart")
    model.addCons(model.addVar(vtype="I", obj=-0.5) == sum(x.values()))
    model.setMaximize()
    return model, x, hybrid.Subproblem("bag", x, lambda question, budget: len(question) <= 2, monotone=True)


@modes
@pytest.mark.parametrize("seed", range(20))
def test_random_offers_change_no_optimum_and_are_judged_rightly(mode, seed):
    problem, offers = ordinary(seed), []
    integers = {name: v for name, v in problem.variables.items() if name.startswith("y")}

    @hybrid.heuristic(when=["start", "fractional", "failure"])
    def guess(context):
        offers.append({name: context.rng.randint(v.lower, v.upper) for name, v in integers.items()})
        yield offers[-1]

    result = solve(problem, mode=mode, plugin=guess)
    assert judged(problem, optimum(problem), result).kind in ("optimal", "infeasible")
    stats = result.stats.heuristics["guess"]
    assert stats.offered == len(offers)
    assert stats.rejected == sum(optimum(problem, fixed=x) == math.inf for x in offers)


@modes
def test_a_heuristic_has_parameters_statistics_and_the_sign_of_the_problem(mode):
    seen, events = [], []

    @hybrid.heuristic
    def pick(context, last: int = 3):
        for ones in [1, 2], [2, 3, 4], [1], [1, last]:
            yield dict.fromkeys(ones, 1)
            seen.append(context.incumbent)

    result = hybrid.decompose(*bag(), mode=mode, plugin=pick, params={"pick.last": "4"}, on_event=events.append)
    assert seen == [None, None, 0.5, 4] and result.objective == 6
    assert next(event.data["source"] for event in events if event.kind == "incumbent") == "pick"
    assert {**result.to_dict()["stats"]["heuristics"]["pick"], "seconds": 0} == {
        "calls": 1,
        "offered": 4,
        "rejected": 2,
        "improved": 2,
        "seconds": 0,
    }
    assert not hybrid.decompose(*bag(), plugin=pick, heuristics="none").stats.heuristics


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda context: 1 / 0, "ZeroDivisionError"),
        (lambda context: {9: 1}, "unknown variable '9'"),
        (lambda context: {1: math.nan}, "finite number"),
        (lambda context: [1], "maps names of variables"),
    ],
)
def test_a_faulty_heuristic_is_named(function, cause):
    with pytest.raises(hybrid.PluginError, match=f"heuristic '<lambda>' .*line .*{cause}"):
        hybrid.decompose(*bag(), heuristics=function)


@modes
def test_a_start_is_the_first_incumbent(mode):
    first = hybrid.decompose(*bag())
    for start, objective in ({2: 1}, 1.5), (first, 6), (first.solution, 6):
        events = []
        assert hybrid.decompose(*bag(), mode=mode, start=start, on_event=events.append).objective == 6
        found = next(event.data for event in events if event.kind == "incumbent")
        assert (found["source"], found["objective"]) == ("start", objective)


@pytest.mark.parametrize(
    ("start", "cause"),
    [({1: 1, 2: 1}, "constraint apart"), ({2: 1, 3: 1, 4: 1}, "'bag' is infeasible"), ({1: 0.5}, "an integer")],
)
def test_a_start_that_is_no_solution_is_refused(start, cause):
    with pytest.raises(hybrid.InputError, match=f"start: .*{cause}"):
        hybrid.decompose(*bag(), start=start)


def test_local_search_is_a_heuristic_like_any_other():
    best = hybrid.solve("example")
    assert best.stats.heuristics["local_search"].improved

    @hybrid.heuristic
    def recall(context):
        yield [[1, 2]]
        yield [ring.nodes for ring in best.design.rings]

    stats = hybrid.solve("example", heuristics=recall).stats.heuristics
    assert list(stats) == ["recall"] and (stats["recall"].rejected, stats["recall"].improved) == (1, 1)


def test_ring_design_starts_from_a_design_a_result_or_a_file(tmp_path, capsys):
    best, path = hybrid.solve("example"), tmp_path / "best.json"
    path.write_text(json.dumps(best.to_dict()))
    for start in best, best.design, path:
        assert hybrid.solve("example", start=start, time_limit=0).objective == 23
    assert main(["solve", "example", "--start", str(path), "--time-limit", "0", "--json", "--quiet"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 23
    assert main(["solve", "example", "--start", str(path), "--capacity", "30", "--quiet"]) == 2
    assert "start: it is not a solution: ring" in capsys.readouterr().err
