"""Return levels for any period, from the fits that an atlas stores."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from oceanwind.analysis.products.registry import described
from oceanwind.errors import OceanwindError
from oceanwind.science.extremes.gev import gev_level
from oceanwind.science.extremes.tails import growth


def levels_from_fits(atlas: xr.Dataset, periods: Sequence[float]) -> xr.Dataset:
    """Return the 10 m levels of `periods`, in years, by each fit that is there, with its flags."""
    years = np.array(periods)
    period = xr.DataArray(years, {"return_period": years})
    fits = atlas.drop_vars("return_period", errors="ignore")

    def pareto(threshold: str, name: str, rate: xr.DataArray) -> xr.DataArray:
        rise = xr.apply_ufunc(growth, fits[f"{name}_shape"], period * rate, dask="parallelized")
        return fits[threshold] + fits[f"{name}_scale"] * rise

    levels = {}
    if {"gpd_threshold", "peak_count", "record_years"} <= set(fits):
        rate = fits["peak_count"] / fits["record_years"].where(fits["record_years"] > 0)
        for level, name in {"return_level": "gpd", "return_level_stable": "stable"}.items():
            if {f"{name}_scale", f"{name}_shape"} <= set(fits):
                levels[level] = pareto("gpd_threshold", name, rate)
    if {"point_threshold", "point_scale", "point_shape", "point_rate"} <= set(fits):
        levels["return_level_point"] = pareto("point_threshold", "point", fits["point_rate"]) ** 0.5
    gev = ("gev_location", "gev_scale", "gev_shape")
    if set(gev) <= set(fits):
        levels["return_level_gev"] = xr.apply_ufunc(
            gev_level, *(fits[name] for name in gev), period, dask="parallelized"
        )
    if not levels:
        raise OceanwindError(
            "This atlas holds no fit of the extremes. Make it with --products extremes,point."
        )
    kept = {n: fits[n] for n in ("fit_flag", "point_fit_flag", "sampling_source") if n in fits}
    result = described(xr.Dataset(levels | kept).transpose("return_period", ...))
    for name in levels:
        result[name].attrs.pop("ancillary_variables", None)
    return result.assign_attrs(atlas.attrs)
