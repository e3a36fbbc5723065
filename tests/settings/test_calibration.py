import pytest

from oceanwind import OceanwindError
from oceanwind.science.observations.sensors import Sensor
from oceanwind.settings.calibration import calibration_bytes
from oceanwind.settings.loading import load_recipe

# Files like this one are in users' hands, and must be read for ever.
VERSION_1 = """\
oceanwind_calibration: 1
about: {reference: stations, anything: else}
relations:
- {mission: QUIKSCAT/scatterometer, product: imos, end: '2004', slope: 0.95, offset: 0.2}
- mission: QUIKSCAT/scatterometer
  product: imos
  start: '2005'
  slope: 0.97
  offset: 0.1
  high_wind: {above: 20.0, slope: 1.07, offset: -1.9}
"""
CALIBRATED = Sensor("QUIKSCAT", "scatterometer", "imos", calibrated=True)
RAW = Sensor("QUIKSCAT", "scatterometer", "rss")


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.yaml").write_text(text, encoding)
    return load_recipe(calibration=tmp_path / "mine.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_becomes_numbers_in_the_recipe(tmp_path, encoding):
    recipe = load(tmp_path, VERSION_1, encoding)
    assert [(r.slope, r.offset) for r in recipe.calibration] == [(0.95, 0.2), (0.97, 0.1)]
    assert recipe.calibration[1].high_wind.above == 20
    assert "mine" not in recipe.model_dump_json()
    assert load_recipe(recipe.model_dump(mode="json")) == recipe
    assert load(tmp_path, calibration_bytes(recipe.calibration, {}).decode()) == recipe


def test_a_derived_relation_corrects_its_own_product_and_no_other(tmp_path):
    recipe = load(tmp_path, VERSION_1)
    assert (len(recipe.relations_for(CALIBRATED)), recipe.relations_for(RAW)) == (2, [])


def test_a_relation_without_a_product_never_calibrates_twice_unasked():
    relations = [{"mission": "quikscat", "slope": 1.1}]
    assert load_recipe(calibration=relations).relations_for(RAW)
    assert not load_recipe(calibration=relations).relations_for(CALIBRATED)
    assert load_recipe(calibration=relations, recalibrate=True).relations_for(CALIBRATED)


def test_two_products_of_one_mission_may_each_have_a_relation():
    imos, rss, either = ({"mission": "QUIKSCAT", "product": name} for name in ("imos", "rss", None))
    assert len(load_recipe(calibration=[imos, rss]).calibration) == 2
    with pytest.raises(OceanwindError, match="overlap"):
        load_recipe(calibration=[imos, either])


def test_a_recipe_finds_the_file_beside_it_and_none_switches_it_off(tmp_path):
    expected = load(tmp_path, VERSION_1)
    (tmp_path / "recipe.yaml").write_text("calibration: mine.yaml")
    assert load_recipe(tmp_path / "recipe.yaml") == expected
    assert load_recipe(tmp_path / "recipe.yaml", calibration="none").calibration == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("resolution: 2", "not a calibration file"),
        (VERSION_1.replace("calibration: 1", "calibration: 2"), "format 2.*Upgrade"),
        (VERSION_1.partition("- {")[0], "cut short"),
        (VERSION_1.partition("  offset: 0.1")[0], "both a slope and an offset"),
        (VERSION_1.replace("0.95", "95"), "slope cannot be 95"),
        (VERSION_1.replace("0.95", ".nan"), "slope"),
        (VERSION_1.replace("'2005'", "'2004-06'"), "overlap"),
        (VERSION_1.replace("  slope: 0.97", "  slop: 0.97"), "slop is not a setting"),
        (VERSION_1 + "slope: 2", "unknown key, slope"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, message):
    with pytest.raises(OceanwindError, match=f"mine.yaml.*{message}"):
        load(tmp_path, text)
