"""Gives the master a binary for each value of an integer that names an option, such as the machine of a job.

An LP learns nothing from `machine != 2`. With the binaries, the model reads as if it had been written with them.
"""

from collections import defaultdict
from collections.abc import Iterator

from subproblems.cpsat.box import Box, variable_of
from subproblems.cpsat.constraints import Constraint, Expression, Linear, total, truth
from subproblems.cpsat.reading import Model

_MOST_VALUES = 200


def encode(model: Model, chosen: set[int]) -> dict[int, tuple[int, int]]:
    """Restate the model, and add to the `chosen` variables. Returns the integer and the value of each new binary."""
    box, reified, new = model.box, _reified(model), dict[int, tuple[int, int]]()
    for variable, literals in reified.items():
        if len(literals) == len(_values(variable, box)) and chosen.issuperset(
            variable_of(k) for k, _ in literals.values()
        ):
            chosen.add(variable)
    wanted = [v for v in reified if v in chosen]
    lookups = {
        place: lookup
        for place, lookup in model.lookups.items()
        if all(len(key.terms) == 1 and all(v in chosen and _values(v, box) for v in key.terms) for key in lookup.keys)
    }
    wanted += [variable for lookup in lookups.values() for key in lookup.keys for variable in key.terms]
    options: dict[int, dict[int, Expression]] = {}
    rows, dropped = list[Constraint](), set(lookups)
    for variable in dict.fromkeys(wanted):
        own = options[variable] = {}
        for value in _values(variable, box):
            if value in reified.get(variable, ()):
                literal, places = reified[variable][value]
                dropped.update(places)
            else:
                new[literal := box.add(((0, 1),))] = variable, value
            own[value] = truth(literal)
            chosen.add(variable_of(literal))
        rows.append(Linear.of(total((1, option) for option in own.values()), 1, 1))
        rows.append(Linear.of(total([(-1, Expression({variable: 1})), *own.items()]), 0, 0))
    for keys, entries, target in lookups.values():
        taking = defaultdict[int, list[tuple[int, Expression]]](list)
        for key in keys:
            (variable,) = key.terms
            for value, option in options[variable].items():
                taking[key.at({variable: value})].append((1, option))
        if entries is None:
            rows += (Linear.of(total(same), most=1) for same in taking.values())
        else:
            rows += (Linear.of(total(same), most=0) for k, same in taking.items() if not 0 <= k < len(entries))
            found = ((entries[k], total(same)) for k, same in taking.items() if 0 <= k < len(entries))
            rows.append(Linear.of(total([(-1, target), *found]), 0, 0))
            chosen.update(target.terms.keys() & model.weights.keys())
    # The places of the other constraints must stay as they are.
    always = Linear((), {}, ((0, 0),))
    model.constraints = [always if k in dropped else old for k, old in enumerate(model.constraints)] + rows
    return new


def hulls(model: Model, choices: list[tuple[list[int], bool]]) -> Iterator[Linear]:
    """v = sum of value * option, where each option of a choice that must be made gives v a value."""
    given = defaultdict[int, dict[int, int]](dict)
    for _, literal, variable, values in _conditions(model):
        if len(values) == 1:
            given[literal][variable] = values[0]
    for literals in (literals for literals, exact in choices if exact):
        for variable in given[literals[0]]:
            if all(variable in given[literal] for literal in literals):
                parts = ((given[literal][variable], truth(literal)) for literal in literals)
                yield Linear.of(total([(-1, Expression({variable: 1})), *parts]), 0, 0)


def _reified(model: Model) -> dict[int, dict[int, tuple[int, list[int]]]]:
    """For some values of some integers: a literal that holds just at that value, and the two rows that say so."""
    said, found = (
        dict[tuple[int, int], tuple[int, list[int]]](),
        defaultdict[int, dict[int, tuple[int, list[int]]]](dict),
    )
    for place, literal, variable, values in _conditions(model):
        said[literal, variable] = place, values
    for (literal, variable), (place, values) in said.items():
        if len(values) == 1 and variable != variable_of(literal) and (every := _values(variable, model.box)):
            other, rest = said.get((~literal, variable), (None, None))
            if other is not None and values[0] in every and rest == [value for value in every if value != values[0]]:
                found[variable].setdefault(values[0], (literal, [place, other]))
    return found


def _conditions(model: Model) -> Iterator[tuple[int, int, int, list[int]]]:
    """The rows by which a literal leaves one variable few values: the place, the literal, the variable, the values."""
    for place, row in enumerate(model.constraints):
        if isinstance(row, Linear) and len(row.enforced) == len(row.terms) == 1:
            ((variable, weight),) = row.terms.items()
            single = len(row.domain) == 1 and row.domain[0][0] == row.domain[0][1] and weight == 1
            every = [row.domain[0][0]] if single else _values(variable, model.box)
            if values := [value for value in every if any(a <= weight * value <= b for a, b in row.domain)]:
                yield place, row.enforced[0], variable, values


def _values(variable: int, box: Box) -> list[int]:
    """Its values, or none if there are many."""
    ranges = box.domain(variable)
    few = sum(high - low + 1 for low, high in ranges) <= _MOST_VALUES
    return [value for low, high in ranges for value in range(low, high + 1)] if few else []
