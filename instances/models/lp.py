"""Reads the LP format of CPLEX, and refuses each word that it does not understand."""

import math
import re
from collections.abc import Iterator

from instances.errors import InputError, warn
from instances.models.source import number
from instances.models.stated import OBJECTIVE, Stated
from instances.names import printable, quoted

_SECTIONS = {
    "maximise": r"max(?:imi[sz]e|imum)?",
    "minimise": r"min(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to(?:\s*:)?|such\s+that|s\.t\.?|st\.?|lazy\s+constraints|user\s+cuts",
    "other": r"general\s+constraints|genconstrs?|pwl(?:obj)?|scenario(?=[ \t]+\w)|multi-objectives",
    "bounds": r"bounds?",
    "integers": r"gen(?:erals?)?|integers?",
    "binaries": r"bin(?:ary|aries)?",
    "semicontinuous": r"semi(?:s|-continuous)?",
    "sets": r"sos",
    "end": r"end",
}
_KEYWORD = re.compile(
    rf"(?<!\S)(?=[mslugpbie])(?:{'|'.join(f'(?P<{k}>{v})' for k, v in _SECTIONS.items())})(?!\S)(?![ \t]*+:)", re.I
)
_COMPARED = re.compile(r"[ \t]*+(?:[<>=]|free\b)", re.I)
_COMMENT = re.compile(r"\\.*")

_DIGITS = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++|[dD][+-][0-9]++(?!\S))?+(?![.,/][0-9])"
# An index may hold signs, as in Gurobi's x[1,-2] and linopy's x(a-b).
_LETTERS, _INDEX = r"[^\s+\-*^<>=:\[\](]++", r"\([^\s()<>=]*+\)|\[[^\s\[\]*^<>=]*+\]"
# A sum in parentheses is no name, and a semicolon ends a statement of another dialect.
_WORD = rf"(?![0-9,;/\[]|\.[0-9]|\((?![^\s+\-]*\)))(?:{_LETTERS}|{_INDEX}|\()++(?<!;)"
_VALUE = rf"([+-]?)\s*+({_DIGITS}|(?i:inf(?:inity)?))(?![^\s<>=])"
_SENSE = r"(<=?|>=?|=[<>=]?)"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(rf"\s*+(?:{text})")


_NAME, _NUMBER, _COMPARISON = _pattern(f"({_WORD})"), _pattern(_VALUE), _pattern(_SENSE)
_LABEL = _pattern(rf"((?:[^\s:<>=(\[]++|{_INDEX}|[(\[])++)\s*+:(?!:)")
_TERM = _pattern(rf"((?:[+-]\s*+)*+)(?:({_DIGITS})\s*+(?:\*\s*+)?)?(?:({_WORD})(?!\s*+:)|(\[))?")
_PRODUCT = _pattern(rf"([+-]?)\s*+({_DIGITS})?\s*+({_WORD})\s*+(?:\^\s*+2|\*\s*+({_WORD}))")
_CLOSE = _pattern(rf"\](?:\s*+/\s*+({_DIGITS}))?")
_LEFT_SIDE = _pattern(rf"{_VALUE}\s*+{_SENSE}(?!\s*+[+-]?\s*+{_DIGITS}[ \t]*+(?:\n|$))")
# Most bounds are of this form, and one match reads it faster.
_BETWEEN = _pattern(rf"{_VALUE} *+<= *+({_WORD}) *+<= *+{_VALUE}")
_CONDITION = _pattern(rf"({_WORD})\s*+=\s*+([01])(?:\.0*+)?\s*+->")
_FREE, _LINE_END, _BLANK = _pattern(r"(?i:free)(?!\S)"), re.compile(r"[^\S\n]*+(?:\n|$)"), _pattern("$")
_SET, _MEMBER = _pattern(r"[sS]([12])\s*+::"), _pattern(rf"({_WORD})\s*+:\s*+{_VALUE}")


def read_lp(text: str) -> Stated:
    """The model in the text of an LP file."""
    reader = _Reader(_COMMENT.sub("", text))
    try:
        model = reader.read()
    except InputError as error:
        raise InputError(f"line {reader.line(reader.at)}: {error}") from None
    model.check_limits()
    return model


class _Reader:
    """`at` is the place in the text up to which it has been read, and `end` is the end of the section."""

    def __init__(self, text: str) -> None:
        self.text, self.model, self.at, self.end = text, Stated(), 0, len(text)
        self.binaries: list[int] = []
        self.unused: dict[str, int] = {}
        """The place of each variable that only Bounds has named so far."""
        self.labels: set[str] = set()
        self.repeated: list[re.Match[str]] = []
        """The labels that an earlier row has too."""

    def read(self) -> Stated:
        model, headers = self.model, list(self.headers())
        if (
            not headers
            or headers[0].lastgroup not in ("maximise", "minimise")
            or self.text[: headers[0].start()].strip()
        ):
            raise self.unexpected("Minimize or Maximize, as CPLEX's LP format begins (lp_solve's cannot be read)")
        readers = {"rows": self.row, "bounds": self.bound, "sets": self.ordered_set}
        for header, following in zip(headers, [*headers[1:], None], strict=True):
            section, self.at = str(header.lastgroup), header.end()
            self.end = following.start() if following else len(self.text)
            if section == "end":
                return self.finished()
            if header is headers[0]:
                model.maximise = section == "maximise"
                self.take(_LABEL)
                model.offset = self.terms(OBJECTIVE)
                self.expect(_BLANK, "+, - or Subject To")
            elif section in ("other", "maximise", "minimise"):
                self.at = header.start()
                raise InputError(f"the section {quoted(header[0])} cannot be read here")
            elif header[0] in model.columns:
                raise InputError(f"{quoted(header[0])} may be the variable or a section: rename the variable")
            while not self.take(_BLANK):
                readers[section]() if section in readers else self.typed(section)
        self.at = len(self.text.rstrip())
        raise InputError("it has no line that says End, so it may have been cut short")

    def headers(self) -> Iterator[re.Match[str]]:
        """The keywords that begin sections. One that the model uses as a variable, such as gen or bin, does not."""
        found, variables = list(_KEYWORD.finditer(self.text)), set()
        for keyword in found:
            before = self.text[max(0, keyword.start() - 80) : keyword.start()].rpartition("\n")[2]
            if (before.strip() or _COMPARED.match(self.text, keyword.end())) and len(keyword[0].split()) == 1:
                variables.add(keyword[0])
        for keyword in found:
            if keyword[0] not in variables or keyword is found[0] or (keyword is found[-1] and keyword["end"]):
                yield keyword

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at, self.end):
            self.at = found.end()
        return found

    def expect(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        if found := self.take(pattern):
            return found
        raise self.unexpected(what)

    def unexpected(self, what: str) -> InputError:
        word = re.compile(r"\S+").search(self.text, self.at)
        if word is None:
            return InputError(f"expected {what}, but the file ends")
        self.at = word.start()
        *before, whole = (self.text[max(0, self.at - 80) : self.at] + word[0]).split()
        return InputError(f"expected {what}, not {quoted(whole)}" + (f" after {quoted(before[-1])}" if before else ""))

    def line(self, place: int) -> int:
        return self.text.count("\n", 0, place) + 1

    def terms(self, row: int) -> float:
        """Enters a sum of terms in the row, and returns its constant."""
        model, constant, first = self.model, 0.0, True
        while term := _TERM.match(self.text, self.at, self.end):
            signs, digits, name, bracket = term.groups()
            if not signs and not (first and (digits or name or bracket)):
                break
            self.at, first = term.end(), False
            value = (number(digits) if digits else 1.0) * (-1 if signs.count("-") % 2 else 1)
            if name:
                if not digits and name.lower() in ("nan", "inf", "infinity"):
                    raise InputError(f"{quoted(name)} cannot be a coefficient")
                model.enter(row, model.column(name), value)
            elif bracket:
                self.products(row, value)
            elif digits:
                constant += value
            else:
                raise self.unexpected("a number or a variable")
        return constant

    def products(self, row: int, factor: float) -> None:
        model, found = self.model, list[tuple[int, int, float]]()
        while not (close := self.take(_CLOSE)):
            sign, digits, first, second = self.expect(_PRODUCT, "a term such as x^2 or x * y, or ]").groups()
            if found and not sign:
                raise InputError(f"the term in {quoted(first)} needs a sign")
            found.append((model.column(first), model.column(second or first), number(sign + (digits or "1"))))
        if (number(close[1]) if close[1] else None) != (2 if row == OBJECTIVE else None):
            raise InputError("quadratic terms end with ] / 2 in the objective, and with ] in a constraint")
        model.products[row] += [(i, j, value * factor / (2 if close[1] else 1)) for i, j, value in found]

    def value(self) -> float:
        sign, digits = self.expect(_NUMBER, "a number").groups()
        return number(sign + digits, finite=False)

    def limits(self, left: re.Match[str] | None, needed: bool) -> list[float | None]:
        """The lower and the upper limit that the comparisons before and after a sum give it."""
        limits: list[float | None] = [None, None]
        found = [(left[3].translate({60: 62, 62: 60}), number(left[1] + left[2], finite=False))] if left else []
        if right := self.expect(_COMPARISON, "+, -, <=, >= or =") if needed else self.take(_COMPARISON):
            found.append((right[1], self.value()))
        for sense, value in found:
            for side in (1,) if "<" in sense else (0,) if ">" in sense else (0, 1):
                if limits[side] is not None:
                    raise InputError("the two comparisons must point the same way")
                limits[side] = value
        return limits

    def row(self) -> None:
        model, row = self.model, len(self.model.row_names)
        if label := self.take(_LABEL):
            self.repeated += [label] if label[1] in self.labels else []
            self.labels.add(label[1])
        model.row_names.append(label[1] if label else f"c{row + 1}")
        if condition := self.take(_CONDITION):
            model.indicators[row] = model.column(condition[1]), condition[2] == "1"
        left = self.take(_LEFT_SIDE)
        constant = self.terms(row)
        least, most = self.limits(left, needed=not left)
        model.lhs.append(-math.inf if least is None else least - constant)
        model.rhs.append(math.inf if most is None else most - constant)
        # Terms after the number would otherwise be read as the start of the next constraint.
        if not _LABEL.match(self.text, self.at, self.end):
            self.expect(_LINE_END, "the line to end after the right-hand side, which is one number")

    def bound(self) -> None:
        model, usual = self.model, self.take(_BETWEEN)
        left = None if usual else self.take(_LEFT_SIDE)
        name = usual[3] if usual else self.expect(_NAME, "a variable")[1]
        if name not in model.columns:
            self.unused[name] = self.at
        column = model.column(name)
        if usual:
            model.lower[column] = number(usual[1] + usual[2], finite=False)
            model.upper[column] = number(usual[4] + usual[5], finite=False)
            return
        least, most = (-math.inf, math.inf) if not left and self.take(_FREE) else self.limits(left, needed=not left)
        model.lower[column] = model.lower[column] if least is None else least
        model.upper[column] = model.upper[column] if most is None else most

    def typed(self, section: str) -> None:
        model = self.model
        if (column := model.columns.get(name := self.expect(_NAME, "a variable")[1])) is None:
            raise InputError(f"{quoted(name)} is not in the objective, a constraint or Bounds, so it may be misspelt")
        if section == "semicontinuous":
            model.semicontinuous.add(column)
            return
        model.integer[column] = True
        if section == "binaries":
            self.binaries.append(column)

    def ordered_set(self) -> None:
        model, label = self.model, self.take(_LABEL)
        order, members = int(self.expect(_SET, "S1:: or S2::")[1]), {}
        while member := self.take(_MEMBER):
            self.unused.pop(member[1], None)
            members[model.known(member[1])] = number(member[2] + member[3])
        model.sets.append((label[1] if label else f"SOS{len(model.sets) + 1}", order, members))

    def finished(self) -> Stated:
        model = self.model
        for column in self.binaries:
            model.lower[column], model.upper[column] = max(0, model.lower[column]), min(1, model.upper[column])
        for name, place in list(self.unused.items())[:1]:
            warn(f"line {self.line(place)}: {printable(name)} has a bound, but is in no constraint and has no cost")
        for label in self.repeated[:1]:
            warn(f"line {self.line(label.start(1))}: an earlier row is named {quoted(label[1])} too, and both are kept")
        for name in [name for name, k in model.columns.items() if model.upper[k] < model.lower[k] == 0][:1]:
            warn(f"{printable(name)} has a negative upper bound, and its lower bound is still 0")
        return model
