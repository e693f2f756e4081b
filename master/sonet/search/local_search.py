"""The local searches take turns. This is the schedule of each."""

import math
import random
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count, islice

from instances.sonet.design import Design, Ring
from instances.sonet.instance import Instance, Node, Pair
from master.sonet import work
from master.sonet.search.construct import rounded
from master.sonet.search.geometry import Geometry, geometries, lines
from master.sonet.search.geometry_kernel import Placer
from master.sonet.search.moves_kernel import Mover
from master.sonet.search.recreate_kernel import Annealer
from subproblems.sonet.arrays import Arrays

# Ruin and recreate: its temperatures in ADMs, which must not melt a rounded LP point.
_FROM_GREEDY, _FROM_LP = (0.3, 0.13), (0.15, 0.1)
# The most pairs that one of its steps sets out to free.
_REACH = 10
# The temperatures of placing the nodes on a geometry.
_PLACING = (3, 0.08)
# Moves of ADMs keep tables by ring and node, which take some 40 bytes an entry.
_LARGEST_TABLE = 1_000_000
# The shares of the searches. Each does best on one kind of design: where a node has few pairs and an ADM serves about
# one, where capacity decides the number of rings, and where neither holds.
_SPARSE = {"recreate": 12, "round": 24, "anneal": 1, "swap": 2, "geometry": 2}
_FULL = {"recreate": 0.5, "round": 0.5, "anneal": 14, "swap": 1, "geometry": 6}
_ROOMY = {"recreate": 1, "round": 2, "anneal": 4, "swap": 10, "geometry": 3}


class LocalSearch:
    """The best design so far, and the searches for a better one. A seed repeats a run."""

    def __init__(self, instance: Instance, start: Design, seed: int) -> None:
        """`start` may have too many rings: the traffic of the last ones then begins unserved."""
        self._instance, self._arrays, self._rng = instance, Arrays(instance), random.Random(seed)
        self._least = instance.rings_for(self._arrays.total)
        self._most = sum(map(instance.rings_for, instance.demands.values())) + len(start.rings)
        if instance.rings is not None:
            self._most = min(self._most, instance.rings)
        self.fewest = start.adms if len(start.rings) <= self._most else math.inf
        """The ADMs of the best design so far; infinite if there is none."""
        # Reading a design out of a kernel takes as long as many steps, so it waits until the rings are needed.
        self._best: Callable[[], Sequence[Collection[int]]] = partial(self._numbered, start.rings[: self._most])
        self._used = min(len(start.rings), self._most)
        self._step = work.recreate_step(len(instance.demands), len(instance.nodes), start.adms)
        self.work = self._slice = 0.0
        self.point: Mapping[frozenset[Node], float] = {}
        """The copies of each ring set at the master's latest LP point, for whoever has one to set."""
        self._searches = {"recreate": self._recreate(start, seed), "round": self._round()}
        if self._arrays.nodes * max(self._arrays.nodes, self._used) <= _LARGEST_TABLE:
            self._searches |= {"anneal": self._move(Mover.anneal), "swap": self._move(Mover.swap)}
            if 4 * len(instance.demands) > len(instance.nodes) ** 2:
                self._searches["geometry"] = self._from_geometries()
        self._spent = dict.fromkeys(self._searches, 0.0) | {"geometry": work.BEFORE_GEOMETRY}

    def rings(self) -> list[list[Node]]:
        """The rings of the best design."""
        return [[self._instance.nodes[i] for i in ring] for ring in self._best()]

    def adopt(self, design: Design) -> None:
        """Go on from a design that was found elsewhere, if it is better."""
        if design.adms < self.fewest:
            self.fewest, self._best = design.adms, partial(self._numbered, design.rings)

    def advance(self, amount: float = work.SLICE) -> None:
        """Give so much work to the search that is furthest below its share. It runs without the interpreter's lock."""
        if len(self._arrays.pairs) < min(1.2 * self.fewest, 4 * self._arrays.nodes):
            shares: Mapping[str, float] = _SPARSE
        else:
            shares = _FULL if self._least >= 0.8 * self._used else _ROOMY
        ready = (name for name in self._searches if name != "round" or self.point)
        turn = min(ready, key=lambda name: (self._spent[name] + amount) / shares[name])
        self._slice, before = amount, self.fewest
        done = next(self._searches[turn])
        self.work += done
        self._spent[turn] += done
        if self.fewest < before:
            # A search that succeeds gets more than its share.
            self._spent[turn] *= 0.7

    def _recreate(self, start: Design, seed: int) -> Iterator[float]:
        """Cool down again and again, each time twice as slowly."""
        annealer = self._annealer((ring.traffic for ring in start.rings), seed)
        for cycle in count():
            yield from self._cool(annealer, max(200, 20 * len(self._arrays.pairs)) << min(cycle, 12), *_FROM_GREEDY)

    def _round(self) -> Iterator[float]:
        """Ruin and recreate from roundings of the latest LP point, each time for a third longer."""
        for cycle in count():
            annealer = self._annealer(rounded(self._instance, self.point, self._rng), self._rng.randrange(1 << 30))
            yield work.rounding(len(self.point), len(self._arrays.pairs))
            yield from self._cool(annealer, int(30 * len(self._arrays.pairs) * 1.33 ** min(cycle, 14)), *_FROM_LP)

    def _from_geometries(self) -> Iterator[float]:
        """Start from each geometry once, and then from the best. One that falls short loses most of its share."""
        arrays, reached = self._arrays, dict[Geometry, float]()
        for cycle in count():
            known = min(self.fewest, self._most * arrays.max_nodes)
            fitting = geometries(arrays.nodes, arrays.max_nodes, self._used, known)
            geometry = min(fitting, key=lambda each: reached.get(each, 0), default=None)
            if geometry is None or reached.get(geometry) == math.inf:
                self._spent["geometry"] *= 2
                yield 0
                continue
            reached[geometry] = yield from self._from_lines(lines(geometry), int(100_000 * 1.25 ** min(cycle, 16)))
            self._spent["geometry"] *= 1.5 if reached[geometry] > 1.015 * self.fewest else 1

    def _from_lines(self, blocks: list[list[int]], turns: int) -> Generator[float, None, float]:
        """Place the nodes, serve what the lines cannot carry, and anneal. Returns the ADMs that this came to."""
        arrays, seed, names = self._arrays, self._rng.randrange(1 << 30), self._instance.nodes
        if not blocks:
            return math.inf
        placer = Placer(arrays, blocks, seed)
        length, step = 1000 * arrays.nodes, work.placing_step(arrays.nodes)
        for steps, temperature in self._cooling(length, step, *_PLACING, most=length // 20):
            placer.anneal(steps, temperature)
            yield steps * step
        point = Counter(frozenset(map(names.__getitem__, ring)) for ring in placer.rings())
        annealer = self._annealer(rounded(self._instance, point, self._rng), seed)
        yield from self._cool(annealer, 10 * len(arrays.pairs), *_FROM_LP)
        if not (adms := annealer.fewest()):
            return 2 * self.fewest
        mover = Mover(arrays, list(map(sorted, annealer.best_rings())), adms - 1, self._least, arrays.max_nodes, seed)
        yield from self._run(Mover.anneal, mover, turns)
        return mover.best or adms

    def _annealer(self, rings: Iterable[Mapping[Pair, int]], seed: int) -> Annealer:
        annealer = Annealer(self._arrays, self._most, seed)
        for k, traffic in enumerate(islice(rings, self._most)):
            for pair, channels in traffic.items():
                annealer.put(self._arrays.number[pair], k, channels)
        return annealer

    def _cooling(
        self, length: int, step: float, hot: float, cold: float, most: int = 2**31
    ) -> Iterator[tuple[int, float]]:
        """The steps and the temperature of each slice of a run of `length` steps, which take `step` work each."""
        done = 0
        while done < length:
            steps = min(math.ceil(self._slice / step), most)
            yield steps, hot * (cold / hot) ** (done / length)
            done += steps

    def _cool(self, annealer: Annealer, length: int, hot: float, cold: float) -> Iterator[float]:
        for steps, temperature in self._cooling(length, self._step, hot, cold):
            annealer.anneal(steps, temperature, _REACH)
            if (adms := annealer.fewest()) and adms < self.fewest:
                self.fewest, self._best = adms, annealer.best_rings
            yield steps * self._step

    def _move(self, method: Callable[[Mover, int, int], None]) -> Iterator[float]:
        """Start again and again. Each main run is a third longer than the last, and short probes come between."""
        for cycle in count():
            turns = int(10_000 * 1.33 ** min(cycle, 24))
            yield from self._run(method, self._restart(first=cycle == 0), turns)
            for _ in range(min(3, cycle // 2)):
                yield from self._run(method, self._probe(), turns // 16)

    def _run(self, method: Callable[[Mover, int, int], None], mover: Mover, turns: int) -> Iterator[float]:
        """One run, of so many turns for each ADM."""
        length, counted = mover.work + turns * mover.adms, 0
        while counted < length:
            method(mover, min(length, mover.work + int(self._slice * work.TURNS)), length)
            # An equally good design is taken too, so that the next start is somewhere new.
            if 0 < mover.best <= self.fewest:
                self.fewest, self._best = mover.best, mover.best_rings
            yield (mover.work - counted) / work.TURNS
            counted = mover.work

    def _restart(self, *, first: bool) -> Mover:
        """Mostly from the best design. No move opens a ring, so their number is drawn here, and whether it may fall."""
        rng = self._rng
        rings = sorted(self._best(), key=lambda ring: -len(ring) - rng.random())
        self._used = len(rings)
        number = self._allowed(self._used if first else rng.gauss(self._used + 0.3, 0.8 + self._used / 100))
        target = int(min(self.fewest - 1, math.ceil(1.1 * sum(map(len, rings)))))
        if not first and rng.random() < 0.3:
            rings, target = [], math.ceil(1.05 * target)
        start = [sorted(ring) for ring in rings[:number]] + [[]] * (number - len(rings))
        least = number if not first and rng.random() < 0.6 else self._least
        return Mover(self._arrays, start, target, least, self._arrays.max_nodes, rng.randrange(1 << 30))

    def _probe(self) -> Mover:
        """From nothing, with another number of rings, all of about one size. Uniform demand has such optima."""
        rng, most = self._rng, self._arrays.max_nodes
        number = self._allowed(self._used * rng.uniform(0.92, 1.2))
        target = int(min(self.fewest - 1, number * most))
        size = min(most, max(2, round(target / number + rng.random() / 2)))
        return Mover(self._arrays, [[]] * number, min(target, number * size), number, size, rng.randrange(1 << 30))

    def _allowed(self, rings: float) -> int:
        return min(max(round(rings), self._least), self._most)

    def _numbered(self, rings: Iterable[Ring]) -> list[list[int]]:
        position = self._instance.position
        return [[position[node] for node in ring.nodes] for ring in rings]
