import pytest

from oceanwind import OceanwindError
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.recipe import Recipe

TEXT = "# Résumé of our method\nbase: young2020\nresolution: 0.5\nmin_coast_km: 12.5\nend: 2018\n"


def from_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "method.yaml").write_bytes(text.encode(encoding))
    return load_recipe(tmp_path / "method.yaml")


def test_standard_is_the_defaults_and_young2020_differs_as_the_paper_does():
    assert load_recipe() == Recipe()
    assert load_recipe("young2020") == Recipe(
        despike=False, keep_near_land=False, record_length="span"
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-16"),
        (TEXT, "cp1252"),
        (TEXT.replace("\n", "\r\n"), "utf-8-sig"),
        (TEXT.replace(".5", ",5"), "utf-8"),
        (TEXT.upper().replace("_", "-"), "utf-8"),
        (TEXT.replace(": ", ":\t"), "utf-8"),
    ],
)
def test_a_recipe_saved_another_way_is_the_same(tmp_path, text, encoding):
    expected = load_recipe("young2020", resolution=0.5, min_coast_km=12.5, end=2018)
    assert from_text(tmp_path, text, encoding) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("resolutoin: 1", "method.yaml: resolutoin is not a setting. Did you mean resolution"),
        ("resolution: 1\nresolution: 2", "line 2: resolution is given twice"),
        ("resolution: 0.7", "must divide 90"),
        ("resolution: 0.1", "between 0.125 and 10"),
        ("min_coast_km: .nan", "min_coast_km"),
        ("bbox: [-42, 144, -37, 150]", "swapped"),
        ("bbox: [144, -37, 150, -42]", "south must be below north"),
        ("start: 2019\nend: 2018", "after end"),
        ("end: 2018.10", "with hyphens"),
        ("start: 03/04/2018", "year first"),
        ("quality: {imos-altimeter: {flags: 1}}", "flags is not a setting"),
        ("calibration: [{mission: A}, {mission: a, start: 2001}]", "overlap"),
        ("", "is empty"),
        ("- resolution", "key: value"),
        ("resolution: !!python/object/apply:print [1]", "not valid YAML"),
        ("#" * 2**21, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_recipe_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(OceanwindError, match=message):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    ("one", "other"),
    [((200, 20, 204, 22), (-160, 20, -156, 22)), ((350, 0, 10, 2), (-10, 0, 10, 2)),
     ((170, 0, -170, 2), (170, 0, 190, 2)), ((0, -90, 360, 90), (-180, -90, 180, 90))],
)  # fmt: skip
def test_either_longitude_convention_gives_the_same_cells(one, other):
    assert load_recipe(bbox=one).grid == load_recipe(bbox=other).grid


def test_a_recipe_survives_being_recorded():
    recipe = load_recipe(bbox=(170, 0, -170, 2), end="2018-06", missions="A,B", resolution=1 / 3)
    assert load_recipe(recipe.model_dump(mode="json")) == recipe
