"""Synthetic archives in the layout of the IMOS tiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor
from pathlib import Path
from typing import Any
from zlib import crc32

import netCDF4
import numpy as np
from numpy.typing import NDArray

from oceanwind.readers.satellites.contract import SYNTHETIC_ATTRIBUTE
from oceanwind.readers.satellites.imos import folder_of
from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE, Distances
from oceanwind.science.units import DAY, HOUR, Floats, to_seconds
from oceanwind.simulate.weather import Wind

_FILL = -32768
_BAD_SHARE = 0.03


@dataclass(frozen=True)
class Mission:
    """A scatterometer in a sun-synchronous orbit."""

    name: str
    start: str
    end: str
    local_hour: float = 6.0
    coverage: float = 0.6
    """The share of its twice-daily passes that see any one tile."""
    slope: float = 1.0
    offset: float = 0.0
    noise: float = 0.4
    """It measures slope x truth + offset, with this standard deviation."""


@dataclass(frozen=True)
class Tile:
    """One file's values: `seconds` by time, and the rest by time (and slot). NaN is empty."""

    mission: str
    south: int
    west: int
    seconds: Floats
    lat: Floats
    lon: Floats
    speed: Floats
    flag: NDArray[np.int8]
    direction: Floats | None = None

    @property
    def corner(self) -> str:
        return f"{abs(self.south):03d}{'S' if self.south < 0 else 'N'}-{self.west % 360:03d}E"


def simulate_archive(
    root: Path,
    box: tuple[float, float, float, float],
    missions: Sequence[Mission],
    wind: Wind,
    *,
    slots: int = 4,
    coast: Distances | None = None,
) -> list[Path]:
    """Write a scatterometer tile for each mission and each square degree of the box with sea."""
    west, south, east, north = box
    tiles = (
        observe(mission, row, column, wind, slots, coast)
        for mission in missions
        for row in range(floor(south), ceil(north))
        for column in range(floor(west), ceil(east))
    )
    return [write_tile(root, tile) for tile in tiles if tile.seconds.size]


def observe(
    mission: Mission, south: int, west: int, wind: Wind, slots: int, coast: Distances | None = None
) -> Tile:
    """Sample the wind as a mission would. Flagged records hold nonsense, as real ones do."""
    random = np.random.default_rng([crc32(mission.name.encode()), south + 90, west % 360])
    first, after = (to_seconds(np.datetime64(date)) for date in (mission.start, mission.end))
    passes = np.arange(first, after, DAY / 2) + ((mission.local_hour - west / 15) * HOUR) % (
        DAY / 2
    )
    seconds = passes[random.random(passes.size) < mission.coverage]
    seconds = np.rint(seconds + random.uniform(-1500, 1500, seconds.size)).clip(first, after - 1)
    shape = (seconds.size, slots)
    lat, lon = (edge + random.uniform(0.001, 0.999, shape) for edge in (south, west))
    present = random.random(shape) < 0.9
    if coast is not None:
        rows, columns = np.rint(np.array([lat + 90, (lon + 180) % 360]) * NODES_PER_DEGREE).astype(
            int
        )
        present &= coast[rows, columns] > 5
    truth, direction = wind(lat, lon, seconds[:, None])
    speed = (mission.slope * truth + mission.offset + random.normal(0, mission.noise, shape)).clip(
        0
    )
    bad = random.random(shape) < _BAD_SHARE
    speed = np.where(bad, random.uniform(0, 70, shape), speed)
    seen = present.any(axis=1)
    lat, lon, speed, direction = (
        np.where(present, values, np.nan)[seen] for values in (lat, lon, speed, direction)
    )
    flag = np.select([~present, bad], [9, 4], 1).astype(np.int8)[seen]
    return Tile(mission.name, south, west, seconds[seen], lat, lon, speed, flag, direction)


def write_tile(root: Path, tile: Tile, chunk_rows: int | None = None) -> Path:
    """Write a scatterometer tile, or an altimeter's if its values have one dimension."""
    altimeter = tile.speed.ndim == 1
    kind = "MW_" if altimeter else "M_Wind-"
    name = f"IMOS_SRS-Surface-Waves_{kind}{tile.mission}_FV02_{tile.corner}-DM00.nc"
    path = root / tile.mission / folder_of(tile.south, tile.west) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    dims = ("TIME", "SLOT")[: tile.speed.ndim]
    with netCDF4.Dataset(path, "w") as file:
        file.title = f"{tile.mission} {'altimeter' if altimeter else 'scatterometer'} (synthetic)"
        file.setncattr(SYNTHETIC_ATTRIBUTE, "These winds are simulated.")
        for dim, size in zip(dims, tile.speed.shape, strict=True):
            file.createDimension(dim, size)

        def add(name: str, values: NDArray[Any], fill: float | None, **attrs: Any) -> None:
            chunks = (min(chunk_rows or len(values), len(values)), *values.shape[1:])
            variable = file.createVariable(
                name, values.dtype, dims[: values.ndim], zlib=True, complevel=1,
                chunksizes=chunks, fill_value=fill,
            )  # fmt: skip
            variable.set_auto_maskandscale(False)
            variable.setncatts(attrs)
            variable[:] = values

        days = (tile.seconds - to_seconds(np.datetime64("1985"))) / DAY
        add("TIME", days, None, units="days since 1985-01-01 00:00:00 UTC")
        add("LATITUDE", tile.lat.astype(np.float32), np.nan, units="degrees_north")
        add("LONGITUDE", (tile.lon % 360).astype(np.float32), np.nan, units="degrees_east")
        add(
            "WSPD_CAL",
            _packed(tile.speed, 100),
            _FILL,
            units="m s-1",
            scale_factor=np.float32(0.01),
        )
        for flagged in ("SWH_KU", "SIG0_KU") if altimeter else ("WSPD_CAL",):
            add(f"{flagged}_quality_control", tile.flag, 9)
        if tile.direction is not None:
            add(
                "WND_DIR", _packed((tile.direction + 180) % 360, 10), _FILL, units="degree",
                scale_factor=np.float32(0.1), standard_name="wind_to_direction",
            )  # fmt: skip
    return path


def _packed(values: Floats, steps: int) -> NDArray[np.int16]:
    return np.nan_to_num(np.rint(values * steps), nan=_FILL).astype(np.int16)
