"""`server.py DESCRIPTOR` runs each client's program in a fork, until its own input ends."""

import gc
import marshal
import os
import select
import socket
import sys
from pathlib import Path
from types import ModuleType

import pyscipopt  # noqa: F401
import scipy.optimize  # noqa: F401


def next_client(listener):
    """Returns only in a fork, whose parent tells the client how it ends."""
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        client, _ = listener.accept()
        if os.fork() == 0:
            if (program := os.fork()) == 0:
                return client
            try:
                status = os.waitstatus_to_exitcode(os.waitpid(program, 0)[1])
                client.send(bytes([status if status >= 0 else 128 - status]))
            finally:
                os._exit(0)
        client.close()
    sys.exit()


def take_the_place_of(client):
    """Returns the words of its command."""
    for number, stream in enumerate(socket.recv_fds(client, 1, 3)[1]):
        os.dup2(stream, number)
        os.close(stream)
    # Python's streams remember what kind of file they had.
    sys.stdin = sys.__stdin__ = os.fdopen(0, closefd=False)
    sys.stdout = sys.__stdout__ = os.fdopen(1, "w", closefd=False)
    sys.stderr = sys.__stderr__ = os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False)
    with client, client.makefile("rb") as request:
        words, folder, environment = marshal.loads(request.read())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    return words


def run(words):
    main = sys.modules["__main__"] = ModuleType("__main__")
    if words[0] == "-c":
        sys.argv, sys.path[0] = ["-c", *words[2:]], ""
        code = compile(words[1], "<string>", "exec")
    else:
        script = Path(words[0]).absolute()
        sys.argv, sys.path[0], main.__file__ = words, str(script.parent), str(script)
        code = compile(script.read_bytes(), script, "exec")
    exec(code, vars(main))


# A collection would write to every object, and so copy all the memory that a fork shares.
gc.freeze()
with socket.socket(fileno=int(sys.argv[1])) as listener:
    words = take_the_place_of(next_client(listener))
run(words)
