"""A local cluster in a process of its own, as a user's command starts it."""

import os
import signal
import sys

import psutil
import pytest

from support.processes import Processes, listening, until

PROGRAM = """
import pathlib, sys, time
from oceanwind.cluster.workers import Workers

def task(name):
    pathlib.Path(name).touch()
    while not pathlib.Path("finish").exists():
        time.sleep(0.05)

try:
    with Workers("local", 2) as pool:
        list(pool.map(task, ["one", "two"]))
except KeyboardInterrupt:
    sys.exit(130)
"""
DIES_ONCE = """
import os, pathlib
from oceanwind.cluster.workers import Workers

def task(marker):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return "survived"

with Workers("local", 1) as pool:
    print(pool.call(task, pathlib.Path("died")))
"""


@pytest.fixture
def program(tmp_path):
    with Processes(tmp_path) as processes:
        yield processes.start(
            [sys.executable, "-c", PROGRAM],
            start_new_session=True,
            # A test run in the background would pass on that it ignores Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )


@pytest.fixture
def busy(program, tmp_path):
    """The program, while its workers are in the middle of a task."""
    until(lambda: (tmp_path / "one").exists() and (tmp_path / "two").exists())
    return program


def ended(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(gone, processes))


def test_local_run_listens_on_loopback_only_and_prints_nothing(busy, tmp_path):
    sockets, children = listening(busy), busy.children(recursive=True)
    (tmp_path / "finish").touch()
    assert len(sockets) >= 5  # A scheduler, two nannies and two workers.
    assert {host for host, _ in sockets} == {"127.0.0.1"}
    assert busy.wait(60) == 0
    until(lambda: ended(children))
    assert busy.log.read_text() == ""


def test_a_dead_worker_is_replaced_however_long_that_takes(tmp_path, monkeypatch):
    # Dask's own patience is made shorter than any restart.
    monkeypatch.setenv("DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT", "100ms")
    monkeypatch.setenv("OCEANWIND_CLUSTER_TIMEOUT", "60")
    with Processes(tmp_path) as processes:
        program = processes.start([sys.executable, "-c", DIES_ONCE])
        assert program.wait(120) == 0
    assert program.log.read_text() == "survived\n"


def assert_ends_quietly(program, send, number):
    children = program.children(recursive=True)
    send(program.pid, number)
    assert program.wait(120) == 128 + number
    until(lambda: ended(children))
    assert program.log.read_text() == ""


def test_termination_in_a_task_ends_every_worker_quietly(busy):
    assert_ends_quietly(busy, os.kill, signal.SIGTERM)


def test_ctrl_c_in_a_task_ends_every_worker_quietly(busy):
    assert_ends_quietly(busy, os.killpg, signal.SIGINT)


def test_ctrl_c_while_workers_start_ends_them_quietly(program):
    until(lambda: sum(child.cpu_times().user > 0.2 for child in program.children()) == 2)
    assert_ends_quietly(program, os.killpg, signal.SIGINT)
