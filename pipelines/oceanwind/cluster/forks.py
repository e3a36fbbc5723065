"""Local workers that are forked from this process, so that the libraries are imported only once.

They are forked before Dask starts any thread. One that dies is replaced in Dask's own way.
"""

import asyncio
import gc
import logging
import os
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

import psutil

from oceanwind.cluster.worker_start import LOOPBACK, import_tasks, keep_freed_memory, prepare_heap

_IDLE_THREADS = ("fsspecIO", "zarr_io", "asyncio_", "lease")
"""These hold no lock while they wait, and a fork starts its own if it needs them."""

_LARGEST_PARENT = 700 * 1024**2
"""Bytes. Each fork would come to hold a copy of a larger process."""

_ADDRESS_BYTES = 256
_FATAL_MEMORY_SHARE = 0.95
_POLL_SECONDS = 0.5


def can_fork() -> bool:
    """A lock that another thread holds during a fork stays locked. Notebooks have threads."""
    others = set(threading.enumerate()) - {threading.main_thread()}
    return (
        sys.platform == "linux"
        and all(thread.name.startswith(_IDLE_THREADS) for thread in others)
        and psutil.Process().memory_info().rss < _LARGEST_PARENT
    )


class Forks:
    """Processes that wait for a scheduler's address, and end when this one lets go of them."""

    def __init__(self, count: int, memory_limit: int) -> None:
        import_tasks()
        self._memory_limit = memory_limit
        self._scratch = tempfile.TemporaryDirectory(prefix="oceanwind-", ignore_cleanup_errors=True)
        self._lifelines: list[int] = []
        self._running: set[int] = set()
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
        for _ in range(count):
            self._fork()

    def _fork(self) -> None:
        theirs, ours = os.pipe()
        self._lifelines.append(ours)
        # Python warns of any other thread, even an idle one.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if not pid:
            for lifeline in self._lifelines:
                os.close(lifeline)
            _work(theirs, self._memory_limit, self._scratch.name)
        os.close(theirs)
        self._running.add(pid)

    @contextmanager
    def joined(self, address: str, replace: Callable[[], object]) -> Iterator[None]:
        """Send them to a scheduler, and meanwhile call `replace` for each that dies."""
        for lifeline in self._lifelines:
            with suppress(BrokenPipeError):
                os.write(lifeline, address.encode())
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(done, replace), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            self.close()

    def _watch(self, done: threading.Event, replace: Callable[[], object]) -> None:
        while not done.wait(_POLL_SECONDS):
            for pid in list(self._running):
                if _has_ended(pid, os.WNOHANG):
                    self._running.remove(pid)
                    replace()
                elif (
                    psutil.Process(pid).memory_info().rss > _FATAL_MEMORY_SHARE * self._memory_limit
                ):
                    os.kill(pid, signal.SIGKILL)

    def close(self) -> None:
        while self._lifelines:
            os.close(self._lifelines.pop())
        while self._running:
            with suppress(ProcessLookupError):
                os.kill(pid := self._running.pop(), signal.SIGKILL)
                _has_ended(pid, 0)
        self._scratch.cleanup()


def _has_ended(pid: int, options: int) -> bool:
    try:
        return os.waitpid(pid, options)[0] == pid
    except ChildProcessError:  # The program has its children reaped for it.
        return True


def _work(lifeline: int, memory_limit: int, scratch: str) -> NoReturn:
    """Be a worker. Nothing of the parent's may run here, not even its exit handlers."""
    try:
        gc.freeze()
        logging.disable()
        for number in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        keep_freed_memory()
        prepare_heap()
        if address := os.read(lifeline, _ADDRESS_BYTES).decode():
            threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
            asyncio.run(_serve(address, memory_limit, scratch))
    finally:
        os._exit(1)


def _end_with_parent(lifeline: int) -> NoReturn:
    os.read(lifeline, 1)
    os._exit(0)


async def _serve(address: str, memory_limit: int, scratch: str) -> None:
    from distributed import Worker

    worker = await Worker(
        address,
        nthreads=1,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        memory_limit=memory_limit,
        local_directory=scratch,
    )
    await worker.finished()
