"""Reads MPS, free or fixed, and refuses each line that it does not understand."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from instances.errors import InputError, warn
from instances.models.source import Cards, misshapen, number, parse_cards, undeclared
from instances.models.stated import OBJECTIVE, Stated, sides
from instances.names import printable, quoted

FREE = -2
"""The number of each row of type N other than the objective. Such a row constrains nothing."""
_VALUED, _BARE = ("UP", "LO", "FX", "LI", "UI", "SC", "SI"), ("FR", "MI", "PL", "BV")
_LOWER, _UPPER = {"MI": -math.inf, "FR": -math.inf, "BV": 0.0}, {"PL": math.inf, "FR": math.inf, "BV": 1.0}
_PULP_MAXIMISES = re.compile(r"\s*+(?:\*.*+\s*+)*?\*SENSE: ?Max", re.I)
_SECOND_PART = re.compile(r"^(?:QSECTION|QUADOBJ|QMATRIX|ROWS)\b", re.M)


@dataclass(eq=False)
class Core(Stated):
    """An MPS model, with what the other files of an SMPS set may refer to."""

    rows: dict[str, int] = field(default_factory=dict)
    senses: list[str] = field(default_factory=list)
    side: list[float] = field(default_factory=list)
    width: list[float] = field(default_factory=list)
    vectors: dict[str, str] = field(default_factory=dict)
    """The name of the vector in use in each of RHS, RANGES and BOUNDS."""

    def row(self, name: str) -> int:
        """The number of a row that has been declared."""
        if (row := self.rows.get(name)) is None:
            raise undeclared("row", name, self.rows)
        return row


def read_mps(text: str) -> Core:
    """The model in the text of an MPS file."""
    # PuLP marks a maximisation by a comment alone.
    maximise = bool(_PULP_MAXIMISES.match(text))
    core = parse_cards(text, lambda cards: _Reader(cards, Core(maximise=maximise)).read())
    if _SECOND_PART.search(text.partition("\nENDATA")[2]):
        raise InputError("the model goes on after ENDATA: move those sections before it")
    core.check_limits()
    return core


class _Reader:
    def __init__(self, cards: Cards, core: Core) -> None:
        self.cards, self.core = cards, core
        self.objective = ""
        self.section, self.argument = "", list[str]()
        self.in_markers, self.marker_line = False, 0
        self.column, self.column_name = 0, ""
        self.column_rows: set[int] = set()
        """The rows that the latest column has an entry in."""
        self.given: dict[str, set[str]] = {"RHS": set(), "RANGES": set(), "BOUNDS": set()}
        self.has_lower: set[int] = set()
        self.only_bounded: dict[str, int] = {}
        """The line of each column that only BOUNDS has named so far. It is a slip unless a later section uses it."""
        self.notes: dict[str, str] = {}

    def read(self) -> Core:
        readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self.stray,
            **dict.fromkeys(("OBJSENSE", "OBJSENS", "OBJSEN"), self.sense),
            "OBJNAME": self.objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self.row),
            "COLUMNS": self.entries,
            **dict.fromkeys(("RHS", "RANGES"), self.side),
            "BOUNDS": self.bound,
            "SOS": self.member,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), self.product),
            "INDICATORS": self.indicator,
        }
        read: Callable[[list[str]], None] = self.stray
        for header, words in self.cards.records(readers):
            if not header:
                read(words)
                continue
            self.section, self.argument, read = header, words, readers[header]
            if header == "NAME" and words:
                self.core.name = words[0]
            elif header.startswith("OBJ") and words:
                read(words)
        return self.finished()

    def stray(self, words: list[str]) -> None:
        raise misshapen(words, "a section of an MPS file, such as ROWS")

    def sense(self, words: list[str]) -> None:
        if not re.fullmatch(r"(MIN|MAX)(IMI[SZ]E|IMUM)?", " ".join(words).upper()):
            raise misshapen(words, "MIN or MAX")
        self.core.maximise = words[0].upper().startswith("MAX")

    def objective_name(self, words: list[str]) -> None:
        if self.core.rows:
            raise InputError("OBJNAME must come before ROWS")
        self.objective = words[0]

    def row(self, words: list[str]) -> None:
        core, sense = self.core, words[0].upper()
        if len(words) != 2 or sense not in ("N", "L", "G", "E"):
            raise misshapen(words, "N, L, G or E and the name of a row")
        if (name := words[1]) in core.rows:
            raise InputError(f"the row {quoted(name)} is declared twice")
        if sense == "N":
            self.objective = self.objective or name
            core.rows[name] = OBJECTIVE if name == self.objective else FREE
            return
        core.rows[name] = len(core.row_names)
        core.row_names.append(name)
        core.senses.append(sense)
        core.side.append(0.0)
        core.width.append(math.nan)

    def entries(self, words: list[str]) -> None:
        core, size = self.core, len(words)
        if size > 2 and words[1] not in core.rows and words[1].strip("'\"").upper() == "MARKER":
            marker = words[-1].strip("'\"").upper()
            if marker not in ("INTORG", "INTEND"):
                raise undeclared("marker", marker, ("INTORG", "INTEND"))
            self.in_markers, self.marker_line = marker == "INTORG", self.cards.line
            return
        if size != 3 and size != 5:
            raise misshapen(words, "a column, then one or two rows with a number each")
        if words[0] != self.column_name:
            if words[0] in core.columns:
                raise InputError(f"the lines of the column {quoted(words[0])} must be together")
            self.column_name, self.column, self.column_rows = words[0], core.column(words[0]), set()
            core.integer[self.column] = self.in_markers
        for k in range(1, size, 2):
            row, value = core.row(words[k]), number(words[k + 1])
            if row in self.column_rows:
                raise InputError(f"the column {quoted(words[0])} has two entries in the row {quoted(words[k])}")
            if row != FREE:
                self.column_rows.add(row)
                core.enter(row, self.column, value)

    def side(self, words: list[str]) -> None:
        core, named = self.core, len(words) % 2
        if not 2 <= len(words) <= 5:
            raise misshapen(words, "a vector's name, then one or two rows with a number each")
        for name, word in zip(words[named::2], words[named + 1 :: 2], strict=True):
            row, again = core.row(name), name in self.given[self.section]
            value = number(word, finite=row == OBJECTIVE)
            if not self.in_use(words[0] if named else "", name):
                continue
            if row >= 0:
                values = core.side if self.section == "RHS" else core.width
                if again and values[row] != value:
                    raise InputError(f"the row {quoted(name)} has two values in {self.section}")
                values[row] = value
            elif row == OBJECTIVE and self.section == "RHS":
                core.offset = -value

    def in_use(self, vector: str, name: str) -> bool:
        """Whether a line is of its section's first vector. Another is taken for a slip unless it restates that one."""
        first, given = self.core.vectors.setdefault(self.section, vector), self.given[self.section]
        if vector == first:
            given.add(name)
        elif name in given or (self.section + vector) in self.notes:
            self.note(
                self.section + vector, f"{quoted(vector)} is not used, since {self.section} has an earlier vector"
            )
        else:
            raise InputError(
                f"{quoted(vector)} is a second vector in {self.section}: name it {quoted(first)} to use it"
            )
        return vector == first

    def bound(self, words: list[str]) -> None:
        core, kind, rest = self.core, words[0].upper(), words[1:]
        if kind not in _VALUED and kind not in _BARE:
            raise InputError(f"{quoted(words[0])} is not a type of bound")
        # The vector's name may be left out, and a bound that needs no number may have one.
        if len(rest) == 1 or (len(rest) == 2 and not core.vectors.get("BOUNDS") and self.unnamed(kind, *rest)):
            rest = ["", *rest]
        if len(rest) != 3 and (len(rest) != 2 or kind not in (*_BARE, "SC")):
            raise misshapen(words, "a type of bound, a vector's name, a column and a number")
        value = number(rest[2], finite=False) if len(rest) == 3 else math.inf
        if not self.in_use(rest[0], rest[1]):
            return
        if rest[1] not in core.columns:
            self.only_bounded[rest[1]] = self.cards.line
        column = core.column(rest[1])
        if kind in ("LO", "LI", "FX", "MI", "FR", "BV"):
            core.lower[column] = _LOWER.get(kind, value)
            self.has_lower.add(column)
        if kind not in ("LO", "LI", "MI"):
            core.upper[column] = _UPPER.get(kind, value)
        core.integer[column] |= kind in ("LI", "UI", "SI", "BV")
        if kind in ("SC", "SI"):
            core.semicontinuous.add(column)

    def unnamed(self, kind: str, first: str, second: str) -> bool:
        """Whether a bound's two words are a column and a number, and not a vector and a column."""
        return second not in self.core.columns if kind in _BARE else first in self.core.columns

    def used(self, name: str) -> int:
        self.only_bounded.pop(name, None)
        return self.core.known(name)

    def member(self, words: list[str]) -> None:
        sets = self.core.sets
        if words[0].upper() in ("S1", "S2") and not (sets and len(words) == 2 and words[0] in self.core.columns):
            name = next((word for word in words[1:] if word != "SOS"), f"SOS{len(sets) + 1}")
            sets.append((name, int(words[0][1]), {}))
            return
        words = words[0].rsplit(":", 1) if len(words) == 1 else words
        if not sets or len(words) > 3:
            raise misshapen(words, "S1 or S2 to begin a set, or a column and its weight")
        members = sets[-1][2]
        name, weight = words[-2:] if len(words) > 1 else (words[0], str(len(members)))
        members[self.used(name)] = number(weight)

    def product(self, words: list[str]) -> None:
        row = self.core.row(self.argument[0]) if self.argument else OBJECTIVE
        if len(words) not in (3, 5) or row == FREE:
            raise misshapen(words, "two columns and a number, for the objective or a constraint")
        for name, word in zip(words[1::2], words[2::2], strict=True):
            first, second = self.used(words[0]), self.used(name)
            # All but QCMATRIX give Q for x'Qx / 2, and QUADOBJ and QSECTION give one triangle of it.
            halved = self.section == "QMATRIX" or (self.section != "QCMATRIX" and first == second)
            self.core.products[row].append((first, second, number(word) / (1 + halved)))

    def indicator(self, words: list[str]) -> None:
        if len(words) != 4 or words[0].upper() != "IF" or number(words[3]) not in (0, 1) or self.core.row(words[1]) < 0:
            raise misshapen(words, "IF, a constraint, a binary column, and 0 or 1")
        if (row := self.core.row(words[1])) in self.core.indicators:
            raise InputError(f"the row {quoted(words[1])} has two indicators")
        self.core.indicators[row] = self.used(words[2]), number(words[3]) == 1

    def note(self, kind: str, message: str) -> None:
        """A warning, once for each kind, which waits until the file is known to be in this format."""
        self.notes.setdefault(kind, message)

    def finished(self) -> Core:
        core = self.core
        for name, self.cards.line in self.only_bounded.items():  # noqa: B020
            raise undeclared("column", name, [other for other in core.columns if other not in self.only_bounded])
        if self.objective and core.rows.get(self.objective) != OBJECTIVE:
            raise InputError(f"OBJNAME names {quoted(self.objective)}, which is no row of type N")
        if self.in_markers:
            self.note("marker", f"line {self.marker_line}: INTORG has no INTEND, so all later columns are integer")
        for name, column in core.columns.items():
            if core.integer[column] and name not in self.given["BOUNDS"]:
                core.upper[column] = 1.0
                self.note("binary", f"integer columns with no bounds, such as {printable(name)}, are read as binary")
            elif core.upper[column] < 0 and column not in self.has_lower:
                core.lower[column] = -math.inf
                self.note("negative", f"{printable(name)} has a negative upper bound, so its lower bound is -infinity")
        core.lhs, core.rhs = sides(np.array(core.senses, str), np.array(core.side), np.array(core.width))
        for message in self.notes.values():
            warn(message)
        return core
