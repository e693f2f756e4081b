import importlib
import os
import pickle
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from hybrid.workers.parcel import digest, pack
from instances.errors import InputError

SCRIPT = """
import dataclasses, enum, functools, re
import numpy
LIMIT, WORDS, TABLE, PATTERN, UNUSED = 3, {"a", "b", "c"}, numpy.arange(4), re.compile("x+"), 0
class Colour(enum.Enum):
    RED = 1
@dataclasses.dataclass
class Job:
    size: int = 5
    @property
    def twice(self):
        return 2 * self.size
@functools.cache
def helper(n):
    return helper(n - 1) if n else LIMIT + 10
def solve(instance, scale=1.5):
    return [helper(instance) * scale + Job().twice for _ in WORDS], TABLE, PATTERN, Colour.RED
"""


def digest_of(script):
    names = {"__name__": "__main__"}
    exec(script, names)
    return digest(names["solve"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 3,", "= 4,"),
        ('"c"', '"d"'),
        ("arange(4)", "arange(5)"),
        ("x+", "y+"),
        ("RED = 1", "RED = 2"),
        ("int = 5", "int = 6"),
        ("2 * self", "3 * self"),
        ("+ 10", "+ 11"),
        ("1.5", "2.5"),
        ("* scale", "/ scale"),
    ],
)
def test_an_edit_that_the_function_can_reach_changes_its_digest(old, new):
    assert digest_of(SCRIPT.replace(old, new)) != digest_of(SCRIPT)


def test_the_rest_of_the_script_does_not():
    assert digest_of("# a note\nseeds = [1, 2]\n" + SCRIPT.replace('"), 0', '"), 1')) == digest_of(SCRIPT)


def test_the_digest_is_the_same_in_every_process():
    script = f"{SCRIPT}\nfrom hybrid.workers.parcel import digest\nprint(digest(solve))"
    environments = ({**os.environ, "PYTHONHASHSEED": seed} for seed in "12")
    assert len({subprocess.check_output([sys.executable, "-c", script], env=env) for env in environments}) == 1


def test_a_script_with_caches_travels():
    names = {"__name__": "__main__"}
    exec(SCRIPT.replace("@property", "@functools.cached_property"), names)
    assert pickle.loads(pack(names["solve"]))(2)[0] == [29.5] * 3


def test_a_module_of_the_user_travels_and_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_late.py").write_text("X = 1")
    (tmp_path / "own_early.py").write_text("def f():\n    return 42\ndef g():\n    import own_late")
    module = importlib.import_module("own_early")
    packed, before = pack(module.f), digest(module.g)
    (tmp_path / "own_late.py").write_text("X = 2")
    assert digest(module.g) != before
    (tmp_path / "own_early.py").unlink()
    del sys.modules["own_early"]
    assert pickle.loads(packed)() == 42


def test_objects_that_all_refer_to_each_other_have_a_digest():
    def network(size):
        nodes = [SimpleNamespace(name=name) for name in range(size)]
        for node in nodes:
            node.neighbours = list(nodes)
        return nodes

    assert digest(network(30)) == digest(network(30)) != digest(network(31))
    with pytest.raises(InputError, match="nested too deeply"):
        digest(network(1000))


def test_what_cannot_travel_is_refused():
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        pack(threading.Lock())
