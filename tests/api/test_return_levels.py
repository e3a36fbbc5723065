"""Other return periods from an atlas, and a place's storms, directions and plot."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import stats

import oceanwind
from oceanwind import OceanwindError
from support.winds import Climate, analyse, record

LEVELS = ("return_level", "return_level_point", "return_level_stable", "return_level_gev")


def test_stored_fits_give_what_a_rerun_would():
    winds = record(*Climate().passes(np.random.default_rng(0), 2000, 2020))
    products = "extremes,point,stable,diagnostics"
    found = oceanwind.return_levels(analyse(winds, products)[0], [500, 10])
    rerun, _ = analyse(winds, products, return_periods=[10, 500])
    for name in LEVELS:
        np.testing.assert_allclose(found[name], rerun[name], equal_nan=False)


def test_a_published_atlas_gives_its_own_levels_back(fiji):
    found, atlas = oceanwind.return_levels(fiji, 50), oceanwind.open_atlas(fiji)
    for name in LEVELS[:3]:
        assert found[name].chunks
        assert found[name].notnull().any()
        np.testing.assert_allclose(found[name], atlas[name].sel(return_period=[50]), rtol=1e-5)


def test_impossible_periods_and_atlases_without_fits_are_refused(fiji):
    with pytest.raises(OceanwindError, match="return_periods cannot be 0"):
        oceanwind.return_levels(fiji, 0)
    with pytest.raises(OceanwindError, match="no fit of the extremes"):
        oceanwind.return_levels(oceanwind.open_atlas(fiji)[["mean_speed"]], 50)


@pytest.fixture(scope="module")
def mast(tmp_path_factory):
    """A synthetic record whose storms come in turn from the west and, weaker, from the east."""
    time = pd.date_range("2000", "2010", freq="12h", inclusive="left")
    table = pd.DataFrame({"time": time, "speed": 10.0, "direction": 90})
    table.loc[table.index // 11 % 2 == 0, "direction"] = 270
    peaks = table.index[::11]
    scale = np.where(table["direction"][peaks] == 270, 3, 1)
    table.loc[peaks, "speed"] += stats.genpareto.rvs(-0.1, 0.01, scale, random_state=0).round(2)
    path = tmp_path_factory.mktemp("mast") / "mast.csv"
    table.to_csv(path, index=False)
    return path, table


def test_storms_and_directions_match_pandas_and_scipy(mast):
    path, table = mast
    result = oceanwind.station(path, height=10, products="extremes", despike=False)
    top = table.sort_values("speed", ascending=False, kind="stable").head(10)
    assert result["largest_storms"] == [
        {
            "time": f"{time.isoformat()}Z",
            "speed": pytest.approx(speed),
            "direction": direction,
            "mission": "mast/station",
        }
        for time, speed, direction in top.itertuples(index=False)
    ]
    sectors = result["return_level_by_direction"]
    for centre in (90, 270):
        excess = table.query(f"direction == {centre} and speed > 10")["speed"] - 10
        shape, _, scale = stats.genpareto.fit(excess, floc=0)
        level = stats.genpareto.isf(10 / 50 / excess.size, shape, 10, scale)
        assert sectors[str(centre)]["level"]["50"] == pytest.approx(level, abs=0.01)
    assert (sectors["0"]["level"]["50"], result["storm_hours"]) == (None, None)


def test_the_plot_is_drawn_only_where_there_is_a_fit(mast, tmp_path):
    options = {"height": 10, "products": "extremes", "plot": tmp_path / "fit.png"}
    short = oceanwind.station(mast[0], end=2000, **options)
    assert "no fit to draw" in short["notices"][-1]
    assert not options["plot"].exists()
    assert oceanwind.station(mast[0], **options)["plot"].endswith("fit.png")
    assert imread(options["plot"]).std() > 0.05
    with pytest.raises(OceanwindError, match=r"\.png, \.svg or \.pdf"):
        oceanwind.station(mast[0], height=10, plot=tmp_path / "fit.csv")
