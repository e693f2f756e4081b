"""`--strategy cp`: the search of Smith (2005). First the total t, then the counts n_i, then the rings."""

import math
from itertools import compress, islice

from cuts.sonet.implied import hub_clauses, pair_clauses, triple_clauses
from hybrid.sonet.baselines.counts_kernel import COMPLETE, EXHAUSTED, PAUSED, Counts
from hybrid.sonet.baselines.placement_kernel import Placement
from hybrid.sonet.designs import offer
from hybrid.sonet.options import BaselineOptions
from hybrid.state.run import Run
from instances.sonet.instance import Instance
from master.errors import SolverError
from subproblems.budget import Budget
from subproblems.compilation import uncompiled_kernels
from subproblems.sonet.arrays import Arrays
from subproblems.sonet.flow import flow_split
from subproblems.verdict import Feasible

# Of each kind. Leaving an implied constraint out costs time at worst.
_MOST_CLAUSES = 100_000
# The x_ik and f_pk together: some 150 MB.
_MOST_VARIABLES = 5_000_000
# The variables that a kernel may visit before it pauses for the clock and for Ctrl-C.
_SLICE = 10_000 if uncompiled_kernels() else 1_000_000


def solve_in_two_stages(instance: Instance, options: BaselineOptions, run: Run) -> None:
    """With a rising total, the first design is optimal. Otherwise each design lowers the limit on the total."""
    with run.stats.timing("search"):
        search = _Search(instance, options, run)
        if options.rising_total:
            for total in range(search.least_total, search.most_total + 1):
                if not search.exhausts(total, total):
                    return
                run.prove(total + 1)
        elif not search.exhausts(search.least_total, search.most_total):
            return
        run.prove(math.inf)


class _Search:
    """The two kernels, and what passes between them."""

    def __init__(self, instance: Instance, options: BaselineOptions, run: Run) -> None:
        self._instance, self._run = instance, run
        arrays = Arrays(instance)
        # With rings of its own for each pair there is a design. A better one has no more rings, at two ADMs each.
        own_rings = sum(map(instance.rings_for, instance.demands.values()))
        self._rings = own_rings if instance.rings is None else min(instance.rings, own_rings)
        self.most_total = self._rings * (2 if self._rings == own_rings else arrays.max_nodes)
        least, most = _count_bounds(instance, options, self._rings)
        self.least_total = max(sum(least), 2 * instance.rings_for(arrays.total))
        clauses = _clauses(instance, options, run.budget)
        self._counts = Counts(least, most, clauses, _count_order(instance, options))
        self._counts_size = arrays.nodes + len(clauses)
        self._placement = Placement(arrays, options)
        self._ring_size = arrays.nodes + len(arrays.pairs)

    def exhausts(self, least_total: int, most_total: int) -> bool:
        """Search the totals in this range. Returns False if the run ended first."""
        self._counts.start(least_total, most_total)
        while (outcome := self._advance(self._counts, self._counts_size)) == COMPLETE:
            counts = self._counts.counts()
            rings = min(self._rings, sum(counts) // 2)
            if rings * self._ring_size > _MOST_VARIABLES:
                self._run.warn(f"the cp model would have over {_MOST_VARIABLES:,} variables: try the default strategy")
                return False
            self._placement.start(counts, rings)
            outcome = self._advance(self._placement, rings * self._ring_size)
            if outcome == PAUSED:
                break
            if outcome == COMPLETE:
                self._accept()
                self._counts.cap(int(self._run.objective) - 1)
        return outcome == EXHAUSTED

    def _advance(self, stage: Counts | Placement, size: int) -> int:
        """The stage's next outcome. It is PAUSED only if the run is over."""
        outcome, run = PAUSED, self._run
        while outcome == PAUSED and not run.over:
            outcome = stage.advance(1 + _SLICE // size)
            run.stats.counters["backtracks"] = self._counts.backtracks() + self._placement.backtracks()
            run.tick()
        return outcome

    def _accept(self) -> None:
        instance = self._instance
        verdict = flow_split(instance, [[instance.nodes[i] for i in ring] for ring in self._placement.members()])
        if not isinstance(verdict, Feasible):
            raise SolverError("the cp search gave rings that cannot carry the demands")
        offer(self._run, instance, verdict.witness, "cp")


def _count_bounds(instance: Instance, options: BaselineOptions, rings: int) -> tuple[list[int], list[int]]:
    degrees = [len(instance.neighbours[node]) for node in instance.nodes]
    if options.count_bound == "demand":
        least = [instance.min_count(node) for node in instance.nodes]
    elif options.count_bound == "degree":
        least = [-(-degree // (instance.max_nodes - 1)) for degree in degrees]
    else:
        least = [min(degree, 1) for degree in degrees]
    capped = options.degree_cap and instance.capacity is None
    return least, [min(degree, rings) if capped or not degree else rings for degree in degrees]


def _clauses(instance: Instance, options: BaselineOptions, budget: Budget) -> list[dict[int, int]]:
    kinds = pair_clauses, hub_clauses, triple_clauses
    return [
        {instance.position[node]: rings for node, rings in clause.items()}
        for kind in compress(kinds, (options.implied_pairs, options.implied_hubs, options.implied_triples))
        for clause in islice(kind(instance, budget), _MOST_CLAUSES)
    ]


def _count_order(instance: Instance, options: BaselineOptions) -> list[int] | None:
    if options.count_order == "smallest-domain":
        return None
    degrees = [len(instance.neighbours[node]) for node in instance.nodes]
    return sorted(range(len(degrees)), key=degrees.__getitem__, reverse=options.count_order == "max-degree")
