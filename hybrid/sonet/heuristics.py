"""When the local search runs, and how its designs reach the run."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace

from cuts.candidate import Candidate
from cuts.sonet.variables import ring_sets_in
from hybrid.plugins.heuristic import HeuristicContext, heuristic
from hybrid.sonet.designs import offer
from hybrid.sonet.options import RingOptions
from hybrid.state.run import Run
from instances.garbage import uncollected
from instances.sonet.design import Design
from instances.sonet.instance import Instance, Node
from master.errors import SolverError
from master.sonet import work
from master.sonet.counts import CountMaster
from master.sonet.search.background import Background
from master.sonet.search.construct import construct, pack
from master.sonet.search.local_search import LocalSearch
from subproblems.sonet.flow import flow_split
from subproblems.verdict import Feasible

Rings = list[list[Node]]

# The seconds past the time limit that a first design is worth, and those more for each pair.
_GRACE, _GRACE_A_PAIR = 0.4, 4e-6
# The search walks a pair's rings at each move, which is too slow for a pair that needs more than this.
_MOST_PIECES = 5_000
# The LP subproblem splits the demands between the search's rings. With more pairs, a maximum flow is much faster.
_MOST_LP_PAIRS = 200


def first_design(instance: Instance, run: Run) -> None:
    """Offer the run a greedy design, if that keeps to the ring limit."""
    with run.stats.timing("heuristics"), uncollected():
        grace = _GRACE + _GRACE_A_PAIR * len(instance.demands)
        design = construct(instance, replace(run.budget, deadline=run.budget.deadline + grace))
        if design is not None and (packed := pack(instance, design)):
            offer(run, instance, packed, "construction")


def _local_search(context: HeuristicContext) -> Iterator[Rings | Design]:
    """Simulated annealing and tabu search on the rings. It gets a share of the work that the proof has taken."""
    if "schedule" not in context.memo:
        context.memo["schedule"] = _Schedule(context)
    schedule: _Schedule = context.memo["schedule"]
    if context.candidate is not None:
        schedule.guide(context.candidate)
    return schedule.turn(schedule.due(context))


local_search = replace(
    heuristic(_local_search, when=("start", "fractional", "node", "end"), name="local_search"), source="local search"
)


class _Schedule:
    """When the local search runs: the wider the gap, the larger its share."""

    def __init__(self, context: HeuristicContext) -> None:
        instance, options, run = context.instance, context.options, context.run
        assert isinstance(options, RingOptions)
        self._instance, self._run = instance, run
        self._search: LocalSearch | None = None
        self._others: list[Background] = []
        self._credit = self._improved_at = 0.0
        self._master, self._work, self._nodes = context.master, 0.0, 0
        # Taking a design from the search costs about twice what it took to get this far.
        self._budget = replace(run.budget, deadline=run.budget.deadline - 2 * run.seconds)
        if not options.local_search or (run.solution is not None and self._budget.seconds_left <= run.seconds):
            return
        if instance.rings_for(max(instance.demands.values())) > _MOST_PIECES:
            return
        # A greedy design with too many rings will do as a start.
        if (design := run.solution or construct(instance, run.budget)) is None:
            return
        self._search = LocalSearch(instance, design, options.seed)
        for k in range(1, min(options.threads, os.cpu_count() or 1)):
            self._others.append(Background(LocalSearch(instance, design, options.seed + 7919 * k)))
            run.cleanup.callback(self._others[-1].close)

    def guide(self, candidate: Candidate) -> None:
        """Show the searches an LP point to round."""
        if self._search is not None and (point := ring_sets_in(candidate)):
            for search in (self._search, *(other.search for other in self._others)):
                search.point = point

    def due(self, context: HeuristicContext) -> float:
        """The work that the search has earned since its last turn. At the end, no proof shares the time with it."""
        master, run, pairs = context.master, self._run, len(self._instance.demands)
        if self._search is None:
            return 0
        if not isinstance(master, CountMaster):
            return work.first_search(pairs) if context.when == "start" else math.inf
        done = master.work - (self._work if master is self._master else 0)
        done += (run.stats.nodes - self._nodes) * master.node_work
        self._master, self._work, self._nodes = master, master.work, run.stats.nodes
        return done * work.search_share(
            run.objective - run.bound,
            idle=self._search.work - self._improved_at,
            fruitful=self._improved_at,
            pairs=pairs,
            threaded=bool(self._others),
        )

    def turn(self, amount: float) -> Iterator[Rings | Design]:
        """Search for so much more work, and yield the rings of each better design."""
        run, search = self._run, self._search
        if search is None:
            return
        self._credit += amount
        pairs = len(self._instance.demands)
        period = work.between_offers(pairs)
        while True:
            if run.objective < search.fewest:
                search.adopt(run.solution)
            before, due = search.work, self._credit
            while search.work - before < min(due, period) and self._worth_more(search):
                fewest = search.fewest
                search.advance()
                if search.fewest < fewest:
                    due = max(due, search.work - before + work.offer(pairs))
                run.tick()
            self._credit -= search.work - before
            if search.fewest < run.objective:
                self._improved_at = search.work
                yield from self._offer(search.fewest, search.rings())
            for other in self._others:
                yield from self._offer(*other.best)
                other.incumbent = run.solution
            if self._credit <= 0 or not self._worth_more(search):
                return

    def _worth_more(self, search: LocalSearch) -> bool:
        # Until there is a design, no time need be kept for taking one.
        budget = self._budget if search.fewest < math.inf else self._run.budget
        return search.fewest > self._run.bound and not self._run.proved and not budget.expired()

    def _offer(self, adms: float, rings: Rings) -> Iterator[Rings | Design]:
        if adms < self._run.objective:
            verdict = flow_split(self._instance, rings) if len(self._instance.demands) > _MOST_LP_PAIRS else None
            yield verdict.witness if isinstance(verdict, Feasible) else rings
            if self._run.objective > adms:
                raise SolverError("the local search gave rings that failed verification")
