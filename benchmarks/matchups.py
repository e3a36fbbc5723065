"""How the CPU time of the matchup searches grows with the archive. The data are synthetic.

    python benchmarks/matchups.py

Each search is timed on a small archive, on one ten times as long, and on one ten times as wide with
ten times the stations. Reading and screening are included, and no crossover is sampled away.
"""

import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import oceanwind
from oceanwind.evaluation.matchups.crossovers import match_missions
from oceanwind.evaluation.matchups.stations import match_stations
from oceanwind.inputs.stations.records import Level, StationRecord
from oceanwind.science.units import HOUR
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.selection import period_between
from oceanwind.simulate.imos import Mission, simulate_archive
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output

SIZES = {"base": (1, 10), "10 x years": (10, 10), "10 x area": (1, 100)}
"""Years, and degrees of longitude."""
LIMIT = 15
REPEATS = 3


class InThisProcess:
    """Runs the tasks here, where their CPU time can be read."""

    def map(self, function, items, *_):
        return ((item, function(item)) for item in items)


def wind(lat, lon, seconds):
    return 8 + 4 * np.sin(seconds / 1e5 + lon / 10), 0 * lat


def station(lon, years):
    times = np.arange(*period_between(2000, 1999 + years), HOUR, dtype=np.int32)
    height, speed, lat, east = (np.full(times.size, value) for value in (10.0, 8.0, -42.0, lon))
    level = Level("speed", times, height, speed, speed, speed, lat, east, {}, ())
    return StationRecord(f"{lon:g}", -42.0, lon, (level,), (), ())


def measure(folder, years, width):
    missions = [Mission(name, "2000", str(2000 + years)) for name in ("METOP-A", "METOP-B")]
    simulate_archive(folder / "archive", (-180, -44, width - 180, -40), missions, wind, slots=16)
    oceanwind.ingest(folder / "archive", out=folder / "out", workers=1, progress=False)
    store, recipe = ObservationStore.open(Output.at(folder / "out")), load_recipe()
    settings = MatchupSettings(max_crossovers=2_000_000)
    stations = [station(lon - 175.0, years) for lon in range(0, width, 10)]
    searches = {
        "crossovers": partial(match_missions, store, 0, recipe, settings),
        "stations": partial(match_stations, store, stations, recipe, settings.reach),
    }
    for name, search in searches.items():
        seconds = []
        for _ in range(REPEATS):
            start = time.process_time()
            found = search(InThisProcess())
            seconds.append(time.process_time() - start)
        yield name, int(store.counts.sum()), found.table.size, min(seconds)


def main():
    base, worst = {}, 0
    print(
        f"{'archive':<12}{'search':<12}{'observations':>13}{'matchups':>10}{'CPU s':>8}{'ratio':>7}"
    )
    for size, (years, width) in SIZES.items():
        with TemporaryDirectory() as folder:
            for name, count, matchups, seconds in measure(Path(folder), years, width):
                ratio = seconds / base.setdefault(name, seconds)
                worst = max(worst, ratio)
                print(
                    f"{size:<12}{name:<12}{count:>13,}{matchups:>10,}{seconds:>8.3f}{ratio:>7.1f}"
                )
    if worst > LIMIT:
        raise SystemExit(
            f"Ten times the archive took {worst:.1f} times as long. The limit is {LIMIT}."
        )


if __name__ == "__main__":
    main()
