import pytest

from oceanwind import OceanwindError
from oceanwind.readers.auxiliary.power_curves import read_power_curve


@pytest.mark.parametrize(
    "text",
    [
        "Wind Speed [m/s],Power [kW],Cp [-],Ct [-]\n3,0,0,.8\n10,1500,.4,.7\n25,5000,.1,.1",
        "3,0\n10,1500\n25,5000",
        "Power (MW);WIND SPEED\n5;25\n1,5;10\n0;3",
        "ws_kmh,power_W\n10.8,0\n36,1.5e6\n90,5e6",
        "Speed,Power K W,Rotor speed,Power coefficient\n3,0,5,0\n10,1500,9,.4\n25,5000,9,.1",
        "V;P\nm/s;kW\n3,0;-4\n10,0;1.500\n25,0;5.000",
        "Wind speed (m/s)   Power (kW)\n3   0\n10   1500\n10   1500\n25   5000",
    ],
)
def test_curve_comes_out_in_metres_per_second_and_kilowatts(text):
    speed, power = read_power_curve(text.encode(), "curve")
    assert speed == pytest.approx([3, 10, 25])
    assert power == pytest.approx([0, 1500, 5000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed,power\n3,0\n12,15", "unit is not given"),
        ("speed,power (MW)\n3,0\n12,15000", "no turbine reaches"),
        ("speed,power\n10,0\n90,5000", "line 3.*km/h"),
        ("speed,power\n3,0\n8,\n12,5000", "line 3.*Fill it in"),
        ("speed,power\n3,0\n25,5000\n25,0", "line 4.*comes twice"),
        ("speed,power\n3,-900\n25,5000", "line 2.*negative"),
        ("speed,power A,power B\n3,0,0\n25,5000,6000", "several columns of power"),
        ("speed,thrust\n3,0\n25,5000", "no column of power"),
        ("speed,power\n3,0\n25,0", "not a power curve"),
    ],
)
def test_doubtful_curve_is_refused(text, message):
    with pytest.raises(OceanwindError, match=f"^curve.*{message}"):
        read_power_curve(text.encode(), "curve")
