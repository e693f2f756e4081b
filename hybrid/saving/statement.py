"""What can be seen of a problem without asking its checks. It tells one problem from another, and states the master."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cuts.cut import Cut
from cuts.names import name_text
from hybrid.saving.export import Export
from hybrid.saving.names import Names, digest
from instances.errors import InputError
from master.model import Master
from master.stated import Stated
from subproblems.linear.program import Program
from subproblems.links import Domain, Links
from subproblems.subproblem import Monotone, Name, Subproblem

OBJECTIVE = "the objective"


class Outline(NamedTuple):
    """All that a subproblem's cuts rest on. `content` is a digest of its check, or None if we cannot see into that."""

    variables: Collection[Name]
    domains: Mapping[Name, Domain]
    monotone: Monotone
    cost: Name | None
    least_cost: float | None
    items: Mapping[Any, Name]
    content: str | None


def outlines(
    subproblems: Iterable[Subproblem], links: Mapping[str, Links], contents: Mapping[str, str] | None = None
) -> dict[str, Outline]:
    """The outline of each subproblem. Some problems have no `links` before their first master."""
    found = {}
    for part in subproblems:
        domains, least = (links[part.name].domains, links[part.name].cost_lower_bound) if links else ({}, None)
        items, content = part.copy.names if part.copy else {}, (contents or {}).get(part.name)
        found[part.name] = Outline(part.variables, domains, part.monotone, part.cost, least, items, content)
    return found


def fact_of(subproblem: str) -> str:
    """The label of a subproblem among the facts."""
    return f"subproblem {subproblem!r}"


def integer_master(
    bounds: Mapping[Any, tuple[int, int]], paid: Collection[Name], rows: Sequence[Cut], cuts: Sequence[Cut]
) -> Export:
    """A master on integer variables, which minimises the sum of those that are `paid`."""
    lower, upper = np.array(list(bounds.values()), float).reshape(-1, 2).T
    program = Program.unconstrained(lower, upper, np.ones(len(bounds), bool))
    program.cost[:] = [name in paid for name in bounds]
    stated = Stated(program, {name: k for k, name in enumerate(bounds)}, list(map(name_text, bounds)), [])
    stated = stated.with_cuts(rows).with_cuts(cuts)
    return Export(stated.program, stated.labels, cuts=len(cuts))


class Statement:
    """This one knows nothing of the master. It holds no check and no solver, since a result keeps it."""

    compares_instance = True
    """Whether the problem's `instance` may hold data that the facts leave out."""
    is_whole = False
    """Whether `export` leaves none of the master's constraints out."""

    def __init__(self, kind: str, outlines: Mapping[str, Outline]) -> None:
        self.kind, self.outlines = kind, outlines

    def names(self) -> Iterator[Any]:
        """The names that may hold objects other than plain data, in an order that is the same in every run."""
        for outline in self.outlines.values():
            yield from (*outline.variables, outline.cost, *outline.items)

    def facts(self, names: Names) -> dict[str, Any]:
        """JSON data for each part of the problem, under the words for that part."""
        facts, shared = {"the kind of problem": self.kind}, dict[Any, str]()
        for name, (variables, domains, monotone, cost, least, items, content) in self.outlines.items():
            if (key := (id(domains or variables), content is None)) not in shared:
                links = [(names.text(link), domains.get(link)) for link in variables]
                # A content may speak of the links by their places. Otherwise they may well come from a set.
                shared[key] = digest(links if content else sorted(links))
            if isinstance(monotone, Mapping):
                monotone = {way: sorted(map(names.text, monotone[way])) for way in sorted(monotone)}
            copied = sorted(map(names.text, items.items()))
            facts[fact_of(name)] = digest(shared[key], monotone, names.text(cost), least, copied, content)
        return facts

    def is_within(self, now: Mapping[str, Any], then: Mapping[str, Any]) -> bool:
        """Whether the facts show that, given the same checks, each solution now was a solution then."""
        return False

    def stage(self, master: Master) -> str:
        """Masters with the same stage may share their cuts."""
        return master.name

    def plain(self, solution: Any) -> Any:
        """A solution as plain data. One that is not is left out of a checkpoint."""
        return solution

    def offers(self, plain: Any) -> Iterable[Any]:
        """What to offer to `Problem.verify` for a solution of an earlier run, until one is accepted."""
        return [plain]

    def export(self, cuts: Mapping[Cut, str], objective: float) -> Export:
        """The master with these cuts, each of its stage, for a run whose best solution has this `objective`."""
        raise InputError(f"{self.kind} does not state its master: only results of solve and decompose can write one")
