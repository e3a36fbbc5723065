"""Signs of life by which runs and `clean` keep out of each other's way.

A run's objects are named by nothing until it publishes, so they look abandoned. Each side writes
its own lease before it looks for the other's, so at least one of them sees the other.
"""

import os
import re
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Literal

import psutil

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.failures import MissingError, StorageError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.published.output import Output

RENEW_SECONDS = 60
EXPIRE_SECONDS = 5 * RENEW_SECONDS

_NAME = re.compile(r"(?P<kind>run|clean)-(?P<machine>[0-9a-f]{20})-(?P<process>\d+)-[0-9a-f]{32}")
_BUSY = {
    "run": "is being cleaned. Try again when that has ended.",
    "clean": f"is in use by a run, so nothing was removed. If that run was killed, its lease ends "
    f"{EXPIRE_SECONDS // 60} minutes later.",
}


@contextmanager
def lease(output: Output, kind: Literal["run", "clean"] = "run") -> Iterator[None]:
    """Hold while writing to, or removing from, an output. Runs do not exclude each other."""
    folder = output.location / "leases"
    own = folder / f"{kind}-{_machine()}-{os.getpid()}-{uuid.uuid4().hex}"
    own.write(b"")
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(RENEW_SECONDS):
            with suppress(StorageError):
                own.write(b"")

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        for name in folder.names():
            if (match := _NAME.fullmatch(name)) and match["kind"] != kind:
                if _is_live(folder / name, match, own):
                    raise OceanwindError(f"{output.location} {_BUSY[kind]}")
                folder.remove_all([name])
        yield
    finally:
        ended.set()
        # One try: the lease expires anyway, and the server may be why the run is ending.
        with suppress(StorageError), own.failures("remove"):
            own.fs.rm_file(own.url)


def _is_live(other: Location, name: re.Match[str], own: Location) -> bool:
    if name["machine"] == _machine() and not psutil.pid_exists(int(name["process"])):
        return False
    try:
        # Both times are the server's, so the machines' clocks need not agree.
        return written_at(own) - written_at(other) < EXPIRE_SECONDS
    except MissingError:
        return False


def written_at(location: Location) -> float:
    """Return when an object was last written, in seconds since 1970."""
    moment: datetime = location.attempt("reach", lambda: location.fs.modified(location.url))
    return moment.timestamp()


def _machine() -> str:
    """Name the set of processes whose numbers this one can check."""
    namespace = Path("/proc/self/ns/pid")
    return digest([socket.gethostname(), namespace.stat().st_ino if namespace.exists() else 0])
