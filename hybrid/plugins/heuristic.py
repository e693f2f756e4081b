"""A heuristic is a function from a context to solutions, marked with when it runs."""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias, get_args, overload

from cuts.candidate import Candidate
from cuts.generator import Marked, name_of
from hybrid.state.options import Options
from hybrid.state.run import Run
from subproblems.budget import Budget
from subproblems.subproblem import Subproblem

if TYPE_CHECKING:
    from master.model import Master

Moment: TypeAlias = Literal["start", "fractional", "failure", "node", "end"]
Function: TypeAlias = Callable[..., Any]


@dataclass(frozen=True)
class Heuristic(Marked):
    """`function(context, **parameters)`, its name, and when it runs. `source` stands for it in the log."""

    source: str = ""
    kind: ClassVar[str] = "heuristic"
    moments: ClassVar[tuple[str, ...]] = get_args(Moment)


@dataclass(frozen=True)
class HeuristicContext:
    """A view of the run for one call of a heuristic. `solution`, `incumbent` and `bound` follow the run as it goes."""

    instance: Any
    """The instance, as it was stated."""
    when: Moment
    """Why the heuristic is called."""
    candidate: Candidate | None
    """The fractional or rejected point, if that is why."""
    master: "Master | None"
    """The master that is being solved, if one is."""
    rng: random.Random
    """The heuristic's own random numbers, which follow from the run's seed."""
    memo: dict[Any, Any]
    """A dict in which the heuristic may keep anything for as long as the run lasts."""
    options: Options
    """The options of the run."""
    run: Run
    """The run itself, where objectives are always those of a minimisation."""
    subproblems: Sequence[Subproblem]
    """All the subproblems."""
    _problem: Any = None
    _checks: Any = None
    _rest: Callable[[float], None] = lambda seconds: None

    @property
    def solution(self) -> Any:
        """The best verified solution, or None."""
        return self.run.solution

    @property
    def incumbent(self) -> float | None:
        """Its objective, or None."""
        return self.run.rule.shown(self.run.incumbent)  # type: ignore[no-any-return]

    @property
    def bound(self) -> float:
        """The proved bound, which may be infinite."""
        return self.run.rule.shown(self.run.bound)  # type: ignore[no-any-return]

    @property
    def budget(self) -> Budget:
        """The time that the run has left."""
        return self.run.budget


@overload
def heuristic(
    function: Function, /, *, when: Moment | Iterable[Moment] = "start", name: str | None = None
) -> Heuristic: ...
@overload
def heuristic(
    *, when: Moment | Iterable[Moment] = "start", name: str | None = None
) -> Callable[[Function], Heuristic]: ...
def heuristic(
    function: Function | None = None, /, *, when: Moment | Iterable[Moment] = "start", name: str | None = None
) -> Any:
    """Mark `function(context, **parameters)` as a heuristic. It yields solutions, and each is verified.

    Args:
        function: It is given a `HeuristicContext`. For `decompose` it yields `{name: value}`, and for ring design
            a `Design` or lists of nodes.
        when: One or several of: at the "start", before any master; at "fractional" points; after a candidate ends
            in "failure"; before each "node" of the search; and at the "end", if time is left but no master.
        name: Its name in options and statistics. The default is the function's.
    """
    moments = (when,) if isinstance(when, str) else tuple(when)

    def mark(function: Function) -> Heuristic:
        return Heuristic(function, name or name_of(function), moments)

    return mark if function is None else mark(function)
