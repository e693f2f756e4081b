"""Makes one verdict of the verdicts on the parts of a question."""

import math
from collections.abc import Sequence
from dataclasses import replace

from subproblems.links import Links
from subproblems.subproblem import Failure, Question
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict


def joined(links: Links, question: Question, parts: Sequence[Question], verdicts: Sequence[Verdict]) -> Verdict:
    """Infeasible if any part is. Otherwise the costs add up, and the witness is the list of the parts' witnesses."""
    name, pairs = links.subproblem.name, list(zip(parts, verdicts, strict=True))
    if failed := [Failure(name, _widened(links, part, question), v) for part, v in pairs if isinstance(v, Infeasible)]:
        core = links.core(failed[0])
        return failed[0].verdict._noting(core=tuple(core), _parts=failed)
    found = [v.best if isinstance(v, LowerBound) else v if isinstance(v, Feasible) else None for v in verdicts]
    retry = min((v._retry_with for v in verdicts if v._retry_with), default=0)
    known = [Failure(name, part, v) for part, v in pairs if isinstance(v, Feasible | LowerBound)]
    if len(known) < len(pairs):
        return Undecided()._noting(_retry_with=retry)
    cuts = [cut for part in known for cut in part.verdict.cuts]
    best = None if None in found else Feasible([v.witness for v in found if v])
    if links.subproblem.cost is None:
        return replace(best, cuts=cuts) if best and cuts else best or Undecided()
    best = best and replace(best, cost=_sum([v.cost or 0 for v in found if v]))
    costs = [v.cost or 0 for v in verdicts if isinstance(v, Feasible | LowerBound)]
    exact = best and all(isinstance(v, Feasible) for v in verdicts)
    total = replace(best, cuts=cuts) if best and exact else LowerBound(_sum(costs), cuts, best)
    if len(known) == 1 and isinstance(only := known[0].verdict, Feasible | LowerBound):
        total = replace(total, core=only.core, savings=only.savings)
    return total._noting(_parts=known, _retry_with=retry)


def _widened(links: Links, part: Question, question: Question) -> Question:
    """The part, with those links of the other parts that could matter to it: the ones that 0 does not relax."""
    if links.sets or not links.domains:
        return part
    return {name: value for name, value in question.items() if name in part or name not in links.removable}


def _sum(costs: Sequence[float]) -> float:
    total = sum(costs)
    return total if isinstance(total, int) else math.fsum(costs)
