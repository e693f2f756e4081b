"""No fault of a plugin becomes a wrong answer or a hang."""

import itertools
import json
import operator
from types import SimpleNamespace

import pytest

import hybrid
from hybrid.cli import main
from hybrid.engine import generators as cutting
from hybrid.engine.checks import Checks
from hybrid.engine.questions import Questions
from hybrid.plugins.selection import select
from hybrid.state.options import Options
from hybrid.state.run import Run

INSTANCE = hybrid.generate(7, 12, seed=0, max_nodes=4)
COUNTS = {hybrid.count(node): 1 for node in INSTANCE.nodes}


@pytest.fixture(scope="module")
def optimum():
    return hybrid.solve(INSTANCE).objective


def solve(**keywords):
    return hybrid.solve(INSTANCE, **{"strategy": "counts", "local_search": False, **keywords})


def failure_of(**keywords):
    with pytest.raises(hybrid.PluginError) as caught:
        solve(**keywords)
    result = caught.value.result
    assert result.status == "feasible" and hybrid.verify(INSTANCE, result.design) == []
    return caught.value


@pytest.mark.parametrize("when", ["start", "failure"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("yield 1 / 0", "ZeroDivisionError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("yield hybrid.Cut({hybrid.count(99): 1}, '>=', 1)", "unknown variable: this master has no count(99)"),
        ("yield hybrid.Cut({hybrid.count(1): float('nan')}, '>=', 1)", "must be a finite number"),
        ("yield hybrid.Cut({hybrid.count(1): 1}, '>=', 50)", "removes a verified solution"),
        ("yield 'a cut'", "not a hybrid.Cut"),
        ("context.instance.demands[1, 2] = 0", "TypeError"),
        ("context.ask('asignment', {})", "did you mean 'assignment'?"),
        ("context.ask('assignment', [1])", "a question maps variables"),
        ("context.ask('assignment', {hybrid.count(1): -1})", "must be a whole number from 0"),
        ("context.ask('assignment', {hybrid.count(1): 1.5})", "must be a whole number from 0"),
        ("context.ask('split', {hybrid.ring_set([1, 2]): 10**12})", "must be a whole number from 0"),
        ("context.ask('assignment', {hybrid.count(99): 1})", "99"),
        ("context.ask('assignment', {}, effort=-1)", "effort must be"),
    ],
)
def test_a_fault_ends_the_command_with_its_place_and_the_best_design(when, line, cause, optimum, tmp_path, capsys):
    plugin, path = tmp_path / "faulty.py", tmp_path / "instance.json"
    plugin.write_text(
        f"import hybrid\n@hybrid.cut_generator(when={when!r})\ndef mine(context):\n    pass\n    {line}\n"
    )
    hybrid.save(INSTANCE, path)
    flags = ["--strategy", "counts", "--no-local-search", "--json", "--plugin", str(plugin)]
    assert main(["solve", str(path), *flags]) == 4
    out, err = capsys.readouterr()
    assert f"cut generator 'mine' ({plugin}, line 5)" in err and cause in err and "Traceback" not in err
    result = json.loads(out)
    assert result["status"] == "feasible" and result["rings"] and result["bound"] <= optimum


def on_x(generator, run):
    """The generator at work on a master with one variable, whose solutions are that variable's values."""
    problem = SimpleNamespace(
        instance=None, subproblems=(), certified=(), separate=lambda x: (), point=lambda x: {"x": x}
    )
    master = hybrid.Master(None, {"x": None})
    run.begin(None, {})
    return cutting.Generators(problem, master, Checks((), run), select(Options(cuts=generator), ()), run)


@pytest.mark.parametrize("promise", ["implied", "cutoff", "dominance"])
def test_a_later_solution_refutes_a_cut_and_the_bound_that_rested_on_it(promise):
    """The cut keeps the first solution. It lifts the bound to 6, and then a heuristic finds a solution of 5."""

    @hybrid.cut_generator(when="start")
    def too_high(context):
        yield hybrid.Cut({"x": 1}, ">=", 6, promise=promise)

    run = Run(None)
    run.prove(2)
    run.offer(9, 9, "test")
    assert on_x(too_high, run).start()
    run.prove(6)
    with pytest.raises(hybrid.PluginError, match=r"'too_high' .*test_generators\.py, line .* x >= 6"):
        run.offer(5, 5, "test")
    assert (run.status, run.solution, run.bound) == ("feasible", 5, 2)
    assert {bound for _, bound, _ in run.stats.bounds} == {2}


@pytest.mark.parametrize("mode", ["check", "iterate"])
def test_a_wrong_cut_takes_back_the_bounds_from_earlier_ones(mode, optimum):
    @hybrid.cut_generator(when=("start", "failure"))
    def wrong(context):
        yield hybrid.Cut(COUNTS, ">=", optimum - 1 if context.failure is None else 1000)

    result = failure_of(plugin=wrong, mode=mode).result
    assert result.bound == solve(time_limit=0).bound < optimum - 1


@pytest.mark.parametrize("promise", ["cutoff", "dominance"])
def test_only_an_implied_cut_must_keep_the_incumbent(promise, optimum):
    @hybrid.cut_generator(when="start")
    def better(context):
        yield hybrid.Cut(COUNTS, "<=", context.incumbent - 1, promise=promise)

    result = solve(plugin=better)
    assert (result.status, result.objective) == ("optimal", optimum) and result.stats.cuts["better"] == 1


@pytest.mark.parametrize("mode", ["check", "iterate"])
@pytest.mark.parametrize("cuts", [[], lambda context: hybrid.Cut(COUNTS, ">=", 0)], ids=["none", "useless"])
def test_plain_nogoods_step_in_and_say_so_once(cuts, mode, optimum):
    result = solve(cuts=cuts, mode=mode)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.stats.generators["plain_nogood"].cuts > 1
    assert len(result.warnings) == 1 and "plain no-goods" in result.warnings[0]


def endless(context):
    for number in itertools.count():
        yield hybrid.Cut(COUNTS, ">=", -number)


def test_a_generator_that_yields_forever_is_a_fault(monkeypatch):
    monkeypatch.setattr(cutting, "MOST_CUTS", 500)
    assert "more than 500 cuts in one call" in str(failure_of(plugin=endless))


def test_a_stop_ends_a_generator_that_yields_or_asks_forever():
    def asking(context):
        context.budget.stop.set()
        while True:
            context.ask("assignment", {}, effort=0)

    def stop(event):
        if event.data.get("generator") == "endless":
            raise hybrid.Stop

    assert solve(plugin=endless, on_event=stop).stats.cuts["endless"] == 1
    result = solve(cuts=asking)
    assert result.status == "feasible" and not result.warnings


def test_a_cut_that_does_not_move_a_fractional_point_is_not_asked_for_forever():
    run = Run(None)
    point = hybrid.Candidate({"x": 0.5}, {}.__getitem__, objective=1, whole=False)
    stubborn = hybrid.cut_generator(lambda context: [hybrid.Cut({"x": 1}, ">=", 1)] * 2, when="fractional")
    cutter = on_x(stubborn, run)
    assert [len(cutter.separate(point)) for _ in range(5)] == [1, 1, 1, 0, 0]


def test_a_generator_for_a_subproblem_that_does_not_exist_is_a_fault():
    assert "did you mean 'split'" in str(failure_of(plugin=hybrid.cut_generator(endless, subproblem="splt")))


def test_the_failed_question_is_read_only():
    assert "does not support item" in str(failure_of(plugin=lambda c: operator.setitem(c.failure.question, 1, 1)))


@pytest.mark.parametrize(
    ("strengthen", "cause"),
    [
        (lambda elements, fails, budget: [], "returned a core that does not fail"),
        (lambda elements, fails, budget: ["other"], "not one of its elements"),
        (lambda elements, fails, budget: None, "TypeError"),
        (lambda elements, fails, budget: fails(["other"]), "KeyError"),
    ],
)
def test_a_faulty_strengthener_is_named(strengthen, cause):
    message = str(failure_of(strengthen=hybrid.strengthener(strengthen, name="mine")))
    assert message.startswith(f"strengthener 'mine' ({__file__}, line ") and cause in message


def test_a_core_that_is_not_proved_is_not_used():
    def undecided(question, budget):
        return hybrid.Undecided() if len(question) < 2 else hybrid.Infeasible()

    run = Run(None)
    guess = hybrid.strengthener(lambda elements, fails, budget: elements[:1])
    checks = Checks([hybrid.Subproblem("s", (), undecided, monotone=True)], run)
    checks.begin(hybrid.Master())
    assert Questions(hybrid.Problem, checks, guess, run, run.stats.generators["g"]).core(
        hybrid.Failure("s", {"a": 1, "b": 1}, hybrid.Infeasible()), None
    ) == {"a": 1, "b": 1}


def test_the_result_says_what_each_generator_did():
    sizes = []

    @hybrid.cut_generator(subproblem="assignment")
    def mine(context):
        core = context.core()
        sizes.append(len(core))
        yield hybrid.Cut({hybrid.at_least(node, limit + 1): 1 for (_, node), limit in core.items()}, ">=", 1)

    stats = solve(cuts=mine).to_dict()["stats"]["generators"]["mine"]
    assert stats["calls"] == stats["cuts"] == len(sizes) > 0 and stats["seconds"] > 0
    assert stats["mean_core_size"] == pytest.approx(sum(sizes) / len(sizes))
