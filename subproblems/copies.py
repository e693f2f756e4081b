"""`hybrid.copies`: identical subproblems."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

from instances.errors import InputError
from instances.names import quoted
from subproblems.budget import Budget
from subproblems.subproblem import Copy, Monotone, Name, Parts, Subproblem
from subproblems.verdict import Verdict


def copies(
    name: str,
    links: Mapping[Any, Mapping[Any, Name]],
    check: Callable[[dict[Any, Any], Budget], Verdict | bool],
    *,
    monotone: Monotone = False,
    cost: Name | Mapping[Any, Name] | None = None,
    stage: int = 0,
    fractional: bool = False,
    parts: Parts | None = None,
) -> list[Subproblem]:
    """Identical subproblems, such as bins or machines of one kind. They share their verdicts and their cuts.

    `check`, `parts` and `monotone` speak of items and not of the master's variables, and so do the cores, savings and
    cuts in a verdict.

    Args:
        name: Each copy is named by this and its key in `links`, as in "bin 3".
        links: `links[copy][item]` is the name of a master variable. An item that a copy lacks is 0 there.
        check: `check(question, budget)` gets `{item: value}` for the items that are not 0.
        monotone: As for `Subproblem`.
        cost: The name of one cost variable for all copies, or `{copy: name}`.
        stage: As for `Subproblem`.
        fractional: As for `Subproblem`.
        parts: As for `Subproblem`.
    """
    if not isinstance(name, str) or not name:
        raise InputError(f"copies are named by a string, not {quoted(name)}")
    if not isinstance(links, Mapping) or not all(isinstance(names, Mapping) for names in links.values()):
        raise InputError(f"copies {name!r}: links must be {{copy: {{item: variable's name}}}}, not {quoted(links)}")
    costs = cost if isinstance(cost, Mapping) else dict.fromkeys(links, cost)
    for key in links:
        if key not in costs:
            raise InputError(f"copies {name!r}: cost has no variable for the copy {quoted(key)}")
        if not all(isinstance(link, Hashable) for link in links[key].values()):
            raise InputError(f"copies {name!r}: the links of {quoted(key)} must be names of variables")
        if len(set(links[key].values())) < len(links[key]):
            raise InputError(f"copies {name!r}: two items of {quoted(key)} have the same variable")
    if len({costs[key] is None for key in links}) > 1:
        raise InputError(f"copies {name!r}: either all have a cost variable, or none")
    items = dict.fromkeys(item for names in links.values() for item in names)
    # One subproblem on all the items tests the options, and puts them in a plain form.
    plain = Subproblem(name, items, check, monotone=monotone, stage=stage, fractional=fractional, parts=parts).monotone
    return [
        Subproblem(
            f"{name} {key}",
            list(names.values()),
            check,
            monotone=(
                {way: [names[item] for item in group if item in names] for way, group in plain.items()}
                if isinstance(plain, Mapping)
                else plain
            ),
            cost=costs[key],
            stage=stage,
            fractional=fractional,
            parts=parts,
            copy=Copy(name, dict(names), frozenset(items), frozenset(costs.values())),
        )
        for key, names in links.items()
    ]
