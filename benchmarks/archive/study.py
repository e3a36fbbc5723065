"""The figures of docs/evidence.md, on synthetic scatterometer tiles. Linux only.

python benchmarks/archive/study.py WORK [--observations N...] [--only PART...]

It needs the development extra, SeaweedFS (`make test` installs both), 25 GB in the folder WORK and
a quiet machine. The tiles stay in WORK for the next time.
"""

import argparse
import shutil
import sys
from itertools import pairwise
from pathlib import Path

import latency
import speed
import starting
from meter import measure
from tiles import CELL_OBSERVATIONS, simulate

import planning

PARTS = ("speed", "latency", "planning", "starting")


def warm_up(work):
    """Compile the kernels, whose cost the part `starting` gives."""
    for resolution in (1, 0.25):
        measure(
            *starting.OCEANWIND, "run", simulate(work, CELL_OBSERVATIONS), "--out", work / "warm",
            "--resolution", resolution,
        )  # fmt: skip
    shutil.rmtree(work / "warm")


def report_speed(work, sizes):
    costs = {}
    for size in sizes:
        print(f"\nAbout {size:.0e} observations")
        report = speed.beside_the_peers if size == sizes[0] else speed.at_scale
        costs[size] = report(work, simulate(work, size))
    for (few, small), (many, large) in pairwise(costs.items()):
        print(
            f"\n{many / few:g} times the data: {large.cpu / small.cpu:.1f} times the CPU, "
            f"{large.wall / small.wall:.1f} times the wall time and "
            f"{large.worker_memory / small.worker_memory:.2f} times a worker's memory"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("work", type=Path)
    parser.add_argument("--observations", nargs="+", type=float, default=[1e8, 1e9])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    work, sizes = arguments.work.resolve(), sorted(map(int, arguments.observations))
    sys.stdout.reconfigure(line_buffering=True)
    warm_up(work)
    if "speed" in arguments.only:
        report_speed(work, sizes)
    if "latency" in arguments.only:
        latency.report(work, simulate(work, sizes[0]), "--workers", 2, *speed.TWO_PRODUCTS)
    if "planning" in arguments.only:
        planning.report(work)
    if "starting" in arguments.only:
        starting.report(work, simulate(work, CELL_OBSERVATIONS))


if __name__ == "__main__":
    main()
