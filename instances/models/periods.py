"""Reads the time file of an SMPS set, which puts each row and column of the core in a stage."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.models.mps import Core
from instances.models.source import Cards, misshapen, parse_cards, undeclared
from instances.names import quoted


@dataclass(frozen=True, eq=False)
class Periods:
    """The number of each period, from 0, by its name, and that of each row and column."""

    numbers: dict[str, int]
    of_row: Any
    of_column: Any

    def number(self, name: str) -> int:
        """The number of a period that has been declared."""
        if name not in self.numbers:
            raise undeclared("period", name, self.numbers)
        return self.numbers[name]


def read_periods(text: str, core: Core) -> Periods:
    """The stages of the core, from a time file that is implicit or explicit."""
    periods = parse_cards(text, lambda cards: _parse(cards, core))
    names, columns = list(periods.numbers), list(core.columns)
    for kind, stages, known in (("row", periods.of_row, core.row_names), ("column", periods.of_column, columns)):
        for missing in np.flatnonzero(stages < 0)[:1]:
            raise InputError(f"it gives the {kind} {quoted(known[missing])} no period")
    if not periods.of_column.any():
        raise InputError("it puts no column in a second period")
    rows, used = np.array(core.entry_rows), np.array(core.entry_columns)
    early = (periods.of_row[rows] < periods.of_column[used]) & (np.array(core.entry_values) != 0)
    for row, column in zip(rows[early][:1], used[early][:1], strict=True):
        raise InputError(
            f"the row {quoted(core.row_names[row])} is of the period {quoted(names[periods.of_row[row]])}, "
            f"but has the column {quoted(columns[column])} of the later {quoted(names[periods.of_column[column]])}"
        )
    return periods


def _parse(cards: Cards, core: Core) -> Periods:
    periods = Periods({}, np.full(len(core.row_names), -1), np.full(len(core.columns), -1))
    section, latest = "", (-1, 0)
    for header, words in cards.records(("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS")):
        if header:
            section = header
        elif section == "PERIODS" and len(words) in (1, 3):
            if words[-1] in periods.numbers:
                raise InputError(f"the period {quoted(words[-1])} is declared twice")
            stage = periods.numbers[words[-1]] = len(periods.numbers)
            if len(words) == 3:
                # The objective stands for the top of the rows, where the first period may have none.
                column, row = core.known(words[0]), max(0, core.row(words[1]))
                if column <= latest[0] or row < latest[1]:
                    raise InputError(f"{quoted(words[2])} must begin after the period before it, in the core's order")
                latest = (column, row) if stage else (0, 0)
                periods.of_column[latest[0] :] = periods.of_row[latest[1] :] = stage
        elif section == "COLUMNS" and len(words) == 2:
            periods.of_column[core.known(words[0])] = periods.number(words[1])
        elif section == "ROWS" and len(words) == 2:
            if (row := core.row(words[0])) >= 0:
                periods.of_row[row] = periods.number(words[1])
        else:
            implicit = section not in ("ROWS", "COLUMNS")
            raise misshapen(words, "PERIODS, then a column, a row and a period" if implicit else "a name and a period")
    return periods
