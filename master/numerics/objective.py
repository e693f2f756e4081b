"""What "optimal" means. Every comparison of an objective with a bound goes through here."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

GAP = 1e-6
# The error that we allow an LP bound: as a share of its value, as a share of the largest coefficient, and in the
# units of the LP, which is the LP solver's dual tolerance.
_OF_VALUE, _OF_COEFFICIENT, _OF_LP = 1e-10, 1e-13, 1e-7
# SCIP rounds the bounds of an objective that it finds to be integer-valued, and allows them an error of only 1e-4.
_ROUNDED_UP_TO = 1e8
_LARGEST_COEFFICIENT = 2.0**30


@dataclass(frozen=True, kw_only=True)
class Objective:
    """The rule by which a run calls a solution optimal.

    For an integer-valued objective the rule is exact: no solution is better. For any other, no solution is better
    by more than 1e-6 of the objective, with or without its constant, whichever is smaller. Where that is zero, the
    tolerance is 1e-6 of `unit`.

    The loop always minimises, so all values here are negated for a problem that maximises.

    Args:
        step: The objective of every solution is `constant` plus a multiple of this. It is 1 for an integer-valued
            objective, and 0 for a real one.
        maximise: Whether results, events and plugins see objectives with the opposite sign.
        constant: The part of the objective that the master's model leaves out.
        unit: The size of the objective's smallest term.
        scale: The master's model minimises `scale * (objective - constant)`.
        error: A further error to allow each LP bound.
    """

    step: int = 0
    maximise: bool = False
    constant: float = 0
    unit: float = 1.0
    scale: float = 1.0
    error: float = 0.0

    @classmethod
    def normalise(cls, model: Any) -> Self:
        """Turn the SCIP `model` into a well-scaled minimisation with no constant, and return the rule for it."""
        sign = -1 if model.getObjectiveSense() == "maximize" else 1
        terms = [(variable, sign * variable.getObj()) for variable in model.getVars() if variable.getObj()]
        constant = tidy(sign * model.getObjoffset())
        return replace(cls._state(model, terms), maximise=sign < 0, constant=constant)

    @classmethod
    def _state(cls, model: Any, terms: list[tuple[Any, float]]) -> Self:
        """Give `model` the objective with these terms, scaled before SCIP can take a small one for zero."""
        from pyscipopt import quicksum

        sizes = [abs(weight) for _, weight in terms]
        reaches = [max(abs(variable.getLbOriginal()), abs(variable.getUbOriginal())) for variable, _ in terms]
        least, most, step = min(sizes, default=1.0), max(sizes, default=1.0), 0
        if all(is_discrete(variable) and weight.is_integer() for variable, weight in terms):
            step = math.gcd(*map(int, sizes)) or 1
            # Halving makes some coefficient fractional, which keeps SCIP from rounding the bounds of large values.
            large = sum(size * min(reach, 1e3) for size, reach in zip(sizes, reaches, strict=True)) > (
                _ROUNDED_UP_TO * step
            )
            divisor: float = step * (min(power_of_two(max(2, most / step / 2**20)), 2**10) if large else 1)
        elif least < 1:
            divisor = min(1.0, power_of_two(max(least, most / _LARGEST_COEFFICIENT)))
        else:
            divisor = power_of_two(least) if least > 2**10 and not model.isObjIntegral() else 1.0
        if (
            model.getObjectiveSense() == "maximize"
            or model.getObjoffset()
            or any(v.getObj() != w / divisor for v, w in terms)
        ):
            model.setObjective(quicksum(weight / divisor * variable for variable, weight in terms), "minimize")
            model.addObjoffset(-model.getObjoffset())
        # The LP solver may leave a variable at the wrong bound if its coefficient is near the dual tolerance.
        faint = [reach for size, reach in zip(sizes, reaches, strict=True) if size < 1e-3 * divisor and reach < 1e19]
        return cls(
            step=step,
            unit=min((size * min(reach or 1, 1) for size, reach in zip(sizes, reaches, strict=True)), default=1.0),
            scale=1 / divisor,
            error=_OF_COEFFICIENT * most + _OF_LP * divisor * sum(faint),
        )

    def cutoff(self, value: float) -> float:
        """A solution of objective `value` is optimal once the bound reaches this."""
        if self.step:
            # Floating point cannot tell larger values from their neighbours, so no bound proves them optimal.
            return value - self.step / 2 if self.step > 2 * math.ulp(value) else value + 4 * math.ulp(value)
        size = min(abs(value), abs(value - self.constant))
        return value - max(GAP * (size if size > 1e-12 * self.unit else self.unit), 2 * math.ulp(value))

    def rounded(self, bound: float) -> float:
        """The lower `bound`, raised to the next value that the objective can have."""
        if not self.step or not math.isfinite(bound):
            return bound
        if self.step <= 2 * math.ulp(bound):
            # Floating point cannot tell which value that is, and may have rounded the bound past it.
            return bound - 4 * math.ulp(bound)
        return self.constant + self.step * math.ceil((bound - self.constant) / self.step - 1e-4)

    def value(self, scaled: float) -> float:
        """The objective that `scaled`, a value of the master's model, stands for."""
        return scaled / self.scale + self.constant

    def bound(self, scaled: float) -> float:
        """The lower bound that `scaled`, an LP value of the master's model, proves, less the LP's error."""
        return self.value(scaled) - self._margin(scaled / self.scale) if math.isfinite(scaled) else scaled

    def limit(self, cutoff: float) -> float:
        """The LP value of the master's model from which a node holds nothing below `cutoff`."""
        if not math.isfinite(cutoff):
            return cutoff
        wanted = self.threshold(cutoff)
        return (wanted + self._margin(wanted)) * self.scale

    def threshold(self, cutoff: float) -> float:
        """The objective, less its constant, from which an exact bound leaves nothing below `cutoff`."""
        wanted = cutoff - self.constant
        return self.step * (math.ceil(wanted / self.step) - 0.99) if self.step and math.isfinite(wanted) else wanted

    def shown(self, value: Any) -> Any:
        """`value`, which is an objective, a bound or None, with the sign that the problem was stated in."""
        return value and -value if self.maximise else value

    def _margin(self, value: float) -> float:
        return _OF_VALUE * abs(value) + self.error + _OF_LP / self.scale + 2 * math.ulp(self.constant)


def is_discrete(variable: Any) -> bool:
    """Whether SCIP holds the variable to integer values."""
    return variable.vtype() in ("BINARY", "INTEGER")


def tidy(value: float) -> float:
    """An integer value as an int, so that sums of it are exact."""
    return int(value) if math.isfinite(value) and value == int(value) else value


def power_of_two(value: float) -> float:
    """The largest one that is at most `value`. Scaling by it loses no digit."""
    return math.ldexp(0.5, math.frexp(value)[1])
