"""The extreme-value kernels against SciPy and pyextremes, side by side on synthetic cells.

python benchmarks/fit_speed.py
"""

import time
import warnings

import numpy as np
import pandas as pd
from pyextremes import EVA
from scipy.stats import genpareto

from oceanwind.science.climate.climatology import percentile_steps
from oceanwind.science.extremes.gpd import fit_gpd
from oceanwind.science.extremes.peaks import storm_peaks
from oceanwind.science.units import HOUR, YEAR

CELLS, OBSERVATIONS, YEARS = 20, 20_000, 27
PERCENTILE = np.array([90.0])


def synthetic_cell(seed):
    random = np.random.default_rng(seed)
    seconds = np.sort(random.choice(int(YEARS * YEAR), OBSERVATIONS, replace=False))
    speed = np.rint(900 * random.weibull(2, OBSERVATIONS))
    return seconds.astype(np.int32), speed.astype(np.uint16)


def storm_excesses(seconds, speed):
    threshold = percentile_steps(speed, PERCENTILE)[0]
    _, peaks = storm_peaks(seconds, speed, threshold, 48 * HOUR)
    return (peaks - threshold) / 100


def our_chain(cell):
    return fit_gpd(storm_excesses(*cell))


def scipy_fit(excess):
    shape, _, scale = genpareto.fit(excess, floc=0)
    return scale, shape


def pyextremes_chain(series):
    analysis = EVA(series)
    analysis.get_extremes("POT", threshold=np.percentile(series, 90), r="48h")
    analysis.fit_model(distribution="genpareto")
    parameters = analysis.model.fit_parameters
    return parameters["scale"], parameters["c"]


def measured(function, inputs, repeats):
    """Return the results, and the CPU seconds per input once compiled."""
    function(inputs[0])
    start = time.process_time()
    for _ in range(repeats):
        results = [function(each) for each in inputs]
    return np.array(results), (time.process_time() - start) / repeats / len(inputs)


def compare(label, ours, theirs, target):
    np.testing.assert_allclose(ours[0], theirs[0], atol=2e-3)
    print(
        f"{label}: {ours[1] * 1e6:.0f} us against {theirs[1] * 1e6:,.0f} us, "
        f"{theirs[1] / ours[1]:.0f} times faster (target {target})"
    )


def main():
    warnings.simplefilter("ignore")
    cells = [synthetic_cell(seed) for seed in range(CELLS)]
    excesses = [storm_excesses(*cell) for cell in cells]
    series = [pd.Series(speed / 100, pd.to_datetime(at, unit="s")) for at, speed in cells]
    print(f"{CELLS} cells of {OBSERVATIONS:,} observations, about {len(excesses[0])} peaks each")
    compare(
        "Fit, against SciPy",
        measured(fit_gpd, excesses, 200),
        measured(scipy_fit, excesses, 2),
        200,
    )
    compare(
        "Threshold, peaks and fit, against pyextremes",
        measured(our_chain, cells, 100), measured(pyextremes_chain, series, 2), 100,
    )  # fmt: skip


if __name__ == "__main__":
    main()
