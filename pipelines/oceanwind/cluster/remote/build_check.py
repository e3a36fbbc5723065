"""Checks that a cluster runs this very code, and sees the disk if tasks need it."""

import os
import socket
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.location import Location

if TYPE_CHECKING:
    from distributed import Client

Build = tuple[str, str]
"""A version, and a hash of the source: two checkouts can share a version number."""


def _build_reporter() -> Callable[[], Any]:
    # A nested function is pickled by value, so it also runs where oceanwind is older or missing.
    def report():  # type: ignore[no-untyped-def]
        import hashlib
        import pathlib

        try:
            import oceanwind

            version, folder = oceanwind.__version__, pathlib.Path(oceanwind.__file__).parent
        except (ImportError, AttributeError):
            return None
        # A process keeps the code that it has loaded, so it reads the files only once.
        known = vars(oceanwind)
        if "_build" not in known:
            # Sorted by content and split into lines, so that Windows gives the same hash.
            texts = [b"\n".join(path.read_bytes().splitlines()) for path in folder.rglob("*.py")]
            known["_build"] = version, hashlib.sha256(b"\0".join(sorted(texts))).hexdigest()[:8]
        return known["_build"]

    return report


own_build: Callable[[], Build] = _build_reporter()


def require_build(who: str, theirs: Build | None, ours: Build) -> None:
    if theirs is None:
        raise OceanwindError(
            f"{who} has no oceanwind. Install the same version there as here, or use an image "
            "built from deploy/Dockerfile."
        )
    if tuple(theirs) != ours:
        there, here = (
            f"{version} (source {source})" if theirs[0] == ours[0] else version
            for version, source in (theirs, ours)
        )
        raise _mismatch(who, "oceanwind", there, here)


def _mismatch(who: str, package: str, there: str, here: str) -> OceanwindError:
    return OceanwindError(
        f"{who} has {package} {there}, but this process has {here}. Install the same on both, "
        "or rebuild the image."
    )


async def require_same_software(client: "Client") -> None:
    versions: Any = await client.get_versions()  # type: ignore[misc]
    machines = {f"Worker {address}": each for address, each in versions["workers"].items()}
    # Python and Dask come first: unless they match, the next question could crash a worker.
    ours = _foundations(versions["client"])
    for who, machine in (machines | {"The scheduler": versions["scheduler"]}).items():
        for package, version in _foundations(machine).items():
            if version != ours[package]:
                raise _mismatch(who, package, version, ours[package])
    for address, build in (await client.run(_build_reporter(), on_error="ignore")).items():
        require_build(f"Worker {address}", build, own_build())


def _foundations(machine: dict[str, Any]) -> dict[str, str]:
    packages = machine["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return {"Python": python, "dask": packages["dask"], "distributed": packages["distributed"]}


def unshared(location: Location, who: str = "the cluster's workers") -> OceanwindError:
    return OceanwindError(
        f"{location} is on this machine's disk, which is not shared with {who}. "
        "Use a URL such as s3://bucket/path, or --cluster local."
    )


async def require_shared_disk(client: "Client", locations: Iterable[Location]) -> None:
    """Ask the workers, since even a loopback address may be a tunnel to other machines."""
    for location in locations:
        path = Path(location.url)
        nearest = next(each for each in (path, *path.parents) if os.path.exists(each))  # noqa: PTH110
        seen = await client.run(_identity, str(nearest), on_error="ignore")
        doubtful = [address for address, each in seen.items() if each != _identity(str(nearest))]
        if doubtful and nearest.is_dir():
            # Every machine has a /home, so only a new file shows that it is the same one.
            with ExitStack() as stack:
                try:
                    marker = stack.enter_context(
                        tempfile.NamedTemporaryFile(prefix=".oceanwind-", dir=nearest)
                    )
                except OSError:
                    pass  # Read-only, so no task can lose a result there.
                else:
                    seen = await client.run(_identity, marker.name, on_error="ignore")
        for address in doubtful:
            if address in seen and seen[address] is None:
                raise unshared(location, f"worker {address}")


def _identity(path: str) -> str | None:
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return f"{socket.gethostname()} {status.st_dev} {status.st_ino} {status.st_ctime_ns}"
