"""Charts of one place's wind that the report and a study share."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from oceanwind.marks import flag_of, is_marked
from oceanwind.reporting import words
from oceanwind.reporting.figures.style import BLUE, KEY_HEIGHT, MUTED, Credit, Sheet, say_why_empty
from oceanwind.reporting.parts import Picture
from oceanwind.science.climate.sectors import SECTOR_CENTRES
from oceanwind.science.units import DAY, FIRST_YEAR, Floats, Integers, month_serial

_FEWEST_DAYS, _FEWEST_YEARS = 3, 5


def month_axis(axes: Axes) -> None:
    axes.set_xticks(range(1, 13), [month[0] for month in words.MONTHS])
    axes.set_xlim(0.5, 12.5)


def draw_rose(axes: Any, share: Floats, directed: float) -> None:
    """Draw each sector's share on polar axes. `directed` is the share of winds with a direction."""
    if np.isnan(share).all():
        say_why_empty(axes, "No wind rose:\nthese observations\nhave no directions.")
        return
    axes.set(theta_zero_location="N", theta_direction=-1)
    axes.bar(np.radians(SECTOR_CENTRES), share, 1.8 * np.pi / share.size, color=BLUE, alpha=0.85)
    axes.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"))
    axes.tick_params(axis="x", pad=-1)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    # The rings' labels go in the emptiest quarter, clear of the compass's letters.
    quarters = np.bincount((SECTOR_CENTRES // 90).astype(int), np.nan_to_num(share))
    axes.set_rlabel_position(90 * quarters.argmin() + 45)
    if directed < 0.95:
        axes.set_xlabel(f"From the {directed:.0%} that have a direction")


def doubt_of(values: xr.Dataset, name: str) -> str:
    """Return in words why one place's variable is doubtful, or nothing if it is not."""
    flag = flag_of(name)
    doubted = flag in values and is_marked(values[flag].item())
    return words.meaning_of(values[flag]) if doubted else ""


def group_means(group: Integers, values: Floats, size: int) -> Floats:
    count = np.bincount(group, minlength=size)
    return np.bincount(group, values, size) / np.where(count, count, np.nan)


def monthly_means(time: Integers, speed: Floats) -> tuple[Integers, Floats]:
    """Return the years, and the mean by year and month where that has three days or more."""
    serial = month_serial(time.astype(np.int32)).astype(np.int64)
    years = np.arange(serial.min() // 12, serial.max() // 12 + 1)
    serial -= 12 * years[0]
    days = np.bincount(
        serial[np.unique(time // DAY, return_index=True)[1]], minlength=12 * years.size
    )
    means = np.where(days >= _FEWEST_DAYS, group_means(serial, speed, days.size), np.nan)
    return FIRST_YEAR + years, means.reshape(-1, 12)


def months_by_year(title: str, credit: Credit, years: Integers, means: Floats) -> Picture:
    """Return figure 10 of Hasager et al. 2016."""
    sheet, top = Sheet(title, credit, 4.65 + KEY_HEIGHT), 1.08 * np.nanmax(means, initial=1)
    key = {}
    for month, name in enumerate(words.MONTHS):
        row, column = divmod(month, 4)
        axes = sheet.axes(0.6 + 2.33 * column, 0.25 + 1.45 * row, 2.15, 1.08)
        known = np.isfinite(means[:, month])
        axes.plot(years, means[:, month], ".", color=BLUE)
        if known.sum() >= _FEWEST_YEARS:
            slope, offset = np.polyfit(years[known], means[known, month], 1)
            ends = years[known][[0, -1]]
            [line] = axes.plot(ends, slope * ends + offset, "--", color=MUTED, linewidth=1)
            key = {"Trend, which each title gives in m/s per decade": line}
            name += f": {words.number(10 * slope, signed=True)}"
        axes.set(title=name, ylim=(0, top), xlim=(years[0] - 1, years[-1] + 1))
        axes.set_ylabel("" if column else "m/s")
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, prune="both"))
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_visible(row == 2)
        axes.yaxis.set_visible(not column)
    sheet.key(key)
    return sheet.picture("site-months", "Each month's mean in each year.")
