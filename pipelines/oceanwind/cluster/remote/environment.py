"""The cluster settings that come from environment variables."""

import os
import re
from dataclasses import dataclass
from math import inf
from typing import Self

from oceanwind.errors import OceanwindError

_UNITS = {"Mi": 1024**2, "Gi": 1024**3}


def setting(name: str) -> str | None:
    return os.environ.get(f"OCEANWIND_{name}", "").strip() or None


def timeout(default: float) -> float:
    """Return the seconds for which a cluster may be without a scheduler or a worker."""
    text = setting("CLUSTER_TIMEOUT")
    try:
        seconds = float(text or default)
    except ValueError:
        seconds = 0
    if not 0 < seconds < inf:
        raise OceanwindError(
            f"OCEANWIND_CLUSTER_TIMEOUT cannot be {text}: give a number of seconds, such as 600."
        )
    return seconds


@dataclass(frozen=True)
class ClusterRequest:
    """The cluster to ask a service for."""

    workers: int
    memory: int
    """Bytes for each worker."""
    image: str | None
    region: str | None
    timeout: float

    @classmethod
    def from_environment(cls, workers: int | None, region: str | None, seconds: float) -> Self:
        text = setting("WORKER_MEMORY") or "8Gi"
        if not (match := re.fullmatch(r"([1-9][0-9]*) ?(Mi|Gi)B?", text)):
            raise OceanwindError(
                f"OCEANWIND_WORKER_MEMORY cannot be {text}: give a size such as 8Gi or 6000Mi."
            )
        memory = int(match[1]) * _UNITS[match[2]]
        return cls(workers or 4, memory, setting("IMAGE"), region, seconds)
