"""What happens in a run, as a listener sees it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Event:
    """One step of a run, as `on_event` receives it.

    Args:
        kind: One of "stage", "candidate", "verdict", "cut", "bound", "incumbent", "warning", "note" and "progress".
        seconds: The time since the run began.
        data: The details, whose keys depend on `kind`. The manual's page on events and traces lists them.
    """

    kind: str
    seconds: float
    data: Mapping[str, Any]


class Stop(Exception):
    """Raise this in `on_event`, a check or a plugin, to end the run. The solve then returns what it has."""


Listener: TypeAlias = Callable[[Event], object]
