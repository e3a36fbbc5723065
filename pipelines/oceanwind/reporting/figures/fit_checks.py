"""One place's design wind and the checks of its storms' fit, for `--plot` and for the report."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator, StrMethodFormatter

from oceanwind.analysis.sites.fit_checks import Band, FitChecks
from oceanwind.reporting import words
from oceanwind.reporting.figures.atlas_maps import hub_height
from oceanwind.reporting.figures.site_charts import doubt_of
from oceanwind.reporting.figures.style import (
    BLUE,
    CHART_HEIGHT,
    HATCHES,
    INK,
    KEY_HEIGHT,
    MUTED,
    ORANGE,
    PALE_BLUE,
    SPEED_LABEL,
    Credit,
    Sheet,
    doubt_label,
    doubt_swatch,
    house_style,
    say_why_empty,
    shortened,
)


def draw_fit_checks(
    title: str,
    credit: Credit,
    checks: FitChecks,
    values: xr.Dataset,
    largest: Sequence[Mapping[str, Any]],
    confidence: float,
    file_format: str,
) -> bytes:
    """Return a picture of the `fit_sheet`, with a list of the largest storms."""
    names = [storm["mission"].partition("/")[0] for storm in largest]
    lines = [
        f"{storm['speed']:.1f} m/s   {storm['time'][:10]}   {shortened(name, 14)}"
        for storm, name in zip(largest[:10], names, strict=False)
    ]
    with house_style():
        sheet = fit_sheet(title, credit, checks, values, confidence)
        axes = sheet.chart(5, 3, "The largest storms, at 10 m", "", "")
        axes.set_axis_off()
        axes.text(0, 0.97, "\n".join(lines), va="top", size=8, linespacing=1.7)
        return sheet.saved(file_format)


def fit_sheet(
    title: str, credit: Credit, checks: FitChecks, values: xr.Dataset, confidence: float
) -> Sheet:
    """Return a sheet of five charts with room for a sixth. `values` are the place's variables."""
    sheet = Sheet(title, credit, 2 * CHART_HEIGHT + KEY_HEIGHT)
    key: dict[str, Any] = {f"{100 * confidence:g}% interval": Patch(color=PALE_BLUE)}
    doubts = []
    axes = sheet.chart(0, 3, "Design wind, 10-minute mean", "", SPEED_LABEL)
    if "design_wind" not in values:
        say_why_empty(axes, "Not computed: add design\nto --products.")
    elif values["design_wind"].isnull().all():
        say_why_empty(axes, f"No design wind:\n{words.meaning_of(values['design_flag'])}.")
    else:
        _design(axes, values)
        doubts.append(doubt_of(values, "design_wind"))

    heading = "Fit to the observed storms, at 10 m"
    curve = sheet.chart(1, 3, heading, "Return period (years)", SPEED_LABEL, xscale="log")
    levels = in_view(curve, checks.level_by_period)
    top = max(curve.get_ylim()[1], 1.05 * checks.peaks[-1])
    curve.set(xlim=(levels.x[0], levels.x[-1]), ylim=(0.95 * checks.threshold, top))
    curve.plot(checks.peak_periods, checks.peaks, ".", color=MUTED, label="Storm peaks")
    _band(curve, levels, label="Fit, not for design")
    doubts.append(doubt_of(values, "return_level"))
    for style in HATCHES if doubts[-1] else ():
        curve.fill_between(levels.x, levels.lower, levels.upper, **style)
    curve.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_locator=NullLocator())
    curve.legend(loc="upper left")

    axes = sheet.chart(2, 3, "Storm peaks against the fit", "Fitted (m/s)", "Observed (m/s)")
    _band(axes, checks.fitted_peaks, linewidth=1)
    axes.plot(checks.fitted_peaks.x, checks.peaks, ".", color=MUTED)

    heading = f"The fit's {checks.period:g}-year wind"
    axes = sheet.chart(3, 3, heading, "Threshold (m/s)", SPEED_LABEL)
    if np.isnan(checks.level_by_threshold.estimate).all():
        say_why_empty(axes, "Storms are rarer than this return period.")
    else:
        _by_threshold(axes, in_view(axes, checks.level_by_threshold), checks.threshold)
    axes = sheet.chart(4, 3, "The fit's shape", "Threshold (m/s)", "Shape")
    _by_threshold(axes, checks.shape_by_threshold, checks.threshold)
    if any(doubts):
        key[doubt_label("; ".join(dict.fromkeys(filter(None, doubts))))] = doubt_swatch()
    sheet.key(key | {"Chosen threshold": axes.lines[-1]})
    return sheet


def _design(axes: Axes, values: xr.Dataset) -> None:
    """Draw the levels at hub height with their intervals."""
    hub = hub_height(values)
    at_hub = values.sel(height=hub).isel(return_period=slice(5))
    places = np.arange(at_hub.sizes["return_period"], dtype=float)
    columns = (at_hub[f"design_wind{end}"].values for end in ("", "_lower", "_upper"))
    _, level, lower, upper = in_view(axes, Band(places, *columns))
    axes.bar(places, upper - lower, 0.2, lower, color=PALE_BLUE)
    axes.plot(places, level, "o", color=BLUE, markersize=6, markeredgecolor="white")
    for place, speed in zip(places, level, strict=True):
        if np.isfinite(speed):
            axes.text(place + 0.14, speed, f"{speed:.1f}", va="center", weight="bold", color=INK)
    axes.set_xticks(places, [f"{period:g}" for period in at_hub["return_period"].values])
    axes.set(
        title=f"Design wind at {hub:g} m, 10 minutes",
        xlabel="Return period (years)",
        xlim=(-0.5, places.size - 0.2),
    )
    for style in HATCHES if doubt_of(values, "design_wind") else ():
        axes.bar(places, upper - lower, 0.2, lower, **style)


def in_view(axes: Axes, levels: Band) -> Band:
    """Scale a chart to some levels and their limits. An unbounded limit runs off its top."""
    top = min(1.05 * np.nanmax(levels.upper), 1.6 * np.nanmax(levels.estimate))
    axes.set_ylim(0.9 * np.nanmin(levels.lower), top)
    return levels._replace(upper=np.minimum(levels.upper, 10 * top))


def _band(axes: Axes, band: Band, **style: Any) -> None:
    axes.fill_between(band.x, band.lower, band.upper, color=PALE_BLUE, linewidth=0)
    axes.plot(band.x, band.estimate, color=BLUE, **style)


def _by_threshold(axes: Axes, band: Band, chosen: float) -> None:
    _band(axes, band, marker=".")
    axes.axvline(chosen, color=ORANGE, linewidth=1)
