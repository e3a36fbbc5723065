"""Synthetic daily files in the formats of Remote Sensing Systems: bytemaps and NetCDF."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.readers.satellites.contract import SYNTHETIC_ATTRIBUTE
from oceanwind.science.units import DAY, to_seconds
from oceanwind.simulate.packing import (
    SYNTHETIC_NOTE,
    PackedVariable,
    SyntheticFile,
    netcdf_bytes,
    stamp,
)
from oceanwind.simulate.passes import ASCAT, Orbiter, is_land, sample
from oceanwind.simulate.weather import Wind

LAT = np.arange(-89.875, 90, 0.25)
LON = np.arange(0.125, 360, 0.25)

Maps = NDArray[np.uint8]
"""Bytes by pass, variable, latitude and longitude."""

_ICE, _UNOBSERVED, _LAND = 252, 254, 255
_ICE_SOUTH, _ICE_NORTH = -63, 72


@dataclass(frozen=True)
class _Product:
    name: str
    swath: Orbiter
    variables: str
    """One letter a map: time, speed, direction, rain, or a dot for one that is left at zero."""


_PRODUCTS = {
    "QUIKSCAT": _Product("qscat_%Y%m%dv4", Orbiter(6, 900), "tsdr"),
    "METOP-A": _Product("ascat_%Y%m%d_v02.1", ASCAT, "tsdr."),
    "METOP-B": _Product("ascatb_%Y%m%d_v02.1", Orbiter(20.7, 886, 336), "tsdr."),
    "METOP-C": _Product("ascatc_%Y%m%d_v02.1", Orbiter(21.1, 886, 336), "tsdr."),
    "WINDSAT": _Product("wsat_%Y%m%dv7.0.1", Orbiter(18, 500), "t.ss..rsd"),
} | {
    f"F{number:02d}": _Product(f"f{number:02d}_%Y%m%dv7", Orbiter(18.5, 700), "ts..r")
    for number in (8, 10, 11, 13, 14, 15, 16, 17, 18)
}


def bytemap(mission: str, day: str, wind: Wind, *, rain: float = 0.0) -> SyntheticFile:
    """Return one mission's gzipped global bytemap for a day such as "2006-09-19".

    `rain` is the share of observed cells that are flagged for rain and spoilt by 10 m/s. Speeds
    are rounded to 0.2 m/s, up to 50, and a cell where `wind` gives NaN is unobserved.
    """
    maps = daily_maps(mission, day, wind, rain=rain)
    name = stamp(_midnight(day), _PRODUCTS[mission].name)
    return SyntheticFile(f"{name}.gz", gzip_maps(maps))


def netcdf_edition(mission: str, day: str, wind: Wind, *, rain: float = 0.0) -> SyntheticFile:
    """Return the same day as `bytemap` does, for an SSM/I or SSMIS mission, in NetCDF."""
    if not mission.startswith("F"):
        raise OceanwindError(f"{mission} has no NetCDF edition. Choose one of F08 to F18.")
    maps = daily_maps(mission, day, wind, rain=rain)
    hours = stamp(_midnight(day), "hours since %Y-%m-%dT00:00:00Z")

    def scaled(place: int, step: float, units: str) -> PackedVariable:
        attrs = {"units": units, "scale_factor": np.float32(step)}
        return PackedVariable(("time", "latitude", "longitude"), maps[:, place] * step, "i2", attrs)

    variables = {
        "latitude": PackedVariable(("latitude",), LAT, "f4", {"units": "degrees_north"}),
        "longitude": PackedVariable(("longitude",), LON, "f4", {"units": "degrees_east"}),
        "time": PackedVariable(("time",), [1, 2], "i2", {"units": hours}),
        "sst_dtime": scaled(0, 0.1, hours),
        "wind_speed": scaled(1, 0.2, "m/s"),
        "rainfall_rate": scaled(4, 0.1, "mm/hr"),
    }
    sensor = "ssmis" if mission >= "F16" else "ssmi"
    attrs = {"satid": f"DMSP-{mission}", "sensorid": sensor.upper(), "numberofpasses": "2"}
    name = stamp(_midnight(day), f"{mission.lower()}_{sensor}_%Y%m%dv7.nc")
    return SyntheticFile(name, netcdf_bytes(variables, attrs))


def daily_maps(mission: str, day: str, wind: Wind, *, rain: float = 0.0) -> Maps:
    """Return the bytes of a day, with gaps between the orbits, land and polar ice."""
    if mission not in _PRODUCTS:
        raise OceanwindError(f"RSS has no bytemap of {mission}. {did_you_mean(mission, _PRODUCTS)}")
    product, start = _PRODUCTS[mission], _midnight(day)
    random = np.random.default_rng([start // DAY % 2**32, *mission.encode()])
    land, ice = is_land(LAT, LON), (LAT < _ICE_SOUTH) | (LAT > _ICE_NORTH)
    maps = np.full((2, len(product.variables), LAT.size, LON.size), _UNOBSERVED, np.uint8)
    maps[:, :, ice] = _ICE if mission[0] in "FW" else _UNOBSERVED
    maps[:, :, land] = _LAND
    morning_ascends = product.swath.ascending_hour < 12
    for one_pass, ascending in zip(maps, (morning_ascends, not morning_ascends), strict=True):
        seconds = product.swath.overpass(start, LAT[~ice], LON, ascending=ascending)
        row, column = np.nonzero(np.isfinite(seconds) & ~land[~ice])
        # The wind is taken at the time that the file can hold, so that truth is exact.
        steps = np.rint((seconds[row, column] - start) / 360)
        row += np.argmin(ice)
        speed, direction = sample(wind, LAT[row], LON[column], start + steps * 360)
        wet = random.random(row.size) < rain
        values: dict[str, ArrayLike] = {
            "t": steps,
            "s": np.clip(np.rint((speed + 10 * wet) / 0.2), 0, 250),
            "d": np.nan_to_num(np.rint((direction + 180) % 360 / 1.5), nan=253),
            "r": wet,
            ".": 0,
        }
        cell, missing = row * LON.size + column, np.isnan(speed)
        for one_map, letter in zip(one_pass, product.variables, strict=True):
            one_map.reshape(-1)[cell] = np.where(missing, _UNOBSERVED, values[letter])
    return maps


def gzip_maps(maps: Maps) -> bytes:
    """Return a gzip whose header's comment says that it is synthetic."""
    # A header with the comment flag, no time and no name; Python's gzip cannot write a comment.
    comment = f"{SYNTHETIC_ATTRIBUTE}: {SYNTHETIC_NOTE}".encode()
    header = b"\x1f\x8b\x08\x10\0\0\0\0\0\xff" + comment + b"\0"
    return header + zlib.compress(maps.tobytes(), level=1, wbits=31)[10:]


def _midnight(day: str) -> int:
    return to_seconds(np.datetime64(day, "D"))
