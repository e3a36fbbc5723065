"""Which return level a hurried reader is shown first, and with what doubts."""

import json

import numpy as np
import pytest

from oceanwind.reporting.page.atlas_sections import AtlasSections
from oceanwind.reporting.summaries.parts import as_lines
from oceanwind.reporting.summaries.winds import wind_table
from oceanwind.reporting.tables.storms import storm_lines
from oceanwind.science.geometry.grid import Grid
from oceanwind.storage.published.zarr_maps import grid_coordinates


def atlas_with(**levels):
    accounts = {"observations": 1, "missions": {}, "cells": {"with_data": 1}}
    dims, units = ("return_period", "lat", "lon"), {"units": "m s-1"}
    return (
        grid_coordinates(Grid.covering(-150, 0, -149, 1, 1))
        .assign_coords(return_period=[50.0])
        .assign({name: (dims, [[[level]]], units) for name, level in levels.items()})
        .assign_attrs(synthetic="true")
        .assign_attrs(accounts=json.dumps(accounts), settings='{"confidence": 0.95}')
    )


@pytest.mark.parametrize(
    ("point", "mixed", "where", "shown"),
    [
        (30.0, 45.0, "at a point, with cyclones", "45.0"),
        (30.0, np.nan, "at a point", "30.0"),
        (np.nan, np.nan, "in a cell", "25.0"),
    ],
)
def test_the_headline_is_the_best_level_for_design(point, mixed, where, shown):
    atlas = atlas_with(return_level=25.0, return_level_point=point, return_level_point_mixed=mixed)
    headline = next(AtlasSections(atlas).headlines())
    assert (headline.label, headline.value) == (f"50-year wind {where}, at 10 m", shown)


def test_a_sites_summary_has_the_cyclone_level_and_its_doubt():
    level = {"dimensions": ["return_period", "height"], "units": "m s-1"}
    flag = {"dimensions": [], "units": "1", "meanings": {"2": "too_few_cyclones"}}
    result = {
        "return_level_point_mixed_at_height": {"50": {"140": 61.5}},
        "point_mixed_flag": 2,
        "variables": {"return_level_point_mixed_at_height": level, "point_mixed_flag": flag},
    }
    lines = [" ".join(line.split()) for line in as_lines(wind_table(result))]
    assert "50-year wind at a point, with cyclones (m/s)* 61.5" in lines
    assert "* Doubtful: too few cyclones." in lines


def test_a_direction_without_a_level_says_why_in_words():
    result = {
        "return_level_by_direction": {"0": {"level": {"50": None}, "peak_count": 4, "fit_flag": 3}},
        "variables": {"fit_flag": {"meanings": {"3": "too_few_peaks"}}},
    }
    assert list(storm_lines(result))[-1].split() == ["0", "-", "4", "too", "few", "peaks"]
