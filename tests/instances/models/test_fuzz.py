"""Damaged files give a model or an `InputError`, and use little memory."""

import random
import re
import tracemalloc
import warnings
from collections import Counter

import hybrid
from tests.instances.models.samples import ANN, DEC, LP, MPS, SMPS, write

STOCH = """STOCH
INDEP UNIFORM ADD
 rhs stock 0 TWO 2
INDEP DISCRETE
 UP BND sell 9 TWO 0.5
 UP BND sell 99 TWO 0.5
BLOCKS DISCRETE MULTIPLY
 BL b TWO 1
 sell obj 2 demand 3
ENDATA
"""
RICH_MPS = MPS.replace(
    "ENDATA", " SC BND X 9\nSOS\n S1 s\n X 1\n Y 2\nQUADOBJ\n X Y 1\nINDICATORS\n IF LINK Y 1\nENDATA"
)
RICH_LP = LP.replace("Bounds", " q: [ x^2 ] <= 9\n i: y = 1 -> x = 2\nSOS\n s: S2:: x:1 y:2\nSemi\n x\nBounds")
# The files, the one to damage, and the keywords of `split`.
CASES = [
    *(({name: text}, name, {}) for name, text in [("a.mps", MPS), ("a.lp", LP)]),
    ({"a.mps": RICH_MPS.replace("  3.0\n", "1\n")}, "a.mps", {"master": "*"}),
    ({"a.lp": RICH_LP}, "a.lp", {"master": "*"}),
    *((SMPS, name, {}) for name in SMPS),
    (SMPS | {"shop.sto": STOCH}, "shop.sto", {"samples": 3}),
    *(({"a.lp": LP, "a.dec": text}, "a.dec", {"blocks": "a.dec"}) for text in (DEC, ANN)),
]
ODD = [
    "",
    "\n",
    "-1",
    "0",
    "1e19",
    "1e400",
    "-inf",
    "inf",
    "nan",
    "9" * 5000,
    "\0",
    "é",
    "[",
    "$",
    "*",
    "'",
    ":",
    "\\",
    "/",
]


def damaged(text, rng):
    parts = re.split(r"(\s+)", text) if rng.random() < 0.7 else text.splitlines(keepends=True)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts))
        parts[at] = rng.choice([rng.choice(ODD), rng.choice(parts), parts[at] + rng.choice(parts + ODD), ""])
    content = bytearray("".join(parts).encode())
    if content and rng.random() < 0.1:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


def outcome(seed, folder):
    rng, (files, name, keywords) = random.Random(seed), CASES[seed % len(CASES)]
    path = write(folder, files | {name: damaged(files[name], rng)})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", hybrid.InputWarning)
        try:
            hybrid.split(path, **{k: folder / v if k == "blocks" else v for k, v in keywords.items()})
        except hybrid.InputError as error:
            assert "\n" not in str(error) and len(str(error)) < 6000
            return "refused"
    return "read"


def test_any_damage_gives_a_model_or_an_input_error(tmp_path):
    for files, _, keywords in CASES:
        path = write(tmp_path, files)
        hybrid.split(path, **{k: tmp_path / v if k == "blocks" else v for k, v in keywords.items()})
    tracemalloc.start()
    try:
        outcomes = Counter(outcome(seed, tmp_path) for seed in range(220))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert outcomes["read"] > 15 and outcomes["refused"] > 100 and peak < 2**26
