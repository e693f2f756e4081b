"""The soak agrees on a short slice, and can fail."""

from dataclasses import replace

import pytest

pytest.importorskip("ortools")
from benchmarks import soak_rings


def test_a_short_soak_passes(capsys):
    assert soak_rings.main(["--count", "4", "--start", "7", "--workers", "1", "--memory-solves", "0"]) == 0
    assert "in 11 ways each: 0 disagreements" in capsys.readouterr().out


@pytest.mark.parametrize(("number", "optimum"), [(24, 13), (40, 12), (134, 14)])
def test_rows_that_a_fractional_cut_needed_outlive_its_round(number, optimum):
    """Without those that tie a count to its binaries, later no-goods remove nothing, and the rounds come to a halt."""
    instance = soak_rings.drawn(number, larger=True)
    result = soak_rings.solve(instance, strategy="counts", mode="iterate", local_search=False, seed=number)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("spoil", [{"bound": 0}, {"status": "feasible"}, {"objective": 99}])
def test_a_wrong_result_is_a_disagreement(monkeypatch, spoil):
    right = soak_rings.solve(soak_rings.drawn(1))
    monkeypatch.setattr(soak_rings, "solve", lambda *_, **__: replace(right, **spoil))
    assert len(soak_rings.compare(1, larger=False)[1]) == 11


def test_a_leak_shows(monkeypatch):
    kept = []
    monkeypatch.setattr(soak_rings, "solve", lambda *_, **__: kept.append(b"x" * 2**26))
    before, after = soak_rings.resident_sizes(2)
    assert after - before > soak_rings.MOST_BYTES_A_SOLVE * 1000
