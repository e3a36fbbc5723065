from fractions import Fraction
from math import floor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.science.climate.climatology import percentile_steps
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.tiles import pack_position, tile_at
from oceanwind.science.units import month_serial

divisions = st.integers(9, 720)


@given(divisions, st.integers(-90_000, 89_999), st.integers(-180_000, 360_000))
def test_a_point_lands_in_the_cell_that_exact_fractions_give(count, lat, lon):
    grid = Grid.covering(-180, -90, 180, 90, 90 / count)
    row = floor((Fraction(lat, 1000) + 90) * count / 90)
    column = floor((Fraction(lon, 1000) + 180) % 360 * count / 90)
    position = pack_position(np.array([lat / 1000]), np.array([lon / 1000]))
    assert grid.locate(*position)[0] == row * grid.columns + column


@pytest.mark.parametrize("resolution", [0.125, 0.2, 0.3, 1.5, 10])
def test_a_cell_includes_its_south_and_west_edges(resolution):
    grid = Grid.covering(-30, -30, 30, 30, resolution)
    lat, lon = np.round(grid.lat_edges[:-1], 6), np.round(grid.lon_edges[:-1], 6)
    diagonal = np.arange(grid.rows) * (grid.columns + 1)
    np.testing.assert_array_equal(grid.locate(*pack_position(lat, lon)), diagonal)


@given(divisions, st.integers(-180, 179), st.integers(1, 12), st.sampled_from([4, 16, 64]))
def test_splitting_covers_each_cell_once(count, west, width, side):
    grid = Grid.covering(west, -3, west + width, 2, 90 / count)
    covered = np.zeros(grid.shape, int)
    for part in grid.split(side):
        covered[grid.slices(part)] += 1
    assert (covered == 1).all()


@given(divisions, st.integers(150, 179), st.sampled_from([2, 8, 64]))
def test_each_point_falls_in_one_chunk_beyond_the_antimeridian_too(count, west, side):
    lon = np.linspace(west + 0.01, 214.99, 3000)
    position = pack_position(np.full(lon.size, -15.05), lon)
    parts = Grid.covering(west, -16, 215, -14, 90 / count).split(side)
    assert (sum(part.locate(*position) >= 0 for part in parts) == 1).all()


def test_data_on_both_sides_of_the_antimeridian_gives_a_small_grid():
    tiles = np.array([tile_at(0, 178), tile_at(0, -179)], np.uint16)
    assert Grid.around(tiles, 1).lon.tolist() == [178.5, 179.5, 180.5, 181.5]


@given(st.lists(st.integers(0, 6000), min_size=1, max_size=300))
def test_percentiles_equal_numpys(speeds):
    wanted = np.array([0, 10, 70, 90, 99, 100.0])
    found = percentile_steps(np.array(speeds, np.uint16), wanted)
    np.testing.assert_allclose(found, np.percentile(speeds, wanted), atol=1e-9)


@given(st.integers(-2 * 10**9, 2 * 10**9))
def test_months_follow_the_calendar(second):
    moment = (np.datetime64("2000-01-01") + np.timedelta64(second, "s")).item()
    serial = int(month_serial(np.array([second], np.int32))[0])
    assert (1932 + serial // 12, serial % 12 + 1) == (moment.year, moment.month)
