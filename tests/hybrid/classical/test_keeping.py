"""Blocks that the master holds too, and MIP blocks under links that no no-good describes."""

import random
from itertools import permutations

import pytest
from pyscipopt import Model, quicksum

import hybrid
from tests.hybrid.soak import textbook


def plants(seed, kind="C", most=None):
    """Capacities are bought first. In each scenario, every job then goes whole to one plant, or is lost at a price."""
    rng, model = random.Random(seed), Model()
    model.hideOutput()
    size = [model.addVar(f"size{j}", kind, ub=most, obj=rng.randint(1, 2)) for j in range(2)]
    for _ in range(3):
        loads = [rng.randint(2, 7) + (kind == "C") * rng.random() for _ in range(3)]
        put = [[model.addVar(vtype="B", obj=rng.randint(0, 3)) for _ in size] for _ in loads]
        for row in put:
            model.addCons(quicksum(row) + model.addVar(vtype="B", obj=rng.randint(5, 15)) == 1)
        for j, room in enumerate(size):
            model.addCons(quicksum(load * row[j] for load, row in zip(loads, put, strict=True)) <= room)
    return model, size


def network(nodes=7, goods=8):
    """Fixed-charge network design, where nearly every cut is a feasibility cut."""
    rng, model = random.Random(0), Model()
    model.hideOutput()
    arcs = list(permutations(range(nodes), 2))
    built = {arc: model.addVar(f"y{arc}", "B", obj=rng.randint(50, 200)) for arc in arcs}
    flows = [{arc: model.addVar(obj=rng.randint(1, 5)) for arc in arcs} for _ in range(goods)]
    for flow in flows:
        (source, sink), amount = rng.sample(range(nodes), 2), rng.randint(5, 15)
        for node in range(nodes):
            net = quicksum(((a == node) - (b == node)) * flow[a, b] for a, b in arcs if node in (a, b))
            model.addCons(net == amount * ((node == source) - (node == sink)))
    for arc in arcs:
        model.addCons(quicksum(flow[arc] for flow in flows) <= 20 * built[arc])
    return model, built


def optimum(model, _):
    model.optimize()
    return pytest.approx(model.getObjVal(), rel=2e-6)


@pytest.mark.parametrize("kind", "CI")
def test_integer_blocks_under_continuous_or_unbounded_links_are_proved(kind):
    for seed in range(4):
        result = hybrid.decompose(*hybrid.split(*plants(seed, kind)), mode=["check", "iterate"][seed % 2])
        assert (result.status, result.objective) == ("optimal", optimum(*plants(seed, kind))), seed


def test_lagrangian_cuts_are_valid_and_raise_the_bound():
    gains = []
    for seed in range(3):
        plain, strong = (
            hybrid.decompose(*hybrid.split(*plants(seed, most=7)), keep="none", cuts=cuts)
            for cuts in ("in_out", "default")
        )
        best = optimum(*plants(seed, most=7)).expected
        assert strong.stats.cuts["lagrangian"] and strong.bound <= best + 1e-5 and best <= strong.objective + 1e-5
        assert plain.status == "feasible" and "let the option keep take it" in plain.warnings[-1]
        gains.append(strong.bound - plain.bound)
    assert min(gains) > 0.1


def test_blocks_too_large_for_the_master_are_kept_once_cuts_have_had_their_turn(monkeypatch):
    monkeypatch.setattr("hybrid.classical.keeping._ROOM", 0)
    result = hybrid.decompose(*hybrid.split(*plants(0)))
    assert (result.status, result.objective) == ("optimal", optimum(*plants(0)))
    assert result.stats.cuts["lagrangian"] and result.stats.counters["blocks_kept"] == 3


def test_the_log_says_when_decomposition_does_not_pay(capsys):
    result = hybrid.decompose(*hybrid.split(*network()), progress=True)
    assert (result.status, result.objective) == ("optimal", optimum(*network()))
    assert "decomposition does not pay" in capsys.readouterr().err and not result.proved_by_cuts


@pytest.mark.parametrize(("keep", "count"), [("block 2", 1), ("relaxed *", 3), ("block 1, block 3", 2), ("*", 3)])
def test_blocks_are_kept_by_name(keep, count):
    result = hybrid.decompose(*hybrid.split(*plants(1, "I", 9)), keep=keep)
    assert (result.objective, result.stats.counters["blocks_kept"]) == (optimum(*plants(1, "I", 9)), count)


@pytest.mark.parametrize(("keep", "message"), [("blok 1", "blok 1.*block 1"), (3, "not 3")])
def test_a_slip_in_keep_is_named(keep, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.decompose(*hybrid.split(*plants(0)), keep=keep)


def test_the_summary_says_why_a_block_that_is_not_kept_leaves_no_proof():
    text = str(hybrid.decompose(*hybrid.split(*plants(0, most=7)), keep="none", level="always"))
    assert "let the option keep take it" in text and "the level method is not used" in text and "budget" not in text


def parity():
    """Each scenario pays for an odd sum of weights, which its LP never sees, so no-goods must visit the candidates."""
    rng, model = random.Random(1), Model()
    model.hideOutput()
    opened = [model.addVar(f"y{k}", "B", obj=rng.randint(-3, 3) / 100) for k in range(7)]
    for odd in range(2):
        total = quicksum((2 * rng.randint(1, 4) + (k == 0)) * y for k, y in enumerate(opened))
        model.addCons(total + odd == 2 * model.addVar(vtype="I", ub=99) + model.addVar(obj=1))
    return model, opened


def test_small_mip_blocks_are_kept_once_no_goods_only_enumerate():
    kept, plain = (hybrid.decompose(*hybrid.split(*parity()), keep=keep) for keep in ("auto", "none"))
    assert kept.objective == optimum(*parity()) == plain.objective and kept.status == plain.status == "optimal"
    assert kept.stats.counters["blocks_kept"] == 2
    assert kept.stats.subproblems["block 1"].calls < plain.stats.subproblems["block 1"].calls / 2


def test_a_kept_block_is_part_of_the_second_opinion():
    result = hybrid.decompose(*hybrid.split(*plants(2)), confirm="always")
    assert (result.status, result.objective, result.confirmed) == ("optimal", optimum(*plants(2)), True)


def test_the_other_blocks_are_kept_too_if_the_search_ends_with_no_proof():
    assert textbook.worst(827).kind == "optimal"
