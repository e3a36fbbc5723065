"""How often the flags for missing months and for an outlying peak fire, rightly and wrongly.

python benchmarks/extremes/false_alarms.py [--data FOLDER] [--cells N]
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
from moving_storms import EXPONENTS, HELD_OUT, NOISE, bent
from sampling import YEARS, Passes, at_point, header, products, row

import oceanwind
from oceanwind.inputs.stations.loading import load_stations
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.units import HOUR, YEAR
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.stations import StationOptions

FLAGS = ("fit_flag", "point_fit_flag")
TYPHOONS = (42, 45, 50, 55)


def flags_of(cells):
    found = products(cells, "extremes,point")
    return [int(found[name]) for name in FLAGS]


def report(name, flags):
    flags = np.array(flags)
    new = (FitFlag.DOUBTFUL_MISSING_MONTHS, FitFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT)
    counts = [*((flags == flag).sum(0) for flag in new), (flags == FitFlag.GOOD).sum(0)]
    row(name, len(flags), *(f"{one}, {other}" for one, other in counts))


def with_typhoons(seconds, speed, random):
    """Add four storms that blow alike over the cell, each for the six hours about some pass."""
    for middle, peak in zip(random.choice(seconds, len(TYPHOONS)), TYPHOONS, strict=True):
        speed = np.maximum(speed, peak * np.exp(-(((seconds - middle) / (6 * HOUR)) ** 2)))
    return speed


def simulated(cells, seed):
    random, hourly = np.random.default_rng(seed), np.arange(0, YEARS * YEAR, HOUR)
    fleets = [Passes.of(missions) for missions in HELD_OUT[1].values()]
    flags = {"Simulated hourly points": [], "Simulated cells": [], "Cells with four typhoons": []}
    points, sound, struck = flags.values()
    for storms in HELD_OUT[0]:
        for passes in fleets:
            for k in range(cells):
                weather = storms.weather(YEARS, random.integers(2**32))
                exponent = random.uniform(*EXPONENTS)
                speed = bent(weather.speed(0 * hourly, 0 * hourly, hourly), exponent)
                points.append(flags_of(at_point(hourly, speed)))
                speed = bent(passes.speeds(weather), exponent)
                speed += random.normal(0, NOISE, speed.size)
                sound.append(flags_of(passes.cells(speed)))
                if k % 3 == 0:
                    struck.append(flags_of(passes.cells(with_typhoons(passes.time, speed, random))))
    for name, own in flags.items():
        report(name, own)


def real(folder):
    whole, thinned = [], []
    for name in ("46001", "44005"):
        (station,), _ = load_stations(
            [folder / "ndbc" / name], load_recipe(), StationOptions(height=10), as_one=True
        )
        seconds, speed = station.surface.time, station.surface.speed
        whole.append(flags_of(at_point(seconds, speed)))
        phase = (seconds + HOUR // 2) // HOUR % 12
        thinned += [flags_of(at_point(seconds[phase == k], speed[phase == k])) for k in range(12)]
    report("Buoys 46001 and 44005", whole)
    report("The same, 12-hourly", thinned)
    with tempfile.TemporaryDirectory() as out:
        for recipe, degrees in (("standard", 2), ("standard", 0.5), ("young2020", 2)):
            options = {"recipe": recipe, "resolution": degrees, "products": "extremes,point"}
            oceanwind.run(folder / "imos/oahu", out=out, workers=1, **options)
            atlas = oceanwind.open_atlas(out)
            flags = np.column_stack([atlas[name].values.ravel() for name in FLAGS])
            report(f"Oahu, `{recipe}`, {degrees}°", flags[flags[:, 0] != FitFlag.NO_DATA])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("OCEANWIND_TEST_DATA"))
    parser.add_argument("--cells", type=int, default=30, help="for each storm size and fleet")
    options = parser.parse_args()
    print("Each entry counts fit_flag, then point_fit_flag.")
    header("Records", "Count", "Flag 9", "Flag 10", "Flag 0")
    if options.cells:
        simulated(options.cells, seed=5)
    if options.data:
        real(options.data)
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
