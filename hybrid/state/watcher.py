"""Signals during a run: Ctrl-C, SIGTERM, and those for which the program has a handler of its own.

Python runs a handler only between bytecodes of the main thread, but writes the signal's number to a wake-up socket at
once. One thread waits on that socket, and halts the solvers that keep the main thread from its handlers.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from types import FrameType
from typing import Any

from hybrid.state import solves
from hybrid.state.signals import STOPPING, is_default

_TICK_SECONDS = 0.05
# How long a plugin has to notice that its budget has expired, before an exception is raised inside it.
_GRACE_SECONDS = 0.4
# Wakes the main thread, as from a sleep. Programs ignore this signal by default, so a late one does no harm.
_NUDGE = getattr(signal, "SIGURG", None)
# Written to the wake-up socket after a handler has run. No signal has this number.
_HANDLED = 0
_TIMERS = {
    getattr(signal, number): getattr(signal, timer)
    for number, timer in {"SIGALRM": "ITIMER_REAL", "SIGVTALRM": "ITIMER_VIRTUAL", "SIGPROF": "ITIMER_PROF"}.items()
    if hasattr(signal, number)
}
_LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "networkx", "constraint"}


@dataclass(eq=False)
class _Scope:
    """A run on the main thread. A plugin may start another inside it."""

    frame: FrameType
    stop: Callable[[], object] | None
    error: BaseException | None = None
    """What the run has to end with."""
    deadline: float | None = None
    """When to raise `error` inside a plugin that has not returned. None once that is done."""


@dataclass(repr=False)
class _Watcher:
    scopes: list[_Scope] = field(default_factory=list)
    raised: list[BaseException] = field(default_factory=list)
    """The last exception that a handler of the program's raised inside a plugin."""
    interrupted: float | None = None
    """When the first Ctrl-C or SIGTERM came."""
    _presses: int = 0
    _taken: set[int] = field(default_factory=set)
    _before: dict[int, Any] = field(default_factory=dict)

    def start(self, stack: ExitStack) -> None:
        """Take over the signals until `stack` closes."""
        self._reader, self._writer = map(stack.enter_context, socket.socketpair())
        self._writer.setblocking(False)
        # A timer that is not running yet can only be a plugin's, and the plugin may catch what its handler raises.
        self._idle = {number for number, timer in _TIMERS.items() if not signal.getitimer(timer)[0]}
        thread = threading.Thread(target=self._watch, name="signals", daemon=True)
        self._wakeup = signal.set_wakeup_fd(self._writer.fileno(), warn_on_full_buffer=False)
        stack.callback(self.restore)
        for number in signal.valid_signals():
            handler = signal.getsignal(number)
            if number in (*STOPPING, _NUDGE) and is_default(handler):
                self._taken.add(number)
            elif callable(handler):
                solves.attending.add(threading.get_ident())
            else:
                continue
            self._before[number] = handler
            signal.signal(number, self._handle)
        thread.start()
        stack.callback(thread.join)
        stack.callback(self._writer.shutdown, socket.SHUT_WR)
        stack.callback(signal.set_wakeup_fd, self._wakeup)

    def restore(self) -> None:
        """Give the signals back, but for any whose handler the program has changed since."""
        signal.set_wakeup_fd(self._wakeup)
        solves.attending.clear()
        for number, handler in self._before.items():
            if signal.getsignal(number) == self._handle:
                signal.signal(number, handler)

    def leave(self) -> None:
        """End the innermost scope. It raises its own error, so the one that prepared it must not break in as well."""
        if len(self.scopes) > 1 and self.scopes[-2].stop is None:
            self.scopes[-2].error = self.scopes[-2].deadline = None
        self.scopes.pop()

    def _handle(self, number: int, frame: FrameType | None) -> None:
        try:
            if number not in self._taken:
                self._call_program(number, frame)
            elif number == _NUDGE:
                self._break_in(frame)
            else:
                self._interrupt()
                self._presses += 1
                # In our own callbacks SCIP would print the exception and drop it, and they end soon anyway.
                if self._presses > 1 and not (frame and solves.is_ours(frame) and self._solve()):
                    raise KeyboardInterrupt
        finally:
            with suppress(OSError):
                self._writer.send(bytes([_HANDLED]))

    def _call_program(self, number: int, frame: FrameType | None) -> None:
        """Run the program's handler, and see that what it raises is neither dropped by a solver nor blamed."""
        try:
            self._before[number](number, frame)
        except BaseException as error:
            if not self.scopes:
                raise
            solve, at_once = self._solve(), self._in_plugin(frame)
            inner = solve is not None and not solves.is_ours(solve.caller)
            if number not in self._idle or not (at_once or inner):
                for scope in self.scopes[-1:] if number in self._idle else self.scopes:
                    _end(scope, error)
            self.raised[:] = [error]
            if at_once:
                self.scopes[-1].deadline = None
                raise
            if solve is not None:
                solve.error = solve.error or error

    def _interrupt(self) -> None:
        self.interrupted = self.interrupted or time.monotonic()
        for scope in list(self.scopes):
            _end(scope, KeyboardInterrupt())

    def _break_in(self, frame: FrameType | None) -> None:
        scope = self.scopes[-1] if self.scopes else None
        due = scope and scope.deadline and scope.deadline <= time.monotonic()
        if scope and scope.error and due and (scope.stop is None or self._in_plugin(frame)):
            scope.deadline = None
            raise scope.error

    def _solve(self) -> solves.Solve | None:
        """The innermost solve on the main thread."""
        return next((solve for solve in reversed(solves.running) if solve.thread == _main()), None)

    def _in_plugin(self, frame: FrameType | None) -> bool:
        """Whether we called the program's code that `frame` is in. If a solver did, it would drop an exception."""
        solve, found, called_by_us = self._solve(), False, False
        while frame is not None and frame is not self.scopes[-1].frame:
            if solve is not None and frame is solve.caller:
                return found and called_by_us and solves.is_ours(frame)
            if not solves.is_ours(frame) and solves.package_of(frame) not in _LIBRARIES:
                found, called_by_us = True, False
            elif solves.is_ours(frame) and frame.f_globals is not vars(solves):
                called_by_us = True
            frame = frame.f_back
        return found

    def _watch(self) -> None:
        unhandled: float | None = None
        nudged, busy = 0.0, False
        while True:
            self._reader.settimeout(_TICK_SECONDS if busy or unhandled else None)
            with suppress(TimeoutError):
                if not (numbers := self._reader.recv(1024)):
                    return
                for number in numbers:
                    if number == _HANDLED:
                        unhandled = None
                    elif number not in self._taken or signal.getsignal(number) != self._handle:
                        unhandled = unhandled or time.monotonic()
                        self._forward(number)
                    elif number != _NUDGE:
                        self._interrupt()
            now = time.monotonic()
            # A signal that went to another thread, or came just as the main one began to wait, has not woken it.
            if overdue := unhandled is not None and now >= unhandled + _TICK_SECONDS:
                unhandled = now if _NUDGE in self._taken and signal.getsignal(signal.SIGURG) == self._handle else None
            scope = next(reversed(list(self.scopes)), None)
            error, deadline = (scope.error, scope.deadline) if scope else (None, None)
            busy = self._halt_solves(error, pause=overdue) or error is not None
            if _NUDGE in self._taken and (overdue or (deadline and now >= max(deadline, nudged + _TICK_SECONDS))):
                nudged = now
                signal.pthread_kill(_main(), signal.SIGURG)

    def _halt_solves(self, error: BaseException | None, *, pause: bool) -> bool:
        """Halt the solves that have to end, and with `pause` one that blocks a handler. Returns whether any has to."""
        with solves.lock:
            running = list(solves.running)
            for solve in running:
                if solve.thread == _main():
                    solve.error = solve.error or error
                elif self.interrupted and solve.thread not in solves.runs:
                    solve.error = solve.error or KeyboardInterrupt()
                if solve.error or (pause and solve.resumes and solve is self._solve()):
                    solve.halted = True
                    solve.halt()
            return any(solve.error for solve in running)

    def _forward(self, number: int) -> None:
        """An event loop learns of its signals through the wake-up socket that we have displaced."""
        if self._wakeup != -1:
            with suppress(OSError):
                os.write(self._wakeup, bytes([number]))


_watcher = _Watcher()


@contextmanager
def watching(stop: Callable[[], object] | None = None) -> Iterator[None]:
    """Ends a run on a signal: calls `stop`, halts the solvers, and raises when the block ends.

    Ctrl-C and SIGTERM raise `KeyboardInterrupt`, unless the program handles or ignores them. What a handler of the
    program's raises comes out as it is. Off the main thread, this only keeps the solvers from taking Ctrl-C.

    With no `stop`, the block prepares a run and then starts it. A signal that comes early ends that run as soon as it
    begins. If that is not soon, there is no result to wait for, and the exception is raised on the spot.
    """
    if threading.get_ident() != _main():
        with solves.wrapped():
            yield
        return
    global _watcher
    watcher = _watcher = _watcher if _watcher.scopes else _Watcher()
    scope = _Scope(sys._getframe(2), stop)
    try:
        with solves.wrapped(), ExitStack() as stack:
            watcher.scopes.append(scope)
            stack.callback(watcher.leave)
            if len(watcher.scopes) == 1:
                watcher.start(stack)
            elif error := watcher.scopes[-2].error:
                _end(scope, error)
            yield
    except BaseException as error:
        wanted = scope.error or next((each for each in _causes(error) if each in watcher.raised), error)
        if wanted is error or (type(wanted) is KeyboardInterrupt and isinstance(error, KeyboardInterrupt)):
            raise
        if type(wanted) is KeyboardInterrupt:
            raise wanted from error
        scope.error = wanted
    if scope.error is not None:
        raise scope.error


def seconds_since_interrupt() -> float:
    """The time since Ctrl-C or SIGTERM, or 0. It runs even while the main thread is in compiled code."""
    return time.monotonic() - _watcher.interrupted if _watcher.interrupted else 0.0


def _end(scope: _Scope, error: BaseException) -> None:
    if scope.error is None:
        scope.error, scope.deadline = error, time.monotonic() + _GRACE_SECONDS
        if scope.stop:
            scope.stop()


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _main() -> int:
    return threading.main_thread().ident or 0


_masks: dict[int, Iterable[int]] = {}


def _before_fork() -> None:
    """A plugin may fork, as `multiprocessing` does. Until the child has left the run, its signals would be ours."""
    if _watcher.scopes:
        _masks[threading.get_ident()] = signal.pthread_sigmask(signal.SIG_BLOCK, ())
        signal.pthread_sigmask(signal.SIG_BLOCK, STOPPING)


def _after_fork(child: bool = False) -> None:
    global _watcher
    if child:
        if _watcher.scopes:
            _watcher.restore()
        _watcher = _Watcher()
        solves.forget()
    if (mask := _masks.pop(threading.get_ident(), None)) is not None:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=partial(_after_fork, True))
