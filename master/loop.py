"""The Benders loop as a master and its search see it."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from cuts.candidate import Candidate
from cuts.cut import Cut


class Loop(Protocol):
    """What a master may ask of the run. Every objective and bound here is that of a minimisation."""

    @property
    def cutoff(self) -> float:
        """Only points with an objective below this are of interest. It falls as solutions are found."""

    def evaluate(self, candidate: Candidate) -> tuple[Sequence[Cut], float]:
        """Put a candidate to the subproblems. If it leads to a better solution, `cutoff` falls.

        Returns the cuts, and a lower bound on the solutions that share the candidate's integer values.

        Args:
            candidate: A point that is integral, at least in the master's `early` variables.
        """

    def separate(self, candidate: Candidate) -> Sequence[Cut]:
        """Cuts that remove the fractional point `candidate`."""

    def advance(self, nodes: int, bound: float) -> bool:
        """Report `nodes` more search nodes and a proved `bound`, and let heuristics run. Returns whether to go on."""


class Decision(NamedTuple):
    """What became of a candidate. A solution shows as a lower cutoff.

    Args:
        cuts: The cuts that the master must keep.
        bound: A lower bound on the solutions that share the candidate's integer values.
        later: Whether the search is to put the candidate's node back among the open ones, if no cut is new.
    """

    cuts: Sequence[Cut] = ()
    bound: float = -math.inf
    later: bool = False


class Judge(Loop, Protocol):
    """The loop as a search sees it."""

    @property
    def asks_subproblems(self) -> bool:
        """Whether `decide` does. If not, it wants the master's own optimum, and takes only integral candidates."""

    def decide(self, candidate: Candidate) -> Decision:
        """`evaluate`, for a search that can come back to a candidate."""
