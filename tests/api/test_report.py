"""The report of a whole output, read in a real browser."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from oceanwind.science.units import EPOCH
from support.atlases import FIJI_WIND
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
        yield Reader(browser, Path(alone))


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


def test_the_site_gives_the_headline_and_comes_first_after_the_map(reader, cell):
    assert reader.text("#place") == "Site at 17.2°S, 178.4°W"
    own = cell.sel(height=100, return_period=50)
    assert reader.page.locator(".headlines b").all_text_contents()[:3] == [
        f"{float(own['mean_speed']):.1f}",
        f"{float(own['power_density']):,.0f}",
        f"{float(own['design_wind']):.1f}",
    ]
    assert own["design_flag"] > 1
    assert reader.page.locator(".headlines .doubt").nth(2).inner_text().startswith("Doubtful: ")
    assert reader.page.locator("#site").bounding_box()["y"] < 2 * 768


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
    titles = reader.page.evaluate(
        """async () => {
            const titles = [];
            for (const option of document.querySelectorAll("#variable option, #more option")) {
                option.selected = true;
                option.closest("select").dispatchEvent(new Event("change"));
                while (document.getElementById("explore").ariaBusy === "true") {
                    await new Promise((resume) => setTimeout(resume));
                }
                titles.push(document.querySelector("#about code").textContent);
            }
            return titles;
        }"""
    )
    assert len(set(titles)) > 60
    assert any(title.startswith("comparison-toy") for title in titles)
    reader.assert_quiet()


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
