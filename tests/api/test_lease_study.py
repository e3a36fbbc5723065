"""Studies of polygons on the real tiles around Oahu, and on a synthetic archive."""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
import pandas as pd
import pytest
import shapely
import windkit
from scipy.special import gamma

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from oceanwind.evaluation.validation import at_station
from oceanwind.reporting.summaries.winds import wind_table
from oceanwind.science.units import EPOCH
from oceanwind.settings.loading import load_recipe
from support.areas import square, write_geojson
from support.atlases import FIJI_WIND
from support.browser import chromium
from support.models import era5, hours
from support.results import check_result

TAG = "<img src=x onerror=alert(1)> & co"
SOUTH = [
    [[-158.9, 20.3], [-158.2, 20.2], [-158.1, 20.8], [-158.7, 20.95]],
    square(-158.6, 20.5, 0.2),
]


@pytest.fixture(scope="module")
def real(data, tmp_path_factory, cluster):
    folder = tmp_path_factory.mktemp("study")
    leases = write_geojson(
        folder / "leases.geojson", **{TAG: SOUTH, "Tiny": [square(-158.7, 20.48, 0.01)]}
    )
    options = {
        "source": data / "imos/oahu",
        "recipe": "young2020",
        "min_coast_km": 0,
        "resolution": 0.5,
    }
    options |= {"out": folder / "out", "cluster": cluster, "losses": 10}
    return SimpleNamespace(
        leases=leases, options=options, result=oceanwind.study(leases, **options)
    )


def good_records(path):
    with netCDF4.Dataset(path) as tile:
        band = "KU" if "SWH_KU_quality_control" in tile.variables else "KA"
        flags = [tile[f"{name}_{band}_quality_control"][:].filled(9) for name in ("SWH", "SIG0")]
        columns = {
            name: tile[name][:].astype(float).filled(np.nan)
            for name in ("LATITUDE", "LONGITUDE", "WSPD_CAL")
        }
    return pd.DataFrame(columns)[(flags[0] == 1) & (flags[1] == 1)].dropna()


def test_a_real_polygon_agrees_with_pandas_and_shapely(real, data):
    table = pd.concat(map(good_records, (data / "imos/oahu").glob("*020N-201E*")))
    inside = table[
        shapely.contains_xy(
            shapely.Polygon(SOUTH[0], SOUTH[1:]), table.LONGITUDE - 360, table.LATITUDE
        )
    ]
    result, lease = real.result, real.result["areas"][0]
    check_result(oceanwind.study, result)
    # Positions are stored to about 10 m, which moves a few across the edge.
    assert (lease["count"], lease["widened_km"]) == (pytest.approx(len(inside), abs=3), 0)
    assert result["mean_speed"]["10"] == pytest.approx(inside.WSPD_CAL.mean(), abs=2e-3)
    energy = result["energy"]
    assert energy["gross"] == pytest.approx(
        result["annual_energy_balanced"]["iea-15mw"]["150"], rel=1e-4
    )
    assert energy["p50"] == pytest.approx(0.9 * energy["gross"])
    total = np.hypot.reduce([own["energy_percent"] for own in energy["uncertainties"]])
    assert energy["p90"] == pytest.approx(energy["p50"] * (1 - 1.2816 * total / 100), rel=1e-4)
    assert result["answers"]["design_wind"] == pytest.approx(result["design_wind"]["50"]["150"])


def test_only_a_lease_with_too_few_days_is_widened_and_that_is_said(real):
    assert real.result["areas"][1]["widened_km"] > 0
    assert [
        n.startswith("Tiny was observed") for n in real.result["notices"] if "widened" in n
    ] == [True]
    assert real.result["files"]["read"] < 110 / 2


def test_windkit_reads_the_wrg_and_the_tab(real):
    tab, wrg = real.result["exports"][:2]
    lease = real.result["areas"][0]
    grid = windkit.read_wwc(wrg, crs=int(re.search(r"epsg(\d+)", wrg)[1]))
    assert float(windkit.mean_wind_speed(grid).mean()) == pytest.approx(
        lease["mean_speed"], rel=0.02
    )
    assert float(windkit.mean_power_density(grid).mean()) == pytest.approx(
        lease["power_density"], rel=0.04
    )
    assert grid["height"].values.tolist() == [150]
    climate = windkit.read_bwc(tab, crs=4326)
    assert windkit.mean_wind_speed(climate).item() == pytest.approx(lease["mean_speed"], rel=0.005)


def test_the_page_works_offline_prints_short_and_shows_a_name_as_text(real):
    with chromium() as browser:
        page, requests, problems = browser.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        for event in ("pageerror", "console", "dialog"):
            page.on(event, problems.append)
        page.goto(Path(real.result["page"]).as_uri())
        assert TAG in page.inner_text("#answers")
        assert f"{real.result['energy']['p90']:,.0f}" in page.inner_text("header")
        page.wait_for_selector("#explore[aria-busy=false]")
        assert "for the whole marked area" in page.inner_text("#basis")
        assert page.inner_text("#legend b") == "Mean wind speed, 150 m (m/s)"
        assert page.evaluate("[...document.images].map(each => each.naturalWidth)") == [1500] * 2
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) in (2, 3)
    assert ([url for url in requests if not url.startswith(("file:", "data:"))], problems) == (
        [],
        [],
    )


def test_site_gives_the_same_rows_from_the_studys_output(real):
    site = oceanwind.site(real.options["out"], area=real.leases, products="climatology")
    check_result(oceanwind.site, site)
    assert [own["count"] for own in site["areas"]] == [own["count"] for own in real.result["areas"]]
    assert site["mean_speed"] == real.result["mean_speed"]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """A synthetic lidar with a shear of 0.15, and a model that is 10% low."""
    folder, time = tmp_path_factory.mktemp("campaign"), hours("2001", "2007", 3)
    seconds = (time - EPOCH) / np.timedelta64(1, "s")
    speed, direction = FIJI_WIND(0 * seconds - 17.5, 0 * seconds + 181.5, seconds)
    columns = {f"speed_{h}m": (speed * (h / 10) ** 0.15).round(2) for h in (80, 120)}
    lidar = pd.DataFrame({"time": time, **columns, "direction": direction.round()})
    lidar[3000:6000].to_csv(folder / "lidar.csv", index=False)

    def wind(lat, lon, seconds):
        own, heading = FIJI_WIND(lat, lon, seconds)
        return 0.9 * own, heading

    model = era5(wind, time, np.array([-17.5, -17.25]), np.array([181.5, 181.75]))
    air = 0 * model["u10"]
    model.assign(
        t2m=(air + 297).assign_attrs(units="K"), sst=(air + 300).assign_attrs(units="K")
    ).to_netcdf(folder / "model.nc")
    return SimpleNamespace(folder=folder, mean=speed.mean() * 15**0.15)


def test_a_lidar_and_a_model_decide_a_place_across_the_antimeridian(
    fiji, campaign, cluster, capsys, monkeypatch
):
    monkeypatch.chdir(campaign.folder)
    words = ["study", "-17.5,-178.5", "--out", "out", "--source", str(fiji.parent / "archive")]
    words += ["--measurements", "lidar.csv", "--long-term", "model.nc", "--cluster", cluster]
    with pytest.raises(SystemExit, match=r"^0$"):
        main(words)
    printed, result = capsys.readouterr().out, json.loads(Path("out/study.json").read_text())
    assert len(printed.splitlines()) < 30
    assert "Wakes are not modelled" in printed and "(chosen for this area)" in printed
    assert result["energy"]["basis"] == "measurements, long-term"
    assert result["answers"]["mean_speed"] == pytest.approx(campaign.mean, rel=0.005)
    compared = result["side_by_side"]
    assert list(compared["resource"]) == ["satellite", "model", "station"]
    # A sea that is warmer than the air mixes it, which lessens the shear.
    assert compared["stability_correction"]["150"] < -0.5
    rose = windkit.read_wwc(result["exports"][1], crs=32701)["wdfreq"].mean(
        ["west_east", "south_north"]
    )
    expected = list(result["long_term"]["sector_frequency"].values())
    np.testing.assert_allclose(rose.squeeze(), expected, atol=0.003)


@pytest.mark.parametrize(
    ("area", "options", "message"),
    [
        ("48,2", {}, "lies on land"),
        ("55,5", {"hub_height": 100}, "would reach the sea"),
        ("55,5", {"losses": 120}, "percentage"),
        ("55,5,7,2", {}, "LAT,LON"),
    ],
)
def test_an_impossible_study_is_refused_before_any_work(tmp_path, area, options, message):
    with pytest.raises(OceanwindError, match=message):
        oceanwind.study(area, out=tmp_path / "out", source=tmp_path, **options)
    assert not (tmp_path / "out").exists()


def test_under_guos_recipe_tables_show_the_weibull_power_density(real):
    options = {"recipe": "guo2018", "products": "resource,climatology", "heights": 10}
    site = oceanwind.site(real.options["out"], area=real.leases, **options)
    shown = dict(next(wind_table(site)).rows)["Power density (W/m2)"]
    assert (
        shown
        == f"{site['power_density_weibull']['10']:.0f}"
        != f"{site['power_density']['10']:.0f}"
    )

    speed = 9 * np.random.default_rng(0).weibull(2, 500)
    shape = (speed.std() / speed.mean()) ** -1.086
    expected = 1.225 / 2 * (speed.mean() / gamma(1 + 1 / shape)) ** 3 * gamma(1 + 3 / shape)
    sums = at_station._with_power(speed, load_recipe("guo2018")).mean(0)
    assert at_station._finished("moments", 1.225, sums) == pytest.approx([speed.mean(), expected])
