"""`hybrid.solve`."""

import os
from dataclasses import replace
from typing import Any, cast

from hybrid.engine.loop import benders
from hybrid.sonet.baselines.problem import Baseline
from hybrid.sonet.options import FORMULATIONS, RingOptions
from hybrid.sonet.problem import RingProblem
from hybrid.sonet.results.result import RingResult
from hybrid.sonet.results.saved import read_result
from hybrid.state.watcher import watching
from instances.sonet.instance import Instance
from instances.sonet.load import load, take_load_keywords


@RingOptions.named_in(load)
@watching()
def solve(instance: Any, **keywords: Any) -> RingResult:
    """Find a design with the fewest ADMs, and prove that it is optimal.

    Args:
        instance: An `Instance`, or anything else that `load` takes.
        **keywords: Those of `load`, and the fields of `RingOptions`, which mirror the command's options.

    Returns:
        The best verified design and the proved bound. An infeasible instance and a time limit are results too.

    Raises:
        InputError: The instance or an option is invalid.
        RunError: A plugin or a solver failed. The error's `result` has the best design so far.
        Interrupted: Ctrl-C or SIGTERM ended the run. This has a `result` too.
    """
    limits = take_load_keywords(keywords)
    options = RingOptions.of(keywords)
    loaded = instance if isinstance(instance, Instance) and not limits else load(instance, **limits)
    if isinstance(options.start, str | os.PathLike):
        options = replace(options, start=read_result(options.start, loaded).design)
    problem = RingProblem if options.strategy in FORMULATIONS else Baseline
    return cast(RingResult, benders(problem(loaded, options), options))
