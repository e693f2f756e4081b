"""The CP subproblem: is there a design, capacities included, with each node on at most so many rings?"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from instances.sonet.instance import Instance, Node
from subproblems.budget import Budget
from subproblems.sonet.arrays import Arrays
from subproblems.sonet.assignment_kernel import FOUND, NONE, Search
from subproblems.verdict import Feasible, Infeasible, Undecided, Verdict

AssignmentCheck: TypeAlias = Callable[[Mapping[Node, int], Budget], Verdict]
"""Takes the most rings that each node may be on; a node left out has no limit. The instance's ring limit holds.

The witness is a list of rings, each a list of nodes, between which the demands can be split. Infeasible means
that the search was exhausted. The question is monotone: a no also refutes all lower limits.
"""


def assignment_check(instance: Instance, back_end: str) -> AssignmentCheck:
    """The check for `instance`. python-constraint is imported only if it is the back end."""
    if back_end == "native":
        return NativeAssignment(instance)
    from subproblems.sonet.constraint_model import Assignment

    return Assignment(instance)


class NativeAssignment:
    """The check on the compiled search."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._arrays = instance, Arrays(instance)
        self._own_rings = [instance.rings_for(volume) for volume in instance.demands.values()]
        self._all_own_rings = sum(self._own_rings)
        self._search = Search(self._arrays)

    def __call__(self, limits: Mapping[Node, int], budget: Budget) -> Verdict:
        instance, arrays = self._instance, self._arrays
        if instance.max_nodes < 2 and instance.demands:
            return Infeasible()
        numbered = {instance.position[node]: limit for node, limit in limits.items()}
        # With rings to spare, a pair of unlimited nodes can have rings of its own, and the search leaves it out.
        # Every other ring holds a limited node.
        rings = sum(numbered.values())
        spare = instance.rings is None or instance.rings >= rings + self._all_own_rings
        if not spare and instance.rings is not None:
            rings = instance.rings
        try:
            outcome = self._search.run(numbered, rings, spare, budget)
        except RecursionError:
            return Undecided()
        if outcome != FOUND:
            return Infeasible() if outcome == NONE else Undecided()
        witness = [[instance.nodes[i] for i in ring] for ring in self._search.rings()]
        if spare:
            for pair, copies in zip(arrays.pairs, self._own_rings, strict=True):
                if pair[0] not in limits and pair[1] not in limits:
                    witness += [list(pair)] * copies
        return Feasible(witness)
