"""No-goods and cost no-goods, which serve any subproblem on binary or bounded integer variables."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from cuts.context import Context
from cuts.copies import mirrored
from cuts.cut import Cut, cut_of_any_size
from cuts.generator import cut_generator
from cuts.names import at_least
from subproblems.links import Links
from subproblems.subproblem import Failure, Name, Question
from subproblems.verdict import Feasible, Infeasible, LowerBound


@cut_generator
def nogood(context: Context, effort: int | None = None, frugal: bool = True) -> Iterator[Cut]:
    """Some variable of an infeasible core must change.

    Each test that shrinks the core is given `effort`. If `frugal`, cores are shrunk only as often as that pays.
    """
    if context.failure and isinstance(context.failure.verdict, Infeasible):
        yield from _on_core(context, context.failure, effort, frugal)


@cut_generator
def cost_nogood(context: Context, effort: int | None = None, frugal: bool = True) -> Iterator[Cut]:
    """The cost stands until some variable of a core changes.

    This is the integer L-shaped cut. The parameters are those of `nogood`.
    """
    if context.failure and not isinstance(context.failure.verdict, Infeasible):
        yield from _on_core(context, context.failure, effort, frugal)


def nogood_on(links: Links, failure: Failure, core: Question) -> Cut:
    """changes >= 1 for an infeasible verdict. For a cost: the cost variable >= cost - (cost - least) * changes.

    With no change the subproblem is asked the same question, or a harder one. With any, the second cut says no more
    than that the cost variable is at least its lower bound. A link with a saving counts with that in place of
    cost - least, as in the cut of Tran, Araujo and Beck (2016).
    """
    verdict, core = failure.verdict, _with_zeros(links, failure, core)
    if isinstance(verdict, Infeasible):
        terms, constant = _changes(links, core, 1, {})
        return Cut(terms, ">=", 1 - constant, "nogood")
    cost, variable = max(verdict.cost or 0, links.cost_lower_bound), links.subproblem.cost
    # Savings are counted from the whole question, so they say nothing of a core.
    savings = verdict.savings if verdict.savings and len(core) == len(_whole(links, failure)) else {}
    terms, constant = _changes(links, core, cost - links.cost_lower_bound, savings)
    terms[variable] = terms.get(variable, 0) + 1
    return cut_of_any_size(terms, cost - constant, "savings" if savings else "cost_nogood")


def _on_core(context: Context, failure: Failure, effort: int | None, frugal: bool) -> Iterator[Cut]:
    links, questions = context._links, context._questions
    if not links.domains or context.cut_by_check or not links.core(failure).keys().isdisjoint(links.uncountable):
        return
    for failed, core in _cores(context, failure, partial(questions.core, effort=effort, frugal=frugal)):
        questions.attribute(failed.subproblem, core)
        yield nogood_on(links, failed, core)
        for twin in questions.twins(failure.subproblem):
            if found := mirrored(failed, _with_zeros(links, failed, core), links, twin):
                questions.attribute(twin.subproblem.name, found[1])
                yield nogood_on(twin, *found)


def _cores(
    context: Context, failure: Failure, shrink: Callable[[Failure], Question]
) -> Iterator[tuple[Failure, Question]]:
    """What to cut: a verdict, and the values that it rests on."""
    links, verdict = context._links, failure.verdict
    if isinstance(verdict, Infeasible):
        yield failure, shrink(failure)
    elif len(verdict._parts) > 1 and _adds_up(context):
        # Each part keeps its cost until its own core changes, so that cost is the most that one of its links saves.
        savings: dict[Name, float] = {}
        for part in verdict._parts:
            cost, own = max(0, part.verdict.cost), part.verdict.savings or {}
            savings |= {name: own.get(name, cost) for name in (part.question if own else shrink(part) if cost else ())}
        core = {name: value for name, value in failure.question.items() if name in savings}
        yield Failure(failure.subproblem, core, LowerBound(verdict.cost or 0, savings=savings)), core
    elif not verdict.savings or links.uncountable:
        yield Failure(failure.subproblem, failure.question, verdict._noting(savings=None)), shrink(failure)
    else:
        yield failure, _whole(links, failure)
        if verdict.core is not None:
            yield Failure(failure.subproblem, failure.question, verdict._noting(savings=None)), links.core(failure)


def _adds_up(context: Context) -> bool:
    """Whether taking links from a part can only lower its cost, and to no less than 0."""
    links = context._links
    if len(links.removable) < len(links.domains) or links.uncountable:
        return False
    empty = context.ask(links.subproblem.name, {})
    return isinstance(empty, Feasible) and not empty.cost


def _with_zeros(links: Links, failure: Failure, core: Question) -> Question:
    """Where nothing can be shrunk, the core is the question itself, which leaves its zeros out."""
    if failure.verdict.core is None and not links.subproblem.monotone:
        return {name: core.get(name, 0) for name in links.domains}
    return core


def _whole(links: Links, failure: Failure) -> Question:
    return links.core(Failure(failure.subproblem, failure.question, Infeasible()))


def _changes(
    links: Links, core: Question, weight: float, savings: Mapping[Name, float]
) -> tuple[dict[Name, float], float]:
    """The terms and the constant of a sum over the variables that move in a direction that could help.

    A variable n with value v adds `weight` times 1 - [n >= v] for moving down, and times [n >= v + 1] for moving up.
    """
    if links.sets and not savings:
        return dict.fromkeys(core, -weight), weight * len(core)
    terms: dict[Name, float] = {}
    constant: float = 0
    for name, value in core.items():
        direction, (least, most, _) = links.directions.get(name), links.domains[name]
        binary = least == 0 and most == 1
        if direction != "up" and value > least:
            # A saving is for going to 0. It covers going part of the way only if that cannot help more.
            saves = name in savings and least >= 0 and (value == 1 or direction == "down")
            fall = min(weight, savings[name]) if saves else weight
            terms[name if binary else at_least(name, value)] = -fall
            constant += fall
        if direction != "down" and value < most:
            terms[name if binary else at_least(name, value + 1)] = weight
    return terms, constant


BUILTIN = (nogood, cost_nogood)
