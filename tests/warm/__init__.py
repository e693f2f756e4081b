"""Stand-ins for the commands `python` and `hybrid`, which save the second that numpy, scipy and SCIP take to import.

Each command is a fork of a server that has imported those libraries and none of the project. It gets the caller's
arguments, folder, environment and standard streams, but not its signals.
"""

import os
import shlex
import signal
import socket
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import contextmanager
from pathlib import Path

HERE = Path(__file__).parent


@contextmanager
def warm_commands():
    """The folders to put first on PATH. There are none where those libraries do not work in a fork."""
    if sys.platform != "linux":
        yield []
        return
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := f"{folder}/socket")
        listener.listen()
        for name, script in {"python": [], "hybrid": [f"{sysconfig.get_path('scripts')}/hybrid"]}.items():
            client = shlex.join([sys.executable, "-IS", str(HERE / "client.py"), address, *script])
            Path(folder, name).write_text(f'#!/bin/sh\nexec {client} "$@"\n')
            Path(folder, name).chmod(0o700)
        command = [sys.executable, HERE / "server.py", str(listener.fileno())]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], start_new_session=True
        ) as server:
            listener.close()
            try:
                yield [folder]
            finally:
                os.killpg(server.pid, signal.SIGKILL)
