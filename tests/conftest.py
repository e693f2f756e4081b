import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and a run leaves an ignored signal alone.
signal.signal(signal.SIGINT, signal.default_int_handler)
# OpenBLAS's idle threads otherwise spin for 2**28 cycles as it loads and after each call, here and in every child.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


def pytest_collection_modifyitems(items):
    """The slow tests of the manual and of packaging would come last, and leave one worker idle at the end."""
    items.sort(key=lambda item: item.path.parent != Path(__file__).parent)


def pytest_collection_finish():
    """Each full garbage collection would otherwise walk through all the tests and libraries."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of benchmark files, which are not part of the repository."""
    folder = os.environ.get("HYBRID_DATA")
    if not folder:
        pytest.skip("set HYBRID_DATA to the folder of benchmark files")
    return Path(folder).resolve()
