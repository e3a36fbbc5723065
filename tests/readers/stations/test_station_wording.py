"""Headers and titles whose wording could be taken for something else."""

import pytest

from oceanwind import OceanwindError
from oceanwind.readers.auxiliary.power_curves import read_power_curve
from oceanwind.readers.stations.channels import read_station_file
from oceanwind.settings.stations import StationOptions


def channel(header, *rows, title=""):
    lines = [f"2020-01-01 {hour:02d}:00,{row}" for hour, row in enumerate(rows)]
    text = "\n".join([title, f"time,{header}", *lines]).strip()
    (found,) = read_station_file(text.encode(), "mast.csv", StationOptions.of())
    return found


@pytest.mark.parametrize(
    ("header", "title", "speed"),
    [
        ("speed (mi/hr)", "", 4.4704),
        ("speed (ft/sec)", "", 3.048),
        ("speed (knts)", "", 5.1444),
        ("speed (km/u)", "", 2.7778),
        ("speed", "Winds at station 46001 (knots)", 5.1444),
        ("speed", "All values in knots", 5.1444),
    ],
)
def test_a_stated_unit_is_used(header, title, speed):
    assert channel(header, 10, title=title).speed[0] == pytest.approx(speed, abs=1e-3)


@pytest.mark.parametrize(
    ("header", "origin"),
    [
        ("Direction (deg relative to true north)", 270),
        ("Wind direction (0 to 360)", 270),
        ("Wind direction (blowing to)", 90),
    ],
)
def test_only_a_direction_that_is_blown_to_is_turned_round(header, origin):
    assert channel(f"speed,{header}", "7,270").direction[0] == origin


def test_a_missing_code_does_not_cost_signed_directions_their_western_half():
    rows = [f"7,{degrees}" for degrees in (-10, -50, -90, -130, 999)]
    assert channel("speed,direction", *rows).direction[:4].tolist() == [350, 310, 270, 230]


def test_a_height_is_the_anemometers_or_else_unknown():
    title = "Temperature sensor height: 2 m\nAnemometer height: 80 m"
    assert channel("speed", 7, title=title).height == 80
    assert channel("WS_87_5m", 7).height is None


@pytest.mark.parametrize(
    ("title", "hours"), [("All times UTC+10", -10), ("Time zone: UTC\N{MINUS SIGN}5", 5)]
)
def test_a_stated_zone_is_used(title, hours):
    assert channel("speed", 7, title=title).time[0] - channel("speed", 7).time[0] == hours * 3600


def test_a_power_curve_that_stops_at_rated_power_is_refused():
    with pytest.raises(OceanwindError, match="cut-out"):
        read_power_curve(b"speed,power (kW)\n3,0\n11,15000\n12,15000", "curve")
