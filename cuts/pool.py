"""The cut pool: every cut of a run, once, in the user's names and units, with where it came from."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cuts.cut import Cut
from subproblems.subproblem import Question

FROM_CHECK = "check"
"""The generator of a cut that came in a verdict."""
OF_A_VERDICT = (FROM_CHECK, "nogood", "cost_nogood", "plain_nogood")
"""The generators whose cuts rest on nothing but a verdict, and on how its subproblem was declared."""


class Entry(NamedTuple):
    """A cut, where it came from, and how long it is valid.

    Args:
        cut: The inequality, with its promise.
        generator: The cut generator that made it, or "check" if it came in a verdict.
        subproblem: The subproblem whose verdict it rests on, if there is one.
        core: The question, or the part of it, that got this verdict.
        below: A "cutoff" or "dominance" cut was made under this incumbent, and is valid while the run has one as
            good. For an "implied" cut this is infinite. It has the sign of a minimisation.
        master: The master that it was made for, counted from 1. It is valid for the instance of that master.
        line: The line of the generator that yielded it.
        stage: What a later run must have as its master to use the cut. The pool sets this.
        checked: False for a cut of an earlier run that may no longer hold. No master ever gets such a cut.
    """

    cut: Cut
    generator: str
    subproblem: str | None = None
    core: Question | None = None
    below: float = math.inf
    master: int = 1
    line: int | None = None
    stage: str = ""
    checked: bool = True


class Pool:
    """Most cuts only ever tighten an LP. Those that remove candidates are `required`, and the search must keep them."""

    def __init__(self) -> None:
        self._entries: dict[Cut, Entry] = {}
        self._required: set[Cut] = set()
        self.master = 0
        """The number of the current master."""
        self.required: list[Cut] = []
        """The cuts that the current master needs as constraints, in order. A search reads on from where it was."""
        self.stage = ""
        """The `stage` of the cuts for the current master."""
        self.made: list[Entry] = []
        """The entries for all masters in order, after those that the run took over. This is what is saved."""
        self.uncut = math.inf
        """The least objective among the points that were ruled out by something other than a cut."""

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries.values())

    def __len__(self) -> int:
        return len(self._entries)

    def begin(self) -> None:
        """Go on to the next master, which has none of the cuts so far."""
        self.master += 1
        self.required, self._required = [], set()

    def has(self, cut: Cut) -> bool:
        """Whether `cut` has been made for the current master."""
        entry = self._entries.get(cut)
        return entry is not None and entry.master == self.master

    def add(self, entry: Entry) -> None:
        """Keep a cut. It takes the place of the same cut for an earlier master."""
        self._entries[entry.cut] = entry = Entry(*entry[:7], self.stage)
        self.made.append(entry)

    def restore(self, entries: Iterable[Entry]) -> None:
        """Take cuts of an earlier run, which are known to hold, as cuts for the current master."""
        self._entries.update((entry.cut, entry._replace(master=self.master)) for entry in entries)

    def current(self) -> list[Entry]:
        """The entries for the current master."""
        return [entry for entry in self if entry.master == self.master]

    def require(self, cuts: Iterable[Cut]) -> bool:
        """Have the master take `cuts` as constraints. Returns whether any of them was not required before."""
        before = len(self.required)
        for cut in cuts:
            if cut not in self._required:
                self._required.add(cut)
                self.required.append(cut)
        return len(self.required) > before
