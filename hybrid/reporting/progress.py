"""The log of a run on standard error, laid out like SCIP's."""

import sys
from contextlib import suppress
from typing import Self

from hybrid.reporting.figures import gap, number
from hybrid.state.events import Event
from hybrid.state.run import Run
from instances.names import printable

_ROW = "{:>8} |{:>9} |{:>{width}} |{:>{width}} |{:>7} |{:>7} | {}"
_HEADER = "time", "nodes", "bound", "best", "gap", "cuts", "event"
_ROWS_PER_HEADER = 25
# The first improvements get a row each. Later ones wait, so that a flurry of them cannot flood the terminal.
_PROMPT_ROWS = 12
_NEWS_SECONDS = 0.5


class ProgressLog:
    """A listener. Even when nothing changes it writes a row: each second at first, and each minute in a long run."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._rows, self._width = 0, 8
        self._written = 0.0
        self._news: str | None = None
        # These come from the events, which have the user's sign where the run minimises a negated objective.
        self._bound: float | None = None
        self._best: float | None = None

    def __call__(self, event: Event) -> None:
        match event.kind:
            case "warning":
                log(f"warning: {printable(event.data['message'])}")
            case "note":
                log(printable(event.data["message"]))
            case "stage":
                self._row(self._news, f"master: {event.data['formulation']}")
            case "incumbent":
                self._best, self._news = event.data["objective"], f"* {event.data['source']}"
            case "bound":
                self._bound, self._news = event.data["bound"], self._news or ""
        if event.kind in ("incumbent", "bound", "progress") and not self._run.proved and self._due(event.seconds):
            self._row(self._news)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Write the row that the run ends on."""
        if isinstance(error, Exception):
            self._bound = None
            self._row(self._news, "failed")
            return
        run = self._run
        if run.status == "optimal":
            self._bound = self._best
        early = "time limit" if run.budget.expired() and not run.budget.stop.is_set() else "stopped"
        self._row(self._news, run.status if run.proved else early)

    def _due(self, seconds: float) -> bool:
        if self._news is None:
            return seconds - self._written >= min(max(1.0, seconds / 8), 60.0)
        return self._rows < _PROMPT_ROWS or seconds - self._written >= _NEWS_SECONDS

    def _row(self, *notes: str | None) -> None:
        run, stats = self._run, self._run.stats
        figures = number(self._bound), number(self._best), gap(self._best, self._bound)
        longest = max(map(len, figures[:2]))
        if wider := longest >= self._width:
            self._width = longest + 3
        if wider or self._rows % _ROWS_PER_HEADER == 0:
            log(_ROW.format(*_HEADER, width=self._width))
        self._rows, self._written, self._news = self._rows + 1, run.seconds, None
        note = printable("; ".join(filter(None, notes)))
        cells = f"{run.seconds:.2f}s", stats.nodes, *figures, stats.cuts.total(), note
        log(_ROW.format(*cells, width=self._width).rstrip())


def log(*lines: str) -> None:
    """Write to standard error. A log that nobody reads any more must not end the run."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            print(*lines, sep="\n", file=sys.stderr, flush=True)
