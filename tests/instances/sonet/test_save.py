import csv
import warnings
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from instances.errors import InputError, InputWarning
from instances.sonet.example import example
from instances.sonet.instance import Instance
from instances.sonet.load import load, load_bytes
from instances.sonet.save import limits_in, rendered, save

TARGETS = [(format, "x") for format in ("sherali-smith", "essence", "pycsp3", "sndlib", "sndlib-xml", "json")]
TARGETS += [(format, "x") for format in ("tntp", "gml", "graphml", "node-link")]
TARGETS += [(layout, f"x.{kind}") for layout in ("edges", "matrix") for kind in ("csv", "tsv", "txt", "xlsx")]
AWKWARD = ["=1+1", "'=x", "-", "# a", "a,b", 'a"b', "New York", "é", "01", "1", "source", "target", "Total", "x", "<a>"]
NAMES = st.sampled_from(AWKWARD) | st.text(max_size=4) | st.integers(-2, 12)
NUMBERED = [range(first, first + size) for size in range(2, 7) for first in (0, 1)]
NODES = st.sampled_from(NUMBERED) | st.lists(NAMES, min_size=2, max_size=6, unique=True)


def instance_on(nodes, rng):
    def number(least, most):
        """One of any magnitude, and often at an end."""
        return rng.choice([least, most, *(rng.randint(least, max(least, most // 10**k)) for k in (0, 0, 3, 6, 9))])

    pairs, most = list(combinations(nodes, 2)), rng.choice([1, 9, 10**12])
    demands = {pair: number(1, most) for pair in rng.sample(pairs, rng.randint(1, len(pairs)))}
    capacity, rings = rng.choice([None, number(10**6, 10**15)]), rng.choice([None, rng.randint(0, 9)])
    return Instance(nodes, demands, max_nodes=rng.randint(1, 9), capacity=capacity, rings=rings)


def shape(instance):
    """What no renaming changes."""
    return sorted(sorted(volumes.values()) for volumes in instance.neighbours.values() if volumes)


@pytest.mark.parametrize(("format", "name"), TARGETS)
@settings(max_examples=40)
@given(instance=st.builds(instance_on, NODES, st.randoms(use_true_random=True)))
def test_a_round_trip_loses_only_what_it_says(format, name, instance):
    content, losses = rendered(instance, name, format)
    said = " ".join(losses)
    options = {
        key: getattr(instance, key) for key in ("max_nodes", "capacity", "rings") if key not in limits_in(format)
    }
    data = content if isinstance(content, bytes) else content.encode("utf-8", "backslashreplace")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(were read as two nodes|was read as a node)")
        back = load_bytes(data, name, uncapacitated=options.get("capacity", 1) is None, **options)
    assert (back.nodes == instance.nodes) == ("node" not in said.replace("max-nodes", ""))
    assert (shape(back) == shape(instance)) == ("volumes" not in said)
    assert (back.rings == instance.rings) == ("needs a ring limit" not in said)
    assert (back.capacity == instance.capacity) == ("needs a capacity" not in said)
    assert back.max_nodes == instance.max_nodes
    if "names" not in said and "volumes" not in said:
        assert all(back.neighbours[i][j] == volume for (i, j), volume in instance.demands.items())
    if format == "json":
        assert (back, losses) == (instance, [])


@pytest.mark.parametrize("suffix", [".txt", ".json"])
def test_the_suffix_names_the_format(tmp_path, suffix):
    assert save(example(), tmp_path / f"a{suffix}") == []
    assert load(tmp_path / f"a{suffix}") == example()
    assert (tmp_path / f"a{suffix}").read_text().startswith("13 7 40 5 24\n" if suffix == ".txt" else "{")


def test_losses_are_returned_and_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="a.param: it does not keep"):
        losses = save(example(), tmp_path / "a.param")
    assert losses == ["it does not keep --capacity 40", "it does not keep the volumes"]


def test_the_limits_that_a_format_needs_cannot_bind():
    instance = Instance([1, 2, 3], {(1, 2): 25, (2, 3): 1}, max_nodes=2, capacity=10)
    assert rendered(instance, "x", "sherali-smith")[0].startswith("3 4 10 2 2\n")
    assert rendered(replace(instance, capacity=None), "x", "sherali-smith")[0].startswith("3 2 26 2 2\n")


@pytest.mark.filterwarnings("ignore:.*does not keep --")
def test_names_are_never_formulas(tmp_path):
    instance = Instance(["=1+1", "@A", "+B", "-C"], {("=1+1", "@A"): 2, ("+B", "-C"): 3}, max_nodes=2, capacity=9)
    for name in ("a.csv", "a.xlsx"):
        save(instance, tmp_path / name)
        assert load(tmp_path / name, max_nodes=2, capacity=9) == instance
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[1:] == [
        ["'=1+1", "'@A", "2"],
        ["'+B", "'-C", "3"],
    ]
    assert {cell.data_type for row in load_workbook(tmp_path / "a.xlsx").active for cell in row} == {"s", "n"}


def test_what_cannot_be_saved_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="name a format"):
        save(example(), tmp_path / "a.dat")
    with pytest.raises(InputError, match="no demands"):
        save(replace(example(), demands={}), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())
