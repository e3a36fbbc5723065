"""Every command says what a file is and which command takes it."""

import shutil

import pytest

import oceanwind
from oceanwind import OceanwindError

STATION, MODEL = "stations/AR_TS_MO_Draugen_202307.nc", "era5/newcds_bengal_u10v10.nc"


@pytest.mark.parametrize(
    ("name", "taker"),
    [
        (STATION, "oceanwind station"),
        ("models/ww3_points.nc", "oceanwind station"),
        ("stations/dwd_FF_akt.zip", "oceanwind station"),
        ("stations/nora3_wind_sub.csv", "oceanwind station"),
        ("turbines/V112.wtg", "--turbines"),
        ("cyclones/ibtracs_sample_v04r01.csv.gz", "cyclone.tracks"),
    ],
)
def test_run_names_the_command_that_takes_a_file(data, name, taker, cluster, tmp_path):
    with pytest.raises(OceanwindError, match=taker):
        oceanwind.run(data / name, out=tmp_path, cluster=cluster)


@pytest.mark.parametrize(
    ("name", "taker"),
    [
        (MODEL, "oceanwind compare"),
        ("models/wind_20x20.grib", "oceanwind compare"),
        ("rss/f10_19950120v7.gz", "oceanwind run"),
        ("synthetic/calm_packed.nc", "oceanwind run"),
        ("turbines/windio_IEA37_15MW.yaml", "--turbines"),
    ],
)
def test_station_names_the_command_that_takes_a_file(data, name, taker):
    with pytest.raises(OceanwindError, match=taker):
        oceanwind.station(data / name, height=10)


def test_compare_sends_a_station_to_its_command(data, cluster, tmp_path):
    oceanwind.run(data / "models/wind_20x20.grib", out=tmp_path, cluster=cluster, resolution=10)
    with pytest.raises(OceanwindError, match="oceanwind station"):
        oceanwind.compare(tmp_path, data / STATION, cluster=cluster)


def test_inspect_says_how_a_station_is_read_and_takes_the_option_that_it_asks_for(data, tmp_path):
    renamed = shutil.copy(data / "stations/usdoe_fergus.csv", tmp_path / "download")
    with pytest.raises(OceanwindError, match="--unit"):
        oceanwind.inspect(renamed)
    described = oceanwind.inspect(renamed, unit="mph", recipe="young2020")
    assert (described["format"], described["count"]) == ("station", 61031)
    assert described["mean_speed"] == pytest.approx(7.2802, abs=1e-4)
    assert described["sensors"][0]["read_as"]["unit"] == "mph"


def test_a_models_points_count_once_each(data):
    described = oceanwind.inspect(data / "models/ww3_points.nc")
    assert described["count"] == described["with_direction"] == 18
