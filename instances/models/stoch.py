"""Reads the stoch file of an SMPS set into independent random vectors.

The format is that of Birge, Dempster, Gassmann, Gunn, King and Wallace (1987), and Gassmann and Kristjansson (2008).
"""

import math
from array import array
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from instances.errors import InputError, warn
from instances.limits import MAX_SCENARIO_VALUES
from instances.models.mps import FREE, Core
from instances.models.periods import Periods
from instances.models.source import Cards, misshapen, number, parse_cards, undeclared
from instances.models.stated import OBJECTIVE
from instances.names import quoted

_READ = ("INDEP", "BLOCKS", "SCENARIOS")
_REFUSED = ("SIMPLE", "ROBUST", "PLINQUAD", "CHANCE", "ICC", "NODES", "DISTRIB")
_BOUNDS = {"UP": ("upper",), "LO": ("lower",), "FX": ("lower", "upper")}
# As (a, b), a value v in the file stands for a * v + b, given the core's value.
_OPERATIONS: dict[str, Any] = {"REPLACE": lambda _: (1, 0), "ADD": lambda c: (1, c), "MULTIPLY": lambda c: (c, 0)}


class Element(NamedTuple):
    """A random number of the model. `kind` is cost, lower, upper, side, width, entry or offset."""

    kind: str
    row: int = OBJECTIVE
    column: int = -1


@dataclass(frozen=True, eq=False)
class Discrete:
    """A random vector. Outcome `k` has `probability[k]`, and gives `values[k]` to the `elements`.

    At stage `t`, the outcomes with the same `history[k, t]` cannot yet be told apart.
    """

    elements: list[int]
    probability: Any
    values: Any
    history: Any


@dataclass(frozen=True)
class Continuous:
    """From `stage` on, the elements have the value `shift + scale * z`, for a standard normal or uniform `z`."""

    elements: list[int]
    stage: int
    normal: bool
    shift: float
    scale: float


@dataclass(frozen=True, eq=False)
class Laws:
    """The random elements, and their laws, which are independent of each other."""

    elements: list[Element]
    discrete: list[Discrete]
    continuous: list[Continuous]


@dataclass
class _Outcome:
    line: int
    probability: float
    stage: int | None
    parent: int = -1
    """The outcome whose values it inherits, or -1 for the core."""
    elements: "array[int]" = field(default_factory=partial(array, "i"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


def read_laws(text: str, core: Core, periods: Periods) -> Laws:
    """The laws in the text of a stoch file."""
    return parse_cards(text, lambda cards: _Reader(cards, core, periods).read())


class _Reader:
    def __init__(self, cards: Cards, core: Core, periods: Periods) -> None:
        self.cards, self.core, self.periods = cards, core, periods
        self.numbers: dict[Element, int] = {}
        self.about: list[tuple[str, int, float, str]] = []
        """Each element's name, its stage, its value in the core, and the law that it belongs to."""
        self.named: dict[tuple[str, ...], list[int]] = {}
        self.outcomes: dict[str, list[_Outcome]] = {}
        self.scenarios: dict[str, int] = {}
        self.continuous: list[Continuous] = []
        self.law, self.distribution, self.operation = "", "", _OPERATIONS["REPLACE"]

    def read(self) -> Laws:
        section = ""
        for header, words in self.cards.records(("STOCH", "NAME", *_READ, *_REFUSED)):
            if header:
                section, self.law = header, ""
                self.begin(header, words)
            elif section == "INDEP":
                self.independent(words)
            elif section not in _READ:
                raise misshapen(words, "INDEP, BLOCKS or SCENARIOS")
            elif words[0].upper() == ("BL" if section == "BLOCKS" else "SC") and not self.is_entry(words):
                self.block(words) if section == "BLOCKS" else self.scenario(words)
            else:
                self.entries(words)
        discrete = [self.discrete(law, outcomes) for law, outcomes in self.outcomes.items()]
        return Laws(list(self.numbers), discrete, self.continuous)

    def begin(self, header: str, words: list[str]) -> None:
        if header in _REFUSED:
            raise InputError(f"the section {header} cannot be read: only INDEP, BLOCKS and SCENARIOS can")
        self.distribution, self.operation = "DISCRETE", _OPERATIONS["REPLACE"]
        known = ("DISCRETE", "UNIFORM", "NORMAL") if header == "INDEP" else ("DISCRETE",)
        for word in words if header in _READ else ():
            if word.upper() in _OPERATIONS:
                self.operation = _OPERATIONS[word.upper()]
            elif word.upper() in known:
                self.distribution = word.upper()
            else:
                raise InputError(f"{header} cannot be {quoted(word)}: it takes {', '.join([*known, *_OPERATIONS])}")

    def is_entry(self, words: list[str]) -> bool:
        """Whether a line that starts like a code, such as SC or UP, is about a column of that name."""
        return words[0] in self.core.columns and len(words) > 1 and words[1] in self.core.rows

    def name_length(self, words: list[str]) -> int:
        return 3 if words[0].upper() in _BOUNDS and not self.is_entry(words) else 2

    def independent(self, words: list[str]) -> None:
        size = self.name_length(words)
        if len(words) - size not in (2, 3):
            raise misshapen(words, "a column, a row, a value, a period and a probability")
        stage = self.periods.number(words[-2]) if len(words) - size == 3 else None
        name = tuple(words[:size])
        self.law = quoted(" ".join(name))
        if self.distribution == "DISCRETE":
            self.outcome(words[-1], stage)
            self.enter(name, words[size])
            return
        # No other line may give these elements a law.
        self.law += f" of line {self.cards.line}"
        first, second, normal = number(words[size]), number(words[-1]), self.distribution == "NORMAL"
        if second < (0 if normal else first):
            raise misshapen(words, "a mean and a variance" if normal else "the lower end before the upper end")
        for element in (elements := self.elements(name))[:1]:
            _, own, given, _ = self.about[element]
            if not own or (stage or 0) > own:
                raise self.too_late(element)
            times, plus = self.changed(given, element)
            scale = math.sqrt(second) if normal else second - first
            self.continuous.append(Continuous(elements, stage or own, normal, times * first + plus, times * scale))

    def block(self, words: list[str]) -> None:
        if len(words) not in (3, 4):
            raise misshapen(words, "BL, a name, a period and a probability")
        self.law = f"the block {quoted(words[1])}"
        # A later outcome lists only what differs from the first.
        parent = 0 if self.law in self.outcomes else -1
        self.outcome(words[-1], self.periods.number(words[2]) if len(words) == 4 else None, parent)

    def scenario(self, words: list[str]) -> None:
        if len(words) != 5 and (len(words) != 4 or len(self.periods.numbers) > 2):
            raise misshapen(words, "SC, a name, a parent, a probability and a period")
        name, parent = words[1].strip("'\""), words[2].strip("'\"")
        if parent not in self.scenarios and parent.upper() != "ROOT":
            raise undeclared("parent", parent, ["ROOT", *self.scenarios])
        if name in self.scenarios:
            raise InputError(f"the scenario {quoted(name)} is declared twice")
        self.law = "the scenarios"
        self.outcome(words[3], self.periods.number(words[4]) if len(words) == 5 else 1, self.scenarios.get(parent, -1))
        self.scenarios[name] = len(self.scenarios)

    def outcome(self, word: str, stage: int | None, parent: int = -1) -> None:
        if not 0 <= (probability := number(word)) <= 1:
            raise InputError(f"{quoted(word)} is not a probability")
        self.outcomes.setdefault(self.law, []).append(_Outcome(self.cards.line, probability, stage, parent))

    def entries(self, words: list[str]) -> None:
        size = self.name_length(words)
        if not self.law:
            raise misshapen(words, "a line that starts with BL or SC")
        if len(words) != size + 1 and (size, len(words)) != (2, 5):
            raise misshapen(words, "a column, then one or two rows with a number each")
        self.enter(tuple(words[:size]), words[size])
        if len(words) == 5:
            self.enter((words[0], words[3]), words[4])

    def enter(self, name: tuple[str, ...], word: str) -> None:
        loose = len(name) == 3 and name[0].upper() == ("LO" if word[0] == "-" else "UP")
        outcome, value = self.outcomes[self.law][-1], number(word, finite=not loose)
        for element in self.elements(name):
            times, plus = self.changed(self.about[element][2], element)
            if math.isinf(value) and times <= 0:
                raise InputError(f"the core's bound cannot be multiplied by {quoted(word)}")
            outcome.elements.append(element)
            outcome.values.append(times * value + plus)

    def changed(self, given: float, element: int) -> tuple[float, float]:
        times, plus = self.operation(given)
        if not math.isfinite(times + plus):
            raise InputError(f"the core gives {self.about[element][0]} no number to add to or to multiply")
        return times, plus

    def elements(self, name: tuple[str, ...]) -> list[int]:
        """The numbers of the elements that some words name. FX names two, and a free row none."""
        if (numbers := self.named.get(name)) is None:
            numbers = self.named[name] = []
            for found, stage, given in self.find(name):
                numbers.append(self.numbers.setdefault(found, len(self.numbers)))
                if len(self.about) < len(self.numbers):
                    self.about.append((quoted(" ".join(name)), stage, given, self.law))
        for element in numbers:
            if (law := self.about[element][3]) != self.law:
                raise InputError(f"{self.about[element][0]} has a law already, from {law}")
        return numbers

    def find(self, name: tuple[str, ...]) -> list[tuple[Element, int, float]]:
        core, periods = self.core, self.periods
        if len(name) == 3:
            column, kinds = core.known(name[2]), _BOUNDS[name[0].upper()]
            return [(Element(k, column=column), periods.of_column[column], getattr(core, k)[column]) for k in kinds]
        kind, row = self.vector(name[0]), core.row(name[1])
        if row == FREE:
            return []
        if kind == "side" and row == OBJECTIVE:
            return [(Element("offset"), len(periods.numbers) - 1, -core.offset)]
        if kind and row != OBJECTIVE:
            return [(Element(kind, row), periods.of_row[row], getattr(core, kind)[row])]
        column = core.known(name[0])
        if row == OBJECTIVE:
            return [(Element("cost", column=column), periods.of_column[column], core.cost[column])]
        if periods.of_column[column] > periods.of_row[row]:
            raise InputError(f"the column {quoted(name[0])} is of a later period than the row {quoted(name[1])}")
        return [(Element("entry", row, column), periods.of_row[row], self.coefficients.get((row, column), 0.0))]

    def vector(self, name: str) -> str:
        """The kind of element, side or width, if the name is a vector's in the core or by custom."""
        usual = {"side": ("RHS", "RHS1", "RIGHT"), "width": ("RANGES", "RANGE", "RNG")}
        given = {kind: self.core.vectors.get(names[0], "") for kind, names in usual.items()}
        kinds = [kind for kind in usual if name == given[kind]]
        if len(kinds) + (name in self.core.columns) > 1:
            raise InputError(f"{quoted(name)} is ambiguous: give the core's columns and vectors different names")
        alike = [kind for kind in usual if name.upper() in (*usual[kind], given[kind].upper())]
        return "" if name in self.core.columns else [*kinds, *alike, ""][0]

    @cached_property
    def coefficients(self) -> dict[tuple[int, int], float]:
        core = self.core
        return dict(zip(zip(core.entry_rows, core.entry_columns, strict=True), core.entry_values, strict=True))

    def too_late(self, element: int) -> InputError:
        name, stage, *_ = self.about[element]
        period = quoted(list(self.periods.numbers)[stage])
        return InputError(f"{name} is needed in the period {period}, but its value is not yet known then")

    def discrete(self, law: str, outcomes: list[_Outcome]) -> Discrete:
        count, stages = len(outcomes), len(self.periods.numbers)
        elements = np.unique(np.concatenate([outcome.elements for outcome in outcomes])).astype(int)
        self.cards.line, total = outcomes[0].line, math.fsum(outcome.probability for outcome in outcomes)
        if count * (len(elements) + stages) > MAX_SCENARIO_VALUES:
            raise InputError(f"the outcomes of {law} have more than the limit of {MAX_SCENARIO_VALUES:,} values")
        # Published files round each probability, and published optima rest on the rounded ones.
        if abs(total - 1) > max(1.001e-3, 1e-6 * count):
            raise InputError(f"the probabilities of {law} add up to {total:.6g}, not to 1")
        if abs(total - 1) > 1e-5:
            warn(f"line {self.cards.line}: the probabilities of {law} add up to {total:.6g}, and are used as they are")
        needed = np.array([self.about[element][1] for element in elements], int)
        earliest = int(needed.min(initial=stages - 1))
        # The last row of each table is the core's.
        values = np.tile([self.about[element][2] for element in elements], (count + 1, 1))
        history = np.zeros((count + 1, stages), np.int32)
        for k, outcome in enumerate(outcomes):
            self.cards.line, places = outcome.line, np.searchsorted(elements, outcome.elements)
            values[k] = values[outcome.parent]
            values[k, places] = outcome.values
            for twice in np.flatnonzero(values[k, places] != outcome.values)[:1]:
                raise InputError(f"{self.about[outcome.elements[twice]][0]} has two values in this outcome")
            history[k] = history[outcome.parent] if law == "the scenarios" else 0
            history[k, max(1, earliest if outcome.stage is None else outcome.stage) :] = k + 1
        values, history = values[:-1], history[:-1]
        for stage in np.unique(needed):
            _, first, node = np.unique(history[:, stage], return_index=True, return_inverse=True)
            own = values[:, needed == stage]
            for k, place in np.argwhere(~np.isclose(own, own[first[node]], 0, 0, equal_nan=True))[:1]:
                self.cards.line = outcomes[k].line
                raise self.too_late(elements[needed == stage][place])
        return Discrete(elements.tolist(), np.array([outcome.probability for outcome in outcomes]), values, history)
