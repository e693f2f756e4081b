"""A run's checkpoint: opening it, refusing that of another problem, and writing to it as the run goes."""

import os
import time
from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

from hybrid.saving import journal
from hybrid.saving.names import Names
from hybrid.saving.state import State, Writer, state_of
from hybrid.state.run import Run
from instances.errors import InputError
from instances.files import check_writable
from instances.lock import locked
from instances.names import printable

Facts = Mapping[str, Any]

# After a write, the next waits for so many times as long as it took, but never for more than a second. Time with no
# news earns a little credit, so that what comes of a slow check is written at once.
_PATIENCE, _CREDIT = 100, 0.3
# Statistics and columns are written whole, and so less often.
_DETAILS_PATIENCE, _LEAST_WAIT = 300, 0.2
_SMALL_FILE = 2**20
_MOST_DIFFERENCES = 5


def load(path: str, names: Names, warn: Callable[[str], None]) -> tuple[Facts, State, bytes]:
    """The facts of a checkpoint's problem, its state, and the bytes at its end that are not sound."""
    try:
        (first, *records), rest = journal.read(path)
        facts, state = dict(first["problem"]), state_of(records, names)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(f"{printable(path)} is damaged: it has a record that this version cannot read") from None
    if rest:
        warn(f"{printable(path)} is cut short or damaged after line {len(records) + 2}, so only its start is used")
    return facts, state, rest


class Checkpoint:
    """The one writer of the file at `path`, until `run` ends. `found` is the state that the file held."""

    def __init__(self, path: str, facts: Facts, names: Names, run: Run) -> None:
        self._path, self._facts, self._names, self._run = path, facts, names, run
        self._journal, self._rest = journal.Journal(os.path.abspath(path)), b""
        self._due = self._details_due = 0.0
        self._outdated, self._sound = 0, False
        self._mark: Any = None
        self.found: State | None = None
        check_writable(path)
        run.cleanup.enter_context(locked(path, "another run is writing to this checkpoint"))
        run.cleanup.callback(self._journal.close)
        if os.path.isfile(path) and not os.path.getsize(path):
            run.warn(f"{printable(path)} is empty, so the run starts from nothing")
        elif os.path.exists(path):
            earlier, self.found, self._rest = load(path, names, run.warn)
            if earlier != facts:
                raise InputError(
                    f"{printable(path)} is the checkpoint of another problem, which differs in "
                    f"{_differences(earlier, facts)}. To start from what still holds of it, give it as reuse, "
                    "and name another checkpoint"
                )

    def rewrite(self, state: State) -> None:
        """Have the file hold `state` and nothing else."""
        if self._rest:
            aside = f"{self._path}.damaged"
            try:
                with open(aside, "ab") as file:
                    file.write(self._rest)
            except OSError as error:
                raise InputError(f"cannot write {printable(aside)}: {error.strerror}") from None
            self._rest = b""
            self._run.warn(f"the rest of {printable(self._path)} has been moved to {printable(aside)}")
        self._writer, self._sound = Writer(self._names), False
        self._journal.replace(chain([{"problem": self._facts}], self._writer.news(state)))
        self._outdated, self._sound = 0, True

    def save(self, update: Callable[[bool], State], mark: Any = None, *, last: bool = False) -> None:
        """Write the news, if it is time to. `update(details)` gives the state, perhaps with fresh statistics.

        `mark` changes whenever there is news, and is quick to make.
        """
        if not last and ((now := time.monotonic()) < self._due or (mark == self._mark and now < self._details_due)):
            return
        now, self._mark = time.monotonic(), mark
        with self._run.stats.timing("checkpoint"):
            try:
                if self._sound and 2 * self._outdated <= self._journal.size + _SMALL_FILE:
                    self._append(update, now, last)
                else:
                    self.rewrite(update(True))
            except (OSError, InputError) as error:
                # A full disk is no reason to end a run, and may have room again soon.
                self._mark, self._due = None, now + max(1, 30 * (time.monotonic() - now))
                cause = error.strerror if isinstance(error, OSError) else error
                self._run.warn(f"the checkpoint {printable(self._path)} could not be kept up to date: {cause}")

    def _append(self, update: Callable[[bool], State], now: float, last: bool) -> None:
        # Later records lean on earlier ones, so nothing may follow a write that a full disk or Ctrl-C has cut short.
        journal, start, self._sound = self._journal, time.thread_time(), False
        journal.append(self._writer.news(update(False)))
        self._due = min(now + 1, max(self._due, now - _CREDIT) + _PATIENCE * (time.thread_time() - start))
        if last or now >= self._details_due:
            start, before = time.thread_time(), journal.size
            journal.append(self._writer.news(update(True)))
            self._outdated += journal.size - before
            self._details_due = now + max(_LEAST_WAIT, _DETAILS_PATIENCE * (time.thread_time() - start))
        self._sound = True


def _differences(then: Facts, now: Facts) -> str:
    found = []
    for what in {**now, **then}:
        if what not in then or what not in now:
            found.append(f"{what} ({'new' if what in now else 'gone'})")
        elif then[what] != now[what]:
            readable = not isinstance(now[what], str | list)
            found.append(f"{what} ({then[what]} then, {now[what]} now)" if readable else what)
    more = len(found) - _MOST_DIFFERENCES
    return printable(", ".join(found[:_MOST_DIFFERENCES]) + f" and {more:,} more" * (more > 0))
