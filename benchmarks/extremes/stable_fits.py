"""The paper's intervals and the stable fit, on fields whose return levels are known."""

import numpy as np
import xarray as xr
from sampling import SENSORS, YEARS, header, observations, percent, products, row
from scipy.stats import genpareto

from oceanwind.analysis.products.cells import Cells
from oceanwind.science.units import HOUR, YEAR
from oceanwind.simulate.storms import StormClimate
from oceanwind.simulate.weather import KM_PER_DEGREE

THRESHOLD, PEAKS = 14.0, 750


def grid_of(time, speeds):
    """Return cells from speeds by row, column and time."""
    rows, columns, size = speeds.shape
    joined = observations(np.tile(time, rows * columns), speeds.ravel())
    coords = {"lat": np.arange(rows) * 2.0, "lon": np.arange(columns) * 2.0}
    start = xr.DataArray(np.arange(rows * columns).reshape(rows, columns) * size, coords)
    return Cells(start, start + size, SENSORS, lambda name: getattr(joined, name), 2.0)


def pareto_field(shape, scale, random):
    """Return the products and the truth of cells whose peaks are independent and Pareto."""
    speeds = np.full((*shape.shape, 11 * PEAKS), THRESHOLD)
    tail = genpareto(shape[..., None], THRESHOLD + 0.005, scale[..., None])
    speeds[..., ::11] = tail.rvs((*shape.shape, PEAKS), random_state=random)
    time = np.linspace(0, YEARS * YEAR - 3 * 24 * HOUR, speeds.shape[-1])
    found = products(grid_of(time, speeds), "extremes,stable")
    return found, tail.isf(YEARS / 100 / PEAKS)[..., 0]


def _compare(label, paper, stable):
    errors = [np.sqrt(np.mean(np.square(each))) for each in (paper, stable)]
    cells = (
        f"{e:.1f} ({np.mean(own):+.1f})" for e, own in zip(errors, (paper, stable), strict=True)
    )
    row(label, np.size(paper), *cells, f"{errors[1] / errors[0]:.2f}")


def stability(side, histories, seed):
    """Print the root mean square error in percent, and in brackets the mean."""
    random = np.random.default_rng(seed)
    header("Field", "Cells", "Paper", "Stable", "Ratio")
    names = ("return_level", "return_level_stable")
    north, east = np.mgrid[:side, :side] * 2 * np.pi / 40
    shape, scale = -0.1 + 0.1 * np.sin(north) * np.cos(east), 2.5 + 0.5 * np.cos(north + east)
    smooth, truth = pareto_field(shape, scale, random)
    _compare("Smooth: shape from -0.2 to 0", *(percent(smooth[name], truth) for name in names))
    covered = (smooth["return_level_lower"] <= truth) & (truth <= smooth["return_level_upper"])

    shape = np.tile(np.repeat([-0.2, 0.0], 4), (5 * side, 1))
    found, truth = pareto_field(shape, np.full(shape.shape, 2.5), random)
    for label, column in {
        "Step from -0.2 to 0: last cell on the light side": 3,
        "First cell on the heavy side": 4,
        "Second cell on the heavy side": 5,
        "Third cell on the heavy side": 6,
    }.items():
        _compare(label, *(percent(found[name], truth)[:, column] for name in names))

    storms = StormClimate(190, strength=12, strength_shape=2.6, travel=15, patchiness=0.05)
    time = np.arange(0, YEARS * YEAR, 6 * HOUR)
    north, east, seconds = np.meshgrid(*[np.arange(-4, 5, 2) * KM_PER_DEGREE] * 2, time)
    levels = []
    for _ in range(histories):
        weather = storms.weather(YEARS, random.integers(2**32))
        speeds = weather.speed(0.7 * east.ravel(), north.ravel(), seconds.ravel())
        found = products(grid_of(time, speeds.reshape(east.shape)), "extremes,stable")
        levels.append([found[name].values[2, 2] for name in names])
    # Both fits miss the same peaks, so this compares their scatter about the paper's mean.
    errors = percent(levels, np.mean(levels, 0)[0])
    _compare("Moving storms that neighbours share", *errors.T)
    print(f"\nThe paper's interval covers {float(covered.mean()):.1%} of the smooth field's cells.")
