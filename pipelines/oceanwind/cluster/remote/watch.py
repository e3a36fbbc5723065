"""Waiting on a cluster without waiting for ever."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, wait
from queue import Empty, SimpleQueue
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar

from oceanwind.errors import OceanwindError

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

_POLL_SECONDS = 1.0
_RESUME = "The same command again resumes."


class Watch:
    """Dask itself waits without end for workers that never come, or a scheduler that is frozen."""

    def __init__(self, client: "Client", timeout: float) -> None:
        self.client, self._timeout = client, timeout

    def start(self, question: Callable[[], Awaitable[T]]) -> Future[T]:
        """Run `question` in the client's event loop, where its methods return awaitables."""

        async def ask() -> T:
            return await question()

        self.require_connection()
        loop: Any = self.client.loop
        return asyncio.run_coroutine_threadsafe(ask(), loop.asyncio_loop)

    def answer(self, question: Callable[[], Awaitable[T]]) -> T:
        """Return the answer to something that needs no free worker."""
        asked, deadline = self.start(question), monotonic() + self._timeout
        try:
            while not wait([asked], min(_POLL_SECONDS, self._timeout)).done:
                self.require_connection()
                if monotonic() > deadline:
                    raise OceanwindError(
                        f"The Dask cluster has not answered for {self._timeout:g} s. Check it and "
                        f"the network, or raise OCEANWIND_CLUSTER_TIMEOUT. {_RESUME}"
                    )
            return asked.result()
        except OSError:
            raise self.lost() from None
        finally:
            asked.cancel()

    def next(self, finished: "SimpleQueue[T]") -> T:
        """Wait for a task for as long as the cluster has a worker that could finish it."""
        deadline = monotonic() + self._timeout
        while True:
            try:
                return finished.get(timeout=_POLL_SECONDS)
            except Empty:
                workers = self.answer(self._workers)
            if any(map(_can_work, workers)):
                deadline = monotonic() + self._timeout
            elif monotonic() > deadline:
                cause = (
                    "Every worker has been paused for lack of memory for {}. Give each more."
                    if workers
                    else "The cluster has had no workers for {}. Start some, look at their logs, "
                    "or raise OCEANWIND_CLUSTER_TIMEOUT."
                )
                raise OceanwindError(f"{cause.format(f'{self._timeout:g} s')} {_RESUME}")

    def require_connection(self) -> None:
        if self.client.status != "running":
            raise self.lost()

    def lost(self) -> OceanwindError:
        return OceanwindError(
            "The Dask scheduler has stopped, or the connection to it was lost. Look at its log. "
            + _RESUME
        )

    async def _workers(self) -> list[dict[str, Any]]:
        if (scheduler := self.client.scheduler) is None:
            raise self.lost()
        return list((await scheduler.identity(n_workers=-1))["workers"].values())


def _can_work(worker: dict[str, Any]) -> bool:
    busy = worker["metrics"].get("task_counts", {}).get("executing")
    return bool(worker["status"] != "paused" or busy)
