"""Finds the master of a CP-SAT model, its blocks, their links and cost variables, and which blocks are copies."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

from instances.errors import InputError
from instances.names import printable
from subproblems.cpsat.block import Block, Link
from subproblems.cpsat.box import Box, Empty, variable_of
from subproblems.cpsat.constraints import Circuit, Constraint, Expression, Linear, Resource, total, variables_in
from subproblems.cpsat.encoding import encode, hulls
from subproblems.cpsat.reading import Model
from subproblems.cpsat.residual import components, reduced
from subproblems.cpsat.restating import as_rows, choices, clone, clusters, loosen_maxima
from subproblems.subproblem import Direction, Name

# SCIP computes in floating point. It cannot hold larger numbers than the first, and it may let a row with numbers
# above the second miss by 1, so CP-SAT checks such a row too.
LARGEST, _TRUSTED = 10**15, 10**5


class Structure:
    """A model, restated. Its first variables are the user's, and those after them have names that are tuples.

    Args:
        model: The model, which is changed.
        names: The name of each of its variables.
        chosen: The variables that the user gives to the master.
        most_blocks: If there are more blocks than this, neighbours are joined.
    """

    def __init__(self, model: Model, names: Sequence[str], chosen: Collection[int], most_blocks: int) -> None:
        self.model, self.box, self.size = model, model.box, len(names)
        self.names: dict[int, Name] = dict(enumerate(names))
        self.weights = dict(model.weights)
        """The objective, before cost variables took the place of some of its terms."""
        self.options = encode(model, chosen := set(chosen))
        """The integer and the value that each new binary stands for."""
        self.names |= {new: ("equals", self.names[variable], value) for new, (variable, value) in self.options.items()}
        self._maxima = loosen_maxima(model)
        model.constraints += list(hulls(model, choices(model, chosen)))
        try:
            model.constraints = reduced(model.constraints, self.box)
        except Empty:
            model.constraints = [Linear((), {}, ())]
        self.master = _master(model, chosen)
        self.master |= self._determined()
        self.stated = model.constraints
        """The constraints before any was restated."""
        model.constraints = [new for old in self.stated for new in self._restated(old)]
        self.clones, self.defined = clone(model, self.master)
        for variable, rest in self.defined.items():
            self.names[variable] = ("none_of", *(self.names[other] for other in rest.terms))
        self.rows = [row for row in model.constraints if isinstance(row, Linear) and not self._own(row)]
        """The master's constraints."""
        groups = self._groups(most_blocks)
        self._check_sizes()
        harms = [dict.fromkeys(h for c in group for h in c.harms(self.box) if self._links(h[0])) for group in groups]
        self.costs = self._cost_variables(harms)
        self.twins: dict[int, Name] = {}
        """An integer that can harm a block both ways gets a second name, so that a core can keep one bound alone."""
        self.blocks = [self._block(group, harmed) for group, harmed in zip(groups, harms, strict=True)]
        self.groups = groups
        """The constraints of each block, with the whole model's numbers."""
        self.number = {self.names[variable]: variable for variable in sorted(self.master)}
        """The master's variables by name."""
        self.with_twins = self.number | {name: variable for variable, name in self.twins.items()}

    def projected(self, expression: Expression) -> Expression:
        """The least that an expression can be at each point of the master, by the bounds of the other variables."""
        (terms, offset), box = expression, self.box
        kept = {v: weight for v, weight in terms.items() if v in self.master and box.is_open(v)}
        return Expression(kept, box.span({v: weight for v, weight in terms.items() if v not in kept}, offset)[0])

    def lifted(self, values: Sequence[int]) -> list[int]:
        """A point of the user's model, with the values of the variables that we have added."""
        point = [*values, *self.box.least[self.size :]]
        for variable, (integer, value) in self.options.items():
            point[variable] = int(point[integer] == value)
        for variable, expression in self.defined.items():
            point[variable] = expression.at(point)
        for variable, original, literal in self.clones:
            point[variable] = point[original] if _holds(literal, point) else self.idle(variable, original)
        for variable, expression in self.defined.items():
            point[variable] = expression.at(point)
        return point

    def lowered(self, point: Sequence[int]) -> list[int]:
        """A solution of the restated model, as one of the user's that is at least as good."""
        values = list(point)
        for variable, original, literal in self.clones:
            if _holds(literal, point):
                values[original] = point[variable]
        for variable, (sign, arguments) in self._maxima.items():
            values[variable] = sign * max(argument.at(values) for argument in arguments)
        return values[: self.size]

    def idle(self, variable: int, original: int) -> int:
        """The value of a clone that is switched off."""
        return (self.box.most if self.weights.get(original, 0) < 0 else self.box.least)[variable]

    def _links(self, variable: int) -> bool:
        return variable in self.master and self.box.is_open(variable)

    def _own(self, constraint: Constraint) -> list[int]:
        least, most, master = self.box.least, self.box.most, self.master
        return [v for v in variables_in(constraint) if v not in master and least[v] < most[v]]

    def _determined(self) -> set[int]:
        """Variables that only sum up the master's, such as a load or a total, and that no block needs."""
        constraints, found = self.model.constraints, set[int]()
        owned = list(map(self._own, constraints))
        for group in components(owned):
            rows, left = [constraints[place] for place in group], {v for place in group for v in owned[place]}
            linear = [row for row in rows if isinstance(row, Linear) and not _delicate(row, self.box)]
            plain = all(v < self.size and max(map(abs, self.box.span({v: 1}))) < LARGEST for v in left)
            if plain and len(linear) == len(rows):
                equations = [row for row in linear if not row.enforced and len(set(chain(*row.domain))) == 1]
                every = left.copy()
                while known := {v for row in equations if len(own := row.terms.keys() & left) == 1 for v in own}:
                    left -= known
                found |= set() if left else every
        return found

    def _restated(self, constraint: Constraint) -> list[Constraint]:
        if isinstance(constraint, Circuit) and not self._own(constraint):
            return [left for row in as_rows(constraint, self.box) if (left := row.given(self.box)) is not None]
        return [constraint]

    def _groups(self, most: int) -> list[list[Constraint]]:
        """The constraints of each block. The objective's terms on a block's own variables become a cost variable."""
        model, in_master = self.model, {id(row) for row in self.rows if not _delicate(row, self.box)}
        own = {variable: model.weights.pop(variable) for variable in self.weights if variable not in self.master}
        model.offset += sum(weight * self.idle(variable, variable) for variable, weight in own.items())
        own |= {twin: own[original] for twin, original, _ in self.clones if original in own}
        for _, original, _ in self.clones:
            own.pop(original, None)
        constraints = [constraint for constraint in model.constraints if id(constraint) not in in_master]
        found = components([*map(self._own, constraints), *([variable] for variable in own)])
        step, priced, groups = -(-len(found) // most) or 1, list(own), []
        for first in range(0, len(found), step):
            places = sorted(place for component in found[first : first + step] for place in component)
            groups.append([constraints[place] for place in places if place < len(constraints)])
            if terms := {(v := priced[k - len(constraints)]): own[v] for k in places if k >= len(constraints)}:
                low, high = self.box.span(terms)
                self.master.add(cost := self.box.add(((0, high - low),)))
                self.names[cost], model.weights[cost] = ("cost", f"block {len(groups)}"), 1
                self.defined[cost] = Expression(terms, -low)
                groups[-1].append(Linear.of(total([(1, Expression({cost: 1})), (-1, self.defined[cost])]), 0))
        return groups

    def _check_sizes(self) -> None:
        """The variables that we have added are no larger than the user's, but for costs, which need no upper bound."""
        for variable in sorted(self.master.intersection(range(self.size))):
            name = printable(self.names[variable])
            if max(-self.box.least[variable], self.box.most[variable]) >= LARGEST:
                raise InputError(f"the master variable {name} needs bounds below {LARGEST:.0e} in size, for SCIP")
            if abs(self.weights.get(variable, 0)) >= LARGEST:
                raise InputError(f"the objective needs a coefficient below {LARGEST:.0e} for {name}, for SCIP")

    def _cost_variables(self, harms: Sequence[Collection[tuple[int, int]]]) -> set[int]:
        """Objective variables that nothing keeps from rising. A block can have just one."""
        box, weights = self.box, self.model.weights
        bounded = {v for harmed in (*harms, *(row.harms(box) for row in self.rows)) for v, way in harmed if way > 0}
        costs = {v for v, weight in weights.items() if weight > 0 and v not in bounded and v not in box.holed}
        costs = {v for v in costs if box.most[v] - box.least[v] > 1 or v in self.defined}
        shares = [{variable for variable, _ in harmed} & costs for harmed in harms]
        return costs.difference(*(share for share in shares if len(share) > 1))

    def _block(self, constraints: list[Constraint], harms: Collection[tuple[int, int]]) -> Block:
        variables = list(dict.fromkeys(v for constraint in constraints for v in variables_in(constraint)))
        local, box = {variable: number for number, variable in enumerate(variables)}, Box()
        for variable in variables:
            box.add(self.box.domain(variable))
        links, cost = {}, None
        for variable, way in sorted(harms):
            name = self.names[variable]
            if variable in self.costs:
                cost = local[variable]
                continue
            direction: Direction | None = "down" if way > 0 else "up"
            if (variable, -way) in harms and self.box.most[variable] - self.box.least[variable] == 1:
                direction = None
            elif way < 0 and (variable, 1) in harms:
                name = self.twins.setdefault(variable, ("twin", name))
            links[name] = Link(local[variable], direction)
        box.loose = frozenset(local[v] for v in variables if v in self.master and local[v] != cost)
        renamed = [constraint.renamed(lambda variable, _: local[variable]) for constraint in constraints]
        return Block(variables, box, renamed, links, cost, cost is None and _may_split(renamed, box))


def _master(model: Model, chosen: set[int]) -> set[int]:
    """The chosen variables, the literals that only say something of them, and most of the objective's variables.

    An integer of the objective that belongs to one job or block, such as a tardiness, stays in it as part of its cost.
    """
    box, master = model.box, chosen | set(model.weights)
    rows = [row for row in model.constraints if isinstance(row, Linear)]
    said = {row.enforced[0] for row in rows if len(row.enforced) == 1 and master.issuperset(row.terms)}
    master |= {literal for literal in said if literal >= 0 and ~literal in said}
    exact = all(isinstance(weight, int) for weight in model.weights.values())
    wide = {v for v in model.weights if exact and v not in chosen and box.most[v] - box.least[v] > 1}
    if not wide:
        return master
    master -= wide.intersection(v for c in model.constraints if not isinstance(c, Linear) for v in variables_in(c))
    cluster, touched = clusters(model.constraints, box, master), defaultdict[int, set[int]](set)
    for row in rows:
        for variable in wide & master & row.terms.keys():
            touched[variable].update(cluster[other] for other in row.terms if other in cluster)
    single = [variable for variable, near in touched.items() if len(near) == 1]
    return master.difference(single) if len(single) > 1 else master


def _delicate(row: Linear, box: Box) -> bool:
    ends = [end for part in row.domain for end in part][1:-1] + [side.offset for side in row.linearised(box)]
    return any(abs(number) > _TRUSTED for number in (*row.terms.values(), *ends))


def _may_split(constraints: Sequence[Constraint], box: Box) -> bool:
    """Whether links guard some constraints, and no one cluster or resource holds most of the variables."""
    if not any(variable_of(k) in box.loose for c in constraints for guards, _ in c.uses() for k in guards):
        return False
    cluster = clusters(constraints, box, box.loose)
    sizes: list[Any] = list(Counter(cluster.values()).values())
    sizes += [len(cluster.keys() & variables_in(c)) for c in constraints if isinstance(c, Resource)]
    return bool(sizes) and 3 * max(sizes) < 2 * len(cluster)


def _holds(literal: int, point: Sequence[int]) -> bool:
    return point[variable_of(literal)] == (literal >= 0)
