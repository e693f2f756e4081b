"""The service that answers batches of questions. Its checks stay alive, and so do their models."""

import pickle
import signal
import time
import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from hybrid.plugins.calling import verdict_of
from hybrid.plugins.faults import fault
from hybrid.state import solves
from hybrid.state.events import Stop
from hybrid.state.signals import STOPPING
from hybrid.workers.forking import flush
from hybrid.workers.messages import Messages
from instances.errors import describe
from master.errors import PluginError
from subproblems.budget import Budget
from subproblems.subproblem import Question, Subproblem
from subproblems.verdict import Verdict


@dataclass(frozen=True)
class Raised:
    """An exception in place of a verdict. A pickle would lose its cause."""

    error: BaseException
    cause: BaseException | None = None


def serve(subproblems: Mapping[str, Subproblem], messages: Messages, connection: Connection) -> None:
    """Reply to each batch with its verdicts and their seconds. An exception or the deadline ends a reply early."""
    # A worker that is signalled dies, and its questions are asked again. It must not answer from half a search.
    for number in STOPPING:
        signal.signal(number, signal.SIG_DFL)
    connection.send("ready")
    with solves.wrapped():
        while True:
            questions, budget = messages.loads(connection.recv())
            answers = list(_answers(subproblems, questions, budget))
            try:
                reply = messages.dumps(answers)
            except Exception:
                parts = (subproblems[name] for name, _ in questions)
                reply = messages.dumps([_sendable(*pair, messages) for pair in zip(answers, parts, strict=False)])
            flush()
            connection.send_bytes(pickle.dumps(reply))


def _answers(
    subproblems: Mapping[str, Subproblem], questions: Sequence[tuple[str, Question]], budget: Budget
) -> Iterator[tuple[Verdict | Raised, float]]:
    for name, question in questions:
        start = time.perf_counter()
        try:
            verdict = verdict_of(subproblems[name], question, budget)
            if budget.stop.is_set():
                raise Stop
        except BaseException as error:
            yield _raised(error), time.perf_counter() - start
            return
        if budget.expired():
            return
        yield verdict, time.perf_counter() - start


def _raised(error: BaseException) -> Raised:
    """Tracebacks do not pickle, so the text of this one goes along as a note."""
    origin = error.__cause__ or error
    origin.add_note("In the worker process:\n" + "".join(traceback.format_tb(origin.__traceback__)).rstrip())
    cause = error.__cause__ and _copy(error.__cause__, RuntimeError(describe(error.__cause__)))
    return Raised(_copy(error, PluginError(str(error))), cause)


def _copy(error: BaseException, stand_in: BaseException) -> BaseException:
    plain = Messages(())
    try:
        plain.loads(plain.dumps(error))
    except Exception:
        stand_in.__notes__ = getattr(error, "__notes__", [])
        return stand_in
    return error


def _sendable(answer: tuple[Any, float], part: Subproblem, messages: Messages) -> tuple[Any, float]:
    try:
        messages.dumps(answer)
    except Exception as error:
        problem = f"returned a verdict that cannot leave its worker process ({describe(error)}): use plain data in it"
        return Raised(fault("subproblem", part.name, part.check, problem)), answer[1]
    return answer
