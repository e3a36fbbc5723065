"""IMOS records whose flag 2 marks nearness to land, on real tiles."""

from dataclasses import replace

import pytest

import oceanwind
from oceanwind.ingestion.file_reports import is_outdated
from oceanwind.settings.loading import load_recipe
from oceanwind.storage.observations.manifest import FileRecord

SETTINGS = {"min_coast_km": 10, "resolution": 1, "products": "climatology"}


def test_one_store_serves_the_standard_recipe_and_the_papers(data, cluster, tmp_path):
    def coastal_count():
        return oceanwind.open_atlas(tmp_path)["observation_count"].sel(lon=150.5).sum()

    standard = oceanwind.run(data / "imos/nsw", out=tmp_path, cluster=cluster, **SETTINGS)
    assert coastal_count() == 4621
    assert standard["dropped"]["quality flag"] == 5  # These lie more than 80 km out.
    assert list(standard["missions"]) == ["CRYOSAT-2/altimeter"]
    assert standard["notices"] == []
    paper = oceanwind.run(
        data / "imos/nsw", out=tmp_path, recipe="young2020", cluster=cluster, **SETTINGS
    )
    assert coastal_count() == 1493
    assert (paper["files"]["read"], paper["dropped"]) == (0, {"quality flag": 4622})


@pytest.mark.parametrize(("name", "kept"), [("standard", True), ("young2020", False)])
def test_settings_from_before_the_rule_follow_their_recipe(name, kept):
    recorded = load_recipe(name).model_dump(mode="json", exclude={"keep_near_land"})
    assert load_recipe(recorded).keep_near_land is kept


def test_only_coastal_tiles_of_an_earlier_store_are_read_again():
    name = "IMOS_SRS-Surface-Waves_MW_SARAL_FV02_036S-150E-DM00.nc"
    coastal = FileRecord(name, 1, "v", "s", "imos-altimeter", "{}", dropped={"quality flag": 9})
    assert is_outdated(coastal, load_recipe())
    assert not is_outdated(coastal, load_recipe("young2020"))
    assert not is_outdated(replace(coastal, url=name.replace("150E", "155E")), load_recipe())
