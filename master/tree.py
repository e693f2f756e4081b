"""SCIP's branch and bound on a master, with the Benders loop to judge its candidates.

SCIP prunes by its own presolve, propagation and LP bounds, against an objective limit that has a margin for the LP's
error. Every other node is closed by `Tree._close`, with the bound that it has. If that is below the cutoff, it caps
the bound that the search reports.
"""

import math
from collections import Counter
from typing import Any

from cuts.candidate import Candidate
from cuts.pool import Pool
from master.errors import Unbounded
from master.indicators import NoRoom
from master.loop import Decision, Judge
from master.model import Master
from master.numerics.objective import Objective, is_discrete
from master.reader import INTEGRAL, Reader
from master.scip import search as scip
from master.scip.inspection import has_pricer
from master.scip.rows import add_to_lp, is_open, is_solving
from master.scip.search import Callbacks, Outcome, Search
from subproblems.budget import Budget

# A node selector may come straight back to a node that was put back, and do so for ever.
_MOST_WAITS = 30
# With such an estimate, SCIP's default selector takes a node only for its bound, or when it has no other.
_LAST = 1e9
_MOST_UNSENT = 20
# A brief search ends after so many branchings at candidates, or once its bound has stood still for so many nodes.
_BRIEF_BRANCHINGS, _BRIEF_NODES = 50, 2_000


class Tree:
    """The searches of one master. With `separate`, the loop is shown fractional points."""

    def __init__(
        self, master: Master, pool: Pool, objective: Objective, budget: Budget, seed: int, *, separate: bool
    ) -> None:
        self._master, self._pool, self._stated = master, pool, objective
        self._postponed: Counter[int] = Counter()
        # So many of the pool's required cuts stay in the model from one search to the next.
        self._kept = 0
        relax = self._relax if master.early else None
        self._separating = separate
        callbacks = Callbacks(self._beat, relax, self._enforce, self._check, self._round)
        self._scip = Search(master.model, budget, seed, callbacks)

    def search(self, judge: Judge, *, briefly: bool) -> str:
        """Search below the cutoff, and report the bound. Returns SCIP's status."""
        self._judge, self._briefly, self._restart = judge, briefly, True
        while self._restart:
            self._open()
            status = self._scip.run()
            if status in scip.FINISHED and min(self._floor, self._refused) < judge.cutoff and self._master.restartable:
                self._restart = self._restart or self._master.is_outdated(stuck=True)
        if status in scip.UNBOUNDED:
            raise Unbounded
        if not self._scip.nodes:
            # Where presolve fixes every variable, SCIP takes the refusal of that one solution for a proof.
            self._close(self._refused)
        self._report(math.inf if status in scip.FINISHED else self._dual_bound())
        return status

    @property
    def gave_up(self) -> bool:
        """Whether the last search was brief, and a longer one would get further."""
        return self._briefly and (self._branchings_left <= 0 or self._is_stalled())

    def _open(self) -> None:
        master = self._master
        if not is_open(master.model):
            master.reopen()
        master.translation.settle()
        self._restart, self._nodes, self._best_bound, self._rose_at = False, 0, -math.inf, 0
        self._branchings_left = min(master.patience, _BRIEF_BRANCHINGS) if self._briefly else master.patience
        # The least bound among the nodes that were closed below the cutoff, and among the solutions that SCIP offered.
        self._floor = self._refused = math.inf
        self._sent = self._kept
        self._send_cuts()
        self._kept = self._sent
        self._objective, self._read = master.translation.rule(self._stated), Reader(master, master.translation.moved)
        self._scip.watch(variables := list(master.variables.values()), master.observed)
        place = {name: k for k, name in enumerate(master.variables)} if master.early else {}
        self._checked_early = [place[name] for name in master.early]
        self._priced = [(k, variable) for k, variable in enumerate(variables) if variable.getObj()]
        self._cutoff = self._judge.cutoff
        self._limit = self._objective.limit(self._cutoff)
        self._scip.set_limit(self._limit)

    def _enforce(self, has_lp: bool) -> Outcome:
        """The node's optimum meets every constraint that SCIP has. Close the node, cut it, put it back or branch."""
        if (value := self._scip.value()) == -math.inf:
            raise Unbounded
        if self._reaches_limit(value):
            return self._close(self._cutoff)
        # It is integral for SCIP, whose tolerance may have been set wider than ours.
        candidate = self._candidate(self._scip.lp_values() if has_lp else self._scip.values(None), value, 0.5)
        decision = Decision()
        if candidate.objective < self._cutoff:
            key = hash((value, *candidate))
            decision = self._decide(candidate, has_lp and self._postponed[key] < _MOST_WAITS and self._can_wait(value))
            if self._may_keep(value, decision):
                return scip.PASSED
            if self._reaches_limit(value):
                return self._close(self._cutoff)
        if self._send_cuts():
            return scip.CONSTRAINED
        if decision.later:
            self._postponed[key] += _MOST_WAITS if self._master.best_first else 1
            self._scip.put_back(value if self._master.best_first else _LAST + value)
            return scip.BRANCHED
        return self._branch(max(candidate.objective, decision.bound), self._objective.bound(value))

    def _branch(self, at_candidate: float, bound: float) -> Outcome:
        """Branch at a candidate that no cut removes, so that the node's other candidates get their turn.

        `at_candidate` bounds the solutions with the candidate's integer values, and `bound` those of the whole node.
        """
        if self._branchings_left > 0 and not self._restart:
            master = self._master
            free = self._scip.unfixed([*master.indicators.all, *(master.variables[name] for name in master.dependent)])
            bound = max(bound, self._box_bound(), -math.inf if free else at_candidate)
            if bound < self._cutoff and self._scip.branch_on_one(free):
                self._branchings_left -= 1
                return scip.BRANCHED
        return self._close(bound)

    def _close(self, bound: float) -> Outcome:
        """Close the node, which holds no solution below `bound`."""
        if bound < self._judge.cutoff:
            self._floor = min(self._floor, bound)
        return scip.CLOSED

    def _relax(self) -> Outcome:
        """Solve the master's own relaxation, and check a point that is integral in its `early` variables."""
        judge, rule = self._judge, self._objective
        bound, cuts, branch = self._master.relax_node(judge, judge.asks_subproblems)
        self._pool.require(cuts)
        if bound >= judge.cutoff:
            return self._close(bound)
        if bound > -math.inf:
            self._scip.raise_bound((bound - rule.constant) * rule.scale)
        if branch is not None:
            self._send_cuts()
            self._scip.branch_at(self._master.variables[branch[0]], branch[1])
            return scip.BRANCHED
        early = map(self._scip.lp_value, self._checked_early)
        if not judge.asks_subproblems or any(abs(x - round(x)) > INTEGRAL for x in early):
            return scip.PASSED
        candidate = self._candidate(self._scip.lp_values(), value := self._scip.value())
        if candidate.whole:
            return scip.PASSED
        self._decide(candidate, False)
        if self._reaches_limit(value):
            return self._close(self._cutoff)
        return scip.CONSTRAINED if self._send_cuts() else scip.PASSED

    def _check(self, solution: Any) -> Outcome:
        """Judge a solution of one of SCIP's heuristics. Its cuts wait, since SCIP takes no constraint now."""
        if self._master.checking:
            return scip.PASSED
        # On an unbounded master, a heuristic may put variables at SCIP's infinity.
        if not -math.inf < (value := self._scip.value(solution)) < self._limit:
            return scip.REFUSED
        candidate = self._candidate(self._scip.values(solution), value)
        if not candidate.whole or candidate.objective >= self._judge.cutoff:
            return scip.REFUSED
        # No proof needs the solution of a heuristic. Where presolve has fixed every variable, it is the only one.
        can_wait = self._can_wait(value) if self._master.best_first else not self._scip.all_fixed
        decision = self._decide(candidate, can_wait)
        if self._scip.all_fixed:
            self._refused = math.inf
        if not self._scip.nodes and not any(cut.removes(candidate) for cut in decision.cuts):
            self._refused = min(self._refused, max(decision.bound, candidate.objective))
        return scip.PASSED if self._may_keep(value, decision) else scip.REFUSED

    def _round(self) -> Outcome:
        """A round of cuts at a node: those that have waited, and at some depths those for its fractional point."""
        every = self._master.separation_frequency if self._separating else -1
        if every >= 0 and not (self._scip.depth % every if every else self._scip.depth):
            return self._separate()
        return scip.CONSTRAINED if self._send_cuts() else scip.NO_CUT

    def _separate(self) -> Outcome:
        outcome = scip.CONSTRAINED if self._send_cuts() else scip.NO_CUT
        # A round that brings constraints alone is the node's last, and the root needs all of its rounds.
        if outcome == scip.CONSTRAINED and (self._scip.nodes > 1 or self._restart):
            return outcome
        for cut in self._judge.separate(self._candidate(self._scip.lp_values(), self._scip.value())):
            try:
                if not add_to_lp(self._master.model, cut.family, *self._master.linear(cut)):
                    return self._close(math.inf)
                outcome = scip.SEPARATED
            except NoRoom:
                self._pool.require([cut])
        return outcome

    def _beat(self) -> bool:
        bound = self._dual_bound()
        going = self._report(bound)
        if bound > self._best_bound:
            self._best_bound, self._rose_at = bound, self._nodes
        self._apply_cutoff()
        if going and self._master.restartable and self._master.is_outdated():
            self._restart = True
            self._scip.halt()
        # Cuts usually wait for the next round. Where SCIP has no rounds, its heuristics would repeat rejected points.
        if self._sent + _MOST_UNSENT < len(self._pool.required) and is_solving(self._master.model):
            self._send_cuts()
        if self._briefly and self._is_stalled():
            return False
        return going and (self._branchings_left > 0 or bound < self._floor - INTEGRAL)

    def _is_stalled(self) -> bool:
        """On integers too large for its tolerances, SCIP can branch for ever. Ending this search must lose little."""
        return self._nodes >= _BRIEF_NODES + 10 * self._rose_at

    def _candidate(self, values: list[float], value: float, within: float = INTEGRAL) -> Candidate:
        named = len(values) - len(self._master.observed)
        candidate = self._read(values[:named], self._objective.value(value), within)
        candidate.observed = values[named:]
        return candidate

    def _decide(self, candidate: Candidate, can_wait: bool) -> Decision:
        decision = self._judge.decide(candidate.waiting() if can_wait else candidate)
        self._pool.require(decision.cuts)
        return decision

    def _can_wait(self, value: float) -> bool:
        """Whether some open node has a better bound than a candidate of this value, and is to come first."""
        if not is_solving(self._master.model):
            return False
        return value - self._scip.dual_bound > INTEGRAL * max(1.0, abs(value))

    def _may_keep(self, value: float, decision: Decision) -> bool:
        """SCIP's heuristics can use an accepted solution, but it must not make SCIP prune more than our limit does."""
        return not decision.cuts and value >= self._objective.limit(self._judge.cutoff)

    def _send_cuts(self) -> bool:
        """Give SCIP the required cuts that it does not have. Returns whether it took any."""
        required, taken = self._pool.required, False
        while self._sent < len(required) and not self._restart:
            try:
                self._master.add(required[self._sent])
                taken = True
            except NoRoom:
                # Without a restart the cut is lost, and branching has to do its work.
                if self._master.restartable:
                    self._restart = True
                    self._scip.halt()
            self._sent += 1
        return taken

    def _reaches_limit(self, value: float) -> bool:
        """Whether a node with this LP value holds no better solution."""
        self._apply_cutoff()
        return value >= self._limit

    def _apply_cutoff(self) -> None:
        # An incumbent goes in as an objective limit: it may use variables that the model has dropped.
        if (cutoff := self._judge.cutoff) < self._cutoff:
            self._cutoff, self._limit = cutoff, min(self._limit, self._objective.limit(cutoff))
            self._scip.set_limit(self._limit)

    def _box_bound(self) -> float:
        """The bound that the variables' bounds at this node give. It involves no LP, and so needs no margin."""
        if has_pricer(self._master.model):
            return -math.inf
        terms = []
        for place, variable in self._priced:
            # SCIP's own bounds on a continuous variable are inexact.
            stated = variable.getLbOriginal(), variable.getUbOriginal()
            end = (self._scip.local_bounds(place) if is_discrete(variable) else stated)[variable.getObj() < 0]
            if abs(end) >= 1e20:
                return -math.inf
            terms.append(variable.getObj() * end)
        value = self._objective.value(math.fsum(terms))
        return value - math.ulp(value)

    def _dual_bound(self) -> float:
        return self._objective.bound(min(self._scip.dual_bound, self._limit))

    def _report(self, bound: float) -> bool:
        before, self._nodes = self._nodes, self._scip.nodes
        return self._judge.advance(self._nodes - before, min(bound, self._floor))
