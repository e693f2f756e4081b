import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.waiting import until


class Cluster:
    """A scheduler and two workers on loopback, each a process of its own, which share no folder with the study."""

    def __init__(self, folder, stack):
        from distributed import Client

        self._folder, self._stack, self.workers = folder, stack, []
        self.scheduler = self._start("scheduler", "--port", "0", "--no-dashboard")
        self.client = stack.enter_context(Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False))
        self.address = self.client.scheduler.address
        self.fill()

    def fill(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        until(lambda: len(self.client.nthreads()) == len(self.workers))
        flags = "--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", str(self._folder)
        self.workers += [self._start("worker", *flags) for _ in range(2 - len(self.workers))]
        until(lambda: len(self.client.nthreads()) == 2)

    def _start(self, role, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--scheduler-file", "scheduler.json"]
        loopback = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"
        process = subprocess.Popen([*command, *loopback, *flags], cwd=self._folder, stderr=subprocess.DEVNULL)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


@pytest.fixture(params=["local", "dask"])
def where(request):
    """The keywords of `Study.run` for each executor."""
    if request.param == "local":
        return {"workers": 2, "progress": False}
    cluster = request.getfixturevalue("cluster")
    cluster.fill()
    return {"scheduler": cluster.address, "progress": False}
