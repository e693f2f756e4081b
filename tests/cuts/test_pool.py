"""The pool holds each cut once, with where it came from."""

import math

from pyscipopt import Model

import hybrid
from cuts.cut import Cut
from cuts.pool import Entry, Pool


def test_a_cut_is_held_once_and_required_once_for_each_master():
    pool, cut = Pool(), Cut({"x": 1}, ">=", 1)
    for master in (1, 2):
        pool.begin()
        assert not pool.has(cut) and pool.current() == pool.required == []
        pool.add(Entry(cut, "mine", master=master))
        assert pool.has(cut) and pool.require([cut, cut]) and not pool.require([cut])
    assert [entry.master for entry in pool] == [2] and pool.required == [cut]


def test_a_run_notes_the_subproblem_the_generator_the_core_and_the_validity():
    runs, model = [], Model()
    x = {i: model.addVar(vtype="B", obj=-1) for i in range(3)}

    @hybrid.heuristic(when="start")
    def first(context):
        runs.append(context.run)
        return {0: 1}

    @hybrid.cut_generator(when="start")
    def better(context):
        yield Cut(dict.fromkeys(x, 1), ">=", 2, promise="cutoff")

    part = hybrid.Subproblem("pair", x, lambda chosen, budget: not chosen.keys() >= {1, 2}, monotone=True)
    assert hybrid.decompose(model, x, part, plugin=[first, better]).objective == -2
    assert [(e.generator, e.subproblem, e.core, e.below) for e in runs[0].pool] == [
        ("better", None, None, -1),
        ("nogood", "pair", {1: 1, 2: 1}, math.inf),
    ]
