"""Answers a generator's questions, and shrinks its cores, without trusting it or the strengthener."""

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import Any

from cuts.candidate import Candidate
from cuts.names import name_text
from cuts.strengthen import NamedStrengthener
from cuts.strengthen.deletion import deletion
from cuts.strengthen.none import none
from hybrid.engine.checks import Checks
from hybrid.engine.problem import Problem
from hybrid.plugins.faults import FAULTS, blame, fault
from hybrid.state.events import Stop
from hybrid.state.run import Run
from hybrid.state.stats import GeneratorStats
from instances.errors import InputError, unknown, whole_number
from instances.names import quoted
from master.errors import PluginError
from master.numerics.objective import tidy
from subproblems.links import Links
from subproblems.subproblem import Failure, Question
from subproblems.verdict import Infeasible, Undecided, Verdict

# A subproblem may make a ring, or a job, for each unit of a value.
_LARGEST_VALUE = 10**6
# Shrinking that is frugal has a credit of tests. Each test costs 1. Each failure earns `_EARNED`, and each variable
# that a core drops earns the second number below; the first is the credit at the start. Costs change with nearly
# every variable, so shrinking them seldom pays, while a small infeasible core is what makes the method work.
_EARNED = 0.25
_FOR_INFEASIBLE, _FOR_COST = (200, 10), (30, 2)
# Tests stop once they have had this share of the run, and much sooner for a candidate that is far from the bound.
_SHRINKING, _SHRINKING_FAR = 0.6, 0.3
# A core is left as it is once so many more of its tests have run out of time than have made it smaller.
_TIMEOUTS = 4


class Questions:
    """One generator's access to the subproblems. Once the run is over it raises Stop, which ends the generator."""

    def __init__(
        self, problem: Problem, checks: Checks, strengthen: NamedStrengthener, run: Run, stats: GeneratorStats
    ) -> None:
        self._problem, self._checks, self._strengthen = problem, checks, strengthen
        self._run, self._budget, self._stats, self.links = run, run.budget, stats, checks.links
        self._balance = 0.0
        self._failure: Failure | None = None
        self._origin: tuple[str, Question] | None = None
        self._share = _SHRINKING

    def begin(self, candidate: Candidate, failure: Failure | None) -> None:
        """Take note of what the generator is about to be called for."""
        self._failure, self._origin = failure, None
        self._share = _SHRINKING_FAR if candidate.can_wait else _SHRINKING

    def attribute(self, subproblem: str, core: Question) -> None:
        """Say what the next cuts rest on."""
        self._origin = subproblem, core

    def origin(self) -> tuple[str | None, Question | None]:
        """The failed subproblem, and the core that the generator has just been given, or else the whole question."""
        if self._origin or self._failure is None:
            return self._origin or (None, None)
        return self._failure.subproblem, self._checks.core_of(self._failure)

    def ask(self, subproblem: str, question: Question, effort: int | None) -> Verdict:
        """The verdict on a question, if it is one that the subproblem takes."""
        if subproblem not in self.links:
            raise unknown("subproblem", subproblem, self.links)
        if not isinstance(question, Mapping):
            raise InputError(f"a question maps variables to their values, and {quoted(question)} does not")
        links = self.links[subproblem]
        entries = {name: self._value(links, name, value) for name, value in question.items()}
        if links.domains:
            entries = {name: value for name, value in entries.items() if value}
        return self._ask(subproblem, entries, _effort(effort))

    def twins(self, subproblem: str) -> list[Links]:
        """The other copies of a subproblem."""
        return self._checks.twins(subproblem)

    def core(self, failure: Failure, effort: int | None, *, frugal: bool = False) -> Question:
        """The strengthener's core if that is proved to fail, and otherwise the check's own, or the whole question."""
        first, reward = _FOR_INFEASIBLE if isinstance(failure.verdict, Infeasible) else _FOR_COST
        self._balance += _EARNED
        # A strengthener other than the default was asked for, and so is always used.
        skip = self._strengthen is none or (frugal and self._strengthen is deletion and self._balance < -first)
        core = self._checks.core_of(failure)
        skip = skip or (self._failure is not None and self._failure.verdict._shrunk)
        if not skip and (easiest := self.links[failure.subproblem].easiest(failure.question)) is not None:
            asked, size = self._checks.calls(failure.subproblem), len(core)
            core = self._shrink(failure, core, easiest, _effort(effort))
            spent = self._checks.calls(failure.subproblem) - asked
            self._balance = min(first, self._balance + reward * (size - len(core)) - spent)
        self._stats.add_core(len(core))
        if failure is self._failure:
            self.attribute(failure.subproblem, core)
        return dict(core)

    def _shrink(self, failure: Failure, start: Question, easiest: Mapping[Any, float], effort: int | None) -> Question:
        """A core within `start`. Each test keeps the variables with no direction at the values that they have."""
        strengthen, links = self._strengthen, self.links[failure.subproblem]
        values = {name: start[name] for name in easiest if name in start}
        eased = {name: value for name, value in {**failure.question, **easiest}.items() if value}
        proved, explained, patience = start, failure.verdict.core is not None, _TIMEOUTS
        # A test needs to know only whether the cost is reached.
        limit = math.inf if isinstance(failure.verdict, Infeasible) else failure.verdict.cost or 0

        def fails_at(core: Mapping[Any, float]) -> bool | None:
            nonlocal proved, explained, patience
            if patience <= 0:
                return None
            question = {**eased, **core}
            if links.sets:
                question = {name: 1 for name in failure.question if name in core}
            elif links.domains:
                question = {name: value for name in links.domains if (value := question.get(name))}
            verdict = self.probe(failure.subproblem, question, effort, limit)
            patience -= bool(verdict._retry_with)
            if (outcome := _as_bad(verdict, failure)) and not isinstance(verdict, Undecided):
                patience += 1
                proved, explained = links.core(Failure(failure.subproblem, question, verdict)), verdict.core is not None
            return outcome

        def fails(names: list[Any]) -> bool | None:
            # A check's own core spares the tests of all that it leaves out.
            if explained and (values.keys() & proved).issubset(names):
                return True
            return fails_at({name: values[name] for name in names})

        try:
            kept = set(strengthen.function(list(values), fails, self._budget.with_effort(effort)))
        except Stop:
            raise
        except FAULTS as error:
            raise blame("strengthener", strengthen.name, strengthen.function, error)  # noqa: B904
        if strangers := kept - values.keys():
            raise self._fault(f"returned {name_text(strangers.pop())}, which is not one of its elements")
        if len(kept) == len(values) and not explained:
            proved = start
        elif not kept.issuperset(values.keys() & proved) and fails([n for n in values if n in kept]) is False:
            raise self._fault(f"returned a core that does not fail: {', '.join(sorted(map(name_text, kept))) or '[]'}")
        # An integer variable may fail well short of the value that it has. Bisection finds where.
        for name in values if links.domains and not links.sets else ():
            passes = easiest[name]
            while abs(proved.get(name, passes) - passes) > 1:
                middle = (proved[name] + passes) // 2
                if not fails_at({**proved, name: middle}):
                    passes = middle
        if len(proved) > len(start):
            return start
        return {name: proved[name] for name in (*start, *proved) if name in proved}

    def probe(self, name: str, question: Question, effort: int | None = None, cost_limit: float = math.inf) -> Verdict:
        """A verdict that no proof needs. The check is short, and is not made once shrinking has had its share."""
        if self._budget.expired():
            raise Stop
        pace, start = self._problem.pace, self._run.seconds
        if not pace.allows("shrinking", self._share, self._run):
            return Undecided()
        ask = partial(self._checks.ask_all, [(name, question)], effort, cost_limits={name: cost_limit}, witness=False)
        (verdict,), retry_with = self._checks.within(pace.seconds, ask)
        if retry_with:
            pace.ran_out()
        pace.charge("shrinking", self._run.seconds - start)
        return verdict

    def _value(self, links: Links, name: Any, value: Any) -> float:
        part = links.subproblem
        if not links.domains:
            number: float = _whole(name, value)
            taken = self._problem.takes(part.name, name, number)
        elif not isinstance(value, float | int | Real):
            raise InputError(f"in a question, {name_text(name)} must be a number, not {quoted(value)}")
        else:
            number, domain = tidy(float(value)), links.domains.get(name)
            taken = domain is not None and (
                (not number or domain.least - 1e-6 <= number <= domain.most + 1e-6)
                and (part.fractional or not domain.integer or isinstance(number, int))
            )
        if not taken:
            raise InputError(f"subproblem {part.name!r} cannot be asked about {name_text(name)} = {number}")
        return number

    def _ask(self, subproblem: str, question: Question, effort: int | None) -> Verdict:
        if self._budget.expired():
            raise Stop
        return self._checks.ask(subproblem, question, effort)

    def _fault(self, problem: str) -> PluginError:
        return fault("strengthener", self._strengthen.name, self._strengthen.function, problem)


def _as_bad(verdict: Verdict, failure: Failure) -> bool | None:
    """Whether a verdict is as bad as the one that failed."""
    if isinstance(verdict, Undecided):
        return None
    failed = failure.verdict
    if not isinstance(verdict, Infeasible) and not isinstance(failed, Infeasible):
        as_bad = verdict.cost is not None and failed.cost is not None and verdict.cost >= failed.cost
        return as_bad or (None if verdict._retry_with else False)
    return isinstance(verdict, Infeasible)


def _effort(effort: int | None) -> int | None:
    # The kernels count search nodes in 64 bits.
    return None if effort is None else min(whole_number("effort", effort, 0), 2**62)


def _whole(name: Any, value: Any) -> int:
    if isinstance(value, int | Real) and 0 <= float(value) <= _LARGEST_VALUE and float(value).is_integer():
        return int(float(value))
    raise InputError(
        f"in a question, {name_text(name)} must be a whole number from 0 to {_LARGEST_VALUE:,}, not {quoted(value)}"
    )
