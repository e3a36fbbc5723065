"""The atlas as people make it today: xarray to read, pandas to group, SciPy to fit.

python script.py TILES RESOLUTION OUT.pkl

It takes care over speed. Each file is opened once, only the needed variables are decoded, the work
is spread over the cores, and only exceedances are sorted. It computes no confidence intervals.
"""

import re
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import genpareto

PERCENTILES = [0.1, 0.7, 0.9, 0.99]
PERIODS = np.array([50, 100])


def read_tile(path):
    with xr.open_dataset(path, engine="netcdf4") as tile:
        good = (tile["WSPD_CAL_quality_control"] == 1).values
        time = tile.indexes["TIME"].round("s")
        rows = np.nonzero(good)[0]
        return pd.DataFrame(
            {
                "time": time.values[rows],
                "month": time.month.values[rows],
                "year": time.year.values[rows],
                "lat": tile["LATITUDE"].values[good],
                "lon": tile["LONGITUDE"].values[good],
                "speed": tile["WSPD_CAL"].values[good],
            }
        )


def extremes(cell):
    threshold = cell["speed"].quantile(0.9)
    above = cell[cell["speed"] > threshold].sort_values("time")
    storm = (above["time"].diff() > pd.Timedelta(hours=48)).cumsum()
    peaks = above["speed"].groupby(storm).max()
    shape, _, scale = genpareto.fit(peaks.to_numpy(float) - threshold, floc=0)
    years = (cell["year"] * 12 + cell["month"]).nunique() / 12
    levels = threshold + genpareto.isf(years / (PERIODS * len(peaks)), shape, scale=scale)
    return pd.Series([len(peaks), *levels], ["peak_count", *PERIODS])


def analyse(resolution, paths):
    winds = pd.concat(map(read_tile, paths), ignore_index=True)
    winds["row"] = np.floor(winds.pop("lat") / resolution).astype(np.int32)
    winds["column"] = np.floor(winds.pop("lon") / resolution).astype(np.int32)
    monthly = winds.groupby(["row", "column", "month"])["speed"]
    climate = monthly.agg(["count", "mean"]).join(monthly.quantile(PERCENTILES).unstack())
    return climate, winds.groupby(["row", "column"]).apply(extremes)


def blocks(folder):
    """Group the files by the 2° cell that their names put them in."""
    groups = defaultdict(list)
    for path in sorted(Path(folder).rglob("*.nc")):
        lat, side, lon = re.search(r"(\d{3})([NS])-(\d{3})E", path.name).groups()
        groups[int(lat) * (1 if side == "N" else -1) // 2, int(lon) // 2].append(path)
    return list(groups.values())


if __name__ == "__main__":
    folder, resolution, out = sys.argv[1:]
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(partial(analyse, float(resolution)), blocks(folder)))
    pd.to_pickle([pd.concat(parts) for parts in zip(*results, strict=True)], out)
