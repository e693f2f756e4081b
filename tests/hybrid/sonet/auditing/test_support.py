"""The audit on instances whose node sets are priced."""

import random
from itertools import combinations

import hybrid
from hybrid import Cut, count, served
from hybrid.auditing.reference import Wanted
from hybrid.sonet.auditing import reference
from hybrid.sonet.auditing.reference import RingReference
from subproblems.budget import Budget
from tests.brute_force import tiny_instance

NETWORK = hybrid.Instance(range(24), dict.fromkeys(combinations(range(24), 2), 3), max_nodes=16, capacity=48)
K5 = served(dict.fromkeys(combinations(range(5), 2), 1), step=4)


def verdict(instance, cut):
    return RingReference(instance, instance.rings is None, "").find(Wanted(removed=cut), Budget().within(20))


def test_cuts_on_a_network_too_large_to_list_are_decided():
    assert isinstance(verdict(NETWORK, Cut({K5: 1}, ">=", 3)), hybrid.Infeasible)
    design = verdict(NETWORK, Cut({K5: 1}, ">=", 4)).witness.solution
    assert hybrid.verify(NETWORK, design) == []
    assert sum(-(-len(list(combinations(set(ring.nodes) & set(range(5)), 2))) // 4) for ring in design.rings) == 3


def test_the_part_never_contradicts_the_whole(monkeypatch):
    rng, seen = random.Random(0), set()
    for shape in ["plain", "demand above b", "tight m", "no m"] * 5:
        instance = tiny_instance(rng, shape, 12)
        pairs = rng.sample(list(instance.demands), min(3, len(instance.demands)))
        terms = {served(dict.fromkeys(pairs, 1), step=rng.randint(1, 2)): 1, count(pairs[0][0]): rng.choice([0, 1, -1])}
        cut, kinds = Cut(terms, ">=", rng.randint(0, 4)), set()
        for few in (10**9, -1):
            monkeypatch.setattr(reference, "_FEW", few)
            kinds.add(type(verdict(instance, cut)))
        assert len(kinds) == 1
        seen |= kinds
    assert {hybrid.Feasible, hybrid.Infeasible} <= seen


def test_the_cuts_of_a_priced_master_pass_and_a_wrong_one_does_not():
    instance = hybrid.generate(8, 13, max_nodes=4, capacity=20, seed=2)
    options = {"pricing": "always", "local_search": False, "drop_sets": False, "cp_effort": 0}
    report = hybrid.audit(instance, cuts=["rounding"], **options)
    assert report.status == "valid"
    assert any("rounding" in finding.generators for finding in report.findings)

    @hybrid.cut_generator(when="fractional")
    def twice(context):
        yield from (Cut({served({pair: 1}): 1}, ">=", 2) for pair in list(instance.demands)[:3])

    assert hybrid.audit(instance, cuts=[twice], **options).status == "wrong"
