"""The figures of `validate` that go with the papers' tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from oceanwind.reporting.figures.agreement import panel_grid, picture_of, square
from oceanwind.reporting.figures.style import BLUE, INK, ORANGE
from oceanwind.science.agreement.scores import correlation, least_squares
from oceanwind.science.units import Floats

Rows = Sequence[Mapping[str, Any]]

_QUANTITIES = {"mean_speed": ("Mean speed", "m/s"), "power_density": ("Power density", "W/m²")}
_MAX_LABELS = 12


def _framed(axes: Axes, x_label: str, y_label: str, values: Sequence[float] | Floats) -> None:
    low, high = float(np.min(values)), float(np.max(values))
    margin = max(0.15 * (high - low), 0.05 * high, 0.1)
    square(axes, x_label, y_label, max(low - margin, 0), high + margin)


def _stations(axes: Axes, rows: Rows, x: str, y: str, **style: Any) -> list[float]:
    """Draw a point for each row that has both values, and return the values."""
    known = [row for row in rows if row[x] is not None and row[y] is not None]
    named = style.pop("named", True) and len(known) <= _MAX_LABELS
    if known:
        axes.scatter([row[x] for row in known], [row[y] for row in known], s=22, **style)
    for row in known if named else ():
        axes.annotate(
            row["station"][:12], (row[x], row[y]), (4, 2), textcoords="offset points",
            fontsize="x-small", parse_math=False,
        )  # fmt: skip
    return [row[key] for row in known for key in (x, y)]


def draw_extremes(rows: Rows, mean_error: str, caption: str) -> bytes:
    figure, (axes,) = panel_grid([f"Mean error {mean_error}"])
    figure.set_size_inches(5.5, 6)
    values = _stations(
        axes, rows, "station_wind", "satellite_wind", color=BLUE, label="in the cell"
    )
    point = {"color": ORANGE, "marker": "^", "label": "at a point", "named": False}
    values += _stations(axes, rows, "station_wind", "point_wind", **point)
    _framed(axes, "Station (m/s)", "Satellites (m/s)", values)
    return picture_of(figure, "100-year wind at 10 m", caption)


def _by_height(rows: Rows) -> list[tuple[str, str, str, Rows]]:
    """Return a title, a quantity, its unit and the rows for each panel."""
    return [
        (f"{title} at {height:g} m", key, unit, [row for row in rows if row["height"] == height])
        for height in dict.fromkeys(row["height"] for row in rows)
        for key, (title, unit) in _QUANTITIES.items()
    ]


def draw_means(rows: Rows, caption: str) -> bytes:
    panels = _by_height(rows)
    figure, grid = panel_grid([title for title, *_ in panels])
    for axes, (_, key, unit, own) in zip(grid, panels, strict=False):
        values = _stations(axes, own, f"station_{key}", f"satellite_{key}", color=BLUE)
        _framed(axes, f"Station ({unit})", f"Satellites ({unit})", values)
    return picture_of(figure, "The wind resource at the stations, from all missions", caption)


def draw_sampling(rows: Rows, caption: str) -> bytes:
    panels = _by_height(rows)
    figure, grid = panel_grid([title for title, *_ in panels])
    for axes, (_, key, unit, own) in zip(grid, panels, strict=False):
        errors = [row[f"{key}_rmse"] for row in own]
        axes.plot([row["samples"] for row in own], errors, "o-", color=BLUE, markersize=3)
        axes.set(xlabel="Samples", ylabel=f"Mean RMSE ({unit})", xlim=(0, None), ylim=(0, None))
    return picture_of(figure, "Error against the number of satellite samples", caption)


def draw_weekly(points: Mapping[tuple[str, str, float], Sequence[Floats]], caption: str) -> bytes:
    """Draw weekly means, given by source, reference and height, of all stations together."""
    pooled = {key: np.hstack(list(parts)) for key, parts in points.items()}
    titles = [
        f"At {height:g} m: R² {correlation(*both) ** 2:.2f}, {both.shape[1]:,} weeks"
        for (_, _, height), both in pooled.items()
    ]
    figure, grid = panel_grid(titles, columns=3)
    for axes, ((source, against, _), both) in zip(grid, pooled.items(), strict=False):
        axes.scatter(both[1], both[0], s=6, color=BLUE, alpha=0.5, linewidths=0)
        slope, offset = least_squares(*both)
        ends = np.array([both[1].min(), both[1].max()])
        axes.plot(ends, slope * ends + offset, color=INK, linewidth=1.1, label="least squares")
        _framed(axes, f"{against.capitalize()} (m/s)", f"{source.capitalize()} (m/s)", both)
    return picture_of(figure, "Weekly mean speeds", caption)
