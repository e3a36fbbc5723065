"""One site's tables and charts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from oceanwind.reporting import words
from oceanwind.reporting.figures.atlas_maps import hub_height
from oceanwind.reporting.figures.site_charts import doubt_of, draw_rose, month_axis, months_by_year
from oceanwind.reporting.figures.style import (
    BLUE,
    CHART_HEIGHT,
    HATCHES,
    INK,
    KEY_HEIGHT,
    MUTED,
    ORANGE,
    PALE_BLUE,
    SMALL,
    SPEED_LABEL,
    Credit,
    Sheet,
    doubt_label,
    doubt_swatch,
    say_why_empty,
)
from oceanwind.reporting.page.site_extremes import SiteStorms, storm_items
from oceanwind.reporting.parts import PageTable, Picture, Section
from oceanwind.science.units import Floats, Integers


@dataclass(frozen=True)
class Site:
    """What is known of one place."""

    title: str
    text: str
    values: xr.Dataset
    """The atlas's variables, without `lat` and `lon`."""
    shares: Floats
    """The share of the winds at hub height in each 1 m/s bin."""
    storms: SiteStorms
    profile: tuple[Floats, Floats]
    """Heights, and the mean speed at each."""
    months: tuple[Integers, Floats]
    """Years, and the mean speed at hub height by year and calendar month."""
    power: str
    """The name of the power density to show."""
    confidence: float
    significance: float
    notices: Sequence[str]


def site_section(site: Site, credit: Credit) -> Section:
    items: list[Picture | PageTable] = [*_tables(site)]
    items.append(_climate(site, credit))
    items += storm_items(site.title, site.values, site.storms, site.confidence, credit)
    items.append(_trends(site, credit))
    if site.months[0].size > 1:
        title = f"Each month against the year at {site.title}, at {hub_height(site.values):g} m"
        items.append(months_by_year(title, credit, *site.months))
    return Section("site", f"Site at {site.title}", site.text, items, site.notices)


def _tables(site: Site) -> Iterator[PageTable]:
    values = site.values

    def cell(name: str, **where: Any) -> str:
        own = values.sel(where)
        if "flag_meanings" in own[name].attrs:
            return words.meaning_of(own[name])
        decimals = words.decimals_of(own[name])
        text = words.number(own[name], decimals)
        if f"{name}_lower" not in own or own[f"{name}_lower"].isnull():
            return text
        low, high = (words.number(own[f"{name}_{end}"], decimals) for end in ("lower", "upper"))
        return f"{text} ({low} to {high})"

    def row(name: str, title: str, **where: Any) -> list[str]:
        units = words.units_of(values[name])
        label = f"{title} ({units})" if units else title
        if doubt := doubt_of(values, name):
            label += f": {doubt.replace('doubtful ', 'doubtful, ')}"
        return [label, *(cell(name, height=height, **where) for height in heights)]

    heights = values["height"].values
    plain = ("mean_speed", site.power, "weibull_scale", "weibull_shape")
    rows = [row(name, words.title_of(values[name])) for name in plain]
    for turbine in values["turbine"].values:
        rows.append(row("capacity_factor", f"Gross capacity factor, {turbine}", turbine=turbine))
    for period in values["return_period"].values:
        for name, what in (("design_wind", "design wind, 10-minute mean"), ("design_gust", "gust")):
            rows.append(row(name, f"{period:g}-year {what}", return_period=period))
    rows.append(row("turbine_class", words.TITLES["turbine_class"]))
    for name, where in (
        ("return_level", "in the cell"),
        ("return_level_point", "at a point"),
        ("return_level_point_mixed", "at a point, with cyclones fitted apart"),
    ):
        for period in values["return_period"].values if f"{name}_at_height" in values else ():
            title = f"{period:g}-year wind {where}"
            rows.append(row(f"{name}_at_height", title, return_period=period))
    header = ["", *(words.label_of("height", height) for height in heights)]
    caption = f"In brackets: {site.confidence * 100:g}% intervals, without instrument errors."
    yield PageTable("The site in numbers", header, rows, caption)


def _climate(site: Site, credit: Credit) -> Picture:
    values, hub = site.values, hub_height(site.values)
    at_hub = values.sel(height=hub)
    doubt = doubt_of(values, "mean_speed")
    height = 2 * CHART_HEIGHT + (KEY_HEIGHT if doubt else 0)
    sheet = Sheet(f"Wind climate at {site.title}", credit, height)
    axes = sheet.chart(0, 3, f"Speeds at {hub:g} m", SPEED_LABEL, "Share per m/s")
    _histogram(axes, site, at_hub)
    if doubt:
        for style in HATCHES:
            axes.stairs(site.shares, fill=True, **style)
        sheet.key({f"{doubt_label(doubt)}, as is every chart here": doubt_swatch()})
    axes = sheet.chart(1, 3, "", "", "", projection="polar")
    draw_rose(axes, values["sector_frequency"].values, float(values["direction_share"]))

    axes = sheet.chart(2, 3, "Mean profile, neutral", SPEED_LABEL, "Height (m)")
    axes.plot(site.profile[1], site.profile[0], color=BLUE)
    axes.plot(values["mean_speed"], values["height"], "o", color=BLUE)
    axes.set_ylim(bottom=0)

    axes = sheet.chart(2, 2, "Through the year, at 10 m", "Month", SPEED_LABEL)
    _percentiles(axes, values["monthly_percentile"])
    axes.plot(values["month"], values["monthly_mean"], "o-", color=BLUE, label="Mean")
    month_axis(axes)
    axes.set(xlim=(0.5, 13.1), ylim=(0, None))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)

    axes = sheet.chart(3, 2, f"Through the day, at {hub:g} m", "Local solar time (h)", SPEED_LABEL)
    count = values["diurnal_count"].values
    axes.axhline(float(at_hub["mean_speed"]), color=MUTED, linewidth=0.8, linestyle="--")
    size = 6 + 70 * count / max(count.max(), 1)
    axes.scatter(values["hour"] + 0.5, at_hub["diurnal_mean"], size, BLUE, linewidths=0)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3))
    # A tight axis would make a cycle out of noise.
    mean = float(at_hub["mean_speed"])
    axes.update_datalim([(0, 0.85 * mean), (0, 1.15 * mean)])
    axes.autoscale_view(scalex=False)
    return sheet.picture(
        "site-climate",
        "The rose shows where the wind comes from. Pale lines through the year are percentiles. "
        "Satellites pass at few hours of the day: larger dots hold more observations, and "
        "different hours may come from different missions and years.",
    )


def _percentiles(axes: Axes, monthly: xr.DataArray) -> None:
    """Draw each percentile through the year, and name it if the one below leaves room."""
    room, named = 0.055 * float(monthly.max()), -np.inf
    for percentile in np.sort(monthly["percentile"].values):
        line = monthly.sel(percentile=percentile).dropna("month")
        axes.plot(line["month"], line, ".-", color=PALE_BLUE)
        if line.size and float(line[-1]) >= named + room:
            named, label = float(line[-1]), words.label_of("percentile", percentile)
            month = float(line["month"][-1]) + 0.2
            axes.text(month, named, label, size=SMALL, va="center", color=MUTED)


def _histogram(axes: Axes, site: Site, at_hub: xr.Dataset) -> None:
    axes.bar(np.arange(site.shares.size) + 0.5, site.shares, 0.92, color=PALE_BLUE)
    scale, shape = float(at_hub["weibull_scale"]), float(at_hub["weibull_shape"])
    if np.isfinite(scale + shape):
        speed = np.linspace(0.05, site.shares.size, 200)
        label = f"Weibull\nA = {scale:.2f} m/s\nk = {shape:.2f}"
        power = (speed[1:] / scale) ** shape
        axes.plot(speed[1:], shape / speed[1:] * power * np.exp(-power), color=BLUE, label=label)
        axes.legend(loc="upper right", handlelength=0, labelcolor=BLUE, borderpad=0)
    axes.set_xlim(0, site.shares.size)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _trends(site: Site, credit: Credit) -> Picture:
    hub = hub_height(site.values)
    values = site.values.sel(height=hub)
    sheet = Sheet(f"Trends at {site.title}, at {hub:g} m", credit, CHART_HEIGHT + KEY_HEIGHT)
    yearly = sheet.chart(0, 2, "Year by year", "Year", SPEED_LABEL)
    monthly = sheet.chart(1, 2, "Trend in each calendar month", "Month", "m/s per decade")
    doubt = doubt_of(values, "trend_mean")
    monthly.axhline(0, color=INK, linewidth=0.6)
    for name, label, colour, shift in (
        ("p95", "95th percentile", ORANGE, 0.2),
        ("mean", "Mean", BLUE, -0.2),
    ):
        annual = values[f"annual_{name}"].dropna("year")
        year, trend = annual["year"].values, float(values[f"trend_{name}"])
        text = label
        if np.isfinite(trend):
            line = float(annual.mean()) + trend / 10 * (year - year.mean())
            yearly.plot(year, line, "--", color=colour, linewidth=1)
            error, p = (float(values[f"trend_{name}_{end}"]) for end in ("error", "p_value"))
            chance = f"p = {p:.3f}" if p >= 0.001 else "p < 0.001"
            text += f": {words.number(trend, signed=True)} ± {error:.2f} per decade, {chance}"
        yearly.plot(year, annual, "o", color=colour, label=text)
        clear = values[f"monthly_trend_{name}_p_value"].values < site.significance
        monthly.bar(
            values["month"] + shift, values[f"monthly_trend_{name}"], 0.34, edgecolor=colour,
            color=np.where(clear, colour, "white"), linewidth=0.8,
        )  # fmt: skip
        for style in HATCHES if doubt else ():
            monthly.bar(values["month"] + shift, values[f"monthly_trend_{name}"], 0.34, **style)
    month_axis(monthly)
    if values["annual_mean"].notnull().any():
        yearly.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        yearly.set_ylim(0, 1.12 * float(values["annual_p95"].max()))
        yearly.legend(loc="lower left")
    else:
        say_why_empty(yearly, "No year was observed in every month.")
    if values["monthly_trend_mean"].isnull().all():
        say_why_empty(monthly, "The record is too short for trends.")
    else:
        key: dict[str, Any] = {
            f"Significant at {site.significance * 100:g}%": Patch(color=BLUE),
            "Not significant": Patch(facecolor="white", edgecolor=BLUE, linewidth=0.8),
        }
        sheet.key(key | ({doubt_label(doubt): doubt_swatch()} if doubt else {}))
    return sheet.picture(
        "site-trends",
        "Only years with enough observations in every month are shown, and ± is the standard "
        "error. Each month's trend is tested alone.",
    )
