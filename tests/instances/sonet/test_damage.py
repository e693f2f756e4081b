"""A damaged file gives an instance or our own error. For a longer search, raise HYBRID_FUZZ_EXAMPLES."""

import os
import warnings
from contextlib import suppress
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances.errors import InputError, InputWarning
from instances.sonet.formats import FORMATS
from instances.sonet.instance import Instance
from instances.sonet.save import rendered
from tests.instances.samples import read
from tests.instances.sonet.formats.test_benchmark_formats import INSTANCE
from tests.instances.sonet.test_save import TARGETS

SCRAPS = [*(bytes([byte]) for byte in b"\0\n\r\t \"#$&'(),-.0159:;<=>[]ex{|}\xe9\xff"), b"1e999", b"9" * 30, b"null"]
EDITS = st.tuples(st.integers(0, 999), st.integers(0, 6), st.sampled_from([b"", *SCRAPS]) | st.binary(max_size=3))


@cache
def sound(format, name):
    content = rendered(INSTANCE, name, format)[0]
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize(("format", "name"), TARGETS)
@settings(max_examples=int(os.environ.get("HYBRID_FUZZ_EXAMPLES", "60")))
@given(edits=st.lists(EDITS, min_size=1, max_size=5), forced=st.none() | st.sampled_from(FORMATS))
def test_damage_gives_an_instance_or_an_input_error(format, name, edits, forced):
    data = bytearray(sound(format, name))
    for place, length, scrap in edits:
        start = place * len(data) // 1000
        data[start : start + length] = scrap
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", InputWarning)
        assert isinstance(read(bytes(data), format=forced), Instance)
