"""The 100-year wind at a point, from simulated storms seen by swaths, against its known value."""

import numpy as np
from sampling import YEARS, Passes, at_point, header, percent, products, row, summary

from oceanwind.analysis.sites.storm_details import storm_hours
from oceanwind.science.units import HOUR, YEAR
from oceanwind.settings.loading import load_recipe
from oceanwind.simulate.passes import ASCAT, Orbiter
from oceanwind.simulate.storms import StormClimate

NOISE = 0.7
EXPONENTS = (0.6, 1.3)
"""Each cell's winds are raised to a power, which gives Weibull shapes from about 1.5 to 3.3."""

WIDE, NARROW = Orbiter(6.0, 900), Orbiter(10.5, 750, 250)


def altimeters(*hours):
    return [(Orbiter(hour, 13), 0, YEARS) for hour in hours]


DEVELOPMENT = (
    [
        StormClimate(150),
        StormClimate(220, strength=13, strength_shape=4.5, patchiness=0.06),
        StormClimate(300, strength=9, strength_shape=2.2, patchiness=0.02),
        StormClimate(300, strength=4, background=5, patchiness=0.03),
    ],
    {
        "ASCAT": [(ASCAT, 0, YEARS)],
        "ASCAT and a wide swath": [(ASCAT, 0, YEARS), (WIDE, 0, YEARS)],
        "three altimeters": altimeters(1, 4.3, 7.7),
    },
)
HELD_OUT = (
    [
        StormClimate(100, strength=10, strength_shape=3.5, travel=9, background=4),
        StormClimate(190, strength=12, strength_shape=2.6, travel=15, patchiness=0.05),
        StormClimate(420, strength=10, strength_shape=3.5, travel=13, patchiness=0.03),
    ],
    {
        "Six altimeters": altimeters(0.4, 2.1, 3.6, 6.2, 8.5, 10.9),
        "One 500 km swath": [(NARROW, 0, YEARS)],
        "A growing fleet": [
            (NARROW, 0, 9), (WIDE, 7, 17), (ASCAT, 14, 25), (Orbiter(0, 700), 17, 25),
        ],
        "One 1800 km swath": [(WIDE, 0, YEARS)],
    },
)  # fmt: skip


def bent(speed, exponent):
    return 15 * (speed / 15) ** exponent


def compare(cases, cells, truth_years, seed, **settings):
    """Print the errors of the paper's level and of the level at a point, in percent."""
    header(
        "Storm radius", "Satellites", "Passes a day", "Paper", "Pooled only", "Point",
        "Point, local storm hours", "Covered", "Interval's width",
    )  # fmt: skip
    random = np.random.default_rng(seed)
    fleets = {name: Passes.of(missions) for name, missions in cases[1].items()}
    results = []
    for storms in cases[0]:
        truth = storms.true_level(100, truth_years)
        hourly = np.arange(0, YEARS * YEAR, HOUR)
        buoy = storms.weather(YEARS, random.integers(2**32)).speed(0 * hourly, 0 * hourly, hourly)
        local = storm_hours(at_point(hourly, buoy), load_recipe())
        for name, passes in fleets.items():
            errors = []
            for _ in range(cells):
                exponent = random.uniform(*EXPONENTS)
                speed = bent(passes.speeds(storms.weather(YEARS, random.integers(2**32))), exponent)
                cell = passes.cells(speed + random.normal(0, NOISE, speed.size))
                found = products(cell, "extremes,point", **settings)
                point = found["return_level_point"]
                levels = [
                    found["return_level"],
                    point - found["sampling_correction"],
                    point,
                    products(cell, "point", storm_hours=local, **settings)["return_level_point"],
                    found["return_level_point_lower"],
                    found["return_level_point_upper"],
                ]
                errors.append(percent(levels, bent(truth, exponent)))
            results += errors
            row(f"{storms.radius_km:g} km", name, f"{passes.per_day:.1f}", *_scores(errors))
    row("**All**", f"{len(results)} cells", "", *_scores(results))


def _scores(errors):
    *methods, lower, upper = np.transpose(errors)
    covered = np.mean((lower <= 0) & (upper >= 0))
    return *map(summary, methods), f"{covered:.1%}", f"{np.nanmean(upper - lower):.0f}%"
