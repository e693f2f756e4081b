"""Says where the time of a run with no proof went, and what to try."""

from collections.abc import Sequence

from hybrid.state.stats import Stats
from subproblems.subproblem import Subproblem

# A check that takes so many seconds on average, and is never undecided, may not be reading its budget.
_LONG = 1.0


def advice(stats: Stats, subproblems: Sequence[Subproblem], own: Sequence[Subproblem], *, gave_up: bool) -> str:
    """Two lines. `own` are the subproblems whose checks the user wrote. A run that `gave_up` had time left."""
    asked = [stats.subproblems[part.name] for part in subproblems if part.name in stats.subproblems]
    calls, undecided = sum(each.calls for each in asked), sum(each.undecided for each in asked)
    checking = sum(stats.time.get(part.name, 0) for part in subproblems)
    nogoods = [stats.generators[name] for name in ("nogood", "cost_nogood") if name in stats.generators]
    shrinking, total = sum(each.seconds for each in nogoods), stats.seconds or 1
    failed = [part for part in own if (each := stats.subproblems.get(part.name)) and (each.infeasible or part.cost)]
    cost_cuts, left_open = stats.cuts["cost_nogood"], f"{undecided:,} of {calls:,} checks ended undecided"
    master, guessing = stats.time.get("master", 0), stats.time.get("heuristics", 0)
    if gave_up and not own:
        where, what = "The cuts did not close the gap", "a master that holds more of the model"
    elif gave_up:
        where, what = left_open, "giving each check all of budget.seconds_left, and no limit of its own"
    elif (confirming := stats.time.get("second opinion", 0)) > max(master, checking, guessing):
        where = f"The second opinion took {confirming / total:.0%} of the time"
        what = "rescaling the numbers that the warning names, or confirm='never' to take SCIP's word"
    elif guessing > max(master, checking):
        where = f"The heuristics took {guessing / total:.0%} of the time"
        what = "a longer time limit, or heuristics='none' with the best solution as start"
    elif master > checking:
        where = f"The master took {master / total:.0%} of the time"
        what = "a relaxation of the subproblems in the master" if own else "a master that holds more of the model"
        if any(each.cuts for each in nogoods) and not all(part.monotone for part in failed):
            what = f"monotone= or a core in each verdict, to make the no-goods stronger, and {what}"
        elif own and cost_cuts > stats.cuts.total() / 2:
            what = f"savings in each verdict, to make the cuts on costs stronger, and {what}"
    elif own and shrinking > total / 2:
        where = f"Shrinking cores took {shrinking / total:.0%} of the time"
        what = f"{'savings' if cost_cuts else 'a core'} in each verdict, or strengthen='greedy'"
    else:
        where = f"The checks took {checking / total:.0%} of the time" + (f", and {left_open}" if undecided else "")
        what = "workers=N" + ", or a cheap check at an earlier stage" * bool(own)
        if own and undecided:
            what = "a relaxation of the subproblems in the master, so that its candidates are easier to check"
        elif own and checking > _LONG * calls:
            what = "stopping each check after budget.seconds_left, so that no candidate can hold the run up"
    return f"{where}.\nTry {what}."
