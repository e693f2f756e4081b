"""`hybrid.audit`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from hybrid.auditing.auditor import CUT_TIME_LIMIT, SOLVE_TIME_LIMIT, Auditor
from hybrid.auditing.recording import record
from hybrid.auditing.report import AuditReport
from hybrid.sonet.auditing.hunt import HUNTED, hunt
from hybrid.sonet.auditing.reference import RingReference
from hybrid.sonet.options import FORMULATIONS, RingOptions
from hybrid.sonet.problem import RingProblem
from hybrid.sonet.solve import solve
from hybrid.state.events import Event
from instances.errors import InputError, seconds, whole_number
from instances.sonet.instance import Instance
from instances.sonet.load import load, take_load_keywords

# Local search and CP often prove a small instance before a generator has had its turn. So the solve is run again
# with them out of the way, for as long as it takes to make so many cuts and candidates.
_PROBES = ({"local_search": False}, {"local_search": False, "drop_sets": False, "cp_effort": 0})
_PROBE_STEPS = 60


@RingOptions.named_in(load)
def audit(
    instance: Any = None,
    *,
    cut_time_limit: float = CUT_TIME_LIMIT,
    count: int | None = None,
    save: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> AuditReport:
    """Solve a ring design instance, and test each cut that is made against an independent model.

    The options are those of `solve`, except that each solve has 60 seconds if there is no `time_limit`.

    Args:
        instance: Anything that `load` takes. With None, small random instances are searched for a counter-example,
            and the report is on the smallest one that has a wrong cut.
        cut_time_limit: The most seconds for each search of the independent model.
        count: How many random instances to try. The default is 50.
        save: The file to which the counter-example is written. By default it is not saved.
        **keywords: The options of `solve`.
    """
    limits = take_load_keywords(keywords)
    options, limit = RingOptions.of(keywords), seconds("cut_time_limit", cut_time_limit)
    if options.strategy not in FORMULATIONS:
        raise InputError(f"strategy {options.strategy} makes no cuts: audit one of {', '.join(FORMULATIONS)}")
    generators = tuple(generator.name for generator in RingProblem.select(options).generators)
    if options.time_limit is None:
        keywords["time_limit"] = SOLVE_TIME_LIMIT
    examine = partial(_audit_one, keywords=keywords, generators=generators, limit=limit)
    if instance is not None:
        if count is not None or save is not None:
            raise InputError("count and save are for a hunt over random instances, so they go with no instance")
        return examine(load(instance, **limits))
    if options.trace is not None:
        raise InputError("a trace records one solve, so it needs an instance")
    count = HUNTED if count is None else whole_number("count", count, 1)
    return replace(hunt(examine, partial(load, **limits), count, options.seed, save), generators=generators)


def _audit_one(
    instance: Instance, keywords: Mapping[str, Any], generators: tuple[str, ...], limit: float
) -> AuditReport:
    def run(options: Mapping[str, Any], note: Callable[[Event], object]) -> None:
        solve(instance, **{**options, "on_event": note})

    auditor = Auditor(partial(RingReference.of, target=instance), limit)
    auditor.examine(record(partial(run, keywords), keywords.get("on_event")))
    for probe in _PROBES:
        # What the user set stays as it is.
        if not auditor.refuted and not probe.keys() <= keywords.keys():
            options = {**probe, **keywords, "trace": None, "progress": False}
            auditor.examine(record(partial(run, options), None, _PROBE_STEPS))
    return AuditReport(findings=tuple(auditor.findings), generators=generators, instance=instance)
