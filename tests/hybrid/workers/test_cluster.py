import os
import re
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from tests.waiting import until

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.skipif(os.name != "posix", reason="workers need POSIX")
def test_the_documented_commands_listen_on_loopback_alone(tmp_path):
    distributed = pytest.importorskip("distributed")
    manual = "\n".join(page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))
    commands = re.findall(r"^\$ (dask .*) &$", manual, re.M)
    assert [command.split()[1] for command in commands] == ["scheduler", "worker"]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with ExitStack() as stack:
        started = []
        for command in commands:
            words = [sys.executable, "-m", *shlex.split(command.replace("8786", str(port)))]
            process = psutil.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True)
            stack.callback(process.wait)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
            started.append(process)
        with distributed.Client(f"tcp://127.0.0.1:{port}", timeout=90, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == 2)
        family = [each for process in started for each in (process, *process.children(recursive=True))]
        ports = [each.laddr for process in family for each in process.net_connections() if not each.raddr]
    # The scheduler and each worker have a port for messages and one for status pages.
    assert len(ports) >= 6
    assert {address.ip for address in ports} == {"127.0.0.1"}
