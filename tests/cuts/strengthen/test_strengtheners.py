"""One suite for every strengthener. The elements fail if they hold one of a few hidden conflicts."""

import math
import random
from functools import partial

import pytest

import hybrid
from cuts.strengthen.builtin import STRENGTHENERS

NAMES = [strengthener.name for strengthener in STRENGTHENERS]
BY_NAME = dict(zip(NAMES, STRENGTHENERS, strict=True))
IRREDUCIBLE = ["deletion", "additive", "quickxplain", "dfbs"]
every = pytest.mark.parametrize("name", NAMES)


def problems(rng):
    """Some have no elements, and some have an empty conflict."""
    for size in [*range(11)] * 20:
        elements = rng.sample(range(size), size)
        sizes = [min(size, rng.choice([0, *[1, 2, 3, 4, 5] * 4])) for _ in range(rng.randint(1, 4))]
        yield elements, [frozenset(rng.sample(elements, k)) for k in sizes]


def holds_one(part, conflicts):
    return any(conflict <= set(part) for conflict in conflicts)


def test_the_six_are_there():
    assert NAMES == ["none", "greedy", "deletion", "additive", "quickxplain", "dfbs"]


@every
def test_the_core_fails_and_is_irreducible_where_promised(name):
    for elements, conflicts in problems(random.Random(name)):
        before, case = list(elements), (elements, conflicts)
        core = BY_NAME[name](elements, partial(holds_one, conflicts=conflicts), hybrid.Budget())
        assert elements == before, case
        assert len(set(core)) == len(core) and set(core) <= set(elements) and holds_one(core, conflicts), case
        if name in IRREDUCIBLE:
            assert not any(holds_one(set(core) - {element}, conflicts) for element in core), case


@every
def test_with_undecided_tests_and_a_budget_the_core_is_still_proved(name):
    rng = random.Random(name)
    for elements, conflicts in problems(rng):
        assert_the_core_is_proved(name, elements, conflicts, rng, tests=rng.randint(0, rng.choice([3, 30])))


def assert_the_core_is_proved(name, elements, conflicts, rng, tests):
    budget, proved, made = hybrid.Budget(), [set(elements)], []

    def fails(part):
        assert not budget.expired()
        made.append(part)
        if len(made) > tests:
            budget.stop.set()
        if rng.random() < 0.4:
            return None
        if holds_one(part, conflicts):
            proved.append(set(part))
        return holds_one(part, conflicts)

    assert set(BY_NAME[name](elements, fails, budget)) in proved, (elements, conflicts, made)


@every
def test_an_undecided_test_keeps_the_element(name):
    assert sorted(BY_NAME[name](list(range(7)), lambda part: None, hybrid.Budget())) == list(range(7))


def test_greedy_stops_at_the_first_element_that_must_stay():
    assert BY_NAME["greedy"](list(range(6)), lambda part: {2, 4} <= set(part), hybrid.Budget()) == [2, 3, 4, 5]


@pytest.mark.parametrize("name", ["quickxplain", "dfbs"])
def test_halving_needs_few_tests_for_a_small_core(name):
    made = []
    core = BY_NAME[name](list(range(1024)), lambda part: made.append(1) or {300, 900} <= set(part), hybrid.Budget())
    assert sorted(core) == [300, 900] and len(made) <= 4 * math.log2(1024)


@every
@pytest.mark.parametrize("seed", range(3))
def test_each_gives_the_same_optimum(name, seed):
    instance = hybrid.generate(7, 12, seed=seed, max_nodes=4)
    result = hybrid.solve(instance, strategy="counts", local_search=False, strengthen=name)
    assert (result.status, result.objective) == ("optimal", hybrid.solve(instance).objective)


@pytest.mark.parametrize("name", IRREDUCIBLE)
def test_cores_of_ring_design_are_irreducible(name):
    sizes = []

    @hybrid.cut_generator(subproblem="assignment")
    def inspector(context):
        core = context.core()
        sizes.append((len(core), len(context.failure.question)))
        assert isinstance(context.ask("assignment", core), hybrid.Infeasible)
        for left_out in core:
            rest = {other: limit for other, limit in core.items() if other != left_out}
            assert isinstance(context.ask("assignment", rest), hybrid.Feasible)

    instance = hybrid.generate(7, 12, seed=0, max_nodes=4)
    hybrid.solve(instance, strategy="counts", local_search=False, strengthen=name, plugin=inspector)
    assert any(core < whole for core, whole in sizes)
