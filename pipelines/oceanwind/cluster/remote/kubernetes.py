"""A cluster of pods from the Dask operator."""

import os
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
import kr8s
from dask_kubernetes.operator import KubeCluster
from distributed import Client, WorkerPlugin
from distributed.utils import LoopRunner
from kr8s.objects import NetworkPolicy, new_class

from oceanwind.cluster.remote.aws import access_variables
from oceanwind.cluster.remote.build_check import require_same_software
from oceanwind.cluster.remote.environment import ClusterRequest, setting
from oceanwind.cluster.remote.kubernetes_objects import (
    CLUSTER_LABEL,
    Manifest,
    dask_cluster,
    network_policy,
)
from oceanwind.cluster.remote.watch import Watch
from oceanwind.errors import OceanwindError
from oceanwind.settings.documents import MAX_DOCUMENT_BYTES, parse_yaml
from oceanwind.storage.locations.location import Location, read_small_file
from oceanwind.storage.locations.secrets import without_secrets

_CLOSE_SECONDS = 10
_DELETE_SECONDS = 60

DaskCluster: Any = new_class("DaskCluster", version="kubernetes.dask.org/v1", namespaced=True)


@contextmanager
def started(request: ClusterRequest) -> Iterator[Client]:
    suffix = uuid.uuid4().hex[:8]
    # Whoever writes the manifest, as the chart does, also sees to its policy and credentials.
    if custom := setting("KUBERNETES_MANIFEST"):
        manifest, policy, variables = _renamed(Location.at(custom), suffix), None, {}
    elif request.image:
        name = f"oceanwind-{suffix}"
        manifest, policy = dask_cluster(name, request), network_policy(name)
        has_own = setting("KUBERNETES_SECRET") or setting("KUBERNETES_SERVICE_ACCOUNT")
        variables = access_variables(credentials=not has_own)
    else:
        raise OceanwindError(
            "--cluster kubernetes needs an image. Build deploy/Dockerfile, push it to your "
            "registry, and name it in OCEANWIND_IMAGE."
        )
    name = manifest["metadata"]["name"]
    with ExitStack() as stack:
        try:
            namespace = dask.config.get("kubernetes.namespace", None) or kr8s.api().namespace
            guard = NetworkPolicy(policy, namespace=namespace) if policy else None
            if guard is not None:
                guard.create()
            stack.callback(_delete, name, namespace, guard)
            cluster = stack.enter_context(_created(manifest, namespace, request.timeout))
            client = Client(cluster, timeout=request.timeout, set_as_default=False)
        except OceanwindError:
            raise
        except Exception as error:
            raise OceanwindError(
                f"Kubernetes could not start the cluster {name}: "
                f"{without_secrets(str(error)).rstrip('.') or type(error).__name__}. Check "
                "`kubectl config current-context`, your rights, and that the Dask operator runs."
            ) from None
        if variables:
            try:
                watch = Watch(client, request.timeout)
                watch.answer(lambda: require_same_software(client))
                watch.answer(lambda: client.register_plugin(_environment(variables), name="access"))
            except BaseException:
                client.close(timeout=_CLOSE_SECONDS)
                raise
        yield client


def _renamed(location: Location, suffix: str) -> Manifest:
    """Give each run its own cluster, so that none deletes another's."""
    manifest = parse_yaml(read_small_file(location, MAX_DOCUMENT_BYTES), f"Manifest {location}")
    try:
        name = manifest["metadata"]["name"] = f"{manifest['metadata']['name']}-{suffix}"
        manifest["spec"]["scheduler"]["service"]["selector"][CLUSTER_LABEL] = name
    except (KeyError, TypeError):
        raise OceanwindError(
            f"{location} is not a DaskCluster. It needs a name, and a scheduler with a service."
        ) from None
    return manifest


@contextmanager
def _created(manifest: Manifest, namespace: str, timeout: float) -> Iterator[KubeCluster]:
    """KubeCluster waits for ever for a pod that cannot start, so it runs in a thread."""
    name = manifest["metadata"]["name"]
    creating: Future[KubeCluster] = Future()
    runner = LoopRunner()

    def create() -> None:
        try:
            creating.set_result(
                KubeCluster(
                    custom_cluster_spec=manifest,
                    namespace=namespace,
                    # Only a forwarded port gets past the policy, unless a manifest has its own.
                    port_forward_cluster_ip=not setting("KUBERNETES_MANIFEST"),
                    resource_timeout=int(timeout),
                    shutdown_on_close=False,
                    loop=runner.loop,
                    quiet=True,
                )
            )
        except BaseException as error:
            creating.set_exception(error)

    runner.start()
    try:
        threading.Thread(target=create, daemon=True).start()
        if not wait([creating], timeout).done:
            raise OceanwindError(
                f"The scheduler of {name} did not start in {timeout:g} s. Check the image's name "
                f"and the free capacity: `kubectl get events -n {namespace}` gives the cause."
            )
        cluster = creating.result()
        try:
            yield cluster
        finally:
            with suppress(Exception):
                cluster.close(timeout=_CLOSE_SECONDS)
    finally:
        runner.stop()


def _delete(name: str, namespace: str, guard: NetworkPolicy | None) -> None:
    """Delete by name, which also reaches a cluster that never finished starting."""
    try:
        cluster = DaskCluster({"metadata": {"name": name}}, namespace=namespace)
        with suppress(kr8s.NotFoundError):
            cluster.delete(propagation_policy="Foreground")
        if guard is not None:
            # The policy must outlast the pods that it guards.
            deadline = time.monotonic() + _DELETE_SECONDS
            while cluster.exists():
                if time.monotonic() > deadline:
                    return
                time.sleep(1)
            guard.delete()
    except Exception as error:
        raise OceanwindError(
            f"The cluster {name} may still be running: {without_secrets(str(error))}. Check your "
            f"rights, and run `kubectl delete daskcluster,networkpolicy {name} -n {namespace}`."
        ) from None


def _environment(variables: Mapping[str, str]) -> WorkerPlugin:
    """Set variables in each worker's memory, so that they appear in no Kubernetes object."""

    # A nested class is pickled by value, so a worker without oceanwind lives to say so.
    class Environment(WorkerPlugin):
        def setup(self, worker: object) -> None:
            for name, value in variables.items():
                os.environ.setdefault(name, value)  # The pod's own Secret wins.

    return Environment()
