"""Records that mislead a fit are flagged, and sound ones seldom. All are synthetic."""

import numpy as np
import pytest

from oceanwind.analysis.selection.accounts import Accounts
from oceanwind.analysis.sites.storm_details import levels_by_direction
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.units import DAY, HOUR, YEAR, month_serial
from oceanwind.settings.loading import load_recipe
from support.winds import analyse, column_of, every, record

TIME = every(12 * HOUR, 1995, 2020)
FLAGS = ("fit_flag", "point_fit_flag")


def rayleigh(seed, scale=10.0):
    return scale * np.random.default_rng(seed).weibull(2, TIME.size)


def whole_and_icebound(seed, winters):
    """Return a record with stormy winters, and the same with only its first `winters`."""
    speed = rayleigh(seed, 8 + 3 * np.cos(2 * np.pi * (TIME - 15 * DAY) / YEAR))
    open_water = np.isin(month_serial(TIME.astype(np.int32)) % 12, range(3, 10))
    seen = open_water | (TIME[0] + winters * YEAR > TIME)
    return [record(TIME, speed), record(TIME[seen], speed[seen])]


def test_four_typhoons_that_the_fit_ignores_are_flagged():
    speed = rayleigh(0)
    speed[[2000, 6000, 11_000, 15_000]] = 42, 45, 50, 55
    result, notices = analyse(record(TIME, speed), "extremes,point")
    # Two storms in 25 years reached 50 m/s, so a 50-year level below that is too low.
    assert result["return_level_point"].sel(return_period=50) < 48
    assert [result[name] for name in FLAGS] == [FitFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT] * 2
    assert "far above what the fit allows" in notices[-1]
    assert "cyclone_tracks" in notices[-1]


def test_sound_records_are_seldom_doubted():
    result, _ = analyse([record(TIME, rayleigh(seed)) for seed in range(100)], "extremes,point")
    for name in FLAGS:
        assert np.count_nonzero(result[name]) <= 3


@pytest.mark.parametrize("record_length", ["observed", "span"])
@pytest.mark.parametrize("winters", [0, 3])
def test_a_record_without_its_stormy_months_is_flagged(record_length, winters):
    records = whole_and_icebound(1, winters)
    result, notices = analyse(records, "extremes,point,seasons", record_length=record_length)
    whole, icebound = result["return_level_point"].sel(return_period=50)
    assert winters or icebound < 0.9 * whole
    for name in FLAGS:
        assert result[name].values.tolist() == [FitFlag.GOOD, FitFlag.DOUBTFUL_MISSING_MONTHS]
    assert notices[-1].startswith("In 1 of 2 cells some calendar months")
    assert not result["season_fit_flag"].sel(season="JJA").any()


@pytest.mark.parametrize("record_length", ["observed", "span"])
def test_a_record_with_only_three_winters_nearly_always_gives_a_lower_level(record_length):
    records = [each for seed in range(20) for each in whole_and_icebound(seed, winters=3)]
    result, _ = analyse(records, "point", record_length=record_length)
    levels = result["return_level_point"].sel(return_period=50).values
    whole, icebound = levels[::2], levels[1::2]
    # It is 7% lower with a standard deviation of 5%, so about one record in twelve is higher.
    assert np.count_nonzero(icebound < whole) >= 18
    assert icebound.mean() < 0.95 * whole.mean()


def test_a_sector_whose_winters_have_no_directions_is_flagged():
    summer = np.isin(month_serial(TIME.astype(np.int32)) % 12, range(2, 11))
    winds = record(TIME, rayleigh(2, np.where(summer, 10, 5)), np.where(summer, 270, np.nan))
    westerly = levels_by_direction(column_of([winds]), load_recipe())["270"]
    assert westerly["fit_flag"] == FitFlag.DOUBTFUL_MISSING_MONTHS


def test_a_run_counts_the_cells_whose_level_may_be_too_low():
    accounts = Accounts()
    flags = [(0, 5), (9, 2), (10, 1)]
    accounts.add({"dropped": {}, "flags": flags, "cells": 8, "contradicted": 0, "sensors": []})
    months, peak = accounts.notices(load_recipe())
    assert months.startswith("In 2 cells some calendar months")
    assert peak.startswith("In 1 cell the highest wind")
