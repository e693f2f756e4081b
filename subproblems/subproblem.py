"""A subproblem as it is declared, the questions that it is asked, and one that it failed."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, TypeAlias

from instances.errors import InputError, whole_number
from instances.names import quoted
from subproblems.budget import Budget
from subproblems.verdict import Feasible, Infeasible, LowerBound, Verdict

Name: TypeAlias = Hashable
"""The name of a master variable."""

Question: TypeAlias = Mapping[Any, Any]
"""What a subproblem is asked: the names of master variables, with their values. Zeros are left out."""

Direction: TypeAlias = Literal["down", "up"]
Monotone: TypeAlias = bool | Direction | Mapping[Direction, Collection[Any]]
Parts: TypeAlias = Callable[[dict[Any, Any]], Iterable[Question]]


@dataclass(frozen=True)
class Copy:
    """What makes a subproblem one of `hybrid.copies`. `items` and `costs` are those of all the copies."""

    family: str
    names: Mapping[Any, Name]
    items: frozenset[Any]
    costs: frozenset[Name]
    of_name: Mapping[Name, Any] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "of_name", {name: item for item, name in self.names.items()})


@dataclass(frozen=True)
class Subproblem:
    """One independent check of a candidate.

    Args:
        name: Its name in statistics, traces and `context.ask`.
        variables: The names of the master's variables that it depends on: binary, integer or continuous.
        check: `check(question, budget)` gets `{name: value}` for the variables that are not 0, and returns a
            verdict. True and False stand for `Feasible()` and `Infeasible()`. Verdicts are cached.
        monotone: "down", or True, promises that lowering a variable never makes the subproblem infeasible or more
            expensive, and "up" that raising one never does. `{"down": names, "up": names}` gives each variable its own
            direction, or none. No-goods are shrunk on the variables that have one.
        cost: The name of a master variable that must be at least the subproblem's cost. Several subproblems may
            share one, which then stands for their maximum.
        stage: A subproblem is asked only about candidates that pass all those of lower stages.
        fractional: Whether it is also asked at fractional points, where only the cuts in its verdict count.
        parts: `parts(question)` returns independent questions that share out its variables, such as the routes in a set
            of arcs. `check` is then asked about each by itself. All must be feasible, and their costs add up.
        copy: This is for `hybrid.copies` to set.
    """

    name: str
    variables: Collection[Name]
    check: Callable[[dict[Any, Any], Budget], Verdict | bool]
    _: KW_ONLY
    monotone: Monotone = field(default=False, hash=False)
    cost: Name | None = None
    stage: int = 0
    fractional: bool = False
    parts: Parts | None = None
    copy: Copy | None = field(default=None, repr=False, hash=False)

    @property
    def direction(self) -> Direction | None:
        """The way in which moving any variable can only help, if it is the same for all."""
        if isinstance(self.monotone, Mapping):
            return next((way for way, names in self.monotone.items() if len(names) == len(self.variables)), None)
        return "down" if self.monotone is True else self.monotone or None

    def directions(self) -> dict[Name, Direction]:
        """The direction of each variable that has one."""
        if isinstance(self.monotone, Mapping):
            return {name: way for way, names in self.monotone.items() for name in names}
        return dict.fromkeys(self.variables, self.direction) if self.direction else {}

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a subproblem is named by a string, not {quoted(self.name)}")
        if not callable(self.check):
            raise InputError(f"subproblem {self.name!r}: check must be a function, not {quoted(self.check)}")
        if self.parts is not None and not callable(self.parts):
            raise InputError(f"subproblem {self.name!r}: parts must be a function, not {quoted(self.parts)}")
        if not isinstance(self.fractional, bool):
            raise InputError(f"subproblem {self.name!r}: fractional must be a bool, not {quoted(self.fractional)}")
        whole_number(f"subproblem {self.name!r}: stage", self.stage, 0)
        try:
            hash(self.cost)
            names = None if isinstance(self.variables, str) else tuple(dict.fromkeys(self.variables))
        except TypeError:
            names = None
        if names is None:
            raise InputError(
                f"subproblem {self.name!r}: variables must be a list of names, and cost one name; "
                "a name is a key of the master's variables"
            )
        object.__setattr__(self, "variables", names)
        object.__setattr__(self, "monotone", self._plain_monotone())

    def _plain_monotone(self) -> Monotone:
        given, place = self.monotone, f"subproblem {self.name!r}: monotone"
        if isinstance(given, bool | str) and given in (True, False, "down", "up"):
            return given
        if not isinstance(given, Mapping) or not given.keys() <= {"down", "up"}:
            raise InputError(
                f"{place} must be 'down', 'up', True or False, or else {{'down': names, 'up': names}}, "
                f"not {quoted(given)}"
            )
        ways, left = dict[Direction, Collection[Any]](), set(self.variables)
        for way, names in given.items():
            listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else None
            if listed is None or not all(isinstance(name, Hashable) for name in listed):
                raise InputError(f"{place}[{way!r}] must be a list of names, not {quoted(names)}")
            for name in listed:
                if name not in left:
                    why = "has both directions" if name in self.variables else "is not one of its variables"
                    raise InputError(f"{place}: {quoted(name)} {why}")
            # The order of a set would change from one process to the next, and the run with it.
            ways[way] = tuple(filter(set(listed).__contains__, self.variables))
            left -= set(listed)
        return ways if any(ways.values()) else False


@dataclass(frozen=True)
class Failure:
    """A check that rejects a candidate.

    Args:
        subproblem: The subproblem's name.
        question: What it was asked.
        verdict: Its answer: infeasible, or a cost above the master's estimate.
    """

    subproblem: str
    question: Question
    verdict: Infeasible | Feasible | LowerBound
