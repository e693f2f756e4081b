"""Each generator is shown arbitrary fractional points, and every cut that it gives is held against every design."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest

import hybrid
from cuts.sonet.capacity import capacity_cuts, fractional_capacity
from cuts.sonet.count_bounds import count_bounds
from cuts.sonet.nogood import fractional_nogood
from cuts.sonet.rounding import rounding
from cuts.strengthen.deletion import deletion
from master.sonet.ring_sets import RingSetMaster
from master.sonet.sets import list_sets
from subproblems.budget import Budget
from subproblems.sonet.assignment import NativeAssignment
from tests.brute_force import SHAPES, designs, scaled, tiny_instance


def value(name, design):
    rings = [set(ring.nodes) for ring in design.rings]
    if name[0] == "served":
        _, weights, cap, step = name
        return sum(-(-min(cap, sum(w for pair, w in weights if set(pair) <= ring)) // step) for ring in rings)
    count = sum(name[1] in ring for ring in rings)
    return count if name[0] == "count" else int(count >= name[2])


def holds(cut, design):
    assert cut.sense == ">="
    return sum(weight * value(name, design) for name, weight in cut.terms.items()) >= cut.rhs


def context_at_random_point(instance, rng):
    sets, check = list_sets(instance, Budget()), NativeAssignment(instance)
    values = {hybrid.ring_set(sets.nodes(k)): rng.choice([0.25, 0.5]) for k in range(len(sets)) if rng.random() < 0.4}
    values |= {hybrid.count(node): instance.min_count(node) + rng.choice([0, 0, 0.3, 1]) for node in instance.nodes}

    def ask(_, question, effort):
        return check({name[1]: k for name, k in question.items()}, Budget(effort=effort))

    def core(effort, of):
        def fails(names):
            return isinstance(ask("", {name: of.question[name] for name in names}, effort), hybrid.Infeasible)

        return {name: of.question[name] for name in deletion(list(of.question), fails, Budget())}

    return SimpleNamespace(
        instance=instance,
        candidate=RingSetMaster(sets, drop_sets=True).candidate(values, 0, whole=False),
        budget=Budget(),
        memo={},
        ask=ask,
        core=core,
    )


@pytest.mark.parametrize(
    "generator", [rounding, fractional_capacity, fractional_nogood, count_bounds], ids=lambda g: g.name
)
def test_every_cut_holds_for_every_design(generator):
    rng, checked = random.Random(generator.name), Counter()
    for _ in range(80):
        instance = tiny_instance(rng, rng.choice(SHAPES), most_demand=8)
        if instance.demands:
            cuts = {cut for _ in range(3) for cut in generator.function(context_at_random_point(instance, rng))}
            for design in designs(instance) if cuts else ():
                assert [cut for cut in cuts if not holds(cut, design)] == []
                checked.update(cuts)
    assert len(checked) >= 15


def test_capacity_cuts_hold_for_any_pairs_at_any_scale():
    rng, checked = random.Random(0), 0
    for _ in range(40):
        instance = tiny_instance(rng, "demand above b", most_demand=8)
        pairs = rng.sample(list(instance.demands), rng.randint(1, len(instance.demands)))
        cuts = [cut for factor in (1, 10**10 + 1) for cut in capacity_cuts(scaled(instance, factor), pairs)]
        assert max(cut.rhs for cut in cuts) <= 1001
        for design in designs(instance):
            assert all(holds(cut, design) for cut in cuts)
            checked += 1
    assert checked > 100


def test_rounding_cuts_off_the_half_of_each_side_of_a_claw():
    claw = hybrid.load({(0, 1): 1, (0, 2): 1, (0, 3): 1}, max_nodes=3, capacity=9)
    halves = {hybrid.ring_set(nodes): 0.5 for nodes in ((0, 1, 2), (0, 2, 3), (0, 1, 3))}
    point = RingSetMaster(list_sets(claw, Budget()), drop_sets=True).candidate(halves, 4.5, whole=False)
    cut = next(iter(rounding.function(SimpleNamespace(instance=claw, candidate=point, budget=Budget()))))
    assert (dict(cut.terms), cut.rhs) == ({hybrid.served(dict.fromkeys(claw.demands, 1), step=2): 1}, 2)
    assert cut.removes(point)
