"""Finds an easier question that a check can cope with."""

import random
from collections.abc import Callable

from subproblems.links import Links
from subproblems.subproblem import Question


def eased(links: Links, question: Question, works: Callable[[Question], bool], rng: random.Random) -> Question | None:
    """A question that `works`, and differs from this one in few links, which are at their easiest.

    Ever more links are eased, in random order, and then bisection finds how many must be.
    """
    order = list((links.easiest(question) or {}).items())
    rng.shuffle(order)
    failing, working, found = 0, len(order) + 1, None
    while working - failing > 1:
        size = min(2 * failing + 1, len(order)) if found is None else (failing + working) // 2
        values = {**question, **dict(order[:size])}
        if works(asked := {name: value for name in links.domains if (value := values.get(name))}):
            working, found = size, asked
        else:
            failing = size
    return found
