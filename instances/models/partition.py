"""Reads which block each row or variable belongs to, from a .dec file of GCG or SCIP, or an .ann file of CPLEX."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from instances.errors import InputError, located
from instances.markup import as_document, walk
from instances.models.source import model_text, undeclared
from instances.names import quoted
from instances.text import lines_of

MASTER = -1
_COUNTS = ("NBLOCKS", "PRESOLVED", "CONSDEFAULTMASTER", "INCOMPLETE")
_OF_BLOCK = {"BLOCK": "row", "BLOCKCONSS": "row", "BLOCKCONS": "row", "BLOCKVARS": "variable", "BLOCKVAR": "variable"}
_OF_MASTER = {"MASTERCONSS": "row", "MASTERCONS": "row"} | dict.fromkeys(
    ("MASTERVARS", "MASTERVAR", "LINKINGVARS", "LINKINGVAR", "STATICVARS", "STATICVAR"), "variable"
)


@dataclass
class Partition:
    """The block of some rows and variables, by their numbers in the model. Blocks count from 0."""

    rows: dict[int, int] = field(default_factory=dict)
    variables: dict[int, int] = field(default_factory=dict)


def read_partition(path: Path, rows: dict[str, int], variables: dict[str, int]) -> Partition:
    """The partition of a model whose rows and variables have these names. Its format is told from its content."""
    text = model_text(path)
    with located(str(path)):
        return _annotations(text, variables) if text.lstrip().startswith("<") else _dec(text, rows, variables)


def _dec(text: str, rows: dict[str, int], variables: dict[str, int]) -> Partition:
    partition, blocks, counts = Partition(), dict[int, int](), dict[str, int]()
    tables = {"row": (rows, partition.rows), "variable": (variables, partition.variables)}
    waiting, kind, block = "", "", MASTER
    for line, content in lines_of(text):
        with located(f"line {line}"):
            for word in content.partition("\\")[0].split():
                keyword = "" if kind and word in tables[kind][0] else word.upper()
                if waiting:
                    counts[waiting] = _integer(word, f"a number after {waiting}")
                    if waiting in _OF_BLOCK:
                        block = blocks.setdefault(counts[waiting], len(blocks))
                    elif counts.get("PRESOLVED"):
                        raise InputError("it is for the presolved model: write it for the original, with PRESOLVED 0")
                    waiting = ""
                elif keyword in _COUNTS or keyword in _OF_BLOCK:
                    waiting, kind = keyword, _OF_BLOCK.get(keyword, "")
                elif keyword in _OF_MASTER:
                    kind, block = _OF_MASTER[keyword], MASTER
                elif not kind:
                    raise InputError(f"expected NBLOCKS, BLOCK or MASTERCONSS, not {quoted(word)}")
                elif word not in tables[kind][0]:
                    raise undeclared(kind, word, tables[kind][0])
                elif tables[kind][1].setdefault(tables[kind][0][word], block) != block:
                    raise InputError(f"the {kind} {quoted(word)} is in two blocks")
    if not blocks or waiting or len(blocks) < counts.get("NBLOCKS", 0):
        raise InputError(f"it lists {len(blocks)} of {counts.get('NBLOCKS', 'the')} blocks, so it may be cut short")
    return partition


def _annotations(text: str, variables: dict[str, int]) -> Partition:
    partition, entries, columns = Partition(), list[tuple[int, dict[str, str]]](), list[tuple[int, dict[str, str]]]()

    def visit(path: list[str], attributes: dict[str, str], _text: str, line: int) -> None:
        if path[-1] == "anno":
            entries.append((line, attributes))
        elif path[-1] == "object":
            columns.extend(entries if attributes.get("type") == "1" else ())
            entries.clear()
        elif path[-1] == "CPLEXAnnotation":
            if attributes.get("name") == "cpxBendersPartition":
                _assign(partition, columns, attributes.get("default", "-1"), variables)
            columns.clear()

    walk(as_document(text), visit)
    if not partition.variables:
        raise InputError("it has no annotation named cpxBendersPartition")
    return partition


def _assign(
    partition: Partition, entries: list[tuple[int, dict[str, str]]], default: str, variables: dict[str, int]
) -> None:
    """CPLEX gives the master the value 0, and each block a larger one."""
    values, blocks = dict.fromkeys(variables, _integer(default, "a number as the default")), {0: MASTER}
    for line, entry in entries:
        with located(f"line {line}"):
            if (name := entry.get("name", "")) not in variables:
                raise undeclared("variable", name, variables)
            values[name] = _integer(entry.get("value", ""), "the number of a block")
    for name, value in values.items():
        if value < 0:
            raise InputError(f"it puts {quoted(name)} in no block, nor in the master")
        partition.variables[variables[name]] = blocks.setdefault(value, len(blocks) - 1)


def _integer(word: str, expected: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,19}", word.strip()):
        raise InputError(f"expected {expected}, not {quoted(word)}")
    return int(word)
