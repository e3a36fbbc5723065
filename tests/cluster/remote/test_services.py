"""Coiled and the Dask operator, with stand-ins that accept only their real signatures.

Neither service is contacted: a cluster on loopback takes the place of the one they would start.
"""

import inspect
import os
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import create_autospec

import coiled
import dask
import kr8s
import pytest
import yaml

from oceanwind import OceanwindError
from oceanwind.cluster.remote import kubernetes
from oceanwind.cluster.remote.aws import region_near
from oceanwind.cluster.remote.environment import ClusterRequest
from oceanwind.cluster.remote.kubernetes_objects import dask_cluster
from oceanwind.cluster.workers import Workers
from oceanwind.storage.locations.location import Location
from support.manifests import NAMESPACE, assert_unprivileged, pods_of, selects, validate
from support.processes import Processes, cluster_of_threads

SECRET = os.environ["AWS_SECRET_ACCESS_KEY"]
SYDNEY = Location.at("s3://archive/tiles", {"client_kwargs": {"region_name": "ap-southeast-2"}})


@pytest.fixture(scope="module")
def running():
    with cluster_of_threads(1) as own:
        yield own


def stand_in(real, running, *methods):
    """Return a mock of a cluster class, whose instance leads to the `running` cluster."""

    class Started(SimpleNamespace):
        def __await__(self):
            yield from ()

    checked = create_autospec(real)
    checked.return_value = Started(
        scheduler_address=running.scheduler_address, status=running.status, asynchronous=False,
        **{name: getattr(checked.return_value, name) for name in methods},
    )  # fmt: skip
    return checked


@pytest.fixture
def coiled_cluster(running, monkeypatch):
    checked = stand_in(coiled.Cluster, running, "close", "send_private_envs")
    monkeypatch.setattr(coiled, "Cluster", checked)
    with dask.config.set({"coiled.token": "dummy"}):
        yield checked


@pytest.fixture
def operator(running, monkeypatch):
    mocks = SimpleNamespace(
        KubeCluster=stand_in(kubernetes.KubeCluster, running, "close"),
        DaskCluster=create_autospec(kubernetes.DaskCluster),
        NetworkPolicy=create_autospec(kubernetes.NetworkPolicy),
    )
    mocks.DaskCluster.return_value.exists.return_value = False
    for name, mock in vars(mocks).items():
        monkeypatch.setattr(kubernetes, name, mock)
    api = create_autospec(kr8s.api, return_value=SimpleNamespace(namespace=NAMESPACE))
    monkeypatch.setattr(kr8s, "api", api)
    monkeypatch.setenv("OCEANWIND_IMAGE", "example.org/oceanwind:1")
    return mocks


def work(service, failure=None):
    with Workers(service, 3) as pool:
        pool.needs(Location.at("s3://out", {"client_kwargs": {"region_name": "eu-west-1"}}))
        pool.needs(SYDNEY)
        assert pool.call(abs, -1) == 1
        if failure:
            raise failure


@pytest.mark.parametrize("failure", [OceanwindError, KeyboardInterrupt])
def test_clusters_shut_down_when_a_run_fails(coiled_cluster, operator, failure):
    for service in ("coiled", "kubernetes"):
        with pytest.raises(failure, match="in the run"):
            work(service, failure("in the run"))
    coiled_cluster.return_value.close.assert_called_once_with(force_shutdown=True)
    operator.DaskCluster.return_value.delete.assert_called_once()
    operator.NetworkPolicy.return_value.delete.assert_called_once()


def test_coiled_starts_near_the_source_and_forwards_aws_credentials(coiled_cluster, monkeypatch):
    monkeypatch.setattr("oceanwind.cluster.remote.coiled.other_endpoint", lambda: None)
    work("coiled")
    expected = {"region": "ap-southeast-2", "n_workers": 3, "credentials": "local"}
    assert expected.items() <= coiled_cluster.call_args.kwargs.items()
    coiled_cluster.return_value.close.assert_called_once()


def test_keys_of_another_store_go_to_coiled_workers_but_not_to_coiled(coiled_cluster, s3):
    work("coiled")
    [private] = coiled_cluster.return_value.send_private_envs.call_args.args
    assert (private["AWS_SECRET_ACCESS_KEY"], private["AWS_ENDPOINT_URL"]) == (SECRET, s3.endpoint)
    assert SECRET not in str(coiled_cluster.call_args)


def test_coiled_without_a_token_does_not_prompt(coiled_cluster):
    with dask.config.set({"coiled.token": None}), pytest.raises(OceanwindError, match="login"):
        work("coiled")
    coiled_cluster.assert_not_called()


def test_coiled_reads_every_setting_of_the_shipped_file():
    settings = yaml.safe_load((Path(__file__).parents[3] / "deploy/coiled.yaml").read_text())
    source = inspect.getsource(coiled.Cluster.__init__)
    assert [key for key in settings["coiled"] if f'"coiled.{key}"' not in source] == []


def test_kubernetes_cluster_is_valid_guarded_and_deleted(operator, monkeypatch):
    monkeypatch.setenv("OCEANWIND_KUBERNETES_SECRET", "bucket")
    work("kubernetes")
    monkeypatch.undo()
    keywords = operator.KubeCluster.call_args.kwargs
    # It also takes **kwargs, which would let a misspelt name through.
    assert set(keywords) <= set(inspect.signature(kubernetes.KubeCluster).parameters)
    manifest, [policy] = keywords["custom_cluster_spec"], operator.NetworkPolicy.call_args.args
    validate(manifest)
    validate(policy)
    assert manifest["spec"]["worker"]["replicas"] == 3
    for pod in pods_of(manifest).values():
        assert_unprivileged(pod)
        assert selects(policy["spec"]["podSelector"]["matchLabels"], pod)
        assert "ap-southeast-2" in str(pod["spec"]["affinity"])
    [worker] = manifest["spec"]["worker"]["spec"]["containers"]
    assert worker["envFrom"] == [{"secretRef": {"name": "bucket"}}]
    name = {"metadata": {"name": manifest["metadata"]["name"]}}
    operator.DaskCluster.assert_called_once_with(name, namespace=NAMESPACE)
    operator.DaskCluster.return_value.delete.assert_called_once()


def test_credentials_reach_a_later_pod_through_no_object_or_log(operator, tmp_path):
    with cluster_of_threads(0) as own, Processes(tmp_path) as processes:
        operator.KubeCluster.return_value.scheduler_address = own.scheduler_address
        with kubernetes.started(ClusterRequest(1, 2**30, "image", None, 60)) as client:
            names = [name for name in os.environ if "ACCESS_KEY" in name]
            without = [part for name in names for part in ("-u", name)]
            worker = processes.worker(own.scheduler_address, prefix=["env", *without])
            seen = client.submit(os.getenv, "AWS_SECRET_ACCESS_KEY").result(60)
            client.close()
    assert seen == SECRET
    calls = [mock.call_args_list for mock in vars(operator).values()]
    assert SECRET not in f"{calls}{worker.log.read_text()}"


def test_own_manifest_gets_a_name_of_its_own_and_no_policy(operator, monkeypatch, tmp_path):
    given = dask_cluster("weekly", ClusterRequest(7, 2**30, "image", None, 60))
    (tmp_path / "cluster.yaml").write_text(yaml.safe_dump(given))
    monkeypatch.setenv("OCEANWIND_KUBERNETES_MANIFEST", str(tmp_path / "cluster.yaml"))
    work("kubernetes")
    manifest = operator.KubeCluster.call_args.kwargs["custom_cluster_spec"]
    assert manifest["metadata"]["name"].startswith("weekly-")
    selector = manifest["spec"]["scheduler"]["service"]["selector"]
    assert selects(selector, pods_of(manifest)["scheduler"])
    operator.NetworkPolicy.assert_not_called()


@pytest.mark.parametrize("message", ["did not start in 0.2 s", "could not start.*no such kind"])
def test_cluster_that_never_starts_is_deleted(operator, monkeypatch, message):
    released = threading.Event()
    stuck = "did not" in message
    operator.KubeCluster.side_effect = (
        (lambda **_: released.wait()) if stuck else RuntimeError("no such kind")
    )
    monkeypatch.setenv("OCEANWIND_CLUSTER_TIMEOUT", "0.2" if stuck else "60")
    with pytest.raises(OceanwindError, match=message):
        work("kubernetes")
    released.set()
    operator.DaskCluster.return_value.delete.assert_called_once()


def test_cluster_that_cannot_be_deleted_is_named_and_stays_guarded(operator):
    operator.DaskCluster.return_value.delete.side_effect = kr8s.ServerError("forbidden")
    with pytest.raises(OceanwindError, match=r"kubectl delete daskcluster,networkpolicy oceanwind"):
        work("kubernetes")
    operator.NetworkPolicy.return_value.delete.assert_not_called()


@pytest.mark.parametrize(
    ("name", "value"), [("OCEANWIND_IMAGE", ""), ("OCEANWIND_WORKER_MEMORY", "lots")]
)
def test_bad_setting_is_named_before_anything_is_created(operator, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(OceanwindError, match=name):
        work("kubernetes")
    operator.NetworkPolicy.assert_not_called()


def test_profile_that_new_workers_lack_is_refused():
    with pytest.raises(OceanwindError, match="AWS_PROFILE"):
        Workers("coiled").needs(Location.at("s3://out", {"profile": "winds"}))


@pytest.mark.parametrize(
    ("service", "library"), [("coiled", "coiled"), ("kubernetes", "dask_kubernetes")]
)
def test_missing_extra_is_named(monkeypatch, service, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(OceanwindError, match=rf"pip install 'oceanwind\[{service}\]'"):
        Workers(service)


def test_region_is_asked_of_a_bucket_that_does_not_name_it(s3):
    where = {"LocationConstraint": "eu-north-1"}
    s3.client.create_bucket(Bucket="in-stockholm", CreateBucketConfiguration=where)
    unknown = [Location.at("s3://missing/a"), Location.at("s3://a", {"endpoint_url": s3.endpoint})]
    assert region_near(unknown) is None
    assert region_near([*unknown, Location.at("s3://in-stockholm/out"), SYDNEY]) == "eu-north-1"


def test_importing_the_services_sends_nothing():
    program = """
import sys
sent = []
def refuse(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        sent.append(event)
        raise OSError(event)
sys.addaudithook(refuse)
import oceanwind.cluster.remote.coiled, oceanwind.cluster.remote.kubernetes
print(sent)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
