"""Restates a model so that it falls apart better. Each step keeps the optimum, and every solution of the model."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from subproblems.cpsat.box import Box, Empty, Literals, variable_of
from subproblems.cpsat.constraints import FAR, ONE, Circuit, Constraint, Expression, Linear, total, truth, variables_in
from subproblems.cpsat.reading import Model
from subproblems.cpsat.residual import components, remaining

# A cluster with more variables than this is no job or item, and is not worth stating once for each place.
MOST_CLONED = 30


class Clone(NamedTuple):
    """A variable that stands for `original` wherever `literal` holds."""

    variable: int
    original: int
    literal: int


def loosen_maxima(model: Model) -> dict[int, tuple[int, list[Expression]]]:
    """Keep only z >= each argument of z = max(...), if nothing else uses z and the objective pushes it down.

    Returns each such variable with its sign, and the expressions whose maximum is sign * variable.
    """
    uses: dict[int, int] = defaultdict(int)
    for constraint in model.constraints if model.maxima else ():
        for variable in set(variables_in(constraint)):
            uses[variable] += 1
    loosened, dropped, box = {}, set(), model.box
    for place, (target, arguments) in model.maxima.items():
        if len(target.terms) != 1 or not arguments:
            continue
        ((z, sign),) = target.terms.items()
        alone = uses[z] == len(arguments) + 1 and not any(z in argument.terms for argument in arguments)
        reaches = z not in box.holed and box.span(*target)[0] <= max(box.span(*argument)[0] for argument in arguments)
        if abs(sign) == 1 and sign * model.weights.get(z, 0) > 0 and alone and reaches:
            loosened[z] = sign, [Expression(terms, offset - target.offset) for terms, offset in arguments]
            dropped.add(place)
    model.constraints = [constraint for place, constraint in enumerate(model.constraints) if place not in dropped]
    return loosened


def degrees(circuit: Circuit) -> Iterator[Linear]:
    """One arc enters each node and one leaves it, loops included. The depot of routes may have any number."""
    ends = defaultdict(list)
    for tail, head, literal in circuit.arcs:
        ends[tail, "out"].append((1, truth(literal)))
        ends[head, "in"].append((1, truth(literal)))
    for node in sorted(circuit.nodes - {circuit.depot}):
        yield from (Linear.of(total(ends[node, way]), 1, 1, circuit.enforced) for way in ("out", "in"))


def as_rows(circuit: Circuit, box: Box) -> list[Constraint]:
    """The degrees, and a position for each node that rises along each arc but those into the root.

    For arcs that the master chooses, a subtour then rests on its own arcs alone. The root must be a node that is never
    skipped, and if there is none the circuit stays as it is.
    """
    skippable = {tail for tail, head, _ in circuit.arcs if tail == head}
    root = circuit.depot if circuit.depot is not None else min(circuit.nodes - skippable, default=None)
    if root is None or root in skippable:
        return [circuit]
    nodes = sorted(circuit.nodes - {root})
    position = {node: box.add(((0, len(nodes)),)) for node in nodes}
    order = (
        Linear((*circuit.enforced, literal), {position[head]: 1, position[tail]: -1}, ((1, FAR),))
        for tail, head, literal in circuit.arcs
        if root not in (tail, head) and tail != head
    )
    return [*degrees(circuit), *order]


def clusters(constraints: Iterable[Constraint], box: Box, master: Collection[int]) -> dict[int, int]:
    """A number for each variable outside the master. Those that no choice of the master can part have the same."""
    members: list[list[int]] = []
    for constraint in constraints:
        tied: list[int] = []
        for guards, used in constraint.uses():
            own = [v for v in (*map(variable_of, guards), *used) if v not in master and box.is_open(v)]
            if _among(guards, master):
                members += ([variable] for variable in own)
            else:
                tied += own
        members.append(tied)
    return {v: number for number, group in enumerate(components(members)) for place in group for v in members[place]}


def choices(model: Model, master: set[int]) -> list[tuple[list[int], bool]]:
    """Sets of the master's literals of which at most one holds, each with whether one must."""
    rows = (row for row in model.constraints if isinstance(row, Linear) and not row.enforced)
    counts = (count for row in rows if master.issuperset(row.terms) for count in row.counts(model.box))
    return [(literals, least == 1) for literals, least, most in counts if literals and most == 1]


def clone(model: Model, master: set[int]) -> tuple[list[Clone], dict[int, Expression]]:
    """Give a job that goes to one of several machines its own variables on each, so that the machines are independent.

    The job is a cluster. All its constraints are either rows of its own, or guarded by a literal of one choice. Where
    the choice may be of none, a new master variable says so. Returns the clones, and what each such variable equals.
    """
    box, cluster = model.box, clusters(model.constraints, model.box, master)
    members: dict[int, list[int]] = defaultdict(list)
    for variable, number in cluster.items():
        members[number].append(variable)
    guarded: dict[int, list[set[int]]] = defaultdict(list)
    own: dict[int, list[int]] = defaultdict(list)
    for place, constraint in enumerate(model.constraints):
        for guards, used in constraint.uses():
            for number in {cluster[v] for v in (*map(variable_of, guards), *used) if v in cluster}:
                if isinstance(constraint, Linear) and not _among(guards, master):
                    own[number].append(place)
                else:
                    guarded[number].append(set(_among(guards, master)))
    known = choices(model, master)
    holding = defaultdict(list)
    for literals, exact in known:
        for literal in literals:
            holding[literal].append((literals, exact))
    clones, defined, dropped = list[Clone](), dict[int, Expression](), set[int]()
    added: list[Constraint] = []
    for number, uses in guarded.items():
        options = (choice for literal in sorted(uses[0]) for choice in holding[literal])
        choice = next((c for c in options if not any(guards.isdisjoint(c[0]) for guards in uses)), None)
        if choice is None or len(members[number]) > MOST_CLONED or len(set().union(*uses) & set(choice[0])) < 2:
            continue
        literals, exact = choice
        if not exact and not defined.keys() & literals:
            rest = total([(1, ONE), *((-1, truth(literal)) for literal in literals)])
            literals.append(none := box.add(((0, 1),)))
            master.add(none)
            defined[none] = rest
            added.append(Linear.of(total([(1, rest), (-1, truth(none))]), 0, 0))
        dropped.update(own[number])
        for literal in literals:
            new = {variable: box.add(box.domain(variable)) for variable in members[number]}
            clones += (Clone(twin, variable, literal) for variable, twin in new.items())
            rows = [model.constraints[place].renamed(lambda v, _: new.get(v, v)) for place in own[number]]  # noqa: B023
            added += _placed(rows, literal, literals, box, {twin for v, twin in new.items() if v not in model.weights})
    twins = {(original, literal): variable for variable, original, literal in clones}

    def guarded_twin(variable: int, guards: Literals) -> int:
        return next((twins[variable, literal] for literal in guards if (variable, literal) in twins), variable)

    if clones:
        kept = (c.renamed(guarded_twin) for place, c in enumerate(model.constraints) if place not in dropped)
        model.constraints = remaining([*kept, *added], box)
    return clones, defined


def _placed(rows: list[Constraint], literal: int, choice: list[int], box: Box, costless: set[int]) -> list[Constraint]:
    """A cluster's own rows, for when `literal` is the one that holds."""
    for other in choice:
        box.assume(other if other == literal else ~other)
    rows = remaining(rows, box)
    for other in choice:
        box.least[variable_of(other)], box.most[variable_of(other)] = 0, 1
    try:
        # Elsewhere a clone does not matter, so its bounds can do the work of a row, unless it must cost nothing there.
        for row in rows:
            if isinstance(row, Linear) and not row.enforced and costless.issuperset(row.terms):
                row.tighten(box)
    except Empty:
        return [Linear.of(truth(literal), 0, 0)]
    return [row._replace(enforced=(*row.enforced, literal)) for row in rows]


def _among(guards: Literals, master: Collection[int]) -> list[int]:
    return [literal for literal in guards if variable_of(literal) in master]
