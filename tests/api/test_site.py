import json
import re

import numpy as np
import pandas as pd
import pytest
import windkit

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from oceanwind.science.units import DAY
from oceanwind.simulate.imos import Tile, write_tile

PASSES = 60
CENTRES = (0.125, 0.375, 0.625, 0.875)


def known_tile(south, west):
    """A synthetic tile with 16 winds a pass: 5 m/s, 1 more for each row and 0.2 for each column."""
    lat, lon = (axis.ravel() for axis in np.meshgrid(CENTRES, CENTRES, indexing="ij"))
    ones = np.ones((PASSES, 1))
    speed = 5 + (lat - 0.125) * 4 + (lon - 0.125) * 0.8
    return Tile(
        "QUIKSCAT", south, west, np.arange(PASSES) * float(DAY),
        ones * (south + lat), ones * ((west + lon) % 360), ones * speed,
        np.ones((PASSES, 16), np.int8), ones * np.where(lon < 0.5, 350.0, 10.0),
    )  # fmt: skip


@pytest.fixture(scope="module")
def known(tmp_path_factory, cluster):
    root = tmp_path_factory.mktemp("known")
    for corner in ((-41, 179), (-41, -180)):
        write_tile(root / "archive", known_tile(*corner))
    oceanwind.run(
        root / "archive", out=root / "out", cluster=cluster, resolution=0.25, min_coast_km=0,
        heights=80, products="climatology",
    )  # fmt: skip
    return root / "out"


def test_real_cell_matches_pandas_and_scipy(oahu):
    result = oceanwind.site(oahu.out, lat=21.4, lon=-158.3)
    assert (result["count"], result["peak_count"]) == (179_194, 790)
    assert result["bbox"] == [-160, 20, -158, 22]
    assert result["mean_speed"]["100"] == pytest.approx(8.5267, abs=1e-4)
    assert result["power_density"]["100"] == pytest.approx(535.6, abs=0.05)
    assert result["weibull_scale_moments"]["100"] == pytest.approx(9.553, abs=1e-3)
    assert result["return_level"] == pytest.approx({"50": 24.886, "100": 26.806}, abs=2e-3)


def test_every_variable_equals_the_atlas_cell(oahu):
    result = oceanwind.site(oahu.out, lat=20, lon=202)
    cell = oceanwind.open_atlas(oahu.out).sel(lat=21, lon=-157).load()
    assert set(result["variables"]) == set(cell)

    def values(nested):
        return [values(inner) for inner in nested.values()] if isinstance(nested, dict) else nested

    # The flags of significance and the stable fit depend on other cells too.
    for name in (n for n in cell if not n.endswith("_significant") and "stable" not in n):
        expected = cell[name].transpose(*result["variables"][name]["dimensions"])
        found = np.array(values(result[name]), dtype=float)
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7, err_msg=name)


def test_only_the_places_own_chunks_are_read(oahu, s3):
    def reads(**options):
        """Return the number of requests for observations, and their bytes."""
        s3.requests.clear()
        oceanwind.site(oahu.out, lat=21.5, lon=-158.5, products="climatology", **options)
        assert {request.method for request in s3.requests} <= {"GET", "HEAD"}
        assert all(r.path.endswith(".zmetadata") for r in s3.downloads(f"{oahu.out}/atlas"))
        ranges = [
            r.range.removeprefix("bytes=")
            for r in s3.downloads(f"{oahu.out}/observations/segments")
        ]
        spans = np.array([each.split("-") for each in ranges], dtype=int)
        return len(spans), np.diff(spans).sum()

    (own_requests, own_bytes), (all_requests, all_bytes) = reads(resolution=1), reads(radius_km=500)
    assert own_requests <= 2 < all_requests
    assert own_bytes < 0.4 * all_bytes


def test_site_takes_the_recipe_of_the_atlas_with_all_products(known):
    result = oceanwind.site(known, lat=-40.3, lon=179.3)
    assert (result["count"], result["bbox"]) == (PASSES, [179.25, -40.5, 179.5, -40.25])
    assert list(result["power_density"]) == ["10", "80"]
    assert result["mean_speed"]["10"] == pytest.approx(7.2)
    assert result["synthetic"]
    assert oceanwind.site(known, lat=-40.3, lon=179.3, recipe="standard")["count"] == 16 * PASSES


def test_four_cells_are_averaged_pass_by_pass(known):
    result = oceanwind.site(known, lat=-40.45, lon=179.55, recipe="hasager2016")
    assert (result["method"], result["count"]) == ("four", PASSES)
    assert result["mean_speed"]["10"] == pytest.approx(np.mean([6.2, 6.4, 7.2, 7.4]))
    assert max(result["sector_frequency"].values()) == 1


def test_four_cells_and_a_radius_reach_across_the_antimeridian(known):
    four = oceanwind.site(known, lat=-40.5, lon=180, method="four")
    assert four["mean_speed"]["10"] == pytest.approx(np.mean([6.6, 6.0, 7.6, 7.0]))
    # The four nearest winds are 17.5 km away, and the next 34.6 km.
    assert oceanwind.site(known, lat=-40.5, lon=-180, radius_km=30)["count"] == 4 * PASSES
    assert oceanwind.site(known, lat=-40.5, lon=-180, radius_km=36)["count"] == 8 * PASSES


def test_empty_cell_gives_way_to_its_neighbour_with_a_notice(known):
    result = oceanwind.site(known, lat=-39.9, lon=179.1)
    assert result["bbox"] == [179, -40.25, 179.25, -40]
    assert "25 km away" in result["notices"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lat": 40.5}, "nearest are around latitude -40.5, longitude 179.5"),
        ({"lat": 179.5, "lon": -40.5}, "lat"),
        ({"start": 2010}, "outside the period"),
        ({"missions": "QUICKSCAT"}, "Did you mean QUIKSCAT"),
        ({"method": "four", "radius_km": 20}, "does not go with"),
        ({"method": "closest"}, "nearest"),
        ({"tab_height": 0}, "--tab-height"),
    ],
)
def test_bad_request_gets_a_message(known, options, message):
    with pytest.raises(OceanwindError, match=message):
        oceanwind.site(known, **{"lat": -40.5, "lon": 179.5} | options)


def test_exports_hold_the_same_winds(oahu, tmp_path):
    csv, tab = tmp_path / "site.csv", tmp_path / "site.tab"
    result = oceanwind.site(oahu.out, lat=21.5, lon=-158.5, radius_km=40, csv=csv, tab=tab)
    frame = pd.read_csv(csv, parse_dates=["time"])
    assert len(frame) == result["count"]
    assert frame["time"].is_monotonic_increasing
    assert frame["mission"].value_counts().to_dict() == {
        mission: count for mission, count in result["mission_count"].items() if count
    }
    mean = result["mean_speed"]["100"]
    assert frame["speed_100m"].mean() == pytest.approx(mean, abs=1e-3)
    climate = windkit.read_bwc(tab, crs=4326)
    assert windkit.mean_wind_speed(climate).item() == pytest.approx(mean, abs=0.01)
    assert "one sector" in result["notices"][-1]


def test_command_takes_negative_coordinates_and_prints_tables(known, capsys):
    for extra in ([], ["--json"]):
        with pytest.raises(SystemExit, match=r"^0$"):
            main(["site", str(known), "--lat", "-40.3", "--lon", "-179.7", *extra])
    text, _, document = capsys.readouterr().out.partition("\n{")
    assert json.loads("{" + document)["mean_speed"]["10"] == pytest.approx(7.2)
    assert "40.3S 179.7W" in text
    assert "SYNTHETIC" in text
    assert re.search(r"(?m)^Mean wind \(m/s\)\*? +7\.20 ", text)
