import pytest

import hybrid
from hybrid.custom.advice import advice
from hybrid.state.stats import GeneratorStats, Stats, SubproblemStats
from tests.hybrid.logic.bins import fits, problem


def test_only_a_summary_with_no_proof_has_advice():
    assert "Try" not in str(hybrid.decompose(*problem()))
    result = hybrid.decompose(
        *problem(lambda items, _: (fits(items, _) and len(items) < 3) or hybrid.Undecided(), bins=2)
    )
    *_, where, what, verdict = str(result).splitlines()
    assert "checks ended undecided" in where and what.startswith("Try") and verdict.startswith("unknown")


@pytest.mark.parametrize(
    ("checking", "shrinking", "calls", "undecided", "monotone", "words"),
    [
        (1, 0, 99, 0, False, ("master took 90%", "monotone")),
        (1, 0, 99, 0, True, ("master took 90%", "Try a relaxation")),
        (9, 8, 99, 0, True, ("Shrinking cores took 80%", "a core")),
        (9, 0, 99, 7, True, ("checks took 90%", "7 of 99", "relaxation")),
        (9, 0, 2, 0, True, ("checks took 90%", "seconds_left")),
        (9, 0, 99, 0, True, ("checks took 90%", "workers")),
    ],
)
def test_the_advice_follows_the_time(checking, shrinking, calls, undecided, monotone, words):
    stats = Stats(10, time={"master": 10 - checking, "box": checking})
    stats.subproblems["box"] = SubproblemStats(calls, infeasible=1, undecided=undecided)
    stats.generators["nogood"] = GeneratorStats(cuts=1, seconds=shrinking)
    parts = [hybrid.Subproblem("box", ["a"], fits, monotone=monotone)]
    text = advice(stats, parts, parts, gave_up=False)
    assert len(text.splitlines()) == 2 and all(word in text for word in words), text
    stats.time["heuristics"], stats.seconds = 30, 40
    assert advice(stats, parts, parts, gave_up=False).startswith("The heuristics took 75%")
    stats.time["second opinion"], stats.seconds = 60, 100
    assert advice(stats, parts, parts, gave_up=False).startswith("The second opinion took 60%")
