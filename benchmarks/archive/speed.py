"""oceanwind, the script and the floor, side by side on the same tiles."""

import json
import shutil
import sys
from pathlib import Path

from agreement import differences
from meter import measure

RESOLUTIONS = (2, 0.25)
TWO_PRODUCTS = ("--products", "climatology,extremes")


class Bench:
    """Runs commands on one folder of tiles, and prints and keeps the cost of each."""

    def __init__(self, work, tiles):
        self.tiles, self.out, self.tables = tiles, work / "out", work / "tables.pkl"
        self.costs, self.summary = {}, {}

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
            f"{label:<36}{cost.cpu:8.1f}{cost.wall:8.1f}"
            f"{self.summary['observations'] / cost.cpu / 1e6:12.2f}"
            f"{cost.client_memory / 1e9:11.2f}{cost.worker_memory / 1e9:11.2f}"
        )


def bytes_in(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def report(work, tiles):
    """Print every cost and ratio, and return the cost of the first run at 2°."""
    bench, lines = Bench(work, tiles), []
    print(f"{'':36}   CPU s  Wall s  M per CPU s  Client GB  Worker GB")
    for resolution in RESOLUTIONS:
        options, at = ("--resolution", resolution), f"{resolution}°"
        bench.first_run(f"First run, {at}", *options, *TWO_PRODUCTS)
        bench.analysis(f"From the store, {at}", *options, *TWO_PRODUCTS)
        bench.program(f"Script, {at}", "script.py", tiles, resolution, bench.tables)
        found = differences(bench.summary["atlas"], bench.tables, resolution)
        bench.analysis(f"From the store, {at}, all products", *options)
        script = bench.costs[f"Script, {at}"].cpu
        lines += [
            *(
                f"{kind}, {at}: {script / bench.costs[f'{kind}, {at}'].cpu:.1f} times as fast as "
                f"the script (target {target})"
                for kind, target in (("First run", 4), ("From the store", 20))
            ),
            f"Largest differences, {at}: {', '.join(f'{k} {v:.2g}' for k, v in found.items())}",
        ]
    bench.first_run("First run, 2°, all products", "--resolution", 2)
    bench.first_run("First run, 2°, one worker", "--resolution", 2, *TWO_PRODUCTS, "--workers", 1)
    bench.program("Floor", "floor.py", tiles)
    count, first = bench.summary["observations"], bench.costs["First run, 2°"]
    gain = bench.costs["First run, 2°, one worker"].wall / first.wall
    source, store = bytes_in(tiles) / count, bytes_in(bench.out / "observations") / count
    print(*lines, f"Two workers are {gain:.2f} times as fast as one (target 1.7)", sep="\n")
    print(
        f"{count:,} observations, of {source:.2f} bytes in the source and {store:.2f} in the store"
    )
    return first
