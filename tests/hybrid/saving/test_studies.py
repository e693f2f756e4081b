import os
import random
import signal

import pytest

import hybrid
from tests.hybrid.saving.changing import Rings
from tests.hybrid.saving.test_reuse import knapsack


def room_of(instance, room=5):
    return room


def packing(room, **options):
    return knapsack(room, **options)


def dying_once(instance, **options):
    [marker] = instance

    def die(event):
        if event.kind == "candidate" and cuts and not os.path.exists(marker):
            os.mkdir(marker)
            os.kill(os.getpid(), signal.SIGKILL)
        cuts.extend([event] * (event.kind == "cut"))

    cuts = []
    return knapsack(5, on_event=die, **options)


def counters(report):
    return [report.result(run)["stats"]["counters"] for run in report.runs]


def test_a_chain_reuses_the_point_before_and_checkpoints_change_no_identity(tmp_path):
    keywords = {"solve": packing, "load": room_of, "grid": {"room": [7, 6, 5], "reuse": [True, False]}}
    report = hybrid.Study({"items": 0}, checkpoints=tmp_path / "runs", **keywords).run(
        tmp_path / "db", workers=1, progress=False
    )
    assert [run.objective for run in report.runs] == [knapsack(room).objective for room in (7, 7, 6, 6, 5, 5)]
    assert ["cuts_kept" in found for found in counters(report)] == [False, False, True, False, True, False]
    assert len(os.listdir(tmp_path / "runs")) == 6
    assert hybrid.Study({"items": 0}, **keywords).dry_run(tmp_path / "db").left == 0


def test_a_run_that_is_killed_resumes_from_its_own_checkpoint(tmp_path):
    study = hybrid.Study({"marker": [str(tmp_path / "marker")]}, solve=dying_once, checkpoints=tmp_path / "runs")
    report = study.run(tmp_path / "db", workers=1, progress=False)
    assert report.runs[0].objective == knapsack(5).objective
    assert counters(report)[0]["resumed"] == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"reuse": True}, "needs a folder"),
        ({"checkpoint": "one.ckpt"}, "needs a folder"),
        ({"checkpoints": "runs", "solve": lambda instance: None}, "takes no checkpoint"),
    ],
)
def test_a_study_that_cannot_keep_checkpoints_is_refused(keywords, message, tmp_path):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.Study([Rings(random.Random(0)).instance], **keywords).dry_run(tmp_path / "db")
