"""The few winds that most people want of one place, as a table by height."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from oceanwind.marks import flag_of, flag_words, is_marked, power_variable
from oceanwind.reporting.summaries.parts import Part, Result, SummaryTable
from oceanwind.reporting.tables.study import figure

EXTREME_WINDS = {
    "design_wind": "over 10 minutes",
    "return_level_point_mixed_at_height": "at a point, with cyclones",
    "return_level_point_at_height": "at a point",
    "return_level_at_height": "as the cell's maximum",
}
"""The estimates, from the one that is recommended down."""

USUAL_HUB = 130
"""Metres. Of many heights, those nearest to this are shown."""

_MOST_HEIGHTS, _MOST_TURBINES, _MOST_PERIODS = 5, 3, 3
_UNEVEN = 0.02


class _Line(NamedTuple):
    label: str
    cells: Mapping[str, str]
    """By height."""
    variable: str = ""


def design_period(periods: Iterable[float]) -> float:
    """Return the period that stands for all: 50 years as in IEC 61400, or the next longer.

    >>> design_period([10, 100, 500]), design_period([5, 10])
    (100, 10)
    """
    return min(periods, key=lambda years: (years < 50, abs(years - 50)))


def wind_table(result: Result) -> Iterator[Part]:
    """Yield the table, and what its flags doubt."""
    lines = [*_resource(result), *_yields(result), *_extremes(result)]
    lines = [line for line in lines if set(line.cells.values()) - {"-"}]
    if not lines:
        return
    heights = _some_heights(sorted({h for line in lines for h in line.cells}, key=float))
    flags = [flag_of(line.variable) or "" for line in lines]
    doubting = list(dict.fromkeys(flag for flag in flags if is_marked(result.get(flag, 0))))
    marks = {flag: "*" * (number + 1) for number, flag in enumerate(doubting)}
    rows = [
        [line.label + marks.get(flag, ""), *(line.cells.get(h, "-") for h in heights)]
        for line, flag in zip(lines, flags, strict=True)
    ]
    yield SummaryTable("", ["Height", *(f"{height} m" for height in heights)], rows)
    for flag, mark in marks.items():
        yield f"{mark} Doubtful: {_meaning(result, flag).removeprefix('doubtful ')}."
    if "design_flag" in result and not any(line.variable == "design_wind" for line in lines):
        yield f"There is no design wind: {_meaning(result, 'design_flag')}."


def _meaning(result: Result, name: str, value: int | None = None) -> str:
    code = str(int(result[name] if value is None else value))
    return flag_words(result["variables"][name]["meanings"][code])


def _some_heights(heights: Sequence[str]) -> list[str]:
    """Keep the lowest, the highest and those nearest to a usual hub."""
    inner = sorted(
        heights[1:-1], key=lambda h: (h not in ("100", "150"), abs(float(h) - USUAL_HUB))
    )
    return sorted({heights[0], heights[-1], *inner[: _MOST_HEIGHTS - 2]}, key=float)


def _each(by_height: Mapping[str, Any], text: Callable[[Any], str]) -> dict[str, str]:
    return {height: "-" if value is None else text(value) for height, value in by_height.items()}


def _numbers(label: str, by_height: Mapping[str, Any], decimals: int, variable: str) -> _Line:
    return _Line(label, _each(by_height, lambda value: figure(value, decimals)), variable)


def _resource(result: Result) -> Iterator[_Line]:
    by_moments = result.get("weibull_shape") != result.get("weibull_shape_wasp")
    power = power_variable("moments" if by_moments else "wasp")
    if own := result.get("long_term"):
        yield _numbers("Long-term mean wind (m/s)", own["mean_speed"], 2, "")
        yield _numbers("Long-term power density (W/m2)", own["power_density"], 0, "")
    mean, balanced = result.get("mean_speed", {}), result.get("mean_speed_balanced", {})
    yield _numbers("Mean wind (m/s)", mean, 2, "mean_speed")
    if any(value and abs(mean[h] / value - 1) > _UNEVEN for h, value in balanced.items()):
        yield _numbers("  with even seasons", balanced, 2, "mean_speed_balanced")
    yield _numbers("Power density (W/m2)", result.get(power, {}), 0, power)
    yield _numbers("Weibull A (m/s)", result.get("weibull_scale", {}), 2, "weibull_scale")
    yield _numbers("Weibull k", result.get("weibull_shape", {}), 2, "weibull_shape")


def _yields(result: Result) -> Iterator[_Line]:
    for turbine, by_height in list(result.get("annual_energy", {}).items())[:_MOST_TURBINES]:
        yield _numbers(f"Gross yield, {turbine[:24]} (MWh a year)", by_height, 0, "annual_energy")


def _extremes(result: Result) -> Iterator[_Line]:
    def has_values(name: str) -> bool:
        return any(any(by_height.values()) for by_height in result.get(name, {}).values())

    name = next(filter(has_values, EXTREME_WINDS), "")
    if not name or ("design_wind" in result and name != "design_wind"):
        return
    main = next(p for p in result[name] if float(p) == design_period(map(float, result[name])))
    for period in [main, *(p for p in result[name] if p != main)][:_MOST_PERIODS]:
        label = f"{period}-year wind {EXTREME_WINDS[name]} (m/s)"
        yield _numbers(label, result[name][period], 1, name)
        if period == main and f"{name}_lower" in result:
            lower, upper = (result[f"{name}_{end}"][period] for end in ("lower", "upper"))
            limits = {h: f"{figure(lower[h], 1)} to {figure(upper[h], 1)}" for h in lower}
            yield _Line("  its interval", limits)
    if name != "design_wind":
        return
    if result.get("cyclone_count"):
        observed = "return_level_point_mixed_at_height"
        for label, other in (("hourly wind", "design_wind_hourly"), ("as observed", observed)):
            if other in result:
                yield _numbers(f"{main}-year {label} (m/s)", result[other][main], 1, other)
    yield _numbers(f"{main}-year gust of 3 seconds (m/s)", result["design_gust"][main], 1, name)
    classes = _each(result["turbine_class"], lambda v: _meaning(result, "turbine_class", v))
    yield _Line("IEC class", classes, "turbine_class")
