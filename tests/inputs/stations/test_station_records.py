import gzip
import shutil

import numpy as np
import pytest

from oceanwind import OceanwindError
from oceanwind.science.units import HOUR, to_text
from support.stations import load, serving, write
from support.winds import seconds

TABLE = "ndbc/stations/stationmetadata.xml.gz"


def years(data, station, *numbers):
    return [data / f"ndbc/{station}/{station}h{year}.txt.gz" for year in numbers]


def mast(day, speed=7, more=("", "")):
    rows = "".join(f"{day} {hour:02d}:00,{speed}{more[1]}\n" for hour in range(24))
    return f"time,speed 50 m{more[0]}\n{rows}"


@pytest.fixture
def mirror(data, tmp_path):
    """NDBC's site with 44005 for 2011 and 2014, and its error text for 2013."""
    folder = tmp_path / "data/historical/stdmet"
    write(folder, "44005h2013.txt.gz", "Unable to access data file\n")
    for path in years(data, "44005", 2011, 2014):
        shutil.copy(path, folder)
    write(
        tmp_path,
        "metadata/stationmetadata.xml",
        gzip.decompress((data / TABLE).read_bytes()).decode(),
    )
    with serving(tmp_path) as (url, fetched):
        yield {"root": url}, fetched


def test_standard_drops_and_reports_the_spike_of_46001(data):
    (record,), notices = load(*years(data, "46001", 1972), height=10, lat=56, lon=-148)
    assert record.surface.spikes == ((seconds("1972-10-13T17"), 68.5),)
    assert record.surface.dropped["spike"] == 1
    assert "68.5 m/s at 1972-10-13T17:00:00Z" in notices[0]
    (record,), _ = load(
        *years(data, "46001", 1972), height=10, lat=56, lon=-148, recipe="young2020"
    )
    assert record.surface.speed.max() == 68.5


def test_hurricane_bob_is_kept_up_to_the_hour_when_the_buoy_failed(data):
    (record,), _ = load(*years(data, "44005", 1991), height=5, table=data / TABLE)
    level = record.surface
    during = (level.time >= seconds("1991-08-19T18")) & (level.time < seconds("1991-08-21"))
    assert level.speed[during].tolist() == [11.2, 14.4, 17.5, 19.8, 22.7, 19.9]
    assert not level.spikes


def test_heights_and_positions_follow_the_dated_table(data):
    (record,), _ = load(*years(data, "46001", 2019), table=data / TABLE)
    level = record.surface
    later = level.time >= seconds("2019-10-31")
    assert (set(level.height[~later]), set(level.height[later])) == ({5.0}, {4.9})
    assert (record.name, record.lat, record.lon) == ("46001", 56.232, -147.949)
    assert (level.speed_10m >= level.speed).all()


def test_height_before_the_table_starts_is_asked_for(data):
    files = years(data, "46001", 1997)
    with pytest.raises(OceanwindError, match=r"1997-01-01 to 1997-09-17.*--fallback-height"):
        load(*files, table=data / TABLE)
    (record,), _ = load(*files, table=data / TABLE, fallback_height=13)
    assert record.surface.height[[0, -1]].tolist() == [13, 5]
    assert np.isnan(record.surface.lat[0])
    (record,), _ = load(*files, table=data / TABLE, height=13, lat=56, lon=212)
    assert (set(record.surface.height), set(record.surface.lon)) == ({13}, {-148})


def test_table_entry_that_puts_the_buoy_in_another_sea_is_not_believed(data):
    (record,), notices = load(*years(data, "44005", 2000, 2001), table=data / TABLE)
    assert np.nanmin(record.surface.lat) > 42
    assert "positions are taken as unknown" in notices[0]


def test_ten_minute_rows_that_run_backwards_become_hourly(data):
    (record,), _ = load(data / "ndbc/formats/realtime2_44013.txt.gz", table=data / TABLE)
    level = record.surface
    assert (np.diff(np.round(level.time / HOUR)) >= 1).all()
    assert level.time.size + sum(level.dropped.values()) == 6508
    assert (to_text(level.time[-1]), level.speed[-1]) == ("2022-06-05T13:00:00Z", 3.0)


def test_id_and_years_are_fetched_through_the_catalog(mirror):
    options, fetched = mirror
    (record,), notices = load("ndbc:44005:2011-2014", source_options=options)
    assert (record.name, len(record.files), record.surface.usual_height) == ("44005", 2, 5)
    assert notices == ["NDBC has no data for 44005 in 2012-2013."]
    fetched.clear()
    load("44005", recipe={"start": "2014-03", "end": 2014}, source_options=options)
    assert {path.rpartition("/")[2] for path in fetched} == {
        "44005h2014.txt.gz",
        "stationmetadata.xml",
    }
    with pytest.raises(OceanwindError, match="no data for 44055 in 2011"):
        load("ndbc:44055:2011", source_options=options)


def test_table_is_fetched_only_when_it_is_needed(data, mirror):
    options, fetched = mirror
    files = years(data, "44005", 1978)
    load(*files, height=5, lat=43, lon=-69, source_options=options)
    assert not fetched
    with pytest.raises(OceanwindError, match=r"--station-table, or give --height"):
        load(*files, source_options={"root": options["root"] + "/elsewhere"})


def test_files_are_grouped_by_id_then_position_then_name(data, tmp_path):
    for name, day in {"north_2019": "2019-01-01", "north_2020": "2020-01-01"}.items():
        write(tmp_path, f"{name}.csv", mast(day))
    write(tmp_path, "south.csv", mast("2019-01-01", 9))
    write(tmp_path, "a.csv", mast("2019-01-01", more=(",lat,lon", ",55.000,7")))
    write(tmp_path, "deep/b.csv", mast("2019-01-02", more=(",lat,lon", ",55.001,7")))
    write(tmp_path, "README.txt", "Some masts.")
    write(tmp_path, "photo.png", "")
    records, notices = load(tmp_path, data / "ndbc/formats/realtime2_*", data / TABLE)
    assert {record.name: len(record.files) for record in records} == {
        "north": 2, "south": 1, "a": 2, "44013": 1, "TPLM2": 1
    }  # fmt: skip
    assert "photo.png" in notices[0]


def test_files_on_s3(s3):
    bucket = s3.bucket()
    for day in ("2019-01-01", "2019-01-02"):
        s3.put(f"{bucket}/mast/{day}.csv", mast(day).encode())
    for name in (f"{bucket}/mast", f"{bucket}/*/2019*.csv"):
        (record,), _ = load(name)
        assert record.surface.time.size == 48


def test_station_without_winds_in_the_period_is_left_out_with_a_notice(tmp_path):
    write(tmp_path, "old.csv", mast("2001-01-01"))
    write(tmp_path, "new.csv", mast("2019-01-01"))
    (record,), notices = load(tmp_path, recipe={"start": 2010})
    assert record.name == "new"
    assert "old has no winds in the period" in notices[0]
