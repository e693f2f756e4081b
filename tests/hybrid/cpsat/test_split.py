"""What `split` finds in a CP-SAT model, what it refuses, and the ways in."""

import json
import os
import random
from itertools import permutations

import pytest
from ortools.sat.python import cp_model

import hybrid
from hybrid.cli import main
from hybrid.cpsat import heuristic
from hybrid.cpsat.search import Search
from subproblems.cpsat.reading import proto_of, read
from tests.hybrid.cpsat.models import made, solver

LENGTHS = [4, 3, 5, 2, 4]


def machines(slowdown=1, makespan=False, numbered=False):
    """Five jobs on three machines, each with one start time. Later machines cost more."""
    model, jobs, places = cp_model.CpModel(), range(5), range(3)
    x = {(j, m): model.new_bool_var(f"x_{j}_{m}") for j in jobs for m in places}
    start, end = [model.new_int_var(0, 5, f"start_{j}") for j in jobs], model.new_int_var(0, 20, "end")
    which = [model.new_int_var(0, 2, f"machine_{j}") for j in jobs if numbered]
    for j in jobs:
        model.add_map_domain(which[j], [x[j, m] for m in places]) if which else model.add_exactly_one(
            x[j, m] for m in places
        )
        finish = start[j] + sum((LENGTHS[j] + slowdown * m) * x[j, m] for m in places)
        model.add(finish <= (end if makespan else 9))
    for m in places:
        new = model.new_optional_fixed_size_interval_var
        model.add_no_overlap(new(start[j], LENGTHS[j] + slowdown * m, x[j, m], "") for j in jobs)
    model.minimize(end if makespan else sum(m * (j + 1) * x[j, m] for j, m in x))
    return model, which or x, start


def optimum(model):
    peer = solver()
    assert peer.solve(model) == cp_model.OPTIMAL
    return peer.objective_value


@pytest.mark.parametrize(
    ("style", "found"),
    [
        ({}, "0 copies, 0 with parts, 0 with a cost"),
        ({"numbered": True}, "0 copies, 0 with parts, 0 with a cost"),
        ({"slowdown": 0}, "3 copies, 0 with parts, 0 with a cost"),
        ({"makespan": True}, "0 copies, 0 with parts, 3 with a cost"),
    ],
)
def test_the_machines_come_apart_and_the_log_says_how(style, found, capfd):
    model, master, start = machines(**style)
    before = str(model.proto)
    result = hybrid.decompose(*hybrid.split(model, master), progress=True, heuristics="none")
    log = capfd.readouterr().err
    assert f"3 CP-SAT blocks of up to 5 links: {found}" in log and "energy" in log
    assert (result.status, result.objective, result.warnings, str(model.proto)) == (
        "optimal",
        optimum(model),
        (),
        before,
    )
    assert result.solution[2 * start[1] + 1] == 2 * result.solution["start_1"] + 1 == 2 * result.solution[start[1]] + 1


def test_routes_are_parts():
    model, nodes = cp_model.CpModel(), range(6)
    arcs = {pair: model.new_bool_var("") for pair in permutations(nodes, 2)}
    load = [model.new_int_var(1, 2, "") for _ in nodes]
    model.add_multiple_circuit([(*pair, arc) for pair, arc in arcs.items()])
    for i, j in permutations(nodes[1:], 2):
        model.add(load[j] >= load[i] + 1).only_enforce_if(arcs[i, j])
    model.minimize(sum((abs(i - j) + 5 * (not i)) * arc for (i, j), arc in arcs.items()))
    parts = hybrid.split(model, arcs)
    assert all(part.parts for part in parts[2])
    assert hybrid.decompose(*parts, heuristics="none").objective == optimum(model)


def test_a_model_that_does_not_split_is_said_to_suit_cpsat():
    model = cp_model.CpModel()
    x, y = model.new_int_var(0, 5, "x"), model.new_int_var(0, 5, "y")
    model.add_multiplication_equality(12, x, y)
    model.maximize(x)
    result = hybrid.decompose(*hybrid.split(model, x))
    assert result.objective == 4 and "CP-SAT alone is likely to be faster" in result.warnings[0]


def test_the_loop_gives_the_proof_and_a_worker_gives_solutions():
    model, master, _ = machines()
    result = hybrid.decompose(*hybrid.split(model, master), workers=2)
    assert (result.status, result.objective, result.proved_by_cuts) == ("optimal", optimum(model), True)


def test_a_search_that_crashes_its_process_goes_on_in_this_one(monkeypatch):
    monkeypatch.setattr(heuristic, "_serve", lambda *_: os._exit(1))
    exchange = heuristic._Worker.exchange
    monkeypatch.setattr(heuristic._Worker, "exchange", lambda self, wait=0: exchange(self, 60))
    model, master, _ = machines()
    result = hybrid.decompose(*hybrid.split(model, master), workers=2)
    assert result.objective == optimum(model) and "has crashed" in result.warnings[0]


@pytest.mark.parametrize("shape", ["machines", "rectangles", "trucks", "tours", "routes"])
def test_each_kind_of_step_finds_only_solutions(shape):
    found = 0
    for seed in range(6):
        whole = hybrid.split(*made(seed, shape))[0].whole
        search, budget = Search(whole, random.Random(seed)), hybrid.Budget()
        search._support = frozenset(v for v in whole.structure.master if v % 3)
        search._kernel = set(search._support & search._rivals.keys())
        search._rounded(budget)
        if not search.found:
            search._within(search._everything, budget, {"stop_after_first_solution": True})
        found += bool(search.found)
        for guided in (False, True) if search.found else ():
            assert whole.accepts(search.found)
            search._nearby(budget, guided)
            assert whole.accepts(search.found)
    assert found


def test_a_start_is_held_to_the_whole_model():
    model, master, _ = machines()
    best = hybrid.decompose(*hybrid.split(model, master))
    assert hybrid.decompose(*hybrid.split(model, master), start=best).objective == best.objective
    with pytest.raises(hybrid.InputError, match="not a solution"):
        hybrid.decompose(*hybrid.split(model, master), start={master[j, 0]: 1 for j in range(5)})


@pytest.mark.parametrize(
    ("master", "message"),
    [
        (None, "say which variables"),
        ("y*", r"y\*"),
        ([3], "takes CP-SAT variables, names and patterns, not 3"),
        (cp_model.CpModel().new_bool_var("other"), "other is not a variable of this model"),
    ],
    ids=["none", "pattern", "number", "stranger"],
)
def test_a_wrong_master_is_refused(master, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.split(machines()[0], master)


def test_what_cannot_be_split_is_refused_by_name():
    model, master, _ = machines()
    proto = proto_of(model)
    proto.constraints.add(name="odd").dummy_constraint.vars.append(0)
    with pytest.raises(hybrid.InputError, match=r"constraint odd.*'dummy_constraint'"):
        read(proto)
    with pytest.raises(hybrid.InputError, match="huge needs bounds below"):
        hybrid.split(model, model.new_int_var(0, 2**60, "huge"))
    with pytest.raises(hybrid.InputError, match="'block 3' of the split model is missing"):
        new, variables, blocks = hybrid.split(model, master)
        hybrid.decompose(new, variables, blocks[:2])
    model.new_int_var(1, 0, "empty")
    with pytest.raises(hybrid.InputError, match="CP-SAT finds the model invalid"):
        hybrid.split(model, master)


@pytest.mark.parametrize("name", ["jobs.pb", "jobs.pbtxt"])
def test_the_command_solves_an_exported_file(name, tmp_path, capfd):
    model = machines()[0]
    model.export_to_file(path := str(tmp_path / name))
    assert main(["decompose", path, "--master", "x_*", "--json"]) == 0
    out, err = capfd.readouterr()
    result = json.loads(out)
    assert (result["status"], result["objective"]) == ("optimal", optimum(model)) and "3 CP-SAT blocks" in err
    assert {name.split("_")[0] for name in result["values"]} == {"x", "start"}
    assert main(["decompose", path]) == 2 and "--master" in capfd.readouterr().err


@pytest.mark.parametrize(("name", "data"), [("a.pb", b"\xff\xff\xff"), ("a.pb", b""), ("a.txt", b"5 jobs")])
def test_a_file_that_is_no_model_is_refused(name, data, tmp_path, capfd):
    (tmp_path / name).write_bytes(data)
    assert main(["decompose", str(tmp_path / name), "--master", "x*"]) == 2
    assert f"{name}: it is not a CP-SAT model" in capfd.readouterr().err


def test_a_makespan_in_timestamps_gets_cuts_and_a_proof():
    epoch, lengths, model = 1_700_000_000_000, [(180, 241), (121, 300), (360, 122), (240, 241)], cp_model.CpModel()
    on, end = [[model.new_bool_var("") for _ in row] for row in lengths], model.new_int_var(epoch, epoch + 2000, "end")
    for machine in range(2):
        runs = []
        for job, row in zip(on, lengths, strict=True):
            start = model.new_int_var(epoch, epoch + 2000, "")
            runs.append(model.new_optional_fixed_size_interval_var(start, row[machine], job[machine], ""))
            model.add(start + row[machine] <= end).only_enforce_if(job[machine])
        model.add_no_overlap(runs)
    for job in on:
        model.add_exactly_one(job)
    model.minimize(end + 10**7 * (on[0][0] + on[1][1]))
    result = hybrid.decompose(*hybrid.split(model, on))
    assert (result.status, result.objective, result.confirmed) == ("optimal", epoch + 363, True) and result.cuts


def test_a_block_may_have_a_huge_worst_cost_but_the_master_no_huge_coefficient():
    model = cp_model.CpModel()
    x, late = model.new_bool_var("x"), [model.new_int_var(0, 10**12, f"late{k}") for k in range(2)]
    model.add(sum(late) >= 5).only_enforce_if(x)
    model.add_all_different(late)
    model.minimize(1000 * sum(late) - 9000 * x)
    result = hybrid.decompose(*hybrid.split(model, [x]))
    assert (result.status, result.objective) == ("optimal", -4000)
    model.minimize((10**16 + 1) * x)
    with pytest.raises(hybrid.InputError, match=r"coefficient below 1e\+15 for x"):
        hybrid.split(model, [x])
