"""Tests wait for the event itself, and never for a length of time."""

import threading
import time


def until(condition, seconds=90):
    """Waits for something that must happen. The time only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def hang(*_):
    """Stands for work that only a signal ends."""
    threading.Event().wait()
