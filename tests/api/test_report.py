"""The report of a whole output, read in a real browser."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from PIL import Image

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from oceanwind.science.units import EPOCH
from support.atlases import FIJI, FIJI_WIND
from support.browser import Reader, chromium
from support.models import era5, hours

STATION = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def made(fiji, cluster, tmp_path_factory):
    """An output with all that a report can show, its comparison's summary, and its report."""
    folder = tmp_path_factory.mktemp("report")
    out = shutil.copytree(fiji, folder / "out")
    time = hours("2001", "2003", 12)
    era5(FIJI_WIND, time, np.arange(-18.5, -15), np.arange(177.5, 183), t2m=297, sst=298).to_netcdf(
        folder / "model.nc"
    )
    compared = oceanwind.compare(out, folder / "model.nc", name="toy", cluster=cluster)
    time = hours("2001", "2004", 1)
    speed, _ = FIJI_WIND(-17.5, 179.5, (time - EPOCH) / np.timedelta64(1, "s"))
    station = folder / f"{STATION}.csv"
    pd.DataFrame({"time": time, "speed": speed.round(2)}).to_csv(station, index=False)
    mast = {"stations": station, "lat": -17.5, "lon": 179.5, "height": 10, "min_points": 1}
    for command in (oceanwind.validate, oceanwind.calibrate):
        command(out, cluster=cluster, **mast)
    return out, compared, oceanwind.report(out, out=folder / "page", lat=-17.2, lon=-178.4)


@pytest.fixture(scope="module")
def reader(made, tmp_path_factory):
    # The page is opened alone, away from its figures.
    alone = shutil.copy(made[2]["report"], tmp_path_factory.mktemp("alone"))
    with chromium() as browser:
        yield Reader(browser, Path(alone), FIJI)


@pytest.fixture(scope="module")
def cell(fiji):
    return oceanwind.open_atlas(fiji).sel(lat=-17.5, lon=181.5)


def test_each_kind_of_figure_is_a_file_and_shows_in_the_page(made, reader):
    files = [Path(name) for name in made[2]["figures"]]
    assert {file.stem for file in files} >= {
        "missions", "coverage", "monthly-mean", "monthly-percentile", "return-level", "resource",
        "yield", "trends", "coast", "coast-seasons", "model-1-maps", "model-1-agreement",
        "validation-means", "calibration-scatter", "site-climate", "site-extremes", "site-trends",
    }  # fmt: skip
    widths = reader.page.evaluate("[...document.images].map((image) => image.naturalWidth)")
    assert widths == [Image.open(file).width for file in files]


def test_controls_switch_variable_height_and_month(reader, cell):
    place = "17.5°S, 178.5°W"
    for choices, value, form in (
        ({"height": "10 m"}, cell["mean_speed"].sel(height=10), "{:.2f} m/s"),
        ({"height": "150 m"}, cell["mean_speed"].sel(height=150), "{:.2f} m/s"),
        ({"month": "July"}, cell["monthly_mean"].sel(month=7), "{:.2f} m/s"),
        (
            {"variable": "monthly_percentile", "percentile": "90th"},
            cell["monthly_percentile"].sel(month=7, percentile=90),
            "{:.2f} m/s",
        ),
        ({"variable": "power_density"}, cell["power_density"].sel(height=150), "{:,.0f} W/m²"),
        (
            {"variable": "capacity_factor", "turbine": "dtu-10mw"},
            cell["capacity_factor"].sel(turbine="dtu-10mw", height=150),
            "{:.3f}",
        ),
        ({"variable": "observation_count"}, cell["observation_count"], "{:,.0f}"),
    ):
        reader.choose(**choices)
        assert reader.point_at(-17.6, 181.8) == (place, form.format(float(value)))
    assert reader.page.is_hidden("#choose-month")
    reader.choose(variable="fit_flag")
    meanings = cell["fit_flag"].attrs["flag_meanings"].split()
    assert reader.readout()[1] == meanings[int(cell["fit_flag"])].replace("_", " ")


def test_colours_lie_on_the_cells_that_they_stand_for(reader, fiji):
    reader.choose(variable="observation_count")
    reader.choose(variable="mean_speed", height="100 m")
    atlas = oceanwind.open_atlas(fiji)
    # Thin cells are grey, and do not set the scale.
    speed = atlas["mean_speed"].sel(height=100).where(atlas["sample_flag"] == 0).load()
    speed = (speed.astype(float) * 100).round()
    share = (speed - speed.min()) / (speed.max() - speed.min())
    for lat, lon in ((-16.5, 178.5), (-17.5, 181.5)):
        expected = colormaps["viridis"](float(share.sel(lat=lat, lon=lon)), bytes=True)[:3]
        np.testing.assert_allclose(reader.colour_at(lat + 0.3, lon + 0.1), expected, atol=4)
    assert reader.colour_at(-17.75, 178.15) == [0xD8, 0xD4, 0xCB], "Viti Levu is land"


def test_keys_and_zoom_move_about_the_map(reader):
    assert reader.point_at(-17.5, 179.5)[0] == "17.5°S, 179.5°E"
    reader.page.press("#map", "ArrowRight")
    assert reader.readout()[0] == "17.5°S, 179.5°W"
    reader.page.click("#zoom-in")
    assert reader.point_at(-17.5, 181.8)[0] == "17.5°S, 179.5°W"
    reader.page.click("#zoom-out")
    assert reader.point_at(-17.5, 181.8)[0] == "17.5°S, 178.5°W"


def test_station_named_like_a_tag_shows_as_text(reader):
    names = reader.page.locator("#validation tbody th").all_text_contents()
    assert STATION in names
    assert reader.page.locator("img[src=x]").count() == 0


def test_tables_give_the_sites_cell_and_the_comparisons_bias(made, reader, cell):
    assert reader.page.inner_text("#site h2") == "Site at 17.5°S, 178.5°W"
    mean = reader.page.locator("#site tbody tr").first.locator("td").nth(1).inner_text()
    assert mean.startswith(f"{float(cell['mean_speed'].sel(height=100)):.2f} (")
    row = reader.page.locator("#models tbody tr").inner_text().replace("\N{MINUS SIGN}", "-")
    assert f"{made[1]['bias']:+z.2f}\t{made[1]['rmse']:.2f}" in row
    assert "SYNTHETIC DATA" in reader.page.inner_text("header")


def test_every_variable_draws_without_an_error_or_a_request(reader):
    reader.page.locator("#variable").evaluate(
        """(select) => { for (const option of select.options) {
            select.value = option.value;
            select.dispatchEvent(new Event("change"));
        } }"""
    )
    assert reader.page.locator("#variable option").count() > 60
    assert reader.problems == []
    assert [url for url in reader.requests if not url.startswith("data:")] == [reader.page.url]


def test_one_cell_without_its_observations_replaces_an_earlier_report_on_s3(
    made, cluster, s3, tmp_path, capsys
):
    out = shutil.copytree(made[0], tmp_path / "out")
    settings = {"resolution": 1, "bbox": (181, -18, 182, -17), "products": "coverage"}
    atlas = oceanwind.atlas(out, cluster=cluster, **settings)["atlas"]
    url = f"{s3.bucket()}/page"
    s3.upload(Path(made[2]["report"]).parent, url)
    s3.put(f"{url}/figures/mine.png", b"")
    with pytest.raises(SystemExit, match="0"):
        main(["report", atlas, "--out", url, "--json"])
    assert "No site is described" in json.loads(capsys.readouterr().out)["notices"][0]
    stored = s3.client.list_objects_v2(Bucket=url.split("/")[2])["Contents"]
    assert {Path(each["Key"]).name for each in stored} == {
        "index.html", "coverage.png", "missions.png", "mine.png",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("folder", "site", "message"),
    [
        (".", {}, "is not a report"),
        ("page.html", {}, "is a folder"),
        ("new", {"lat": 10}, "lon"),
        ("new", {"lat": 10, "lon": 10}, "no observations at latitude 10"),
    ],
)
def test_bad_request_writes_nothing(fiji, tmp_path, folder, site, message):
    (tmp_path / "index.html").write_text("My own page")
    with pytest.raises(OceanwindError, match=message):
        oceanwind.report(fiji, out=tmp_path / folder, **site)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["My own page"]
