"""Kernels take short cuts through long runs of equal rows. Plain NumPy says what is right."""

from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.science.climate.climatology import monthly_climate
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.columns import COLUMNS, Observations
from oceanwind.science.observations.ragged import BLOCK, group_offsets, regroup
from oceanwind.science.observations.tally import sensor_spans
from oceanwind.science.observations.tiles import STEPS_PER_DEGREE, TILE_AT
from oceanwind.science.units import month_serial

LENGTHS = st.sampled_from([1, 2, 47, BLOCK - 1, BLOCK, BLOCK + 1, 3 * BLOCK, 20 * BLOCK])


def runs_of(values):
    pairs = st.lists(st.tuples(values, LENGTHS), min_size=1, max_size=8)
    return pairs.map(lambda runs: np.repeat(*np.array(runs).T))


@given(runs_of(st.integers(-1, 3)))
def test_regrouping_is_a_stable_sort(group):
    rows = np.arange(group.size)
    found = regroup(rows, group, offsets := group_offsets(group, 4))
    np.testing.assert_array_equal(found, np.argsort(group, kind="stable")[(group < 0).sum() :])
    np.testing.assert_array_equal(np.diff(offsets), np.bincount(group[group >= 0], minlength=4))


@given(runs_of(st.integers(0, 2)), st.sampled_from([0, 0.001, 0.5, 1]))
def test_a_sensors_span_covers_only_what_is_kept(sensor, share):
    random = np.random.default_rng(sensor.size)
    time = random.integers(-(10**9), 10**9, sensor.size, np.int32)
    keep = random.random(sensor.size) < share
    spans = sensor_spans(sensor.astype(np.uint16), time, keep, 3)
    for number, (count, first, last) in enumerate(zip(*spans, strict=True)):
        own = time[keep & (sensor == number)]
        assert count == own.size
        assert not count or (first, last) == (own.min(), own.max())


@given(runs_of(st.integers(0, 11)))
def test_monthly_climate_of_sparse_and_dense_cells_matches_numpy(month):
    speed = np.random.default_rng(month.size).integers(0, 3000, month.size, np.uint16)
    count, total, percentiles = monthly_climate(
        np.array([0]), np.array([month.size]), speed, month.astype(np.uint8),
        np.arange(3000)[:, None], np.array([10.0, 99.0]),
    )  # fmt: skip
    for k in range(12):
        own = speed[month == k]
        assert (count[0, k], total[0, k, 0]) == (own.size, own.sum())
        expected = np.percentile(own / 100, [10, 99]) if own.size else np.nan
        np.testing.assert_allclose(percentiles[0, k], expected)


def test_the_first_and_last_second_of_every_month_fall_in_it():
    months = np.arange("1933-01", "2067-12", dtype="datetime64[M]")
    starts = (months - np.datetime64("2000-01-01T00:00:00")).astype(np.int32)
    np.testing.assert_array_equal(month_serial(starts) % 12, months.astype(int) % 12)
    np.testing.assert_array_equal(month_serial(starts - 1) + 1, month_serial(starts))


@given(
    divisions=st.sampled_from([9, 30, 36, 45, 90, 180, 270, 360, 900]),
    row=st.integers(0, 179),
    column=st.integers(0, 359),
)
def test_positions_beside_an_edge_fall_in_the_cell_that_exact_fractions_give(
    divisions, row, column
):
    steps = np.unique((np.arange(0, STEPS_PER_DEGREE, 1000)[:, None] + [-1, 0]) % STEPS_PER_DEGREE)
    columns = {name: np.zeros(steps.size, dtype) for name, dtype in COLUMNS.items()}
    columns["tile"][:], columns["north"][:], columns["east"][:] = TILE_AT[row, column], steps, steps
    grid = Grid(divisions=divisions, row=0, column=0, rows=2 * divisions, columns=4 * divisions)

    def index(degree, step):
        return (degree + Fraction(int(step), STEPS_PER_DEGREE)) // Fraction(90, divisions)

    expected = [index(row, step) * grid.columns + index(column, step) for step in steps]
    assert grid.cells_of(Observations(**columns)).tolist() == expected


@given(runs_of(st.integers(0, 7)))
def test_deferred_observations_load_only_the_columns_that_are_used(label):
    columns = {name: np.arange(label.size).astype(dtype) for name, dtype in COLUMNS.items()}
    columns["tile"][:], columns["sensor"][:], columns["file"][:] = label & 1, label & 2, label & 4
    loaded = []
    deferred = Observations.deferred(
        Observations(**columns).runs, lambda name: loaded.append(name) or columns[name]
    )
    assert len(deferred) == label.size
    for name in ("tile", "sensor", "file", "speed", "speed"):
        np.testing.assert_array_equal(getattr(deferred, name), columns[name])
    assert loaded == ["speed"]
