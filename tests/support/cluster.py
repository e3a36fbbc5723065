"""Worker processes that the tests share, since starting them takes seconds."""

import pytest
from distributed import LocalCluster

from oceanwind.cluster.connect import local_settings


def two_workers():
    # With Dask's own settings, each idle cluster would take a seventh of a core.
    with local_settings():
        return LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False}, preload=["oceanwind.cluster.worker_start"],
        )  # fmt: skip


@pytest.fixture(scope="session")
def cluster(default_s3_server):
    """The address of a scheduler with two worker processes."""
    with two_workers() as workers:
        yield workers.scheduler_address
