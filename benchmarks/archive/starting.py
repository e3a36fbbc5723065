"""What starting costs: help, the first run's compilation, and a read-only installation."""

import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from meter import measure

import oceanwind

STACK = {"numpy", "pandas", "xarray", "dask", "distributed", "numba", "scipy", "zarr", "h5py"}
OCEANWIND = (sys.executable, "-m", "oceanwind")


def help_imports():
    command = [sys.executable, "-X", "importtime", "-m", "oceanwind", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return STACK & {line.rpartition("|")[2].strip() for line in log.splitlines()}


def report(work, tiles):
    """Run twice from a read-only mount of the package, with no kernel cached at first."""
    print(
        f"--help: {measure(*OCEANWIND, '--help').cpu:.2f} CPU s, importing "
        f"{help_imports() or 'none'} of {', '.join(sorted(STACK))}"
    )
    package, scratch = Path(oceanwind.__file__).resolve().parent, work / "starting"
    shutil.rmtree(scratch, ignore_errors=True)
    # Permissions would not hold root back, so the package is mounted read-only for the command.
    read_only = (
        "unshare", "--map-root-user", "--mount", "sh", "-c",
        'mount --bind -o ro "$0" "$0" && ! test -w "$0" && exec "$@"', package,
    )  # fmt: skip
    settings = ("env", f"NUMBA_CACHE_DIR={scratch}", "NUMBA_DEBUG_CACHE=1", "PYTHONUNBUFFERED=1")
    for label in ("first", "second"):
        cost = measure(
            *read_only,
            *settings,
            *OCEANWIND,
            "run",
            tiles,
            "--out",
            scratch / label,
            "--workers",
            2,
        )
        saved = Counter(line for line in cost.output.splitlines() if "data saved" in line)
        print(
            f"Read-only installation, {label} run: {cost.cpu:.0f} CPU s, {cost.wall:.0f} s; "
            f"{len(saved)} kernels compiled, {saved.total() - len(saved)} of them twice"
        )
    shutil.rmtree(scratch)
