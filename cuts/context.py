"""What a cut generator is shown, and what it may ask."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from cuts.candidate import Candidate
from cuts.cut import Cut
from subproblems.budget import Budget
from subproblems.links import Domain, Links
from subproblems.subproblem import Failure, Name, Question, Subproblem
from subproblems.verdict import Infeasible, Verdict


class Questions(Protocol):
    """The run's side of a context."""

    @property
    def links(self) -> Mapping[str, Links]:
        """Each subproblem, with the domains of its variables."""

    def ask(self, subproblem: str, question: Question, effort: int | None) -> Verdict:
        """The verdict on a question, which may be a bad one."""

    def probe(self, name: str, question: Question) -> Verdict:
        """A verdict that no proof needs, so that it may be undecided for lack of time."""

    def core(self, failure: Failure, effort: int | None, *, frugal: bool = False) -> Question:
        """A part of the failed question that is proved to fail. If `frugal`, it is shrunk only while that pays."""

    def attribute(self, subproblem: str, core: Question) -> None:
        """Say what the next cuts rest on, for the pool."""

    def twins(self, subproblem: str) -> Sequence[Links]:
        """The other copies of a subproblem."""


@dataclass(frozen=True)
class Context:
    """A read-only view of the run, for one call of a generator."""

    instance: Any
    """The instance that the master is solving now. A cut makes its promise about this one."""
    candidate: Candidate
    """The point to cut off. Before the search there is none, and this is empty."""
    failure: Failure | None
    """After a failed check: the subproblem, its question and its verdict."""
    incumbent: float | None
    """The objective of the best verified solution."""
    budget: Budget
    """The time that the run has left."""
    rng: random.Random
    """Random numbers for this generator alone, which follow from the run's seed."""
    knows: Callable[[Name], bool]
    """Whether the master has a variable of this name."""
    memo: dict[Any, Any]
    """A dict in which the generator may keep anything for as long as this master lasts."""
    _questions: Questions
    cut_by_check: bool
    """Whether cuts from verdicts already remove the candidate."""
    maximise: bool
    """Whether the problem maximises."""
    domain: Callable[[Name], Domain]
    """A master variable's `least` and `most` values, and whether it is `integer`."""
    _cuts_at: Callable[[Mapping[Any, float]], list[Cut]]
    _master: Any = None

    @property
    def subproblems(self) -> list[Subproblem]:
        """All the subproblems."""
        return [links.subproblem for links in self._questions.links.values()]

    @property
    def reason(self) -> Any:
        """The `reason` of the infeasible verdict, or None."""
        verdict = self.failure and self.failure.verdict
        return verdict.reason if isinstance(verdict, Infeasible) else None

    @property
    def subproblem_name(self) -> str:
        """The name of the subproblem that failed, as `ask` takes it."""
        return self._links.subproblem.name

    @property
    def subproblem(self) -> Subproblem:
        """The `Subproblem` object that failed. For its name, see `subproblem_name`."""
        return self._links.subproblem

    @property
    def cost_lower_bound(self) -> float:
        """The lower bound of the failed subproblem's cost variable. Its cost here is `failure.verdict.cost`."""
        return self._links.cost_lower_bound

    @property
    def least_cost(self) -> float:
        """Another name for `cost_lower_bound`."""
        return self._links.cost_lower_bound

    def ask(self, subproblem: str, question: Question, effort: int | None = None) -> Verdict:
        """Put another question to a subproblem.

        Args:
            subproblem: The subproblem's name.
            question: `{name: value}` for the variables that are not 0.
            effort: The most search nodes that the check may use.
        """
        return self._questions.ask(subproblem, question, effort)

    def cuts_at(self, point: Mapping[Any, float]) -> list[Cut]:
        """Ask all the fractional subproblems about another point, for those of their cuts that remove the candidate.

        Yield these cuts. If there are any, the subproblems are spared the fractional candidate itself.

        Args:
            point: `{name: value}` for the master's variables that are not 0.
        """
        return self._cuts_at(point)

    def core(self, effort: int | None = None, *, of: Failure | None = None) -> Question:
        """The failed question, shrunk by the run's strengthener to the variables that make it fail.

        Where the subproblem gave a cost, the core costs no less. A variable that the core leaves out may have any
        value. One that it holds may be 0, as a closed depot is under `monotone="up"`.

        Args:
            effort: The most search nodes for each test.
            of: Another failure to shrink, such as that of a question put by `ask`.
        """
        if (failure := of or self.failure) is None:
            raise ValueError("there is a core only after a failed check")
        return self._questions.core(failure, effort)

    @property
    def _links(self) -> Links:
        if self.failure is None:
            raise ValueError("there is a subproblem only after a failed check")
        return self._questions.links[self.failure.subproblem]
