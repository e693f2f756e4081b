"""The options of `hybrid.decompose`."""

from dataclasses import dataclass

from hybrid.state.options import ParallelOptions, option


@dataclass(frozen=True, kw_only=True)
class CustomOptions(ParallelOptions):
    """Those of any run, and two for LP and MIP subproblems."""

    cut_groups: int | None = option(
        None,
        "sum the optimality cuts of each round into this many; 1 is single-cut, and the default multi-cut",
        least=1,
    )
    pareto: bool = option(False, "of the optimal duals of an LP block, take one whose cut is Pareto-optimal")
