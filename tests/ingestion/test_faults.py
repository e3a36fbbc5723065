"""Faults against a real S3 server.

After each, a reader must see the earlier atlas or the new one, and the finished result must equal
that of an undisturbed run. Eight missions are eight sources over the same tiles, so that a run has
several tasks in each stage, and transposes.
"""

import os
import random
import re
import signal
import subprocess
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import dask
import pytest
from distributed import Client
from distributed.utils import get_mp_context

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cluster.worker_start import TASK_MODULES
from oceanwind.simulate.imos import write_tile
from oceanwind.storage.published.output import Output
from support.cluster import two_workers
from support.seaweed import BUCKET, Proxy, Seaweed
from support.tiles import BASIC, assert_same_atlas, files_holding, random_tile, write_archive

MISSIONS = [f"SIM-{letter}" for letter in "ABCDEFGHI"]
CORNERS = [(10, -40), (10, 100)]
SETTINGS = BASIC | {"products": "climatology"}

STAGES = {
    "index": ("PUT", "/references/", 1),
    "ingest": ("PUT", "/pending/", 4),
    "transposition": ("GET", "/segments/", 1),
    "chunks": ("PUT", "/pieces/", 2),
    "assembly": ("PUT", r"\.zarr/\w+/0\.0", 3),
}
PUBLISHING = {
    "store's catalog": ("PUT", "catalog.yaml", 1),
    "metadata": ("PUT", r"\.zmetadata", 1),
    "atlas's catalog": ("PUT", "catalog.yaml", 2),
}
PRELOADED = ["distributed", "s3fs", "numba", *TASK_MODULES]
"""A fork server imports these once, so that replacing a killed worker does not take seconds."""


@pytest.fixture(scope="module")
def cluster(default_s3_server):
    """Workers of its own to kill. It soon gives up calling a dead one, but not replacing it."""
    settings = {
        "distributed.comm.timeouts.connect": "8s",
        "distributed.deploy.lost-worker-timeout": "1h",
        "distributed.worker.multiprocessing-method": "forkserver",
    }
    with dask.config.set(settings):
        get_mp_context().set_forkserver_preload(PRELOADED)
        with two_workers() as workers:
            yield workers.scheduler_address


@pytest.fixture(scope="module")
def server(tmp_path_factory, default_s3_server):
    seaweed = Seaweed(tmp_path_factory.mktemp("seaweed"))
    yield seaweed
    seaweed.stop(patience=0)


@pytest.fixture(scope="module")
def truth(tmp_path_factory, server, cluster):
    """The archive's folder, and the undisturbed atlases of one mission and of all."""
    folder = tmp_path_factory.mktemp("faults")
    write_archive(folder / "tiles", CORNERS, MISSIONS, passes=200)
    for path in (folder / "tiles").rglob("*.nc"):
        server.client.put_object(
            Bucket=BUCKET, Key=str(path.relative_to(folder)), Body=path.read_bytes()
        )
    atlases = []
    for name, source in (("earlier", f"tiles/{MISSIONS[0]}"), ("new", "tiles")):
        oceanwind.run(folder / source, out=folder / name, cluster=cluster, **SETTINGS)
        atlases.append(oceanwind.open_atlas(folder / name).load())
    return folder, *atlases


@pytest.fixture(scope="module")
def proxy(server):
    started = Proxy(server.port)
    yield started
    started.stop()


@pytest.fixture
def job(server, proxy, truth, cluster):
    proxy.requests.clear()
    proxy.fault = lambda method, path: None
    return Job(server, proxy, truth, cluster)


class Job:
    """An output that holds the earlier atlas, reached through the proxy."""

    def __init__(self, server, proxy, truth, cluster):
        self.folder, self.earlier, self.new = truth
        self.proxy, self.cluster = proxy, cluster
        self.out = f"s3://{BUCKET}/{uuid.uuid4().hex}"
        self.sources = [f"s3://{BUCKET}/tiles/{mission}" for mission in MISSIONS]
        self.direct = {"endpoint_url": server.endpoint}
        self.run(self.sources[:1], endpoint=server.endpoint)

    def run(self, sources=None, stage=oceanwind.run, endpoint=None):
        options = {"endpoint_url": endpoint or self.proxy.endpoint}
        return stage(
            sources or self.sources, out=self.out, source_options=options, storage_options=options,
            cluster=self.cluster, **SETTINGS,
        )  # fmt: skip

    def seen(self):
        return oceanwind.open_atlas(self.out, storage_options=self.direct).load()

    def at(self, moment, action):
        """Call `action` and drop the request, once, at a moment of the run."""
        method, pattern, nth = moment
        matches, lock, self.struck = [], threading.Lock(), threading.Event()

        def fault(verb, path):
            with lock:
                if verb != method or not re.search(pattern, path):
                    return None
                matches.append(path)
                if len(matches) != nth:
                    return None
            action()
            self.struck.set()
            return "drop"

        self.proxy.fault = fault

    def count(self, method, pattern):
        return sum(
            verb == method and bool(re.search(pattern, path)) for verb, path in self.proxy.requests
        )

    def assert_finished(self):
        assert_same_atlas(self.seen(), self.new)
        output = Output.at(self.out, self.direct)
        latest = output.published().products["atlas"].path.encode()
        assert (output.location / "latest.txt").read() == latest
        assert latest in (output.location / "stac.json").read()
        assert oceanwind.verify(self.out, storage_options=self.direct, cluster=self.cluster)["ok"]


@pytest.mark.parametrize("stage", STAGES)
def test_a_run_outlives_its_workers(job, stage):
    seen = []
    with Client(job.cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        processes = client.run(os.getpid)

        def kill():
            busy = next(worker for worker, tasks in client.processing().items() if tasks)
            executing = [worker for worker, tasks in client.call_stack().items() if tasks] or [busy]
            for worker in executing:
                os.kill(processes[worker], signal.SIGKILL)
            seen.append(job.seen())

        job.at(STAGES[stage], kill)
        if stage == "index":
            job.run(stage=oceanwind.index)
        job.run()
        assert job.struck.wait(60)
        client.wait_for_workers(2, timeout=120)
        assert client.run(os.getpid) != processes
    assert seen[0].equals(job.earlier) or seen[0].equals(job.new)
    job.assert_finished()


@pytest.mark.parametrize("stage", STAGES | PUBLISHING)
def test_a_killed_client_resumes_without_redoing_finished_work(job, stage):
    option = f"endpoint_url={job.proxy.endpoint}"
    command = [
        sys.executable, "-m", "oceanwind", "index" if stage == "index" else "run", *job.sources,
        "--out", job.out, "--source-option", option, "--storage-option", option,
        "--cluster", job.cluster, "--products", SETTINGS["products"], "--min-coast-km", "0",
    ]  # fmt: skip
    job.at((STAGES | PUBLISHING)[stage], lambda: client.kill())
    with subprocess.Popen(command) as client:
        assert client.wait(120) == -signal.SIGKILL
    assert_same_atlas(job.seen(), job.earlier)

    pending, pieces = job.count("PUT", "/pending/"), job.count("PUT", r"/pieces/\w+/\w+$")
    summary = job.run()
    job.assert_finished()
    assert summary["files"]["read"] <= len(CORNERS) * max(len(MISSIONS) - 1 - pending, 0)
    assert summary["chunks"]["computed"] <= summary["chunks"]["total"] - pieces
    assert stage == "index" or pending >= 2


def test_a_tenth_of_requests_answered_503_or_cut_short(job):
    chance, struck = random.Random(7), []

    def fault(method, path):
        struck.append(chance.choice([503, "cut"]) if chance.random() < 0.1 else None)
        return struck[-1]

    job.proxy.fault = fault
    job.run()
    assert min(struck.count(503), struck.count("cut")) >= 5
    job.assert_finished()


def test_the_server_restarts(job, server):
    def restart():
        server.stop(patience=0)
        server.start()

    job.at(STAGES["ingest"], restart)
    try:
        job.run()
    except OceanwindError:  # It was away for longer than the retries last.
        assert job.struck.wait(120)
        assert_same_atlas(job.seen(), job.earlier)
        job.run()
    assert job.struck.wait(120)
    job.assert_finished()


@pytest.mark.parametrize("refused", [".", "/pieces/", "catalog.yaml"])
def test_the_output_refuses_writes(job, refused):
    job.proxy.fault = lambda verb, path: 403 if verb == "PUT" and re.search(refused, path) else None
    with pytest.raises(OceanwindError, match=r"Cannot write s3://.*access was refused"):
        job.run()
    assert_same_atlas(job.seen(), job.earlier)
    job.proxy.fault = lambda verb, path: None
    job.run()
    job.assert_finished()


def test_retries_are_bounded(job, monkeypatch):
    monkeypatch.setenv("OCEANWIND_RETRIES", "1")
    asked = []
    job.proxy.fault = lambda verb, path: asked.append(path) or 503
    with pytest.raises(OceanwindError, match="Cannot"):
        job.run()
    assert 2 <= len(asked) <= 12


def test_a_source_is_replaced_between_index_and_ingest(job, server, tmp_path):
    true = next((job.folder / "tiles" / MISSIONS[-1]).rglob("*.nc"))
    key = str(true.relative_to(job.folder))
    other = write_tile(tmp_path, random_tile(0, 0, MISSIONS[-1], seed=5))
    server.client.put_object(Bucket=BUCKET, Key=key, Body=other.read_bytes())
    try:
        job.run(stage=oceanwind.index)
    finally:
        server.client.put_object(Bucket=BUCKET, Key=key, Body=true.read_bytes())
    job.run()
    job.assert_finished()


@pytest.mark.parametrize("shares", [(slice(None), slice(None)), (slice(0, 6), slice(4, None))])
def test_two_runs_at_once_lose_nothing(job, shares):
    # Both are held until each has read the catalog and is about to replace it.
    held, first = [], []
    together = threading.Barrier(2, action=lambda: first.append(threading.get_ident()))

    def fault(verb, path):
        if verb == "PUT" and path.endswith("catalog.yaml") and len(held) < 2:
            held.append(path)
            together.wait(120)
            time.sleep(0.5 * (threading.get_ident() == first[0]))

    job.proxy.fault = fault
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(job.run, [job.sources[share] for share in shares]))
    assert len(held) == 2
    job.assert_finished()


def test_credentials_reach_nothing_that_is_stored_or_shown(server, truth, cluster, tmp_path):
    options = {"endpoint_url": server.endpoint, "key": "AKIDUMMY", "secret": "hunter2"}
    arguments = {"out": tmp_path, "source_options": options, "cluster": cluster}
    source = f"s3://{BUCKET}/tiles/{MISSIONS[0]}"
    shown = [oceanwind.index(source, **arguments), oceanwind.run(source, **arguments, **SETTINGS)]
    with pytest.raises(OceanwindError) as failure:
        oceanwind.run(f"{source}/absent", **arguments)
    with Client(cluster, set_as_default=False) as client:
        shown += [failure.value, client.get_worker_logs(), client.get_scheduler_logs()]
    for secret in ("AKIDUMMY", "hunter2"):
        assert secret not in str(shown)
        assert not files_holding(secret, tmp_path)
