"""Joining a scheduler whose workers are missing, mismatched or on another disk."""

import os
import shutil
import socket
import time
from pathlib import Path

import pytest
from distributed import Client

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cluster import connect as clusters
from oceanwind.cluster.workers import Workers
from oceanwind.storage.locations.location import Location
from support.processes import Processes, cluster_of_threads


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as own:
        yield own


@pytest.fixture
def scalable():
    """A scheduler without workers. Those that it adds are threads, which start at once."""
    with cluster_of_threads(0) as own:
        yield own


@pytest.fixture
def empty(scalable):
    return scalable.scheduler_address


def other_oceanwind(folder, addition):
    """Return the variables with which a process imports an altered copy of the package."""
    copy = folder / "site" / "oceanwind"
    shutil.copytree(Path(oceanwind.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    with (copy / "__init__.py").open("a") as file:
        file.write(addition)
    return {"PYTHONPATH": str(copy.parent)}


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ('__version__ = "0.0.7"', f"oceanwind 0.0.7, but this process has {oceanwind.__version__}"),
        ("raise ModuleNotFoundError('oceanwind')", "has no oceanwind"),
    ],
    ids=["older", "missing"],
)
def test_worker_with_other_oceanwind_does_no_work(processes, empty, tmp_path, addition, message):
    processes.worker(empty, other_oceanwind(tmp_path, addition))
    with pytest.raises(OceanwindError, match=f"^Worker tcp.*{message}"), Workers(empty) as pool:
        pool.call(Path.touch, tmp_path / "worked")
    assert not (tmp_path / "worked").exists()


@pytest.mark.parametrize(
    ("addition", "message"),
    [("# An edit.", r"\(source \w+\), but"), ("raise ModuleNotFoundError", "has no oceanwind")],
    ids=["edited", "missing"],
)
def test_worker_that_joins_later_is_checked_too(processes, scalable, tmp_path, addition, message):
    scalable.scale(1)
    with Workers(scalable.scheduler_address) as pool:
        assert pool.call(abs, -1) == 1
        scalable.scale(0)
        processes.worker(scalable.scheduler_address, other_oceanwind(tmp_path, addition))
        with pytest.raises(OceanwindError, match=message):
            pool.call(Path.touch, tmp_path / "worked")
    assert not (tmp_path / "worked").exists()


def test_adaptive_cluster_is_made_to_start_a_worker(scalable):
    scalable.adapt(minimum=0, maximum=1, interval="50ms", wait_count=1000)
    with Workers(scalable.scheduler_address) as pool:
        assert pool.call(abs, -1) == 1


def test_worker_with_other_dask_is_refused(processes, empty, tmp_path):
    (tmp_path / "site/dask-2020.1.0.dist-info").mkdir(parents=True)
    (tmp_path / "site/dask-2020.1.0.dist-info/METADATA").write_text("Name: dask\nVersion: 2020.1.0")
    script = "from distributed.cli.dask_worker import main; main()"
    arguments = [empty, "--host", "127.0.0.1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"]
    processes.start(["python", "-c", script, *arguments], {"PYTHONPATH": str(tmp_path / "site")})
    # It starts after the client has joined, as the pods of a job do.
    with pytest.raises(OceanwindError, match=r"has dask 2020\.1\.0"), Workers(empty) as pool:
        pool.call(abs, -1)


def test_cluster_without_workers_is_given_up(empty, monkeypatch):
    monkeypatch.setenv("OCEANWIND_CLUSTER_TIMEOUT", "2")
    with pytest.raises(OceanwindError, match="no workers for 2 s"), Workers(empty) as pool:
        pool.call(abs, -1)


def test_long_task_is_waited_for_but_not_a_lost_last_worker(scalable, empty, monkeypatch):
    scalable.scale(1)
    monkeypatch.setenv("OCEANWIND_CLUSTER_TIMEOUT", "3")
    with Workers(empty) as pool:
        assert pool.call(time.sleep, 4.5) is None
        results = pool.map(time.sleep, [0.2] * 100)
        next(results)
        scalable.scale(0)
        with pytest.raises(OceanwindError, match="no workers for 3 s"):
            list(results)


@pytest.mark.parametrize(("fault", "message"), [("kill", "stopped"), ("suspend", "not answered")])
def test_dead_or_frozen_scheduler_ends_the_run(processes, monkeypatch, capfd, fault, message):
    scheduler = processes.scheduler()
    processes.worker(scheduler.address)
    monkeypatch.setenv("OCEANWIND_CLUSTER_TIMEOUT", "3")
    monkeypatch.setattr(clusters, "_CLOSE_SECONDS", 0.5)
    with pytest.raises(OceanwindError, match=message), Workers(scheduler.address) as pool:
        for _ in pool.map(time.sleep, [0.2] * 100):
            getattr(scheduler, fault)()
    assert capfd.readouterr().err == ""


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs Linux")
def test_workers_on_another_disk_are_found_behind_a_loopback_address(
    processes, empty, tmp_path, monkeypatch
):
    processes.worker(empty)
    (tmp_path / "client").mkdir()
    monkeypatch.chdir(tmp_path / "client")
    # Like /home on two machines, this folder exists for both processes, but is not the same.
    with Workers(empty) as pool:
        pool.needs(Location.at(tmp_path / "shared"))
        assert pool.call(abs, -1) == 1
        with pytest.raises(OceanwindError, match="cwd/atlas is on this machine's disk"):
            pool.needs(Location.at("/proc/self/cwd/atlas"))
    assert not any(Path().iterdir())


@pytest.mark.parametrize("name", ["kubernetes", "coiled", "tcp://scheduler.invalid:8786"])
@pytest.mark.parametrize("local", ["source", "out"])
def test_local_path_is_refused_before_any_cluster_starts(s3, tmp_path, monkeypatch, name, local):
    monkeypatch.setattr("oceanwind.cluster.workers.connected", lambda *_: pytest.fail("started"))
    (tmp_path / "winds.nc").write_bytes(b"CDF\x01")
    bucket = s3.bucket()
    s3.upload(tmp_path, f"{bucket}/in")
    places = {"source": f"{bucket}/in", "out": f"{bucket}/out"} | {local: tmp_path}
    with pytest.raises(OceanwindError, match=f"^{tmp_path}.* is on this machine's disk"):
        oceanwind.run(places["source"], out=places["out"], cluster=name)


def test_callers_client_is_used_and_left_open(cluster, tmp_path):
    with Client(cluster, set_as_default=False) as client:
        with Workers(client) as pool:
            pool.needs(Location.at(tmp_path))
            assert pool.call(lambda _: os.getpid(), None) in client.run(os.getpid).values()
        assert client.submit(abs, -2).result() == 2


def test_variable_names_the_default_cluster(cluster, monkeypatch):
    monkeypatch.setenv("OCEANWIND_CLUSTER", cluster)
    with Workers() as pool:
        assert pool.client.scheduler.address == cluster


def test_error_in_a_task_reaches_the_caller_unchanged(cluster):
    with pytest.raises(FileNotFoundError), Workers(cluster) as pool:
        pool.call(os.stat, "/no/such/file")


@pytest.mark.parametrize(
    ("name", "seconds", "message"),
    [
        ("kubernets", "", "Did you mean kubernetes"),
        ("tcp://:8786", "", "tcp://host:8786"),
        ("local", "soon", "OCEANWIND_CLUSTER_TIMEOUT cannot be soon"),
        (object(), "", "distributed.Client"),
    ],
)
def test_impossible_choice_is_explained(monkeypatch, name, seconds, message):
    monkeypatch.setenv("OCEANWIND_CLUSTER_TIMEOUT", seconds)
    with pytest.raises(OceanwindError, match=message):
        Workers(name)


def test_address_at_which_no_scheduler_listens_is_explained(monkeypatch):
    monkeypatch.setenv("OCEANWIND_CLUSTER_TIMEOUT", "0.5")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        pool = Workers(f"tcp://127.0.0.1:{held.getsockname()[1]}")
        with pytest.raises(OceanwindError, match="No Dask scheduler answers"), pool:
            pool.call(abs, -1)
