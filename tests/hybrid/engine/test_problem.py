"""The public protocols: a researcher can build what ring design is built from."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

import hybrid

ROOT = Path(__file__).parents[3]
LAYERS = ("cuts", "subproblems", "master", "hybrid.engine", "hybrid.state", "hybrid.plugins", "hybrid.custom")
FOR_KERNELS = ("subproblems.compiled", "subproblems.vectors", "subproblems.compilation")
# It only gives names to parameters of SCIP, which anybody may set on a model.
SETTINGS = "master.scip.settings"
# `solve` is an entry point like `benders`, and takes the signals that come before its run as that does.
SIGNALS = "hybrid.state.watcher"


def private_imports(source):
    """What `source` takes from the problem-neutral layers that `hybrid` does not export."""
    public = [getattr(hybrid, name) for name in hybrid.__all__]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                module = getattr(node, "module", None) or alias.name
                if "sonet" in f"{module}.{alias.name}".split(".") or module in (*FOR_KERNELS, SETTINGS, SIGNALS):
                    continue
                if any(f"{module}.".startswith(f"{layer}.") for layer in LAYERS):
                    taken = getattr(import_module(module), alias.name, None)
                    if not any(taken is each for each in public):
                        yield f"{module}.{alias.name}"


def test_ring_design_uses_only_what_is_exported():
    packages = ("hybrid", "master", "cuts", "subproblems")
    files = [path for package in packages for path in (ROOT / package / "sonet").rglob("*.py")]
    assert len(files) > 40
    assert {(path.name, name) for path in files for name in private_imports(path.read_text(encoding="utf-8"))} == set()


def test_a_private_import_is_seen():
    source = "from master.tree import Tree\nfrom cuts.cut import Cut, TOLERANCE\nimport hybrid.engine.loop"
    assert len(list(private_imports(source))) == 3


class Late(hybrid.Master):
    """It makes its model once the incumbent has bounded n, and derives the variable `twice`."""

    name = "late"

    def build(self, loop, budget):
        self.variables["n"] = self.model.addVar(vtype="I", ub=loop.cutoff, obj=1)
        return True

    def knows(self, name):
        return name in ("n", "twice")

    def expand(self, name):
        return 0, [(self.variables["n"], 2 if name == "twice" else 1)]

    def derived(self, values):
        return {"n": 0, "twice": 2 * values.get("n", 0)}.__getitem__


class Square(hybrid.Problem):
    """The least n whose square is at least the instance."""

    def __init__(self, instance):
        large = hybrid.Subproblem("large", (), lambda question, budget: question["n"] ** 2 >= instance)
        super().__init__([large], hybrid.Objective(step=1), instance)

    def prepare(self, run, checks):
        run.offer(self.instance, self.instance, "itself")

    def masters(self, run):
        yield Late()

    def evaluate(self, candidate, checks):
        question = {"n": candidate["n"]}
        verdict = checks.ask("large", question)
        if isinstance(verdict, hybrid.Infeasible):
            return hybrid.Evaluation(failures=[hybrid.Failure("large", question, verdict)])
        return hybrid.Evaluation(candidate["n"], candidate["n"])

    def nogood(self, candidate, failure, checks):
        return hybrid.Cut({"twice": 1}, ">=", candidate["twice"] + 1)


@pytest.mark.parametrize("mode", ["check", "iterate"])
def test_a_problem_with_a_master_of_its_own(mode):
    result = hybrid.benders(Square(50), mode=mode)
    assert (result.status, result.objective, result.solution) == ("optimal", 8, 8)


def test_what_is_no_problem_is_refused():
    with pytest.raises(hybrid.InputError, match="see decompose"):
        hybrid.benders("example")
    with pytest.raises(hybrid.InputError, match="does not define verify"):
        hybrid.benders(Square(50), start=9)
