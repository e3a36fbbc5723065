"""The Kubernetes objects behind `--cluster kubernetes`."""

from typing import Any

from oceanwind.cluster.remote.environment import ClusterRequest, setting

Manifest = dict[str, Any]

CLUSTER_LABEL = "dask.org/cluster-name"
_PORTS = {"tcp-comm": 8786, "http-dashboard": 8787}
_USER = 10001
_IDLE_SECONDS = 1800
"""After this the operator deletes a cluster whose client was killed outright."""
_DASK_SHARE = 0.9
"""Of a pod's memory, so that Dask restarts a swollen worker before the kernel kills the pod."""
_LABELS = {"app.kubernetes.io/name": "oceanwind"}


def dask_cluster(name: str, request: ClusterRequest) -> Manifest:
    # A forwarded port arrives on the pod's loopback interface, so its own address is not enough.
    scheduler = _pod("scheduler", ["--host", "0.0.0.0", "--no-dashboard"], 2 * 1024**3, request)
    scheduler["containers"][0] |= {
        "ports": [{"name": key, "containerPort": port} for key, port in _PORTS.items()],
        "readinessProbe": {"httpGet": {"port": "http-dashboard", "path": "/health"}},
    }
    limit = str(int(request.memory * _DASK_SHARE))
    options = ["--name", "$(DASK_WORKER_NAME)", "--nthreads", "1", "--memory-limit", limit]
    worker = _pod("worker", [*options, "--no-dashboard"], request.memory, request)
    if secret := setting("KUBERNETES_SECRET"):
        worker["containers"][0]["envFrom"] = [{"secretRef": {"name": secret}}]
    if account := setting("KUBERNETES_SERVICE_ACCOUNT"):
        worker["serviceAccountName"] = account
    service = {
        "type": "ClusterIP",
        "selector": {CLUSTER_LABEL: name, "dask.org/component": "scheduler"},
        "ports": [{"name": key, "port": port, "targetPort": key} for key, port in _PORTS.items()],
    }
    return {
        "apiVersion": "kubernetes.dask.org/v1",
        "kind": "DaskCluster",
        "metadata": {"name": name, "labels": dict(_LABELS)},
        "spec": {
            "idleTimeout": _IDLE_SECONDS,
            "scheduler": {"spec": scheduler, "service": service},
            "worker": {"replicas": request.workers, "spec": worker},
        },
    }


def network_policy(name: str) -> Manifest:
    """A scheduler runs code for whoever reaches it: admit its own pods and the operator."""
    namespace = setting("KUBERNETES_OPERATOR_NAMESPACE") or "dask-operator"
    own = {"matchLabels": {CLUSTER_LABEL: name}}
    operator = {
        "namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": namespace}},
        "podSelector": {"matchLabels": {"app.kubernetes.io/name": "dask-kubernetes-operator"}},
    }
    return {
        "apiVersion": "networking.k8s.io/v1",
        "kind": "NetworkPolicy",
        "metadata": {"name": name, "labels": dict(_LABELS)},
        "spec": {
            "podSelector": own,
            "policyTypes": ["Ingress"],
            "ingress": [
                {"from": [{"podSelector": own}]},
                {"from": [operator], "ports": [{"port": port} for port in _PORTS.values()]},
            ],
        },
    }


def _pod(role: str, options: list[str], memory: int, request: ClusterRequest) -> Manifest:
    size = {"cpu": "1", "memory": f"{memory // 1024**2}Mi"}
    container = {
        "name": role,
        "image": request.image,
        "command": ["dask", role, *options],
        "env": [{"name": "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE", "value": "False"}],
        "resources": {"requests": size, "limits": size},
        "securityContext": {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        },
        "volumeMounts": [{"name": "scratch", "mountPath": "/tmp"}],
    }
    pod = {
        "automountServiceAccountToken": False,
        "enableServiceLinks": False,
        "securityContext": {
            "runAsNonRoot": True,
            "runAsUser": _USER,
            "runAsGroup": _USER,
            "fsGroup": _USER,
            "seccompProfile": {"type": "RuntimeDefault"},
        },
        "containers": [container],
        "volumes": [{"name": "scratch", "emptyDir": {}}],
    }
    if request.region:
        near = {
            "key": "topology.kubernetes.io/region",
            "operator": "In",
            "values": [request.region],
        }
        # Only preferred: most clusters lie in one region, which may be another.
        terms = [{"weight": 100, "preference": {"matchExpressions": [near]}}]
        pod["affinity"] = {
            "nodeAffinity": {"preferredDuringSchedulingIgnoredDuringExecution": terms}
        }
    return pod
