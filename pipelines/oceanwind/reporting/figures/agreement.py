"""Scatter, quantile and drift plots of speeds against a reference."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from oceanwind.evaluation.matchups.found import MatchupPanel
from oceanwind.reporting import words
from oceanwind.reporting.figures.style import (
    BLUE,
    CHART_HEIGHT,
    GREY,
    INK,
    KEY_HEIGHT,
    MUTED,
    ORANGE,
    Credit,
    Sheet,
    doubt_swatch,
    house_style,
)
from oceanwind.science.agreement.scores import agreement, correlation, least_squares
from oceanwind.science.units import Floats

MAX_PANELS = 24

_MAX_POINTS = 20_000
_ROW_HEIGHTS = {2: 4.4, 3: CHART_HEIGHT, 4: 2.45}
"""By the number of columns. They make the panels nearly square."""


def panel_grid(title: str, credit: Credit, titles: Sequence[str]) -> tuple[Sheet, list[Axes]]:
    """Return a sheet with a panel for each of the first `MAX_PANELS` titles."""
    shown = titles[:MAX_PANELS]
    if len(shown) < len(titles):
        title += f" (the first {len(shown)} of {len(titles)})"
    columns = 2 if len(shown) <= 2 else 4 if len(shown) == 4 or len(shown) > 9 else 3
    height = _ROW_HEIGHTS[columns]
    sheet = Sheet(title, credit, ceil(len(shown) / columns) * height + KEY_HEIGHT)
    return sheet, [sheet.chart(k, columns, own, "", "", height) for k, own in enumerate(shown)]


def picture_of(sheet: Sheet, *, hatched: bool = False) -> bytes:
    """Add one key for all panels, and return a PNG."""
    doubt = {"Doubtful (see the table's remark)": doubt_swatch()} if hatched else {}
    sheet.key(_labelled(sheet) | doubt)
    return sheet.saved("png")


def _labelled(sheet: Sheet) -> dict[str, Any]:
    return {
        label: handle
        for axes in sheet.figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }


def square(axes: Axes, x_label: str, y_label: str, low: float, high: float) -> None:
    """Give both axes one range, and draw the line of perfect agreement."""
    axes.axline((low, low), slope=1, color=MUTED, linewidth=0.8, linestyle="--", label="Equal")
    axes.set(xlim=(low, high), ylim=(low, high), xlabel=x_label, ylabel=y_label)


def corner_note(axes: Axes, text: str) -> None:
    """Write in the upper left corner, which points that agree leave empty."""
    axes.text(0.04, 0.97, text, va="top", size=8, transform=axes.transAxes)


@house_style()
def draw_scatter(
    panels: Sequence[MatchupPanel],
    reference: str,
    credit: Credit,
    fits: Mapping[str, Any] | None = None,
) -> bytes:
    """Draw each mission's matchups, with its relations if there are `fits`."""
    names = [panel.name for panel in panels]
    sheet, grid = panel_grid(f"Matchups with {reference} at 10 m", credit, names)
    for axes, panel in zip(grid, panels, strict=False):
        own = agreement(panel.speed[panel.agrees], panel.reference[panel.agrees])
        bias = words.number(own.bias, signed=True)
        corner_note(
            axes, f"{panel.speed.size:,} matchups\nBias {bias} m/s\nRMSE {own.rmse:.2f} m/s"
        )
        shown = np.arange(panel.speed.size) % ceil(panel.speed.size / _MAX_POINTS) == 0
        judged = shown if panel.corrected is None else shown & ~np.isnan(panel.corrected)
        style: dict[str, Any] = {"s": 5 if panel.speed.size > 500 else 12, "linewidths": 0}
        for rows, colour, label in (
            (shown & ~judged, GREY, "No relation"),
            (judged & ~panel.agrees, ORANGE, "Outliers"),
            (judged & panel.agrees, BLUE, "Matchups"),
        ):
            if rows.any():
                points = (panel.speed[rows], panel.reference[rows])
                axes.scatter(*points, color=colour, alpha=0.5, label=label, **style)
        larger = np.maximum(panel.speed, panel.reference).clip(1)
        # One wild outlier must not shrink all the rest into a corner.
        top = 1.1 * min(larger.max(), 1.5 * larger[panel.agrees].max())
        for relation in fits[panel.name]["relations"] if fits else ():
            axes.plot(*_corners(relation, top), color=INK, linewidth=1.1, label="Relation")
        square(axes, "Mission (m/s)", "Reference (m/s)", 0, top)
    return picture_of(sheet)


def _corners(relation: Mapping[str, Any], top: float) -> tuple[list[float], list[float]]:
    high = relation["high_wind"]
    ends = [(0, relation), *([(high["above"], high)] if high else []), (top, high or relation)]
    return [x for x, _ in ends], [line["slope"] * x + line["offset"] for x, line in ends]


@house_style()
def draw_quantiles(panels: Sequence[MatchupPanel], reference: str, credit: Credit) -> bytes:
    """Draw each mission's quantiles against the reference's, on the same matchups."""
    names = [panel.name for panel in panels]
    sheet, grid = panel_grid(f"Quantiles of the matchups with {reference}", credit, names)
    for axes, panel in zip(grid, panels, strict=False):
        count = int(panel.agrees.sum())
        tail = [share for share in (0.995, 0.998, 0.999) if count * (1 - share) >= 2]
        shares = np.append(np.linspace(0.01, 0.99, min(count, 50)), tail)
        truth = np.quantile(panel.reference[panel.agrees], shares)
        series = [(panel.speed, BLUE, None)] if panel.corrected is None else [
            (panel.speed, GREY, "Before"), (panel.corrected, BLUE, "After, held out"),
        ]  # fmt: skip
        top = max(truth[-1], 1)
        for speed, colour, label in series:
            quantiles = np.quantile(speed[panel.agrees], shares)
            axes.plot(quantiles, truth, "o", color=colour, markersize=3, label=label)
            top = max(top, quantiles[-1])
        square(axes, "Mission (m/s)", "Reference (m/s)", 0, 1.1 * top)
    return picture_of(sheet)


@house_style()
def draw_drift(missions: Mapping[str, Any], reference: str, credit: Credit) -> bytes:
    """Draw each mission's bias by year, before and after."""
    sheet, grid = panel_grid(f"Bias by year against {reference}", credit, list(missions))
    for axes, own in zip(grid, missions.values(), strict=False):
        years = [int(year) for year in own["drift"]]
        axes.axhline(0, color=INK, linewidth=0.7)
        for stage, colour in (("before", GREY), ("after", BLUE)):
            biases = [row[f"bias_{stage}"] for row in own["drift"].values()]
            axes.plot(years, biases, "o-", color=colour, markersize=4, label=stage.capitalize())
        axes.set(xlabel="Year", ylabel="Bias (m/s)", xlim=(years[0] - 0.8, years[-1] + 0.8))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    return picture_of(sheet)


def weekly_sheet(
    points: Mapping[tuple[str, str, float], Sequence[Floats]],
    names: Mapping[str, str],
    credit: Credit,
) -> Sheet:
    """Return figure 5 of Hasager et al. 2016. `points` are by source, reference and height."""
    titles = [f"At {height:g} m" for _, _, height in points]
    sheet, grid = panel_grid("Weekly mean speeds", credit, titles)
    for axes, ((source, against, _), parts) in zip(grid, points.items(), strict=False):
        value, reference = both = np.hstack(list(parts))
        size = 5 if value.size > 500 else 12
        axes.scatter(reference, value, size, BLUE, alpha=0.5, linewidths=0)
        corner_note(axes, f"{value.size:,} weeks\nR² {correlation(value, reference) ** 2:.2f}")
        slope, offset = least_squares(value, reference)
        ends = np.array([reference.min(), reference.max()])
        axes.plot(ends, slope * ends + offset, color=INK, linewidth=1.1, label="Least squares")
        square(axes, f"{names[against]} (m/s)", f"{names[source]} (m/s)", 0, 1.1 * both.max())
    sheet.key(_labelled(sheet))
    return sheet
