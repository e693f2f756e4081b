"""The rows that every kind of table file is read into."""

import re
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

from instances.errors import InputError
from instances.limits import MAX_VALUES

# How far down a header may be.
MOST_TITLE_ROWS = 50

_NUMERIC = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?[0-9][0-9.,'\N{RIGHT SINGLE QUOTATION MARK}\s]*+(?:[eE][-+]?[0-9]++)?")


class Row(NamedTuple):
    """The trimmed cells of a row that is not blank, and its line or row number in the file."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """The cell in `column`, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """How many cells are not empty."""
        return len(self.cells) - self.cells.count("")


class Stored(str):
    """A number that a workbook stored as one, so its decimal mark is not in doubt."""

    __slots__ = ()


@dataclass(frozen=True)
class Table:
    """`separator` is " " for any white space, and "" in a workbook.

    `comments` holds the first rows that start with "# ". `heads` and `last` are the numbers of the first rows and of
    the last, among them rows of empty cells but not blank lines.
    """

    rows: list[Row]
    separator: str
    comments: list[Row]
    heads: list[int]
    last: int
    sheet: str = ""

    def place(self, row: Row) -> str:
        """Where `row` is, for a message."""
        return f"line {row.number}" if self.separator else f"sheet {self.sheet}, row {row.number}"


def is_numeric(cell: str) -> bool:
    """Whether `cell` looks like a number, in any country's way of writing one."""
    return _NUMERIC.fullmatch(cell) is not None


def is_rising(labels: list[str]) -> bool:
    """Whether the labels are all different, and in the order of whole numbers."""
    return labels == sorted(set(labels), key=lambda label: (len(label), label))


def check_cell_count(count: int) -> None:
    """Refuses more cells than the limit."""
    if count > MAX_VALUES:
        raise InputError(f"the table has more than the limit of {MAX_VALUES:,} cells")


def filled_columns(rows: list[Row]) -> list[int]:
    """The columns that have something in them."""
    used: set[int] = set()
    for _, cells in rows:
        used.update(compress(range(len(cells)), cells))
    return sorted(used)


def without_empty_columns(table: Table) -> Table:
    """The table with its margins and spacer columns closed up."""
    used = set(filled_columns(table.rows))
    keep = [column in used for column in range(max(used, default=-1) + 1)]
    if all(keep) and all(len(row.cells) <= len(keep) for row in table.rows):
        return table
    return replace(table, rows=[Row(number, list(compress(cells, keep))) for number, cells in table.rows])


def is_total(cell: str) -> bool:
    """Whether `cell` heads a row or a column of sums."""
    return cell.rstrip(":").casefold() in ("total", "totals", "grand total", "sum")
