"""What a study's worker calls for ring design. The solvers are imported there, and never by the study itself."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

import hybrid
from hybrid.sonet.options import RingOptions
from hybrid.workers.parcel import digest
from instances.released import ADDED_GENERATORS
from instances.sonet.instance import Instance

SELECTING = ("cuts", "heuristics", "plugin", "params", "strengthen")


def solve(instance: Instance, **options: Any) -> Any:
    """`hybrid.solve`."""
    return hybrid.solve(instance, **options)


def warm_up(options: Mapping[str, Any]) -> None:
    """Import what a solve imports only when it needs it, so that a worker's first run is timed like any other."""
    _warm_up(options.get("strategy", RingOptions.strategy), options.get("cp", RingOptions.cp))


@cache
def _warm_up(strategy: str, cp: str) -> None:
    import_module("scipy.optimize")
    # Only `counts` is sure to put a question to the assignment subproblem.
    for name in dict.fromkeys(["counts", strategy]):
        hybrid.solve("example", strategy=name, cp=cp, local_search=False, time_limit=0.1)


def check_selection(_: None, **options: Any) -> dict[str, Any]:
    """Refuses a wrong plugin or parameter. `chosen` is what differs from the defaults, in one form.

    A second form is that of the first release, which had fewer default generators.
    """
    from hybrid.sonet.problem import RingProblem

    selection = RingProblem.select(RingOptions.of(options))
    usual = RingProblem.select(RingOptions.of({"plugin": options.get("plugin"), "params": options.get("params")}))
    cuts, usual_cuts = ([generator.name for generator in s.generators] for s in (selection, usual))
    heuristics, usual_heuristics = ([heuristic.name for heuristic in s.heuristics] for s in (selection, usual))
    chosen = {
        "cuts": None if cuts == usual_cuts else cuts,
        "heuristics": None if heuristics == usual_heuristics else heuristics,
        "strengthen": None if selection.strengthen.name == usual.strengthen.name else selection.strengthen.name,
        "params": [
            [item.name, name, digest(value)]
            for item in (*selection.generators, *selection.heuristics)
            for name, value in sorted(selection.parameters.get(item.name, {}).items())
            if repr(value) != repr(item.parameters[name].default)
        ]
        or None,
        "packages": [digest([s.place, s.text]) for s in selection.sources() if s.origin == "package"] or None,
    }
    forms = [chosen]
    given = options.get("cuts")
    entries = given if isinstance(given, list | tuple | set | frozenset) else [given]
    named = {name.strip() for entry in entries for name in str(entry).split(",")}
    if cuts != usual_cuts and named.isdisjoint(ADDED_GENERATORS):
        then, usual_then = ([name for name in names if name not in ADDED_GENERATORS] for names in (cuts, usual_cuts))
        forms.append({**chosen, "cuts": None if then == usual_then else then})
    forms = [{key: value for key, value in form.items() if value is not None} for form in forms]
    return {"status": "unknown", "chosen": forms}
