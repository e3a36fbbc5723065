"""Running a stage's tasks on the cluster, with a progress bar."""

import pickle
import sys
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack
from functools import cached_property, partial
from itertools import islice
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, Self, TypeVar

from oceanwind.cluster.connect import (
    SERVICES,
    ClusterLike,
    chosen_cluster,
    connected,
    is_remote,
    local_count,
    patience,
)
from oceanwind.cluster.profiler import guard_profiler
from oceanwind.cluster.remote import build_check
from oceanwind.cluster.remote.watch import Watch
from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.failures import out_of_space
from oceanwind.storage.locations.location import Location

if TYPE_CHECKING:
    from distributed import Client
    from rich.progress import Progress

T = TypeVar("T")
U = TypeVar("U")

_TASKS_PER_THREAD = 8
"""No more are submitted at once, so that the scheduler's memory does not follow the archive."""
_PATHS_CHECKED = 3
"""Of the local files in one call of `needs`. A file that a worker misses fails loudly anyway."""


class Workers:
    """A cluster that is started only when there is first something to do.

    Progress goes to standard error: by default, only if that is a terminal.
    """

    def __init__(
        self, cluster: ClusterLike = None, workers: int | None = None, progress: bool | None = None
    ) -> None:
        self._cluster, self._workers = chosen_cluster(cluster, workers), workers
        guard_profiler()
        self._patience = patience(self._cluster)
        self._buckets: dict[str, Location] = {}
        self._paths: set[Location] = set()
        self._known: set[str] = set()
        self._exits = ExitStack()
        self._shows_progress = sys.stderr.isatty() if progress is None else progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._exits.close()
        # Dask and Numba write files of their own.
        if isinstance(error, OSError):
            where = error.filename or "a temporary file"
            if full := out_of_space(error, f"Cannot write {where}"):
                raise full from None

    def needs(self, *locations: Location) -> None:
        """Say what tasks will read or write, before the first of them. It starts no cluster.

        Name the output before the sources: a new cluster starts near what was named last.
        """
        if self._cluster == "local":
            return
        paths = [location for location in locations if location.is_local]
        if paths and is_remote(self._cluster):
            raise build_check.unshared(paths[0])
        for location in locations:
            if "profile" in location.options and self._cluster in SERVICES:
                raise OceanwindError(
                    f"The options of {location} name an AWS profile, which new workers do not "
                    "have. Set AWS_PROFILE instead, and its credentials are sent to them."
                )
            if not location.is_local:
                self._buckets.setdefault("/".join(location.url.split("/", 3)[:3]), location)
        if new := {*paths[:_PATHS_CHECKED], *paths[-1:]} - self._paths:
            self._paths |= new
            if "_watch" in vars(self):
                self._check(self._watch)

    @property
    def client(self) -> "Client":
        return self._watch.client

    @cached_property
    def _watch(self) -> Watch:
        # Local workers are forked, which must be done before the bars' thread starts.
        is_slow = self._shows_progress and self._cluster != "local"
        bar = self._bars.add_task("Starting workers", total=None) if is_slow else None
        near = list(self._buckets.values())[::-1]
        client = self._exits.enter_context(connected(self._cluster, self._workers, near))
        watch = Watch(client, self._patience)
        if self._cluster != "local":
            self._check(watch)
            if not self._known:
                # An adaptive cluster starts workers only when it has a task.
                first: SimpleQueue[object] = SimpleQueue()
                task: Any = client.submit(int, pure=False)
                watch.start(task.result).add_done_callback(first.put)
                watch.next(first)
                self._check(watch)
        if bar is not None:
            self._bars.remove_task(bar)
        return watch

    def _check(self, watch: Watch) -> None:
        present = set(watch.answer(watch.client.nthreads))
        watch.answer(partial(build_check.require_same_software, watch.client))
        watch.answer(partial(build_check.require_shared_disk, watch.client, self._paths))
        self._known |= present

    def _welcome(self, worker: str) -> None:
        if self._paths:
            self._check(self._watch)
        self._known.add(worker)

    @property
    def threads(self) -> int:
        present = sum(self._watch.answer(self.client.nthreads).values())
        is_local = self._cluster == "local"
        return max(present, local_count(self._workers) if is_local else self._workers or 1)

    @cached_property
    def _bars(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        bars = progress.Progress(
            progress.TextColumn("{task.description:<22}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            redirect_stdout=False,
        )
        return self._exits.enter_context(bars)

    def bar(self, label: str, total: int) -> Callable[[int], None]:
        """Show a progress bar, and return the function that advances it."""
        if not self._shows_progress:
            return lambda steps: None
        bar = self._bars.add_task(label, total=total)
        return lambda steps: self._bars.advance(bar, steps)

    def map(
        self,
        function: Callable[[T], U],
        items: Iterable[T],
        label: str | None = None,
        total: int = 0,
    ) -> Iterator[tuple[T, U]]:
        """Yield each item with `function(item)` from a worker, as they finish.

        Results come to this process, so they must be small. `items` is consumed gradually; give
        `total` with a `label` if it has no length.
        """
        waiting = iter(items)
        if not (first := list(islice(waiting, 1))):
            return
        watch = self._watch
        running: dict[Future[Any], tuple[Any, T]] = {}
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        name = getattr(getattr(function, "func", function), "__name__", "task").strip("_")
        build = None if self._cluster == "local" else build_check.own_build()

        def submit(batch: Iterable[T]) -> None:
            for item in batch:
                watch.require_connection()
                key = f"{name}-{uuid.uuid4().hex}"
                with warnings.catch_warnings():
                    # A station's long record goes to its one task, so nothing is sent twice.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    task = watch.client.submit(_sealed(function, item, build), key=key)
                fetch = watch.start(task.result)
                running[fetch] = task, item
                fetch.add_done_callback(finished.put)

        length = len(items) if hasattr(items, "__len__") else total  # type: ignore[arg-type]
        advance = self.bar(label, length) if label else None
        window = _TASKS_PER_THREAD * self.threads
        try:
            submit([*first, *islice(waiting, window)])
            while running:
                fetch = watch.next(finished)
                worker, result = self._outcome(fetch, name)
                task, item = running.pop(fetch)
                task.release()
                if worker not in self._known:
                    self._welcome(worker)
                    # A cluster that is still growing needs more tasks to keep it busy.
                    window = _TASKS_PER_THREAD * self.threads
                submit(islice(waiting, max(window - len(running), 0)))
                if advance:
                    advance(1)
                yield item, result
        finally:
            for fetch, (task, _) in running.items():
                fetch.cancel()
                task.release()

    def _outcome(self, fetch: Future[Any], name: str) -> tuple[str, Any]:
        """Return a finished task's worker and result, or raise what went wrong."""
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            worker, result = fetch.result()
        except KilledWorker:
            raise OceanwindError(
                f"Workers died repeatedly in {name}, most likely for lack of memory. "
                "Use fewer workers, or give each more."
            ) from None
        except (CancelledError, FutureCancelledError):
            raise self._watch.lost() from None
        except Exception:
            # The cause may be a lost scheduler, or a newcomer that cannot even unpickle the task.
            self._watch.require_connection()
            if self._cluster != "local":
                self._check(self._watch)
            raise
        if isinstance(result, OceanwindError):
            raise result
        return worker, result

    def call(self, function: Callable[[T], U], item: T) -> U:
        """Return `function(item)` from a worker."""
        [(_, result)] = self.map(function, [item])
        return result


def _sealed(
    function: Callable[[Any], Any], item: Any, build: build_check.Build | None
) -> Callable[[], Any]:
    """Hide the item from Dask, which would search it for keys and print it on a failure.

    Only the running task unpickles it, so the scheduler needs no oceanwind, and a worker without
    it fails the task instead of crashing.
    """
    from distributed.protocol.pickle import dumps

    payload = dumps(partial(_run, function, item, build))
    return lambda: pickle.loads(payload)()


def _run(
    function: Callable[[Any], Any], item: Any, build: build_check.Build | None
) -> tuple[str, Any]:
    from distributed import get_worker

    guard_profiler()
    worker = get_worker().address
    try:
        if build:
            # Workers also join in the middle of a run.
            build_check.require_build(f"Worker {worker}", build_check.own_build(), build)
        return worker, function(item)
    except OceanwindError as error:
        # Returned, so that the user sees it once and not again in the worker's log.
        return worker, error


class ThisProcess(Workers):
    """Runs tasks where it is called, for commands that start no cluster."""

    def __init__(self) -> None:
        super().__init__("local", progress=False)

    def needs(self, *locations: Location) -> None:
        pass

    def map(
        self, function: Callable[[T], U], items: Iterable[T], *_: Any, **__: Any
    ) -> Iterator[tuple[T, U]]:
        return ((item, function(item)) for item in items)
