"""The four shapes that CP-SAT's constraints take here.

Each has the same methods. `given(box)` is what remains of it within a box, or None if nothing does, and `tighten(box)`
narrows the box. `uses()` lists its variables, with the literals that must hold for them to matter. `harms(box)` yields
`(variable, 1)` if raising the variable could break it, and `(variable, -1)` if lowering it could.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

from subproblems.cpsat.box import Box, Empty, Literals, Ranges, Terms, clipped, variable_of

Use: TypeAlias = tuple[Literals, Iterable[int]]
Harms: TypeAlias = Iterator[tuple[int, int]]
Rename: TypeAlias = Callable[[int, Literals], int]
"""The new number of a variable, where these literals guard it."""

FAR = 2**80
"""Beyond any value that CP-SAT allows."""


class Expression(NamedTuple):
    """A linear expression."""

    terms: Terms
    offset: int = 0

    def at(self, values: Any) -> Any:
        """Its value."""
        return self.offset + sum(weight * values[variable] for variable, weight in self.terms.items())

    def renamed(self, new: Rename, guards: Literals) -> "Expression":
        return Expression({new(variable, guards): weight for variable, weight in self.terms.items()}, self.offset)


ZERO, ONE = Expression({}), Expression({}, 1)


def truth(literal: int) -> Expression:
    """1 if the literal holds, and otherwise 0."""
    return Expression({literal: 1}) if literal >= 0 else Expression({~literal: -1}, 1)


def total(parts: Iterable[tuple[int, Expression]]) -> Expression:
    """The sum of multiples of expressions."""
    terms: dict[int, int] = {}
    offset = 0
    for factor, part in parts:
        offset += factor * part.offset
        for variable, weight in part.terms.items():
            terms[variable] = terms.get(variable, 0) + factor * weight
    return Expression({variable: weight for variable, weight in terms.items() if weight}, offset)


class Linear(NamedTuple):
    """If all of `enforced` hold, the sum of the terms lies in `domain`. Clauses and their kin are stated so too."""

    enforced: Literals
    terms: Terms
    domain: Ranges

    @classmethod
    def of(cls, expression: Expression, least: int = -FAR, most: int = FAR, enforced: Literals = ()) -> "Linear":
        """least <= expression <= most."""
        return cls(enforced, expression.terms, ((least - expression.offset, most - expression.offset),))

    def given(self, box: Box) -> "Linear | None":
        if (enforced := box.pending(self.enforced)) is None:
            return None
        least, most, loose = box.least, box.most, box.loose
        terms, known = {}, {}
        for variable, weight in self.terms.items():
            if least[variable] < most[variable] and variable not in loose:
                terms[variable] = weight
            elif least[variable] or most[variable]:
                known[variable] = weight
        (low, high), span = box.span(known), box.span(terms)
        ranges = self.domain if low == high or not self.domain else ((self.domain[0][0], self.domain[-1][1]),)
        domain = clipped(((first - high, last - low) for first, last in ranges), *span)
        return None if domain == (span,) else Linear(enforced, terms, domain)

    def tighten(self, box: Box) -> None:
        if not self.domain and len(self.enforced) < 2:
            if not self.enforced:
                raise Empty
            box.assume(~self.enforced[0])
        if self.enforced:
            return
        low, high = box.span(self.terms)
        above, below = self.domain[-1][1] - low, high - self.domain[0][0]
        for variable, weight in self.terms.items():
            rise, fall = (above // weight, below // weight) if weight > 0 else (below // -weight, above // -weight)
            box.narrow(variable, box.most[variable] - fall, box.least[variable] + rise)

    def sides(self, box: Box) -> Iterator[Expression]:
        """Its hull, as expressions that are at most 0. A side that the bounds imply is left out."""
        low, high = box.span(self.terms)
        if not self.domain:
            yield ONE
            return
        if self.domain[-1][1] < high:
            yield Expression(self.terms, -self.domain[-1][1])
        if self.domain[0][0] > low:
            yield Expression({variable: -weight for variable, weight in self.terms.items()}, self.domain[0][0])

    def linearised(self, box: Box) -> Iterator[Expression]:
        """The sides, each with a big-M for every literal that enforces it."""
        for side in self.sides(box):
            big = box.span(*side)[1] if self.enforced else 0
            yield total([(1, side), *((-big, truth(~literal)) for literal in self.enforced)]) if big else side

    def is_equation(self, box: Box) -> bool:
        """Whether `linearised` gives two sides of which the second is minus the first."""
        if self.enforced or not self.domain or self.domain[0][0] != self.domain[-1][1]:
            return False
        low, high = box.span(self.terms)
        return low < self.domain[0][0] < high

    def counts(self, box: Box) -> Iterator[tuple[list[int], int, int]]:
        """If the row counts literals: those, and how many may hold at least and at most. Then their negations."""
        unit = all(abs(w) == 1 and not box.least[v] and box.most[v] == 1 for v, w in self.terms.items())
        if unit and len(self.domain) == 1:
            literals = [variable if weight > 0 else ~variable for variable, weight in self.terms.items()]
            least, most = (end + sum(literal < 0 for literal in literals) for end in self.domain[0])
            yield literals, least, most
            yield [~literal for literal in literals], len(literals) - most, len(literals) - least

    def uses(self) -> Iterator[Use]:
        yield self.enforced, self.terms

    def harms(self, box: Box) -> Harms:
        yield from _switching_on(self.enforced)
        if len(self.domain) > 1:
            yield from _either_way(self.terms)
        for side in self.sides(box):
            yield from _raising(side.terms)

    def renamed(self, new: Rename) -> "Linear":
        terms = {new(variable, self.enforced): weight for variable, weight in self.terms.items()}
        return Linear(_literals(self.enforced, new, self.enforced), terms, self.domain)


class Interval(NamedTuple):
    """It is ignored unless all of `present` hold. That start + size = end is a linear constraint of its own."""

    present: Literals
    start: Expression
    size: Expression
    end: Expression


class Task(NamedTuple):
    """An interval with its demand, or the two intervals of a rectangle."""

    intervals: tuple[Interval, ...]
    demand: Expression

    @property
    def present(self) -> Literals:
        """All that must hold for it to count."""
        return tuple(dict.fromkeys(literal for interval in self.intervals for literal in interval.present))

    @property
    def placing(self) -> list[int]:
        """The variables of its intervals."""
        return [variable for interval in self.intervals for part in interval[1:] for variable in part.terms]


class Resource(NamedTuple):
    """A `cumulative`, `no_overlap` or `no_overlap_2d` constraint. The last two have demands and a capacity of 1."""

    enforced: Literals
    kind: str
    tasks: Sequence[Task]
    capacity: Expression

    def given(self, box: Box) -> "Resource | None":
        if (enforced := box.pending(self.enforced)) is None:
            return None
        tasks = [task for task in self.tasks if all(box.pending(i.present) is not None for i in task.intervals)]
        needless = len(tasks) < 2 if self.kind != "cumulative" else not tasks and box.span(*self.capacity)[0] >= 0
        return None if needless else Resource(enforced, self.kind, tasks, self.capacity)

    def tighten(self, box: Box) -> None:
        pass

    def uses(self) -> Iterator[Use]:
        yield self.enforced, self.capacity.terms
        for task in self.tasks:
            yield self.enforced + task.present, [*task.placing, *task.demand.terms]

    def harms(self, box: Box) -> Harms:
        yield from _switching_on(self.enforced)
        yield from ((variable, -way) for variable, way in _raising(self.capacity.terms))
        for task in self.tasks:
            yield from (*_switching_on(task.present), *_raising(task.demand.terms), *_either_way(task.placing))

    def renamed(self, new: Rename) -> "Resource":
        def moved(task: Task) -> Task:
            guards = self.enforced + task.present
            intervals = (
                Interval(_literals(interval.present, new, guards), *(e.renamed(new, guards) for e in interval[1:]))
                for interval in task.intervals
            )
            return Task(tuple(intervals), task.demand.renamed(new, guards))

        enforced, capacity = _literals(self.enforced, new, self.enforced), self.capacity.renamed(new, self.enforced)
        return Resource(enforced, self.kind, list(map(moved, self.tasks)), capacity)


class Circuit(NamedTuple):
    """A `circuit` or `routes` constraint. An arc is a tail, a head and a literal, and a loop leaves its node out."""

    enforced: Literals
    kind: str
    arcs: Sequence[tuple[int, int, int]]

    def given(self, box: Box) -> "Circuit | None":
        if (enforced := box.pending(self.enforced)) is None:
            return None
        if not (skipped := self._skipped(box)):
            return self._replace(enforced=enforced)
        arcs = [arc for arc in self.arcs if arc[0] not in skipped and arc[1] not in skipped]
        # CP-SAT ignores a node with no arcs, so none may lose them all. It also wants no gaps in the numbers.
        nodes = sorted({node for arc in arcs for node in arc[:2]})
        least, most = box.least, box.most
        unsettled = [arc for arc in self._touching(skipped) if (most[arc] if arc >= 0 else not least[~arc])]
        if unsettled or len(nodes) + len(skipped) < len(self.nodes):
            return self._replace(enforced=enforced)
        new = {node: number for number, node in enumerate(nodes)}
        return Circuit(enforced, self.kind, [(new[i], new[j], arc) for i, j, arc in arcs]) if arcs else None

    def tighten(self, box: Box) -> None:
        least, most, loose = box.least, box.most, box.loose
        for arc in () if self.enforced else self._touching(self._skipped(box)):
            if arc < 0 or least[arc]:
                if variable_of(arc) not in loose:
                    box.assume(~arc)
            elif most[arc] and arc not in loose:
                most[arc] = 0  # `assume`, for thousands of arcs
                box.changes += 1

    @property
    def nodes(self) -> set[int]:
        """Those with an arc."""
        return {*map(itemgetter(0), self.arcs), *map(itemgetter(1), self.arcs)}

    @property
    def depot(self) -> int | None:
        """The node that may have many arcs."""
        return 0 if self.kind == "routes" else None

    def uses(self) -> Iterator[Use]:
        yield self.enforced, [arc if arc >= 0 else ~arc for _, _, arc in self.arcs]

    def harms(self, box: Box) -> Harms:
        yield from _switching_on(self.enforced)
        yield from _either_way(variable_of(arc) for _, _, arc in self.arcs)

    def renamed(self, new: Rename) -> "Circuit":
        literals = _literals([arc[2] for arc in self.arcs], new, self.enforced)
        arcs = [(i, j, literal) for (i, j, _), literal in zip(self.arcs, literals, strict=True)]
        return Circuit(_literals(self.enforced, new, self.enforced), self.kind, arcs)

    def _skipped(self, box: Box) -> set[int]:
        return {i for i, j, arc in self.arcs if i == j and i != self.depot and box.holds(arc)}

    def _touching(self, nodes: set[int]) -> list[int]:
        return [arc for i, j, arc in self.arcs if (i in nodes or j in nodes) and i != j] if nodes else []


class Opaque(NamedTuple):
    """Any other constraint: its text for CP-SAT, with a `%d` for each of its `references`."""

    enforced: Literals
    kind: str
    template: str
    references: Literals

    def given(self, box: Box) -> "Opaque | None":
        enforced = box.pending(self.enforced)
        return None if enforced is None else self._replace(enforced=enforced)

    def tighten(self, box: Box) -> None:
        pass

    def uses(self) -> Iterator[Use]:
        yield self.enforced, list(map(variable_of, self.references))

    def harms(self, box: Box) -> Harms:
        yield from (*_switching_on(self.enforced), *_either_way(map(variable_of, self.references)))

    def renamed(self, new: Rename) -> "Opaque":
        enforced, references = (_literals(part, new, self.enforced) for part in (self.enforced, self.references))
        return Opaque(enforced, self.kind, self.template, references)


Constraint: TypeAlias = Linear | Resource | Circuit | Opaque


def variables_in(constraint: Constraint) -> list[int]:
    """All its variables, some of them more than once."""
    return [variable for guards, used in constraint.uses() for variable in (*map(variable_of, guards), *used)]


def _literals(literals: Iterable[int], new: Rename, guards: Literals) -> Literals:
    return tuple(new(literal, guards) if literal >= 0 else ~new(~literal, guards) for literal in literals)


def _switching_on(literals: Literals) -> Harms:
    return ((variable_of(literal), 1 if literal >= 0 else -1) for literal in literals)


def _raising(terms: Terms) -> Harms:
    return ((variable, 1 if weight > 0 else -1) for variable, weight in terms.items())


def _either_way(variables: Iterable[int]) -> Harms:
    return ((variable, way) for variable in variables for way in (1, -1))
