"""A point that the master proposes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import repeat
from operator import mul
from types import FunctionType, MethodType
from typing import Any, Self

from subproblems.subproblem import Name


class Candidate(Mapping[Any, float]):
    """A point of the master: a read-only mapping from the names of its variables to their values.

    Iteration gives only the variables that are not zero. Any other name that the master knows can still be looked up,
    including a derived one such as `at_least(n, k)`.

    Args:
        values: The values that are not zero.
        derive: Gives the value of any other name, or raises KeyError if the name is unknown.
        objective: The master's objective at this point.
        whole: Whether the point is integral.
    """

    observed: Sequence[float] = ()
    """The values of the master's `observed` variables. This is for the search alone."""
    can_wait = False
    """Whether the search has a better node open, and will show this point again if it is left undecided."""

    def __init__(
        self,
        values: Mapping[Name, float],
        derive: Callable[[Name], float],
        *,
        objective: float,
        whole: bool,
    ) -> None:
        self._values, self._derive = values, derive
        self._objective, self._whole = objective, whole

    @property
    def objective(self) -> float:
        """The master's objective at this point."""
        return self._objective

    @property
    def whole(self) -> bool:
        """Whether the point is integral: every integer variable has an integer value."""
        return self._whole

    def negated(self) -> Self:
        """The same point as a problem that maximises shows it: the loop itself always minimises."""
        return self._with(_objective=-self._objective)

    def waiting(self, can_wait: bool = True) -> Self:
        """The same point, with this value of `can_wait`."""
        return self._with(can_wait=can_wait)

    def _with(self, **changes: Any) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin

    def among(self, names: Iterable[Name]) -> dict[Any, Any]:
        """The values of those `names` that are not zero, in the order of `names`."""
        values = self._values
        return {name: values[name] for name in filter(values.__contains__, names)}

    def activity(self, terms: Mapping[Any, float]) -> float:
        """The value of the linear expression with these coefficients."""
        # Where `derive` lists the names that are plain variables, it need not be asked about each that is zero.
        plain = getattr(self._derive, "variables", None)
        quick = plain is not None and terms.keys() <= plain
        values = map(self._values.get, terms, repeat(0)) if quick else map(self.__getitem__, terms)
        return sum(map(mul, terms.values(), values))  # type: ignore[no-any-return]

    def __reduce__(self) -> tuple[Any, ...]:
        # A closure holds the master, which cannot be pickled. The copy then has just the values that iteration gives.
        derive = {}.__getitem__ if isinstance(self._derive, FunctionType | MethodType) else self._derive
        return partial(Candidate, objective=self._objective, whole=self._whole), (dict(self._values), derive)

    def __getitem__(self, name: Name) -> float:
        return self._values[name] if name in self._values else self._derive(name)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Candidate({dict(self._values)!r})"
