"""One site's extreme winds, and the checks by which to judge them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from oceanwind.reporting import words
from oceanwind.reporting.figures.style import (
    BLUE,
    CHART_HEIGHT,
    MUTED,
    ORANGE,
    PALE_BLUE,
    Credit,
    Sheet,
    say_why_empty,
)
from oceanwind.reporting.parts import PageTable, Picture
from oceanwind.science.extremes.tails import growth
from oceanwind.science.units import Floats

_SPEED = "Wind speed (m/s)"


@dataclass(frozen=True)
class SiteStorms:
    """All speeds are at 10 m."""

    peaks: Floats
    by_threshold: Floats
    """Rows of thresholds, and of the first return period's level with its lower and upper limit."""
    largest: Sequence[Mapping[str, Any]]
    by_direction: Mapping[str, Any] | None
    """These two are as `site` returns them."""


def storm_items(
    place: str, values: xr.Dataset, storms: SiteStorms, confidence: float, credit: Credit
) -> Iterator[Picture | PageTable]:
    """Yield the charts of the fit, if there is one, and the table of the largest storms."""
    if values["gpd_scale"].notnull():
        yield _charts(place, values, storms, f"{confidence * 100:g}%", credit)
    rows = [
        [
            storm["time"][:16].replace("T", " "),
            words.number(storm["speed"], 1),
            words.number(storm["direction"], 0),
            storm["mission"],
        ]
        for storm in storms.largest
    ]
    if rows:
        yield PageTable(
            "The largest storms", ["Time (UTC)", "Peak at 10 m (m/s)", "From (°)", "Mission"], rows,
            "One false peak can decide a return level, so check the first against known storms.",
        )  # fmt: skip


def _charts(
    place: str, values: xr.Dataset, storms: SiteStorms, confidence: str, credit: Credit
) -> Picture:
    sheet = Sheet(f"Extreme winds at {place}, at 10 m", credit, 2 * CHART_HEIGHT)
    threshold, scale, shape = (float(values[f"gpd_{n}"]) for n in ("threshold", "scale", "shape"))
    peaks = np.sort(storms.peaks)[::-1]
    per_year = peaks.size / float(values["record_years"])
    exceeded = np.arange(1, peaks.size + 1) / (peaks.size + 1)
    period = values["return_period"].values[0]

    axes = sheet.chart(0, 2, "Return levels", "Return period (years)", _SPEED)
    years = np.geomspace(1 / per_year, 2 * max(values["return_period"].values.max(), 50), 200)
    axes.plot(1 / (exceeded * per_year), peaks, ".", color=MUTED, label="Storm peaks")
    axes.plot(years, threshold + scale * growth(shape, years * per_year), color=BLUE, label="Fit")
    _levels(axes, values)
    axes.set(xscale="log", xlim=(years[0], years[-1]))
    ticks = [tick for tick in (0.1, 1, 10, 100, 1000, 10000) if years[0] <= tick <= years[-1]]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())

    axes = sheet.chart(1, 2, "Storm peaks against the fit", "Fitted (m/s)", "Observed (m/s)")
    axes.axline((threshold, threshold), slope=1, color=BLUE, linewidth=1)
    axes.plot(threshold + scale * growth(shape, 1 / exceeded), peaks, ".", color=MUTED)

    axes = sheet.chart(2, 2, f"{period:g}-year wind by threshold", "Threshold (m/s)", _SPEED)
    thresholds, level, lower, upper = _fitted_into(axes, storms.by_threshold)
    axes.fill_between(thresholds, lower, upper, color=PALE_BLUE, alpha=0.6, linewidth=0)
    axes.plot(thresholds, level, ".-", color=BLUE)
    axes.axvline(threshold, color=ORANGE, linewidth=1, label="Chosen")
    axes.legend(loc="upper left")

    axes = sheet.chart(3, 2, f"{period:g}-year wind by direction", "Wind from", _SPEED)
    _directions(axes, storms.by_direction or {})
    return sheet.picture(
        "site-extremes",
        f"{peaks.size:,} storms exceeded {threshold:.1f} m/s in "
        f"{float(values['record_years']):.1f} years. The fit has scale {scale:.2f} m/s and shape "
        f"{words.number(shape, 3)}. Bars and bands are {confidence} intervals. In a sound fit the "
        "peaks lie near the straight line, and the level changes little with the threshold. "
        "Directions with too few storms have no level.",
    )


def _levels(axes: Axes, values: xr.Dataset) -> None:
    for name, colour, label, shift in (
        ("return_level", BLUE, "In the cell", 1.0),
        ("return_level_point", ORANGE, "At a point, corrected", 1.12),
    ):
        if name in values and values[name].notnull().any():
            periods = values["return_period"] * shift
            upper = np.minimum(values[f"{name}_upper"], 1000)
            axes.vlines(periods, values[f"{name}_lower"], upper, colour, linewidth=1)
            axes.plot(periods, values[name], "o", color=colour, label=label)
    axes.autoscale_view()
    highest = max(np.nanmax(line.get_ydata()) for line in axes.lines)
    axes.set_ylim(0.95 * float(values["gpd_threshold"]), min(axes.get_ylim()[1], 1.6 * highest))
    axes.legend(loc="upper left")


def _fitted_into(axes: Axes, rows: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Scale the chart to levels and their limits. An unbounded limit runs off its top."""
    x, level, lower, upper = rows
    top = min(1.05 * np.nanmax(upper), 1.6 * np.nanmax(level))
    axes.set_ylim(0.9 * np.nanmin(lower), top)
    return x, level, lower, np.minimum(upper, 10 * top)


def _directions(axes: Axes, sectors: Mapping[str, Any]) -> None:
    rows = [
        [float(centre), *(next(iter(own[key].values())) for key in ("level", "lower", "upper"))]
        for centre, own in sectors.items()
    ]
    columns = np.array(rows, dtype=float).reshape(-1, 4).T
    if np.isnan(columns[1]).all():
        lacking = "Too few of the strong winds have a direction."
        say_why_empty(axes, "No direction has enough storms for a fit." if sectors else lacking)
        return
    centres, level, lower, upper = _fitted_into(axes, columns)
    axes.vlines(centres, lower, upper, BLUE, linewidth=1)
    axes.plot(centres, level, "o", color=BLUE)
    axes.set_xlim(-15, 345)
    axes.set_xticks(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
