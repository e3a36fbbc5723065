import shutil

import numpy as np
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.simulate import rss
from oceanwind.simulate.imos import write_tile
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output
from support.tiles import BASIC, assert_gridded_like, assert_same_atlas, random_tile, write_archive

COARSE = {"products": "climatology", "min_coast_km": 0, "resolution": 10}
REAL_FILES = {
    "rss/qscat_20060919v4.gz": 767_225,
    "rss/wsat_20110905v7.gz": 520_061,
    "rss/f10_19950120v7.gz": 590_688,
    "rss/f16_ssmis_20200102v7.nc": 736_331,
    "knmi": 38_478 + 41_554 + 124_570,
    "copernicus": 29_255,
}


def patch_of_wind(lat, lon, seconds):
    """Wind over the central Pacific alone, which keeps the files quick to process."""
    inside = (np.abs(lat) < 20) & (np.abs(lon % 360 - 180) < 30)
    return np.where(inside, 8 + 5 * np.sin(lat + seconds / 1e5), np.nan), 70 + 0 * lat


@pytest.fixture(scope="module")
def days():
    return [rss.bytemap("QUIKSCAT", f"2006-09-{day:02d}", patch_of_wind) for day in range(1, 11)]


def test_real_files_together_hold_the_sum_of_their_counts(data, cluster, tmp_path):
    sources = [data / "rss", data / "knmi", data / "copernicus"]
    summary = oceanwind.run(sources, out=tmp_path, cluster=cluster, **COARSE)
    atlas = oceanwind.open_atlas(tmp_path)
    assert atlas["observation_count"].sum() == summary["observations"] == sum(REAL_FILES.values())
    by_mission = atlas["mission_count"].sum(["lat", "lon"])
    assert by_mission.sel(mission="QUIKSCAT/scatterometer") == REAL_FILES["rss/qscat_20060919v4.gz"]
    assert any("f10_19950121v7.gz" in notice for notice in summary["notices"])
    assert oceanwind.run(sources, out=tmp_path, cluster=cluster, **COARSE)["files"]["read"] == 0
    with pytest.raises(OceanwindError, match="weekly"):
        oceanwind.run(data / "rss/weeks/f10_19950121v7.gz", out=tmp_path, cluster=cluster)

    box = {"bbox": (180, 10, -150, 20), "missions": "quikscat", "resolution": 10}
    oceanwind.atlas(tmp_path, products="resource", cluster=cluster, **box)
    rose = oceanwind.open_atlas(tmp_path)["sector_frequency"].mean(["lat", "lon"]).load()
    mean = (rose * np.exp(1j * np.radians(rose["sector"]))).sum().item()
    assert 56.25 < np.angle(mean, deg=True) < 78.75, "the trade winds come from east-north-east"


def test_two_increments_equal_one_run_and_read_only_the_new_files(s3, cluster, days, tmp_path):
    source, out = s3.bucket(), s3.bucket()
    for day in days[:6]:
        s3.put(f"{source}/{day.name}", day.content)
    oceanwind.run(source, out=out, cluster=cluster, **COARSE)
    for day in days[6:]:
        s3.put(f"{source}/{day.name}", day.content)
    s3.requests.clear()
    oceanwind.run(source, out=out, cluster=cluster, **COARSE)
    fetched = sorted(request.path.rpartition("/")[2] for request in s3.downloads(source))
    assert fetched == [day.name for day in days[6:]]

    s3.requests.clear()
    oceanwind.run(source, out=out, cluster=cluster, **COARSE)
    assert not s3.downloads(source)
    assert {request.method for request in s3.requests} <= {"GET", "HEAD"}

    oceanwind.run(source, out=tmp_path, cluster=cluster, **COARSE)
    assert_same_atlas(oceanwind.open_atlas(out), oceanwind.open_atlas(tmp_path))


def test_few_new_files_find_their_references_by_name(s3, cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("oceanwind.ingestion.satellites.plan._FEW_FILES", 2)
    source, out = s3.bucket(), s3.bucket()
    first, indexed, plain = (write_tile(tmp_path, random_tile(0, lon)) for lon in range(3))
    s3.put(f"{source}/{first.name}", first.read_bytes())
    oceanwind.ingest(source, out=out, cluster=cluster)
    s3.put(f"{source}/{indexed.name}", indexed.read_bytes())
    oceanwind.index(source, out=out, cluster=cluster)
    s3.put(f"{source}/{plain.name}", plain.read_bytes())
    s3.requests.clear()
    oceanwind.ingest(source, out=out, cluster=cluster)
    ranged = {each.path.rpartition("/")[2]: bool(each.range) for each in s3.downloads(source)}
    assert ranged == {indexed.name: True, plain.name: False}


def test_daily_updates_are_merged_and_a_rewritten_day_replaces_its_old_self(
    cluster, days, tmp_path
):
    (source := tmp_path / "days").mkdir()
    calm = rss.bytemap("QUIKSCAT", "2006-09-03", lambda *at: [0 * x for x in patch_of_wind(*at)])
    for day in days:
        (source / day.name).write_bytes((calm if day.name == calm.name else day).content)
        oceanwind.ingest(source, out=tmp_path / "daily", cluster=cluster)
    assert len(ObservationStore.open(Output.at(tmp_path / "daily")).manifest.layers) < 4

    (source / calm.name).write_bytes(days[2].content)
    summary = oceanwind.run(source, out=tmp_path / "daily", cluster=cluster, **COARSE)
    assert summary["files"] == {"listed": 10, "read": 1, "replaced": 1, "unchanged": 9}
    oceanwind.run(source, out=tmp_path / "once", cluster=cluster, **COARSE)
    assert_same_atlas(*(oceanwind.open_atlas(tmp_path / name) for name in ("daily", "once")))


def test_a_second_region_keeps_the_first(cluster, days, tmp_path):
    (file := tmp_path / days[0].name).write_bytes(days[0].content)
    arguments = {"out": tmp_path / "out", "cluster": cluster, **COARSE}
    west = oceanwind.run(file, bbox=(160, 0, 180, 10), **arguments)["observations"]
    east = oceanwind.run(file, bbox=(-180, 0, -160, 10), **arguments)["observations"]
    both = oceanwind.run(file, bbox=(160, 0, -160, 10), **arguments)
    assert (both["observations"], both["files"]["read"]) == (west + east, 0)
    assert min(west, east) > 0
    assert oceanwind.run(file, **arguments)["observations"] == oceanwind.inspect(file)["count"]


def test_only_the_affected_chunks_are_recomputed(cluster, tmp_path):
    write_archive(tmp_path / "tiles", [(0, -150), (0, -20), (0, 100)], passes=30)
    arguments = {"out": tmp_path / "out", "cluster": cluster, "bbox": (-180, 0, 180, 2), **BASIC}
    assert oceanwind.run(tmp_path / "tiles", **arguments)["chunks"] == {"total": 3, "computed": 3}
    write_tile(tmp_path / "tiles", random_tile(0, -20, "SIM-NEW", years=9))
    assert oceanwind.run(tmp_path / "tiles", **arguments)["chunks"] == {"total": 3, "computed": 1}
    oceanwind.run(tmp_path / "tiles", **arguments | {"out": tmp_path / "once"})
    assert_same_atlas(*(oceanwind.open_atlas(tmp_path / name) for name in ("out", "once")))


def test_the_same_observations_count_once_under_any_name(cluster, tmp_path):
    records = write_archive(tmp_path / "tiles", [(0, 0), (0, 1)])
    one = next((tmp_path / "tiles").rglob("*.nc"))
    copy = shutil.copy(one, tmp_path / "copy.nc")
    sources = [tmp_path / "tiles", one, f"{tmp_path}/tiles/../tiles", copy]
    summary = oceanwind.run(sources, out=tmp_path / "out", cluster=cluster, **BASIC)
    assert summary["files"]["listed"] == 3
    assert summary["dropped"]["duplicate"] == oceanwind.inspect(one)["count"]
    assert_gridded_like(oceanwind.open_atlas(tmp_path / "out"), records)


def test_two_products_of_one_instrument_and_period_draw_a_warning(cluster, days, tmp_path):
    (tmp_path / days[0].name).write_bytes(days[0].content)
    write_tile(tmp_path, random_tile(0, 180, "QUIKSCAT", years=9))
    arguments = {"out": tmp_path / "out", "cluster": cluster, **COARSE}
    assert any(
        "two products" in notice for notice in oceanwind.run(tmp_path, **arguments)["notices"]
    )
    assert not any("two products" in n for n in oceanwind.atlas(end=2005, **arguments)["notices"])


def test_a_source_that_lists_nothing_or_less_never_empties_the_store(cluster, tmp_path):
    records = write_archive(tmp_path / "tiles", [(0, 0), (0, 1)], passes=30)
    arguments = {"out": tmp_path / "out", "cluster": cluster, **BASIC}
    oceanwind.run(tmp_path / "tiles", **arguments)
    first, second = (tmp_path / "tiles").rglob("*.nc")
    first.unlink()
    assert "from earlier runs" in oceanwind.run(tmp_path / "tiles", **arguments)["notices"][0]
    second.write_bytes(b"<html>Down for maintenance</html>")
    summary = oceanwind.run(tmp_path / "tiles", skip_unreadable=True, **arguments)
    assert summary["observations"] == len(records)
    second.unlink()
    with pytest.raises(OceanwindError, match="No data files"):
        oceanwind.run(tmp_path / "tiles", **arguments)
    assert_gridded_like(oceanwind.open_atlas(tmp_path / "out"), records)


def test_other_quality_rules_read_the_files_again(cluster, tmp_path):
    write_archive(tmp_path / "tiles", [(0, 0)], passes=30)
    arguments = {"out": tmp_path / "out", "cluster": cluster, **BASIC}
    strict = oceanwind.run(tmp_path / "tiles", **arguments)["observations"]
    relaxed = {"quality": {"imos-scatterometer": {"keep_flags": [1, 4]}}}
    assert "quality rules" in oceanwind.atlas(**arguments, **relaxed)["notices"][0]
    assert strict < oceanwind.run(tmp_path / "tiles", **arguments, **relaxed)["observations"] == 90
    assert "keep_flags" in oceanwind.atlas(**arguments)["notices"][0]


def test_a_region_ingested_for_less_than_another_is_warned_of(cluster, days, tmp_path):
    for day in days[:3]:
        (tmp_path / day.name).write_bytes(day.content)
    arguments = {"out": tmp_path / "out", "cluster": cluster, **COARSE}
    west, middle, east = ((edge, 0, edge + 10, 10) for edge in (160, 170, 180))
    assert not oceanwind.run(tmp_path, bbox=west, end="2006-09-01", **arguments)["notices"]
    oceanwind.ingest(tmp_path, bbox=middle, missions="quikscat", **arguments)
    oceanwind.ingest(tmp_path, bbox=east, **arguments)
    assert all("displaced" in each for each in oceanwind.atlas(bbox=east, **arguments)["notices"])
    assert not oceanwind.open_atlas(tmp_path / "out").attrs["comment"]
    assert "beyond the period" in oceanwind.atlas(bbox=west, **arguments)["notices"][0]
    assert "beyond the missions" in oceanwind.atlas(bbox=middle, **arguments)["notices"][0]
