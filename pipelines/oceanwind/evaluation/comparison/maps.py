"""From the sums of both sides to a comparison's maps. Every division happens here."""

from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.products.heights import HEIGHT_ATTRIBUTES
from oceanwind.analysis.products.product import number, speed
from oceanwind.evaluation.comparison.totals import Pairing, Totals
from oceanwind.inputs.files import counted
from oceanwind.science.geometry.regridding import cell_areas
from oceanwind.science.resource import stability
from oceanwind.science.units import YEAR, Floats, Mask

MIN_COVERAGE = 0.5
_FEW_OBSERVATIONS = 100
_NOTABLY_MISSING = 0.001

_BOTH = {
    "satellite_mean": speed("mean wind speed of the atlas's observations"),
    "model_mean": speed("mean wind speed of the model"),
    "difference": speed("mean wind speed, satellite minus model"),
    "sampling_error": speed("model at the satellites' times and places, minus its full mean"),
    "air_sea_temperature_difference": {"long_name": "air minus sea temperature", "units": "K"},
}
ATTRIBUTES: dict[str, dict[str, Any]] = {
    **_BOTH,
    **{
        f"monthly_{name}": attrs | {"long_name": f"{attrs['long_name']}, by calendar month"}
        for name, attrs in _BOTH.items()
    },
    "observation_count": number("number of observations that are compared"),
    "model_coverage": number("share of the cell that lies within the model's grid"),
    "mean_speed_neutral": speed("the atlas's mean wind speed, by the neutral profile"),
    "stability_correction": speed("what long-term stability adds to the neutral mean speed"),
    "mean_speed_corrected": speed("mean wind speed with the long-term stability correction"),
    "mean_psi": number("long-term mean of the Monin-Obukhov correction, weighted by u*"),
    "stable_share": number("share of the time with stable air"),
    "month": number("calendar month"),
    "height": HEIGHT_ATTRIBUTES["height"],
}


def comparison_maps(pairing: Pairing, totals: Totals) -> tuple[xr.Dataset, list[str]]:
    """Return the maps, and what the user should know of them."""
    sums, grid = totals.sums, totals.grid
    if "speed" not in sums or (pairing.scratch and "pairs" not in sums):
        raise pairing.no_common_area()
    observed, modelled = sums["observed"], sums["speed"]
    if pairing.scratch:
        observed, modelled = sums["pairs"][[0, 1]], sums["pairs"][[0, 2]]
    count = observed[0].sum(axis=0)
    coverage = np.minimum(sums["cover"][0, 0] / totals.duration / cell_areas(grid), 1)
    common = (count > 0) & (modelled[0].sum(axis=0) > 0)
    if not common.any():
        raise pairing.no_common_area()
    compared, notices = (common, []) if pairing.scratch else covered(common, coverage)
    if ashore := int(np.count_nonzero((count > 0) & ~common & (coverage > 0))):
        notices.append(
            f"Left out {counted(ashore, 'cell')} in which the model has no values at sea, or none "
            "far enough from land for the atlas's coast rule."
        )

    maps = xr.Dataset(coords={"lat": grid.lat, "lon": grid.lon, "month": np.arange(1, 13)})
    for prefix, dims in (("", ("lat", "lon")), ("monthly_", ("month", "lat", "lon"))):

        def mean(pair: Floats, by_month: bool = bool(prefix)) -> Floats:
            weight, total = pair if by_month else pair.sum(axis=1)
            return _ratio(total, weight * compared)

        found = {"satellite_mean": mean(observed), "model_mean": mean(modelled)}
        found["difference"] = found["satellite_mean"] - found["model_mean"]
        if pairing.scratch:
            found["sampling_error"] = found["model_mean"] - mean(sums["speed"])
        if "temperature" in sums and sums["temperature"][0].any():
            found["air_sea_temperature_difference"] = mean(sums["temperature"])
        maps = maps.assign({prefix + name: (dims, values) for name, values in found.items()})
    maps["observation_count"] = (("lat", "lon"), np.rint(count * compared).astype(np.int64))
    maps["model_coverage"] = (("lat", "lon"), coverage)

    missing = 1 - sums["speed"][0].sum(axis=0)[compared].sum() / sums["cover"][1, 0][compared].sum()
    if missing > _NOTABLY_MISSING:
        notices.append(f"The model lacks {missing:.1%} of its values at sea in the common period.")
    if (few := int((count[compared] < _FEW_OBSERVATIONS).sum())) and not pairing.scratch:
        notices.append(
            f"With under {_FEW_OBSERVATIONS} observations, the difference in "
            f"{counted(few, 'cell')} is mostly sampling error. --collocate takes that out."
        )
    if "stability" in sums and sums["stability"][0].any():
        notices += _add_stability(maps, pairing, totals, compared)
    return maps, notices


def covered(common: Mask, coverage: Floats) -> tuple[Mask, list[str]]:
    """Leave out cells of which the other side has only an edge, unless it has no more of any."""
    enough = common & (coverage >= MIN_COVERAGE - 1e-6)
    if not enough.any():
        return common, [
            f"The model covers at most {coverage[common].max():.0%} of any cell, and the "
            "satellites all of it. Use a finer atlas, or --collocate."
        ]
    partial = int(common.sum() - enough.sum())
    notice = f"Left out {counted(partial, 'cell')} of which the model covers less than half."
    return enough, [notice] * bool(partial)


def _add_stability(maps: xr.Dataset, pairing: Pairing, totals: Totals, compared: Mask) -> list[str]:
    if "flux" in totals.sums and totals.sums["flux"][1].sum() > 0:
        return [
            "There is no stability correction: the model's sensible heat flows from cold to warm, "
            "so its sign is not what its name says. Give it a standard_name, or leave it out."
        ]
    weight, stable, friction, *weighted = totals.sums["stability"][:, 0]
    count, observed_friction, *speeds = totals.sums["record"][:, 0]
    heights = list(pairing.method.recipe.heights)
    mean_psi = _ratio(np.array(weighted), friction * compared)
    # A satellite's 10 m wind is the neutral equivalent. A model's has its stability in it.
    own = all(sensor.instrument == "model" for sensor in pairing.store.sensors)
    added = stability.correction(
        _ratio(observed_friction, count), mean_psi - own * mean_psi[heights.index(10)]
    )
    neutral = _ratio(np.array(speeds), count * compared)
    maps.coords["height"] = heights
    for name, values in {
        "mean_speed_neutral": neutral,
        "stability_correction": added,
        "mean_speed_corrected": neutral + added,
        "mean_psi": mean_psi,
    }.items():
        maps[name] = (("height", "lat", "lon"), values)
    maps["stable_share"] = (("lat", "lon"), _ratio(stable, weight * compared))
    share = weight[compared].sum() / totals.sums["cover"][1, 0][compared].sum()
    if share * totals.duration < 0.95 * YEAR:
        return ["The stability correction rests on less than a year, and so is not long-term."]
    return []


def _ratio(total: Floats, weight: Floats) -> Floats:
    return np.divide(total, weight, out=np.full(total.shape, np.nan), where=weight > 0)
