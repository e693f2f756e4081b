import itertools

from hybrid.state import stats as module


def test_a_copy_counts_the_parts_that_are_still_being_timed(monkeypatch):
    monkeypatch.setattr(module.time, "perf_counter", itertools.count().__next__)
    stats = module.Stats()
    with stats.timing("master"), stats.timing("heuristics"):
        with stats.timing("check"):
            pass
        copy = stats.so_far(4)
    monkeypatch.undo()
    assert copy.time == {"master": 1, "heuristics": 2, "check": 1}
    assert stats.time == {"master": 2, "heuristics": 3, "check": 1}
