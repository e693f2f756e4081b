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
_UNLIMITED = math.inf, math.inf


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
        others = {
            self.owners[name] for name in self.owners if not links[name].sets or links[name].subproblem.fractional
        }
        self._subsets = {owner: Subsets() for owner in self.owners.values() if owner not in others}

    def clear(self) -> None:
        """Forget all verdicts."""
        self._verdicts.clear()
        self._subsets, self._size = {owner: Subsets() for owner in self._subsets}, 0

    def get(self, key: Any, question: Question, effort: int | None, limits: Any, witness: bool) -> Verdict | None:
        """The known verdict, unless it left the question open and the check would now get further."""
        if (entry := self._verdicts.get(key)) is not None:
            verdict, spent, stopped_at = entry
            if not isinstance(verdict, Undecided | LowerBound):
                return verdict
            seconds, cost_limit = limits or _UNLIMITED
            reached = verdict.cost if isinstance(verdict, LowerBound) else -math.inf
            more_effort = spent is not None and (effort is None or effort > spent)
            if reached >= cost_limit or not (
                more_effort or 0 < verdict._retry_with <= seconds or reached >= stopped_at
            ):
                return verdict
        subsets = self._subsets.get(key[0])
        return subsets.infer(question, witness=witness) if subsets else None

    def put(self, key: Any, question: Question, verdict: Verdict, effort: int | None, limits: Any) -> None:
        """Remember a verdict, with the limits under which it was reached."""
        size = 20 + len(question) + getattr(getattr(verdict, "witness", None), "nbytes", 0) // 64
        for cut in getattr(verdict, "cuts", ()):
            size += len(cut.terms)
        if self._size + size > _REMEMBERED:
            self.clear()
        self._size += size
        self._verdicts[key] = verdict, effort, limits[1] if limits else math.inf
        if subsets := self._subsets.get(key[0]):
            subsets.add(question, verdict)
