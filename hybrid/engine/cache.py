"""The verdicts that a run remembers."""

import math
from collections.abc import Mapping
from typing import Any

from subproblems.links import Links
from subproblems.subproblem import Question
from subproblems.subsets import Subsets
from subproblems.verdict import LowerBound, Undecided, Verdict

# The numbers that the cache may hold, in questions, witnesses and cuts: some hundred megabytes.
_REMEMBERED = 4_000_000


class Cache:
    """A key is the owner of a question, and the set of its entries. Copies have one owner between them."""

    def __init__(self) -> None:
        self.owners: dict[str, Any] = {}
        """The owner of each copy. Any other subproblem is its own."""
        self._verdicts: dict[Any, tuple[Verdict, int | None, float]] = {}
        self._subsets: dict[Any, Subsets] = {}
        self._size = 0

    def share(self, links: Mapping[str, Links]) -> None:
        """Find the copies among the subproblems, and those of them whose questions are sets."""
        parts = [entry.subproblem for entry in links.values()]
        self.owners = {part.name: (part.copy.family, id(part.check), id(part.parts)) for part in parts if part.copy}
        mine = {owner: links[name] for name, owner in self.owners.items()}
        others = {
            owner for name, owner in self.owners.items() if not links[name].sets or mine[owner].subproblem.fractional
        }
        self._subsets = {o: Subsets(costs=mine[o].subproblem.cost is not None) for o in mine if o not in others}

    def clear(self) -> None:
        """Forget all verdicts."""
        self._verdicts.clear()
        self._subsets, self._size = {owner: Subsets(costs=old.costs) for owner, old in self._subsets.items()}, 0

    def get(
        self, key: Any, question: Question, effort: int | None, seconds: float, cost_limit: float, witness: bool
    ) -> Verdict | None:
        """The known verdict, unless it left the question open and the check would now get further."""
        if (entry := self._verdicts.get(key)) is not None:
            verdict, spent, stopped_at = entry
            if not isinstance(verdict, Undecided | LowerBound):
                return verdict
            reached = verdict.cost if isinstance(verdict, LowerBound) else -math.inf
            more_effort = spent is not None and (effort is None or effort > spent)
            if reached >= cost_limit or not (
                more_effort or 0 < verdict._retry_with <= seconds or reached >= stopped_at
            ):
                return verdict
        subsets = self._subsets.get(key[0])
        return subsets.infer(question, witness=witness) if subsets else None

    def put(self, key: Any, question: Question, verdict: Verdict, effort: int | None, cost_limit: float) -> None:
        """Remember a verdict, with the limits under which it was reached."""
        size = 20 + len(question) + getattr(getattr(verdict, "witness", None), "nbytes", 0) // 64
        for cut in getattr(verdict, "cuts", ()):
            size += len(cut.terms)
        if self._size + size > _REMEMBERED:
            self.clear()
        self._size += size
        self._verdicts[key] = verdict, effort, cost_limit
        if subsets := self._subsets.get(key[0]):
            subsets.add(question, verdict)
