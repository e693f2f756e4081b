"""The methods of Smith (2005) that the decomposition is measured against, as a problem with no master."""

import math
from collections.abc import Iterator

from hybrid.engine.checks import Checks
from hybrid.sonet.problem import RingProblem
from hybrid.sonet.screening import screen
from hybrid.state.run import Run
from master.model import Master


class Baseline(RingProblem):
    """It gets the bounds by counting, and nothing else of ours."""

    heuristics = ()

    def prepare(self, run: Run, checks: Checks) -> None:
        self.run = run
        screen(self.instance, run)

    def masters(self, run: Run) -> Iterator[Master]:
        """Solve the instance. Only the method that is asked for is imported."""
        run.pool.uncut = -math.inf
        if self.options.strategy == "cp":
            from hybrid.sonet.baselines.two_stage import solve_in_two_stages

            solve_in_two_stages(self.instance, self.options, run)
        else:
            from hybrid.sonet.baselines.single_model import solve_single_model

            solve_single_model(self.instance, self.options, run)
        if not run.over:
            run.stopped_by = "the size of the instance"
        return iter(())
