"""One site's extreme winds, and the checks by which to judge them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from oceanwind.analysis.sites.fit_checks import Band, FitChecks
from oceanwind.marks import is_marked
from oceanwind.reporting import words
from oceanwind.reporting.figures.fit_checks import fit_sheet, in_view
from oceanwind.reporting.figures.style import (
    BLUE,
    HATCHES,
    PALE_BLUE,
    SPEED_LABEL,
    Credit,
    doubt_swatch,
    say_why_empty,
)
from oceanwind.reporting.parts import PageTable, Picture


@dataclass(frozen=True)
class SiteStorms:
    """All speeds are at 10 m."""

    checks: FitChecks | None
    largest: Sequence[Mapping[str, Any]]
    by_direction: Mapping[str, Any] | None
    """These two are as `site` returns them."""


def storm_items(
    place: str, values: xr.Dataset, storms: SiteStorms, confidence: float, credit: Credit
) -> Iterator[Picture | PageTable]:
    """Yield the charts of the fit, if there is one, and the table of the largest storms."""
    if storms.checks and values["gpd_scale"].notnull():
        sheet = fit_sheet(f"Extreme winds at {place}", credit, storms.checks, values, confidence)
        title = f"Its {storms.checks.period:g}-year wind by direction"
        _directions(sheet.chart(5, 3, title, "Wind from", SPEED_LABEL), storms.by_direction or {})
        yield sheet.picture("site-extremes", _caption(values))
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
        header = ["Time (UTC)", "Peak at 10 m (m/s)", "From (°)", "Mission"]
        hint = "One false peak can decide a return level, so check the first against known storms."
        yield PageTable("The largest storms", header, rows, hint)


def _caption(values: xr.Dataset) -> str:
    threshold, scale, shape = (float(values[f"gpd_{n}"]) for n in ("threshold", "scale", "shape"))
    return (
        "The design wind allows for the peaks that satellites miss. The other charts are of the "
        "storms as they were observed, at 10 m. "
        f"{int(values['peak_count']):,} storms exceeded {threshold:.1f} m/s in "
        f"{float(values['record_years']):.1f} years. The fit has scale {scale:.2f} m/s and shape "
        f"{words.number(shape, 3)}. In a sound "
        "fit the peaks lie near the straight line, and the level changes little with the "
        "threshold. Directions with too few storms have no level."
    )


def _directions(axes: Axes, sectors: Mapping[str, Any]) -> None:
    rows = [
        [float(centre), *(next(iter(own[key].values())) for key in ("level", "lower", "upper"))]
        for centre, own in sectors.items()
    ]
    levels = Band(*np.array(rows, dtype=float).reshape(-1, 4).T)
    if np.isnan(levels.estimate).all():
        lacking = "Too few of the strong winds\nhave a direction."
        say_why_empty(axes, "No direction has enough\nstorms for a fit." if sectors else lacking)
        return
    centres, level, lower, upper = in_view(axes, levels)
    axes.bar(centres, upper - lower, 16, lower, color=PALE_BLUE)
    doubted = np.array([is_marked(own["fit_flag"]) for own in sectors.values()]) & np.isfinite(
        level
    )
    if doubted.any():
        for style in HATCHES:
            axes.bar(centres[doubted], (upper - lower)[doubted], 16, lower[doubted], **style)
        axes.legend([doubt_swatch()], ["Doubtful"], loc="best")
    axes.plot(centres, level, "o", color=BLUE)
    axes.set_xlim(-15, 345)
    axes.set_xticks(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
