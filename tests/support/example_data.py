"""The smallest synthetic archives and files that the docs' examples can run on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import yaml

from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.units import EPOCH
from oceanwind.settings.selection import period_between
from oceanwind.shipped import CATALOG_FOLDER
from oceanwind.simulate.imos import Mission, observe, write_tile
from oceanwind.simulate.ndbc import Buoy, simulate_buoys
from oceanwind.simulate.rss import bytemap
from oceanwind.simulate.swaths import osisaf_swath
from oceanwind.simulate.weather import Weather
from support.areas import square, write_geojson
from support.models import era5, hours, wrf
from support.tiles import good_records, random_tile

WIND = Weather((147, -40, 148, -39), period_between("2001", "2004")).wind
MISSIONS = (
    Mission("QUIKSCAT", "2001", "2005", local_hour=6.0, coverage=0.4),
    Mission("METOP-A", "2001", "2005", local_hour=6.2, coverage=0.4, slope=0.9),
)
MODEL_EXCESS = 1.0
"""Every model's wind is this much above the truth, in m/s."""
GLOBAL_SPEED = 7.0
BUCKETS = ("imos-data", "nsf-ncar-era5", "archives", "our-bucket", "winds")

_IMOS = "imos-data/IMOS/SRS/Surface-Waves"
_TIME = hours("2002-01", "2002-02", 3)
_LAT, _LON = np.arange(-39.875, -39, 0.25), np.arange(147.125, 148, 0.25)


def write_buckets(root):
    """Fill a folder for each bucket, and return the good records of the two IMOS archives."""
    # Nothing lies within 15 km of land, so the examples' coast rule drops nothing.
    coast = coast_distance().astype(float) - 10
    tiles = [observe(mission, -40, 147, WIND, 16, coast) for mission in MISSIONS]
    for tile in tiles:
        write_tile(root / _IMOS / "Wind-Scatterometry-DM00", tile)
    swath = random_tile(21, -159, "JASON-1", passes=1500)
    columns = {name: getattr(swath, name)[:, 0] for name in ("lat", "lon", "flag")}
    track = replace(swath, **columns, speed=swath.speed[:, 0] / 3 + 5, direction=None)
    for folder in (f"{_IMOS}/Wave-Wind-Altimetry-DM00", "our-bucket/altimetry"):
        write_tile(root / folder, track)

    def far_apart(lat, lon, seconds):
        seen = (abs(abs(lat) - 30) < 1) & (abs(lon % 360 - 210) < 1)
        return np.where(seen | (abs(lat + 30) < 1), GLOBAL_SPEED, np.nan), 0 * lat

    _save(root / "archives/rss-quikscat/y2006/m09", bytemap("QUIKSCAT", "2006-09-19", far_apart))
    lat, lon = np.meshgrid(_LAT, _LON, indexing="ij")
    seconds = np.full(lat.shape, float(period_between("2018", "2018")[0]))
    orbit = osisaf_swath("METOP-A", lat, lon, seconds, 0 * lat + 9, 0 * lat)
    _save(root / "our-bucket/ascat/2018/01/01", orbit)

    model = _model().rename(valid_time="time")
    folder = root / "nsf-ncar-era5/e5.oper.an.sfc/200201"
    folder.mkdir(parents=True)
    for code, name in (("165_10u", "u10"), ("166_10v", "v10")):
        path = folder / f"e5.oper.an.sfc.128_{code}.ll025sc.2002010100_2002013123.nc"
        model[name].rename(f"VAR_{code[4:].upper()}").to_netcdf(path)
    renamed = model.rename(u10="zonal", v10="meridional")
    renamed.to_zarr(root / "our-bucket/hindcast.zarr", zarr_format=2)

    ndbc = root / "archives/ndbc"
    simulate_buoys(ndbc / "data/historical/stdmet", [_buoy("46001")], WIND)
    (ndbc / "metadata").mkdir()
    next(ndbc.rglob("*.xml")).rename(ndbc / "metadata/stationmetadata.xml")
    return pd.concat(map(good_records, tiles)), track


def loopback_catalog():
    """Return the shipped entries, with each that is not on S3 moved into the bucket `archives`."""
    entries = {}
    for path in CATALOG_FOLDER.glob("*.yaml"):
        entries |= yaml.safe_load(path.read_text(encoding="utf-8"))["sources"]
    # Asking for every year of each absent buoy would take seconds.
    del entries["young2020-buoys"]["metadata"]["members"][2:]
    for name, entry in entries.items():
        root = entry.get("parameters", {}).get("root")
        if root is None:
            entry["args"]["urlpath"] = f"s3://archives/{name}"
        elif name not in ("imos-scatterometer", "imos-altimeter", "era5-ncar"):
            entry["parameters"]["root"] = root | {"default": f"s3://archives/{name}"}
            entry["args"] = {k: v for k, v in entry["args"].items() if k != "storage_options"}
    return yaml.safe_dump({"sources": entries})


def write_own_files(folder):
    """Write what the examples take the reader to have."""
    for name in ("hindcast", "wrf", "lidar"):
        (folder / name).mkdir(parents=True)
    (folder / "my-turbine.csv").write_text("Wind speed (m/s),Power (kW)\n3,0\n11,8000\n25,8000\n")
    (folder / "ports.csv").write_text("name,lat,lon\nNear,-39.1,146.9\nFar,10,10\n")
    (folder / "ibtracs.since1980.list.v04r01.csv").write_text(
        "SID,ISO_TIME,LAT,LON\nA,2002-01-01 00:00:00,-38,147\nA,2002-01-01 06:00:00,-39,147\n"
    )
    simulate_buoys(folder / "buoys", [_buoy("46901")], WIND)
    time = hours("2002", "2003", 1)
    seconds = (time - EPOCH) / np.timedelta64(1, "s")
    speed, _ = WIND(0 * seconds - 39.2, 0 * seconds + 147.2, seconds)
    # By the logarithmic profile, the wind at 4 m is about 0.92 of that at 10 m.
    record = pd.DataFrame({"time": time, "speed": (0.92 * speed).round(2)})
    record.to_csv(folder / "buoy.csv", index=False)
    record.assign(speed=(speed + MODEL_EXCESS).round(2)).to_csv(folder / "model.csv", index=False)
    write_geojson(folder / "lease.geojson", Lease=[square(147.1, -39.6, 0.5)])
    record[:500].assign(speed=11.0, height=100).to_csv(folder / "lidar/one.csv", index=False)
    model = _model()
    model.to_netcdf(folder / "hindcast/2002.nc")
    winds = {name.upper(): model[name].values for name in ("u10", "v10")}
    grid = np.meshgrid(_LAT, _LON, indexing="ij")
    wrf(_TIME, *grid, **winds).to_netcdf(folder / "wrf/wrfout_d02_2002-01-01")


def _model():
    def wind(lat, lon, seconds):
        speed, direction = WIND(lat, lon, seconds)
        return speed + MODEL_EXCESS, direction

    return era5(wind, _TIME, _LAT, _LON)


def _buoy(name):
    return Buoy(name, -39.4, 147.4, 2002, 2002)


def _save(folder, file):
    folder.mkdir(parents=True)
    (folder / file.name).write_bytes(file.content)
