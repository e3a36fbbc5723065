"""Synthetic orbits in the level 2 formats of the OSI SAF and of JPL.

Each writer takes arrays of row by cell, such as `Orbiter.orbit` and `sample` give: seconds since
2000, speeds in m/s with NaN where there is no wind, and the directions that winds come from.
"""

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.errors import OceanwindError
from oceanwind.science.units import Floats
from oceanwind.simulate.packing import (
    PackedVariable,
    SyntheticFile,
    netcdf_bytes,
    seconds_since,
    stamp,
)

_JPL_FLAGS = {
    "adequate_sigma0_flag": 0, "adequate_azimuth_diversity_flag": 1,
    "wind_retrieval_likely_corrupted_flag": 6, "coastal_flag": 7, "ice_edge_flag": 8,
    "wind_retrieval_flag": 9, "high_wind_speed_flag": 10, "low_wind_speed_flag": 11,
    "rain_impact_flag_usable": 12, "rain_impact_flag": 13, "available_data_flag": 14,
}  # fmt: skip


def osisaf_swath(
    mission: str,
    lat: Floats,
    lon: Floats,
    seconds: Floats,
    speed: Floats,
    direction: Floats,
    *,
    flags: ArrayLike = 0,
    coastal: bool = False,
) -> SyntheticFile:
    """Return an ASCAT orbit of METOP-A, B or C in NetCDF-3. `flags` is wvc_quality_flag."""
    if mission not in ("METOP-A", "METOP-B", "METOP-C"):
        raise OceanwindError(f"{mission} has no ASCAT. Choose METOP-A, METOP-B or METOP-C.")

    def packed(values: ArrayLike, dtype: str, **attrs: object) -> PackedVariable:
        fill = {"_FillValue": -np.iinfo(dtype).max}
        cells = np.broadcast_to(values, speed.shape)
        return PackedVariable(("NUMROWS", "NUMCELLS"), cells, dtype, fill | attrs)

    wind = {"units": "m s-1", "scale_factor": 0.01, "standard_name": "wind_speed"}
    variables = {
        "time": packed(seconds_since(1990, seconds), "i4", units="seconds since 1990-01-01"),
        "lat": packed(lat, "i4", units="degrees_north", scale_factor=1e-5),
        "lon": packed(lon % 360, "i4", units="degrees_east", scale_factor=1e-5),
        # The model differs from the truth, so that a reader that took it would be found out.
        "model_speed": packed(speed * 0.8, "i2", **wind),
        "wvc_quality_flag": packed(flags, "i4"),
        "wind_speed": packed(speed, "i2", **wind),
        "wind_dir": packed((direction + 180) % 360, "i2", units="degree", scale_factor=0.1),
    }  # fmt: skip
    letter, size = mission[-1], "coa" if coastal else "250"
    pattern = f"ascat_%Y%m%d_%H%M%S_metop{letter.lower()}_00001_eps_o_{size}_3202_ovw.l2.nc"
    attrs = {
        "title": f"MetOp-{letter} ASCAT Level 2 {'Coastal' if coastal else '25.0 km'} winds",
        "source": f"MetOp-{letter} ASCAT",
        "pixel_size_on_horizontal": "12.5 km" if coastal else "25.0 km",
        "processing_level": "L2",
    }
    content = netcdf_bytes(variables, attrs, "NETCDF3_CLASSIC")
    return SyntheticFile(stamp(np.nanmin(seconds), pattern), content)


def jpl_swath(
    mission: str,
    lat: Floats,
    lon: Floats,
    seconds: Floats,
    speed: Floats,
    direction: Floats,
    *,
    flags: ArrayLike = 0,
) -> SyntheticFile:
    """Return an orbit of QUIKSCAT or RAPIDSCAT. Each row takes the time of its first cell."""
    names = {"QUIKSCAT": "qs_l2b_00001_v4.1", "RAPIDSCAT": "rs_l2b_v2.0_00001"}
    if mission not in names:
        raise OceanwindError(f"JPL has no level 2B of {mission}. Choose QUIKSCAT or RAPIDSCAT.")
    dims = ("along_track", "cross_track")

    def floats(values: Floats, units: str) -> PackedVariable:
        return PackedVariable(dims, values, "f4", {"_FillValue": -9999.0, "units": units})

    flag_attrs = {
        "_FillValue": 32767,
        "flag_meanings": " ".join(_JPL_FLAGS),
        "flag_masks": np.array([1 << bit for bit in _JPL_FLAGS.values()], np.int16),
    }
    row_times = seconds_since(1999, seconds[:, 0])
    variables = {
        "time": PackedVariable(
            dims[:1], row_times, "f8", {"units": "seconds since 1999-1-1 0:0:0"}
        ),
        "lat": floats(lat, "degrees_north"),
        "lon": floats(lon % 360, "degrees_east"),
        "retrieved_wind_speed": floats(speed, "m s-1"),
        "retrieved_wind_direction": floats((direction + 180) % 360, "degrees"),
        "flags": PackedVariable(dims, np.broadcast_to(flags, speed.shape), "i2", flag_attrs),
    }
    name = stamp(np.nanmin(seconds), f"{names[mission]}_%Y%m%d%H%M.nc")
    return SyntheticFile(name, netcdf_bytes(variables, {"source": mission}))
