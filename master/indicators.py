"""The binaries [n >= k] of bounded integer variables, made when a cut first names them."""

from collections.abc import Callable, Iterable
from typing import Any

from pyscipopt import Model, Variable

from master.scip.rows import add_either, is_open
from master.scip.settings import solve_every_lp

Constrain = Callable[[Iterable[tuple[Variable, float]], float | None, float | None], None]
_LEAST_SPARE = 32
# Over a wider range, a row that ties a binary to its variable would have a big-M that SCIP cannot be trusted with.
_WIDEST = 100_000


class NoRoom(Exception):
    """A cut needs a change to the model, such as a new variable, so the search must start again."""


class Indicators:
    """SCIP's plugins do not expect new variables in mid-search, so a search draws on spare ones made before it."""

    def __init__(self, model: Model, constrain: Constrain) -> None:
        self._model, self._constrain = model, constrain
        self._made: dict[Any, Variable] = {}
        self._spare: list[Variable] = []
        self._ran_out = False
        self._of_search: list[tuple[Variable, Variable, int, bool]] = []
        self.all: list[Variable] = []

    def get(self, name: Any, variable: Variable, k: int, least: int, most: int) -> Variable:
        """The binary of this name, which is [variable >= k], where `least < k <= most`."""
        if name not in self._made:
            searching = not is_open(self._model)
            if not self._spare and searching:
                self._ran_out = True
                raise NoRoom
            self._made[name] = binary = self._spare.pop() if searching else self._new()
            self._tie(binary, variable, k, least, most)
        return self._made[name]

    def reserve(self, count: int) -> None:
        """Have so many spare binaries. This is possible only between searches."""
        self._spare += [self._new() for _ in range(count - len(self._spare))]

    def reopen(self) -> None:
        """State again what ended with the last search, and make more room if that ran out."""
        while self._of_search:
            self._imply(*self._of_search.pop())
        if self._ran_out:
            self._ran_out = False
            self.reserve(max(_LEAST_SPARE, 3 * len(self._made)))

    def _new(self) -> Variable:
        self.all.append(self._model.addVar(vtype="B"))
        self._model.chgVarBranchPriority(self.all[-1], -1)
        # With no LP to show which binaries matter, SCIP would branch on all the spare ones.
        solve_every_lp(self._model)
        return self.all[-1]

    def _tie(self, binary: Variable, variable: Variable, k: int, least: int, most: int) -> None:
        if k - least > _WIDEST:
            self._imply(binary, variable, k, True)
        else:
            self._constrain([(variable, 1), (binary, least - k)], least, None)
        if most - k > _WIDEST:
            self._imply(binary, variable, k, False)
        else:
            self._constrain([(variable, 1), (binary, k - 1 - most)], None, k - 1)

    def _imply(self, binary: Variable, variable: Variable, k: int, value: bool) -> None:
        """Where the binary has this value, so has [variable >= k]. SCIP enforces that by propagation and branching."""
        if not is_open(self._model):
            self._of_search.append((binary, variable, k, value))
        if value:
            add_either(self._model, at_most=(binary, 0), at_least=(variable, k))
        else:
            add_either(self._model, at_most=(variable, k - 1), at_least=(binary, 1))
