"""The cost of a command and of every process that it starts. Linux only."""

import ctypes
import os
import re
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_SET_CHILD_SUBREAPER = 36
_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Cost:
    cpu: float
    wall: float
    client_memory: int
    """Peak bytes. A local cluster's scheduler lives in this process too."""
    worker_memory: int
    output: str


def measure(*command):
    """Run a command to its end. Processes that it leaves behind are waited for, and counted."""
    ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1)
    others = set(psutil.Process().children())
    peaks = {}
    with tempfile.TemporaryFile("w+") as output:
        before, began = os.times(), time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output)
        while process.returncode is None:
            with suppress(psutil.Error, OSError, TypeError):
                for each in [process, *psutil.Process(process.pid).children(recursive=True)]:
                    peaks[each.pid] = peak_memory(each.pid)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
        wall = time.perf_counter() - began
        for orphan in set(psutil.Process().children()) - others:
            orphan.wait()
        after = os.times()
        if process.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} failed.")
        output.seek(0)
        cpu = sum(after[2:4]) - sum(before[2:4])
        return Cost(
            cpu, wall, peaks.pop(process.pid), max(peaks.values(), default=0), output.read()
        )


def peak_memory(pid):
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
