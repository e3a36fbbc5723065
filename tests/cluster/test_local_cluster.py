"""A local cluster in a process of its own, as a user's command starts it."""

import os
import signal
import sys

import psutil
import pytest

from support.processes import Processes, listening, until

PROGRAM = """
import pathlib, sys, threading, time
from oceanwind.cluster.workers import Workers

def task(name):
    pathlib.Path(name).touch()
    while not pathlib.Path("finish").exists():
        time.sleep(0.05)

if sys.argv[1] == "spawned":
    threading.Thread(target=time.sleep, args=(600,), daemon=True).start()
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


@pytest.fixture(params=["forked", "spawned"])
def program(request, tmp_path):
    """Beside a thread that may hold a lock, as in a notebook, workers are not forked."""
    with Processes(tmp_path) as processes:
        yield processes.start(
            [sys.executable, "-c", PROGRAM, request.param],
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
    forks = [child for child in children if child.cmdline() == busy.cmdline()]
    assert len(forks) == (2 if busy.cmdline()[-1] == "forked" else 0)
    (tmp_path / "finish").touch()
    assert len(sockets) >= 5  # A scheduler and two workers, with their status pages.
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


@pytest.mark.parametrize("program", ["forked"], indirect=True)
def test_termination_in_a_task_ends_every_worker_quietly(busy):
    assert_ends_quietly(busy, os.kill, signal.SIGTERM)


def test_ctrl_c_in_a_task_ends_every_worker_quietly(busy):
    assert_ends_quietly(busy, os.killpg, signal.SIGINT)


@pytest.mark.parametrize("program", ["forked"], indirect=True)
def test_workers_do_not_outlive_a_program_that_is_killed(busy):
    children = busy.children(recursive=True)
    busy.kill()
    until(lambda: ended(children), 20)


def test_ctrl_c_while_workers_start_ends_them_quietly(program):
    def is_worker(child):
        return child.cmdline() == program.cmdline() or child.cpu_times().user > 0.2

    until(lambda: sum(map(is_worker, program.children())) == 2)
    assert_ends_quietly(program, os.killpg, signal.SIGINT)
