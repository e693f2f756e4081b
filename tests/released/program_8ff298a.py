"""A program written against release 8ff298a. Called under that release in an empty folder, `main` wrote 8ff298a/.

Do not edit its functions: their code is part of the identity of the stored runs.
"""

import json
import math
import pickle
import warnings
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from pyscipopt import Model, quicksum

import hybrid
from hybrid import Cut, Evaluation, Failure, Feasible, Infeasible, LowerBound, Subproblem, cli, decompose
from tests.released import interface, program
from tests.released.program import SMALL, fits, master, pack, shown

NAMES = (
    f"{program.NAMES} Checks Evaluation HeuristicContext Loop LowerBound Master Matrices Objective Options Problem Run "
    "add_block benders heuristic split"
)
PUBLIC = {name: getattr(hybrid, name) for name in NAMES.split()}
PLUGIN = """
import hybrid

@hybrid.cut_generator(when="start")
def few_rings(context, most: int = 9):
    yield hybrid.Cut({hybrid.count(1): 1}, "<=", most)

@hybrid.heuristic(when="start")
def by_hand(context, copies: int = 2):
    yield [[1, 2, 3]] * copies + [[1, 4]]

@hybrid.strengthener
def as_it_is(elements, fails, budget):
    return elements
"""
OWN = """
from pyscipopt import Model

import hybrid

def solve(path, **options):
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    return hybrid.decompose(*hybrid.split(model, "open_*"), **options)
"""
STUDY = """
instances = ["instance.json"]
time_limit = 10
[grid]
seed = [0, 1]
[configurations.usual]
[configurations.spelled_out]
cuts = ["nogood", "capacity", "fractional_capacity", "rounding", "fractional_nogood", "total_bound"]
[configurations.started]
start = "start.json"
heuristics = ["none"]
[configurations.plugin]
plugin = "plugin.py"
strengthen = "as_it_is"
few_rings.most = 8
by_hand.copies = 3
"""
SPLIT_STUDY = """
instances = ["depots.lp"]
solve = "own.py:solve"
[grid]
mode = ["check", "iterate"]
[configurations.usual]
[configurations.single]
cut_groups = 1
pareto = true
cuts = ["nogood", "cost_nogood"]
[configurations.tuned]
in_out.weight = 0.25
"""
COMMANDS = {
    "decompose": "decompose depots.lp --master open_* --cut-groups 1 --pareto --lp-solver scip --max-blocks 9 --quiet",
    "solve": "solve instance.json --plugin plugin.py --param few_rings.most=8 --ranges --quiet",
    "infeasible": "solve instance.json --rings 1 --quiet",
    "audit": "audit instance.json --plugin plugin.py",
}


def depots(demands=(4, 9), kind="C"):
    model = Model()
    opened = [model.addVar(f"open_{j}", vtype="B", obj=fee) for j, fee in enumerate([10, 14])]
    for demand in demands:
        sent = [model.addVar(f"send_{demand}_{j}", kind, obj=0.5 * price) for j, price in enumerate([3, 1])]
        model.addCons(quicksum(sent) >= demand)
        for j in range(2):
            model.addCons(sent[j] <= 6 * opened[j])
    return model, opened


def supply(demands, kind="C", **options):
    return decompose(*hybrid.split(*depots(demands, kind)), **options)


def matrices():
    return hybrid.Matrices(cost=[-2.5], recourse=[[1]], technology=[[-1]], links=["order"], rhs=0, upper=30)


def newsvendor(**options):
    model, slow = Model(), Model()
    variables = {"order": model.addVar("order", obj=2)}
    slow.addCons(slow.addVar("sold", ub=10, obj=2.5) <= (order := slow.addVar("bought")))
    slow.setMaximize()
    blocks = hybrid.add_block(model, variables, "slow", slow, links={"order": order}, lp_solver="linprog")
    return decompose(model, variables, blocks + hybrid.add_block(model, variables, "busy", matrices()), **options)


def at_least_half(question, budget):
    return LowerBound(waiting(question, budget).cost / 2)


def waiting(question, budget):
    return Feasible({"desks": question.get("desks", 0)}, 12 / (1 + question.get("desks", 0)))


def five_desks(context):
    assert context.when == "start" and context.solution is None and context.budget.seconds_left > 0
    yield {"desks": 5}


def enough_desks(context, most: int = 6):
    assert context.subproblem.name == context.subproblem_name == context.failure.subproblem
    assert context.cost_lower_bound == context.least_cost == 0 and not context.maximise and not context.cut_by_check
    assert context.knows("desks") and context.domain("desks").integer and context.candidate.whole
    assert context.ask("exact", {"desks": 1}).cost == 6 and context.core().keys() <= {"desks"}
    context.memo["calls"] = context.memo.get("calls", context.rng.random()) + 1
    yield Cut({hybrid.at_least("desks", most): 1}, "<=", 0, family="few", promise="dominance")


def staffing(**options):
    model = Model()
    variables = {"desks": model.addVar(vtype="I", ub=8, obj=1.25), "wait": model.addVar(obj=1)}
    parts = [
        Subproblem("rough", ["desks"], at_least_half, monotone="up", cost="wait"),
        Subproblem("exact", ["desks"], waiting, monotone="up", cost="wait", stage=1),
    ]
    plugins = [hybrid.heuristic(five_desks), hybrid.cut_generator(enough_desks)]
    return decompose(model, variables, parts, plugin=plugins, params={"enough_desks.most": 7}, **options)


def square(question, budget):
    x = question.get("x", 0)
    return Feasible(cost=(x - 3) ** 2, cuts=[Cut({"theta": 1, "x": 6 - 2 * x}, ">=", 9 - x * x)])


def nudged(context):
    yield from context.cuts_at({"x": context.candidate["x"] + 0.01})


def tangents(**options):
    model = Model()
    variables = {"x": model.addVar(ub=10, obj=2), "theta": model.addVar(obj=1)}
    part = Subproblem("square", ["x"], square, cost="theta", fractional=True)
    return decompose(model, variables, part, cuts=[hybrid.cut_generator(nudged, when="fractional")], **options)


@dataclass(frozen=True, kw_only=True)
class RootOptions(hybrid.Options):
    reach: int = hybrid.Options.option(5, "the horizon of the first master", least=1)


class Late(hybrid.Master):
    """It has a root relaxation, makes its model last, and derives the variable `twice`."""

    name, early, dependent, best_first = "late", ("n",), ("spare",), True
    separation_frequency, patience = 1, 100

    def __init__(self, horizon, called):
        super().__init__()
        self.reach, self.called, self.least = horizon, called, 0

    def describe(self):
        return {**super().describe(), "reach": str(self.reach)}

    def relax(self, loop, budget):
        self.called.add("relax")
        if loop.advance(0, self.least) and not self.least:
            return self.candidate({"n": 0.5}, 0.5, False)
        return None

    def tighten(self, cuts):
        self.called.add("tighten")
        self.least = max(cut.rhs for cut in cuts) / 2

    def build(self, loop, budget):
        self.horizon = self.reach
        self.variables["n"] = self.model.addVar(vtype="I", ub=min(loop.cutoff, self.reach - 1), obj=1)
        self.variables["spare"] = self.model.addVar(vtype="B")
        self.constrain([(self.variables["n"], 1)], self.least, None)
        assert self.domain("n").integer and self.restartable and not self.checking and not self.lagging
        return not budget.expired()

    def knows(self, name):
        return name in ("n", "spare", "twice")

    def expand(self, name):
        return (0, [(self.variables["n"], 2)]) if name == "twice" else super().expand(name)

    def derived(self, values):
        return {"n": 0, "spare": 0, "twice": 2 * values.get("n", 0)}.__getitem__

    def admits(self, candidate):
        self.called.add("admits")
        return super().admits(candidate)

    def add(self, cut):
        self.called.add("add")
        super().add(cut)

    def close(self):
        self.called.add("close")
        super().close()


def positive(context):
    yield Cut({"twice": 1}, ">=", 2)


def twenty(context):
    yield 20


class Root(hybrid.Problem):
    """The least n whose square is at least the instance. A first master has only the small n."""

    generators = (hybrid.cut_generator(positive, when="fractional"),)
    heuristics = (hybrid.heuristic(twenty),)
    optional = (hybrid.cut_generator(program.nothing, when="start"),)

    def __init__(self, instance, options):
        large = Subproblem("large", (), lambda question, budget: question["n"] ** 2 >= instance)
        super().__init__([large], hybrid.Objective(step=1), instance)
        self.options, self.called = options, set()

    def prepare(self, run, checks):
        run.ceiling = self.instance
        run.cleanup.callback(self.called.add, "cleanup")
        run.prove(0)
        assert run.offer(self.instance, self.instance, "itself") and run.incumbent == self.instance > run.cutoff
        assert run.status == "feasible" and not (run.proved or run.over or run.budget.expired()) and run.rule.step == 1

    def masters(self, run):
        yield Late(self.options.reach, self.called)
        self.called.add("second master")
        run.warn("the first master was too small")
        yield Late(math.inf, self.called)

    def evaluate(self, candidate, checks):
        question = {"n": candidate["n"]}
        [verdict] = checks.ask_all([("large", question)])
        assert checks.calls("large") > 0
        if isinstance(verdict, Infeasible):
            return Evaluation(failures=[Failure("large", question, verdict)])
        return Evaluation(candidate["n"], candidate["n"]) if isinstance(verdict, Feasible) else Evaluation()

    def verify(self, offered, checks):
        self.called.add("verify")
        if isinstance(checks.ask("large", {"n": offered}), Feasible):
            return Evaluation(solution=offered, objective=offered)
        return Evaluation(fault="it is too small")

    def nogood(self, candidate, failure, checks):
        return Cut({"twice": 1}, ">=", candidate["twice"] + 1)

    def point(self, solution):
        self.called.add("point")
        return hybrid.Candidate(
            {"n": solution}, {"spare": 0, "twice": 2 * solution}.__getitem__, objective=solution, whole=True
        )

    def result(self, run):
        self.called.add("result")
        return super().result(run)


class Packing(hybrid.Problem):
    """A problem on a plain `Master`, which leaves the no-goods to the engine."""

    def __init__(self):
        super().__init__([Subproblem("box", (2, 3, 4), fits, monotone=True)], hybrid.Objective(step=1, maximise=True))

    def masters(self, run):
        model = Model()
        model.hideOutput()
        yield hybrid.Master(model, {size: model.addVar(vtype="B", obj=-size) for size in (2, 3, 4)})

    def evaluate(self, candidate, checks):
        [(name, question)] = checks.questions(self.subproblems, candidate)
        verdict = checks.ask(name, question)
        if isinstance(verdict, Infeasible):
            return Evaluation(failures=[Failure(name, question, verdict)])
        return Evaluation(sorted(question), -sum(question)) if isinstance(verdict, Feasible) else Evaluation()


def root(**options):
    problem = Root(50, RootOptions.of(options))
    result = hybrid.benders(problem, problem.options)
    hooks = {"relax", "tighten", "add", "close", "cleanup", "second master", "verify", "point", "result"}
    hooks |= {"admits"} if problem.options.mode == "iterate" else set()
    assert problem.called >= hooks and "the first master was too small" in result.warnings
    return result


PROGRAMS = {
    "ring": (lambda **options: hybrid.solve("instance.json", plugin="plugin.py", strengthen="as_it_is", **options), 7),
    "custom": (lambda **options: pack((2, 3, 4), start={2: 1}, **options), 2),
    "split": (lambda **options: supply((4, 9), cut_groups=1, pareto=True, **options), 33.5),
    "integer blocks": (lambda **options: supply((4, 9), "I", heuristics="none", **options), 33.5),
    "added blocks": (newsvendor, -40),
    "stages": (staffing, 6.5),
    "tangents": (tangents, 5),
    "problem": (lambda **options: hybrid.benders(Packing(), **options), 7),
    "master": (root, 8),
}
"""Each takes `mode`, and is listed with its optimum."""


def values():
    """Objects that a study may be given, and that a user may have pickled."""
    cut = Cut({"x": 1, hybrid.at_least("n", 2): 3}, "<=", 2)
    return program.values() | {
        "with cuts": Feasible("witness", 2.5, [cut]),
        "refuted": Infeasible("why", [cut]),
        "lower bound": LowerBound(2, [cut], Feasible([1], 3)),
        "staged": Subproblem("exact", ["desks"], waiting, monotone="up", cost="wait", stage=1, fractional=True),
        "heuristic": hybrid.heuristic(five_desks, when=["start", "node"]),
        "evaluation": Evaluation({"n": 1}, 1.0, [Failure("box", {1: 1}, Infeasible())], 0.5, "fault"),
        "objective": hybrid.Objective(step=2, maximise=True, constant=7),
        "options": hybrid.Options(mode="iterate", seed=3, time_limit=5),
    }


def studies():
    """By name. Their files are in the working folder."""
    given = {name: {"x": value} for name, value in (values() | PUBLIC | {"matrices": matrices()}).items()}
    return {name: study for name, study in program.studies().items() if name != "options"} | {
        "split file": hybrid.Study.from_file("split.toml"),
        "split": hybrid.Study({"two": (4, 9)}, solve=supply, grid={"kind": ["C", "I"], "cut_groups": [None, 1]}),
        "options": hybrid.Study([1], solve=program.ignore, configurations=given),
    }


def traced():
    """Writes the traces of a ring design and of a split model as one."""
    hybrid.solve(SMALL, local_search=False, strategy="counts", trace="ring.jsonl")
    supply((4, 9), "I", trace="split.jsonl")
    parts = [Path("ring.jsonl"), Path("split.jsonl")]
    Path("trace.jsonl").write_text("".join(part.read_text() for part in parts))
    for part in parts:
        part.unlink()


def command(name):
    """The exit status and the JSON of a command."""
    with Path("printed.json").open("w") as file, redirect_stdout(file):
        status = cli.main([*COMMANDS[name].split(), "--json"])
    printed = json.loads(Path("printed.json").read_text())
    Path("printed.json").unlink()
    return {"exit status": status, "json": printed}


def outcomes():
    """What the release returned and raised."""
    found = program.outcomes() | {f"{name} program": run() for name, (run, _) in PROGRAMS.items()}
    events = []
    found["unproved result"] = staffing(time_limit=0)
    found["split audit"] = hybrid.audit_problem(*hybrid.split(*depots()))
    found["wrong audit"] = hybrid.audit_problem(
        *master(), Subproblem("box", (2, 3, 4), lambda q, b: False), reference=master
    )
    found["solver error"] = hybrid.SolverError("gave up")
    found["solver error"].result = supply((4, 9), "I", on_event=events.append)
    found["split events"] = events
    return found


def main():
    warnings.simplefilter("ignore")
    texts = {
        "plugin.py": PLUGIN,
        "own.py": OWN,
        "study.toml": STUDY,
        "split.toml": SPLIT_STUDY,
        "sizes.txt": "2 3 4 5\n",
    }
    for name, text in texts.items():
        Path(name).write_text(text.lstrip())
    hybrid.save(SMALL, "instance.json")
    depots()[0].writeProblem("depots.lp", verbose=False)
    Path("start.json").write_text(json.dumps(hybrid.solve(SMALL).to_dict()))
    for study in reversed(studies().values()):
        report = study.run("study.db", workers=1, progress=False)
        assert not any(run.failed for run in report.runs), report
    report._path = Path("study.db")
    found = {**outcomes(), "report": report, "forecast": study.dry_run("study.db", workers=1)}
    traced()
    Path("result.json").write_text(json.dumps(found["ring result"].to_dict()))
    Path("shown.json").write_text(json.dumps({name: shown(value) for name, value in found.items()}))
    Path("commands.json").write_text(json.dumps({name: command(name) for name in COMMANDS}))
    lines = (f"{json.dumps(name)}: {json.dumps(listed)}" for name, listed in interface.described().items())
    Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, content in {"outcomes": found, "values": values(), "names": PUBLIC}.items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps({key: pickle.dumps(value) for key, value in content.items()}))
