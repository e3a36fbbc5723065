"""From one station's channels to its record: merged, placed, despiked and evenly sampled."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.inputs.stations.records import Level, StationRecord
from oceanwind.readers.satellites.contract import Sieve
from oceanwind.readers.stations.channels import LONG_MEANS, MAXIMA, Channel
from oceanwind.readers.stations.ndbc import Deployment, deployed
from oceanwind.science.geometry.great_circle import distance_km
from oceanwind.science.quality.station_series import (
    evening_step,
    find_spikes,
    find_stuck,
    one_in_each,
)
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height
from oceanwind.science.units import DAY, END_SECOND, FIRST_SECOND, HOUR, Floats, Integers, to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions

History = Callable[[bool], tuple[Deployment, ...]]
"""Returns a station's deployments, told whether the heights depend on them."""

MAX_DRIFT_KM = 200.0
"""NDBC's table has entries that put a moored buoy in another sea. Positions this far off go."""

_CONFLICT_SHARE = 0.02
_PATCHY_SHARE = 0.9
_DOUBTFUL_MEAN = 25.0
_DAYS_TO_DOUBT = 28
_MADE_UP_SHARE = 0.98


class EmptyRecordError(OceanwindError):
    """A station has no valid wind in the period."""


def clean_station(
    name: str,
    channels: Sequence[Channel],
    history: History,
    recipe: Recipe,
    options: StationOptions,
) -> StationRecord:
    """Return the record of channels that all come from one station."""
    notices = [notice for channel in channels for notice in channel.notices]
    by_height = defaultdict(list)
    for channel in channels:
        by_height[options.height or channel.height].append(channel)
    stated = {channel.height for channel in channels if channel.height}
    if options.height and len(stated) > 1:
        by_height = defaultdict(list, {options.height: _at_height(name, channels, options.height)})
    elif options.height and stated - {options.height}:
        notices.append(f"--height overrides the {stated.pop():g} m that {name}'s files give.")
    cleaner = _Cleaner(name, history, recipe, options, notices)
    cleaned = (cleaner.level(own, height) for height, own in by_height.items())
    levels = sorted(filter(None, cleaned), key=lambda level: level.usual_height)
    if not levels:
        raise _nothing_left(name, channels)
    fullest = max(level.time.size for level in levels)
    if patchy := [level for level in levels if level.time.size < _PATCHY_SHARE * fullest]:
        shares = ", ".join(f"{p.usual_height:g} m ({p.time.size / fullest:.0%})" for p in patchy)
        notices.append(
            f"{name}: some heights have fewer records than others, so their values describe "
            f"other times: {shares}."
        )
    lat, lon = _usual_position(levels[0].lat, levels[0].lon)
    files = tuple(dict.fromkeys(channel.file for channel in channels))
    return StationRecord(name, lat, lon, tuple(levels), files, tuple(dict.fromkeys(notices)))


class _Cleaner:
    def __init__(
        self, name: str, history: History, recipe: Recipe, options: StationOptions,
        notices: list[str],
    ) -> None:  # fmt: skip
        self.name, self.history, self.recipe, self.options = name, history, recipe, options
        self.notices = notices

    def level(self, channels: Sequence[Channel], stated_height: float | None) -> Level | None:
        """Return one sensor's good records, or None if it has none."""
        columns = np.hstack(
            [[c.time, c.speed, c.direction, c.lat, c.lon, c.flagged] for c in channels]
        )
        untimed = ~((columns[0] >= FIRST_SECOND) & (columns[0] < END_SECOND))
        first, after = self.recipe.period
        columns = columns[:, (columns[0] >= first) & (columns[0] < after)]
        columns = columns[:, np.argsort(columns[0], kind="stable")]
        time, speed = columns[0].astype(np.int64), columns[1]
        sieve = Sieve(np.ones(time.size, dtype=bool))
        if untimed.any():
            sieve.dropped["invalid time"] = int(untimed.sum())
        sieve.drop("quality flag", columns[5] > 0)
        sieve.drop("missing speed", np.isnan(speed))
        if not sieve.keep.any():
            self.notices.append(f"{self.name}: {channels[0].column!r} has no valid speeds.")
            return None
        self._drop_repeats(sieve, time, speed, channels)
        spikes: tuple[tuple[int, float], ...] = ()
        if self.recipe.despike:
            self._drop_stuck(sieve, time, speed, channels[0].column)
            spikes = self._drop_spikes(sieve, time, speed)
        self._even_out(sieve, time, any(channel.ndbc for channel in channels))
        time, (speed, direction, lat, lon) = time[sieve.keep], columns[1:5, sieve.keep]
        if speed.mean() > _DOUBTFUL_MEAN:
            self.notices.append(
                f"{self.name}: the mean speed is {speed.mean():.1f} m/s. If the speeds are in "
                "another unit, give it with --unit."
            )
        interval = int(np.median(np.diff(time))) if time.size > 1 else None
        averaging = {channel.read_as.get("averaging") for channel in channels}
        if MAXIMA in averaging:
            self.notices.append(
                f"{self.name}: {channels[0].column!r} holds gusts or maxima, so every result is "
                "too high for the mean wind. Choose the mean speed with --column."
            )
        elif LONG_MEANS in averaging:
            self.notices.append(
                f"{self.name}: {channels[0].column!r} holds {LONG_MEANS}. The mean speed holds, "
                "but the power, yield and extremes are too low. Give an hourly record for those."
            )
        elif interval and interval >= DAY and time.size >= _DAYS_TO_DOUBT:
            self.notices.append(
                f"{self.name}: the records are a day or more apart. If they are means or maxima, "
                "then the power, yield and extremes below do not hold."
            )
        listed_lat, listed_lon, listed_height = deployed(self.history(not stated_height), time)
        height = np.full(time.size, stated_height) if stated_height else listed_height
        height = self._complete(height, time, channels[0])
        unplaced = np.isnan(lat + lon)
        lat, lon = self._positions(
            np.where(unplaced, listed_lat, lat), np.where(unplaced, listed_lon, lon), time
        )
        speed_10m = np.empty_like(speed)
        for each in np.unique(height):
            rows = height == each
            speed_10m[rows] = change_height(
                speed[rows], each, REFERENCE_HEIGHT, self.recipe.profile
            )
        assumed = tuple(sorted({key for channel in channels for key in channel.assumed}))
        return Level(
            channels[0].column, time.astype(np.int32), height, speed, speed_10m, direction,
            lat, lon, sieve.dropped, spikes, _read_as(channels), assumed, interval,
        )  # fmt: skip

    def _drop_repeats(
        self, sieve: Sieve, time: Integers, speed: Floats, channels: Sequence[Channel]
    ) -> None:
        rows = sieve.kept()
        repeated = np.diff(time[rows]) == 0
        conflicts = rows[1:][repeated & (abs(np.diff(speed[rows])) > 0.051)]
        # NDBC publishes one station's hours in several products, averaged in different ways.
        one_buoy = all(channel.ndbc and channel.station for channel in channels)
        if conflicts.size > max(_CONFLICT_SHARE * rows.size, 1) and not one_buoy:
            moment = time[conflicts[0]]
            files = dict.fromkeys(c.file for c in channels if (c.time == moment).any())
            raise OceanwindError(
                f"{' and '.join(list(files)[:2])}: {conflicts.size:,} rows repeat a time with "
                f"another speed, the first at {to_text(moment)}. Give one station's files at a "
                "time, and check that the times include hours and minutes (see --time-column)."
            )
        sieve.drop("repeated time", np.isin(np.arange(time.size), rows[1:][repeated]))

    def _drop_stuck(self, sieve: Sieve, time: Integers, speed: Floats, column: str) -> None:
        stuck = np.zeros(time.size, dtype=bool)
        stuck[sieve.keep] = find_stuck(time[sieve.keep], speed[sieve.keep])
        if not stuck.any():
            return
        if stuck.sum() > _MADE_UP_SHARE * sieve.keep.sum():
            self.notices.append(
                f"{self.name}: {column!r} hardly ever changes. It is kept, but unless it is "
                "synthetic its sensor was stuck."
            )
            return
        sieve.drop("stuck sensor", stuck)
        first = stuck.argmax()
        self.notices.append(
            f"{self.name}: dropped {stuck.sum():,} records in which {column!r} stood still for a "
            f"day or more, first at {speed[first]:.1f} m/s from {to_text(time[first])}. To keep "
            "them, set `despike: false` in the recipe."
        )

    def _drop_spikes(
        self, sieve: Sieve, time: Integers, speed: Floats
    ) -> tuple[tuple[int, float], ...]:
        spike = np.zeros(time.size, dtype=bool)
        spike[sieve.keep] = find_spikes(time[sieve.keep], speed[sieve.keep])
        sieve.drop("spike", spike)
        if spike.any():
            worst = np.where(spike, speed, 0).argmax()
            count = f"{spike.sum():,} spikes, the largest" if spike.sum() > 1 else "a spike"
            self.notices.append(
                f"{self.name}: dropped {count} of {speed[worst]:.1f} m/s at {to_text(time[worst])}."
                " To keep spikes, set `despike: false` in the recipe."
            )
        return tuple(zip(time[spike].tolist(), speed[spike].tolist(), strict=True))

    def _even_out(self, sieve: Sieve, time: Integers, hourly: bool) -> None:
        if step := HOUR if hourly else evening_step(time[sieve.keep]):
            extra = np.zeros(time.size, dtype=bool)
            extra[sieve.keep] = ~one_in_each(time[sieve.keep], step)
            every = "hourly" if step == HOUR else f"every {step / 60:g} minutes"
            sieve.drop(f"thinned to {every}", extra)

    def _complete(self, height: Floats, time: Integers, channel: Channel) -> Floats:
        unknown = np.isnan(height)
        if self.options.fallback_height or not unknown.any():
            return np.where(unknown, self.options.fallback_height or np.nan, height)
        if unknown.all():
            buoy = channel.ndbc and channel.station
            why = "NDBC's table gives none for these dates" if buoy else "its files do not give it"
            raise OceanwindError(
                f"The height of {self.name}'s sensor is unknown: {why}. Give it in metres with "
                "--height."
            )
        first, last = (to_text(moment)[:10] for moment in time[unknown][[0, -1]])
        later = time[np.flatnonzero(unknown)[-1] + 1 :]
        start = f", or begin later with --start {to_text(later[0])[:10]}" if later.size else ""
        raise OceanwindError(
            f"The height of {self.name}'s sensor is unknown for {unknown.sum():,} records from "
            f"{first} to {last}, which NDBC's table does not cover. Give it in metres with "
            f"--fallback-height for those or --height for all{start}."
        )

    def _positions(self, lat: Floats, lon: Floats, time: Integers) -> tuple[Floats, Floats]:
        if self.options.lat is not None and self.options.lon is not None:
            lat, lon = np.full(time.size, self.options.lat), np.full(time.size, self.options.lon)
        lon = np.where(lon > 180, lon - 360, lon).round(9)
        usual_lat, usual_lon = _usual_position(lat, lon)
        if usual_lat is None or usual_lon is None:
            return np.full(time.size, np.nan), np.full(time.size, np.nan)
        far = distance_km(lat, lon, usual_lat, usual_lon) > MAX_DRIFT_KM
        if far.any():
            first, last = (to_text(moment)[:10] for moment in time[far][[0, -1]])
            self.notices.append(
                f"{self.name}: {far.sum():,} records from {first} to {last} are listed over "
                f"{MAX_DRIFT_KM:g} km from its usual place. Their winds count, but their "
                "positions are taken as unknown."
            )
        unknown = far | np.isnan(lat + lon)
        return np.where(unknown, np.nan, lat), np.where(unknown, np.nan, lon)


def _read_as(channels: Sequence[Channel]) -> dict[str, str]:
    ways: dict[str, set[str]] = defaultdict(set)
    for channel in channels:
        for key, way in channel.read_as.items():
            ways[key].add(way)
    return {key: " or ".join(sorted(own)) for key, own in ways.items()}


def _usual_position(lat: Floats, lon: Floats) -> tuple[float | None, float | None]:
    """Return the position of median latitude, which is one that the station really had."""
    known = np.flatnonzero(~np.isnan(lat + lon))
    if not known.size:
        return None, None
    middle = known[np.argsort(lat[known], kind="stable")[known.size // 2]]
    return float(lat[middle]), float(lon[middle])


def _at_height(name: str, channels: Sequence[Channel], height: float) -> list[Channel]:
    if chosen := [channel for channel in channels if channel.height == height]:
        return chosen
    heights = ", ".join(f"{each:g}" for each in sorted({c.height for c in channels if c.height}))
    raise OceanwindError(
        f"{name} was measured at {heights} m, and not at --height {height:g}. Name one of these, "
        "or ask for results at other heights with --heights."
    )


def _nothing_left(name: str, channels: Sequence[Channel]) -> OceanwindError:
    times = np.concatenate([channel.time[~np.isnan(channel.speed)] for channel in channels])
    times = times[~np.isnan(times)]
    if not times.size:
        return EmptyRecordError(
            f"{name} has no row with both a time and a valid speed in {channels[0].column!r}. "
            "Check the file, or choose another column with --column."
        )
    first, last = (to_text(moment)[:10] for moment in (times.min(), times.max()))
    return EmptyRecordError(
        f"{name} has no winds in the period asked for: its record runs from {first} to {last}. "
        "Change --start and --end."
    )
