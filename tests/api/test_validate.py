import csv
import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from oceanwind.evaluation.validation.papers import (
    PlaceResult,
    all_combinations,
    extremes_table,
    named_combinations,
)
from oceanwind.inputs.catalog.entries import load_entries
from oceanwind.science.observations.sensors import Sensor
from support.matchups import BUOY_ERROR, BUOYS, MISSIONS, PASS_ERROR, WEATHER, planted

MODEL_ERROR = 0.9
ALL = "METOP-A+QUIKSCAT+RAPIDSCAT"


@pytest.fixture(scope="module")
def places(tmp_path_factory, cluster):
    return planted(tmp_path_factory.getbasetemp(), cluster)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """An hourly model with a cell on each buoy, and the planted error."""
    time = np.arange("2001", "2005", dtype="datetime64[h]").astype("datetime64[s]")
    lat, lon = (np.sort([getattr(buoy, axis) for buoy in BUOYS]) for axis in ("lat", "lon"))
    seconds = (time - np.datetime64("2000")).astype(float)
    truth, _ = WEATHER.wind(*np.broadcast_arrays(lat[:, None], lon, seconds[:, None, None]))
    speed = (truth + np.random.default_rng(1).normal(0, MODEL_ERROR, truth.shape)).clip(0)
    dims, units = ("time", "latitude", "longitude"), {"units": "m s**-1"}
    winds = {"u10": (dims, 0.6 * speed, units), "v10": (dims, 0.8 * speed, units)}
    path = tmp_path_factory.mktemp("model") / "reanalysis.nc"
    xr.Dataset(winds, dict(zip(dims, (time, lat, lon), strict=True))).to_netcdf(path)
    return path


@pytest.fixture(scope="module")
def result(places, model, cluster):
    return oceanwind.validate(places[0], stations=places[1], model=model, cluster=cluster)


def rows(result, table, **wanted):
    return [row for row in result["tables"][table] if wanted.items() <= row.items()]


def test_the_ten_rows_of_youngs_table_give_18_percent():
    entry = load_entries()["young2020-buoys"].metadata

    def fit(level):
        return {"level": level, "point_level": None, "years": None, "flag": None}

    printed = entry["published"].items()
    table, means = extremes_table(
        {n: {"station": fit(r[2]), "satellite": fit(r[3])} for n, r in printed}
    )
    assert (round(means["mean_error_percent"], 1), means["stations"]) == (18.0, 10)
    assert entry["members"] == [f"ndbc:{row['station']}".replace("51005", "51001") for row in table]


def test_extremes_are_those_of_the_atlas_and_of_the_station(places, result):
    buoy, (row,) = BUOYS[0], rows(result, "extremes", station=BUOYS[0].id)
    files = [*places[1].glob(f"{buoy.id}*"), places[1] / "stationmetadata.xml"]
    station = oceanwind.station(files, products="extremes")["return_level"]["100"]
    levels = oceanwind.open_atlas(places[0])["return_level"]
    satellite = float(levels.sel(lat=buoy.lat, lon=buoy.lon, return_period=100))
    assert (row["station_wind"], row["satellite_wind"]) == pytest.approx((station, satellite), 1e-4)
    assert row["error_percent"] == pytest.approx(100 * (satellite / station - 1), abs=0.01)
    site = oceanwind.site(places[0], lat=buoy.lat, lon=buoy.lon, products="point")
    assert row["point_wind"] == pytest.approx(site["return_level_point"]["100"], 1e-4)


def test_resource_scores_show_the_planted_distortions(places, result):
    assert len(result["tables"]["resource"]) == 2 * 2 * 7
    means = pd.DataFrame(rows(result, "means", height=100))
    cells = oceanwind.open_atlas(places[0])["power_density"].sel(height=100)
    in_atlas = [float(cells.sel(lat=buoy.lat, lon=buoy.lon)) for buoy in BUOYS]
    np.testing.assert_allclose(means["satellite_power_density"], in_atlas, rtol=1e-3)
    (row,) = rows(result, "resource", quantity="power_density", height=100, missions=ALL)
    difference = means["satellite_power_density"] - means["station_power_density"]
    assert (row["bias"], row["rmse"]) == pytest.approx(
        (difference.mean(), np.hypot.reduce(difference) / 3**0.5), 1e-5
    )
    wanted = {"quantity": "mean_speed", "height": 10}
    high, low = (rows(result, "resource", **wanted, missions=m.name)[0] for m in MISSIONS[:2])
    truth = np.mean([row["station_mean_speed"] for row in rows(result, "means", height=10)])
    expected = (0.08 * truth - 0.3) - (-0.1 * truth + 0.2)
    assert high["bias"] - low["bias"] == pytest.approx(expected, abs=0.12)


def test_error_falls_with_the_number_of_samples(result):
    curve = {row["samples"]: row["mean_speed_rmse"] for row in rows(result, "sampling", height=10)}
    assert curve[50] > 1.5 * curve[500] > 1.5 * curve[11_000]


def test_weekly_means_match_pandas(places, model, result):
    buoy = BUOYS[2]  # Its sensor is at 10 m.
    table = pd.concat(
        pd.read_csv(path, sep=r"\s+", skiprows=[1], na_values={"WSPD": 99})
        for path in places[1].glob(f"{buoy.id}*")
    )
    parts = table.iloc[:, :5].set_axis(["year", "month", "day", "hour", "minute"], axis=1)
    station = table["WSPD"].set_axis(pd.to_datetime(parts)).resample("W-SUN").mean()
    with xr.open_dataset(model) as file:
        speed = (file["u10"].sel(latitude=buoy.lat, longitude=buoy.lon) / 0.6).to_series()
    modelled = speed.resample("W-SUN").mean()
    (row,) = rows(result, "weekly", station=buoy.id, height=10, source="model")
    line = stats.linregress(station, modelled)
    assert row["weeks"] == station.size
    assert (row["r2"], row["slope"]) == pytest.approx((line.rvalue**2, line.slope), abs=2e-3)
    assert row["deviation"] == pytest.approx((modelled - station).std(), abs=2e-3)
    assert len(rows(result, "weekly", station=buoy.id)) == 6


def test_triple_collocation_recovers_the_planted_errors(result):
    satellite = np.hypot(PASS_ERROR, 0.6 / 8**0.5)  # A pass has about eight points.
    planted_errors = {"stations": BUOY_ERROR, "model": MODEL_ERROR}
    scales = {mission.name: mission.slope for mission in MISSIONS}
    table = result["tables"]["triple_collocation"]
    assert len(table) == 9
    for row in table:
        assert row["error"] == pytest.approx(planted_errors.get(row["source"], satellite), abs=0.05)
        assert row["scale"] == pytest.approx(scales.get(row["source"], 1), abs=0.02)


def test_stations_without_overlap_are_listed(result):
    assert [row["station"] for row in result["tables"]["stations"]] == [b.id for b in BUOYS]
    assert {name: why.partition(":")[0] for name, why in result["unmatched"].items()} == {
        "46904": "no overlap in place",
        "46905": "no overlap in time",
    }


def test_every_table_is_stored_as_json_and_csv(result):
    folder = Path(result["folder"])
    assert json.loads((folder / "result.json").read_text())["tables"] == result["tables"]
    for name, table in result["tables"].items():
        with (folder / f"{name}.csv").open() as file:
            stored = list(csv.DictReader(file))
        assert stored == [{k: "" if v is None else str(v) for k, v in r.items()} for r in table]
    assert len(list(folder.glob("*.png"))) == 6


def test_many_missions_are_scored_alone_together_and_as_chosen():
    sensors = [Sensor(name, "scatterometer", "imos") for name in "ABCDE"]
    place = PlaceResult(*[None] * 3, np.ones(5), *[None] * 6)
    chosen = named_combinations(["c + a"], sensors)
    assert list(all_combinations({"": place}, sensors, chosen)) == [*"ABCDE", "A+C", "all"]


def test_a_group_is_fetched_from_a_mirror_and_the_output_may_be_on_s3(
    places, cluster, s3, tmp_path, capsys
):
    mirror = tmp_path / "mirror"
    (mirror / "metadata").mkdir(parents=True)
    table = (places[1] / "stationmetadata.xml").read_text().replace("46902", "46002")
    (mirror / "metadata/stationmetadata.xml").write_text(table)
    (years := mirror / "data/historical/stdmet").mkdir(parents=True)
    shutil.copy(places[1] / "46902h2001.txt.gz", years / "46002h2001.txt.gz")
    bucket = s3.bucket()
    s3.upload(places[0] / "observations", f"{bucket}/observations")
    s3.put(f"{bucket}/catalog.yaml", (places[0] / "catalog.yaml").read_bytes())
    line = b"{mission: METOP-A, product: imos, slope: 2, offset: 0}"
    s3.put(f"{bucket}/double.yaml", b"oceanwind_calibration: 1\nrelations: [%s]" % line)
    with pytest.raises(SystemExit, match="0"):
        main([
            "validate", bucket, "--stations", "young2020-buoys",
            "--source-option", f"root={mirror}",
            "--recipe", "young2020", "--start", "2001", "--end", "2001", "--missions", "METOP-A",
            "--calibration", f"{bucket}/double.yaml", "--out", str(tmp_path / "copy"),
            "--cluster", cluster, "--all",
        ])  # fmt: skip
    text = capsys.readouterr().out
    assert text.count("NDBC has no data for") == 9
    assert "station: too" in text
    (row,) = json.loads((tmp_path / "copy/result.json").read_text())["tables"]["matchup_scores"]
    assert row["bias"] > 4


def test_a_stations_name_stays_text_in_figures_and_tables(places, cluster, tmp_path):
    lines = gzip.decompress((places[1] / "46903h2001.txt.gz").read_bytes()).decode().splitlines()
    cells = (line.split() for line in lines[2:1000] if " 99.0 99.0 " not in line)
    text = "".join(f"{c[0]}-{c[1]}-{c[2]} {c[3]}:{c[4]},{c[6]},29.5,-142.5\n" for c in cells)
    (tmp_path / "=$\\no{$.csv").write_text("time,wind speed 10m,lat,lon\n" + text)
    out = shutil.copytree(places[0], tmp_path / "out")
    found = oceanwind.validate(out, stations=tmp_path / "=$\\no{$.csv", cluster=cluster)
    assert "means.png" in found["files"]
    assert "\n'=$\\no{$," in Path(found["folder"], "stations.csv").read_text()


def test_no_usable_station_is_an_error_that_lists_them(places, cluster):
    files = [*places[1].glob("4690[45]*"), places[1] / "stationmetadata.xml"]
    with pytest.raises(OceanwindError, match=r"46904: no overlap in place.*\n.*46905: no overlap"):
        oceanwind.validate(places[0], stations=files, cluster=cluster)
