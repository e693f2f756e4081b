"""What a solve found and proved."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from hybrid.reporting.summary import summary
from hybrid.state.run import Run, Status
from hybrid.state.stats import Stats


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a solve found and proved.

    Args:
        status: "optimal" or "infeasible" with a proof. Without one, "feasible" or "unknown".
        objective: The objective of the best verified solution, or None.
        bound: The proved bound, or None where there is no finite one.
        solution: The best verified solution, or None.
        reason: Why there is no solution, where that is simple to say.
        warnings: The run's warnings.
        stats: Times and counts for each part of the run.
        stopped_by: What ended the run, if a proof did not: for example, "the time limit".
        confirmed: Whether a second opinion gave the proof, or None if none was asked for.
    """

    status: Status
    objective: float | None
    bound: float | None
    solution: Any = field(repr=False)
    reason: str | None = None
    warnings: tuple[str, ...] = field(default=(), repr=False)
    stats: Stats = field(repr=False)
    stopped_by: str | None = None
    confirmed: bool | None = field(default=None, repr=False)

    @classmethod
    def of(cls, run: Run, **more: Any) -> Self:
        """The result of `run` as it stands."""
        shown, stats = run.rule.shown, run.stats
        if run.rule.maximise:
            stats = replace(stats, bounds=[(at, shown(bound), shown(best)) for at, bound, best in stats.bounds])
        return cls(
            status=run.status,
            objective=shown(run.incumbent),
            bound=shown(run.bound) if math.isfinite(run.bound) else None,
            solution=run.solution,
            reason=run.reason,
            warnings=tuple(run.warnings),
            stats=stats,
            stopped_by=run.cause,
            confirmed=run.confirmed,
            **more,
        )

    def __str__(self) -> str:
        return summary(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {
            "format": 1,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "reason": self.reason,
            "stopped_by": self.stopped_by,
            "warnings": list(self.warnings),
            "stats": self.stats.to_dict(),
        }
