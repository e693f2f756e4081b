"""What a solve found and proved."""

import math
import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from hybrid.reporting.summary import summary
from hybrid.saving.export import master_format, write
from hybrid.state.run import Run, Status
from hybrid.state.stats import Stats
from instances.errors import InputError

if TYPE_CHECKING:
    from hybrid.saving.kept import Kept, ResultCut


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
    _kept: "Kept | None" = field(default=None, repr=False, compare=False)

    @classmethod
    def of(cls, run: Run, **more: Any) -> Self:
        """The result of `run` as it stands."""
        shown, stats = run.rule.shown, run.stats.after(run.earlier)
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
            _kept=run.kept() if run.kept else None,
            **more,
        )

    @property
    def cuts(self) -> tuple["ResultCut", ...]:
        """The cuts that are known to hold. Each is a `Cut` that also has a `generator`, a `subproblem` and a `core`."""
        return self._kept.cuts if self._kept else ()

    @property
    def proved_by_cuts(self) -> bool:
        """Whether the proof rests on the cuts alone, so that the file of `write_master` has the same optimum."""
        return self._kept is not None and self._kept.proved_by_cuts

    def write_master(self, path: str | os.PathLike[str]) -> None:
        """Write the master with its cuts. The optimum of that model is a bound on the problem.

        Args:
            path: The file, whose name ends in `.lp` or `.mps`.
        """
        master_format(path)
        if self._kept is None:
            raise InputError("this result holds no master: it was read from JSON, or made by an earlier release")
        write(self._kept.export(), path)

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
            "proved_by_cuts": self.proved_by_cuts,
            "warnings": list(self.warnings),
            "stats": self.stats.to_dict(),
        }
