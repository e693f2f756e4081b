"""What is left of a model once some variables are known: its constraints, their components, and its text for CP-SAT."""

from collections.abc import Iterable, Mapping, Sequence

from subproblems.cpsat.box import Box, Literals
from subproblems.cpsat.constraints import Circuit, Constraint, Expression, Interval, Linear, Resource

_PASSES = 4


def remaining(constraints: Iterable[Constraint], box: Box) -> list[Constraint]:
    """The constraints that the box leaves something of."""
    return [left for constraint in constraints if (left := constraint.given(box)) is not None]


def reduced(constraints: Iterable[Constraint], box: Box) -> list[Constraint]:
    """The same after bounds have been propagated, which narrows the box and may raise `Empty`."""
    # A circuit that skips nodes settles most of its arcs, and the rows on those are then quick to read.
    constraints = list(constraints)
    for constraint in constraints:
        if isinstance(constraint, Circuit):
            constraint.tighten(box)
    left = remaining(constraints, box)
    for _ in range(_PASSES):
        before = box.changes
        for constraint in left:
            constraint.tighten(box)
        if box.changes == before:
            break
        left = remaining(left, box)
    return left


def components(members: Sequence[Iterable[int]]) -> list[list[int]]:
    """The places in `members`, in groups such that no two groups share a variable."""
    parent = list(range(len(members)))

    def root(place: int) -> int:
        while parent[place] != place:
            parent[place] = place = parent[parent[place]]
        return place

    first: dict[int, int] = {}
    for place, variables in enumerate(members):
        for other in {first.setdefault(variable, place) for variable in variables}:
            parent[root(other)] = root(place)
    groups: dict[int, list[int]] = {}
    for place in range(len(members)):
        groups.setdefault(root(place), []).append(place)
    return list(groups.values())


class Text:
    """Constraints in CP-SAT's text format. Variables are numbered as they come, so that equal models read the same.

    Args:
        constraints: What `remaining` or `reduced` left.
        box: The box that they were given.
        first: Variables to state before the others, even if no constraint has them.
    """

    def __init__(self, constraints: Iterable[Constraint], box: Box, first: Iterable[int] = ()) -> None:
        self.box = box
        self._variables: list[str] = []
        self._lines: list[str] = []
        self._private: dict[int, int] = {}
        self.number = {variable: self._state(variable) for variable in first}
        """CP-SAT's number for each variable that it is to choose."""
        for constraint in constraints:
            self._private = {}
            self._add(constraint.enforced, self._body(constraint))

    def __str__(self) -> str:
        return "".join(self._variables + self._lines)

    def literals(self, literals: Iterable[int]) -> list[int]:
        """The literals as CP-SAT is to know them."""
        return [self._refer(literal) if literal >= 0 else ~self._refer(~literal) for literal in literals]

    def terms(self, terms: Mapping[int, float]) -> str:
        """The fields of a sum."""
        return f"vars:{self.literals(terms)} coeffs:{list(terms.values())}"

    def hint(self, values: Mapping[int, int]) -> str:
        """A hint of these values, for the variables that CP-SAT is to choose."""
        hinted = {self.number[variable]: value for variable, value in values.items() if variable in self.number}
        return f"solution_hint{{vars:{list(hinted)} values:{list(hinted.values())}}}"

    def _state(self, variable: int) -> int:
        self._variables.append(f"variables{{domain:{[end for part in self.box.domain(variable) for end in part]}}}")
        return len(self._variables) - 1

    def _refer(self, variable: int) -> int:
        if variable in self.number:
            return self.number[variable]
        numbers = self.number if self.box.is_open(variable) else self._private
        if variable not in numbers:
            numbers[variable] = self._state(variable)
        return numbers[variable]

    def _add(self, enforced: Literals, body: str) -> int:
        condition = f"enforcement_literal:{self.literals(enforced)} " if enforced else ""
        self._lines.append(f"constraints{{{condition}{body}}}")
        return len(self._lines) - 1

    def _body(self, constraint: Constraint) -> str:
        if isinstance(constraint, Linear):
            domain = [end for part in constraint.domain for end in part]
            return self._clause(constraint) or f"linear{{{self.terms(constraint.terms)} domain:{domain}}}"
        if isinstance(constraint, Resource):
            fields = self._resource(constraint)
        elif isinstance(constraint, Circuit):
            tails, heads, arcs = ([arc[k] for arc in constraint.arcs] for k in range(3))
            fields = f"tails:{tails} heads:{heads} literals:{self.literals(arcs)}"
        else:
            fields = constraint.template % tuple(self.literals(constraint.references))
        return f"{constraint.kind}{{{fields}}}"

    def _clause(self, row: Linear) -> str | None:
        """A row that counts literals, as the constraint that CP-SAT is quicker with. We do not use its presolve."""
        kinds = {(1, len(row.terms)): "bool_or"}
        kinds |= {} if row.enforced else {(0, 1): "at_most_one", (1, 1): "exactly_one"}
        for literals, least, most in row.counts(self.box):
            if (least, most) in kinds:
                return f"{kinds[least, most]}{{literals:{self.literals(literals)}}}"
        return None if row.domain else "bool_or{}"

    def _resource(self, resource: Resource) -> str:
        places = [[self._interval(interval) for interval in task.intervals] for task in resource.tasks]
        if resource.kind == "no_overlap_2d":
            return f"x_intervals:{[x for x, _ in places]} y_intervals:{[y for _, y in places]}"
        fields = f"intervals:{[place for (place,) in places]}"
        if resource.kind == "cumulative":
            demands = "".join(f"demands{self._expression(task.demand)}" for task in resource.tasks)
            fields += f" capacity{self._expression(resource.capacity)}{demands}"
        return fields

    def _interval(self, interval: Interval) -> int:
        start, size, end = map(self._expression, interval[1:])
        sure = self.box.pending(interval.present) == ()
        return self._add(() if sure else interval.present, f"interval{{start{start}size{size}end{end}}}")

    def _expression(self, expression: Expression) -> str:
        least, most = self.box.least, self.box.most
        terms = {v: weight for v, weight in expression.terms.items() if least[v] < most[v]}
        offset = expression.offset + sum(weight * least[v] for v, weight in expression.terms.items() if v not in terms)
        return f"{{{self.terms(terms)} offset:{offset}}}" if terms else f"{{offset:{offset}}}"
