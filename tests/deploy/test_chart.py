"""The chart, rendered by Helm's own engine."""

import json
import random
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import helm_python
import jsonschema
import pytest
import yaml

import oceanwind
from support.manifests import NAMESPACE, assert_unprivileged, pods_of, selects, validate
from support.processes import Processes, listening, until
from support.seaweed import BUCKET, Seaweed
from support.tiles import assert_gridded_like, write_archive

ROOT = Path(__file__).parents[2]
CHART = ROOT / "helm/oceanwind"
EVERYTHING = {
    "args": ["run", "ours", "--bbox", -160, 20.5, -156, 22, "--out", "s3://winds/it's: #1"],
    "recipe": {"resolution": 0.5},
    "catalog": 'sources:\n  ours: {args: {urlpath: "{{ CATALOG_DIR }}"}}\n',
    "existingConfigMap": "stations",
    "schedule": "0 3 * * 1",
    "image": {"repository": "example.org/oceanwind", "tag": "1.0", "pullSecrets": ["registry"]},
    "existingSecret": "bucket",
    "serviceAccount": {"annotations": {"eks.amazonaws.com/role-arn": "arn:aws:iam::1:role/winds"}},
    "env": {"AWS_ENDPOINT_URL": "https://objects.example.org:9000"},
    "worker": {"replicas": 10, "processes": 4, "memory": "20Gi"},
    "scheduler": {"cpu": "500m"},
    "region": "ap-southeast-2",
    "nodeSelector": {"pool": "batch"},
    "tolerations": [{"key": "spot", "operator": "Exists"}],
    "podLabels": {"team": "metocean"},
    "podAnnotations": {"note": "true"},
}


def render(values, name="oahu"):
    """Return the chart's objects by kind, with the DaskCluster of scheduled runs."""
    with helm_python.Chart.load(str(CHART)) as chart:
        chart.validate_schema(values)
        texts = chart.render(values, name=name, namespace=NAMESPACE)
    documents = [text for path, text in texts.items() if path.endswith(".yaml")]
    objects = {
        each["kind"]: each for text in documents for each in yaml.safe_load_all(text) if each
    }
    if scheduled := objects["ConfigMap"].get("data", {}).get("cluster.yaml"):
        objects["DaskCluster"] = yaml.safe_load(scheduled)
    return objects


@pytest.fixture(scope="module")
def objects():
    return render(EVERYTHING)


@pytest.fixture(scope="module")
def pods(objects):
    later = {f"scheduled {role}": pod for role, pod in pods_of(objects["DaskCluster"]).items()}
    later["scheduled job"] = objects["CronJob"]["spec"]["jobTemplate"]["spec"]["template"]
    return pods_of(objects["DaskJob"]) | later


@pytest.mark.parametrize("values", [{}, EVERYTHING], ids=["defaults", "everything"])
def test_chart_lints_and_its_objects_validate_strictly(values):
    report = helm_python.lint(str(CHART), values)
    assert not re.search("ERROR|WARNING", json.dumps(report)), report
    assert report["total_charts_linted"] == 1
    rendered = render(values, name="1." + "long" * 12)
    assert {"DaskJob", "NetworkPolicy", "ServiceAccount"} <= set(rendered)
    assert ("CronJob" in rendered) == ("Role" in rendered) == ("schedule" in values)
    for manifest in rendered.values():
        validate(manifest)


def test_validation_notices_a_misspelt_field():
    job = render({})["DaskJob"]
    job["spec"]["job"]["spec"]["containers"][0]["securityContext"]["runAsNonroot"] = True
    with pytest.raises(jsonschema.ValidationError, match="runAsNonroot"):
        validate(job)


def test_chart_is_for_this_version():
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == oceanwind.__version__


def test_every_pod_is_unprivileged_and_behind_the_policy(objects, pods):
    policy = objects["NetworkPolicy"]["spec"]
    [own], [operator] = (rule["from"] for rule in policy["ingress"])
    assert own == {"podSelector": policy["podSelector"]}
    assert set(operator) == {"namespaceSelector", "podSelector"}
    for role, pod in pods.items():
        assert_unprivileged(pod)
        assert selects(policy["podSelector"]["matchLabels"], pod)
        assert pod["spec"]["automountServiceAccountToken"] == (role == "scheduled job")
        secrets = pod["spec"]["containers"][0].get("envFrom")
        assert secrets == (None if "scheduler" in role else [{"secretRef": {"name": "bucket"}}])
    service = objects["DaskJob"]["spec"]["cluster"]["spec"]["scheduler"]["service"]
    assert [role for role in pods if selects(service["selector"], pods[role])] == ["scheduler"]


def test_dask_limits_follow_the_pods(pods):
    [worker] = pods["worker"]["spec"]["containers"]
    assert worker["resources"]["limits"] == {"cpu": "4", "memory": "20Gi"}
    assert {"--nworkers=4", f"--memory-limit={int(4.5 * 2**30)}"} <= set(worker["args"])


def test_the_schedule_updates_the_output_and_repeats_any_other_command(pods):
    assert pods["scheduled job"]["spec"]["containers"][0]["args"] == [
        "update",
        "s3://winds/it's: #1",
    ]
    options = ["--source-option", "anon=false", "--storage-option=profile=a", "--prune"]
    for given, expected in [
        (["run", "a", "--out=s3://b", "--end", 2020, *options], ["update", "s3://b", *options]),
        (["verify", "s3://b"], ["verify", "s3://b"]),
    ]:
        job = render({"args": given, "schedule": "0 3 * * 1"})["CronJob"]["spec"]["jobTemplate"]
        assert job["spec"]["template"]["spec"]["containers"][0]["args"] == expected


def test_arguments_and_documents_arrive_as_written(objects, pods):
    assert pods["job"]["spec"]["containers"][0]["args"][:-1] == list(map(str, EVERYTHING["args"]))
    assert objects["ConfigMap"]["data"]["catalog.yaml"] == EVERYTHING["catalog"]


@pytest.mark.parametrize(
    "values",
    [
        {"env": {"AWS_SECRET_ACCESS_KEY": "hunter2"}},
        {"args": ["atlas", "s3://a", "--storage-option", "secret=hunter2"]},
        {"args": ["atlas", '--storage-option=client_kwargs={"aws_session_token": "hunter2"}']},
        {"args": ["inspect", "https://ann:hunter2@example.org/a.nc"]},
        {"args": ["inspect", "https://example.org/a.nc?X-Amz-Signature=hunter2"]},
        {"catalog": {"sources": {"a": {"args": {"storage_options": {"secret": "hunter2"}}}}}},
    ],
)  # fmt: skip
def test_credentials_in_values_are_refused_and_not_repeated(values):
    with pytest.raises(helm_python.HelmError, match="existingSecret") as refusal:
        render(values)
    assert "hunter2" not in str(refusal.value)


def test_arguments_may_refer_to_the_secret():
    arguments = ["run", "https://ann:$(PASSWORD)@example.org", "--storage-option", "key=$(KEY)"]
    job = pods_of(render({"args": arguments})["DaskJob"])["job"]
    assert job["spec"]["containers"][0]["args"] == arguments


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"workers": 3}, "workers"),
        ({"worker": {"memory": "8GB"}}, "memory"),
        ({"worker": {"replicas": 0}}, "replicas"),
        ({"schedule": "weekly"}, "schedule"),
        ({"args": ["run", "--cluster", "local"]}, "the chart starts the cluster"),
        ({"args": ["run", "--recipe", "guo2018"], "recipe": {"resolution": 1}}, "Keep one"),
    ],
)
def test_mistakes_in_values_are_refused(values, message):
    with pytest.raises(helm_python.HelmError, match=message):
        render(values)


def start_pod(processes, pod, address, local):
    """Do a kubelet's work. `local` turns the names of mounts and services into ones here."""
    [container] = pod["spec"]["containers"]
    variables = {}

    def expanded(text):
        for name, replacement in local.items():
            text = text.replace(name, replacement)
        return re.sub(r"\$\((\w+)\)", lambda match: variables[match[1]], text)

    for entry in container["env"]:
        is_address = entry.get("valueFrom") == {"fieldRef": {"fieldPath": "status.podIP"}}
        variables[entry["name"]] = address if is_address else expanded(entry["value"])
    return processes.start([*map(expanded, container["command"] + container["args"])], variables)


@pytest.fixture
def seaweed(tmp_path_factory):
    server = Seaweed(tmp_path_factory.mktemp("seaweed"))
    yield server
    server.stop(patience=0)


@pytest.mark.skipif(sys.platform != "linux", reason="each pod takes its own loopback address")
def test_commands_of_the_rendered_chart_make_an_atlas(seaweed, tmp_path):
    records = write_archive(tmp_path / "tiles", [(-31, 59), (-31, 60)])
    bucket = f"s3://{BUCKET}"
    for path in tmp_path.rglob("*.nc"):
        key = path.relative_to(tmp_path).as_posix()
        seaweed.client.put_object(Bucket=BUCKET, Key=key, Body=path.read_bytes())
    recipe = {"resolution": 0.5, "products": ["climatology"]}
    objects = render(
        {
            "args": ["run", "ours", "--out", f"{bucket}/out", "--json"],
            "recipe": recipe,
            "env": {"AWS_ENDPOINT_URL": seaweed.endpoint},
            "catalog": {"sources": {"ours": {"args": {"urlpath": f"{bucket}/tiles"}}}},
        }
    )
    for name, text in objects["ConfigMap"]["data"].items():
        (tmp_path / name).write_text(text)
    pods = pods_of(objects["DaskJob"])
    network = (
        f"127.{random.SystemRandom().randrange(1, 255)}.{random.SystemRandom().randrange(255)}"
    )
    addresses = {"job": f"{network}.1", "worker": f"{network}.2", "scheduler": f"{network}.3"}
    service = pods["scheduler"]["metadata"]["name"]
    local = {
        f"{service}.{NAMESPACE}.svc.cluster.local": addresses["scheduler"],
        "/etc/oceanwind/chart": str(tmp_path),
    }
    with Processes(tmp_path) as processes:
        # The operator starts all three at once, in no order.
        started = {role: start_pod(processes, pods[role], addresses[role], local) for role in pods}
        assert started["job"].wait(400) == 0, started["job"].log.read_text()
        until(lambda: "Registered to" in started["worker"].log.read_text())
        for role in ("scheduler", "worker"):
            assert {host for host, _ in listening(started[role])} == {addresses[role]}
        assert "Receive client connection" in started["scheduler"].log.read_text()
        health = build_opener(ProxyHandler({})).open(f"http://{addresses['scheduler']}:8787/health")
        assert health.status == 200
    assert json.loads(started["job"].log.read_text())["files"]["read"] == 2
    made = oceanwind.open_atlas(f"{bucket}/out", storage_options={"endpoint_url": seaweed.endpoint})
    assert made.observation_count.shape == (2, 4)
    assert_gridded_like(made.load(), records)


def test_dockerfile_passes_hadolint_and_copies_only_what_it_may():
    dockerfile = ROOT / "deploy/Dockerfile"
    hadolint = Path(sys.executable).with_name("hadolint")
    result = subprocess.run([hadolint, dockerfile], capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (0, "")
    copied = " ".join(re.findall(r"^COPY (\w.*) \S+$", dockerfile.read_text(), re.M)).split()
    allowed = re.findall("^!(.*)", (ROOT / "deploy/Dockerfile.dockerignore").read_text(), re.M)
    assert sorted(copied) == sorted(allowed)
    assert all((ROOT / name).exists() for name in copied)
