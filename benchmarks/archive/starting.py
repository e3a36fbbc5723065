"""What small jobs cost, where starting is nearly all, and a read-only installation's first run."""

import shutil
import sys
from collections import Counter
from pathlib import Path
from statistics import median

from meter import measure

import oceanwind

OCEANWIND = (sys.executable, "-m", "oceanwind")
REPEATS = 5


def report(work, tiles):
    """Print each job's median CPU time, in that of importing xarray and zarr."""
    scratch = work / "starting"
    shutil.rmtree(scratch, ignore_errors=True)
    four, out = sorted(tiles.glob("QUIKSCAT/*/*.nc")), scratch / "out"
    run = (*OCEANWIND, "run", *four, "--out", out)
    jobs = {
        "import xarray, zarr": (sys.executable, "-c", "import xarray, zarr"),
        "--help": (*OCEANWIND, "--help"),
        f"run on {len(four)} tiles": run,
        "run with nothing new": run,
        "update with nothing new": (*OCEANWIND, "update", out),
        "site": (*OCEANWIND, "site", out, "--lat", -31, "--lon", -169),
        "inspect": (*OCEANWIND, "inspect", four[0]),
    }
    times = {label: [] for label in jobs}
    for _ in range(REPEATS):
        shutil.rmtree(out, ignore_errors=True)
        for label, command in jobs.items():
            times[label].append(measure(*command).cpu)
    unit = median(times["import xarray, zarr"])
    for label, own in times.items():
        print(f"{label:<28}{median(own):6.2f} CPU s{median(own) / unit:6.1f}")

    shutil.rmtree(out)
    cost = measure(*_on_a_new_machine(scratch / "kernels"), *run)
    saved = Counter(line for line in cost.output.splitlines() if "data saved" in line)
    print(f"{'run on a new machine':<28}{cost.cpu:6.2f} CPU s{cost.cpu / unit:6.1f}")
    twice = saved.total() - len(saved)
    print(f"  in {cost.wall:.0f} s; {len(saved)} kernels compiled, {twice} of them twice")
    shutil.rmtree(scratch)


def _on_a_new_machine(cache):
    """Permissions would not hold root back, so the package is mounted read-only for the command."""
    return (
        "unshare", "--map-root-user", "--mount", "sh", "-c",
        'mount --bind -o ro "$0" "$0" && ! test -w "$0" && exec "$@"',
        Path(oceanwind.__file__).resolve().parent,
        "env", f"NUMBA_CACHE_DIR={cache}", "NUMBA_DEBUG_CACHE=1", "PYTHONUNBUFFERED=1",
    )  # fmt: skip
