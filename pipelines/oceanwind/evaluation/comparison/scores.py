"""The figures that sum up a comparison's maps."""

from typing import Any

import numpy as np
import xarray as xr

AGREEMENT = 0.5
"""m/s. Young et al. (2020) count the cells that differ by less."""


def scores(maps: xr.Dataset) -> dict[str, Any]:
    """Return area-weighted scores over the cells that have a difference."""
    difference = maps["difference"]
    compared = difference.notnull()
    result = {
        **errors(difference),
        "share_within_half": float((abs(difference) < AGREEMENT).sum() / compared.sum()),
        "cells": int(compared.sum()),
        **{name: _mean(maps[name].where(compared)) for name in ("satellite_mean", "model_mean")},
        "correlation": _correlation(maps["satellite_mean"], maps["model_mean"]),
        "monthly": [_month(maps.sel(month=month)) for month in maps["month"].values],
    }
    if "sampling_error" in maps:
        result["sampling_error"] = errors(maps["sampling_error"])
    if (temperature := maps.get("air_sea_temperature_difference")) is not None:
        result["air_sea_temperature_difference"] = _mean(temperature)
        result["temperature_correlation"] = _correlation(difference, temperature)
    if (correction := maps.get("stability_correction")) is not None:
        result["stability_correction"] = {
            f"{height:g}": _mean(correction.sel(height=height)) for height in maps["height"].values
        }
    return result


def errors(difference: xr.DataArray) -> dict[str, Any]:
    """Return the bias and the root mean square of a map, or None for both if it is empty."""
    square = _mean(difference**2)
    return {"bias": _mean(difference), "rmse": None if square is None else square**0.5}


def _month(maps: xr.Dataset) -> dict[str, Any]:
    difference = maps["monthly_difference"]
    means = {
        name: _mean(maps[f"monthly_{name}"].where(difference.notnull()))
        for name in ("satellite_mean", "model_mean")
    }
    return {"month": int(maps["month"]), **errors(difference), **means}


def _mean(values: xr.DataArray) -> float | None:
    weights = _weights(values)[np.isfinite(values.values)]
    known = values.values[np.isfinite(values.values)]
    return float(np.average(known, weights=weights)) if known.size else None


def _weights(values: xr.DataArray) -> np.ndarray:
    return np.broadcast_to(np.cos(np.radians(values["lat"].values))[:, None], values.shape)


def _correlation(one: xr.DataArray, other: xr.DataArray) -> float | None:
    both = np.isfinite(one.values) & np.isfinite(other.values)
    if both.sum() < 3:
        return None
    spread = np.cov(one.values[both], other.values[both], aweights=_weights(one)[both])
    if spread.diagonal().min() < 1e-10:
        return None
    return float(np.clip(spread[0, 1] / np.sqrt(spread.diagonal().prod()), -1, 1))
