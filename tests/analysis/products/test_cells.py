"""All products map over cells in one way, and share the storms that are found. Synthetic data."""

from collections import Counter

import numpy as np
import pytest
import xarray as xr

from oceanwind.analysis.products.cells import missing
from oceanwind.analysis.products.registry import PRODUCTS, compute_products
from oceanwind.analysis.sites.storm_details import largest_storms, storm_details
from oceanwind.reporting.site_plot import draw_plot, plot_target
from oceanwind.science.extremes.footprints import Footprints
from oceanwind.science.extremes.storms import CellStorms, Storms
from oceanwind.science.units import DAY, HOUR
from oceanwind.settings.loading import load_recipe
from support.tracks import ibtracs
from support.winds import column_of, every, record

TIME = every(12 * HOUR, 2000, 2015)
LON = -179.5


def winds(seed):
    random = np.random.default_rng(seed)
    speed, direction = 9 * random.weibull(2, TIME.size), random.uniform(0, 360, TIME.size)
    return record(TIME, speed, direction, sensor=seed)


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """All products, with cyclones from the first observation to the last."""
    path = tmp_path_factory.mktemp("tracks") / "tracks.csv"
    path.write_bytes(ibtracs(np.linspace(TIME[0], TIME[-1], 60)))
    return load_recipe(cyclone_tracks=path)


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_knows_its_cells_only_through_apply_ufunc(name, recipe, monkeypatch):
    """If `apply_ufunc` reverses the cells, a variable that is made in any other way stays put."""
    compute, apply_ufunc = PRODUCTS[name].compute, xr.apply_ufunc
    records = [winds(0), winds(1)[::2], record([], [])]
    expected = compute(column_of(records[::-1], LON), recipe)
    assert not expected.equals(compute(column_of(records, LON), recipe))

    def reversing(function, *maps, **options):
        return apply_ufunc(function, *(each[::-1] for each in maps), **options)

    monkeypatch.setattr(xr, "apply_ufunc", reversing)
    xr.testing.assert_identical(compute(column_of(records, LON), recipe), expected)


def test_a_function_of_one_cell_leaves_blanks_where_it_gives_nothing():
    def analyse(cell):
        speed = cell.record.speed / 100
        return {"ends": speed[[0, -1]]} | ({"size": speed.size} if speed.size > 2 else {})

    cells = column_of([record([0], [1]), record([0, 1], [2, 3]), record([0, 1, 2], [4, 5, 6])])
    found = cells.apply_each(analyse, {"ends": missing(end=2), "size": np.int8(-1)}, least=2)
    assert (found["ends"].dims, found["size"].dtype) == (("lat", "lon", "end"), np.int8)
    np.testing.assert_array_equal(found["ends"][:, 0], [[np.nan, np.nan], [2, 3], [4, 6]])
    assert found["size"].values.tolist() == [[-1], [-1], [3]]


def test_a_places_storms_are_found_once_for_all_products_details_and_plot(
    recipe, monkeypatch, tmp_path
):
    def watched(owner, name):
        results, original = [], getattr(owner, name)

        def watching(*arguments):
            results.append(original(*arguments))
            return results[-1]

        monkeypatch.setattr(owner, name, watching)
        return results

    of_cells, of_one = watched(CellStorms, "room_for"), watched(Storms, "above")
    of_parts = watched(Footprints, "storms")
    cells = column_of([winds(0)], LON)
    computed = compute_products(cells, recipe)
    storm_details(cells, recipe)
    assert computed["return_level_point_mixed"].notnull().all()
    # The whole record and 4 seasons, and then 2 higher thresholds and 12 sectors.
    assert (len(of_cells), len(of_one)) == (1 + 4, 2 + 12)
    findings = [*(storms.of(0) for storms in of_cells), *of_one]
    assert len({storms.time.tobytes() for storms in findings}) == len(findings)
    assert findings[0].threshold == pytest.approx(np.percentile(winds(0).speed, 90) / 100)

    assert draw_plot(plot_target(tmp_path / "fit.png"), "Synthetic", cells, recipe)[0]
    # The plot tries 22 other thresholds.
    assert (len(of_cells), len(of_one)) == (1 + 4, 2 + 12 + 22)
    assert findings[0].threshold not in [storms.threshold for storms in of_one[-22:]]
    assert max(Counter(time.tobytes() for time, _ in of_parts).values()) == 1


def test_another_threshold_has_storms_of_its_own():
    cells = column_of([record(np.arange(101) * 3 * DAY, np.arange(101) / 10)])
    found = [largest_storms(cells, load_recipe(threshold_percentile=p)) for p in (95, 98)]
    assert [len(storms) for storms in found] == [5, 2]


def test_a_storm_is_of_the_mission_that_saw_its_peak():
    speed, sensor = np.r_[np.ones(30), 20, 25, 22], np.r_[np.zeros(31), 1, 2]
    cells = column_of([record(np.zeros(33), speed, sensor=sensor)])
    (storm,) = largest_storms(cells, load_recipe())
    assert (storm["speed"], storm["mission"]) == (25, "SAT-B/scatterometer")
