"""The options of `hybrid.decompose`."""

from dataclasses import dataclass

from hybrid.state.options import ParallelOptions, option
from instances.errors import InputError, seconds
from instances.names import quoted


@dataclass(frozen=True, kw_only=True)
class CustomOptions(ParallelOptions):
    """Those of any run, one for checks, one for proofs, and the rest for LP and MIP subproblems."""

    check_time: float | None = option(
        0.1,
        "the seconds for the first try of a check, which gets more while its candidate matters; inf for no limit",
        python="With that or None, nothing in the run but `time_limit` depends on the clock.",
    )
    confirm: str = option(
        "auto",
        "when an independent search must confirm SCIP's proof; 'auto' is where the model's numbers are wide",
        choices=("auto", "always", "never"),
    )
    level: str = option(
        "auto",
        "when the level method takes over a master and blocks that are all LPs; 'auto' is once plain rounds are many",
        choices=("auto", "always", "never"),
    )
    keep: str = option(
        "auto",
        "the blocks whose rows the master holds too, as names or patterns with commas between, such as 'block 1'; "
        "'auto' keeps blocks once cuts get nowhere, and 'none' never",
    )
    cut_groups: int | None = option(
        None,
        "sum the optimality cuts of each round into this many; 1 is single-cut, and the default multi-cut",
        least=1,
    )
    pareto: bool = option(False, "of the optimal duals of an LP block, take one whose cut is Pareto-optimal")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.keep, str):
            raise InputError(f"keep is 'auto', 'none', or blocks' names with commas between, not {quoted(self.keep)}")
        if self.check_time is not None and not seconds("check_time", self.check_time):
            raise InputError("check_time must be more than 0: for no limit, give None")
