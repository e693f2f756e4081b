"""`--strategy rd1`, `rd2`, `rd3` and `rd3-rd2`: one MIP on SCIP, with its answer confirmed in exact integers."""

import math
from contextlib import closing

from hybrid.sonet.baselines.formulations import SingleModel, enough_rings
from hybrid.sonet.designs import offer
from hybrid.sonet.options import RingOptions
from hybrid.state.run import Run
from instances.sonet.instance import Instance, Pair
from master.errors import SolverError
from master.scip.settings import NO_SYMMETRY, insist
from subproblems.sonet.flow import flow_split
from subproblems.verdict import Infeasible

# The x_ik and f_pk together: about 1 GB in SCIP.
_MOST_VARIABLES = 100_000


def solve_single_model(instance: Instance, options: RingOptions, run: Run) -> None:
    """SCIP solves the model as it stands. If the rings of its optimum are overloaded, it solves again without them."""
    rings = enough_rings(instance, run.budget)
    if rings * (len(instance.nodes) + len(instance.demands)) > _MOST_VARIABLES:
        run.warn(
            f"the {options.strategy} model would have over {_MOST_VARIABLES:,} variables: try the default strategy"
        )
        return
    with run.stats.timing("master"), closing(SingleModel(instance, options.strategy, rings)) as master:
        if not master.fill(run.budget):
            return
        if not options.scip_symmetry:
            insist(master.model, NO_SYMMETRY)
        observer = _Observer(instance, master, run)
        required: set[tuple[Pair, ...]] = set()
        while observer.search(options.seed) and not run.over:
            overloaded = observer.take_best()
            if not overloaded or overloaded in required:
                raise SolverError("SCIP's optimum contradicts its own bound or rows: the model is numerically unsafe")
            required.add(overloaded)
            run.stats.counters["resolves"] += 1
            master.reopen()
            master.require(overloaded)


class _Observer:
    """Leaves the search to SCIP, and passes its designs and bounds to the run."""

    def __init__(self, instance: Instance, master: SingleModel, run: Run) -> None:
        self._instance, self._master, self._run = instance, master, run
        self._limit = math.inf

    def search(self, seed: int) -> bool:
        """Solve the model below the run's cutoff. Returns whether SCIP found an optimum."""
        run = self._run
        self._seen, self._earlier_nodes = math.inf, run.stats.nodes
        if run.cutoff < self._limit:
            self._limit = run.cutoff
            self._master.model.setObjlimit(self._limit)
        status = self._master.optimize(run.budget, seed, self._report)
        self._report()
        if status == "infeasible":
            run.prove(self._limit)
        return status == "optimal"

    def _report(self) -> bool:
        model, run = self._master.model, self._run
        run.stats.nodes = self._earlier_nodes + model.getNTotalNodes()
        if model.getNSols() and (objective := model.getSolObjVal(model.getBestSol())) < self._seen:
            self._seen = objective
            self.take_best()
        if not model.isInfinity(abs(bound := model.getDualbound())):
            run.prove(min(bound, self._limit))
        run.tick()
        return not run.over

    def take_best(self) -> tuple[Pair, ...]:
        """Offer SCIP's best rings with an integer split. If they have none, returns the overloaded pairs."""
        verdict = flow_split(self._instance, self._master.best_rings())
        if isinstance(verdict, Infeasible):
            return tuple(verdict.reason)
        offer(self._run, self._instance, verdict.witness, "SCIP")
        return ()
