"""Finds blocks that are copies of one another."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from subproblems.cpsat.block import Block
from subproblems.cpsat.constraints import Linear
from subproblems.cpsat.residual import Text, remaining
from subproblems.subproblem import Name

_Key: TypeAlias = tuple[str, int, int]
# With how many earlier blocks one is compared.
_TRIES = 10


class Match(NamedTuple):
    """How a block can be checked by its original, which may be the block itself."""

    original: int
    links: Mapping[Name, Name]
    """Its name for each of the original's links that it has."""
    variables: Mapping[int, int]
    """The variable of the whole model that each of the original's stands for."""


def matches(blocks: Sequence[Block], choice_of: Mapping[int, int]) -> list[Match]:
    """A match for each block. A copy may lack some links, such as the items that its bin may not take.

    Links are paired by a guess: by the choice that each is part of, and otherwise in order. The blocks then match only
    if their texts for CP-SAT are the same.
    """
    keys = [_keys(block, choice_of) for block in blocks]

    @cache
    def stated(place: int, shown: tuple[_Key, ...]) -> tuple[str, list[int]]:
        block = blocks[place]
        links = [block.links[keys[place][key]].variable for key in shown]
        first = list(dict.fromkeys(links if block.cost is None else [*links, block.cost]))
        box = block.box.copy(set(block.box.loose).difference(first))
        text = Text(remaining(block.constraints, box), box, first)
        return f"{text.literals(links)} {block.cost is None} {text}", list(text.number)

    @cache
    def weight(place: int) -> int:
        return sum(sum(map(abs, row.terms.values())) for row in blocks[place].constraints if isinstance(row, Linear))

    def covers(original: int, place: int) -> bool:
        block, lacking = blocks[original], keys[original].keys() - keys[place].keys()
        if not lacking and weight(original) != weight(place):
            return False
        links = [block.links[keys[original][key]] for key in lacking]
        kept = {block.links[name].variable for key, name in keys[original].items() if key not in lacking}
        return keys[place].keys() <= keys[original].keys() and all(
            way == "down" and not block.box.least[variable] and variable not in kept for variable, way in links
        )

    found, originals = dict[int, Match](), list[int]()
    for place in sorted(range(len(blocks)), key=lambda place: -len(keys[place])):
        block, shown = blocks[place], tuple(sorted(keys[place]))
        found[place] = Match(place, {name: name for name in block.links}, dict(enumerate(block.variables)))
        for original in [other for other in originals[-_TRIES:] if covers(other, place)]:
            (theirs, their_order), (ours, order) = stated(original, shown), stated(place, shown)
            if theirs == ours:
                links = {keys[original][key]: name for key, name in keys[place].items()}
                pairs = zip(their_order, order, strict=True)
                found[place] = Match(original, links, {old: block.variables[new] for old, new in pairs})
                break
        else:
            originals += [place] if shown and not block.splits else []
    return [found[place] for place in range(len(blocks))]


def _keys(block: Block, choice_of: Mapping[int, int]) -> dict[_Key, Name]:
    seen, keys = Counter[tuple[str, int]](), dict[_Key, Name]()
    for name, (variable, direction) in block.links.items():
        kind = str(direction), choice_of.get(block.variables[variable], -1)
        seen[kind] += 1
        keys[(*kind, seen[kind])] = name
    return keys
