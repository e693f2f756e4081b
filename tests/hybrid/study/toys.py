"""A problem whose runs end as they are told to, and ways to watch the processes that do them."""

import ctypes
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil

from hybrid.study.store import Entry, writing
from hybrid.study.workers.task import Outcome
from tests.waiting import hang


def double(instance, *, seed=0, offset=0):
    return {"status": "optimal", "objective": 2 * instance + offset, "pid": os.getpid(), "seed": seed}


def behave(instance, *, how="well", note=None):
    if note:
        with open(note, "a") as file:
            print(os.getpid(), file=file)
    if how == "raise":
        raise ZeroDivisionError("as told")
    if how == "exit":
        sys.exit(3)
    if how == "segfault":
        ctypes.string_at(0)
    if how == "hang":
        # Compiled code that keeps the interpreter's lock, and takes no signal.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        ctypes.PyDLL(None).pause()
        hang()
    if how == "hang with a child":
        child = subprocess.Popen(["sleep", "600"])
        Path(note).write_text(f"{os.getpid()}\n{child.pid}\n")
        ctypes.PyDLL(None).pause()
    if how == "hoard":
        hang(b"x" * 300 * 2**20)
    if how == "ask for too much":
        bytearray(2**60)
    if how == "hang the first time" and len(Path(note).read_text().split()) == 1:
        hang()
    if how == "fail the first time" and len(Path(note).read_text().split()) == 1:
        os._exit(9)
    if how == "get killed the first time" and len(Path(note).read_text().split()) == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "get signalled":
        os.kill(os.getpid(), signal.SIGTERM)
    return {"status": "optimal", "objective": instance}


def noted(path):
    return [int(word) for word in path.read_text().split()] if path.exists() else []


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def store_of(path, table, time_limit=10):
    """A store from {configuration: {(instance, seed): outcome}}, where None is a run that has not ended."""
    instances = list(dict.fromkeys(instance for runs in table.values() for instance, _ in runs))
    entries, outcomes = [], []
    for column, runs in enumerate(table.values()):
        for (instance, seed), outcome in runs.items():
            run = f"{column} {instances.index(instance)} {seed}"
            entries.append(Entry(run, instance, instances.index(instance), column, seed, seed))
            outcomes += [(run, outcome)] if outcome else []
    with writing(path) as store:
        configurations = [(name, {"method": name}, time_limit) for name in table]
        store.set_plan([(name, {}) for name in instances], configurations, entries)
        store.add(outcomes)
    return path


def proof(seconds, objective=5, **more):
    return Outcome("optimal", seconds, objective, objective, **more)
