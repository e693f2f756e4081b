"""Relaxations of `cumulative`, `no_overlap` and `no_overlap_2d`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations, product

import numpy as np

from cuts.cpsat.dual_feasible import Scales, scales
from cuts.cpsat.products import products
from cuts.cpsat.relaxation import Separator
from subproblems.cpsat.box import Box, Literals, variable_of
from subproblems.cpsat.constraints import ONE, Constraint, Expression, Interval, Linear, Resource, Task, truth
from subproblems.cpsat.structure import Structure

_MOST_TIMES, _MOST_TERMS = 40, 4
_LARGEST = 2**30


def energy(structure: Structure) -> Iterator[Expression | Separator]:
    """sum of f(demand) * overlap * present <= f(capacity) * length, for each window and dual-feasible function f.

    The overlap is the least time that a task can spend in the window. A window may also end at a master variable that
    the tasks must end before, such as a makespan. Rectangles are tasks along either axis for windows of that kind.
    """
    box = structure.box
    for resource, tasks, present, unit, constraints in _resources(structure):
        flat = resource.kind != "no_overlap_2d"
        for axis in range(1 if flat else 2):
            intervals = [task.intervals[axis] for task in tasks]
            if flat:
                demands, capacity = [box.span(*task.demand)[0] for task in tasks], box.span(*resource.capacity)[1]
            else:
                demands, capacity = _sides([task.intervals[1 - axis] for task in tasks], box)
            early, size, late = np.array([_times(interval, box) for interval in intervals]).T
            scaled = scales(tuple(demands), capacity)
            if flat and (windows := [(a, b) for a, b in product(_some(early), _some(late)) if a < b]):
                start, end = np.array(windows).T[:, :, None]
                overlap = np.minimum(np.minimum(size, end - start), np.minimum(early - start, end - late) + size)
                yield from products(present, Scales(overlap.clip(0), (end - start)[:, 0]), scaled, unit)
            for z, tail in _tails(intervals, constraints, structure).items():
                # The row must hold with no task present too, so the window may not end before it starts.
                if windows := [
                    (a, q) for a, q in product(_some(early), _some(tail)) if -_LARGEST < a + q <= box.least[z]
                ]:
                    start, after = np.array(windows).T[:, :, None]
                    overlap = np.minimum(size, early + size - start).clip(0) * (tail >= after)
                    yield from products(
                        present, Scales(overlap, -(start + after)[:, 0]), scaled, ONE, Expression({z: 1})
                    )


def area(structure: Structure) -> Iterator[Expression | Separator]:
    """sum of f(width) * g(height) * present <= f(W) * g(H), for rectangles in W by H and dual-feasible f and g.

    Fekete and Schepers (2004) show that rectangles which can be packed still can be once they are scaled so.
    """
    for resource, tasks, present, unit, _ in _resources(structure):
        if resource.kind == "no_overlap_2d":
            sides = (_sides([task.intervals[axis] for task in tasks], structure.box) for axis in range(2))
            widths, heights = (scales(tuple(sizes), extent) for sizes, extent in sides)
            yield from products(present, widths, heights, unit)


def _resources(
    structure: Structure,
) -> Iterator[tuple[Resource, list[Task], list[Expression], Expression, list[Constraint]]]:
    """Each resource, with the tasks whose presence the master knows, those presences, a switch, and its block.

    The switch is 1, or else a binary that each of the tasks needs, such as that its bin is used.
    """
    box, needs = structure.box, _needs(structure)
    for constraints in structure.groups:
        for resource in (c for c in constraints if isinstance(c, Resource) and not c.enforced):
            tasks, present, switches = list[Task](), list[Expression](), list[set[int]]()
            for task in resource.tasks:
                when = box.pending(task.present)
                numbers = [n for part in task.intervals for n in _times(part, box)] + [*box.span(*resource.capacity)]
                known = when is not None and len(when) < 2 and structure.master.issuperset(map(variable_of, when))
                if known and max(map(abs, numbers)) < _LARGEST:
                    tasks.append(task)
                    present.append(truth(when[0]) if when else ONE)
                    switches.append(needs[when[0]] if when else set())
            if tasks:
                switch = min(set.intersection(*switches), default=None)
                yield resource, tasks, present, ONE if switch is None else truth(switch), constraints


def _needs(structure: Structure) -> dict[int, set[int]]:
    """For each binary of the master, the binaries that one row shows to be 1 whenever it is."""
    box, needs = structure.box, defaultdict[int, set[int]](set)
    for terms, offset in (side for row in structure.rows for side in row.linearised(box)):
        relief = [variable for variable, weight in terms.items() if weight < 0]
        if len(relief) == 1 and all(box.domain(variable) == ((0, 1),) for variable in terms):
            for variable in (variable for variable, weight in terms.items() if weight > max(-offset, 0)):
                needs[variable].add(relief[0])
    return needs


def _tails(
    intervals: Sequence[Interval], constraints: Sequence[Constraint], structure: Structure
) -> dict[int, np.ndarray]:
    """For each variable z of the master that follows most of the intervals: how long after each it is at least."""
    later = defaultdict[int, list[tuple[int, int, Literals]]](list)
    for row in (row for row in constraints if isinstance(row, Linear) and len(row.terms) <= _MOST_TERMS):
        for terms, offset in row.sides(structure.box):
            for first, second in permutations(terms, 2):
                if (terms[first], terms[second]) == (1, -1):
                    rest = {variable: weight for variable, weight in terms.items() if variable not in (first, second)}
                    later[first].append((second, structure.box.span(rest, offset)[0], row.enforced))
    tails = defaultdict[int, np.ndarray](lambda: np.full(len(intervals), -2 * _LARGEST))
    for place, (present, start, size, end) in enumerate(intervals):
        ends = [end, *([Expression(start.terms, start.offset + size.offset)] if not size.terms else [])]
        reached = {v: -offset for terms, offset in ends for v, weight in terms.items() if weight == len(terms) == 1}
        queue = list(reached)
        for variable in queue:
            for following, gap, enforced in later[variable]:
                if following not in reached and set(enforced) <= set(present):
                    reached[following] = reached[variable] + gap
                    queue.append(following)
        for z in structure.master.intersection(reached):
            tails[z][place] = min(max(reached[z], -2 * _LARGEST), _LARGEST)
    return {z: tail for z, tail in sorted(tails.items()) if 2 * (tail > -_LARGEST).sum() > len(tail)}


def _times(interval: Interval, box: Box) -> tuple[int, int, int]:
    """The earliest start, the least size and the latest end."""
    return box.span(*interval.start)[0], max(box.span(*interval.size)[0], 0), box.span(*interval.end)[1]


def _sides(intervals: Sequence[Interval], box: Box) -> tuple[list[int], int]:
    """The least sizes, and the extent that all lie in."""
    early, sizes, late = zip(*(_times(interval, box) for interval in intervals), strict=True)
    return list(sizes), max(late) - min(early)


def _some(times: np.ndarray) -> list[int]:
    distinct: list[int] = np.unique(times).tolist()
    return sorted({*distinct[:: -(-len(distinct) // _MOST_TIMES)], distinct[-1]})
