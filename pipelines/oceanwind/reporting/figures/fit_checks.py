"""The plots by which an analyst judges one place's peaks-over-threshold fit."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter
from scipy.special import betaincinv, ndtr

from oceanwind.science.extremes.over_threshold import FitMethod
from oceanwind.science.extremes.storms import Record, Storms
from oceanwind.science.extremes.tails import growth
from oceanwind.science.units import Floats

_INK, _BAND, _CHOSEN = "#1f5a85", "#c9dcea", "#c8501e"
_PERCENTILES = 100 - np.geomspace(25, 0.2, 22)


def draw_fit_checks(
    title: str,
    record: Record,
    method: FitMethod,
    period: float,
    largest: Sequence[Mapping[str, Any]],
    file_format: str = "png",
) -> bytes:
    """Return a picture of threshold stability, quantiles and return levels. There must be a fit."""
    figure = Figure(figsize=(11, 8), layout="constrained")
    (shapes, levels), (quantiles, curve) = figure.subplots(2, 2)
    storms = Storms.of(record, method)
    _stability(shapes, levels, record, method, period)
    for axes in (shapes, levels):
        axes.axvline(storms.threshold, color=_CHOSEN, label="Chosen threshold")
        axes.set_xlabel("Threshold (m/s)")
    shapes.legend(frameon=False)
    _quantiles(quantiles, storms, method)
    _curve(curve, storms, method, period)
    lines = [f"{s['speed']:.1f} m/s  {s['time'][:10]}  {s['mission'][:30]}" for s in largest[:5]]
    curve.text(
        0.98, 0.03, "\n".join(["Largest storms", *lines]), transform=curve.transAxes,
        ha="right", va="bottom", ma="left", fontsize="small", parse_math=False,
    )  # fmt: skip
    figure.suptitle(title, fontweight="bold", parse_math=False)
    confidence = 2 * ndtr(np.sqrt(method.deviance)) - 1
    figure.supxlabel(f"Winds at 10 m. Bands are {100 * confidence:.3g}% intervals.", size="small")
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format, dpi=110)
    return picture.getvalue()


def by_threshold(record: Record, method: FitMethod, period: float) -> Floats:
    """Return rows of thresholds, of the shape with its limits, and of the level with its limits."""
    rows = []
    for percentile in np.union1d(_PERCENTILES, method.threshold_percentile).tolist():
        storms = Storms.of(record, method._replace(threshold_percentile=percentile))
        shape = storms.likeliest(method).shape
        error = (1 + shape) * np.sqrt(method.deviance / max(storms.excess.size, 1))
        level = storms.levels(np.array([period]), method)[0][:, 0]
        rows.append((storms.threshold, shape, shape - error, shape + error, *level))
    return np.transpose(rows)


def _stability(
    shapes: Axes, levels: Axes, record: Record, method: FitMethod, period: float
) -> None:
    threshold, *columns = by_threshold(record, method, period)
    for axes, (middle, lower, upper) in ((shapes, columns[:3]), (levels, columns[3:])):
        axes.fill_between(threshold, lower, upper, color=_BAND)
        axes.plot(threshold, middle, ".-", color=_INK)
    levels.set_ylim(top=min(levels.get_ylim()[1], 1.5 * np.nanmax(columns[3])))
    shapes.set(title="Shape by threshold", ylabel="Shape")
    levels.set(title=f"{period:g}-year level by threshold", ylabel="Level (m/s)")


def _quantiles(axes: Axes, storms: Storms, method: FitMethod) -> None:
    tail, size = storms.likeliest(method), storms.excess.size
    rank = np.arange(size, 0, -1)
    fitted, lower, upper = (
        tail.threshold + tail.scale * growth(tail.shape, 1 / betaincinv(rank, size + 1 - rank, p))
        for p in ndtr(np.array([0, 1, -1]) * np.sqrt(method.deviance))
    )
    axes.fill_between(fitted, lower, upper, color=_BAND)
    axes.plot(fitted, fitted, color=_INK, linewidth=1)
    axes.plot(fitted, storms.threshold + np.sort(storms.excess), ".", color="black", markersize=4)
    axes.set(title="Quantiles of the storm peaks", xlabel="Fitted (m/s)", ylabel="Observed (m/s)")


def _curve(axes: Axes, storms: Storms, method: FitMethod, period: float) -> None:
    size = storms.excess.size
    observed = storms.years / size * (size + 1) / np.arange(size, 0, -1)
    periods = np.geomspace(observed[0], max(3 * period, observed[-1]), 40)
    level, lower, upper = storms.levels(periods, method)[0]
    axes.fill_between(periods, lower, upper, color=_BAND)
    axes.plot(periods, level, color=_INK)
    axes.plot(observed, storms.threshold + np.sort(storms.excess), ".", color="black", markersize=4)
    axes.set(title="Return level", xlabel="Return period (years)", ylabel="m/s", xscale="log")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
