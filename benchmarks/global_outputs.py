"""Memory, time and size of `export`, `coast` and `report` on a synthetic atlas of the globe.

    oceanwind demo && python benchmarks/global_outputs.py oceanwind-demo scratch

The atlas has the variables of the one named, filled with smooth fields and noise. Each command
runs in a process of its own. The target is a peak of under a third of the atlas's size. The
report is then opened in the system's Chromium, and timed until it has answered each action.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import xarray as xr

import oceanwind
from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE
from oceanwind.science.geometry.grid import Grid
from oceanwind.storage.published.output import Listed, Output
from oceanwind.storage.published.zarr_maps import chunk_blocks, write_chunks, write_metadata

COMMANDS = [("export", "atlas.nc"), ("export", "atlas.tif"), ("coast", "a.csv"), ("report", "page")]


def maps_like(cell, block, random):
    """Return maps that vary about one cell's values, and are empty on land and near the poles."""
    lat, lon = np.meshgrid(block.lat, block.lon, indexing="ij")
    nodes = np.rint(np.array([lat + 90, (lon + 180) % 360]) * NODES_PER_DEGREE).astype(int)
    sea = (coast_distance()[*nodes] > 10) & (np.abs(lat) < 70)
    field = 1 - 0.2 * np.cos(np.radians(3.6 * lat)) + 0.08 * np.sin(np.radians(2 * lon + lat))
    maps = {}
    for name, array in cell.items():
        noise = 0.98 + 0.04 * random.random((*array.shape, *block.shape), np.float32)
        values = array.values[..., None, None] * (
            np.ones(block.shape) if "flag_values" in array.attrs else field * noise
        )
        values = np.where(sea, values, np.nan if array.dtype.kind == "f" else name == "fit_flag")
        maps[name] = ((*array.dims, "lat", "lon"), values.astype(array.dtype), array.attrs)
    return xr.Dataset(maps, {**cell.coords, "lat": block.lat, "lon": block.lon})


def publish(model, out, resolution):
    atlas = oceanwind.open_atlas(model).drop_vars(["lat_bounds", "lon_bounds"])
    best = atlas["observation_count"].compute().argmax(...)
    cell = atlas.isel(best, drop=True).drop_vars(["lat", "lon"], errors="ignore").load()
    grid, output = Grid.covering(-180, -90, 180, 90, resolution), Output.at(out)
    store, random = output.location / "atlas/global.zarr", np.random.default_rng(0)
    for block in chunk_blocks(grid):
        write_chunks(store, grid, block, maps := maps_like(cell, block, random))
    settings = json.dumps(json.loads(atlas.attrs["settings"]) | {"resolution": resolution})
    changed = {"settings": settings, "synthetic": "true", "acknowledgement": SYNTHETIC}
    write_metadata(store, grid, maps.assign_attrs(atlas.attrs | changed))
    output.publish(lambda all: all.with_product("atlas", Listed("atlas/global.zarr", "Synthetic")))


def time_page(path):
    """Print the median seconds of each action, over five fresh openings of the page."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from support.browser import SCREENS, Reader, chromium

    actions = {
        "choose a cell": lambda reader: reader.pick(-30, 80),
        "zoom in": lambda reader: reader.press("#zoom-in"),
        "show another map": lambda reader: reader.choose("design_wind"),
        "sum up 30 by 30 degrees": lambda reader: reader.draw_box((-40, -25), (-10, 5)),
    }
    with chromium() as browser:
        for screen in SCREENS:
            clocks = []
            for _ in range(5):
                clock = [time.perf_counter()]
                reader = Reader(browser, path.resolve(), screen)
                clock.append(time.perf_counter())
                for action in actions.values():
                    action(reader)
                    clock.append(time.perf_counter())
                reader.assert_quiet()
                reader.page.close()
                clocks.append(clock)
            times = zip(["open", *actions], np.median(np.diff(clocks), axis=0), strict=True)
            print(f"{screen}: " + ", ".join(f"{name} {taken:.2f} s" for name, taken in times))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="an output whose atlas gives the variables")
    parser.add_argument("scratch", type=Path, help="a folder with 6 GB free")
    parser.add_argument("--resolution", type=float, default=0.25)
    parser.add_argument("--only", choices=sorted(dict(COMMANDS)), help="measure one command")
    given = parser.parse_args()
    out = given.scratch / "out"
    if not (out / "catalog.yaml").exists():
        # A child's peak memory starts from its parent's, which must therefore stay small.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(publish, given.model, out, given.resolution).result()
    size = oceanwind.open_atlas(out).nbytes
    print(f"Atlas: {size / 1e6:,.0f} MB unpacked")
    for command, name in COMMANDS:
        if given.only not in (None, command):
            continue
        target = given.scratch / name
        line = [sys.executable, "-m", "oceanwind", command, out, "--out", target]
        child = subprocess.Popen(line, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"{command} failed")
        file, peak = target / "index.html" if target.is_dir() else target, usage.ru_maxrss * 1024
        print(
            f"{command} {name}: {usage.ru_utime + usage.ru_stime:.0f} s of CPU, peak "
            f"{peak / 1e6:,.0f} MB ({peak / size:.2f} of the atlas), "
            f"{file.stat().st_size / 1e6:,.0f} MB written",
            flush=True,
        )
        if command == "report":
            time_page(file)


if __name__ == "__main__":
    main()
