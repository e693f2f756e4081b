"""What the Benders loop needs to know of a problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from cuts.candidate import Candidate
from cuts.cut import Cut
from cuts.generator import CutGenerator
from cuts.nogoods import BUILTIN, nogood_on
from hybrid.engine.checks import Checks
from hybrid.engine.pace import Pace
from hybrid.engine.result import Result
from hybrid.plugins.heuristic import Heuristic
from hybrid.plugins.selection import Selection, select
from hybrid.saving.statement import Statement, outlines
from hybrid.state.options import Options, ParallelOptions
from hybrid.state.run import Run
from instances.errors import InputError
from master.model import Master
from master.numerics.objective import Objective
from subproblems.subproblem import Failure, Subproblem
from subproblems.verdict import Verdict


@dataclass(frozen=True)
class Evaluation:
    """The outcome of checking a candidate. With no solution and no failure, it is undecided.

    Args:
        solution: A verified solution, in any form. It may cost more than the candidate.
        objective: That solution's objective.
        failures: The checks that reject the candidate. The cut generators are called for each.
        bound: A lower bound on all solutions that share the candidate's integer values.
        fault: For a solution that was offered and refused: what is wrong with it.
    """

    solution: Any = None
    objective: float = 0.0
    failures: Sequence[Failure] = ()
    bound: float = -math.inf
    fault: str = ""


class Problem(ABC):
    """A problem for `hybrid.benders`. Each run needs a new one. A subclass must define `masters` and `evaluate`.

    The loop always minimises, so a problem that maximises negates its objectives and says so in `objective`.

    Args:
        subproblems: The checks. One that names no variables is asked whatever `evaluate` likes; if it is
            monotone, leaving an entry out of a question must relax it.
        objective: The rule for "optimal". The default is that for a real objective.
        instance: What plugins see as `context.instance`.
    """

    generators: ClassVar[Sequence[CutGenerator]] = BUILTIN
    """The cut generators that are on by default."""
    heuristics: ClassVar[Sequence[Heuristic]] = ()
    """The heuristics that are on by default."""
    optional: ClassVar[Sequence[CutGenerator | Heuristic]] = ()
    """Further generators and heuristics, which the options `cuts` and `heuristics` may name."""
    pace = Pace()
    """The short budgets of the checks. This is for the loop alone, and by default there are none."""
    confirm = "auto"
    """When a proof gets a second opinion: "always", "never", or with "auto" if the numbers are outside SCIP's range."""
    certified: Collection[str] = ()
    """The subproblems that check a certificate for each of their cuts. A solution may miss one by its tolerance."""

    def __init__(
        self, subproblems: Sequence[Subproblem], objective: Objective | None = None, instance: Any = None
    ) -> None:
        self.subproblems, self.objective, self.instance = subproblems, objective or Objective(), instance

    @classmethod
    def select(cls, options: Options) -> Selection:
        """The plugins that `options` choose for this problem. A wrong name is refused, and nothing is solved."""
        return select(options, [*cls.generators, *cls.heuristics], cls.optional)

    def prepare(self, run: Run, checks: Checks) -> None:  # noqa: B027
        """Give the run what is known before any search.

        Args:
            run: Report bounds by `run.prove`, and verified solutions by `run.offer`.
            checks: What puts questions to the subproblems.
        """

    @abstractmethod
    def masters(self, run: Run) -> Iterable[Master]:
        """Each master in turn. The next is asked for only if the last one has left `run` without a proof."""

    @abstractmethod
    def evaluate(self, candidate: Candidate, checks: Checks) -> Evaluation:
        """Ask the subproblems about a candidate.

        Args:
            candidate: The point that the master proposes.
            checks: Ask through `checks.ask`, so that verdicts are cached, counted and traced.
        """

    def verify(self, offered: Any, checks: Checks) -> Evaluation:
        """Check a start solution, or one from a heuristic.

        Args:
            offered: The solution. If it has the wrong form, raise `InputError`.
            checks: What puts questions to the subproblems.
        """
        raise InputError(f"{type(self).__name__} takes no solutions from outside, since it does not define verify")

    def checkers(self, selection: Selection, options: ParallelOptions) -> int | None:
        """How many of the `workers` are processes for checks. A heuristic may need one for itself.

        Args:
            selection: The plugins of the run.
            options: Its options.
        """
        return options.workers

    def separates_first(self, run: Run) -> bool:
        """Whether the generators for fractional points see each candidate, so that a cut may spare the checks.

        Args:
            run: The run so far.
        """
        return False

    def combine(self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict]) -> Sequence[Verdict]:
        """The verdicts of one stage at one point, with the cuts that the master is to get. This may sum the cuts.

        Args:
            stage: The subproblems of the stage.
            verdicts: Their verdicts, in the same order.
        """
        return verdicts

    def separate(self, candidate: Candidate) -> Sequence[Cut]:
        """Cuts from a method of the problem's own, which then takes the place of the checks at a fractional point.

        Args:
            candidate: The point.
        """
        return ()

    def nogood(self, candidate: Candidate, failure: Failure, checks: Checks) -> Cut | None:
        """A cut that removes a rejected candidate, for when no generator gives one.

        Args:
            candidate: The rejected point.
            failure: The check that rejected it.
            checks: What puts questions to the subproblems.
        """
        links = checks.links[failure.subproblem]
        return nogood_on(links, failure, checks.core_of(failure)) if links.domains and not links.uncountable else None

    def point(self, solution: Any) -> Candidate | None:
        """A verified `solution` in the current master's variables. No cut may break its promise on this point."""
        return None

    def takes(self, subproblem: str, name: Any, value: float) -> bool:
        """Whether a plugin's question to a `subproblem` that names no variables may have the entry `name: value`."""
        return False

    def _statement(self, checks: Checks) -> Statement:
        """What tells this problem from others, after `prepare`."""
        return Statement(type(self).__name__, outlines(self.subproblems, checks.links))

    def result(self, run: Run) -> Result:
        """The result of `run` as it stands."""
        return Result.of(run)
