"""Loggers', lidars' and agencies' files. The real ones' means were computed apart."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.readers.stations.channels import read_station_file, read_station_files
from oceanwind.readers.tables.table import MAX_TABLE_BYTES
from oceanwind.science.units import to_text
from oceanwind.settings.stations import StationOptions
from support.stations import load

NRG_CH1 = "Ch1_Anem_0.00m_N_Avg_m/s"
NORTH_BOOM = {"column": "Spd80mN"}


def channels(content, **options):
    return read_station_file(content, "file", StationOptions.of(**options))


def real(data, pattern, height=None, **options):
    [path] = data.glob(pattern)
    [found] = [each for each in channels(path.read_bytes(), **options) if each.height == height]
    return found


def hourly(size=480, **columns):
    return pd.DataFrame({"time": pd.date_range("2020", periods=size, freq="h"), **columns})


def csv(frame, title=""):
    return (title + frame.to_csv(index=False)).encode()


def winds(size=480):
    return (9 * np.random.default_rng(0).weibull(2, size)).round(2)


@pytest.mark.parametrize(
    ("pattern", "options", "height", "count", "mean"),
    [
        ("stations/usdoe*", {"unit": "mph"}, None, 61_031, 7.2802),
        ("stations/knmi*", {}, None, 8_784, 3.7983),
        ("stations/eccc*", {"utc_offset": -4}, None, 720, 3.5046),
        ("stations/zephir*", {}, 117, 244, 4.0953),
        ("stations/campbell*", NORTH_BOOM, 80, 188, 9.5648),
        ("stations/windographer*", NORTH_BOOM, 80, 188, 9.5648),
        ("stations/nrg_004310*", {}, 85, 370, 0.139),
        ("stations/nrg_671225*", {"column": NRG_CH1}, None, 6, 1.35),
        ("stations/nora3*", {}, 100, 744, 10.3746),
        ("stations/meds*", {}, None, 6, 5.4),
        ("stations/sofar*", {}, None, 21, 2.6476),
        ("stations/dwd*", {}, None, 9, 1.7222),
        ("stations/IR_*", {}, None, 635, 4.8454),
        ("stations/AR_*", {}, 10, 2_952, 5.3437),
        ("models/newa_point.nc", {}, 10, 23_328, 8.0698),
        ("models/newa_point.nc", {}, 100, 23_328, 9.7122),
    ],
)
def test_real_file_gives_its_count_and_mean(data, pattern, options, height, count, mean):
    found = real(data, pattern, height, **options)
    speed = found.speed[~np.isnan(found.speed) & ~found.flagged]
    assert (speed.size, speed.mean()) == (count, pytest.approx(mean, abs=5e-5))


@pytest.mark.parametrize(
    ("name", "height", "mean"),
    [
        ("era5_uv.csv", 100, 8.10), ("flagged.csv", None, 8.03), ("isd.csv", None, 8.10),
        ("openmeteo_local.csv", 100, 8.10), ("tens_deg.csv", None, 8.10),
        ("tenths_named.csv", None, 4.05), ("toa5_vector.dat", None, 8.10),
        ("vortex.txt", 100, 8.10),
    ],
)  # fmt: skip
def test_imitation_gives_its_mean_start_and_direction(data, name, height, mean):
    found = real(data, f"synthetic/{name}", height)
    assert found.speed[~found.flagged].mean() == pytest.approx(mean, abs=0.005)
    assert to_text(found.time[0]) == "2021-03-14T00:00:00Z"
    assert found.direction[0] == pytest.approx(230, abs=0.05)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("usdoe*", "calm threshold above it is in mph. Give it with --unit"),
        ("eccc*", "Local Standard Time.*--utc-offset"),
        ("era5*", "'u100', 'v10' are not a pair"),
    ],
)
def test_real_file_that_leaves_a_doubt_brings_a_question(data, pattern, message):
    with pytest.raises(OceanwindError, match=message):
        real(data, f"stations/{pattern}")


def test_real_files_give_their_places_zones_and_roses(data):
    lidar = real(data, "stations/zephir*", 117)
    assert to_text(lidar.time[0]) == "2016-12-12T23:00:00Z"
    assert (lidar.lat[0], lidar.lon[0]) == (51.31546, 9.16535)
    mast = real(data, "stations/usdoe*", unit="mph")
    assert (mast.lat[0], mast.lon[0]) == (46.9083, -109.808)
    assert real(data, "stations/meds*").lon[0] == -61.35
    degrees = real(data, "stations/eccc*", utc_offset=-4).direction
    sectors = (degrees[~np.isnan(degrees)] + 15) % 360 // 30
    assert [(sectors == k).mean() for k in (0, 11)] == pytest.approx([0.089, 0.141], abs=0.001)


@pytest.mark.parametrize("name", ["campbell_toa5.csv", "windographer1.txt"])
def test_a_masts_heights_come_in_one_go_with_their_booms_joined(data, name):
    found = channels((data / "stations" / name).read_bytes())
    assert [each.height for each in found] == [80, 60, 40]
    assert found[0].column == "Spd80mN and Spd80mS"
    assert found[0].speed[:2] == pytest.approx([8.37, (8.25 + 7.961) / 2])
    assert [each.direction[0] for each in found] == [114.2, 110.1, 112.2]


def test_a_stuck_boom_is_left_to_its_partner():
    truth = winds()
    stuck = np.where(np.arange(480) // 100 == 1, 12.0, truth)
    [found] = channels(csv(hourly(Spd80mN=stuck, Spd80mS=truth)))
    assert found.speed == pytest.approx(truth)
    assert "'Spd80mN' stood still" in found.notices[0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"speed (furlongs)": winds()}, "unit that is not read.*--unit"),
        ({"speed [m/h]": winds()}, "unit that is not read.*--unit"),
        ({"speed": winds() * 10}, "too high for m/s.*--unit"),
        ({"speed": winds() - 8}, "is a component of the wind"),
        ({"speed": winds(), "qc": [0, 1] * 240}, "which flags.*--keep-flags"),
        ({"speed": winds(), "speed_flag": list("AAB") * 160}, r"a \(320 rows\).*--keep-flags"),
    ],
)
def test_evidence_against_an_assumption_brings_a_question(columns, message):
    with pytest.raises(OceanwindError, match=message):
        channels(csv(hourly(**columns)))


def test_the_options_answer_those_questions():
    content = csv(hourly(speed=winds() * 10, state=list("AAB") * 160))
    [found] = channels(content, unit="0.1 m/s", flag_column="state", keep_flags="B")
    assert found.speed[~found.flagged] == pytest.approx(winds()[2::3])
    assert found.assumed == {"zone"}


def test_naming_one_component_takes_the_pair():
    [found] = channels(csv(hourly(u100=-0.6 * winds(), v100=-0.8 * winds())), column="u100")
    assert found.speed == pytest.approx(winds())
    assert found.direction == pytest.approx(np.degrees(np.arctan2(3, 4)))


def test_unlabelled_tens_of_degrees_are_not_a_north_wind():
    [found] = channels(csv(hourly(speed=winds(), direction=np.arange(480) % 36 + 1)))
    assert np.isnan(found.direction).all()
    assert "add '(tens)' to its name" in found.notices[0]
    [found] = channels(csv(hourly(speed=winds(), **{"direction (tens)": np.arange(480) % 36})))
    assert found.direction.max() == 350


@pytest.mark.parametrize("points", [8, 16])
def test_compass_points_give_an_even_rose(points):
    degrees = np.round(np.arange(4800) % points * 360 / points)
    [found] = channels(csv(hourly(4800, speed=winds(4800), direction=degrees)))
    shares = np.bincount(((found.direction + 15) % 360 // 30).astype(int)) / 4800
    assert shares == pytest.approx(1 / 12, abs=0.002)
    assert np.abs((found.direction - degrees + 180) % 360 - 180).max() <= 180 / points + 0.5


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_a_zip_gives_its_tables_and_one_past_the_limit_is_refused():
    frame = hourly(speed=winds())
    parts = {"a.csv": csv(frame[:100]), "b/b.csv": csv(frame[100:]), "README.txt": "Hello"}
    found = np.concatenate([each.speed for each in channels(zipped(**parts))])
    assert found == pytest.approx(winds())
    with pytest.raises(OceanwindError, match="unpacks to more than"):
        channels(zipped(**{"a.csv": bytes(MAX_TABLE_BYTES + 1)}))


def test_netcdf_of_one_grid_point_is_read_and_a_grid_is_refused():
    east = (("time", "latitude"), np.outer(winds(), [1, 2]), {"units": "m s**-1"})
    grid = xr.Dataset({"u100": east, "v100": east}, {"time": hourly().time, "latitude": [54, 55]})
    [found] = channels(bytes(grid.isel(latitude=[0]).to_netcdf(engine="netcdf4")))
    assert (found.height, found.lat[0], found.direction[0]) == (100, 54, 225)
    assert found.speed == pytest.approx(winds() * 2**0.5)
    with pytest.raises(OceanwindError, match="also varies along latitude"):
        channels(bytes(grid.to_netcdf(engine="netcdf4")))


@pytest.mark.parametrize("value", [0.0, 7.3])
def test_a_stuck_sensor_is_dropped_and_a_nights_calm_is_kept(tmp_path, value):
    speed = winds()
    speed[50:150], speed[300:318] = value, 0
    (path := tmp_path / "mast.csv").write_bytes(csv(hourly(speed_10m=speed)))
    [record], notices = load(path)
    assert record.surface.dropped == {"stuck sensor": 100}
    assert (record.surface.speed == 0).sum() == 18
    assert "dropped 100 records" in notices[0]


def test_station_says_how_it_read_a_file(data):
    result = oceanwind.station(data / "synthetic/flagged.csv", height=10, products="climatology")
    level = result["measured"]["10"]
    ways = {"unit": "m/s", "flags": "1 in WSPD_QC", "direction": "WDIR", "zone": "UTC"}
    assert (level["read_as"], level["assumed"]) == (ways, ["flags", "unit", "zone"])
    assert (level["dropped"], level["interval_seconds"]) == ({"quality flag": 24}, 3600)


def test_files_with_one_header_share_their_order_of_dates(tmp_path):
    for day in (11, 12, 13):
        rows = "".join(f"{day}/02/2020 {hour}:00,{day + hour}\n" for hour in range(5))
        (tmp_path / f"2020-{day}.csv").write_text(f"time,speed\n{rows}")
    [channel, *_] = read_station_files(
        [(path.read_bytes(), path.name) for path in sorted(tmp_path.iterdir())], StationOptions()
    )
    assert to_text(channel.time[0]) == "2020-02-11T00:00:00Z"
    other = (b"time,wind speed\n13/02/2020 00:00,5", "other.csv")
    with pytest.raises(OceanwindError, match="--date-order"):
        read_station_files([(b"time,speed\n11/02/2020 00:00,5", "a.csv"), other], StationOptions())


def test_daily_maxima_are_refused_and_daily_means_are_marked():
    rows = "".join(f"2020-01-{day:02},{day}\n" for day in range(1, 9)).encode()
    with pytest.raises(OceanwindError, match="highest wind of each day"):
        channels(b"date,max speed\n" + rows, column="max speed")
    [channel] = channels(b"date,mean speed\n" + rows)
    assert channel.read_as["averaging"] == "means of a day or more"


def test_dwd_has_its_latest_position_and_sofar_its_directions(data):
    [dwd] = channels((data / "stations/dwd_FF_akt.zip").read_bytes())
    assert (dwd.lat[0], dwd.lon[0]) == (48.8275, 12.5597)
    [sofar] = channels((data / "stations/sofar_spotter.csv").read_bytes())
    assert sofar.read_as["direction"] == "Wind Direction (deg)"
