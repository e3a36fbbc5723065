"""The one figure that a result draws of itself."""

import io
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oceanwind.errors import OceanwindError
from oceanwind.marks import flag_of, is_marked
from oceanwind.reporting import words
from oceanwind.reporting.figures.atlas_maps import AtlasMaps, hub_height
from oceanwind.reporting.figures.maps import Basemap, panel_of
from oceanwind.reporting.figures.site_charts import draw_rose, month_axis
from oceanwind.reporting.figures.style import (
    BLUE,
    CHART_HEIGHT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE_BLUE,
    SPEED_LABEL,
    WARNING,
    Credit,
    Sheet,
    doubt_label,
    house_style,
    say_why_empty,
    shortened,
)
from oceanwind.reporting.result_data import Options, variables_of
from oceanwind.reporting.summaries.parts import Result
from oceanwind.reporting.summaries.winds import EXTREME_WINDS, design_period

_MOST_BARS = 24


@house_style()
def figure_of(function: str, result: Result, options: Options) -> Figure:
    values = variables_of(function, result, options)
    if function == "calibrate":
        sheet = _calibration(result)
    elif function == "validate":
        sheet = _validation(result)
    elif values is None:
        what = "a dry run" if result.get("dry_run") is True else f"`{function}`"
        raise OceanwindError(
            f"The result of {what} has nothing to plot. Those of an atlas, a place, a comparison, "
            "a calibration and a validation have."
        )
    elif function == "compare":
        sheet = _comparison(values)
    else:
        sheet = _atlas(values) if "lat" in values.dims else _place(values, result)
    # Ticks are made at the first drawing, in the style of that moment.
    sheet.figure.draw_without_rendering()
    # pyplot does not know this figure, so nothing shows it twice. IPython alone would not show it.
    vars(sheet.figure)["_repr_png_"] = partial(_png, sheet.figure)
    return sheet.figure


def _png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=100)
    return stream.getvalue()


def _atlas(atlas: xr.Dataset) -> Sheet:
    maps, hub = AtlasMaps(atlas, Basemap.of(atlas)), hub_height(atlas)
    panels = []
    if maps.has_values("mean_speed"):
        panels.append(maps.panel("mean_speed", f"Mean wind at {hub:g} m", height=hub))
    if name := next(filter(maps.has_values, EXTREME_WINDS), None):
        period = design_period(atlas["return_period"].values.tolist())
        title = f"{period:g}-year wind {EXTREME_WINDS[name]}, at {hub:g} m"
        panels.append(maps.panel(name, title, height=hub, return_period=period))
    return maps.sheet(atlas.attrs["title"], panels or [maps.panel("observation_count", "Count")])


def _comparison(values: xr.Dataset) -> Sheet:
    maps = AtlasMaps(values, Basemap.of(values))
    panels = [
        maps.panel("satellite_mean", "The atlas's mean wind"),
        panel_of(values["difference"], "Atlas minus model", "change"),
    ]
    return maps.sheet(values.attrs["title"], panels)


def _place(values: xr.Dataset, result: Result) -> Sheet:
    place = result.get("station") or (
        f"{words.latitude(result['lat'])} {words.longitude(result['lon'])}, from the satellites"
    )
    sheet = Sheet(f"Winds at {place}", Credit.of(values.attrs), 2 * CHART_HEIGHT)
    _profile(sheet.chart(0, 2, "Mean wind", SPEED_LABEL, "Height (m)"), values, result)
    _levels(sheet.chart(1, 2, "Extreme wind", "Return period (years)", SPEED_LABEL), values, result)
    _months(sheet.chart(2, 2, "Mean wind at 10 m, by month", "Month", SPEED_LABEL), values)
    rose = sheet.chart(3, 2, "", "", "", projection="polar")
    if "sector_frequency" in values:
        draw_rose(rose, values["sector_frequency"].values, float(values["direction_share"]))
    else:
        say_why_empty(rose, "No wind rose:\nit needs the product resource.")
    return sheet


def _has(axes: Axes, values: xr.Dataset, name: str) -> bool:
    """Tell whether there is anything to draw, and write any doubt of it on the chart."""
    flag = values.get(flag_of(name))
    if name not in values or values[name].isnull().all():
        is_made = name in values and flag is not None
        cause = words.meaning_of(values[flag_of(name)]) if is_made else "not among the products"
        say_why_empty(axes, f"No value:\n{cause}.")
        return False
    if flag is not None and is_marked(flag):
        text = doubt_label(words.meaning_of(flag))
        axes.text(0.02, 0.97, text, va="top", color=WARNING, transform=axes.transAxes)
    return True


def _profile(axes: Axes, values: xr.Dataset, result: Result) -> None:
    if not _has(axes, values, "mean_speed"):
        return
    heights = values["height"]
    if "mean_speed_lower" in values:
        limits = values["mean_speed_lower"], values["mean_speed_upper"]
        axes.fill_betweenx(heights, *limits, color=PALE_BLUE, label="Interval")
    axes.plot(values["mean_speed"], heights, "o-", color=BLUE, label="The record")
    if "long_term_mean_speed" in values:
        axes.plot(values["long_term_mean_speed"], heights, "o--", color=ORANGE, label="Long term")
    if answers := result.get("answers"):
        at = answers["mean_speed"], answers["hub_height"]
        axes.plot(*at, "D", color=GREEN, markersize=6, label="The study's answer")
    # On this scale the wind's profile is nearly the straight line that joins two heights.
    axes.set(yscale="log", ylim=(float(heights.min()) / 1.3, float(heights.max()) * 1.6))
    shown = heights.values[:: -(-heights.size // 6)]
    axes.set_yticks(shown, [f"{height:g}" for height in shown])
    axes.minorticks_off()
    axes.legend(loc="lower right")


def _levels(axes: Axes, values: xr.Dataset, result: Result) -> None:
    made = [name for name in EXTREME_WINDS if name in values] or ["design_wind"]
    name = next((n for n in made if n in values and values[n].notnull().any()), made[0])
    if not _has(axes, values, name):
        return
    hub = result["answers"]["hub_height"] if "answers" in result else hub_height(values)
    at_hub, periods = values.sel(height=hub), values["return_period"].values
    if f"{name}_lower" in values:
        lower, upper = at_hub[f"{name}_lower"].values, at_hub[f"{name}_upper"].values
        # A limit that is missing above a known one is unbounded, and runs off the chart.
        top = 1.15 * np.nanmax([upper, at_hub[name]])
        upper = np.where(np.isnan(upper), 2 * top, upper)
        axes.vlines(periods, lower, upper, PALE_BLUE, linewidth=7, label="Interval")
        axes.set_ylim(0.85 * np.nanmin([lower, at_hub[name]]), top)
        axes.legend(loc="lower right")
    axes.plot(periods, at_hub[name], "o-", color=BLUE)
    axes.set(title=f"Extreme wind {EXTREME_WINDS[name]}, at {hub:g} m", xscale="log")
    axes.set_xlim(periods[0] / 1.5, periods[-1] * 1.5)
    axes.set_xticks(periods, [f"{period:g}" for period in periods])
    axes.minorticks_off()


def _months(axes: Axes, values: xr.Dataset) -> None:
    if _has(axes, values, "monthly_mean"):
        axes.plot(values["month"], values["monthly_mean"], "o-", color=BLUE)
        axes.set_ylim(0, 1.2 * float(values["monthly_mean"].max()))
        month_axis(axes)


def _calibration(result: Result) -> Sheet:
    title = f"Held-out matchups with {result['reference']}"
    sheet = Sheet(title, Credit.of_result(result), CHART_HEIGHT + 0.5)
    missions = result["missions"]
    for index, (score, label) in enumerate({"bias": "Bias", "rmse": "RMSE"}.items()):
        bars = {
            stage.capitalize(): [own[stage][score] for own in missions.values()]
            for stage in ("before", "after")
        }
        _bars(sheet.chart(index, 2, label, "", "m/s"), list(missions), bars)
    return sheet


def _validation(result: Result) -> Sheet:
    sheet = Sheet("Satellites against stations", Credit.of_result(result), CHART_HEIGHT + 0.5)
    means, scores = result["tables"]["means"], result["tables"]["matchup_scores"]
    height = min((row["height"] for row in means), default=10)
    rows = [row for row in means if row["height"] == height]
    _bars(
        sheet.chart(0, 2, f"Mean wind at {height:g} m", "", "m/s"),
        [row["station"] for row in rows],
        {
            "Station": [row["station_mean_speed"] for row in rows],
            "Satellites": [row["satellite_mean_speed"] for row in rows],
        },
    )
    _bars(
        sheet.chart(1, 2, "Errors of the matchups", "", "m/s"),
        [row["mission"] for row in scores],
        {"Bias": [row["bias"] for row in scores], "RMSE": [row["rmse"] for row in scores]},
    )
    return sheet


def _bars(axes: Axes, names: Sequence[str], pair: Mapping[str, Sequence[Any]]) -> None:
    if not names:
        say_why_empty(axes, "There are too few matchups.")
        return
    places = np.arange(min(len(names), _MOST_BARS))
    if places.size < len(names):
        axes.set_title(f"{axes.get_title('left')} (the first {places.size} of {len(names)})")
    for (label, values), shift, colour in zip(pair.items(), (-0.2, 0.2), (GREY, BLUE), strict=True):
        heights = np.array(values[: places.size], float)
        axes.bar(places + shift, heights, 0.4, color=colour, label=label)
    axes.axhline(0, color=INK, linewidth=0.7)
    labels = [shortened(name, 14) for name in names[: places.size]]
    axes.set_xticks(places, labels, rotation=0 if places.size < 5 else 90)
    axes.xaxis.grid(False)
    axes.margins(y=0.2)
    axes.legend(ncols=2, loc="upper right")
