"""The Benders loop. It knows nothing of any one problem."""

import math
from contextlib import closing
from typing import Any

from hybrid.engine.checks import Checks
from hybrid.engine.confirming import SecondOpinion
from hybrid.engine.evaluate import Evaluator
from hybrid.engine.execution import execute
from hybrid.engine.generators import Generators
from hybrid.engine.heuristics import Heuristics
from hybrid.engine.memory import Memory
from hybrid.engine.problem import Problem
from hybrid.engine.result import Result
from hybrid.engine.rounds import iterate
from hybrid.plugins.selection import Selection
from hybrid.state.limits import OF_A_SEARCH
from hybrid.state.options import Options, ParallelOptions
from hybrid.state.run import Run
from hybrid.state.watcher import watching
from instances.errors import InputError
from instances.names import quoted
from master.errors import NumericalTrouble, Unbounded
from master.model import Master
from master.scip.search import FINISHED
from master.scip.settings import take_limits
from master.tree import Tree


@Options.named_in()
@watching()
def benders(problem: Problem, options: Options | None = None, **keywords: Any) -> Result:
    """Solve a `Problem` by logic-based Benders decomposition.

    Args:
        problem: The problem. Each run needs a new one.
        options: All the options as one object, in place of the keywords. It may be of a subclass of `Options`.
        **keywords: Fields of `Options`, in place of `options`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"benders takes a hybrid.Problem, not {quoted(problem)}: for a SCIP model, see decompose")
    if options is not None and keywords:
        raise InputError("give benders either options or keywords, not both")
    options = options or Options.of(keywords)
    return solve(problem, problem.select(options), options)


def solve(problem: Problem, selection: Selection, options: Options) -> Result:
    """`benders`, with the plugins chosen."""

    def work(run: Run) -> None:
        with run.cleanup:
            _work(problem, selection, options, run)

    return execute(work, problem.result, options, problem.objective)


def _work(problem: Problem, selection: Selection, options: Options, run: Run) -> None:
    answers = None
    if (
        isinstance(options, ParallelOptions)
        and options.parallel
        and (count := problem.checkers(selection, options)) != 0
    ):
        from hybrid.workers.pool import pool

        workers = pool(problem.subproblems, run, count, options.scheduler)
        answers = workers.answers if workers else None
    checks = Checks(problem.subproblems, run, timed=problem.pace.timed, answers=answers)
    heuristics = Heuristics(problem, checks, selection, options, run)
    problem.prepare(run, checks)
    memory = Memory(problem, checks, selection, options, run)
    memory.restore(heuristics)
    heuristics.take_start()
    heuristics("start")
    for master in () if run.over else problem.masters(run):
        with run.stats.timing("master"), closing(master):
            run.begin(problem.instance if master.instance is None else master.instance, master.describe())
            checks.begin(master)
            master.expect({part.cost for part in problem.subproblems} - {None}, run.rule)
            generators = Generators(problem, master, checks, selection, run)
            standby = memory.begin(master, generators)
            evaluator = Evaluator(problem, master, checks, generators, heuristics, run, standby)
            opinion = SecondOpinion(master, evaluator, problem, run)
            _cut_root(master, evaluator, run)
            if run.claimed:
                opinion.ask()
            if not run.over and master.build(evaluator, run.budget):
                _prove(master, evaluator, opinion, options, run)
        if run.over:
            return
    heuristics("end")
    run.give_up()


def _cut_root(master: Master, evaluator: Evaluator, run: Run) -> None:
    """Add the first cuts, then cut the master's root relaxation for as long as it offers a point."""
    for cut in evaluator.start():
        master.add(cut)
    while not run.over and (point := master.relax(evaluator, run.budget)) is not None:
        if not (cuts := evaluator.separate(point)):
            return
        master.tighten(cuts)


def _prove(master: Master, evaluator: Evaluator, opinion: SecondOpinion, options: Options, run: Run) -> None:
    """Search the master. Where SCIP's proof is in doubt or it has none, get a second opinion, and go on from that."""
    run.keep_to(take_limits(master.model))
    tree = Tree(master, run.pool, run.rule, run.budget, options.seed, separate=evaluator.separating)
    opinion.watch()
    # Where SCIP stumbles over wide numbers, a short second opinion is often quicker than its own branching.
    briefly = opinion.is_likely and master.restartable
    while True:
        trouble = _search(tree, master, evaluator, options.mode, briefly, run)
        again = not trouble and tree.gave_up
        again |= opinion.ask(briefly=again) and master.restartable and not trouble
        if isinstance(trouble, Unbounded) and not run.over and run.bound == -math.inf:
            raise trouble
        if run.over or not again:
            return
        briefly = False


def _search(tree: Tree, master: Master, evaluator: Evaluator, mode: str, briefly: bool, run: Run) -> Exception | None:
    """Branch and check, after rounds of the cutting-plane loop if that is the `mode`. Returns what SCIP failed on."""
    try:
        status = iterate(tree, master, evaluator, run, briefly=briefly) if mode == "iterate" else None
        # Rounds come to a halt at a candidate that no cut removes. Only branching gets past it.
        if status is None or (status in (*FINISHED, "timelimit") and master.patience and not run.over):
            status = tree.search(evaluator, briefly=briefly)
    except (NumericalTrouble, Unbounded) as trouble:
        return trouble
    run.stop_at(OF_A_SEARCH.get(status))
    return None
