"""The deletion filter."""

from typing import Any

from cuts.strengthen import Test, strengthener
from subproblems.budget import Budget


@strengthener
def deletion(elements: list[Any], fails: Test, budget: Budget) -> list[Any]:
    """Try leaving out each element in turn.

    The deletion filter of Chinneck and Dravnieks (1991). The core is irreducible, after n tests.
    """
    core = list(elements)
    for element in elements:
        if budget.expired():
            break
        rest = [other for other in core if other is not element]
        if fails(rest):
            core = rest
    return core
