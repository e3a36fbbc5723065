"""The figures of `validate` that go with the papers' tables."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from oceanwind.reporting.figures.agreement import (
    corner_note,
    panel_grid,
    picture_of,
    square,
    weekly_sheet,
)
from oceanwind.reporting.figures.style import (
    BLUE,
    SMALL,
    Credit,
    hatch_points,
    house_style,
    say_why_empty,
    shortened,
)
from oceanwind.science.units import Floats

Rows = Sequence[Mapping[str, Any]]

_QUANTITIES = {"mean_speed": ("Mean speed", "m/s"), "power_density": ("Power density", "W/m²")}
_MAX_LABELS = 12
_DOT = 36


def _framed(axes: Axes, x_label: str, y_label: str, values: Sequence[float] | Floats) -> None:
    low, high = float(np.min(values)), float(np.max(values))
    margin = max(0.15 * (high - low), 0.05 * high, 0.1)
    square(axes, x_label, y_label, max(low - margin, 0), high + margin)


def _stations(axes: Axes, rows: Rows, x: str, y: str) -> list[float]:
    """Draw a point for each row that has both values, and return the values."""
    known = [row for row in rows if row[x] is not None and row[y] is not None]
    axes.scatter([row[x] for row in known], [row[y] for row in known], s=_DOT, color=BLUE)
    for row in known if len(known) <= _MAX_LABELS else ():
        axes.annotate(
            shortened(row["station"], 12), (row[x], row[y]), (0, 4), textcoords="offset points",
            size=SMALL, ha="center",
        )  # fmt: skip
    return [row[key] for row in known for key in (x, y)]


@house_style()
def draw_extremes(rows: Rows, mean_error: str, credit: Credit) -> bytes:
    titles = ["At a point", "Anywhere in the cell, not for design"]
    sheet, (point, cell) = panel_grid("100-year wind at 10 m", credit, titles)
    at_point = _stations(point, rows, "station_wind", "point_wind")
    values = at_point + _stations(cell, rows, "station_wind", "satellite_wind")
    for axes in (point, cell):
        _framed(axes, "Station (m/s)", "Satellites (m/s)", values)
    corner_note(cell, f"Mean error {mean_error}")
    if not at_point:
        say_why_empty(point, "No station has a level at a point.")
    hatched = False
    for axes, source in ((point, "point"), (cell, "satellite")):
        for row in rows:
            place = row["station_wind"], row[f"{source}_wind"]
            if None not in place and re.search(f"(station|{source}):", row["remark"] or ""):
                hatch_points(axes, place[0], place[1], _DOT)
                hatched = True
    return picture_of(sheet, hatched=hatched)


def _by_height(rows: Rows) -> list[tuple[str, str, str, Rows]]:
    """Return a title, a quantity, its unit and the rows for each panel."""
    return [
        (f"{title} at {height:g} m", key, unit, [row for row in rows if row["height"] == height])
        for height in dict.fromkeys(row["height"] for row in rows)
        for key, (title, unit) in _QUANTITIES.items()
    ]


@house_style()
def draw_means(rows: Rows, credit: Credit) -> bytes:
    panels = _by_height(rows)
    titles = [title for title, *_ in panels]
    sheet, grid = panel_grid("The wind resource at the stations, from all missions", credit, titles)
    for axes, (_, key, unit, own) in zip(grid, panels, strict=False):
        values = _stations(axes, own, f"station_{key}", f"satellite_{key}")
        _framed(axes, f"Station ({unit})", f"Satellites ({unit})", values)
    return picture_of(sheet)


@house_style()
def draw_sampling(rows: Rows, credit: Credit) -> bytes:
    panels = _by_height(rows)
    titles = [title for title, *_ in panels]
    sheet, grid = panel_grid("Error against the number of satellite samples", credit, titles)
    for axes, (_, key, unit, own) in zip(grid, panels, strict=False):
        errors = [row[f"{key}_rmse"] for row in own]
        axes.plot([row["samples"] for row in own], errors, "o-", color=BLUE, markersize=3)
        axes.set(xlabel="Samples", ylabel=f"Mean RMSE ({unit})", xlim=(0, None), ylim=(0, None))
    return picture_of(sheet)


@house_style()
def draw_weekly(points: Mapping[tuple[str, str, float], Sequence[Floats]], credit: Credit) -> bytes:
    """Draw weekly means, given by source, reference and height, of all stations together."""
    names = {name: name.capitalize() for key in points for name in key[:2]}
    return weekly_sheet(points, names, credit).saved("png")
