"""The total cost of the LP blocks as a function of the master's point, worked out no more exactly than is needed."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hybrid.classical.techniques.scenarios import Cluster, Scenario
from subproblems.budget import Budget
from subproblems.linear.program import Vector

# A cluster keeps so many dual vertices for each of its scenarios, and drops those that have served least recently.
_VERTICES, _MOST_VERTICES = 12, 768
# The first batch at a point has this share of the scenarios, and each later one doubles their number.
_BATCH = 1 / 32
# So few scenarios are sooner solved than bunched.
_FEW = 2


class Undecidable(Exception):
    """A scenario's LP has failed, or the time is up."""


@dataclass(eq=False)
class Trial:
    """What is known at a point. `constant + slope @ x` is a lower bound on the cost at every feasible `x`.

    If the point is not `feasible`, that expression is positive at it, and at most 0 at every feasible `x`.
    """

    point: Vector
    offset: int
    """The place in each cluster at which its batches start."""
    solved: int = 0
    """How many scenarios of each cluster have been solved here."""
    error: float = math.inf
    """An estimate, from the last batch, of how far the cost is above the bound. It is 0 once all are solved."""
    feasible: bool = True
    constant: float = -math.inf
    slope: Vector = field(default_factory=lambda: np.empty(0))
    values: dict[int, dict[int, Vector]] = field(default_factory=dict)
    """The solutions, by their cluster and their place in it."""

    @property
    def cost(self) -> float:
        """The bound at the point itself."""
        return float(self.constant + self.slope @ self.point) if self.feasible else math.inf


class Recourse:
    """An oracle with on-demand accuracy (de Oliveira and Sagastizábal 2014).

    Args:
        clusters: The scenarios.
        weights: Each block's weight in the objective.
        columns: The length of a point.
        each: Works like `map`, perhaps on several threads.
    """

    def __init__(
        self, clusters: Sequence[Cluster], weights: Vector, columns: int, each: Callable[..., Iterator[Any]]
    ) -> None:
        self._clusters, self._each = clusters, each
        self.width = max(len(cluster.members) for cluster in clusters)
        """The most scenarios in a cluster."""
        count, room = len(clusters), min(_VERTICES * self.width, _MOST_VERTICES)
        self._weights = np.zeros((count, self.width))
        for weight, cluster in zip(self._weights, clusters, strict=True):
            weight[: len(cluster.members)] = cluster.factors * weights[[member.block for member in cluster.members]]
        self._slopes, self._constants = np.zeros((count, room, columns)), np.full((count, self.width, room), -np.inf)
        self._constants[self._weights == 0] = 0
        self._served, self._filled, self._clock = np.zeros((count, room), int), 1, 0
        self._offset = 0
        self.solves = np.zeros((2, len(weights)), int)
        """For each block, how many of its scenarios' LPs were feasible, and how many infeasible."""

    def at(self, point: Vector) -> Trial:
        """A new trial."""
        return Trial(point, self._offset)

    def refine(self, trial: Trial, target: float, accuracy: float, budget: Budget) -> None:
        """Solve scenarios until the trial's cost reaches `target`, or its error is within `accuracy`."""
        if not trial.feasible or not trial.error:
            return
        known = self._estimate(trial)
        while trial.cost < target and trial.error > (accuracy if trial.cost > -math.inf else 0):
            count = min(max(trial.solved, math.ceil(_BATCH * self.width)), self.width - trial.solved)
            places = [(trial.offset + k) % self.width for k in range(trial.solved, trial.solved + count)]
            gains = list(self._each(partial(self._solve, trial, places, known, budget), range(len(self._clusters))))
            self._offset, trial.solved = places[-1] + 1, trial.solved + count
            for gain in gains:
                if isinstance(gain, tuple):
                    trial.feasible, (trial.constant, trial.slope) = False, gain
                    return
            self._filled = int(np.flatnonzero(self._served.any(axis=0)).max(initial=0)) + 1
            known, left = self._estimate(trial), self.width - trial.solved
            trial.error = max(sum(gains) * left / count, math.ulp(0)) if left else 0.0

    def solutions(self, trial: Trial) -> Iterator[tuple[Scenario, Vector]]:
        """The solution of each scenario that has been solved at the trial."""
        for number, values in trial.values.items():
            yield from ((self._clusters[number].members[place], own) for place, own in values.items())

    def _estimate(self, trial: Trial) -> Vector:
        """Give the trial the cut of each scenario's best vertex. Returns those vertices' values."""
        slopes, constants = self._slopes[:, : self._filled], self._constants[:, :, : self._filled]
        values = constants + (slopes @ trial.point)[:, None, :]
        best, cluster = values.argmax(axis=2), np.arange(len(slopes))[:, None]
        chosen = cluster, np.arange(self.width), best
        self._clock += 1
        self._served[cluster, best] = self._clock * np.isfinite(constants[chosen])
        trial.constant = float((self._weights * constants[chosen]).sum())
        trial.slope = np.tensordot(self._weights, slopes[cluster, best], 2)
        return np.asarray(values[chosen])

    def _solve(
        self, trial: Trial, places: list[int], known: Vector, budget: Budget, number: int
    ) -> float | tuple[float, Vector]:
        """Solve some scenarios of a cluster. Returns how much they cost over what was known, or a feasibility cut."""
        cluster, values, gain = self._clusters[number], trial.values.setdefault(number, {}), 0.0
        known = known[number, : (size := len(cluster.members))]
        for place in (place for place in places if place < size and place not in values):
            outcome, member = cluster.solve(place, trial.point, budget), cluster.members[place]
            if outcome.status not in ("optimal", "infeasible") or budget.expired():
                raise Undecidable
            self.solves[int(outcome.status == "infeasible"), member.block] += 1
            if outcome.status == "infeasible":
                slope = np.bincount(cluster.links, outcome.slope, len(trial.point)).astype(float)
                return float(cluster.constants(place, outcome).max()), slope
            values[place], links = outcome.values, trial.point[cluster.links]
            height, constants = float(outcome.slope @ links), cluster.constants(place, outcome)
            rises, noise = constants + height - known, 1e-12 * (abs(outcome.constant) + abs(height))
            if rises[place] > noise:
                slot = self._served[number].argmin()
                self._slopes[number, slot, cluster.links], self._constants[number, :size, slot] = (
                    outcome.slope,
                    constants,
                )
                self._served[number, slot], known = self._clock + 1, np.maximum(known, constants + height)
                gain += rises[place] * self._weights[number, place] if self._weights[number, place] else 0
            # The basis can be optimal only where its vertex is the best one known.
            others = np.flatnonzero(rises >= -noise).tolist() if cluster.credit > 0 else []
            if len(others := [other for other in others if other not in values]) > _FEW:
                solution = np.concatenate([outcome.values, links])
                values.update(cluster.bunch(place, solution, np.array(others), known[others]))
        return gain
