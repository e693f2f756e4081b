"""Copies: their cliques and their order, and how they fare in workers, traces and studies."""

import json
import random
from itertools import pairwise

import pytest

import hybrid
from tests.hybrid.logic import bins
from tests.hybrid.logic.bins import SIZES, fits, problem
from tests.hybrid.logic.mixed import disagreement


def test_copies_get_cliques_and_an_order():
    result = hybrid.decompose(*problem())
    assert (result.status, result.objective) == ("optimal", 3)
    assert result.stats.cuts["clique"] and result.stats.cuts["symmetry"]
    plain = hybrid.decompose(*problem(), params={"copies.cliques": False, "copies.symmetry": False})
    assert plain.objective == 3 and set(plain.stats.cuts) == {"nogood"}


def test_a_master_with_an_order_of_its_own_gets_no_other():
    model, x, copies = problem()
    for earlier, later in pairwise(variable for variable in model.getVars() if variable.getObj()):
        model.addCons(earlier <= later)
    result = hybrid.decompose(model, x, copies)
    assert result.objective == 3 and not result.stats.cuts["symmetry"]


def last_bin(context):
    yield hybrid.Cut({("a", 3): 1}, ">=", 1, promise="dominance")


def test_a_generator_may_order_the_copies_in_its_own_way():
    result = hybrid.decompose(*problem(), cuts=["default", hybrid.cut_generator(last_bin, when="start")])
    assert (result.status, result.objective) == ("optimal", 3)
    with pytest.raises(hybrid.PluginError, match=r"set the parameter copies\.symmetry to False"):
        hybrid.decompose(*problem(), cuts=["default", last_bin], params={"copies.cliques": False})


def test_insertion_gives_a_first_solution_and_the_run_can_be_repeated():
    def run():
        rng, events = random.Random(0), []
        sizes = {i: rng.randint(2, 7) for i in range(24)}

        def note(event):
            events.append((event.kind, event.data.get("question"), event.data.get("source")))
            if event.kind == "incumbent":
                raise hybrid.Stop

        made = problem(lambda items, _: sum(map(sizes.get, items)) <= 10, sizes, 14)
        hybrid.decompose(*made, on_event=note, check_time=60)
        return [event for event in events if event[0] in ("verdict", "incumbent")]

    assert (events := run())[-1][2] == "repair" and events == run()


def test_workers_agree_with_enumeration():
    assert {seed: fault for seed in range(200, 212) if (fault := disagreement(seed, workers=2))} == {}


def test_a_trace_speaks_of_the_variables_of_each_copy(tmp_path):
    def check(items, budget):
        return fits(items, budget) or hybrid.Infeasible(core=items)

    hybrid.decompose(*problem(check), trace=tmp_path / "run.jsonl", mode="iterate")
    lines = map(json.loads, (tmp_path / "run.jsonl").read_text().splitlines())
    failed = [line for line in lines if line.get("verdict") == "infeasible"]
    assert failed and all(line["core"] == [name for name, _ in line["question"]] for line in failed)
    assert all(i in SIZES and f"bin {b}" == line["subproblem"] for line in failed for i, b in line["core"])


def test_a_study_varies_the_time_for_a_check(tmp_path):
    study = hybrid.Study([10, 13], solve=bins.solve, grid={"check_time": [0.01, 1]})
    study.run(tmp_path / "study.db", workers=1, progress=False)
    assert sorted(run.objective for run in hybrid.Report(tmp_path / "study.db").runs) == [2, 2, 3, 3]
