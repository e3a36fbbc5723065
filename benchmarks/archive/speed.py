"""oceanwind, two other programs and the floor, side by side on the same tiles."""

import json
import shutil
import sys
import time
from pathlib import Path

import numpy as np
from agreement import differences
from meter import measure

from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.geometry.coast_distance import inland_km, near_coast
from oceanwind.science.observations.tiles import STEPS_PER_DEGREE, TILE_COLUMN, TILE_ROW

WHOLE_ARCHIVE = 3e10
TWO_PRODUCTS = ("--products", "climatology,extremes")


class Bench:
    """Runs commands on one folder of tiles, and prints and keeps the cost of each."""

    def __init__(self, work, tiles):
        self.tiles, self.out, self.tables = tiles, work / "out", work / "tables.pkl"
        self.parquet = work / "parquet"
        self.costs, self.summary = {}, {}
        print(f"{'':40}   CPU s  Wall s  M per CPU s  Client GB  Worker GB")

    def agreement(self, resolution):
        found = differences(self.summary["atlas"], self.tables, resolution)
        print(f"  largest differences: {', '.join(f'{k} {v:.2g}' for k, v in found.items())}")

    def program(self, label, name, *arguments):
        self._note(label, measure(sys.executable, Path(__file__).with_name(name), *arguments))

    def first_run(self, label, *options):
        shutil.rmtree(self.out, ignore_errors=True)
        self._oceanwind(label, "run", self.tiles, "--out", self.out, *options)

    def analysis(self, label, *options):
        for results in ("atlas", "pieces"):
            shutil.rmtree(self.out / results)
        self._oceanwind(label, "atlas", self.out, *options)

    def _oceanwind(self, label, *arguments):
        workers = () if "--workers" in arguments else ("--workers", 2)
        cost = measure(sys.executable, "-m", "oceanwind", *arguments, *workers, "--json")
        self.summary = json.loads(cost.output)
        if self.summary["chunks"]["computed"] != self.summary["chunks"]["total"]:
            raise SystemExit(f"{label} reused earlier results.")
        self._note(label, cost)

    def _note(self, label, cost):
        self.costs[label] = cost
        print(
            f"{label:<40}{cost.cpu:8.1f}{cost.wall:8.1f}"
            f"{self.summary['observations'] / cost.cpu / 1e6:12.2f}"
            f"{cost.client_memory / 1e9:11.2f}{cost.worker_memory / 1e9:11.2f}"
        )


def bytes_in(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def beside_the_peers(work, tiles):
    """Print the costs and ratios at 1°, and return the cost of the first run."""
    bench, options = Bench(work, tiles), ("--resolution", 1)
    bench.first_run("First run", *options, *TWO_PRODUCTS)
    bench.analysis("From the store", *options, *TWO_PRODUCTS)
    shutil.rmtree(bench.parquet, ignore_errors=True)
    bench.program("Converting to Parquet", "peer.py", "convert", tiles, bench.parquet)
    bench.program("DuckDB's query", "peer.py", "query", bench.parquet, 1, bench.tables)
    bench.agreement(1)
    shutil.rmtree(bench.parquet)
    bench.program("The pandas script", "script.py", tiles, 1, bench.tables)
    bench.agreement(1)
    bench.analysis("From the store, all products", *options)
    bench.program("Floor", "floor.py", tiles)
    cpu = {label: cost.cpu for label, cost in bench.costs.items()}
    query = cpu["DuckDB's query"]
    for label, theirs in (
        ("First run", cpu["Converting to Parquet"] + query),
        ("From the store", query),
        ("From the store, all products", query),
    ):
        print(f"{label}: the peer takes {theirs / cpu[label]:.2f} times our CPU")
    return bench.costs["First run"]


def at_scale(work, tiles):
    """Print the costs of a large archive and an estimate for the whole, and return the first."""
    bench, options = Bench(work, tiles), ("--resolution", 1)
    bench.first_run("First run", *options, *TWO_PRODUCTS)
    bench.analysis("From the store", *options, *TWO_PRODUCTS)
    bench.analysis("From the store, all products", *options)
    bench.analysis("From the store, all products, 0.25°", "--resolution", 0.25)
    bench.first_run("First run, all products", *options)
    bench.first_run("First run, one worker", *options, *TWO_PRODUCTS, "--workers", 1)
    bench.program("Floor", "floor.py", tiles)
    costs, count = bench.costs, bench.summary["observations"]
    first = costs["First run"]
    source, store = bytes_in(tiles) / count, bytes_in(bench.out / "observations") / count
    shutil.rmtree(bench.out)
    print(f"A first run takes {first.cpu / costs['Floor'].cpu:.2f} times the floor's CPU")
    gain = costs["First run, one worker"].wall / first.wall
    print(f"Two workers are {gain:.2f} times as fast as one")
    print(
        f"{count:,} observations, of {source:.2f} bytes in the source and {store:.2f} in the store"
    )
    coast = coast_rule_seconds() * WHOLE_ARCHIVE / 2
    for label in (label for label in costs if "all products" in label):
        minutes = (costs[label].wall * WHOLE_ARCHIVE / count + coast) / 60
        print(f"{label}, whole archive: {minutes:.0f} min, {coast / 60:.1f} for the coast rule")
    return first


def coast_rule_seconds():
    """Return its CPU time for an observation anywhere at sea. The simulated tiles have no coast."""
    distance, random = coast_distance(), np.random.default_rng(0)
    at_sea = inland_km(TILE_ROW - 89.5, TILE_COLUMN - 179.5, distance) < 0
    tiles = np.flatnonzero(at_sea & (abs(TILE_ROW - 89.5) < 70)).astype(np.uint16).repeat(500)
    north, east = random.integers(0, STEPS_PER_DEGREE, (2, tiles.size), np.uint16)
    near_coast(tiles[:1], north[:1], east[:1], distance, 25)
    began = time.process_time()
    near_coast(tiles, north, east, distance, 25)
    return (time.process_time() - began) / tiles.size
