"""Starting or joining a Dask cluster."""

import logging
import os
import socket
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from ipaddress import ip_address
from typing import TYPE_CHECKING, TypeAlias
from urllib.parse import urlsplit

from oceanwind.cluster.remote.environment import ClusterRequest, setting, timeout
from oceanwind.cluster.signals import interruptions_deferred, orderly_termination
from oceanwind.cluster.worker_start import LOOPBACK, MALLOC_OPTIONS
from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.secrets import without_secrets

if TYPE_CHECKING:
    from distributed import Client

ClusterLike: TypeAlias = "str | Client | None"
"""`local`, `kubernetes`, `coiled`, a scheduler's address, or the caller's own client."""

SERVICES = {"kubernetes": "dask_kubernetes", "coiled": "coiled"}
"""Each is the name of an extra and of a module in `remote`, with the library that it needs."""

_ENVIRONMENT = "distributed.nanny.pre-spawn-environ"
_LOCAL_SETTINGS = {
    # Results are small, so a paused worker would have nothing to spill, and never resume.
    "distributed.worker.memory.pause": False,
    # Dask would close for good a worker that is not running 15 s after it died.
    "distributed.deploy.lost-worker-timeout": "365d",
    # These feed only the dashboard, and interrupt the work a hundred times a second.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.worker.memory.monitor-interval": "500ms",
    # Dask would keep its last thousand batches of messages, with the tasks in them.
    "distributed.admin.low-level-log-length": 0,
}
_MEMORY_PER_WORKER = 2 * 1024**3
_CONNECT_SECONDS = 20
_CLOSE_SECONDS = 5


def chosen_cluster(cluster: ClusterLike, workers: int | None) -> "str | Client":
    """Apply the default, and refuse impossible choices before any work is done."""
    if workers is not None and workers < 1:
        raise OceanwindError(f"workers cannot be {workers}: it must be 1 or more.")
    if cluster is None:
        cluster = setting("CLUSTER") or "local"
    if not isinstance(cluster, str):
        from distributed import Client

        if not isinstance(cluster, Client):
            raise OceanwindError(
                f"cluster cannot be a {type(cluster).__name__}. Give a distributed.Client for it."
            )
    elif cluster in SERVICES:
        if not find_spec(SERVICES[cluster]):
            raise OceanwindError(
                f"--cluster {cluster} needs an extra that is not installed: "
                f"pip install 'oceanwind[{cluster}]'"
            )
    elif cluster != "local" and not _host(cluster):
        raise OceanwindError(
            f"There is no cluster {without_secrets(cluster)}. "
            f"{did_you_mean(cluster, ['local', *SERVICES])} "
            "An address has the form tcp://host:8786."
        )
    return cluster


def _host(cluster: ClusterLike) -> str | None:
    if isinstance(cluster, str) and ":" in cluster:
        with suppress(ValueError):
            return urlsplit(cluster if "://" in cluster else f"//{cluster}").hostname
    return None


def is_remote(cluster: ClusterLike) -> bool:
    """Whether the name alone shows that the cluster is on other machines."""
    import psutil

    if not (host := _host(cluster)):
        return cluster in SERVICES
    with suppress(ValueError):
        if ip_address(host).is_loopback:
            return False
    addresses = {each.address for own in psutil.net_if_addrs().values() for each in own}
    return host not in {"localhost", socket.gethostname().lower(), *addresses}


def patience(cluster: ClusterLike) -> float:
    """Return the seconds to wait for workers. Machines take minutes to start; an address is up."""
    return timeout(60 if _host(cluster) else 600)


@contextmanager
def connected(
    cluster: "str | Client", workers: int | None, near: Sequence[Location] = ()
) -> Iterator["Client"]:
    """Yield a client. A cluster that is started here is shut down on the way out.

    A service starts it in the region of the first of `near` that has one.
    """
    from distributed.utils import silence_logging_cmgr
    from distributed.versions import VersionMismatchWarning

    if not isinstance(cluster, str):
        yield cluster
        return
    with orderly_termination(), silence_logging_cmgr(logging.CRITICAL), ExitStack() as stack:
        # The differences that matter are refused in `remote.fitness`, with a shorter message.
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            if cluster == "local":
                client = stack.enter_context(_local(workers))
            elif cluster in SERVICES:
                client = stack.enter_context(_from_service(cluster, workers, near))
            else:
                client = _joined(cluster)
        try:
            yield client
        finally:
            # A dead scheduler must neither hold up the shutdown nor hide the first error.
            with suppress(Exception):
                client.close(timeout=_CLOSE_SECONDS)


def _from_service(
    service: str, workers: int | None, near: Sequence[Location]
) -> AbstractContextManager["Client"]:
    from oceanwind.cluster.remote.aws import region_near

    region = setting("REGION") or region_near(near)
    request = ClusterRequest.from_environment(workers, region, patience(service))
    return import_module(f"oceanwind.cluster.remote.{service}").started(request)


def _joined(address: str) -> "Client":
    from distributed import Client

    try:
        return Client(address, timeout=timeout(_CONNECT_SECONDS), set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        remedy = "the certificates in Dask's settings" if "tls:" in address else "that it runs"
        raise OceanwindError(
            f"No Dask scheduler answers at {without_secrets(address)}. Check the address and "
            f"{remedy}, or use --cluster local."
        ) from None


def local_settings() -> AbstractContextManager[object]:
    """Return Dask's settings for the worker processes that start within it."""
    import dask

    malloc = {name: value for name, (_, value) in MALLOC_OPTIONS.items()}
    environment = dask.config.get(_ENVIRONMENT) | malloc
    return dask.config.set(_LOCAL_SETTINGS | {_ENVIRONMENT: environment})


def local_count(workers: int | None) -> int:
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    return workers or max(1, min(CPU_COUNT, MEMORY_LIMIT // _MEMORY_PER_WORKER))


@contextmanager
def _local(workers: int | None) -> Iterator["Client"]:
    from distributed import Client, LocalCluster
    from distributed.system import MEMORY_LIMIT

    from oceanwind.cluster.forks import Forks, can_fork

    count = local_count(workers)
    memory_limit = MEMORY_LIMIT // min(count, os.cpu_count() or 1)
    with (
        _main_not_imported(),
        warnings.catch_warnings(action="ignore", category=ResourceWarning),
        local_settings(),
        ExitStack() as stack,
    ):
        with interruptions_deferred():
            # HDF5 holds a global lock, so workers are processes.
            if forks := Forks(count, memory_limit) if can_fork() else None:
                stack.callback(forks.close)
            started = LocalCluster(
                n_workers=0 if forks else count,
                threads_per_worker=1,
                processes=True,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                preload=["oceanwind.cluster.worker_start"],
                silence_logs=logging.CRITICAL,
                memory_limit=memory_limit,
            )
            stack.enter_context(started)
            if forks:
                replace = lambda: started.scale(len(started.worker_spec) + 1)  # noqa: E731
                stack.enter_context(forks.joined(started.scheduler_address, replace))
            client = stack.enter_context(Client(started, set_as_default=False))
        yield client


@contextmanager
def _main_not_imported() -> Iterator[None]:
    """Keep new workers from running the user's script again, so that it needs no main guard."""
    main = sys.modules["__main__"]
    before = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = before
