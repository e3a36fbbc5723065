"""Check the intervals, trends and step test on synthetic winds whose truth is known.

python benchmarks/resource_statistics.py [CELLS]

With OCEANWIND_TEST_DATA set, the intervals are also tried on pieces of two real buoy records.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import oceanwind
from oceanwind.inputs.stations.cleaning import EmptyRecordError
from oceanwind.science.units import YEAR
from support.winds import Climate, analyse, record, seconds

CELLS = int(sys.argv[1]) if sys.argv[1:] else 2000
BUOYS = ("46001", "44005")
PLAIN, SPELLS = Climate(), Climate(spells=0.05)


def simulate(make, product):
    """Return the product at 10 m for `CELLS` independent records."""
    rng = np.random.default_rng(2016)
    result, _ = analyse([make(rng) for _ in range(CELLS)], product, heights=10)
    return result.sel(height=10)


def steady(climate, start, end, **sampling):
    return lambda rng: record(*climate.passes(rng, start, end, **sampling))


def thinned(share, start, end):
    """Keep each pass with the chance that `share` gives for its time."""

    def make(rng):
        time, speed = PLAIN.passes(rng, start, end, per_day=4, points=1)
        kept = rng.random(time.size) < share(time)
        return record(time[kept], speed[kept])

    return make


def two_missions(step=0.0, trend=0.0, climate=PLAIN):
    def make(rng):
        time, speed = climate.passes(rng, 1995, 2020, points=2)
        later = time >= seconds("2006-07")
        added = step * later + trend * (time - time[0]) / YEAR / 10
        return record(time, speed + added, sensor=later)

    return make


def intervals():
    cases = {
        "1 year, 4 passes a day": (PLAIN, steady(PLAIN, 2001, 2002, per_day=4)),
        "18 months": (PLAIN, steady(PLAIN, 2001, "2002-07")),
        "3 years": (PLAIN, steady(PLAIN, 2001, 2004)),
        "6 years": (PLAIN, steady(PLAIN, 2001, 2007)),
        "25 years": (PLAIN, steady(PLAIN, 1995, 2020)),
        "25 years, a pass of 30 points a week": (
            PLAIN, steady(PLAIN, 1995, 2020, per_day=1 / 7, points=30),
        ),
        "10 years, windy spells of months": (SPELLS, steady(SPELLS, 2001, 2011)),
        "3 years, windy spells of months": (SPELLS, steady(SPELLS, 2001, 2004)),
        "10 years, winter sampled 3 times as often": (
            PLAIN, thinned(lambda time: 0.2 + 0.1 * np.cos(2 * np.pi * time / YEAR), 2001, 2011),
        ),
    }  # fmt: skip
    print("| Record | Mean speed covered | Power density covered |\n|---|---|---|")
    for name, (climate, make) in cases.items():
        found = simulate(make, "resource")
        covered = [
            ((found[f"{variable}_lower"] <= truth) & (truth <= found[f"{variable}_upper"])).mean()
            for variable, truth in (
                ("mean_speed", climate.mean), ("power_density", climate.power_density),
            )
        ]  # fmt: skip
        print(f"| {name} | {covered[0]:.1%} | {covered[1]:.1%} |")


def trends():
    cases = {
        "No trend": two_missions(),
        "No trend, windy spells of months": two_missions(climate=SPELLS),
        "No trend, from July to March": steady(PLAIN, "1995-07", "2020-04"),
        "No trend, sampling grows eightfold": thinned(
            lambda time: 0.125 * 8 ** ((time - time[0]) / (25 * YEAR)), 1995, 2020
        ),
        "Trend of 0.5": two_missions(trend=0.5),
        "Step of 0.5 m/s": two_missions(step=0.5),
        "Step of 1 m/s": two_missions(step=1),
    }
    tests = ("trend_mean", "trend_p95", "monthly_trend_mean", "monthly_trend_p95")
    print(
        f"\n| Record | {' | '.join(tests)} | Trend flagged | Step p < 0.05 |",
        "|---" * 7 + "|",
        sep="\n",
    )
    for name, make in cases.items():
        found = simulate(make, "variability")
        columns = []
        for test in tests:
            share = (found[f"{test}_p_value"] < 0.05).sum() / found[test].count()
            columns.append(f"{found[test].mean():+.3f}; {share:.1%}")
        columns.append(f"{found['trend_mean_significant'].mean():.1%}")
        columns.append(f"{(found['mission_step_p_value'] < 0.05).mean():.1%}")
        print(f"| {name} | {' | '.join(columns)} |")


def buoys(data):
    def resource(buoy, first, years):
        paths = (data / f"ndbc/{buoy}/{buoy}h{year}.txt.gz" for year in range(first, first + years))
        files = [path for path in paths if path.exists()]
        with suppress(EmptyRecordError):
            return files and oceanwind.station(*files, height=10, products="climatology,resource")

    truth = {buoy: resource(buoy, 1985, 34)["mean_speed_balanced"]["10"] for buoy in BUOYS}
    print("\n| Years | Pieces that cover the 34-year mean |\n|---|---|")
    for years in (1, 3, 8):
        covered = [
            found["mean_speed_lower"]["10"] < truth[buoy] < found["mean_speed_upper"]["10"]
            for buoy in BUOYS
            for first in range(1985, 2020 - years, years)
            if (found := resource(buoy, first, years)) and found["calendar_months"] == 12
        ]
        print(f"| {years} | {sum(covered)} of {len(covered)} |")


if __name__ == "__main__":
    intervals()
    trends()
    if folder := os.environ.get("OCEANWIND_TEST_DATA"):
        buoys(Path(folder))
