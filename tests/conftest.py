import gc
import os

import pytest
from hypothesis import settings

from betapoint.parallel.placement import Placement
from betapoint.process import tune_process

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["BETAPOINT_WORKERS"] = "1"  # the tests are spread over the cores already
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
tune_process()


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk all that the tests have imported


@pytest.fixture(scope="session")
def cluster():
    """A real Dask cluster of two workers, on the loopback address."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


@pytest.fixture(scope="session", params=["processes", "dask"])
def executor(request):
    address = request.getfixturevalue("cluster").scheduler_address if request.param == "dask" else ""
    with Placement(2, address).executor() as executor:
        yield executor


@pytest.fixture
def impatient(monkeypatch):
    """Local workers are given even the smallest job."""
    monkeypatch.setattr("betapoint.parallel.local.PATIENCE", 0)
