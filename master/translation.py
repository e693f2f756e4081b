"""What SCIP is given of a master's numbers: its rows and its cuts, after the pipeline."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, pairwise
from typing import Any, TypeAlias

import numpy as np
from pyscipopt import Model

from cuts.cut import Cut
from master.indicators import NoRoom
from master.numerics import pipeline
from master.numerics.objective import Objective, tidy
from master.numerics.ranges import Ranges
from master.numerics.tightening import with_implied_bounds, with_small_big_ms, without_faint_terms
from master.scip.editing import Editor
from master.scip.rows import is_open
from master.scip.settings import Distrust
from master.stated import Stated, with_cuts
from subproblems.linear.program import Mask, Program
from subproblems.links import Domain

Row: TypeAlias = tuple[Sequence[Any], Sequence[float], float, float]
"""Names, their coefficients, and the two sides."""

# A cut whose numbers are between these needs none of the steps.
_PLAIN = 1e-3, 2e3
# The scales are worked out again when a cut is this many times further from ordinary sizes than any before it.
_FURTHER = 2.0**6
_SAMPLE = 100


class Translation:
    """A variable that has `moved` is `shift + scale * x` for SCIP's `x`. Only a custom master's variables move."""

    def __init__(self, model: Model, domain: Callable[[Any], Domain]) -> None:
        self._model, self._domain = model, domain
        self.moved: dict[Any, tuple[float, float]] = {}
        self.domains: dict[Any, Domain] = {}
        """The stated domains of the variables that have moved, and of those that a cut has named."""
        self.ranges, self._distrust = Ranges(), Distrust(model)
        self._stated: Stated | None = None
        self._scalable: set[Any] = set()
        self._sample: deque[Cut] = deque(maxlen=_SAMPLE)
        self._oddest, self._wanted = 1.0, dict[Any, float]()
        self._rule: Objective | None = None

    def begin(self, stated: Stated, editor: Editor) -> None:
        """Put the stated rows and variables through the pipeline, as far as `editor` may change them."""
        self._editor, program, names = editor, stated.program, list(stated.column)
        movable = editor.movable
        shift = pipeline.origin(with_implied_bounds(program), movable) if _has_far_bounds(program) else 0 * program.cost
        shift = shift if shift.any() and editor.is_private else 0 * shift
        self._stated, self._program = stated, with_small_big_ms(pipeline.recentred(program, shift))
        self.ranges.note_rows(self._program, stated.labels, stated.row_names)
        self._scalable = set(compress(names, movable & ~program.integer))
        if self._program is not program:
            self._move({names[k]: (tidy(shift[k]), 1.0) for k in np.flatnonzero(shift).tolist()}, self._program)
        if self._scalable or self.ranges.excess:
            self._wanted = self._scales(self._program)
            self.settle(always=bool(self.ranges.excess))
        self._distrust.big_ms(self._program, self._costs(names))
        self._distrust.height(np.abs(self._program.value).max(initial=0))
        self._distrust.objective()

    def rule(self, stated: Objective) -> Objective:
        """The `stated` rule, for the objective as SCIP has it now."""
        if self._rule is None:
            return stated
        constant = stated.constant + self._rule.constant
        return replace(stated, constant=constant, scale=self._rule.scale, error=self._rule.error)

    def settle(self, *, always: bool = False) -> bool:
        """Rescale the model, if cuts have called for that, and return whether so. It must be between two searches."""
        wanted, self._wanted = self._wanted, {}
        if not wanted and not always:
            return False
        program, ratio = self._editor.program(), np.ones(len(self._editor.variables))
        for name, scale in wanted.items():
            ratio[self._column(name)] = scale / self.moved.get(name, (0, 1))[1]
        moves = {name: (self.moved.get(name, (0, 1))[0], scale) for name, scale in wanted.items()}
        self._move(moves, without_faint_terms(pipeline.scaled(program, ratio)))
        return True

    def is_plain(self, cut: Cut) -> bool:
        """Whether SCIP can have `cut` as it is, with no call to `rows`."""
        sizes = list(map(abs, cut.terms.values())) or [1]
        plain = _PLAIN[0] <= min(sizes) and max(sizes) <= _PLAIN[1] * min(1, *sizes) and abs(cut.rhs) <= 50 * _PLAIN[1]
        return plain and not 0 < abs(cut.rhs) < _PLAIN[0] and not self._wanted and self._stays(cut)

    def rows(self, cuts: Sequence[Cut], *, widened: bool = False) -> Iterator[Row]:
        """The cuts on SCIP's values of their variables. In mid-search, one that calls for new scales is `NoRoom`.

        Where no second opinion is possible, a cut outside the range is `widened` by ten times SCIP's tolerance.
        """
        names = list(dict.fromkeys(name for cut in cuts for name in cut.terms))
        self.domains.update({name: self._domain(name) for name in names if name not in self.domains})
        lower, upper, integer = np.array([self.domains[name] for name in names], float).reshape(-1, 3).T
        program = Program.unconstrained(lower, upper, integer > 0)
        program = with_cuts(program, cuts, {name: k for k, name in enumerate(names)})
        program = with_small_big_ms(pipeline.recentred(program, self._frame(names)[0]))
        self.ranges.note_cuts(program, names, cuts)
        self._distrust.big_ms(program, self._costs(names))
        self._review(program, names, cuts)
        if self._wanted and not is_open(self._model):
            raise NoRoom
        self.settle()
        program = without_faint_terms(pipeline.scaled(program, self._frame(names)[1]))
        self._distrust.height(height := np.abs(program.value).max(initial=0))
        if widened and height > 5e6:
            program = replace(program, lhs=program.lhs - 1e-5 * height, rhs=program.rhs + 1e-5 * height)
        members, weights = [names[k] for k in program.index.tolist()], program.value.tolist()
        spans = zip(pairwise(program.start.tolist()), program.lhs.tolist(), program.rhs.tolist(), strict=True)
        return ((members[first:end], weights[first:end], lhs, rhs) for (first, end), lhs, rhs in spans)

    def extension(self, program: Program, names: Sequence[Any]) -> tuple[Program, pipeline.Frame]:
        """Rows on new variables, and in their last columns on these `names`, for SCIP. No variable moves after this."""
        own = np.arange(len(program.cost)) < len(program.cost) - len(names)
        shift, scale = pipeline.origin(with_implied_bounds(program), own), np.ones(len(own))
        shift[~own], scale[~own] = self._frame(names)
        program, self._scalable, self._wanted = with_small_big_ms(pipeline.recentred(program, shift)), set(), {}
        costs = np.append(own[own] & False, self._costs(names))
        # A row with a cost variable is judged as the objective that it stands for.
        plain = np.flatnonzero(np.bincount(program.row_of_entry, costs[program.index], len(program.lhs)) == 0)
        if not self.ranges.excess:
            labels = ["of a kept block"] * max(len(own), len(plain))
            self.ranges.note_rows(program.part(plain, np.arange(len(own))), labels, labels)
        self._distrust.big_ms(program, costs)
        sizes = pipeline.sizes(pipeline.scaled(program, scale), movable := own & ~program.integer)
        if not pipeline.are_ordinary(sizes):
            oddest = sizes.max() if sizes.max() > pipeline.LARGE else sizes.min()
            self.ranges.excess = self.ranges.excess or f"a kept block has values of about {oddest:.0e}"
            scale *= pipeline.scales(sizes, movable)
        program = without_faint_terms(pipeline.scaled(replace(program, cost=0 * program.cost), scale))
        self._distrust.height(np.abs(program.value).max(initial=0))
        self._distrust.renew()
        return program, pipeline.Frame(shift, scale)

    def _stays(self, cut: Cut) -> bool:
        return not self.moved or self.moved.keys().isdisjoint(cut.terms)

    def _costs(self, names: Sequence[Any]) -> Mask:
        return np.array([name in self.ranges.costs for name in names], bool)

    def _frame(self, names: Iterable[Any]) -> Any:
        return np.array([self.moved.get(name, (0, 1)) for name in names], float).reshape(-1, 2).T

    def _review(self, program: Program, names: Sequence[Any], cuts: Sequence[Cut]) -> None:
        """Work the scales out again, if these cuts give some variable values that are far from ordinary."""
        scalable = np.array([name in self._scalable for name in names], bool)
        if self._stated is None or not scalable.any():
            return
        self._sample += cuts[-_SAMPLE:]
        if (oddity := _oddity(program, scalable, self._frame(names)[1])) > self._oddest:
            self._oddest = _FURTHER * oddity
            known = self._stated.with_cuts(list(self._sample))
            self._wanted = self._scales(
                with_small_big_ms(pipeline.shifted(known.program, self._frame(known.column)[0]))
            )
            self._oddest = 1.0 if self._wanted else self._oddest

    def _scales(self, program: Program) -> dict[Any, float]:
        """New scales for the variables, or none if their values in SCIP are ordinary as it is."""
        assert self._stated is not None
        names = [name for name in self._stated.column if name in self._scalable]
        places, scalable = list(map(self._column, names)), np.zeros(len(program.cost), bool)
        scalable[places] = True
        sizes = pipeline.sizes(program, scalable)
        if pipeline.are_ordinary(sizes[places] / self._frame(names)[1]) or not self._editor.is_private:
            return {}
        self.ranges.note_scaled([self._stated.labels[k] for k in places], names, sizes[places])
        return dict(zip(names, pipeline.scales(sizes, scalable)[places].tolist(), strict=True))

    def _column(self, name: Any) -> int:
        assert self._stated is not None
        return self._stated.column[name]

    def _move(self, moves: Mapping[Any, tuple[float, float]], program: Program) -> None:
        """Give SCIP `program`, in which these variables have moved, and the objective to go with it."""
        assert self._stated is not None
        self.domains.update({name: self._domain(name) for name in moves})
        self.moved.update(moves)
        cost, frame = self._stated.program.cost, self._frame(list(self._stated.column))
        terms = [tidy(weight) * tidy(shift) for weight, shift in zip(cost.tolist(), frame[0].tolist(), strict=True)]
        constant = sum(terms) if all(type(term) is int for term in terms) else math.fsum(terms)
        self.ranges.note_costs(cost * frame[1], self._stated.labels)
        self._rule = replace(self._editor.write(program, cost * frame[1]), constant=constant)
        self._distrust.objective()


def _has_far_bounds(program: Program) -> bool:
    numbers = np.abs(np.concatenate([program.lower, program.upper, program.lhs, program.rhs]))
    return bool(numbers[numbers < np.inf].max(initial=0) > _PLAIN[1])


def _oddity(program: Program, scalable: Mask, scale: Any) -> float:
    """By what factor the cuts put the values of their scalable variables outside the ordinary ones."""
    rows, count, entries = program.row_of_entry, len(program.lhs), np.abs(program.value * scale[program.index])
    own, side = scalable[program.index], np.abs(np.where(np.isinf(program.lhs), program.rhs, program.lhs))
    size, strongest = side.copy(), np.zeros(count)
    np.maximum.at(size, rows[~own], entries[~own])
    np.maximum.at(strongest, rows[own], entries[own])
    told = (size > 0) & (strongest > 0)
    if not told.any():
        return 0.0
    values = size[told] / strongest[told]
    # A faint slope on a variable with no bound would be lost.
    endless = own & np.isinf(program.upper - program.lower)[program.index]
    faint = (strongest[rows] / entries)[endless].max(initial=0) / 2**20
    return float(max(values.max() / pipeline.LARGE, pipeline.SMALL / values.max(), faint))
