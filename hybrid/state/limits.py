"""The limits that were set on a master's SCIP model. SCIP sees neither the true solutions nor the true objective."""

import math
from collections.abc import Mapping

OF_A_SEARCH = {"nodelimit": "nodes", "stallnodelimit": "stallnodes", "memlimit": "memory", "restartlimit": "restarts"}
"""The limits that stay with SCIP, by the status with which each ends a search."""


def reached(limits: Mapping[str, float], objective: float, bound: float, solutions: int, nodes: int) -> str | None:
    """One of `limits` that a run with these figures has reached. All are those of a minimisation."""
    # This is SCIP's own definition of the gap.
    size = min(abs(objective), abs(bound)) if 0 < objective * bound < math.inf else 0
    most = {"gap": (objective - bound) / size if size else math.inf, "absgap": objective - bound, "primal": objective}
    least = {"solutions": solutions, "bestsol": solutions, "totalnodes": nodes, "dual": bound}
    met = (name for name, limit in limits.items() if (most[name] <= limit if name in most else least[name] >= limit))
    return next(met, None)
