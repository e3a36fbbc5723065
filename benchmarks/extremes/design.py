"""How well the design wind finds known truths. It prints the tables of docs/evidence.md.

    python benchmarks/extremes/design.py --data FOLDER [--development]

The method was chosen on the development cases alone. With --development, no others are run.
"""

import argparse
import os
import time
from pathlib import Path

import hurricanes
import numpy as np
import pandas as pd
from cases import DEVELOPMENT_STORMS, SET_ASIDE, STORMS_SET_ASIDE, real_records
from sampling import YEARS, at_point, header, percent, products, row, summary
from scipy.stats import poisson

from oceanwind.analysis.sites.storm_record import with_storms_of
from oceanwind.science.extremes.design import GUST_SECONDS, froya, froya_surface
from oceanwind.science.extremes.footprints import GAP_HOURS, measure_storm_hours
from oceanwind.science.units import DAY, HOUR, YEAR
from oceanwind.settings.loading import load_recipe

NOISE = 0.7
BUOY_HEIGHT = 5
GAPS = {"12-hourly": 12, "Every three days": 72}
PERIODS = np.array([10, 50, 100])
LOCAL = ("storm_hours", "point_shape_centre", "point_shape_spread")


def design(seconds, speed, **settings):
    """Return the hourly levels of `PERIODS` with their limits, as three rows, and the flag."""
    found = products(at_point(seconds, speed), "design", return_periods=PERIODS, **settings)
    names = (f"design_wind_hourly{end}" for end in ("", "_lower", "_upper"))
    return np.array([found[name] for name in names]), int(found["design_flag"])


def thinned(seconds, speed, gap, phase, random):
    kept = (seconds + HOUR // 2) // HOUR % gap == phase
    return seconds[kept], abs(speed[kept] + random.normal(0, NOISE, kept.sum()))


def simulated(title, families, histories, seed):
    """Print the errors of the 100-year wind, in percent."""
    random, results = np.random.default_rng(seed), []
    seconds = np.arange(int(YEARS * YEAR / HOUR)) * HOUR
    for tail, climate in (item for family in families for item in family.items()):
        for _ in range(histories):
            speed, truth = climate.hourly(YEARS, random), climate.true_level(100)
            # The local record is of other years, and so shares no storm with the passes.
            buoy = at_point(seconds, climate.hourly(YEARS, random))
            local = with_storms_of(buoy, "synthetic", load_recipe()).model_dump(include=set(LOCAL))
            for name, gap in GAPS.items():
                passes = thinned(seconds, speed, gap, 0, random)
                levels, flag = design(*passes)
                helped = percent(design(*passes, **local)[0][0, -1], truth)
                results.append([name, tail, *percent(levels[:, -1], truth), flag, helped])
    columns = ["passes", "tail", "level", "lower", "upper", "flag", "helped"]
    table = pd.DataFrame(results, columns=columns)
    header(
        title, "Tail", "Error", "With a local record", "Covered", "Width", "Flag 0",
        "Above, with flag 0",
    )  # fmt: skip
    groups = [*table.groupby(["passes", "tail"], sort=False), (("**All**", len(table)), table)]
    for key, own in sorted(groups[:-1], key=lambda group: group[0][0]) + groups[-1:]:
        shares = (
            ((own.lower < 0) & (own.upper > 0)).mean(),
            ((own.upper - own.lower) / (100 + own.level)).median(),
            (own.flag == 0).mean(),
        )
        above = ((own.upper < 0) & (own.flag == 0)).mean()
        errors = summary(own.level), summary(own.helped)
        row(*key, *errors, *(f"{share:.0%}" for share in shares), f"{above:.1%}")


def storm_hours(seconds, speed):
    """Measure a record. A 3-hourly one gives only the ratios to its own step, and NaN below it."""
    step = int(np.median(np.diff(seconds))) // HOUR
    series = at_point(seconds // step, speed).footprints(slice(None))
    own = measure_storm_hours(series, 2 * DAY // step)
    gaps = np.log([1, *GAP_HOURS]) + np.log(step)
    return step, np.interp(np.log(GAP_HOURS), gaps, [1, *own], left=np.nan)


def mean_storm_hours(records):
    measured = [storm_hours(*record[-2:]) for record in records]
    hourly = np.array([hours for step, hours in measured if step == 1])
    at_three = np.exp(np.log(hourly).mean(0))[GAP_HOURS.index(3)]
    every = np.log([*hourly, *(hours * at_three for step, hours in measured if step == 3)])
    return np.exp(np.nanmean(every, 0)).round(2).tolist()


def counted(seconds, speed):
    """Return a record's years, and its storms' peaks from the highest down."""
    above = np.flatnonzero(speed > np.percentile(speed, 90))
    starts = np.flatnonzero(np.diff(seconds[above], prepend=-np.inf) > 2 * DAY)
    years = seconds.size * np.median(np.diff(seconds)) / YEAR
    return years, np.sort(np.maximum.reduceat(speed[above], starts))[::-1]


def real(title, records, hours, seed):
    """Print the errors of the 10-year wind in percent, over twelve phases of the passes."""
    random, pooled = np.random.default_rng(seed), {name: [] for name in GAPS}
    header(title, "Counted (m/s)", *(f"{n}{end}" for n in GAPS for end in ("", ": good, refuted")))
    for name, _, cyclones, seconds, speed in records:
        years, peaks = counted(seconds, speed)
        # The k-th highest peak is exceeded k - 1/3 times in such a record, at the median.
        truth = np.interp(years / 10 + 1 / 3, 1 + np.arange(peaks.size), peaks)
        step, cells = int(np.median(np.diff(seconds))) // HOUR, []
        for passes, gap in GAPS.items():
            results = []
            for phase in np.arange(12) * gap // 12 // step * step:
                levels, flag = design(
                    *thinned(seconds, speed, gap, phase, random), storm_hours=hours
                )
                beyond = (peaks > levels[0][:, None]).sum(1)
                refuted = (poisson.sf(beyond - 1, years / PERIODS) < 0.01).any()
                results.append([percent(levels[0, 0], truth), flag == 0, refuted and flag == 0])
            pooled[passes] += [] if cyclones else results
            cells += _real_scores(results)
        row(name + (" (cyclones)" if cyclones else ""), f"{truth:.1f}", *cells)
    row("**Without cyclones**", "", *(c for own in pooled.values() for c in _real_scores(own)))


def _real_scores(results):
    error, good, refuted = np.transpose(results)
    return summary(error), f"{good.sum():.0f}, {refuted.sum():.0f} of {good.size}"


def gusts(data):
    """Print the buoys' gust factors beside the relation's. NDBC's gust is the highest 5 seconds."""
    relations = "Relation, 5 s over 8 min", "Relation, 3 s over the hour"
    header("Buoy", "Mean wind (m/s)", "Hours", "Measured, 5 s over 8 min", *relations)
    for buoy in ("42040", "44013", "46014", "46029"):
        table = pd.read_csv(data / f"records/{buoy}.csv.gz")
        for low, high in ((15, 20), (20, 40)):
            own = table[table.speed.between(low, high) & table.gust.between(low, 60)]
            surface = froya_surface(own.speed.to_numpy(), BUOY_HEIGHT)
            brief, gust, mean, hourly = (
                froya(surface, BUOY_HEIGHT, seconds) for seconds in (5, GUST_SECONDS, 480, HOUR)
            )
            factors = (own.gust / own.speed, brief / mean, gust / hourly)
            span = f"{low}-{own.speed.max():.0f}"
            row(buoy, span, len(own), *(f"{each.mean():.2f}" for each in factors))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("OCEANWIND_TEST_DATA"))
    parser.add_argument("--development", action="store_true", help="the development cases only")
    options = parser.parse_args()
    if not options.data:
        parser.error("--data must name the folder of real records and tracks")
    records = list(real_records(options.data))
    chosen_on = [record for record in records if record[0] not in SET_ASIDE]
    hours = mean_storm_hours(chosen_on)
    simulated("Development", DEVELOPMENT_STORMS, 8, seed=1)
    real("Development", chosen_on, hours, seed=2)
    hurricanes.in_cyclone_seas(options.data, hurricanes.DEVELOPMENT, seed=3)
    if not options.development:
        simulated("Set aside", STORMS_SET_ASIDE, 30, seed=4)
        real("Set aside", [record for record in records if record[0] in SET_ASIDE], hours, seed=5)
        hurricanes.in_cyclone_seas(options.data, hurricanes.SET_ASIDE, seed=6)
        gusts(options.data)
        print(f"\nStorm hours of the ten: {hours}; of all fifteen: {mean_storm_hours(records)}")
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
