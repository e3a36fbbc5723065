"""The synthetic inputs from which a release is recorded.

They are kept in the release's archives, so only the recorder needs `oceanwind.simulate`.
"""

import gzip
from dataclasses import replace

import numpy as np

from oceanwind.simulate import rss
from oceanwind.simulate.imos import Mission, Tile, observe, simulate_archive, write_tile
from oceanwind.simulate.ndbc import Buoy, simulate_buoys
from oceanwind.simulate.swaths import jpl_swath, osisaf_swath
from oceanwind.simulate.weather import Weather
from support.models import era5, hours

DAY = 86400
BOX = (179, -41, 181, -40)
WIND = Weather(BOX, (366 * DAY, 2557 * DAY)).wind  # 2001 to 2006.
PARTLY_LAND = 1 << 15


def store_inputs(sources, buoys):
    """Write tiles and a buoy, and return a daily map."""
    missions = [
        Mission("SIM-A", "2001", "2007", coverage=0.08, slope=1.08, offset=-0.3),
        Mission("SIM-B", "2003", "2004", local_hour=9.5, coverage=0.2, slope=0.9),
    ]
    simulate_archive(sources, BOX, missions, WIND, slots=2)
    simulate_buoys(buoys, [Buoy("46901", -40.5, 179.5, 2003, 2003)], WIND)
    return rss.bytemap("QUIKSCAT", "2006-09-01", _near_the_box)


def _near_the_box(lat, lon, seconds):
    inside = (np.abs(lat + 40.5) < 1) & (np.abs(lon % 360 - 180) < 2)
    return np.where(inside, 9 + np.sin(7 * lon), np.nan), 250 + 0 * lat


def study_inputs(folder):
    """Write one input of every kind. The files in `later` are those that an update brings."""
    _scatterometers(folder / "satellites/tiles")
    _altimeter(folder / "satellites/altimeter")
    _swath(folder / "satellites/ascat", osisaf_swath, "METOP-A", 2500, PARTLY_LAND)
    _swath(folder / "satellites/quikscat", jpl_swath, "QUIKSCAT", 2400, 1 << 13)
    (folder / "satellites/tiles/truncated.nc").write_bytes(b"\x89HDF\r\n\x1a\n")
    _swath(folder / "later/satellites", osisaf_swath, "METOP-A", 2510, PARTLY_LAND)
    _model(folder / "model/first.nc", hours("2003-01", "2003-05"))
    _model(folder / "later/model/second.nc", hours("2003-05", "2003-06"))
    _buoy(folder / "buoys")
    # The demo takes these for its own archive, and is spared the simulation.
    demo = folder / "demo/synthetic-archive"
    write_tile(demo, observe(Mission("SIM-A", "2001", "2005", coverage=0.1), -44, 142, WIND, 1))
    for name in "ABC":
        (demo / f".SIM-{name}.complete").touch()


def _scatterometers(folder):
    long = Mission("SIM-A", "2001", "2007", coverage=0.25, slope=1.08, offset=-0.3)
    short = Mission("SIM-B", "2003", "2004", local_hour=6.1, coverage=0.9, slope=0.9)
    for mission in (long, short):
        tile = observe(mission, -41, 179, WIND, slots=1)
        # Few positions, all near the buoy, keep the files small and give many matchups.
        lat, lon = -40.625 + np.round(tile.lat + 41) / 4, 179.375 + np.round(tile.lon - 179) / 4
        write_tile(folder, replace(tile, lat=lat, lon=lon, direction=tile.direction.round(-1)))


def _altimeter(folder):
    """Write passes in which every fourth record has flag 2, which the default rules drop."""
    along = np.tile(np.arange(12), 20)
    seconds = (1100 + 5.3 * np.repeat(np.arange(20), 12)) * DAY + along
    lat, lon = -40.9 + along / 16, 180.2 + along / 32
    flag = np.where(along % 4, 1, 2).astype(np.int8)
    write_tile(
        folder, Tile("JASON-1", -41, 180, seconds, lat, lon, WIND(lat, lon, seconds)[0], flag)
    )


def _swath(folder, writer, mission, day, flag):
    """Write a piece of an orbit that reaches beyond the box, with `flag` on every fifth cell."""
    lat, lon = np.meshgrid(np.arange(-41.375, -39.5, 0.25), np.arange(178.625, 181.5, 0.25))
    seconds = day * DAY + 4.0 * np.indices(lat.shape)[0]
    flags = np.where(np.arange(lat.size).reshape(lat.shape) % 5, 0, flag)
    file = writer(mission, lat, lon, seconds, *WIND(lat, lon, seconds), flags=flags)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / file.name).write_bytes(file.content)


def _model(path, time):
    lat, lon = np.array([-40.5, -41.5]), np.array([179.5, 180.5])
    model = era5(WIND, time, lat, lon, t2m=285.0, sst=286.0, sshf=-36000.0, slhf=-180000.0)
    for name in ("u10", "v10"):
        model[name].values = np.round(model[name].values * 4) / 4
    path.parent.mkdir(parents=True, exist_ok=True)
    model.to_netcdf(path)


def _buoy(folder):
    """Write four years as plain text, which the archive packs better than gzip does."""
    simulate_buoys(folder, [Buoy("46901", -40.5, 179.5, 2001, 2004)], _towards_the_east)
    for path in folder.glob("*.gz"):
        lines = gzip.decompress(path.read_bytes()).decode().splitlines(keepends=True)
        # Six hours a day are enough, if they hold the passes.
        rows = [line for line in lines[2:] if int(line.split()[3]) % 12 in (5, 6, 11)]
        path.with_suffix("").write_text("".join(lines[:2] + rows))
        path.unlink()


def _towards_the_east(lat, lon, seconds):
    return WIND(lat, lon, seconds)[0], 270 + 0 * lat
