"""The papers' tables, from what was found at each station."""

from collections.abc import Mapping, Sequence
from itertools import combinations, compress
from typing import Any

import numpy as np

from oceanwind.evaluation.matchups.found import sensors_named
from oceanwind.evaluation.matchups.nearby import sensor_names
from oceanwind.evaluation.validation.at_station import PlaceResult, Weekly
from oceanwind.science.agreement.sampling import SAMPLE_SIZES
from oceanwind.science.agreement.scores import (
    agreement,
    least_squares,
    relative_errors,
    through_origin,
)
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.units import Floats

Rows = list[dict[str, Any]]
Places = Mapping[str, PlaceResult]

QUANTITIES = ("mean_speed", "power_density")
PAIRS = (("satellite", "station"), ("model", "station"), ("satellite", "model"))
ALL_COMBINATIONS_UP_TO = 4
MIN_WEEKS = 10

_GUO_LEAST_SAMPLES = 500


def extremes_table(fits: Mapping[str, Mapping[str, Any]]) -> tuple[Rows, dict[str, Any]]:
    """Return table 1 of Young et al. 2020, and its mean errors."""

    def levels(source: str, key: str) -> Floats:
        return np.array([fit[source][key] for fit in fits.values()], float)

    station = levels("station", "level")
    errors, mean = relative_errors(levels("satellite", "level"), station)
    point_errors, point_mean = relative_errors(levels("satellite", "point_level"), station)
    rows = [
        {
            "station": name,
            "station_wind": fit["station"]["level"],
            "satellite_wind": fit["satellite"]["level"],
            "error_percent": error,
            "point_wind": fit["satellite"]["point_level"],
            "point_error_percent": point_error,
            "station_years": fit["station"]["years"],
            "satellite_years": fit["satellite"]["years"],
            "remark": _remark(fit),
        }
        for (name, fit), error, point_error in zip(fits.items(), errors, point_errors, strict=True)
    ]
    means = {"mean_error_percent": mean, "mean_point_error_percent": point_mean}
    for key, own in (("error", errors), ("point_error", point_errors)):
        known = abs(own[~np.isnan(own)])
        means[f"mean_absolute_{key}_percent"] = float(known.mean()) if known.size else np.nan
    return rows, means | {"stations": int(np.count_nonzero(~np.isnan(errors)))}


def _remark(fit: Mapping[str, Any]) -> str | None:
    flags = {source: own["flag"] for source, own in fit.items()}
    flags["point"] = fit["satellite"].get("point_flag")
    return "; ".join(f"{of}: {why.replace('_', ' ')}" for of, why in flags.items() if why) or None


def named_combinations(given: Sequence[str], sensors: Sequence[Sensor]) -> dict[str, list[int]]:
    """Return the sensors of each combination that is written as A+B."""
    names, chosen = sensor_names(sensors), {}
    for text in given:
        parts = filter(str.strip, text.split("+"))
        numbers = sorted({number for part in parts for number in sensors_named(part, sensors)})
        chosen["+".join(names[k] for k in numbers)] = numbers
    return {name: numbers for name, numbers in chosen.items() if numbers}


def all_combinations(
    places: Places, sensors: Sequence[Sensor], chosen: Mapping[str, list[int]]
) -> dict[str, list[int]]:
    """Return each mission, then the chosen combinations or else all of a few, and all together."""
    names = sensor_names(sensors)
    present = np.flatnonzero(np.sum([place.counts for place in places.values()], axis=0)).tolist()
    few = not chosen and len(present) <= ALL_COMBINATIONS_UP_TO
    sizes = range(1, len(present) + 1) if few else [1]
    groups = [list(group) for size in sizes for group in combinations(present, size)]
    listed = {"+".join(names[k] for k in group): group for group in groups} | dict(chosen)
    return listed if present in listed.values() else listed | {"all": present}


def resource_table(
    places: Places, groups: Mapping[str, list[int]], heights: Sequence[float]
) -> Rows:
    """Return tables 2-5 of Guo et al. 2018. Each station is one point of each score."""
    # A mission is not to blame for a climate that differed in the years of the others.
    station = {
        name: np.array([place.finish(place.station.mean(group)) for place in places.values()])
        for name, group in groups.items()
    }
    rows = []
    for (k, height), (q, quantity) in (
        (height, quantity) for height in enumerate(heights) for quantity in enumerate(QUANTITIES)
    ):
        for name, group in groups.items():
            shared = ~np.isnan(station[name][:, k, q])
            seen, reference = list(compress(places.values(), shared)), station[name][shared, k, q]
            counts = np.array([place.counts[group].sum() for place in seen], np.int64)
            value = np.array(
                [
                    own.finish(own.totals[group, k].sum(0) / own.counts[group].sum())[q]
                    for own in seen
                ]
            )
            scores, (slope, r2) = agreement(value, reference), through_origin(value, reference)
            rows.append(
                {
                    "quantity": quantity, "height": height, "missions": name, "rmse": scores.rmse,
                    "bias": scores.bias, "correlation": scores.correlation, "r2": r2,
                    "slope": slope, "stations": len(seen),
                    "min_count": min(counts, default=0), "max_count": max(counts, default=0),
                }
            )  # fmt: skip
    return rows


def means_table(places: Places, heights: Sequence[float]) -> Rows:
    """Return the values behind the last row of `resource_table`."""
    rows = []
    for name, place in places.items():
        satellite = place.totals.sum(0) / place.counts.sum()
        both = {"station": place.finish(place.station.mean()), "satellite": place.finish(satellite)}
        for k, height in enumerate(heights):
            values = {
                f"{source}_{quantity}": own[k, q]
                for q, quantity in enumerate(QUANTITIES) for source, own in both.items()
            }  # fmt: skip
            rows.append({"station": name, "height": height, **values})
    return rows


def sampling_table(places: Places, heights: Sequence[float]) -> Rows:
    """Return figures 2-3 of Guo et al. 2018. Every size has the same stations, to be comparable."""
    curves = [place.sampling for place in places.values() if len(place.sampling)]
    curves = [c for c in curves if SAMPLE_SIZES[len(c) - 1] >= _GUO_LEAST_SAMPLES] or curves
    return [
        {"height": height, "samples": SAMPLE_SIZES[size], "stations": len(curves)}
        | {
            f"{quantity}_rmse": np.mean([curve[size, k, q] for curve in curves])
            for q, quantity in enumerate(QUANTITIES)
        }
        for k, height in enumerate(heights)
        for size in range(min(map(len, curves), default=0))
    ]


def weekly_table(
    weekly: Mapping[str, Mapping[tuple[str, float], Weekly]], heights: Sequence[float]
) -> tuple[Rows, dict[tuple[str, str, float], list[Floats]]]:
    """Return table 2 of Hasager et al. 2016, and its points by source, reference and height."""
    rows = []
    points: dict[tuple[str, str, float], list[Floats]] = {}
    for name, series in weekly.items():
        for height, (source, against) in ((h, pair) for h in heights for pair in PAIRS):
            if (source, height) not in series or (against, height) not in series:
                continue
            (weeks, value), (others, reference) = series[source, height], series[against, height]
            _, own, theirs = np.intersect1d(weeks, others, return_indices=True)
            value, reference = value[own], reference[theirs]
            numbers = [np.nan] * 5
            if own.size >= MIN_WEEKS:
                scores, spread = agreement(value, reference), (value - reference).std(ddof=1)
                line = least_squares(value, reference)
                numbers = [scores.correlation**2, *line, spread, scores.bias]
                points.setdefault((source, against, height), []).append(
                    np.stack([value, reference])
                )
            keys = ("r2", "slope", "offset", "deviation", "mean_difference")
            rows.append(
                {"station": name, "height": height, "source": source, "against": against}
                | {"weeks": own.size, **dict(zip(keys, numbers, strict=True))}
            )
    return rows, points
