import random
from collections import Counter

import hybrid
from subproblems.budget import Budget
from subproblems.sonet.assignment import NativeAssignment
from subproblems.sonet.monotone import Monotone
from tests.brute_force import SHAPES, optimum, tiny_instance


def test_remembered_verdicts_agree_with_brute_force():
    rng, counters = random.Random(0), Counter()
    for _ in range(30):
        instance = tiny_instance(rng, rng.choice(SHAPES), 12, 5)
        check = Monotone(instance, NativeAssignment(instance), counters)
        for _ in range(12):
            limits = {node: rng.choice([1, 2, 2, 3, 7, 9]) for node in instance.nodes if rng.random() < 0.7}
            verdict = check(limits, Budget())
            assert isinstance(verdict, hybrid.Infeasible) == (optimum(instance, limits) is None)
            if isinstance(verdict, hybrid.Feasible):
                assert all(sum(node in ring for ring in verdict.witness) <= most for node, most in limits.items())
    assert counters["monotone_hits"] > 30


def test_an_undecided_verdict_settles_nothing():
    instance = hybrid.load("example")
    check, limits = Monotone(instance, NativeAssignment(instance), Counter()), dict.fromkeys(instance.nodes, 3)
    assert check(limits, Budget(effort=1)) == hybrid.Undecided()
    assert isinstance(check(limits, Budget()), hybrid.Feasible)
