"""The result of `hybrid.decompose`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hybrid.engine.result import Result
from hybrid.reporting.plain import pairs, plain
from hybrid.reporting.summary import summary


@dataclass(frozen=True)
class Solution:
    """A point of the master that every subproblem accepted.

    Args:
        values: The value of each named variable.
        witnesses: The witness of each subproblem, by its name.
    """

    values: Mapping[Any, float]
    witnesses: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class CustomResult(Result):
    """A result whose solution is a `Solution`. When maximising, `bound` is an upper bound."""

    sense: str
    advice: str = field(default="", repr=False)
    """A likely slip, and with no proof where the time went and what to try."""

    def __str__(self) -> str:
        return summary(self, "".join(f"warning: {text}\n" for text in self.warnings[:3]) + self.advice)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data, with the named variables that are not zero."""
        solution: Solution | None = self.solution
        values = {name: value for name, value in solution.values.items() if value} if solution else {}
        return {**super().to_dict(), "sense": self.sense, "confirmed": self.confirmed, "values": plain(pairs(values))}
