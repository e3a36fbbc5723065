import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

from oceanwind.science.geometry.grid import Grid
from oceanwind.science.geometry.meshes import Curvilinear, Rectilinear
from oceanwind.science.geometry.regridding import cell_areas, overlaps, region_of
from support.models import turned_grid

SPHERE = 2 * 360


def regridded(mesh, field, grid):
    """Return the integral of a field over each cell, and the area that the mesh covers of it."""
    sums = np.zeros((2, grid.rows * grid.columns))
    for window in mesh.windows(region_of(grid)):
        cells, areas = overlaps(mesh, window, grid)
        sums[:, cells] += [areas @ field[window].ravel(), areas.sum(axis=1)]
    return sums.reshape(2, *grid.shape)


@given(
    st.sampled_from([(1.5, 1.5), (2.0, 2.5), (5.0, 0.625), (10, 12)]),
    st.sampled_from([0, -180, 0.3, 20]),
    st.sampled_from([1.0, 2.0, 3.0, 10.0]),
    st.booleans(),
    st.integers(0, 99),
)
def test_a_global_field_keeps_its_mean_and_leaves_no_seam(steps, west, size, descending, seed):
    lat, lon = np.arange(-90, 90.1, steps[0]), np.arange(0, 360, steps[1]) + west
    field = np.random.default_rng(seed).uniform(0, 20, (lat.size, lon.size))
    bands = np.diff(np.sin(np.radians(np.clip([*(lat - steps[0] / 2), 90], -90, 90))))
    expected = np.average(field.mean(axis=1), weights=bands)
    order = slice(None, None, -1 if descending else 1)
    grid = Grid.covering(-180, -90, 180, 90, size)
    total, area = regridded(Rectilinear(lat[order], lon), field[order], grid)
    assert total.sum() / SPHERE == pytest.approx(expected, rel=1e-10)
    np.testing.assert_allclose(area, cell_areas(grid), rtol=1e-9)


@pytest.mark.parametrize("lon", [np.arange(0.0, 360), np.arange(-180.0, 180), np.arange(0.0, 361)])
@pytest.mark.parametrize("west", [-6, 174])
def test_a_smooth_field_crosses_greenwich_and_the_antimeridian(lon, west):
    grid = Grid.covering(west, 0, west + 12, 2, 2)
    field = np.tile(np.sin(np.radians(lon + 30)), (5, 1))
    total, area = regridded(Rectilinear(np.arange(-1.0, 4), lon), field, grid)
    np.testing.assert_allclose(area, cell_areas(grid))
    np.testing.assert_allclose((total / area)[0], np.sin(np.radians(grid.lon + 30)), atol=2e-4)


def test_a_subset_on_both_sides_of_the_antimeridian_does_not_fill_the_gap():
    lon = np.array([-179.5, -178.5, -177.5, 177.5, 178.5, 179.5])
    grid = Grid.covering(-180, 0, 180, 2, 1)
    _, area = regridded(Rectilinear(np.array([0.5, 1.5]), lon), np.ones((2, 6)), grid)
    assert grid.lon[area[0] > 0].tolist() == lon.tolist()


@given(
    st.floats(-60, 60), st.sampled_from([0, 180, -75.3]), st.floats(-180, 180), st.integers(0, 9)
)
def test_a_turned_grid_keeps_its_integral_and_covers_inner_cells_once(lat, lon, turn, seed):
    mesh = Curvilinear(*turned_grid(lat, lon, 24, 0.3, turn))
    field = np.random.default_rng(seed).uniform(0, 20, mesh.shape)
    grid = Grid.covering(lon - 15, lat - 8, lon + 15, lat + 8, 1)
    total, area = regridded(mesh, field, grid)
    y, x = np.sin(np.radians(mesh.corners[0])), mesh.corners[1]
    shoelace = abs((x * np.roll(y, 1, -1) - y * np.roll(x, 1, -1)).sum(-1)) / 2
    assert total.sum() == pytest.approx((field * shoelace).sum(), rel=1e-6)
    assert shoelace.sum() == pytest.approx(7.2**2 * np.pi / 180, rel=2e-3)
    inner = np.hypot(grid.lat[:, None] - lat, grid.lon - lon) < 2.5
    np.testing.assert_allclose(area[inner], cell_areas(grid)[inner], rtol=1e-6)


def test_overlaps_of_a_turned_cell_match_counted_points():
    mesh, grid = Curvilinear(*turned_grid(40.2, 9.9, 3, 1.7, 25)), Grid.covering(7, 38, 13, 42, 1)
    field = np.zeros((3, 3))
    field[1, 1] = 1
    x, y = np.meshgrid(*[np.arange(0.0025, size, 0.005) for size in (6, 4)])
    outline = Path(np.column_stack([mesh.corners[1][1, 1], mesh.corners[0][1, 1]]))
    inside = outline.contains_points(np.column_stack([x.ravel() + 7, y.ravel() + 38]))
    shares = inside.reshape(4, 200, 6, 200).mean(axis=(1, 3))
    np.testing.assert_allclose(
        regridded(mesh, field, grid)[0] / cell_areas(grid), shares, atol=0.01
    )
