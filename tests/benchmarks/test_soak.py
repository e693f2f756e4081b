"""The soak's runner outlives the problems that it runs."""

import os
import signal

from benchmarks import soak


def crash(event):
    os._exit(3)


def hang(event):
    signal.pause()


def test_a_short_soak_passes(capsys):
    assert soak.main(["--count", "3", "--time-limit", "10"]) == 0
    assert "3 problems" in capsys.readouterr().out


def test_a_crash_costs_one_problem(capsys):
    assert not soak.soak([0, 1], {"time_limit": 10, "on_event": crash}, workers=1)
    assert capsys.readouterr().out.startswith("0 crash: exit status 3\n1 crash: exit status 3\n")


def test_a_hang_is_ended(monkeypatch):
    monkeypatch.setattr(soak, "GRACE", 1)
    assert soak.tally([0], {"time_limit": 0.9, "on_event": hang})["hang"] == 1


def test_a_problem_is_shown_and_written(tmp_path, capfd):
    assert soak.main(["--show", "1", "--lp", str(tmp_path / "one.lp")]) == 0
    assert "least objective" in capfd.readouterr().out and "Subject to" in (tmp_path / "one.lp").read_text()
