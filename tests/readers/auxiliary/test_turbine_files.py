import numpy as np
import pytest
import yaml

from oceanwind import OceanwindError
from oceanwind.readers.auxiliary.reference_turbines import reference_curve
from oceanwind.settings.recipe import Recipe

POINTS = ((4, 0), (8, 1e6), (12, 3e6), (25, 3e6))


def table(density=1.225, points=POINTS, cut_in=4, cut_out=25):
    rows = "".join(f'<DataPoint WindSpeed="{v}" PowerOutput="{p}"/>\n' for v, p in points)
    return (
        f'<PerformanceTable AirDensity="{density}"><StartStopStrategy LowSpeedCutIn="{cut_in}" '
        f'HighSpeedCutOut="{cut_out}"/><DataTable>{rows}</DataTable></PerformanceTable>'
    )


def wtg(*tables):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<WindTurbineGenerator RotorDiameter="100">'
        f"<SuggestedHeights><Height>90</Height></SuggestedHeights>{''.join(tables)}"
        "</WindTurbineGenerator>"
    )


def windio(name="A turbine", **performance):
    sizes = {"hub_height": 90, "rotor_diameter": 100}
    return yaml.safe_dump({"name": name, "performance": performance, **sizes})


def curve(kind, points):
    return {f"{kind}_wind_speeds": [v for v, _ in points], f"{kind}_values": [p for _, p in points]}


@pytest.fixture
def read(tmp_path):
    def turbine(text, name="turbine.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return Recipe.of(turbines=tmp_path / name).turbines[0]

    return turbine


@pytest.mark.parametrize(
    ("name", "rated", "rotor", "hub"),
    [
        ("V112.wtg", 3075, 112, 84),
        ("NEG-Micon-2750.wtg", 2750, 92, 70),
        ("windio_IEA37_15MW.yaml", 15000, 240, 150),
    ],
)
def test_real_file_gives_its_rating_and_size(data, name, rated, rotor, hub):
    recipe = Recipe.of(turbines=data / "turbines" / name)
    [turbine] = recipe.turbines
    assert max(turbine.power) == pytest.approx(rated)
    assert (turbine.rotor_diameter, turbine.hub_height) == (rotor, hub)
    assert set(recipe.heights) == {10, 100, 150, hub}
    assert Recipe.model_validate_json(recipe.model_dump_json()) == recipe


def test_real_coefficients_give_the_published_curve_of_that_turbine(data):
    [turbine] = Recipe.of(turbines=data / "turbines/windio_IEA37_15MW.yaml").turbines
    speeds = np.arange(6, 25)
    published = np.interp(speeds, *reference_curve("iea-15mw"))
    assert np.interp(speeds, turbine.speed, turbine.power) == pytest.approx(published, rel=0.02)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        wtg(table()),
        wtg(table(1.1, [(4, 0), (25, 2e6)]), table(), table(points=[(4, 0), (25, 1e6)])),
        wtg(table("1,225", [(25, 0), *reversed(POINTS)])),
        wtg(table(points=[(0, 0), *POINTS, (30, 3e6)])),
        wtg(table(points=POINTS[:3])),
        windio(power_curve=curve("power", POINTS)),
    ],
)
def test_one_turbine_written_in_several_ways(read, text, encoding):
    turbine = read(text, encoding=encoding)
    assert (turbine.speed, turbine.power) == ((4, 8, 12, 25), (0, 1000, 3000, 3000))
    assert (turbine.rotor_diameter, turbine.hub_height) == (100, 90)


def test_thin_airs_table_reaches_its_power_sooner_in_standard_air_and_keeps_its_cut_out(read):
    turbine = read(wtg(table(1.225 * 0.9**3)))
    assert turbine.speed == pytest.approx((4, 7.2, 10.8, 22.5, 25))
    assert turbine.power[1:] == (1000, 3000, 3000, 3000)


@pytest.mark.parametrize(
    ("given", "at_8", "peak"),
    [
        ({}, 985.2, 1924.2),
        ({"generator_efficiency": 0.9, "name": "1.8 MW"}, 886.7, 1731.8),
        ({"name": "Example 1.8MW"}, 921.6, 1800),
        ({"rated_power": 1.2e6}, 985.2, 1200),
    ],
)
def test_coefficients_become_electrical_power(read, given, at_8, peak):
    """By hand: 1.225 / 2 * 7854 m2 * 0.4 * (8 m/s)**3 is 985.2 kW."""
    turbine = read(windio(Cp_curve=curve("Cp", [(8, 0.4), (10, 0.4), (20, 0.05)]), **given))
    assert (turbine.power[0], max(turbine.power)) == pytest.approx((at_8, peak), abs=0.1)


def test_a_rating_alone_gives_a_cubic(read):
    speeds = {"cutin_wind_speed": 4, "rated_wind_speed": 12, "cutout_wind_speed": 25}
    turbine = read(windio(rated_power=8e6, **speeds))
    found = np.interp([4, 8, 12, 25], turbine.speed, turbine.power)
    assert found == pytest.approx([0, 1000, 8000, 8000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (wtg(table())[:-30], "not a WAsP turbine file, or is damaged"),
        (wtg(table()).replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "not a WAsP turbine"),
        (wtg(table(points=[(4, 0), (25, 3000)])), "highest power, in W, is 3000"),
        (wtg(table(points=[*POINTS, (8, 2e6)])), "two values at 8 m/s"),
        (wtg(table(points=[(4, 0), (9, "n/a")])), "value at 9 m/s is n/a"),
        (wtg(table(points=POINTS[:3], cut_out=0)), "ends at 12 m/s while still making power"),
        (wtg(table(cut_in=30)), "LowSpeedCutIn must be below HighSpeedCutOut"),
        (windio(Cp_curve=curve("Cp", [(8, 45), (25, 5)])), "highest Cp is 45"),
        (windio(power_curve={"power_values": [1]}), "lists of one length"),
        (windio(rated_power=8e6), "cutin_wind_speed is missing"),
        ("performance: none", "not a turbine of windIO's plant schema"),
    ],
)
def test_fault_is_named(read, text, message):
    with pytest.raises(OceanwindError, match=message):
        read(text)
