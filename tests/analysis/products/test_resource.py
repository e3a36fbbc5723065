from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from windkit.weibull import fit_weibull_wasp_m1_m3_fgtm

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import PRODUCTS, compute_products, described
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.formats import read_file
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.columns import Observations
from oceanwind.science.resource.profile import Profile, change_height
from oceanwind.science.units import HOUR, YEAR
from oceanwind.settings.loading import load_recipe
from support.winds import SENSORS, Climate, analyse, column_of, every, record


def read(paths):
    files = (InputFile(path.name, path.read_bytes()) for path in paths)
    return Observations.join([read_file(file, {})[1].observations for file in files])


def on_grid(grid, observations, recipe):
    cell = grid.locate(observations.tile, observations.north, observations.east)
    return compute_products(Cells.on_grid(grid, observations, cell, SENSORS[:1]), recipe)


def test_oahu_tiles_give_the_independently_computed_resource(data):
    recipe = load_recipe("young2020", products="resource", weibull_method="moments")
    tiles = read((data / "imos/oahu").glob("*.nc"))
    found = on_grid(Grid.covering(-160, 20, -156, 22, 2), tiles, recipe).sel(lat=21)
    expected = {
        ("mean_speed", 10, 4): [7.0965, 7.8361],
        ("mean_speed", 100, 4): [8.5267, 9.4455],
        ("power_density", 10, 1): [303.0, 392.2],
        ("power_density", 100, 1): [535.6, 698.8],
        ("weibull_scale", 100, 3): [9.553, 10.546],
        ("weibull_shape", 100, 3): [2.968, 3.198],
    }
    for (name, height, digits), values in expected.items():
        assert found[name].sel(height=height).values.round(digits).tolist() == values
    assert found["sector_frequency"].isnull().all()


def test_ten_metre_winds_of_horns_rev_give_the_known_neutral_mean_at_100_m(data):
    files = [xr.load_dataset(path) for path in sorted(data.glob("era5/hornsrev_*"))]
    point = xr.concat(files, "time").sel(latitude=55.5, longitude=7.75)
    winds = record(every(HOUR, 1997, 2009), np.hypot(point["u10"], point["v10"]).values)
    found, _ = analyse(winds, "climatology", heights=100)
    assert found["mean_speed"].values.round(4).tolist() == [7.9426, 9.5985]


def test_quikscat_trade_winds_come_from_the_east_north_east(data):
    winds = read([data / "rss/qscat_20060919v4.gz"])
    found = on_grid(Grid.covering(-170, 10, -140, 20, 10), winds, load_recipe(products="resource"))
    assert found["sector_frequency"].mean(["lat", "lon"]).idxmax() == 60


def test_sector_fits_agree_with_windkit_on_each_sectors_own_winds():

    rng = np.random.default_rng(1)
    time = every(HOUR, 2001, 2003)
    direction = rng.integers(0, 360, time.size)
    speed = (rng.weibull(2.1, time.size) * (8 + 2 * np.sin(np.radians(direction))) + 0.01).round(2)
    found, _ = analyse(record(time, speed, direction), "resource", recipe="hasager2016")
    found, high = found.sel(height=150), change_height(speed, 10, 150, Profile(0.011, True))

    def fit(winds):
        moments = winds.mean(), np.mean(winds**3), np.mean(winds > winds.mean())
        return pytest.approx(fit_weibull_wasp_m1_m3_fgtm(*moments), rel=1e-6)

    assert (found["weibull_scale"].item(), found["weibull_shape"].item()) == fit(high)
    assert found["power_density"] == pytest.approx(0.5 * 1.245 * np.mean(high**3))
    assert found["power_density_weibull"] == pytest.approx(found["power_density"].item())
    for centre in range(0, 360, 30):
        inside, sector = (direction - centre + 15) % 360 < 30, found.sel(sector=centre)
        assert sector["sector_frequency"] == pytest.approx(inside.mean())
        fitted = sector["sector_weibull_scale"].item(), sector["sector_weibull_shape"].item()
        assert fitted == fit(high[inside])


def test_light_winds_without_direction_stay_in_the_mean_and_are_reported():
    time = every(HOUR, 2001, 2002)
    light = np.arange(time.size) % 4 > 0
    found, notices = analyse(record(time, 10 - 8 * light, np.where(light, np.nan, 90)), "resource")
    assert found["mean_speed"].sel(height=10) == pytest.approx(4)
    assert found["sector_frequency"].sel(sector=90) == 1
    assert (found["direction_share"], found["direction_speed_bias"]) == pytest.approx((0.25, 6))
    assert "under half of the observations" in " ".join(notices)
    assert "missing mostly for light winds" in " ".join(notices)


@pytest.mark.parametrize(
    ("end", "per_day", "points"), [(2002, 4, 1), (2004, 1, 4), (2013, 0.2, 20)]
)
def test_intervals_cover_the_truth_95_times_in_100(end, per_day, points):
    rng, climate = np.random.default_rng(end), Climate()
    records = [record(*climate.passes(rng, 2001, end, per_day, points)) for _ in range(1000)]
    found = analyse(records, "resource", heights=10)[0]
    for name, truth in {"mean_speed": climate.mean, "power_density": climate.power_density}.items():
        covered = (found[f"{name}_lower"] < truth) & (truth < found[f"{name}_upper"])
        assert 0.92 <= covered.mean() <= 0.98


def test_repeating_every_observation_does_not_narrow_the_interval():
    once = record(*Climate().passes(np.random.default_rng(2), 2001, 2008))
    found = analyse([once, Observations.join([once] * 20)], "resource")[0]
    np.testing.assert_allclose(*found["mean_speed_upper"].transpose("lat", ...))


def test_interval_reaches_the_truth_when_winter_is_sampled_more():
    rng, climate = np.random.default_rng(3), Climate()
    time, speed = climate.passes(rng, 1990, 2020, per_day=4)
    kept = rng.random(time.size) < 0.5 + 0.4 * np.cos(2 * np.pi * time / YEAR)
    found, notices = analyse(record(time[kept], speed[kept]), "resource", heights=10)
    assert found["mean_speed_lower"] < climate.mean < found["mean_speed"] - 0.5
    assert ["uneven sampling of the seasons" in notice for notice in notices] == [True]


def test_one_season_has_no_interval_and_says_that_it_is_not_a_year():
    winds = record(*Climate().passes(np.random.default_rng(4), "2001-01", "2001-04"))
    found, notices = analyse(winds, "resource")
    assert found["calendar_months"] == 3
    assert found["mean_speed_lower"].isnull().all()
    assert ["under 200 days" in notices[0], "part of the year only" in notices[1]] == [True, True]
    assert len(notices) == 2


def test_short_record_says_that_its_interval_leaves_out_windy_years():
    _, notices = analyse(
        record(*Climate().passes(np.random.default_rng(4), 2001, 2004)), "resource"
    )
    assert any("not for windy and calm years" in notice for notice in notices)


def test_return_levels_reach_each_height_by_the_profile():
    found, _ = analyse(record(*Climate().passes(np.random.default_rng(5), 2000, 2012)), "extremes")
    for limit in ("", "_lower", "_upper"):
        surface, lifted = found[f"return_level{limit}"], found[f"return_level_at_height{limit}"]
        assert surface.dims == ("return_period",)
        np.testing.assert_array_equal(lifted.sel(height=10), surface)
        np.testing.assert_allclose(
            lifted.sel(height=100), change_height(surface, 10, 100, Profile())
        )


def varied(rng, start, end):
    time, speed = Climate().passes(rng, start, end)
    return record(time, speed, rng.uniform(0, 360, time.size), sensor=time > np.median(time))


@pytest.mark.filterwarnings("error")
def test_a_cells_values_depend_on_neither_order_nor_neighbours():
    rng, recipe = np.random.default_rng(6), load_recipe()
    own = varied(rng, "2003-05", 2014)
    alone = compute_products(column_of([own]), recipe).isel(lat=0, drop=True)
    others = [varied(rng, 1990, 2020), own[:0], own[:1], replace(own, speed=own.speed * 0)]
    cells = column_of([*others, own[rng.permutation(len(own))]])
    together = compute_products(cells, recipe).isel(lat=-1, drop=True)
    xr.testing.assert_identical(together.sel(year=alone["year"]), alone)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("products", [*PRODUCTS, "climatology,energy", "all"])
def test_any_products_describe_a_cell_without_observations(products):
    cells = Cells.single(0, 0, record([], []), [])
    found = described(compute_products(cells, load_recipe(products=products)))
    for name, variable in found.items():
        assert variable.attrs["long_name"]
        if name.endswith("fit_flag") or name in (
            "sample_flag",
            "design_flag",
            "variability_flag",
            "trend_flag",
        ):
            assert (variable == FitFlag.NO_DATA).all(), name
        elif not name.endswith("record_years"):
            assert (variable.isnull() if variable.dtype.kind == "f" else variable == 0).all(), name
