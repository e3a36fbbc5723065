"""The charts of one place's peaks-over-threshold fit, for `--plot` and for the report."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, StrMethodFormatter

from oceanwind.analysis.sites.fit_checks import Band, FitChecks
from oceanwind.reporting.figures.style import (
    BLUE,
    CHART_HEIGHT,
    MUTED,
    ORANGE,
    PALE_BLUE,
    SPEED_LABEL,
    Credit,
    Sheet,
    house_style,
    say_why_empty,
)


def draw_fit_checks(
    title: str,
    checks: FitChecks,
    largest: Sequence[Mapping[str, Any]],
    confidence: float,
    file_format: str,
) -> bytes:
    """Return a picture of the `fit_sheet`, with the largest storms and the shape by threshold."""
    note = Credit(f"Winds at 10 m. Bands are {100 * confidence:.3g}% intervals.", synthetic=False)
    lines = [f"{s['speed']:.1f} m/s  {s['time'][:10]}  {s['mission'][:30]}" for s in largest[:5]]
    with house_style():
        sheet, curve = fit_sheet(title, note, checks)
        text = "\n".join(["Largest storms", *lines])
        # As a legend, it goes where the curve leaves room.
        curve.legend([], [], title=text, title_fontsize=7, loc="best")
        axes = sheet.chart(3, 2, "Shape by threshold", "Threshold (m/s)", "Shape")
        _by_threshold(axes, checks.shape_by_threshold, checks.threshold)
        return sheet.saved(file_format)


def fit_sheet(title: str, credit: Credit, checks: FitChecks) -> tuple[Sheet, Axes]:
    """Return a sheet of three charts with room for a fourth, and the chart of return levels."""
    sheet = Sheet(title, credit, 2 * CHART_HEIGHT)
    curve = sheet.chart(0, 2, "Return levels", "Return period (years)", SPEED_LABEL, xscale="log")
    levels = in_view(curve, checks.level_by_period)
    top = max(curve.get_ylim()[1], 1.05 * checks.peaks[-1])
    curve.set(xlim=(levels.x[0], levels.x[-1]), ylim=(0.95 * checks.threshold, top))
    curve.plot(checks.peak_periods, checks.peaks, ".", color=MUTED, label="Storm peaks")
    _band(curve, levels, label="Fit")
    curve.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_locator=NullLocator())
    curve.legend(loc="upper left")

    axes = sheet.chart(1, 2, "Storm peaks against the fit", "Fitted (m/s)", "Observed (m/s)")
    _band(axes, checks.fitted_peaks, linewidth=1)
    axes.plot(checks.fitted_peaks.x, checks.peaks, ".", color=MUTED)

    heading = f"{checks.period:g}-year wind by threshold"
    axes = sheet.chart(2, 2, heading, "Threshold (m/s)", SPEED_LABEL)
    if np.isnan(checks.level_by_threshold.estimate).all():
        say_why_empty(axes, "Storms are rarer than this return period.")
    else:
        _by_threshold(axes, in_view(axes, checks.level_by_threshold), checks.threshold)
    return sheet, curve


def in_view(axes: Axes, levels: Band) -> Band:
    """Scale a chart to some levels and their limits. An unbounded limit runs off its top."""
    top = min(1.05 * np.nanmax(levels.upper), 1.6 * np.nanmax(levels.estimate))
    axes.set_ylim(0.9 * np.nanmin(levels.lower), top)
    return levels._replace(upper=np.minimum(levels.upper, 10 * top))


def _band(axes: Axes, band: Band, **style: Any) -> None:
    axes.fill_between(band.x, band.lower, band.upper, color=PALE_BLUE, alpha=0.6, linewidth=0)
    axes.plot(band.x, band.estimate, color=BLUE, **style)


def _by_threshold(axes: Axes, band: Band, chosen: float) -> None:
    _band(axes, band, marker=".")
    axes.axvline(chosen, color=ORANGE, linewidth=1, label="Chosen")
    axes.legend(loc="upper left")
