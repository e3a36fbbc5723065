"""A study's figures: its area, its climate, and its sources laid over one another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter, StrMethodFormatter

from oceanwind.analysis.products.extremes.recommended import DesignFlag, surface_levels
from oceanwind.evaluation.studies.answers import Answer, Question
from oceanwind.evaluation.studies.profiles import Levels, at_height
from oceanwind.evaluation.studies.reference import Winds
from oceanwind.evaluation.studies.side_by_side import stability_correction, weekly_regressions
from oceanwind.marks import flag_words, is_marked
from oceanwind.reporting.figures.agreement import weekly_sheet
from oceanwind.reporting.figures.atlas_maps import AtlasMaps
from oceanwind.reporting.figures.maps import Basemap, inset_map, map_key
from oceanwind.reporting.figures.site_charts import draw_rose, group_means, month_axis
from oceanwind.reporting.figures.style import (
    BLUE,
    CHART_HEIGHT,
    GREEN,
    HATCHES,
    INK,
    KEY_HEIGHT,
    ORANGE,
    PALE_BLUE,
    SPEED_LABEL,
    Credit,
    Sheet,
    doubt_label,
    doubt_swatch,
    say_why_empty,
    shortened,
)
from oceanwind.reporting.parts import Picture
from oceanwind.reporting.tables.study import SOURCE_NAMES
from oceanwind.science.climate.sectors import SECTOR_CENTRES, sector_of_degrees
from oceanwind.science.extremes.design import TEN_MINUTES, froya
from oceanwind.science.resource.uncertainty import Sample
from oceanwind.science.units import DAY, HOUR, month_serial

_COLOURS = {"satellite": BLUE, "model": ORANGE, "station": GREEN}
_PERIODS = np.geomspace(1, 500, 28)
_MOST_LABELS = 8
_FEWEST_IN_AN_HOUR = 20

Sources = Mapping[str, Levels]


def area_figure(
    whole: Answer, each: Sequence[Answer], hub: float, maps: xr.Dataset, credit: Credit
) -> Picture:
    basemap = Basemap.of(maps)
    panel = AtlasMaps(maps, basemap).panel("mean_speed", "")
    key = map_key([panel])
    sheet = Sheet(
        f"Mean wind and wind rose at {hub:g} m", credit, 3.75 + (KEY_HEIGHT if key else 0)
    )
    axes = inset_map(sheet, basemap, panel, 0.75, 0.1, (5.0, 2.9))
    sheet.key(key)
    halo = [withStroke(linewidth=2.6, foreground="white")]
    for own in each:
        # Longitudes run on past 180 on the map and in the area, but perhaps from other starts.
        turn = 360 * round((np.mean(basemap.box[::2]) - own.area.bounds[0]) / 360)
        for ring in own.area.rings():
            axes.plot(ring[:, 0] + turn, ring[:, 1], color=INK, lw=1.2, path_effects=halo, zorder=5)
        if 1 < len(each) <= _MOST_LABELS:
            point = own.area.shape.representative_point()
            name = shortened(own.area.name, 18)
            axes.text(point.x + turn, point.y, name, ha="center", path_effects=halo, zorder=6)
    best = whole.evidence[0]
    sector, weights = sector_of_degrees(best.winds.direction), best.sample.weights
    share = np.bincount(sector[sector >= 0], weights[sector >= 0], SECTOR_CENTRES.size)
    rose = sheet.axes(6.6, 0.3, 2.8, 2.8, projection="polar")
    draw_rose(rose, share / (share.sum() or np.nan), share.sum())
    return sheet.picture(
        "study-area",
        "The map is the satellites' alone, and a cell's mean is noisier than the area's.",
    )


def climate_figure(whole: Answer, asked: Question, sources: Sources, credit: Credit) -> Picture:
    hub, profile = asked.hub, asked.recipe.profile
    sheet = Sheet(f"The wind at {hub:g} m", credit, 2 * CHART_HEIGHT)
    at_hub = {name: at_height(levels, hub, profile) for name, levels in sources.items()}
    charts = [
        sheet.chart(0, 3, "Distribution", SPEED_LABEL, "Share per m/s"),
        sheet.chart(1, 3, "Seasons", "Month", SPEED_LABEL),
        sheet.chart(2, 3, "Years", "Year", SPEED_LABEL),
        sheet.chart(3, 3, "Mean profile", SPEED_LABEL, "Height (m)"),
        sheet.chart(4, 3, "Through the day", "Local solar time (h)", SPEED_LABEL),
    ]
    heights = np.geomspace(10, max(1.3 * hub, 200), 10)
    for name, winds in at_hub.items():
        style: dict[str, Any] = {"color": _COLOURS[name], "label": SOURCE_NAMES[name]}
        _draw_climate(charts, winds, whole.series.lon, style)
        means = [at_height(sources[name], height, profile).speed.mean() for height in heights]
        charts[3].plot(means, heights, **style)
        own = [height for height in sources[name] if height <= heights[-1]]
        charts[3].plot([sources[name][h].speed.mean() for h in own], own, "o", color=_COLOURS[name])
        if name == "satellite" and asked.reference:
            added = stability_correction(sources[name], asked.reference, heights, asked.recipe)
            if added is not None:
                charts[3].plot(means + added, heights, "--", color=BLUE, label="With stability")
    charts[0].set(xlim=(0, None), ylim=(0, None))
    charts[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    month_axis(charts[1])
    charts[2].xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    charts[4].set(xlim=(0, 24), xticks=range(0, 25, 6))
    top = 1.6 * max(winds.speed.mean() for winds in at_hub.values())
    for axes in (charts[1], charts[2], charts[4]):
        axes.set_ylim(0, max(top, axes.get_ylim()[1]))
    if not any(np.size(line.get_xdata()) for line in charts[2].lines):
        say_why_empty(charts[2], "No year was observed\nin every month.")
    charts[3].set_ylim(bottom=0)
    charts[3].legend(loc="upper left")
    _draw_levels(
        sheet.chart(
            5, 3, "Design wind, 10 minutes", "Return period (years)", SPEED_LABEL, xscale="log"
        ),
        whole,
        asked,
    )
    return sheet.picture(
        "study-climate",
        "Each source over its own years, before any correction. Dots on the profile mark the "
        f"heights that it has. The band is the {100 * asked.recipe.confidence:g}% interval.",
    )


def _draw_climate(charts: Sequence[Axes], winds: Winds, lon: float, style: dict[str, Any]) -> None:
    counts = np.bincount(winds.speed.astype(int)) / winds.speed.size
    charts[0].stairs(counts, np.arange(counts.size + 1), linewidth=1.3, **style)
    month = month_serial(winds.time.astype(np.int32)) % 12
    charts[1].plot(range(1, 13), group_means(month, winds.speed, 12), "o-", **style)
    annual = Sample.of(winds.time, winds.speed).annual
    charts[2].plot(list(annual), list(annual.values()), "o", **style)
    hour = ((winds.time + lon / 360 * DAY) // HOUR % 24).astype(int)
    days = np.bincount(np.unique(winds.time // DAY * 24 + hour) % 24, minlength=24)
    means = np.where(days >= _FEWEST_IN_AN_HOUR, group_means(hour, winds.speed, 24), np.nan)
    charts[4].plot(np.arange(24) + 0.5, means, "o", **style)


def _draw_levels(axes: Axes, whole: Answer, asked: Question) -> None:
    surface = surface_levels(whole.series.cells(), asked.recipe, _PERIODS)
    level, lower, upper = froya(surface.levels[0, 0], asked.hub, TEN_MINUTES)
    if np.isnan(level).all():
        say_why_empty(axes, "Too few years or storms\nfor a design wind.")
        return
    axes.fill_between(_PERIODS, lower, upper, color=PALE_BLUE, linewidth=0)
    if is_marked(flag := surface.flag.item()):
        for style in HATCHES:
            axes.fill_between(_PERIODS, lower, upper, **style)
        reason = doubt_label(flag_words(DesignFlag(flag).name.lower()))
        axes.legend([doubt_swatch()], [reason.replace(" (", "\n(")], loc="upper left")
    axes.plot(_PERIODS, level, color=BLUE)
    axes.set(xlim=_PERIODS[[0, -1]], xticks=[1, 10, 50, 500])
    axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_locator=NullLocator())


def weekly_figure(sources: Sources, asked: Question, credit: Credit) -> Picture | None:
    """Return figure 5 of Hasager et al. 2016, if any two sources share enough weeks."""
    _, points = weekly_regressions(sources, asked.hub, asked.recipe)
    if not points:
        return None
    sheet = weekly_sheet(points, SOURCE_NAMES, credit)
    return sheet.picture("study-weekly", "Each dot is a week that both sources observed.")
