"""Sherali and Smith's text: `n m b r pairs`, then the origins, the destinations and the volumes."""

import re
from collections.abc import Iterator
from itertools import accumulate, islice

from instances.amounts import whole
from instances.errors import InputError, located
from instances.limits import MAX_NODES, MAX_PAIRS
from instances.sonet.formats.listing import Entry, Listing, limit
from instances.sonet.formats.nodes import node_number
from instances.sonet.instance import Instance
from instances.tables.decimals import plain_numbers
from instances.tables.table import is_rising
from instances.text import lines_of

_LISTS = ("origins", "destinations", "volumes")
_SEPARATORS = str.maketrans(',;"', "   ")
# Two numbers, or one and no word.
_HEADER = re.compile(r'[\s,;"]*+[-+]?[0-9][0-9.]*+(?:[\s,;"]++[-+]?[0-9][0-9.]*+[\s,;"]|(?![^#]*?[^\W\d_]))')
_TABLE_ROW = re.compile(r"(?:[\s,;]++[0-9][0-9.]*+){4}")
_GAP = re.compile(r"(?:^|[,;\t])[,;\t][0-9]")
_LOOSE_COMMA = re.compile(r",(?:(?![0-9])|(?<![0-9],))")
_MOST_TITLE_LINES = 100


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines from the header on, without comments. Lines above it with words in them are a title."""
    lines = lines_of(text)
    for number, line in islice(lines, _MOST_TITLE_LINES):
        if _HEADER.match(line[:200]):
            yield number, line.partition("#")[0]
            break
        if _TABLE_ROW.search(line[:200].partition("#")[0]):
            return
    else:
        return
    for number, line in lines:
        if (line := line.partition("#")[0]).strip(' \t,;"'):
            yield number, line


def _fields(line: str, most: int) -> list[str]:
    """The first `most` fields, and the rest of the line as one more. A decimal comma does not separate."""
    if re.search(r"[0-9][\s;]+[0-9]", line):
        return _LOOSE_COMMA.sub(" ", line).replace(";", " ").replace('"', " ").split(None, most)
    return line.translate(_SEPARATORS).split(None, most)


def recognises(text: str) -> bool:
    """Whether the first numbers are a header of five, and the lines below are not those of a matrix."""
    lines = list(islice(_lines(text), 6))
    header, *rest = [_fields(line[:2000], 1000) for _, line in lines] or [[]]
    widths = [len(row) for row in rest]
    if "-" in header:
        return False
    if len(header) != 5:
        damaged = len(header) > 2 and len(rest) == 3 and min(widths) > len(header) + 1
        return damaged or (len(header) > 5 and not rest)
    if not rest:
        return True
    titled = lines[0][0] > 1
    if header[0] == "0" or (titled and header[1] == "0"):
        return False
    if len(rest) <= 3:
        return not titled or max(widths) > 5 or [str(width) for width in widths] == header[4:] * 3
    if widths[:4] == [4, 3, 2, 1] or set(widths) == {5} or any(_GAP.search(line[:2000]) for _, line in lines):
        return False
    return len({row[0] for row in rest[:4] if row} & set(header)) < 3 or not is_rising(header)


def read(text: str, decimal: str | None) -> Listing:
    """Nodes count from 1. A list may be wrapped over several lines."""
    lines = _lines(text)
    number, line = next(lines, (1, ""))
    header = _fields(line, 5)
    with located(f"line {number}"):
        if len(header) < 5:
            raise InputError(f"the header needs 5 numbers (n m b r pairs), and has {len(header)}")
        nodes = range(1, whole(header[0], "the number of nodes", 0, MAX_NODES) + 1)
        rings = limit("rings", header[1], "the number of rings")
        capacity = limit("capacity", header[2], "the capacity")
        max_nodes = limit("max_nodes", header[3], "the number of nodes on a ring")
        pairs = whole(header[4], "the number of pairs", 0, MAX_PAIRS)
    rows = [(number, _fields(header[5], 3 * pairs))] if header[5:] else []
    count = sum(len(fields) for _, fields in rows)
    for number, line in lines:
        if count > 3 * pairs:
            break
        rows.append((number, _fields(line, 3 * pairs)))
        count += len(rows[-1][1])
    _check_shape(rows, pairs, number)
    return Listing(
        nodes, _entries(rows, pairs, len(nodes), decimal), max_nodes=max_nodes, capacity=capacity, rings=rings
    )


def _check_shape(rows: list[tuple[int, list[str]]], pairs: int, last_line: int) -> None:
    ends = list(accumulate(len(fields) for _, fields in rows))
    count = ends[-1] if ends else 0
    if len(rows) == 3:
        for (number, fields), kind in zip(rows, _LISTS, strict=True):
            if len(fields) != pairs and not (kind == "volumes" and len(fields) < pairs):
                raise InputError(
                    f"line {number}: the header promises {pairs} pairs, but there are {len(fields)} {kind}"
                )
    if count < 3 * pairs:
        kind = _LISTS[count // pairs]
        raise InputError(f"line {last_line}: the file is cut short: it has {count % pairs} of the {pairs} {kind}")
    if count > 3 * pairs:
        raise InputError(f"line {rows[-1][0]}: there is more than the {pairs} pairs that the header promises")
    if pairs > 3 and len(rows) == pairs and all(len(fields) == 3 for _, fields in rows):
        raise InputError(
            f"line {rows[0][0]}: this seems to list one pair a line, but the format lists all the origins, then the "
            "destinations, then the volumes; without its first line it is an edge list"
        )


def _entries(rows: list[tuple[int, list[str]]], pairs: int, nodes: int, decimal: str | None) -> Iterator[Entry]:
    fields = [field for _, row in rows for field in row]
    lines = [number for number, row in rows for _ in row]

    plain = plain_numbers(fields[2 * pairs :], ",", decimal)

    def place(at: int) -> str:
        return f"line {lines[at]}, pair {at % pairs + 1}"

    def node(at: int) -> int:
        number = node_number(fields[at], place(at))
        if not 1 <= number <= nodes:
            raise InputError(f"{place(at)}: node {number} is out of range: 1 to {nodes}")
        return number

    for k in range(pairs):
        i, j = node(k), node(pairs + k)
        at = place((1 if i == j else 2) * pairs + k)
        yield at, i, j, plain(fields[2 * pairs + k], at)


def write(instance: Instance) -> str:
    """The text of an instance whose nodes are 1 to n, and which has every limit."""
    header = (len(instance.nodes), instance.rings, instance.capacity, instance.max_nodes, len(instance.demands))
    rows = (header, [i for i, _ in instance.demands], [j for _, j in instance.demands], instance.demands.values())
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
