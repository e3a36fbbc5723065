"""Scatter, quantile and drift plots of speeds against a reference."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from oceanwind.evaluation.matchups.found import MatchupPanel
from oceanwind.reporting.figures.style import BLUE, GREY, GRID, INK, MUTED, ORANGE
from oceanwind.science.agreement.scores import agreement

MAX_PANELS = 24

_PANEL_INCHES = 3.5
_MAX_POINTS = 20_000
_LONGEST_TITLE = 40


def panel_grid(titles: Sequence[str], columns: int = 4) -> tuple[Figure, list[Axes]]:
    """Return a figure with a titled panel for each of the first `MAX_PANELS` titles."""
    shown = titles[:MAX_PANELS]
    rows = ceil(len(shown) / columns)
    columns = ceil(len(shown) / rows)
    size = (max(columns * _PANEL_INCHES, 5.5), rows * (_PANEL_INCHES + 0.2) + 0.6)
    figure = Figure(figsize=size, layout="constrained")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(shown))]
    for axes, title in zip(panels, shown, strict=True):
        lines = [line[:_LONGEST_TITLE] for line in title.splitlines()[:2]]
        axes.set_title("\n".join(lines), fontsize="medium", parse_math=False)
        axes.grid(color=GRID)
        axes.set_axisbelow(True)
    return figure, panels


def picture_of(figure: Figure, title: str, caption: str) -> bytes:
    """Add the title, the credits and one legend for all panels, and return a PNG."""
    width = figure.get_figwidth()
    figure.suptitle(textwrap.fill(title, int(width * 9)), fontweight="bold", parse_math=False)
    lines = [textwrap.fill(line, int(width * 15)) for line in caption.splitlines()]
    figure.supxlabel("\n".join(lines), fontsize="x-small", color=MUTED, parse_math=False)
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.axes[0].legend(entries.values(), entries.keys(), loc="best", fontsize="small")
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()


def square(axes: Axes, x_label: str, y_label: str, low: float, high: float) -> None:
    """Give both axes one range, and draw the line of perfect agreement.

    A fixed aspect would defeat the layout, and push titles into the labels of the row above.
    """
    axes.axline((low, low), slope=1, color=INK, linewidth=0.7, linestyle="--")
    axes.set(xlim=(low, high), ylim=(low, high))
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)


def draw_scatter(
    panels: Sequence[MatchupPanel],
    reference: str,
    caption: str,
    fits: Mapping[str, Any] | None = None,
) -> bytes:
    """Draw each mission's matchups, with its relations if there are `fits`."""
    scores = [agreement(p.speed[p.agrees], p.reference[p.agrees]) for p in panels]
    figure, grid = panel_grid(
        [
            f"{panel.name} ({panel.speed.size:,})\nbias {own.bias:+z.2f}, RMSE {own.rmse:.2f} m/s"
            for panel, own in zip(panels, scores, strict=True)
        ]
    )
    for axes, panel in zip(grid, panels, strict=False):
        shown = np.arange(panel.speed.size) % ceil(panel.speed.size / _MAX_POINTS) == 0
        judged = shown if panel.corrected is None else shown & ~np.isnan(panel.corrected)
        style: dict[str, Any] = {"s": 5 if panel.speed.size > 500 else 12, "linewidths": 0}
        for rows, colour, label in (
            (shown & ~judged, GREY, "no relation"),
            (judged & ~panel.agrees, ORANGE, "outliers"),
            (judged & panel.agrees, BLUE, "matchups"),
        ):
            if rows.any():
                points = (panel.speed[rows], panel.reference[rows])
                axes.scatter(*points, color=colour, alpha=0.5, label=label, **style)
        larger = np.maximum(panel.speed, panel.reference).clip(1)
        # One wild outlier must not shrink all the rest into a corner.
        top = 1.1 * min(larger.max(), 1.5 * larger[panel.agrees].max())
        for relation in fits[panel.name]["relations"] if fits else ():
            axes.plot(*_corners(relation, top), color=INK, linewidth=1.1, label="relation")
        square(axes, "Mission (m/s)", "Reference (m/s)", 0, top)
    return picture_of(figure, f"Matchups with {reference} at 10 m", caption)


def _corners(relation: Mapping[str, Any], top: float) -> tuple[list[float], list[float]]:
    high = relation["high_wind"]
    ends = [(0, relation), *([(high["above"], high)] if high else []), (top, high or relation)]
    return [x for x, _ in ends], [line["slope"] * x + line["offset"] for x, line in ends]


def draw_quantiles(panels: Sequence[MatchupPanel], reference: str, caption: str) -> bytes:
    """Draw each mission's quantiles against the reference's, on the same matchups."""
    figure, grid = panel_grid([panel.name for panel in panels])
    for axes, panel in zip(grid, panels, strict=False):
        count = int(panel.agrees.sum())
        tail = [share for share in (0.995, 0.998, 0.999) if count * (1 - share) >= 2]
        shares = np.append(np.linspace(0.01, 0.99, min(count, 50)), tail)
        truth = np.quantile(panel.reference[panel.agrees], shares)
        series = [(panel.speed, BLUE, None)] if panel.corrected is None else [
            (panel.speed, GREY, "before"), (panel.corrected, BLUE, "after, held out"),
        ]  # fmt: skip
        top = max(truth[-1], 1)
        for speed, colour, label in series:
            quantiles = np.quantile(speed[panel.agrees], shares)
            axes.plot(quantiles, truth, "o", color=colour, markersize=3, label=label)
            top = max(top, quantiles[-1])
        square(axes, "Mission (m/s)", "Reference (m/s)", 0, 1.1 * top)
    return picture_of(figure, f"Quantiles of the matchups with {reference}", caption)


def draw_drift(missions: Mapping[str, Any], reference: str, caption: str) -> bytes:
    """Draw each mission's bias by year, before and after."""
    figure, grid = panel_grid(list(missions))
    for axes, own in zip(grid, missions.values(), strict=False):
        years = [int(year) for year in own["drift"]]
        axes.axhline(0, color=INK, linewidth=0.7)
        for stage, colour in (("before", GREY), ("after", BLUE)):
            biases = [row[f"bias_{stage}"] for row in own["drift"].values()]
            axes.plot(years, biases, "o-", color=colour, markersize=4, label=stage)
        axes.set(xlabel="Year", ylabel="Bias (m/s)", xlim=(years[0] - 0.8, years[-1] + 0.8))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.ticklabel_format(useOffset=False)
    return picture_of(figure, f"Bias by year against {reference}", caption)
