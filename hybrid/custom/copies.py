"""The cuts that copies get before the search: on the items that cannot share one, and against their symmetry."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from cuts.context import Context
from cuts.cut import Cut
from cuts.generator import cut_generator
from master.symmetry import Rows
from subproblems.subproblem import Name, Subproblem
from subproblems.verdict import Infeasible

# A row on more items than this would make the LP dense, and say little.
_MOST_ITEMS = 60
# The search for conflicts goes from large items to small ones. It leaves an item after so many pairs in a row that
# pass, and ends after so many items in a row with no new conflict.
_MISSES, _IDLE = 4, 2


@cut_generator(when="start")
def copies(context: Context, cliques: bool = True, symmetry: bool = True) -> Iterator[Cut]:
    """A copy has at most one of some items that fail in pairs. Copies that can trade places are put in order.

    Sorting one family could upset the order of another, so only the largest is sorted.
    """
    rows, links, subproblems = Rows(context._master), context._questions.links, context.subproblems
    for family in sorted(_families(context), key=len, reverse=True):
        names = _names(first := max(family, key=lambda part: len(part.variables)))
        binary = [item for item in names if context.domain(names[item]) == (0, 1, True)]
        items, found = sorted(binary, key=lambda item: -rows.size(names[item])), list[list[Any]]()
        if cliques and not (first.parts or first.stage) and all(links[part.name].sets for part in family):
            found = _cliques(_conflicts(items, partial(_clash, context, rows, first, family)))
        for part in family:
            for clique in found:
                if len(members := [_names(part)[item] for item in clique if item in _names(part)]) > 1:
                    yield Cut(dict.fromkeys(members, 1), "<=", 1, "clique")
        if symmetry and any(trades := [rows.can_trade(a, b, subproblems) for a, b in pairwise(family)]):
            # Items that each need a copy of their own come first, which fixes them all.
            order, zeros = dict.fromkeys([*max(found, key=len, default=[]), *items]), set[Name]()
            for (a, b), trade in zip(pairwise(map(_names, family)), trades, strict=True):
                ordered = [item for item in order if trade and item in a and context.domain(a[item]) == (0, 1, True)]
                yield from _in_order(rows, [(a[item], b[item]) for item in ordered[:_MOST_ITEMS]], zeros)
            symmetry = False


def _in_order(rows: Rows, pairs: Sequence[tuple[Name, Name]], zeros: set[Name]) -> Iterator[Cut]:
    """The earlier copy has the first of the items that either has: b[i] <= the sum of a[k] over the k up to i.

    The last term goes where the master lets only one copy have i. Sorting the copies lexicographically makes any
    solution meet these. `zeros` gathers the variables that they fix at 0.
    """
    fixed = list[Name]()
    for k, (a, b) in enumerate(pairs):
        earlier = [name for name, _ in pairs[: k + (not rows.exclusive(a, b))] if name not in zeros]
        if a != b and not earlier:
            fixed.append(b)
        elif a != b and b not in earlier:
            yield Cut({b: 1, **dict.fromkeys(earlier, -1)}, "<=", 0, "symmetry", promise="dominance")
    zeros.update(fixed)
    if fixed:
        yield Cut(dict.fromkeys(fixed, 1), "<=", 0, "symmetry", promise="dominance")


def _families(context: Context) -> Iterator[list[Subproblem]]:
    seen = set[str]()
    for part in context.subproblems:
        if part.copy and part.name not in seen and (twins := context._questions.twins(part.name)):
            seen.update(links.subproblem.name for links in twins)
            yield [part, *(links.subproblem for links in twins)]


def _names(part: Subproblem) -> Mapping[Any, Name]:
    assert part.copy is not None
    return part.copy.names


def _clash(context: Context, rows: Rows, part: Subproblem, family: Sequence[Subproblem], *items: Any) -> bool:
    """Whether no copy can have both items. The check is spared a pair that the master rules out."""
    names = [_names(part)[item] for item in items]
    if rows.exclusive(*names):
        pairs = ([_names(copy)[item] for item in items if item in _names(copy)] for copy in family)
        return all(len(pair) < 2 or rows.exclusive(*pair) for pair in pairs)
    return isinstance(context._questions.probe(part.name, dict.fromkeys(names, 1)), Infeasible)


def _conflicts(items: Sequence[Any], clash: Callable[[Any, Any], bool]) -> dict[Any, dict[Any, None]]:
    """The items that each one is found to clash with."""
    clashes, idle = {item: dict[Any, None]() for item in items}, 0
    for k, item in enumerate(items):
        misses, idle = 0, idle + 1
        for other in items[k + 1 :]:
            if clash(item, other):
                clashes[item][other] = clashes[other][item] = None
                misses = idle = 0
            elif (misses := misses + 1) >= _MISSES:
                break
        if idle >= _IDLE:
            break
    return clashes


def _cliques(clashes: Mapping[Any, Mapping[Any, None]]) -> list[list[Any]]:
    """Greedy cliques that cover every conflict."""
    found, covered = list[list[Any]](), set[tuple[Any, Any]]()
    for item in reversed(list(clashes)):
        for other in clashes[item]:
            if (item, other) not in covered:
                found.append(clique := [other, item])
                for third in clashes[item]:
                    if all(third in clashes[member] for member in clique):
                        clique.append(third)
                covered.update((a, b) for a in clique for b in clique)
    return found
