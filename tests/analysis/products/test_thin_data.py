"""A value that its sample cannot support is missing or marked. The winds are synthetic."""

import numpy as np
import pytest

import oceanwind
from oceanwind.analysis.products.coverage import SampleFlag
from oceanwind.analysis.products.registry import PRODUCTS
from oceanwind.analysis.products.variability import AnnualFlag
from oceanwind.evaluation.validation.papers import extremes_table
from oceanwind.marks import flag_of
from oceanwind.reporting.figures.maps import panels_of
from oceanwind.science.units import DAY, HOUR
from support.winds import analyse, every, record


def passes(time, seed=0, factor=1.0):
    return record(time, factor * 9 * np.random.default_rng(seed).weibull(2, time.size))


def test_a_yield_from_one_pass_is_missing_and_from_a_few_is_marked():
    daily = every(DAY, 2000, 2002)
    times = [daily[0] + np.arange(38), daily[::10], daily[:200], daily]
    result, notices = analyse([passes(time) for time in times], "energy")
    assert result["day_count"].values.tolist() == [1, 74, 200, 731]
    assert result["sample_flag"].values.tolist() == [2, 2, 3, 0]
    energy = result["annual_energy"].sel(height=150).isel(turbine=0)
    assert energy.isnull().values.tolist() == [True, False, False, False]
    assert notices[0].startswith("In 2 of 4 cells the wind was observed on under 200 days")


def test_there_is_no_yield_where_the_blades_would_reach_the_sea():
    winds = passes(every(DAY, 2000, 2002))
    result, _ = analyse(winds, "energy", turbines="iea-15mw,nrel-5mw")
    # Their blades are 120 and 63 m long, and the heights are 10, 100 and 150 m.
    assert result["capacity_factor"].notnull().values.tolist() == [[0, 0, 1], [0, 1, 1]]
    _, notices = analyse(winds, "energy", turbines="iea-15mw", heights=100)
    assert notices[0].startswith("There is no yield for iea-15mw")


def test_variability_that_is_only_noise_is_marked_and_its_size_is_known():
    records = [passes(every(7 * DAY, 1990, 2020), seed) for seed in range(20)]
    result = analyse(records, "variability")[0].sel(height=10)
    assert (result["variability_flag"] == AnnualFlag.DOUBTFUL_SAMPLING_NOISE).all()
    # Independent days also vary when all are seen, which the noise leaves out: a seventh.
    noise = result["interannual_noise"].mean() / np.sqrt(6 / 7)
    assert noise == pytest.approx(result["interannual_variability"].mean().item(), rel=0.07)


@pytest.mark.parametrize(
    ("step", "end", "flags"),
    [(6 * HOUR, 2020, (0, 0)), (6 * HOUR, 2007, (3, 3)), (7 * DAY, 2012, (2, 2))],
)
def test_trends_from_few_or_thin_years_are_marked(step, end, flags):
    time = every(step, 2000, end)
    windy = np.random.default_rng(1).normal(1, 0.04, 21)[time // (365 * DAY)]
    result, _ = analyse(passes(time, 2, windy), "variability")
    assert (result["variability_flag"], result["trend_flag"]) == flags


def test_a_site_on_land_is_marked(oahu):
    inland, at_sea = (
        oceanwind.site(oahu.out, lat=lat, lon=-158.05, products="design,energy")
        for lat in (21.5, 20.5)
    )
    assert (inland["sample_flag"], at_sea["sample_flag"]) == (SampleFlag.DOUBTFUL_ON_LAND, 0)
    assert (
        inland["variables"]["design_flag"]["meanings"][str(inland["design_flag"])]
        == "doubtful_on_land"
    )
    assert inland["notices"][0].startswith("This place lies on land")


def test_marked_cells_do_not_set_a_maps_colours():
    values = np.array([[[8.0, 9, 10, 25]]])
    [panel] = panels_of(["Mean"], values, "m/s", "wind", values[0] > 20)
    assert (panel.scale.low, panel.scale.high) == (8, 10)
    assert panel.doubtful.tolist() == [[False, False, False, True]]


def test_every_flag_that_is_named_exists():
    names = {name for product in PRODUCTS.values() for name in product.attributes}
    assert set(map(flag_of, names)) - names == {None}


def test_errors_that_cancel_still_show_their_size():
    def fit(level):
        own = {"years": 20, "flag": None}
        return {
            "station": own | {"level": 20.0},
            "satellite": own | {"level": level, "point_level": level},
        }

    _, means = extremes_table({"a": fit(22.3), "b": fit(17.7)})
    assert means["mean_error_percent"] == pytest.approx(0)
    assert means["mean_absolute_error_percent"] == pytest.approx(11.5)
