"""Synthetic NetCDF grids: Copernicus level 3, and a plain CF grid."""

from collections.abc import Sequence

import numpy as np

from oceanwind.science.units import Floats, to_seconds
from oceanwind.simulate.packing import (
    PackedVariable,
    SyntheticFile,
    netcdf_bytes,
    seconds_since,
    stamp,
)
from oceanwind.simulate.passes import ASCAT, sample
from oceanwind.simulate.weather import Wind

_DIMS = ("time", "lat", "lon")
_TIME = {"units": "seconds since 1990-01-01 00:00:00"}


def copernicus_grid(
    mission: str,
    days: Sequence[str],
    lat: Floats,
    lon: Floats,
    wind: Wind,
    *,
    ascending: bool = True,
    components_only: bool = False,
) -> SyntheticFile:
    """Return one ASCAT pass of each day, such as "2016-01-01", on cell centres lat by lon.

    `components_only` gives the commonest subset, which has no measurement_time or flags.
    """
    starts = [to_seconds(np.datetime64(day, "D")) for day in days]
    seconds = np.rint([ASCAT.overpass(start, lat, lon, ascending=ascending) for start in starts])
    speed, direction = sample(wind, lat[:, None], lon, seconds)

    def packed(values: Floats, step: float = 0.01, units: str = "m s-1") -> PackedVariable:
        attrs = {"_FillValue": -32767, "scale_factor": step, "units": units}
        return PackedVariable(_DIMS, values, "i2", attrs)

    variables = _coordinates(np.array(starts, float), lat, lon) | {
        "eastward_wind": packed(-speed * np.sin(np.radians(direction))),
        "northward_wind": packed(-speed * np.cos(np.radians(direction))),
    }
    if not components_only:
        fill = {"_FillValue": -2147483647}
        variables |= {
            "measurement_time": PackedVariable(
                _DIMS, seconds_since(1990, seconds), "i4", _TIME | fill
            ),
            "wind_speed": packed(speed),
            "wind_to_dir": packed((direction + 180) % 360, 0.1, "degree"),
            "wvc_quality_flag": PackedVariable(_DIMS, speed * 0, "i4", fill),
        }
    node = "Ascending" if ascending else "Descending"
    attrs = {
        "title": f"Global Ocean - Wind - {mission} ASCAT - 25km daily {node} V2",
        "source": f"{mission} ASCAT",
    }
    dataset = f"l3-{mission.replace('-', '')}-ascat-{node[:3]}-0.25deg".lower()
    dates = dict.fromkeys(stamp(start, "%Y%m%d") for start in (min(starts), max(starts)))
    name = f"cmems_obs-wind_glo_phy_my_{dataset}_P1D-i_{'-'.join(dates)}.nc"
    return SyntheticFile(name, netcdf_bytes(variables, attrs))


def cf_grid(mission: str, seconds: Floats, lat: Floats, lon: Floats, wind: Wind) -> SyntheticFile:
    """Return a scatterometer's winds at each of `seconds`, on cell centres lat by lon."""
    speed, direction = sample(wind, lat[:, None], lon, seconds[:, None, None])
    described = {
        "speed": (speed, {"standard_name": "wind_speed", "units": "m s-1"}),
        "direction": (direction, {"standard_name": "wind_from_direction", "units": "degree"}),
    }
    variables = _coordinates(seconds, lat, lon) | {
        name: PackedVariable(_DIMS, values, "f4", {"_FillValue": -999.0, **attrs})
        for name, (values, attrs) in described.items()
    }
    attrs = {"Conventions": "CF-1.8", "platform": mission, "instrument": "scatterometer"}
    name = stamp(seconds.min(), f"synthetic_{mission.lower()}_%Y%m%dT%H%M%S.nc")
    return SyntheticFile(name, netcdf_bytes(variables, attrs))


def _coordinates(seconds: Floats, lat: Floats, lon: Floats) -> dict[str, PackedVariable]:
    return {
        "time": PackedVariable(("time",), seconds_since(1990, seconds), "f8", _TIME),
        "lat": PackedVariable(("lat",), lat, "f8", {"units": "degrees_north"}),
        "lon": PackedVariable(("lon",), lon, "f8", {"units": "degrees_east"}),
    }
