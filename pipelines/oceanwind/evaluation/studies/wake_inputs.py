"""What a wake model takes: an area's wind climate as a .tab file, and as a .wrg grid."""

import numpy as np
import xarray as xr
from pyproj import Transformer

from oceanwind.evaluation.studies.yields import Evidence
from oceanwind.science.climate.binned_climate import binned_climate
from oceanwind.science.climate.sectors import SECTOR_CENTRES, sector_of_degrees
from oceanwind.science.geometry.areas import Area
from oceanwind.science.resource.weibull import fit_speeds
from oceanwind.science.units import Floats
from oceanwind.storage.exports.wasp import tab_bytes, wrg_bytes

_STEPS = (500, 1000, 2000, 5000, 10_000, 50_000)
"""Metres between nodes."""
_MOST_NODES = 60
"""Along one side."""
_FEWEST_IN_A_SECTOR = 30
_SURE_MEAN = 0.03
"""A cell shapes the grid only if the interval of its mean is narrower than this share of it."""


def utm_zone(area: Area) -> str:
    lat, lon = area.centre
    return f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}"


def tab_of(title: str, area: Area, evidence: Evidence, hub: float) -> bytes:
    winds = evidence.winds
    shares = binned_climate(
        winds.speed, sector_of_degrees(winds.direction), evidence.sample.weights
    )
    return tab_bytes(title, *area.centre, hub, shares)


def wrg_of(
    area: Area, evidence: Evidence, hub: float, air_density: float, means: xr.Dataset
) -> bytes:
    """Return the area's climate at each node, scaled by the atlas's `means` that are sure."""
    to_metres = Transformer.from_crs(4326, utm_zone(area), always_xy=True)
    corners = np.array(to_metres.transform(*np.vstack(area.rings()).T))
    step = next((s for s in _STEPS if np.ptp(corners, axis=1).max() / s <= _MOST_NODES), _STEPS[-1])
    east, north = (np.arange(own.min() // step, own.max() // step + 2) * step for own in corners)
    x, y = np.meshgrid(east, north)
    lon, lat = to_metres.transform(x, y, direction="INVERSE")
    factors = _pattern(means, lat, lon) / _pattern(means, *area.points()).mean()

    speed, weights = evidence.winds.speed, evidence.sample.weights
    whole = fit_speeds(speed, "wasp", weights)
    sector = sector_of_degrees(evidence.winds.direction)
    known = sector >= 0
    # Without directions, every sector has the whole climate.
    sectors = np.tile([1 / SECTOR_CENTRES.size, *whole], (SECTOR_CENTRES.size, 1))
    for k in range(SECTOR_CENTRES.size) if known.any() else ():
        own = sector == k
        sectors[k, 0] = weights[own].sum() / weights[known].sum()
        # Winds that have a direction may be stronger than the others.
        scaled = speed[own] * evidence.mean() / np.average(speed[known], weights=weights[known])
        if (
            own.sum() >= _FEWEST_IN_A_SECTOR
            and np.isfinite(fit := fit_speeds(scaled, "wasp", weights[own])).all()
        ):
            sectors[k, 1:] = fit
    power = evidence.mean(3) * air_density / 2
    return wrg_bytes(east, north, hub, factors, np.array([*whole, power]), sectors)


def _pattern(means: xr.Dataset, lat: Floats, lon: Floats) -> Floats:
    """Return the sure cells' mean wind, smoothed over about a cell, or ones if there are none."""
    mean, lower, upper = (means[f"mean_speed{end}"].values for end in ("", "_lower", "_upper"))
    row, column = np.nonzero(
        (upper - lower < _SURE_MEAN * mean) & (means["sample_flag"].values == 0)
    )
    north = lat[..., None] - means["lat"].values[row]
    east = (lon[..., None] - means["lon"].values[column] + 180) % 360 - 180
    apart = (north**2 + east**2) / float(np.diff(means["lat_bounds"].values[0])[0]) ** 2
    if not row.size:
        return np.ones(lat.shape)
    weight = np.exp(-2 * (apart - apart.min(-1, keepdims=True)))
    return weight @ mean[row, column] / weight.sum(-1)
