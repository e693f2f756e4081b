"""Collects the cuts of a run from its events."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cuts.cut import Cut
from hybrid.state.events import Event, Listener, Stop
from master.errors import RunError
from subproblems.verdict import Infeasible, Undecided


class Made(NamedTuple):
    """A cut, its generator's name, and the best objective when it was made."""

    cut: Cut
    generator: str
    incumbent: float | None


@dataclass
class Stage:
    """The cuts of one master. `data` is that of its "stage" event."""

    data: Mapping[str, Any]
    cuts: list[Made] = field(default_factory=list)


@dataclass
class Recording:
    """What a run made and found, and the error that ended it, if one did."""

    stages: list[Stage] = field(default_factory=list)
    solutions: list[Any] = field(default_factory=list)
    error: RunError | None = None
    explanations: dict[str, None] = field(default_factory=dict)
    """Which of "core" and "savings" some verdict has had."""


def record(solve: Callable[[Listener], object], listener: Listener | None, most_steps: int | None = None) -> Recording:
    """Call `solve(on_event)`, pass its events on to `listener`, and stop it after `most_steps` cuts and candidates."""
    recording, steps = Recording(), 0

    def note(event: Event) -> None:
        nonlocal steps
        data = event.data
        if event.kind == "stage" or (event.kind == "cut" and not recording.stages):
            recording.stages.append(Stage(data if event.kind == "stage" else {}))
        if event.kind == "cut":
            recording.stages[-1].cuts.append(Made(data["cut"], data["generator"], data["incumbent"]))
        elif event.kind == "incumbent":
            recording.solutions.append(data["solution"])
        elif event.kind == "verdict" and not isinstance(verdict := data["verdict"], Undecided):
            given = {"core": verdict.core, "savings": None if isinstance(verdict, Infeasible) else verdict.savings}
            recording.explanations.update({key: None for key, value in given.items() if value is not None})
        steps += event.kind in ("cut", "candidate")
        if listener is not None:
            listener(event)
        if most_steps is not None and steps > most_steps:
            raise Stop

    try:
        solve(note)
    except RunError as error:
        recording.error = error
    return recording
