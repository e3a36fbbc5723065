"""What `validate` finds at one station, from synthetic records whose answers are known."""

import numpy as np
import pytest

from oceanwind.analysis.sites.series import SiteSeries
from oceanwind.evaluation.validation import at_station, papers
from oceanwind.inputs.stations.records import Level, StationRecord
from oceanwind.science.observations.columns import Observations
from oceanwind.science.units import DAY, HOUR
from oceanwind.settings.loading import load_recipe
from support.winds import SENSORS, every, record, seconds


@pytest.fixture
def examine(monkeypatch):
    """Return what compares a mast's speeds at 10 m with some observations, without a store."""

    def examine(time, speed, winds):
        series = SiteSeries(0.0, 0.0, winds, tuple(SENSORS), None, {}, True, (), ())
        monkeypatch.setattr(at_station, "_series_at", lambda *_: series)
        zero = np.zeros(time.size)
        level = Level("u", time.astype(np.int32), zero + 10, speed, speed, *[zero] * 3, {}, ())
        mast = StationRecord("mast", 0.0, 0.0, (level,), (), ())
        return at_station.examine_place(
            at_station.PlaceTask(None, "", mast, load_recipe(), (10.0,), 0, 50)
        )

    return examine


def rayleigh(size):
    return 9 * np.random.default_rng(0).weibull(2, size)


def extremes_row(place):
    return papers.extremes_table({"mast": place.extremes})[0][0]


def test_the_level_at_a_point_is_compared_and_its_doubt_is_named(examine):
    time = every(HOUR, 2000, 2008)
    speed = rayleigh(time.size // 24).repeat(24)
    row = extremes_row(examine(time, speed, record(time, speed)))
    assert row["point_wind"] == pytest.approx(9 * np.sqrt(np.log(36525)), rel=0.05)
    assert row["point_error_percent"] == pytest.approx(
        100 * (row["point_wind"] / row["station_wind"] - 1)
    )
    assert "point: doubtful short record" in row["remark"]


def test_a_ten_minute_record_gives_the_level_of_its_hourly_rows(examine):
    time = every(600, 2000, 2004)
    gusts = np.random.default_rng(1).normal(1, 0.08, time.size)
    speed = rayleigh(time.size // 144).repeat(144) * gusts
    place = examine(time, speed, record(time[::6], speed[::6]))
    assert extremes_row(place)["error_percent"] == pytest.approx(0, abs=0.1)
    assert "mast has several values an hour" in place.notices[0]


def test_each_mission_is_scored_against_the_station_in_its_own_years(examine):
    def wind(time):
        return np.select([time < seconds(2001), time < seconds(2002)], [6.0, 12.0], 8.0)

    time = every(HOUR, 2000, 2003)
    years = [every(DAY, year, year + 1) for year in (2000, 2001, 2002)]
    winds = Observations.join([record(t, wind(t), sensor=k) for k, t in enumerate(years)])
    found = {"mast": examine(time, wind(time), winds)}
    groups = {"A": [0], "B": [1], "C": [2], "A+C": [0, 2], "all": [0, 1, 2]}
    table = papers.resource_table(found, groups, [10.0])
    assert [row["bias"] for row in table] == pytest.approx([0] * 10, abs=0.01)


def test_a_mission_within_a_gap_of_the_station_is_not_scored_there(examine):
    time = np.r_[every(HOUR, 2000, 2001), every(HOUR, 2002, 2003)]
    brief = record(every(DAY, "2001-03", "2001-09"), 12.0, sensor=1)
    winds = Observations.join([record(every(DAY, 2000, 2003), 7.0), brief])
    found = {"mast": examine(time, np.full(time.size, 7.0), winds[winds.time.argsort()])}
    table = papers.resource_table(found, {"A": [0], "B": [1]}, [10.0])
    assert [row["stations"] for row in table] == [1, 0, 1, 0]
