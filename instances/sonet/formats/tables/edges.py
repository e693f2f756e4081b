"""Edge lists: a row for each pair, with its two nodes and usually its volume."""

import re
from collections.abc import Iterator
from itertools import islice

from instances.amounts import amount, is_plain
from instances.errors import InputError, located, warn
from instances.names import quoted
from instances.sonet.formats.listing import Listing, check_pair_count
from instances.sonet.formats.nodes import natural_order, nodes_named
from instances.sonet.formats.tables.header import columns_of, is_header
from instances.sonet.instance import Instance
from instances.tables.decimals import plain_numbers
from instances.tables.delimited import unguarded
from instances.tables.table import MOST_TITLE_ROWS, Row, Table, filled_columns, is_numeric, is_total

_NOT_HEADINGS = {"nan", "inf", "infinity", "na", "n/a", "null", "none", "true", "false", "tbd"}
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "NaN", "nan"}
# Among spaces, a title of two words and a year has the shape of a pair.
_TITLE = re.compile(r"\b(?:demands?|traffic|network|list|table|pairs)\b|^\D+ (?:19|20)\d\d$", re.IGNORECASE)
_ADD_HEADER = "add a header such as 'source,target,demand'"


def find_header(table: Table) -> Row | None:
    """The row that names the columns. It is the last such of those at the top, since a title may have the words."""
    rows = [row for row in table.rows[:MOST_TITLE_ROWS] if is_header(row.cells)]
    for row in rows:
        below = next((other for other in table.rows if other.number > row.number), None)
        if below is None or below not in rows or any(map(is_numeric, below.cells)):
            return row
    if not table.rows:
        return None
    first = table.rows[0]
    for number, cells in reversed(table.comments):
        cells = cells[1:] if cells[0] == "#" and len(cells) > len(first.cells) else cells
        if number < first.number and len(cells) == len(first.cells) and is_header(cells):
            return Row(number, cells)
    return None


def read(table: Table, decimal: str | None) -> Listing:
    """The pairs in `table`. With no header, the columns are the two nodes and then the volume."""
    header = find_header(table)
    body, (source, target, volume) = _below(header, table) if header else _headless(table)
    check_pair_count(len(body))
    names = [""] * (2 * len(body))
    names[::2], names[1::2] = _column(body, source), _column(body, target)
    volumes = ["1"] * len(body) if volume is None else _column(body, volume)
    distinct = dict.fromkeys(names)
    if "" in volumes or not distinct.keys().isdisjoint({"", *_ERRORS}):
        _check_complete(table, body, source, target, volume)
    spelled = {name: unguarded(name) if table.separator else name for name in distinct}
    named = nodes_named(spelled.values())
    nodes = list(map({name: named[plain] for name, plain in spelled.items()}.__getitem__, names))
    plain = plain_numbers(volumes, table.separator, decimal)
    whole = {cell: int(cell) for cell in set(volumes) if is_plain(cell)}
    entries = [
        (place, i, j, whole.get(cell) or amount(plain(cell, place), f"{place}: the volume"))
        for place, i, j, cell in zip(map(table.place, body), nodes[::2], nodes[1::2], volumes, strict=True)
    ]
    return Listing(natural_order(named.values()), entries, has_volumes=volume is not None)


def _column(rows: list[Row], column: int) -> list[str]:
    return [cells[column] if column < len(cells) else "" for _, cells in rows]


def _check_complete(table: Table, body: list[Row], source: int, target: int, volume: int | None) -> None:
    for row in body:
        if not (row.cell(source) and row.cell(target)):
            raise _incomplete(table, row, "a node is missing")
        for name in (row.cells[source], row.cells[target]):
            if name in _ERRORS:
                raise InputError(f"{table.place(row)}: a node is missing: its cell holds {name}")
        if volume is not None and not row.cell(volume):
            raise _incomplete(table, row, "the volume is missing (0 means no demand)")


def _incomplete(table: Table, row: Row, cause: str) -> InputError:
    cut = ", or the file is cut short" if row is table.rows[-1] and table.separator else ""
    return InputError(f"{table.place(row)}: {cause}{cut}")


def _is_sum(row: Row, source: int, target: int) -> bool:
    """Whether the row adds up the others: it says so, and names no pair."""
    return not (row.cell(source) and row.cell(target)) and any(map(is_total, row.cells))


def _is_units(row: Row, source: int, target: int) -> bool:
    return {row.cell(source), row.cell(target)} <= {"", "-"} and not any(map(is_numeric, row.cells))


def _below(header: Row, table: Table) -> tuple[list[Row], tuple[int, int, int | None]]:
    number, headings = header
    body = [row for row in table.rows if row.cells != headings and row.number > number]
    with located(table.place(header)):
        source, target, volume = columns_of(header.cells, body)
        if "" in _column(body, source) or "" in _column(body, target):
            body = [row for row in body if not _is_sum(row, source, target)]
        if body and _is_units(body[0], source, target):
            del body[0]
        if not body:
            raise InputError("the file is cut short: there is nothing below the header")
    _check_widths(table, body, len(header.cells))
    above = [row for row in table.rows[:MOST_TITLE_ROWS] if row.number < header.number]
    nodes = {*_column(body, source), *_column(body, target)} - {""} if above else set()
    for row in above:
        if row.cell(source) in nodes and row.cell(target) in nodes:
            raise InputError(f"{table.place(row)}: this pair stands above the header, at {table.place(header)}")
    return body, (source, target, volume)


def _check_widths(table: Table, body: list[Row], width: int) -> None:
    """A separator inside a name or a number shifts the cells after it. A remark at the end does not."""
    for row in body if table.separator else ():
        if len(row.cells) > width and any(cell[:1].isdigit() and is_numeric(cell) for cell in row.cells[width:]):
            raise InputError(
                f"{table.place(row)}: there are {len(row.cells)} cells where {width} are expected; "
                f"put quotes around a name or number that has {quoted(table.separator)} in it"
            )


def _headless(table: Table) -> tuple[list[Row], tuple[int, int, int | None]]:
    body = _without_title(table)
    columns = filled_columns(body)
    if len(columns) < 2:
        raise InputError(f"{table.place(table.rows[0])}: this is in no format that we know")
    body = [row for row in body if not _is_sum(row, columns[0], columns[1])] or body
    place = table.place(body[0])
    counts = dict.fromkeys(columns, 0)
    for row in body:
        for column, cell in enumerate(row.cells):
            if cell and is_numeric(cell):
                counts[column] += 1
    first, second, *rest = columns
    if not rest:
        if {counts[first], counts[second]} == {0, len(body)}:
            raise InputError(f"{place}: one column has names and the other numbers; if both are nodes, {_ADD_HEADER}")
        return body, (first, second, None)
    if counts[first] == len(body) and not any(counts[column] for column in columns[1:]):
        raise InputError(f"{place}: the first column could be the volume or a row number; {_ADD_HEADER}")
    if extra := [column for column in rest[1:] if counts[column]]:
        row = next(row for row in body if is_numeric(row.cell(extra[0])))
        raise InputError(
            f"{table.place(row)}: this is not a square matrix, and as an edge list it has several numbers that "
            f"could be the volume; {_ADD_HEADER}"
        )
    return body, (first, second, rest[0])


def _without_title(table: Table) -> list[Row]:
    """The rows from the first pair on. A row with a node in it is never taken for a title."""
    rows = table.rows
    start = next((k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if row.filled > 1), 0)
    sample = [[cell for cell in row.cells if cell] for row in rows[start : start + 2 * MOST_TITLE_ROWS]]
    with_volumes = [len(cells) > 2 and is_numeric(cells[2]) for cells in sample]
    numbered = [len(cells) > 1 and is_numeric(cells[0]) and is_numeric(cells[1]) for cells in sample]
    looks_right = numbered if any(numbered) and all(numbered[numbered.index(True) :]) else with_volumes
    skipped = looks_right.index(True) if any(looks_right[:MOST_TITLE_ROWS]) else 0
    if table.separator == " " and not skipped:
        skipped = int(_starts_with_title(rows[start:], table))
    nodes = {cell for row in rows[start + skipped :] for cell in islice(filter(None, row.cells), 2)}
    for k, cells in enumerate(sample[:skipped]):
        is_pair = looks_right is numbered and with_volumes[k] and table.separator != " "
        if is_pair or nodes.intersection(cells[:2]) or _has_bad_volume(rows[start + k], table):
            return rows[start + k :]
        if len(cells) > 1:
            warn(f"{table.place(rows[start + k])}: {quoted(' '.join(cells))} was read as a title or header, not a pair")
    return rows[start + skipped :]


def _starts_with_title(rows: list[Row], table: Table) -> bool:
    """Whether a first row that has the shape of a pair is a title. One that only may be gets a warning."""
    first, *rest = rows
    if not rest or any(cell in first.cells[:2] for row in rest for cell in row.cells[:2]):
        return False
    text = " ".join(first.cells)
    if _TITLE.search(text):
        return True
    if len(first.cells) == 2 and not any(map(is_numeric, first.cells)):
        warn(f"{table.place(first)}: {quoted(text)} was read as a pair; if it is a title, start it with '# '")
    return False


def _has_bad_volume(row: Row, table: Table) -> bool:
    """Whether two names are followed by a blank, or by what is more like a volume than a heading."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) == 2:
        return len(row.cells) > 2 and table.separator not in ("", " ") and not any(map(is_numeric, cells[1:]))
    if len(cells) != 3:
        return False
    return cells[2].casefold() in _NOT_HEADINGS or (cells[2][0] in "0123456789#?-" and not is_numeric(cells[2]))


def rows_of(instance: Instance) -> Iterator[list[str | int]]:
    """A header and a row for each pair. An instance without volumes gets no column for them."""
    width = 2 if instance.capacity is None and set(instance.demands.values()) == {1} else 3
    header: list[str | int] = ["source", "target", "demand"]
    yield header[:width]
    for (i, j), volume in instance.demands.items():
        yield [i, j, volume][:width]
