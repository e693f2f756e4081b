"""Demand matrices, full or triangular. This module finds the labels; `grid` places the cells where there are none."""

from collections.abc import Iterator
from itertools import compress

from instances.errors import InputError, warn
from instances.names import quoted
from instances.sonet.formats.listing import Entry, Listing, check_pair_count
from instances.sonet.formats.nodes import identity, nodes_named
from instances.sonet.formats.tables.grid import (
    Grid,
    is_cross,
    is_nothing,
    is_title,
    is_words,
    mostly_numbers,
    placed,
    unlabelled,
)
from instances.sonet.instance import Instance
from instances.tables.decimals import plain_numbers
from instances.tables.delimited import unguarded
from instances.tables.table import MOST_TITLE_ROWS, Row, Table, is_numeric, is_rising, is_total, without_empty_columns

# How many times longer than wide, or wider than long, a table with labels may be and still be tried as a matrix.
_MOST_SKEW = 50


def find(table: Table, forced: bool) -> Grid | None:
    """The matrix in `table`, or None if it has the shape of none. `forced` says that it is not an edge list."""
    compact = without_empty_columns(table)
    return _labelled(compact, forced) or _half_labelled(compact, forced) or unlabelled(table, forced)


def read(table: Table, grid: Grid, decimal: str | None) -> Listing:
    """The pairs in a matrix that `find` found."""
    check_pair_count(sum(len(row.cells) - sum(map(row.cells.count, ("", "0", "0.0", "-"))) for row in grid.rows) // 2)
    if grid.doubt:
        warn(f"{table.place(grid.rows[0])}: {grid.doubt}")
    downs, acrosses, order = (
        list(map(unguarded, labels)) if table.separator else labels for labels in (grid.down, grid.across, grid.order)
    )
    named = nodes_named(order)
    nothing = {cell for cell in set().union(*(row.cells for row in grid.rows)) if is_nothing(cell)}
    kept = [[cell not in nothing for cell in row.cells] for row in grid.rows]
    check_pair_count(sum(map(sum, kept)))
    plain = plain_numbers((cell for row in grid.rows for cell in row.cells), table.separator, decimal)
    entries: list[Entry] = []
    for i, row, keep in zip(downs, grid.rows, kept, strict=True):
        for j, cell in compress(zip(acrosses, row.cells, strict=False), keep):
            if i != j or not is_cross(cell):
                place = f"{table.place(row)}, column {quoted(named[j])}"
                entries.append((place, named[i], named[j], plain(cell, place)))
    return Listing(list(dict.fromkeys(named.values())), entries)


def _labelled(table: Table, forced: bool) -> Grid | None:
    """A matrix with labels along the top and down the side."""
    rows = _without_margin(table.rows)
    for start, header in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        body = rows[start + 1 :]
        if start and not is_title(rows[start - 1]):
            return None
        if header.filled < 2 or len(body) > _MOST_SKEW * header.filled or header.filled > _MOST_SKEW * len(body):
            continue
        # pandas gives the name of the index a row of its own.
        if len(body) > 1 and body[0].filled == 1 and body[0].cells[0] not in header.cells:
            body = body[1:]
        header, body = _tidied(header, body)
        down = [row.cell(0) for row in body]
        cornered = header.cells[0] not in down and max(len(row.cells) for row in body) != len(header.cells) + 1
        cornered = cornered or header.cells[1:] == down or not header.cells[0]
        across = _trimmed(header.cells[1:] if cornered else header.cells)
        if cornered and is_numeric(header.cells[0]):
            _check_numeric_corner(table, header, across, down, body)
            return None
        # A dash among numbers is an empty cell of a matrix that has no labels.
        if not is_words(header.cells[:1]) and not any(is_words([cell]) for cell in across) and "-" in across:
            return None
        shared = len(set(down) & set(across) - {""})
        values = [Row(row.number, row.cells[1:]) for row in body]
        if not shared or "" in down or not mostly_numbers(values):
            continue
        if all(map(is_numeric, across)) and not _are_labels(table, header, cornered, across, down, values, forced):
            return None
        if 2 * shared >= min(len(across), len(down)) or not header.cells[0] or forced:
            return _labelled_grid(table, header, across, down, values)
    return None


def _check_numeric_corner(table: Table, header: Row, across: list[str], down: list[str], body: list[Row]) -> None:
    """A matrix that starts with a number has no labels. Its first row may look like labels all the same."""
    if across != down or len(down) < 3 or not all(map(str.isdigit, across)):
        return
    has_diagonal = any(not is_nothing(row.cell(k)) for k, row in enumerate(body, 1))
    if has_diagonal and is_nothing(header.cells[0]) and is_rising(across) and not any(map(is_nothing, across[1:])):
        raise InputError(
            f"{table.place(header)}: the first row and column could be labels or volumes; "
            "give the matrix labels, with a word in their corner"
        )
    if across == [str(k + 1) for k in range(len(down))]:
        _say_how_read(table, header, "volumes")


def _tidied(header: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    """The rows with their labels first and spelt as in the header, and without columns of remarks."""
    spelling = {identity(label): label for label in header.cells if label}
    if all(isinstance(key, int) for key in list(spelling)[1:]):
        spelling = {key: str(key) for key in spelling}
        header = Row(header.number, [spelling.get(identity(label), label) for label in header.cells])
    columns = list(range(len(header.cells)))
    if len(columns) > 2 and all(len(row.cells) == len(columns) for row in body):
        wordy = [k for k in columns if is_words([row.cells[k] for row in body[:20]])]
        side = [k for k in wordy if all(identity(row.cells[k]) in spelling for row in body[:20])][:1] or [0]
        labels = {identity(row.cells[side[0]]) for row in body}
        remarks = {k for k in wordy if identity(header.cells[k]) not in labels} if len(body) > 1 else set()
        kept = side + [k for k in columns if k != side[0] and k not in remarks]
        if kept != columns and sum(identity(header.cells[k]) in labels for k in kept) == len(body):
            header, *body = (Row(number, [cells[k] for k in kept]) for number, cells in (header, *body))
    if len(folded := {label.casefold(): label for label in spelling.values()}) < len(spelling):
        folded = {}

    def label(cell: str) -> str:
        return spelling.get(identity(cell)) or folded.get(cell.casefold(), cell)

    return header, [Row(number, [label(cells[0]), *cells[1:]]) for number, cells in body]


def _without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the titles at the top, nor the columns on the left that only those used."""
    start = next((k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if row.filled > 1 or not is_title(row)), 0)
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows[start:])
    return [Row(number, cells[margin:]) for number, cells in rows[start:]] if margin else rows[start:]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _are_labels(
    table: Table, header: Row, cornered: bool, across: list[str], down: list[str], values: list[Row], forced: bool
) -> bool:
    """Whether numbers along the top and the side are labels. In a symmetric matrix they are equal in any case."""
    if len(set(across)) < len(across) or len(set(down)) < len(down) or not all(map(str.isdigit, across)):
        return False
    if not cornered:
        # Rows as wide as the first are an edge list, or those of a matrix that leaves out its diagonal.
        if max(len(row.cells) for row in values) != len(across) and (down != across or len(across) < 4):
            if down == across and len(down) == 3 and values[0].cell(0) == values[1].cell(0):
                _say_how_read(table, header, "pairs")
            return False
        return set(down) <= set(across) or set(down[1:]) <= set(across) or set(down[:-1]) <= set(across)
    if header.cells[0] and not is_nothing(header.cells[0]):
        return forced or set(down) <= set(across) or len(across) > 2
    if down != across or any(row.cell(k) != header.cells[0] for k, row in enumerate(values)):
        return len(set(down) & set(across)) >= len(down) - 1
    rising = is_rising(across)
    _say_how_read(table, header, "labels" if rising else "volumes")
    return rising


def _say_how_read(table: Table, header: Row, kind: str) -> None:
    warn(
        f"{table.place(header)}: the first row and column could be labels or not, and were read as {kind}; "
        "labels with a word in their corner leave no doubt"
    )


def _labelled_grid(table: Table, header: Row, across: list[str], down: list[str], values: list[Row]) -> Grid:
    for labels, places in ((across, [header] * len(across)), (down, values)):
        seen: set[str] = set()
        for label, row in zip(labels, places, strict=True):
            if not label or label in seen:
                cause = f"the label {quoted(label)} is used twice" if label else "a column has no label"
                raise InputError(f"{table.place(row)}: {cause}")
            seen.add(label)
    order = list(dict.fromkeys(down[:1] + across + down if down[1:2] == across[:1] else across + down))
    values = placed(table, values, down, across, order)
    if _has_sums(across, down, values):
        across, down, order = ([label for label in labels if not is_total(label)] for labels in (across, down, order))
        values = [Row(number, cells[: len(across)]) for number, cells in values[: len(down)]]
        warn("the last row or column was read as totals, not as a node")
    doubt = ""
    if down == across[: len(down)] and len(down) < len(across):
        lower_half = any(not is_nothing(cell) for k, row in enumerate(values) for cell in row.cells[:k])
        if lower_half or len(down) < len(across) - 1 or len(down) < 2:
            raise InputError(
                f"{table.place(values[-1])}: the file is cut short: row {quoted(across[len(down)])} is missing"
            )
    elif (odd := set(across) ^ set(down)) and not _is_triangle(across, down, order):
        doubt = f"{quoted(min(odd))} labels a row or a column but not both; check its spelling"
    return Grid(values, down, across, order, doubt)


def _is_triangle(across: list[str], down: list[str], order: list[str]) -> bool:
    """Whether the only labels left out are those of a triangle's empty row and column."""
    return all(labels in (order, order[1:], order[:-1]) for labels in (across, down))


def _has_sums(across: list[str], down: list[str], values: list[Row]) -> bool:
    """Whether the last label says "total". A node of that name would have a row, a column and no demand with itself."""
    if min(len(across), len(down)) < 2 or any(map(is_total, across[:-1] + down[:-1])):
        return False
    ends = is_total(across[-1]), is_total(down[-1])
    return any(ends) and not (all(ends) and is_nothing(values[-1].cell(len(across) - 1)))


def _half_labelled(table: Table, forced: bool) -> Grid | None:
    """A matrix with labels only along the top, or only down the side."""
    rows = _without_margin(table.rows)
    if len(rows) > 1 + max(len(row.cells) for row in rows) + MOST_TITLE_ROWS:
        return None
    side = [row.cell(0) for row in rows]
    choices = [(side, [Row(number, cells[1:]) for number, cells in rows])]
    choices += [(_trimmed(row.cells), rows[k + 1 :]) for k, row in enumerate(rows[:MOST_TITLE_ROWS])]
    for labels, values in choices:
        size = len(labels)
        counted = labels is not side and size > 3 and labels in ([str(k + j) for k in range(size)] for j in (0, 1))
        if len(set(labels) - {""}) < size or size != len(values) or (any(map(is_numeric, labels)) and not counted):
            continue
        if size < 2 or not mostly_numbers(values) or max(len(_trimmed(row.cells)) for row in values) > size:
            continue
        if forced or size > 3 or all(is_nothing(row.cell(k)) for k, row in enumerate(values)):
            return Grid(placed(table, values, labels, labels, labels), labels, labels, labels)
    return None


def rows_of(instance: Instance) -> Iterator[list[str | int]]:
    """The full, symmetric matrix, with labels."""
    yield ["from/to", *instance.nodes]
    for i, volumes in instance.neighbours.items():
        yield [i, *(volumes.get(j, 0) for j in instance.nodes)]
