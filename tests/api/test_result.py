"""A result is still a dict, and also shows, converts and plots itself."""

import copy
import inspect
import json
import pickle
import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure
from matplotlib.text import Text

import oceanwind
from oceanwind import OceanwindError
from oceanwind.api.result import Result
from oceanwind.cli.main import main
from support.atlases import FIJI_WIND
from support.models import era5, hours, steady

PLACE = {"lat": -17.5, "lon": 179.5}


@pytest.fixture(scope="module")
def site(fiji):
    return oceanwind.site(fiji, **PLACE)


@pytest.fixture(scope="module")
def buoy():
    time = hours("2002-01-01", "2003-01-01", 1)
    seconds = (time - np.datetime64("2000")) / np.timedelta64(1, "s")
    speed = FIJI_WIND(np.full(time.size, -17.5), np.full(time.size, 179.5), seconds)[0]
    return pd.DataFrame({"speed 10m": speed.round(2), "station": "<b>A</b> & $1", **PLACE}, time)


def shown(value):
    return DisplayFormatter().format(value)[0]


def texts(figure):
    return " | ".join(each.get_text() for each in figure.findobj(Text))


def test_it_is_the_dict_that_the_command_prints(site, fiji, capsys):
    with pytest.raises(SystemExit):
        main(["site", str(fiji), "--lat", "-17.5", "--lon", "179.5", "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert isinstance(site, dict)
    assert site == printed == json.loads(json.dumps(site))
    assert repr(site) == repr(dict(site))
    small = Result.of("verify", {"ok": True}, None)
    assert yaml.safe_dump(small) == yaml.dump(small) == "ok: true\n"


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, Result.copy, lambda own: pickle.loads(pickle.dumps(own))]
)
def test_a_copy_is_a_result_too(site, copied):
    assert copied(site) == site
    assert shown(copied(site)) == shown(site)


def test_a_pickle_holds_no_storage_options():
    result = Result.of("atlas", {"atlas": "s3://bucket/a.zarr"}, {"secret": "hunter2"})
    assert b"hunter2" not in pickle.dumps(result)


def test_both_displays_give_the_answer_its_doubt_and_the_synthetic_mark(site):
    text, html = shown(site)["text/plain"], shown(site)["text/html"]
    short = html.partition("<details>")[0]
    assert site["design_flag"] > 1
    assert len(text.splitlines()) <= 40
    for display in (text, short):
        assert "SYNTHETIC" in display
        assert "Doubtful" in display
        assert f"{site['mean_speed']['100']:.2f}" in display
    assert all(notice in unescape(html) for notice in site["notices"])


def test_a_users_text_stays_text(buoy):
    html = shown(oceanwind.inspect(buoy))["text/html"]
    assert "&lt;b&gt;A&lt;/b&gt; &amp; $1" in html
    assert "<b>A" not in html


def test_a_result_that_has_lost_keys_shows_as_a_dict(site):
    changed = site.copy()
    changed.clear()
    changed["mine"] = 1
    assert shown(changed) == {"text/plain": "{'mine': 1}"}


def test_a_sites_dataset_is_its_cell_of_the_atlas(site, fiji):
    cell, found = oceanwind.open_atlas(fiji).sel(PLACE).load(), site.to_xarray()
    assert set(found) == set(site["variables"])
    for name in ("mean_speed", "design_wind", "design_flag", "monthly_percentile", "annual_energy"):
        assert found[name].dims == cell[name].dims
        np.testing.assert_allclose(found[name], cell[name], rtol=1e-4)
        for key in ("units", "flag_meanings"):
            assert found[name].attrs.get(key) == cell[name].attrs.get(key)
    for dim in ("height", "month", "turbine", "return_period"):
        assert found[dim].values.tolist() == cell[dim].values.tolist()
    assert (found.attrs["synthetic"], float(found["lon"])) == ("true", 179.5)


def test_tables_keep_units_flags_and_the_synthetic_mark(site):
    meaning = site["variables"]["design_flag"]["meanings"][str(site["design_flag"])]
    main_table, levels = site.to_pandas(), site.to_pandas("design_wind")
    assert main_table.loc[100, "design_wind_return_period_50"] == site["design_wind"]["50"]["100"]
    assert levels.loc[(100, 150), "design_wind"] == site["design_wind"]["100"]["150"]
    assert main_table.attrs["units"]["power_density"] == "W m-2"
    for table in (main_table, levels):
        assert set(table["design_flag"]) == {meaning.replace("_", " ")}
        assert table["synthetic"].all()
    assert site.to_pandas("month").loc[7, "monthly_mean"] == site["monthly_mean"]["7"]
    assert site.to_pandas("largest_storms")["speed"].iloc[0] == site["largest_storms"][0]["speed"]
    with pytest.raises(OceanwindError, match=r"no table months\. Did you mean month\?"):
        site.to_pandas("months")


def test_a_place_plots_its_own_numbers_once_and_without_pyplot(site):
    figure = site.plot()
    assert isinstance(figure, Figure)
    assert figure.canvas.manager is None
    assert shown(figure)["image/png"]
    drawn = [np.asarray(line.get_ydata()).tolist() for axes in figure.axes for line in axes.lines]
    assert list(site["monthly_mean"].values()) in drawn
    assert [site["design_wind"][period]["100"] for period in ("50", "100")] in drawn
    assert "SYNTHETIC DATA" in texts(figure)
    assert "Doubtful (" in texts(figure)


def test_a_corrected_station_leads_with_the_long_term_and_says_what_it_lacks(buoy):
    time = pd.date_range("2000", "2005", freq="h")
    model = pd.Series(
        np.resize(np.roll(buoy["speed 10m"], 731 * 24), time.size), time, name="speed"
    )
    found = oceanwind.station(buoy, long_term=model, products="resource,design")
    table = found.to_pandas()
    assert table.columns[0] == "long_term_mean_speed"
    assert table.iloc[0, 0] == found["long_term"]["mean_speed"]["10"]
    assert "synthetic" not in table
    assert "No value:\ntoo few years." in texts(found.plot())


def test_maps_open_as_the_result_left_them(fiji, cluster, tmp_path):
    out = shutil.copytree(fiji, tmp_path / "out")
    made = oceanwind.atlas(out, recipe="latest", cluster=cluster)
    grid = np.arange(-18.5, -15.4), np.arange(177.5, 182.6)
    model = era5(steady(5.0), hours("2003-01-01", "2003-02-01"), *grid)
    compared = oceanwind.compare(out, model, cluster=cluster)
    oceanwind.atlas(out, resolution=2, products="climatology", cluster=cluster)
    expected = float(oceanwind.open_atlas(fiji)["mean_speed"].sel(height=100, **PLACE))
    assert made.to_pandas().loc[(-17.5, 179.5), "mean_speed_height_100"] == expected
    assert compared.to_pandas()["model_mean"].mean() == pytest.approx(5)
    assert compared.to_pandas("monthly").loc[1, "bias"] == compared["monthly"][0]["bias"]
    for result, title in ((made, "Mean wind at 100 m"), (compared, "Atlas minus model")):
        assert {title, "SYNTHETIC DATA"} <= set(texts(result.plot()).split(" | "))


def test_matchups_give_labelled_tables_and_bars(fiji, buoy, cluster, tmp_path):
    out, options = shutil.copytree(fiji, tmp_path / "out"), {"min_points": 1, "cluster": cluster}
    fits = oceanwind.calibrate(out, stations=buoy, min_matchups=20, **options)
    own = fits["missions"]["SIM-A"]
    assert fits.to_pandas().loc["SIM-A", "slope"] == own["slope"]
    rmse = fits.to_xarray("scores")["rmse"].sel(mission="SIM-A", speeds="after")
    assert (rmse.item(), rmse.units) == (own["after"]["rmse"], "m s-1")
    bars = [bar.get_height() for bar in fits.plot().axes[1].patches]
    assert bars == [own["before"]["rmse"], own["after"]["rmse"]]

    checks = oceanwind.validate(out, stations=buoy, **options)
    means = checks.to_xarray()
    assert means["station_mean_speed"].dims == ("station", "height")
    assert (means["station_power_density"].units, means.synthetic) == ("W m-2", "true")
    assert [len(checks.to_pandas(name)) for name in checks["tables"]] == [
        len(rows) for rows in checks["tables"].values()
    ]
    bars = [bar.get_height() for bar in checks.plot().axes[0].patches]
    assert bars[0] == pytest.approx(buoy["speed 10m"].mean(), abs=0.05)


def test_a_result_without_numbers_says_so(fiji):
    listed = oceanwind.clean(fiji)
    with pytest.raises(OceanwindError, match="`clean` has nothing to plot"):
        listed.plot()
    for convert in (listed.to_pandas, listed.to_xarray):
        with pytest.raises(OceanwindError, match="`clean` holds no table"):
            convert()
    assert oceanwind.sources().to_pandas().loc["ndbc", "kind"] == "station"


def test_the_functions_are_at_hand_without_the_scientific_stack():
    program = (
        "import sys, oceanwind; oceanwind.site, oceanwind.run, oceanwind.validate;"
        "print({'numpy', 'pandas', 'xarray', 'matplotlib', 'shapely'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_the_manual_lists_every_function_with_arguments_that_it_has():
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| `(\w+)` \|([^|]*)\|", page.partition("## Functions")[2])
    assert sorted(name for name, _ in rows) == sorted(filter(str.islower, oceanwind.__all__))
    for name, arguments in rows:
        parameters = inspect.signature(getattr(oceanwind, name)).parameters
        assert set(re.findall(r"`(\w+)`", arguments)) <= set(parameters), name
