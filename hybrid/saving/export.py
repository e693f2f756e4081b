"""Writes a master as an LP or MPS file, in the plain forms that every solver reads alike, and with every digit."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from instances.errors import InputError
from instances.files import write_atomically
from instances.names import printable

if TYPE_CHECKING:
    from subproblems.linear.program import Program

# A name that starts like a number, or is a word of either format, would be misread.
_SAFE = re.compile(r"(?![eE]\d|[eE]$)[A-Za-z_][A-Za-z0-9_]{0,99}")
_WORDS = re.compile(
    r"(?i)(inf|nan).*|min|max|m(in|ax)im(i[sz]e|um)|subject|such|st|to|that|bounds?|free|gen|generals?|int|integers?"
    r"|bin|binary|binaries|semis?|sos[12]?|end|lazy|user|name|rows|columns|rhs|ranges|endata|objsense|marker"
)
_A_LINE = 4
_KINDS = {">=": "G", "<=": "L", "=": "E"}


class Export(NamedTuple):
    """The objective is `program.cost @ x + constant`, negated if the problem maximises. The last rows are `cuts`."""

    program: "Program"
    labels: Sequence[str]
    constant: float = 0
    maximise: bool = False
    cuts: int = 0
    notes: Sequence[str] = ()


class _Row(NamedTuple):
    name: str
    terms: list[tuple[int, float]]
    sense: str
    side: float


class _Column(NamedTuple):
    name: str
    cost: float
    lower: float
    upper: float
    integer: bool


def master_format(path: str | os.PathLike[str]) -> str:
    """The format that the end of the name asks for: "lp" or "mps"."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else repr(path)
    if (suffix := os.path.splitext(name)[1].lower()) not in (".lp", ".mps"):
        raise InputError(f"cannot write the master to {printable(name)}: the name must end in .lp or .mps")
    return suffix[1:]


def write(export: Export, path: str | os.PathLike[str]) -> None:
    """Readers disagree on a constant in the objective, so it is the cost of a variable that is fixed at 1."""
    program, sign = export.program, -1 if export.maximise else 1
    texts = [*export.labels, "constant"]
    arrays = [array.tolist() for array in (sign * program.cost, program.lower, program.upper, program.integer)]
    numbers = [*zip(*arrays, strict=True), (sign * export.constant, 1, 1, False)]
    columns = [_Column(name, *rest) for name, rest in zip(_safe(texts), numbers, strict=True)]
    del columns[len(columns) - (not export.constant and len(columns) > 1) :]
    pairs = [f"{new.name} = {old[:200]}" for new, old in zip(columns, texts, strict=False) if new.name != old]
    notes = ["A Benders master from hybrid-benders, with its cuts.", *export.notes]
    notes += ["These names stand for others:", *pairs] if pairs else []
    lines = (_lp if master_format(path) == "lp" else _mps)(notes, export.maximise, columns, list(_rows(export)))
    write_atomically(path, ("\n".join(lines) + "\n").encode("ascii", "backslashreplace"))


def _safe(texts: Sequence[str]) -> list[str]:
    """Distinct names. One that needs no change keeps its right to itself."""
    owner = {
        text: k for k, text in reversed(list(enumerate(texts))) if _SAFE.fullmatch(text) and not _WORDS.fullmatch(text)
    }
    names = []
    for place, text in enumerate(texts):
        name = text if text in owner else re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:80]
        name = name if _SAFE.fullmatch(name) and not _WORDS.fullmatch(name) else f"x_{name}"
        while owner.setdefault(name, place) != place:
            name += f"_{place}"
        names.append(name)
    return names


def _rows(export: Export) -> Iterator[_Row]:
    """A range becomes two rows, and an empty row gets a term of 0."""
    program = export.program
    entries, first_cut = (
        list(zip(program.index.tolist(), program.value.tolist(), strict=True)),
        len(program.lhs) - export.cuts,
    )
    rows = zip(pairwise(program.start.tolist()), program.lhs.tolist(), program.rhs.tolist(), strict=True)
    for number, ((first, end), lhs, rhs) in enumerate(rows):
        name = f"row{number + 1}" if number < first_cut else f"cut{number - first_cut + 1}"
        sides = [("=", lhs)] if lhs == rhs else [pair for pair in ((">=", lhs), ("<=", rhs)) if math.isfinite(pair[1])]
        for suffix, (sense, side) in zip(("", "b"), sides, strict=False):
            yield _Row(name + suffix, entries[first:end] or [(0, 0.0)], sense, side)


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _lp(notes: Iterable[str], maximise: bool, columns: Sequence[_Column], rows: Sequence[_Row]) -> Iterator[str]:
    def total(terms: Iterable[tuple[int, float]]) -> str:
        parts = [f"{'-' if value < 0 else '+'} {_number(abs(value))} {columns[k].name}" for k, value in terms]
        return "\n   ".join(" ".join(parts[k : k + _A_LINE]) for k in range(0, len(parts), _A_LINE))

    yield from (f"\\ {note}" for note in notes)
    yield from ("Maximize" if maximise else "Minimize", f" objective: {total(enumerate(c.cost for c in columns))}")
    yield "Subject To"
    yield from (f" {row.name}: {total(row.terms)} {row.sense} {_number(row.side)}" for row in rows)
    yield "Bounds"
    for name, _, lower, upper, _ in columns:
        yield f" {_number(lower)} <= {name} <= {'+inf' if upper == math.inf else _number(upper)}"
    if integers := [f" {column.name}" for column in columns if column.integer]:
        yield from ("Generals", *integers)
    yield "End"


def _mps(notes: Iterable[str], maximise: bool, columns: Sequence[_Column], rows: Sequence[_Row]) -> Iterator[str]:
    entries = [[("objective", column.cost)] for column in columns]
    for row in rows:
        for k, value in row.terms:
            entries[k].append((row.name, value))
    yield from (f"* {note}" for note in notes)
    yield from ("NAME          master", *(("OBJSENSE", "    MAX") if maximise else ()), "ROWS", " N  objective")
    yield from (f" {_KINDS[row.sense]}  {row.name}" for row in rows)
    yield "COLUMNS"
    for column, own in zip(columns, entries, strict=True):
        lines = [f"    {column.name:<9} {row:<9} {_number(value)}" for row, value in own]
        marker = "    MARKER    'MARKER'                 'INT{}'"
        yield from (marker.format("ORG"), *lines, marker.format("END")) if column.integer else lines
    yield from ("RHS", *(f"    RHS       {row.name:<9} {_number(row.side)}" for row in rows if row.side), "BOUNDS")
    # Readers differ on the bounds that a file leaves out, so each variable gets both.
    for name, _, lower, upper, _ in columns:
        for kind, endless, value in (("LO", "MI", lower), ("UP", "PL", upper)):
            yield (
                f" {kind} BOUND     {name:<9} {_number(value)}"
                if math.isfinite(value)
                else f" {endless} BOUND     {name}"
            )
    yield "ENDATA"
