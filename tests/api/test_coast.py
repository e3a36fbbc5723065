"""Values at coastal points, against a brute-force search and other readers of each format."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from support.atlases import cf_complaints, open_file, publish_known_atlas

AWKWARD = [
    ["name", "Latitude", "Longitude", "point", "distance_km"],
    ["=cmd|' /C calc'!A0", "-17.40", "-178.6", "007", "1e3"],
    ['Île "Nord", <b>', "-25.2", "181.4", "1/2", ""],
    ["inland", "48", "100", "-5", "x"],
]


@pytest.fixture(scope="module")
def globe(tmp_path_factory):
    out = tmp_path_factory.mktemp("globe")
    return out, publish_known_atlas(out, (-180, -90, 180, 90), 2)


@pytest.fixture
def awkward(tmp_path):
    with (tmp_path / "points.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(AWKWARD)
    return tmp_path / "points.csv"


def cosine(lat, lon, to_lat, to_lon):
    """Of the angle between positions, by a law that the package does not use."""
    a, b, apart = np.radians(lat), np.radians(to_lat), np.radians(to_lon - lon)
    return np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(apart)


def arcs_km(*positions):
    return 6371.0088 * np.arccos(cosine(*positions).clip(-1, 1))


def test_all_diva_points_match_a_brute_force_search(globe, data, tmp_path):
    out, atlas = globe
    points = data / "coast/diva_points_9866.csv"
    result = oceanwind.coast(out, points=points, out=tmp_path / "a.csv", max_distance_km=250)
    table, given = pd.read_csv(result["file"]), pd.read_csv(points)
    pd.testing.assert_frame_equal(table[given.columns], given)
    cells = atlas.stack(cell=("lat", "lon"))
    empty = atlas["observation_count"].values == 0
    lat, lon = cells["lat"].values, cells["lon"].values
    rows, columns = atlas["lat"].values[:, None], atlas["lon"].values
    best = [
        np.where(empty, -2, cosine(y, x, rows, columns)).argmax()
        for y, x in zip(given["lat"], given["lon"], strict=True)
    ]
    km = arcs_km(given["lat"], given["lon"], lat[best], lon[best])
    near = km <= 250
    assert (result["points"], result["matched"]) == (9866, near.sum())
    assert 8000 < near.sum() < 9866
    np.testing.assert_allclose(table["distance_km"], km, atol=1e-3)
    for column, values in {
        "cell_lat": lat,
        "cell_lon": lon,
        "observation_count": cells["observation_count"].values,
        "mean_speed_height_100": cells["mean_speed"].sel(height=100).values,
        "monthly_mean_month_12": cells["monthly_mean"].sel(month=12).values,
    }.items():
        expected = np.where(near, values[best], np.nan).astype(np.float32)
        np.testing.assert_array_equal(table[column].astype(np.float32), expected)
    assert table.loc[~near, "cell_lat":].isna().all(axis=None)


def test_users_cells_stay_text_and_no_formula_runs(globe, awkward, tmp_path):
    result = oceanwind.coast(globe[0], points=awkward, out=tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[:7] == [*AWKWARD[0][:4], "input_distance_km", "lat", "lon"]
    assert [row[:5] for row in rows] == [[f"'{AWKWARD[1][0]}", *AWKWARD[1][1:]], *AWKWARD[2:]]
    assert "1 of 3 points are left empty" in result["notices"][0]


def test_every_format_holds_the_same_values(globe, awkward, tmp_path):
    out, atlas = globe
    for ending in ("geojson", "nc", "zarr", "zarr"):
        oceanwind.coast(out, points=awkward, out=tmp_path / f"a.{ending}")
    cell = atlas.sel(lat=-25, lon=-179)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert features[1]["geometry"]["coordinates"] == [-178.6, -25.2]
    properties = [feature["properties"] for feature in features]
    assert [each["name"] for each in properties] == [row[0] for row in AWKWARD[1:]]
    assert np.float32(properties[1]["mean_speed_height_10"]) == cell["mean_speed"][0]
    assert [each["fit_flag"] for each in properties] == [0, 0, None]
    for dataset in (open_file(tmp_path / "a.nc"), xr.load_dataset(tmp_path / "a.zarr")):
        assert list(dataset["input_point"].values) == ["007", "1/2", "-5"]
        assert list(dataset["name"].values) == [row[0] for row in AWKWARD[1:]]
        np.testing.assert_array_equal(dataset["annual_energy"][1], cell["annual_energy"])
        np.testing.assert_array_equal(dataset["fit_flag"], [0, 0, np.nan])


def test_netcdf_passes_the_cf_checker(fiji, awkward, tmp_path):
    variables = "return_level,fit_flag,capacity_factor,mission_count"
    oceanwind.coast(fiji, points=awkward, out=tmp_path / "a.nc", variables=variables)
    assert cf_complaints(tmp_path / "a.nc") == []


def test_thin_cells_are_passed_over_on_request(globe, awkward, tmp_path):
    oceanwind.coast(
        globe[0], points=awkward, out=tmp_path / "a.csv", min_count=4900, max_distance_km=9000
    )
    assert (pd.read_csv(tmp_path / "a.csv")["observation_count"] >= 4900).all()


def test_default_points_follow_the_real_shoreline(globe, data, tmp_path):
    oceanwind.coast(globe[0], out=tmp_path / "a.csv", variables="fit_flag")
    ours = pd.read_csv(tmp_path / "a.csv")
    real = pd.read_csv(data / "coast/diva_points_9866.csv")[::50]
    lat, lon = ours["lat"].values, ours["lon"].values
    gaps = [arcs_km(y, x, lat, lon).min() for y, x in zip(real["lat"], real["lon"], strict=True)]
    assert np.median(gaps) < 20
    assert np.percentile(gaps, 80) < 50
    assert 42 < np.median(arcs_km(lat[:-1], lon[:-1], lat[1:], lon[1:])) < 52


def test_default_points_lie_on_both_sides_of_the_antimeridian(fiji, s3, capsys):
    url = f"{s3.bucket()}/fiji.csv"
    with pytest.raises(SystemExit, match="0"):
        main(["coast", str(fiji), "--out", url, "--spacing-km", "10", "--variables", "fit_flag"])
    assert "SYNTHETIC" in capsys.readouterr().out
    table = pd.read_csv(url)
    assert set(np.sign(table["lon"])) == {-1, 1}
    assert (table["distance_km"] < 80).all()
    assert (((table["lon"] - table["cell_lon"] + 180) % 360 - 180).abs() < 0.51).all()


def test_users_own_files_are_never_replaced(globe, awkward, tmp_path):
    before = awkward.read_bytes()
    with pytest.raises(OceanwindError, match="holds the points"):
        oceanwind.coast(globe[0], points=awkward, out=awkward)
    with pytest.raises(OceanwindError, match="did not write"):
        oceanwind.coast(globe[0], points=awkward, out=globe[0] / "known.zarr")
    assert awkward.read_bytes() == before
    assert oceanwind.open_atlas(globe[0]).sizes["lat"] == 90


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_distance_km": float("nan")}, "--max-distance-km"),
        ({"spacing_km": 0.001}, "from 5 to 1000"),
        ({"min_count": 10**6}, "Lower --min-count"),
        ({"points": "nowhere.csv"}, "does not exist"),
    ],
)
def test_bad_option_is_named(globe, tmp_path, options, message):
    with pytest.raises(OceanwindError, match=message):
        oceanwind.coast(globe[0], out=tmp_path / "a.csv", **options)


def test_open_ocean_asks_for_points(tmp_path):
    publish_known_atlas(tmp_path, (-40, 20, -36, 24), 2)
    with pytest.raises(OceanwindError, match=r"no shore.*--points"):
        oceanwind.coast(tmp_path, out=tmp_path / "a.csv")
