"""Turbines as WAsP (.wtg) and windIO describe them: a power curve, a rotor and a hub height."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.auxiliary.power_curves import (
    MAX_CURVE_SPEED,
    RATED_KILOWATTS,
    require_cut_out,
)
from oceanwind.readers.text import parse_xml
from oceanwind.science.resource.turbines import STANDARD_AIR_DENSITY
from oceanwind.science.units import Floats

_BETZ_LIMIT = 16 / 27
_LOWEST_EFFICIENCY = 0.85
"""A rotor's power that passes the rating by more than this allows has not been regulated."""


@dataclass(frozen=True)
class Turbine:
    """Power in kW at ascending speeds in m/s, in standard air. Lengths are in metres."""

    speed: Floats
    power: Floats
    rotor_diameter: float | None = None
    hub_height: float | None = None


def read_wtg(content: bytes, name: str) -> Turbine:
    """Read the first of a WAsP generator's tables that lies nearest to standard air."""
    root = parse_xml(content)
    if root is None or not (tables := root.findall(".//{*}PerformanceTable")):
        raise OceanwindError(f"{name} is not a WAsP turbine file, or is damaged. Export it again.")
    densities = [_number(each.get("AirDensity"), "AirDensity", name, 0.7, 1.6) for each in tables]
    nearest = int(np.argmin(np.abs(np.subtract(densities, STANDARD_AIR_DENSITY))))
    points = tables[nearest].findall(".//{*}DataPoint")
    speeds, powers = ([each.get(key) for each in points] for key in ("WindSpeed", "PowerOutput"))
    speed, watts = _points(speeds, powers, name)
    strategy = tables[nearest].find(".//{*}StartStopStrategy")
    stated = {} if strategy is None else strategy.attrib
    limits = _limits(speed, stated, ("LowSpeedCutIn", "HighSpeedCutOut"), name)
    # The same power in standard air takes another speed, but the turbine stops at the true one.
    speed = speed * np.cbrt(densities[nearest] / STANDARD_AIR_DENSITY)
    return _turbine(
        *_between(speed, watts, *limits), root.get("RotorDiameter"),
        root.findtext(".//{*}SuggestedHeights/{*}Height"), name,
    )  # fmt: skip


def read_windio(document: Mapping[str, Any], name: str) -> Turbine:
    """Read a turbine of windIO's plant schema, in any of its three forms."""
    if not isinstance(performance := document.get("performance"), Mapping):
        raise OceanwindError(
            f"{name} has no `performance`, so it is not a turbine of windIO's plant schema. Give "
            "the turbine's own file, or a table of its power curve."
        )
    if "power_curve" in performance:
        speed, watts = _curve(performance, "power", name)
    elif "Cp_curve" in performance:
        speed, watts = _from_coefficients(document, performance, name)
    else:
        speed, watts = _from_rating(performance, name)
    limits = _limits(speed, performance, ("cutin_wind_speed", "cutout_wind_speed"), name)
    sizes = document.get("rotor_diameter"), document.get("hub_height")
    return _turbine(*_between(speed, watts, *limits), *sizes, name)


def _from_coefficients(
    document: Mapping[str, Any], performance: Mapping[str, Any], name: str
) -> tuple[Floats, Floats]:
    """Cp gives the rotor's power, of which the generator delivers a little less."""
    speed, coefficient = _curve(performance, "Cp", name)
    _number(coefficient.max(), "the highest Cp", name, 0, _BETZ_LIMIT)
    area = np.pi / 4 * _number(document.get("rotor_diameter"), "rotor_diameter", name, 1, 500) ** 2
    watts = STANDARD_AIR_DENSITY / 2 * area * coefficient * speed**3
    rated = _rated_watts(performance, name) if "rated_power" in performance else None
    named = re.search(r"(?<![\d.,])(\d+(?:\.\d+)?)[ _-]?MW", str(document.get("name")), re.I)
    rating = rated or (float(named[1]) * 1e6 if named else 0)
    if (key := "generator_efficiency") in performance:
        watts *= _number(performance[key], key, name, 0.5, 1)
    elif _LOWEST_EFFICIENCY * watts.max() < rating < watts.max():
        watts *= rating / watts.max()
    return speed, watts.clip(max=rated or np.inf)


def _from_rating(performance: Mapping[str, Any], name: str) -> tuple[Floats, Floats]:
    """Power grows with the cube of the speed above cut-in, as in IEA Wind Task 37's studies."""
    rated = _rated_watts(performance, name)
    cut_in, full, cut_out = (
        _number(performance.get(key), key, name, 0, MAX_CURVE_SPEED)
        for key in ("cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed")
    )
    if not cut_in < full < cut_out:
        raise OceanwindError(f"{name}: rated_wind_speed must lie between cut-in and cut-out.")
    share = np.linspace(0, 1, 51)
    return np.append(cut_in + share * (full - cut_in), cut_out), rated * np.append(share**3, 1)


def _rated_watts(performance: Mapping[str, Any], name: str) -> float:
    lowest, highest = (1000 * each for each in RATED_KILOWATTS)
    return _number(performance.get("rated_power"), "rated_power, in W,", name, lowest, highest)


def _curve(performance: Mapping[str, Any], kind: str, name: str) -> tuple[Floats, Floats]:
    curve, keys = performance[f"{kind}_curve"], (f"{kind}_wind_speeds", f"{kind}_values")
    speeds, values = (curve.get(key) if isinstance(curve, Mapping) else None for key in keys)
    if not (isinstance(speeds, list) and isinstance(values, list) and len(speeds) == len(values)):
        raise OceanwindError(f"{name}: {' and '.join(keys)} must be lists of one length.")
    return _points(speeds, values, name)


def _points(speeds: list[Any], values: list[Any], name: str) -> tuple[Floats, Floats]:
    """Return the points in order. A second, zero value at one speed only marks a cut-in or -out."""
    points: dict[float, float] = {}
    for given, value in zip(speeds, values, strict=True):
        speed = _number(given, "a wind speed", name, 0, MAX_CURVE_SPEED)
        number = max(_number(value, f"the value at {speed:g} m/s", name, -1e6, 1e9), 0)
        if number and points.get(speed, 0) not in (0, number):
            raise OceanwindError(f"{name} has two values at {speed:g} m/s. Keep one.")
        points[speed] = number or points.get(speed, 0)
    if len(points) < 2:
        raise OceanwindError(f"{name} is not a power curve: it needs at least two speeds.")
    speeds = sorted(points)
    return np.array(speeds), np.array([points[speed] for speed in speeds], np.float64)


def _limits(
    speed: Floats, stated: Mapping[str, Any], keys: tuple[str, str], name: str
) -> tuple[float, float]:
    """Return cut-in and cut-out. A missing one, or a zero in its place, is the curve's end."""
    cut_in, cut_out = (_number(stated.get(key, 0), key, name, 0, MAX_CURVE_SPEED) for key in keys)
    if cut_in >= (cut_out := cut_out or speed[-1]):
        raise OceanwindError(f"{name}: {keys[0]} must be below {keys[1]}.")
    return cut_in, cut_out


def _between(speed: Floats, watts: Floats, cut_in: float, cut_out: float) -> tuple[Floats, Floats]:
    """Trim a curve to the speeds at which the turbine runs, holding its last power to cut-out."""
    first = max(cut_in, speed[0])
    kept = np.concatenate([[first], speed[(speed > first) & (speed < cut_out)], [cut_out]])
    return kept, np.interp(kept, speed, watts)


def _turbine(speed: Floats, watts: Floats, diameter: Any, height: Any, name: str) -> Turbine:
    lowest, highest = (1000 * each for each in RATED_KILOWATTS)
    _number(watts.max(), "the highest power, in W,", name, lowest, highest)
    require_cut_out(speed, watts, name)
    return Turbine(
        speed,
        watts / 1000,
        _number(diameter, "the rotor's diameter", name, 1, 500) if diameter else None,
        _number(height, "the hub's height", name, 2, 500) if height else None,
    )


def _number(given: Any, what: str, name: str, lowest: float, highest: float) -> float:
    try:
        number = float(str(given).replace(",", "."))
    except ValueError:
        number = np.nan
    if not lowest <= number <= highest:
        found = "is missing" if given is None else f"is {str(given)[:40]}"
        raise OceanwindError(
            f"{name}: {what} {found}, and must be a number from {lowest:,.10g} to "
            f"{round(highest, 3):,.10g}."
        )
    return number
