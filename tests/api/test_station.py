import json

import numpy as np
import pandas as pd
import pytest
import windkit

import oceanwind
from oceanwind import OceanwindError
from oceanwind.cli.main import main
from support.stations import write

NYSERDA = "masts/nyserda_E05_100m_hourly.csv.gz"
MORRO_BAY = "masts/morro_bay_windcube_20201201.sta.gz"
YOUNG = {"recipe": "young2020", "start": 1985, "end": 2018, "products": "climatology,extremes"}


def buoy_files(data, buoy):
    return [path for path in (data / "ndbc" / buoy).iterdir() if "1985" <= path.name[6:] < "2020"]


@pytest.mark.parametrize(
    ("buoy", "count", "mean", "threshold", "peaks", "shape", "level"),
    [
        ("46001", 238_987, 7.4675, 12.3, 1026, -0.313, 23.98),
        ("44005", 216_607, 6.5691, 11.5, 944, -0.250, 25.10),
    ],
)
def test_buoys_match_pandas_and_scipy(data, buoy, count, mean, threshold, peaks, shape, level):
    result = oceanwind.station(buoy_files(data, buoy), height=10, **YOUNG)
    assert (result["count"], result["peak_count"]) == (count, peaks)
    assert result["mean_speed"]["10"] == pytest.approx(mean, abs=5e-5)
    assert result["gpd_threshold"] == pytest.approx(threshold)
    assert result["gpd_shape"] == pytest.approx(shape, abs=5e-4)
    assert result["return_level"]["100"] == pytest.approx(level, abs=0.005)


def test_buoy_brought_from_5_m_to_10_m(data):
    result = oceanwind.station(buoy_files(data, "46001"), height=5, **YOUNG)
    assert result["return_level"]["100"] == pytest.approx(26.14, abs=0.01)
    assert result["mean_speed"]["5"] == pytest.approx(7.4675, abs=1e-3)


@pytest.mark.parametrize(("source", "mean"), [("NYE05", 10.25), ("RUWRF", 9.44)])
def test_values_at_the_sensors_height_are_the_measured_ones(data, source, mean):
    column = f"{source}.wind_speed_100m"
    result = oceanwind.station(data / NYSERDA, column=column)
    speed = pd.read_csv(data / NYSERDA)[column]
    assert result["count"] == 6288
    assert result["mean_speed"]["100"] == pytest.approx(mean, abs=0.005)
    assert result["mean_speed"]["100"] == pytest.approx(speed.mean(), abs=2e-4)
    assert result["power_density"]["100"] == pytest.approx(0.6125 * (speed**3).mean(), rel=1e-4)


def test_each_height_of_a_lidar_is_used_where_it_is_measured(data):
    result = oceanwind.station(data / MORRO_BAY)
    frame = pd.read_csv(data / MORRO_BAY, sep="\t", skiprows=41)
    assert result["mean_speed"]["100"] == pytest.approx(11.03, abs=0.005)
    for height in ("40", "140", "240"):
        measured = frame[f"{height}m Wind Speed (m/s)"].mean()
        assert result["measured"][height]["mean_speed"] == pytest.approx(measured)
        assert result["mean_speed"][height] == pytest.approx(measured, abs=2e-3)
    assert result["mean_speed"]["140"] < result["mean_speed"]["150"] < result["mean_speed"]["160"]
    assert "240 m (56%)" in result["notices"][0]
    assert list(oceanwind.station(data / MORRO_BAY, height=100)["measured"]) == ["100"]


def test_windkit_reads_the_tab_file_and_fits_the_same_weibull(data, tmp_path):
    tab = tmp_path / "e05.tab"
    result = oceanwind.station(
        data / NYSERDA, column="RUWRF.wind_speed_100m", lat=39.969, lon=-72.717, tab=tab
    )
    climate = windkit.read_bwc(tab, crs=4326)
    place = [climate[name].item() for name in ("south_north", "west_east", "height")]
    assert place == pytest.approx([39.969, -72.717, 100])
    frequency = list(result["sector_frequency"].values())
    assert climate["wdfreq"].values.ravel() == pytest.approx(frequency, abs=1e-4)
    assert windkit.mean_wind_speed(climate).item() == pytest.approx(9.44, abs=0.01)
    fit = windkit.weibull_fit(climate)
    # The file's 1 m/s bins move the fit of a sector with a few hundred hours a little.
    for name, own, within in (("A", "scale", 0.015), ("k", "shape", 0.05)):
        expected = [sector["100"] for sector in result[f"sector_weibull_{own}"].values()]
        assert fit[name].values.ravel() == pytest.approx(expected, rel=within)


def test_exported_record_reads_back_the_same(data, tmp_path):
    settings = {"products": "climatology", "heights": [100]}
    first = oceanwind.station(data / MORRO_BAY, csv=tmp_path / "clean.csv", **settings)
    again = oceanwind.station(tmp_path / "clean.csv", **settings)
    assert again["mean_speed"] == first["mean_speed"]
    assert (again["start"], again["measured"].keys()) == (first["start"], first["measured"].keys())


def test_command_prints_tables_or_json(data, capsys):
    arguments = ["station", str(data / NYSERDA), "--column", "NYE05.wind_speed_100m"]
    for extra in (["--all"], ["--json"]):
        with pytest.raises(SystemExit, match=r"^0$"):
            main([*arguments, "--heights", "100", *extra])
    text, _, document = capsys.readouterr().out.partition("\n{")
    result = json.loads("{" + document)
    assert result["return_level"] == {"50": None, "100": None}
    assert "return levels are missing: too few years" in text
    row = next(line for line in text.splitlines() if line.startswith("mean_speed (m/s)"))
    assert row.split()[2:] == [f"{speed:.2f}" for speed in result["mean_speed"].values()]
    shown = {line.split(" ")[0] for line in text.splitlines()}
    assert {"capacity_factor", "monthly_mean", "weibull_scale", "fit_flag"} <= shown


@pytest.fixture
def mast(tmp_path):
    times = pd.date_range("2020-01-01", periods=48, freq="h")
    frame = pd.DataFrame({"time": times, "speed": np.linspace(5, 9, 48).round(1)})
    return write(tmp_path, "mast.csv", frame.to_csv(index=False))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "height of mast's sensor is unknown.*--height"),
        ({"height": 0}, "height"),
        ({"height": 50, "lat": 55}, "lat and lon go together"),
        ({"height": 50, "start": 2021}, "runs from 2020-01-01 to 2020-01-02"),
        ({"height": 50, "tab": "mast.tab"}, "--lat and --lon"),
        ({"height": 50, "csv": "mast.csv"}, "one of the station's files"),
    ],
)
def test_bad_request_gets_a_message_and_writes_nothing(mast, monkeypatch, options, message):
    monkeypatch.chdir(mast.parent)
    before = mast.read_bytes()
    with pytest.raises(OceanwindError, match=message):
        oceanwind.station(mast, **options)
    assert [path.read_bytes() for path in mast.parent.iterdir()] == [before]


def test_two_stations_are_not_mixed(data, mast):
    with pytest.raises(OceanwindError, match=r"2 stations \(44013, TPLM2\)"):
        oceanwind.station(data / "ndbc/formats/realtime2_*", height=5)
    other = write(
        mast.parent, "other.csv", mast.read_text().replace(",", ",1").replace("1sp", "sp")
    )
    with pytest.raises(OceanwindError, match=r"mast.csv and .*other.csv: 48 rows repeat a time"):
        oceanwind.station(mast, other, height=50)


def test_two_winters_and_one_summer_give_a_balanced_power_and_yield(tmp_path):
    time = pd.date_range("2020-10", "2022-03-31 23:00", freq="h")
    winter = ~time.month.isin(range(4, 10))
    speed = np.where(winter, 11, 6) * np.random.default_rng(0).weibull(2, time.size)
    frame = pd.DataFrame({"time": time, "speed_10m": speed.round(2)})
    frame.to_csv(tmp_path / "mast.csv", index=False)
    ramp = {"name": "ramp", "speed": [0, 60], "power": [0, 6000]}
    options = {"turbines": ramp, "heights": 10, "products": "resource,energy", "despike": False}
    (tmp_path / "recipe.json").write_text(json.dumps(options))
    found = oceanwind.station(tmp_path / "mast.csv", recipe=tmp_path / "recipe.json")

    def balanced(values):
        days = [31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        return np.average(values.groupby(time.month).mean(), weights=days)

    power = balanced(0.6125 * frame.speed_10m**3)
    assert found["power_density_balanced"]["10"] == pytest.approx(power, rel=1e-5)
    assert found["power_density"]["10"] > 1.15 * power
    energy = balanced(frame.speed_10m) * 100 * 8.766
    assert found["annual_energy_balanced"]["ramp"]["10"] == pytest.approx(energy, rel=1e-5)
    part = oceanwind.station(tmp_path / "mast.csv", recipe=tmp_path / "recipe.json", end="2021-05")
    assert part["power_density_balanced"]["10"] is None
    assert part["capacity_factor_balanced"]["ramp"]["10"] is None
