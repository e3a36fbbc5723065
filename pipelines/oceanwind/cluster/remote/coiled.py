"""A cluster of virtual machines from Coiled."""

import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout

import coiled
import dask
from distributed import Client

from oceanwind.cluster.remote.aws import access_variables, other_endpoint
from oceanwind.cluster.remote.environment import ClusterRequest
from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.secrets import without_secrets


@contextmanager
def started(request: ClusterRequest) -> Iterator[Client]:
    # Without a token Coiled would prompt for one, and an unattended run would wait for ever.
    if not dask.config.get("coiled.token", None):
        raise OceanwindError(
            "Coiled has no token. Run `coiled login`, or set DASK_COILED__TOKEN to an API token."
        )
    # Coiled forwards AWS credentials as tokens that it renews, which only AWS itself accepts.
    private = access_variables(credentials=True) if other_endpoint() else None
    name = f"oceanwind-{uuid.uuid4().hex[:8]}"
    with ExitStack() as stack:
        try:
            # Coiled prints notices, and standard output belongs to --json.
            with redirect_stdout(sys.stderr):
                # It deletes the cluster itself if it fails or is interrupted while starting.
                cluster = _cluster(name, request, forward_credentials=private is None)
            stack.callback(_close, cluster, name)
            if private:
                cluster.send_private_envs(private, raise_on_error=True)
            client = Client(cluster, timeout=request.timeout, set_as_default=False)
        except Exception as error:
            raise OceanwindError(
                f"Coiled could not start the cluster {name}: "
                f"{without_secrets(str(error)).rstrip('.') or type(error).__name__}. "
                "See docs/clusters.md."
            ) from None
        yield client


def _cluster(name: str, request: ClusterRequest, *, forward_credentials: bool) -> coiled.Cluster:
    mebibytes = request.memory // 1024**2
    chosen_machines = dask.config.get("coiled.worker.vm-types", None)
    return coiled.Cluster(
        name=name,
        n_workers=request.workers,
        region=request.region,
        container=request.image,
        # A machine runs one worker process and HDF5 holds a global lock, so many small machines
        # do more than a few large ones.
        worker_cpu=None if chosen_machines else dask.config.get("coiled.worker.cpu", None) or 2,
        worker_memory=None if chosen_machines else f"{mebibytes} MiB",
        worker_options={"nthreads": 1},
        environ={"DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False"},
        credentials="local" if forward_credentials else None,
        spot_policy="spot_with_fallback",
        shutdown_on_close=True,
        no_client_timeout="2 minutes",
        wait_for_workers=1,
        timeout=request.timeout,
        show_widget=False,
        tags={"application": "oceanwind"},
    )


def _close(cluster: coiled.Cluster, name: str) -> None:
    try:
        with redirect_stdout(sys.stderr):
            cluster.close(force_shutdown=True)
    except Exception as error:
        raise OceanwindError(
            f"The Coiled cluster {name} may still be running ({type(error).__name__}). "
            f"Stop it with `coiled cluster stop {name}`."
        ) from None
