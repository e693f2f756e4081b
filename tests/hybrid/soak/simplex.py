"""The simplex method in exact fractions, on bounded variables and with Bland's rule."""

from math import inf

from gmpy2 import mpq


def minimum(costs, bounds, rows):
    """The optimum and a point, for dicts by name and rows `(terms, lhs, rhs)`.

    The optimum is inf if there is no point, and -inf if the LP is unbounded.
    """
    names = list(bounds)
    place = {name: j for j, name in enumerate(names)}
    limits = [*bounds.values(), *(row[1:] for row in rows)]
    reduced = {place[name]: costs[name] for name in names if costs.get(name)}
    value = [_start(*bounds[name], costs.get(name, 0)) for name in names]
    # Each row has a variable for its activity. The tableau gives each basic variable in terms of the others.
    tableau = {len(names) + i: {place[name]: a for name, a in row[0].items()} for i, row in enumerate(rows)}
    value += [sum(a * value[j] for j, a in terms.items()) for terms in tableau.values()]

    def movable(terms, up):
        """The first variable that can move the sum of `terms` that way."""
        free = (j for j, a in terms.items() if (value[j] < limits[j][1] if (a > 0) == up else value[j] > limits[j][0]))
        return min(free, default=None)

    def move(entering, step, leaving):
        value[entering] += step
        for basic, terms in tableau.items():
            if entering in terms:
                value[basic] += step * terms[entering]
        if leaving != entering:
            _pivot(tableau, reduced, entering, leaving)

    while outside := [basic for basic in tableau if not limits[basic][0] <= value[basic] <= limits[basic][1]]:
        leaving = min(outside)
        up = value[leaving] < limits[leaving][0]
        if (entering := movable(tableau[leaving], up)) is None:
            return inf, None
        move(entering, (limits[leaving][not up] - value[leaving]) / tableau[leaving][entering], leaving)

    while (entering := movable(reduced, False)) is not None:
        sign = 1 if reduced[entering] < 0 else -1
        rates = {basic: sign * terms[entering] for basic, terms in tableau.items() if entering in terms}
        ends = [(limits[j][rate > 0], j, rate) for j, rate in {**rates, entering: sign}.items()]
        steps = [((end - value[j]) / rate, j) for end, j, rate in ends if -inf < end < inf]
        if not steps:
            return -inf, dict(zip(names, value, strict=False))
        step, leaving = min(steps)
        move(entering, sign * step, leaving)
    point = dict(zip(names, value, strict=False))
    return sum(costs.get(name, 0) * point[name] for name in names), point


def _start(lower, upper, cost):
    return next((end for end in ((upper, lower) if cost < 0 else (lower, upper)) if -inf < end < inf), mpq(0))


def _pivot(tableau, reduced, entering, leaving):
    old = tableau.pop(leaving)
    inverse = 1 / old.pop(entering)
    new = {j: -a * inverse for j, a in old.items()} | {leaving: inverse}
    for terms in (*tableau.values(), reduced):
        if factor := terms.pop(entering, 0):
            for j, a in new.items():
                if total := terms.get(j, 0) + factor * a:
                    terms[j] = total
                else:
                    del terms[j]
    tableau[entering] = new
