import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind import OceanwindError
from oceanwind.readers.stations.channels import read_station_file
from oceanwind.readers.stations.ndbc import deployed, read_station_table
from oceanwind.science.units import to_text
from oceanwind.settings.stations import StationOptions
from support.winds import seconds


def read(text, name="mast.csv", **options):
    return read_station_file(text.encode(), name, StationOptions.of(**options))


def one_row(header, values, **options):
    return read(f"time,{header}\n2020-01-01 00:00,{values}", **options)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", "2020-01-31T18:30:00Z"),
        ("time", "2020-01-31 19:30:00+01:00"),
        ("time", "2020/1/31 18:30:00.000 UTC"),
        ("Date/Time", "31.01.2020 18:30"),
        ("Date/Time", "1/31/2020 6:30 PM"),
        ("Timestamp", "31-Jan-20 18:30"),
        ("Timestamp", '"January 31, 2020 18:30"'),
        ("datetime", "202001311830"),
        ("datetime", "20200131T183000Z"),
        ("time", "43861.77083"),
        ("epoch", "1580495400"),
        ("Time (UTC-5)", "2020-01-31 13:30"),
        ("Date,Time", "31/01/2020,18:30:00"),
        ("Date,Time", "2020-01-31 00:00:00,18:30"),
        ("Date,Time", "2020-01-31,1830"),
        ("Date,Hour,Minute", "2020-01-31,18,30"),
        ("date,time", "43861,0.770833"),
        ("time_local,time_utc", "2020-01-31 10:30,2020-01-31 18:30"),
        ("Year,Month,Day,Hour,Minute", "2020,1,31,18,30"),
        ("yy,mm,dd,hh,mm", "20,01,31,18,30"),
    ],
)
def test_time_in_any_spelling_is_the_same_moment(header, cells):
    (channel,) = read(f"{header},speed\n{cells},7")
    assert to_text(channel.time[0]) == "2020-01-31T18:30:00Z"


@given(
    st.lists(st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)), min_size=1, max_size=9),
    st.sampled_from(
        [("%d/%m/%Y %H:%M", "dmy"), ("%m/%d/%y %I:%M %p", "mdy"), ("%y-%m-%d %H:%M", "ymd"),
         ("%d %B %Y %H:%M", None), ("%Y%m%d%H%M", None), ("%d.%m.%Y %H:%M", None)]
    ),
)  # fmt: skip
def test_times_that_strftime_writes_are_read_back(moments, spelling):
    rows = "".join(f"{moment.strftime(spelling[0])};7\n" for moment in moments)
    (channel,) = read(f"time;speed\n{rows}", date_order=spelling[1])
    minutes = [(moment - datetime(2000, 1, 1)) // timedelta(minutes=1) for moment in moments]
    assert (channel.time / 60).tolist() == minutes


def test_ambiguous_dates_name_the_option_that_settles_them():
    text = "time,speed\n01/02/2020 00:00,7\n02/02/2020 00:00,8\n"
    with pytest.raises(OceanwindError, match=r"line 2.*ambiguous.*--date-order"):
        read(text)
    assert read(text, date_order="DMY")[0].time[0] == seconds("2020-02-01")
    assert read(text, date_order="mdy")[0].time[0] == seconds("2020-01-02")
    assert read(text + "13/02/2020 00:00,9")[0].time[0] == seconds("2020-02-01")
    assert read(text.replace("time", "time (mm/dd/yyyy)"))[0].time[0] == seconds("2020-01-02")


def test_local_time_needs_its_offset():
    text = "Time (EST),speed\n2020-01-01 07:00,7"
    with pytest.raises(OceanwindError, match="--utc-offset"):
        read(text)
    assert read(text, utc_offset=-5)[0].time[0] == seconds("2020-01-01T12")


def test_stamp_at_the_end_of_an_interval_moves_to_its_middle():
    rows = "2020-01-01 01:10,7\n2020-01-01 01:20,8"
    (channel,) = read(f"timezone=UTC+1\nTimestamp (end of interval),speed\n{rows}")
    assert channel.time[0] == seconds("2020-01-01T00:05")


@pytest.mark.parametrize(
    ("header", "written", "height"),
    [
        ("100m Wind Speed (m/s)", 10, 100),
        ("WindSpeed_80m_knots", 19.43844, 80),
        ("Spd62.5mN [km/h]", 36, 62.5),
        ("wind speed 100 ft (mph)", 22.36936, 30.48),
        ("WS100 (m s-1)", 10, 100),
        ("WS 10 min mean at 40 m", 10, 40),
        ("wind_speed_kts", 19.43844, None),
        ("Wind (kn)", 19.43844, None),
        ("WindSpeedKnots", 19.43844, None),
        ("windspeedkmh", 36, None),
        ("WS2", 10, None),
        ("E05 wind speed (m/s)", 10, None),
    ],
)
def test_name_gives_the_unit_and_the_height(header, written, height):
    (channel,) = one_row(header, written)
    assert (channel.speed[0], channel.height) == (pytest.approx(10), height)


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        ("time,speed\ndate,km/h\n2020-01-01,36", 10),
        ("Wind speeds in km/h\ntime,speed\n2020-01-01,36", 10),
        ("time,speed,unit\n2020-01-01,36,km/h", 10),
        ("Wind speeds in km/h\ntime,speed (m/s)\n2020-01-01,36", 36),
        ("Survival wind speed: 250 km/h\ntime,speed\n2020-01-01,36", 36),
    ],
)
def test_unit_may_stand_elsewhere_in_the_table(text, speed):
    assert read(text)[0].speed[0] == pytest.approx(speed)


def test_mixed_units_are_refused():
    with pytest.raises(OceanwindError, match="km/h and knots"):
        read("time,speed,unit\n2020-01-01,36,km/h\n2020-01-02,20,knots")


def test_gusts_deviations_currents_and_waves_are_not_the_wind():
    others = "speed max,gust speed,speed_std,current speed,wave dir,Z-wind speed"
    (channel,) = one_row(f"{others},speed,direction", "1,2,3,4,5,6,7,80")
    assert (channel.speed[0], channel.direction[0]) == (7, 80)


def test_rival_columns_name_the_option_that_settles_them():
    header, values = "lidar speed 100 m (m/s),model speed 100 m,model dir 100 m", "7,8,90"
    with pytest.raises(OceanwindError, match=r"ambiguous.*lidar speed.*model speed.*--column"):
        one_row(header, values)
    (lidar,) = one_row(header, values, column="LIDAR_SPEED_100m")
    assert lidar.speed[0] == 7
    assert np.isnan(lidar.direction[0])
    assert "--direction-column" in lidar.notices[0]
    assert one_row(header, values, column="model speed 100 m")[0].direction[0] == 90
    with pytest.raises(OceanwindError, match=r"no column 'sodar speed'.*lidar speed"):
        one_row(header, values, column="sodar speed")


def test_each_height_takes_the_nearest_vane():
    channels = one_row("ws_40m,ws_100m,wd_38m,wind_to_direction_97m", "7,9,200,30")
    assert [(c.height, c.direction[0]) for c in channels] == [(40, 200), (100, 210)]


def test_codes_for_missing_values_are_not_winds():
    rows = ["-999.99,99", "99.0,999", "9999,-999", "0,360", "NaN,"]
    text = "".join(f"2020-01-01 0{hour}:00,{row}\n" for hour, row in enumerate(rows))
    (channel,) = read(f"time,speed,dir\n{text}")
    np.testing.assert_equal(channel.speed, [np.nan, np.nan, np.nan, 0, np.nan])
    np.testing.assert_equal(channel.direction, [99, np.nan, np.nan, 0, np.nan])
    assert one_row("speed (km/h)", 99)[0].speed[0] == pytest.approx(27.5)


def test_preamble_gives_position_and_height():
    preamble = "Latitude: 39.97 N\nLongitude: 72.72 W\nAnemometer height: 4,1 m\n"
    (channel,) = read(f"{preamble}time speed\n2020-01-01 00:00 7")
    assert (channel.lat[0], channel.lon[0], channel.height) == (39.97, -72.72, 4.1)
    (channel,) = read("Latitude: 39 58.2 N\ntime,speed\n2020-01-01 00:00,7")
    assert np.isnan(channel.lat[0])


def test_long_table_is_split_by_station_and_height():
    rows = "A,2020-01-01,40,7\nA,2020-01-01,80,8\nB,2020-01-01,40,9\n"
    channels = read(f"station,date,height (m),speed\n{rows}")
    found = {(c.station, c.height): c.speed.tolist() for c in channels}
    assert found == {("A", 40): [7], ("A", 80): [8], ("B", 40): [9]}


def test_short_row_between_spaces_is_refused_rather_than_shifted():
    rows = "2020-01-01T00:00 7 80\n2020-01-01T01:00 90\n2020-01-01T02:00 7 80\n"
    with pytest.raises(OceanwindError, match="line 3 has 2 cells"):
        read(f"time speed dir\n{rows}")


@pytest.mark.parametrize(
    ("file", "station", "row", "time", "speed", "direction"),
    [
        ("46001/46001h1972.txt.gz", "46001", 0, "1972-10-01T00", 3.0, 283),
        ("46001/46001h1999.txt.gz", "46001", 0, "1999-01-01T00", np.nan, np.nan),
        ("46001/46001h2000.txt.gz", "46001", 1, "2000-01-01T01", 7.3, 322),
        ("46001/46001h2005.txt.gz", "46001", 1, "2005-01-01T01", 5.5, 195),
        ("46001/46001h2007.txt.gz", "46001", 0, "2007-08-09T20", 5.0, 260),
        ("formats/46002c2016.txt.gz", "46002", 1, "2015-12-31T23:10", 7.8, 135),
        ("formats/realtime2_44013.txt.gz", "44013", 1, "2022-06-05T12:50", 3.0, 270),
        ("formats/realtime2_TPLM2.cwind.gz", "TPLM2", 0, "2022-06-05T13", 7.7, 28),
        ("formats/erddap_style_46028_2005.csv.gz", "46028", -1, "2005-12-31T23", 6.5, 303),
    ],
)
def test_every_ndbc_layout(data, file, station, row, time, speed, direction):
    (channel,) = read_station_file((data / "ndbc" / file).read_bytes(), file, StationOptions())
    assert (channel.station, channel.ndbc, channel.height) == (station, True, None)
    found = channel.time[row], channel.speed[row], channel.direction[row]
    np.testing.assert_equal(found, (seconds(time), speed, direction))


def test_ndbc_row_that_is_cut_off_is_not_a_wind(data):
    lines = gzip.decompress((data / "ndbc/46001/46001h2005.txt.gz").read_bytes()).splitlines()
    (channel,) = read(b"\n".join([*lines[:9], b"2005 01 01 09 00 186 1"]).decode())
    assert np.isnan(channel.speed).tolist() == [False] * 8 + [True]


def test_station_table_gives_heights_by_date(data):
    table = read_station_table(
        (data / "ndbc/stations/stationmetadata.xml.gz").read_bytes(), "table"
    )
    times = np.array([seconds(year) for year in (1990, 2005, 2012)])
    np.testing.assert_equal(deployed(table["42001"], times)[2], [np.nan, 10, 5])


@pytest.mark.parametrize(
    "content", [b"Not found", b"<html/>", b'<!DOCTYPE s [<!ENTITY e "x">]><stations>&e;</stations>']
)
def test_other_file_is_not_taken_for_the_station_table(content):
    with pytest.raises(OceanwindError, match="not NDBC's station table"):
        read_station_table(content, "table")
