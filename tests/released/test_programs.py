"""Programs written against release 8ff298a still run. Its interface takes in that of ff42a8e."""

import json
from pathlib import Path

import pytest

from tests.released import interface
from tests.released.program import shown
from tests.released.program_8ff298a import COMMANDS, PROGRAMS, command

pytestmark = pytest.mark.usefixtures("stored_files")
# The keys of these follow the course of a run.
TALLIES = ("time", "cuts", "families", "generators", "heuristics", "subproblems", "values", "witnesses")


def stored(name):
    return json.loads(Path(f"{name}.json").read_text())


def lost_keys(old, new, place=""):
    """The keys of the JSON `old` that `new` lacks. A list is known by its first entry."""
    if isinstance(old, list) and isinstance(new, list):
        return lost_keys(old[0], new[0], place) if old and new else []
    if not isinstance(old, dict) or new is None:
        return []
    optional = place.rpartition(".")[2] in TALLIES
    inner = [lost for key in old if key in new for lost in lost_keys(old[key], new[key], f"{place}.{key}")]
    return inner + [f"{place}.{key}" for key in old if key not in new and not optional]


def test_every_name_member_argument_and_flag_is_still_there():
    now = interface.described()
    faults = {
        name: interface.breaks(old, now[name]) if name in now else "gone" for name, old in stored("interface").items()
    }
    assert {name: fault for name, fault in faults.items() if fault} == {}


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (["a", "b=", "d=", "c="], []),
        (["a", "*c="], ["b is gone"]),
        (["a", "b", "*c="], ["b is needed"]),
        (["a", "b=", "*c=", "*d"], ["d is needed"]),
        (["a", "d=", "b=", "*c="], ["the order has changed"]),
        (["a", "*b=", "*c="], ["the order has changed"]),
    ],
)
def test_a_change_that_breaks_a_call_is_seen(new, fault):
    assert interface.breaks(["a", "b=", "*c="], new) == fault


@pytest.mark.parametrize("mode", ["check", "iterate"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_proves_the_same_optimum(name, mode):
    run, optimum = PROGRAMS[name]
    result = run(mode=mode)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-5))
    assert lost_keys(stored("shown")[f"{name} program"], shown(result)) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_exit_status_and_its_json(name):
    old, new = stored("commands")[name], command(name)
    assert new["exit status"] == old["exit status"] and lost_keys(old, new) == []
    for key in ("format", "status", "objective", "bound", "values"):
        assert new["json"].get(key) == pytest.approx(old["json"].get(key))
