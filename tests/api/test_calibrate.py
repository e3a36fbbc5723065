import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import intake
import numpy as np
import pytest
import yaml

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from oceanwind.simulate.imos import observe, write_tile
from support.matchups import BUOYS, MISSIONS, WEATHER, planted


@pytest.fixture(scope="module")
def places(tmp_path_factory, cluster):
    """A copy of the planted output, which these tests change, and the buoys."""
    out, buoys = planted(tmp_path_factory.getbasetemp(), cluster)
    return shutil.copytree(out, tmp_path_factory.mktemp("calibrate") / "out"), buoys


@pytest.fixture(scope="module")
def result(places, cluster):
    return oceanwind.calibrate(places[0], stations=places[1], cluster=cluster)


@pytest.mark.parametrize("mission", MISSIONS[:2], ids=lambda mission: mission.name)
def test_planted_lines_come_back_despite_outliers(result, mission):
    own = result["missions"][mission.name]
    assert own["slope"] == pytest.approx(1 / mission.slope, abs=0.01)
    assert own["offset"] == pytest.approx(-mission.offset / mission.slope, abs=0.1)
    assert 0.02 < own["outliers"] / own["matchups"] < 0.06
    assert abs(own["after"]["bias"]) < 0.01 < 0.2 < abs(own["before"]["bias"])
    assert own["after"]["rmse"] < own["before"]["rmse"] < own["with_outliers"]["before"]["rmse"]
    assert list(own["drift"]) == ["2001", "2002", "2003", "2004"]


def test_too_few_matchups_give_a_refusal_and_no_relation(result):
    assert "too few matchups" in result["refused"]["RAPIDSCAT"]
    assert "RAPIDSCAT" not in Path(result["calibration"]).read_text()


def test_stations_without_overlap_are_listed(result):
    assert list(result["stations"]) == [buoy.id for buoy in BUOYS]
    assert {name: why.partition(":")[0] for name, why in result["unmatched"].items()} == {
        "46904": "no overlap in place",
        "46905": "no overlap in time",
    }


def test_results_are_stored_and_named_in_the_catalog(places, result):
    folder = Path(result["folder"])
    assert sorted(path.name for path in folder.iterdir()) == result["files"]
    stored = intake.open_catalog(str(places[0] / "catalog.yaml"))["calibration"].read()
    assert (stored["missions"], stored["synthetic"]) == (result["missions"], True)
    with (folder / "matchups.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["mission"] == "QUIKSCAT"]
    assert len(rows) == result["missions"]["QUIKSCAT"]["matchups"]
    assert max(abs(float(row["lag_minutes"])) for row in rows) <= 30


def test_calibrated_atlas_is_closer_to_the_truth_and_is_not_fitted_again(places, result, cluster):
    out, buoy = places[0], BUOYS[1]
    settings = {"resolution": 1, "products": "resource", "missions": "METOP-A", "cluster": cluster}
    exact = replace(MISSIONS[1], slope=1, offset=0, noise=0)
    tile = observe(exact, 37, -147, WEATHER.wind, slots=12)
    errors = []
    for calibration in (None, result["calibration"]):
        oceanwind.atlas(out, calibration=calibration, **settings)
        mean = oceanwind.open_atlas(out)["mean_speed"].sel(lat=buoy.lat, lon=buoy.lon, height=10)
        errors.append(abs(float(mean) - tile.speed[tile.flag == 1].mean()))
    assert errors[0] > 0.4 > 0.03 > errors[1]
    assert oceanwind.calibrate(out, stations=places[1], cluster=cluster) == result


def test_periods_and_high_winds_get_their_own_lines(cluster, tmp_path):
    def saturating(*where):
        speed, direction = WEATHER.wind(*where)
        return np.minimum(speed, 12 + 0.7 * (speed - 12)), direction

    old = replace(MISSIONS[0], slope=1, offset=0, noise=0.3, coverage=1)
    for west in (-145, -143, -141):
        write_tile(tmp_path, observe(old, 48, west, WEATHER.wind, slots=12))
        tile = observe(replace(old, name="METOP-B"), 48, west, saturating, slots=12)
        aged = 0.5 * (tile.seconds >= 1096 * 86400)[:, None]  # From 2003.
        write_tile(tmp_path, replace(tile, speed=tile.speed + aged))
    oceanwind.ingest(
        tmp_path / "QUIKSCAT", tmp_path / "METOP-B", out=tmp_path / "o", cluster=cluster
    )
    settings = {"reference": "quikscat", "high_wind": 12, "cluster": cluster}
    whole = oceanwind.calibrate(tmp_path / "o", **settings)["missions"]["METOP-B"]
    assert whole["drift"]["2004"]["bias_after"] - whole["drift"]["2001"]["bias_after"] > 0.4
    split = oceanwind.calibrate(tmp_path / "o", breaks="2003,2004-12-30", **settings)
    early, late = split["missions"]["METOP-B"]["relations"]
    assert (early["end"], late["start"], late["end"]) == ("2002", "2003", "2004-12-29")
    assert (early["offset"], late["offset"]) == pytest.approx((0, -0.5), abs=0.1)
    assert early["high_wind"]["slope"] == pytest.approx(1 / 0.7, abs=0.05)
    assert any("stays uncorrected from 2004-12-30" in notice for notice in split["notices"])


def test_a_clock_in_the_wrong_zone_is_refused_and_nothing_is_written(places, cluster, tmp_path):
    time = np.arange("2001-01-05", "2001-09", dtype="datetime64[h]")
    seconds = (time - np.datetime64("2000", "s")).astype(float) - 3 * 86400
    speed, _ = WEATHER.wind(np.array(37.5), np.array(-146.5), seconds)
    rows = (f"{moment}:00,{value:.1f}" for moment, value in zip(time, speed, strict=True))
    (tmp_path / "mast.csv").write_text("\n".join(["time,wind speed", *rows]))
    mast = {"stations": tmp_path / "mast.csv", "height": 10, "lat": 37.5, "lon": -146.5}
    with pytest.raises(OceanwindError, match=r"QUIKSCAT: its speeds hardly follow"):
        oceanwind.calibrate(places[0], **mast, out=tmp_path / "c.yaml", cluster=cluster)
    assert not (tmp_path / "c.yaml").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "either --stations or --reference"),
        ({"reference": "QUIKSAT"}, "Did you mean QUIKSCAT"),
        ({"reference": "QUIKSCAT", "missions": "QUIKSCAT"}, "no mission besides"),
        ({"reference": "QUIKSCAT", "radius_km": 5000}, "radius_km cannot be 5000"),
        ({"reference": "QUIKSCAT", "breaks": "June"}, "breaks cannot be June"),
        ({"reference": "QUIKSCAT", "out": __file__}, "is not replaced"),
        ({"reference": "QUIKSCAT", "start": "2010"}, "support no relation"),
    ],
)
def test_bad_requests_are_refused(places, cluster, settings, message):
    with pytest.raises(OceanwindError, match=message):
        oceanwind.calibrate(places[0], **settings, cluster=cluster)


def test_the_commands_take_a_shell_glob_and_apply_the_file(places, cluster, tmp_path, capsys):
    def command(*words):
        with pytest.raises(SystemExit, match="0"):
            main([*map(str, words), "--cluster", cluster])
        return capsys.readouterr().out

    files, mine = (
        [*places[1].glob("46902*"), places[1] / "stationmetadata.xml"],
        tmp_path / "c.yaml",
    )
    text = command("calibrate", places[0], "--stations", *files, "--out", mine)
    relation = yaml.safe_load(mine.read_text())["relations"][0]
    [row] = [line for line in text.splitlines() if line.startswith("METOP-A ")]
    assert row.endswith(f"{relation['slope']:.3f} u {relation['offset']:+.2f}")
    assert "SYNTHETIC" in text
    printed = command("atlas", places[0], "--calibration", mine, "--products", "resource", "--json")
    [notice] = [each for each in json.loads(printed)["notices"] if "The calibration" in each]
    fitted = {each["mission"] for each in yaml.safe_load(mine.read_text())["relations"]}
    unfitted = sorted(json.loads(printed)["missions"].keys() - fitted)
    assert notice.startswith(f"The calibration lacks {', '.join(unfitted)}, whose")
    assert "already calibrated" not in printed
    applied = json.loads(oceanwind.open_atlas(places[0]).attrs["settings"])["calibration"]
    assert applied[0]["slope"] == relation["slope"]
