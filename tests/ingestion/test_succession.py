"""Which sources an update follows, and what a prune may conclude from their listings."""

import shutil

import pytest

from oceanwind import OceanwindError
from oceanwind.ingestion.repeating import guessed_parameters
from oceanwind.inputs.catalog.entries import load_entries
from oceanwind.inputs.catalog.sources import resolve_sources
from oceanwind.science.observations.sensors import Sensor
from oceanwind.settings.loading import load_recipe
from oceanwind.simulate.imos import write_tile
from oceanwind.storage.observations.manifest import FileRecord, Layer, Manifest, Scope
from support.following import TILES, assert_holds, stronger
from support.tiles import random_tile

pytestmark = pytest.mark.usefixtures("paths")


def reissue(folder, tile):
    path = write_tile(folder, stronger(tile))
    return path.rename(str(path).replace("DM00", "DM01"))


def catalog_with(folder, args, **defaults):
    parameters = ", ".join(f"{name}: {{default: '{value}'}}" for name, value in defaults.items())
    text = f"sources:\n  ours:\n    parameters: {{{parameters}}}\n    args: {args}\n"
    (path := folder / "ours.yaml").write_text(text)
    return path


def test_a_folder_for_new_files_is_followed_after_it_was_emptied(run, update, out, tmp_path):
    first, second = (random_tile(0, west, passes=30) for west in (3, 4))
    path = write_tile(tmp_path / "incoming", first)
    run(tmp_path / "a", tmp_path / "incoming")
    path.rename(tmp_path / "a" / path.name)
    update()
    write_tile(tmp_path / "incoming", second)
    update(prune=True)
    assert_holds(out, [*TILES, first, second])


def test_a_copy_says_that_it_takes_over(run, tmp_path):
    run(tmp_path / "a")
    notices = run(shutil.copytree(tmp_path / "a", tmp_path / "b"))["notices"]
    assert f"follows {tmp_path / 'b'} in place of {tmp_path / 'a'}." in notices[0]


def test_an_earlier_edition_never_replaces_a_later(run, update, out, tmp_path):
    reissue(tmp_path / "new", TILES[0])
    run(tmp_path / "new")
    assert "store has a later edition" in run(tmp_path / "a")["notices"][0]
    assert_holds(out, [stronger(TILES[0]), *TILES[1:]], doubt="did not check")
    update(prune=True)
    assert_holds(out, [stronger(TILES[0]), *TILES[1:]])


def test_an_unreadable_edition_does_not_cost_the_earlier(run, update, out, tmp_path):
    run(tmp_path / "a")
    reissue(tmp_path / "b", TILES[0]).rename(path := tmp_path / "a/later")
    name = write_tile(tmp_path / "b", TILES[0]).name.replace("DM00", "DM01")
    path.rename(path.with_name(name)).write_bytes(b"?")
    update(prune=True, skip_unreadable=True)
    assert_holds(out, TILES, doubt="had to be skipped")


def test_one_new_edition_does_not_stand_for_an_unmounted_archive(run, update, out, tmp_path):
    run(tmp_path / "a")
    away = (tmp_path / "a").rename(tmp_path / "unmounted")
    reissue(tmp_path / "fix", TILES[0])
    run(tmp_path / "fix", prune=True)
    away.rename(tmp_path / "a")
    update(prune=True)
    assert_holds(out, [stronger(TILES[0]), *TILES[1:]])


def test_a_move_under_a_smaller_box_needs_its_advice_only_once(run, update, out, tmp_path):
    run(tmp_path / "a")
    update(bbox=(0, 0, 1, 1))
    (tmp_path / "a").rename(tmp_path / "b")
    (tmp_path / "a").mkdir()
    with pytest.raises(OceanwindError, match="run NEW_PLACE"):
        update()
    run(tmp_path / "b", recipe="latest")
    assert update(bbox=(0, 0, 3, 1))["files"]["read"] == 0
    assert_holds(out, TILES)


def test_prune_spares_files_that_were_missed_earlier_and_are_not_looked_for_now(
    paths, run, update, out, tmp_path
):
    run(tmp_path / "a")
    away = paths[0].rename(tmp_path / "away")
    update()
    away.rename(paths[0])
    write_tile(tmp_path / "b", random_tile(0, 3, passes=30))
    assert "pruned" not in run(tmp_path / "b", prune=True)["files"]
    assert update()["notices"] == []


def test_another_value_of_a_parameter_prunes_none_of_the_first(run, out, tmp_path):
    args = "{urlpath: '{{ CATALOG_DIR }}/a', pattern: '*-{{ east }}E-*'}"
    options = {"catalog": catalog_with(tmp_path, args, east="000"), "prune": True}
    run("ours", **options)
    run("ours", source_options={"east": "001"}, **options)
    assert_holds(out, TILES[:2], doubt="did not check")


def test_an_entry_that_lacks_one_of_its_folders_names_it(run, update, tmp_path):
    write_tile(tmp_path / "b", random_tile(0, 3, passes=30))
    args = "{urlpath: ['{{ CATALOG_DIR }}/a', '{{ CATALOG_DIR }}/b']}"
    run("ours", catalog=catalog_with(tmp_path, args))
    shutil.rmtree(tmp_path / "b")
    with pytest.raises(OceanwindError, match=f"{tmp_path / 'b'}: it does not exist"):
        update(prune=True)


def test_a_list_whose_files_are_all_missing_looks_absent(paths, run, update, tmp_path):
    (tmp_path / "list.txt").write_text("\n".join(map(str, paths)))
    write_tile(tmp_path / "b", random_tile(0, 3, passes=30))
    run(tmp_path / "list.txt", tmp_path / "b")
    shutil.rmtree(tmp_path / "a")
    with pytest.raises(OceanwindError, match=r"list\.txt lists no data file"):
        update(prune=True)


@pytest.mark.parametrize("retired", [False, True])
def test_a_source_can_be_forgotten_with_or_without_its_catalog(run, update, out, tmp_path, retired):
    write_tile(tmp_path / "b", random_tile(0, 3, passes=30))
    catalog = catalog_with(tmp_path, "{urlpath: '{{ CATALOG_DIR }}/b'}")
    run(tmp_path / "a", "ours", catalog=catalog)
    if retired:
        catalog.unlink()
        with pytest.raises(OceanwindError, match=r"in no catalog.*--forget"):
            update()
    update(forget="ours")
    update()
    assert_holds(out, TILES)


def test_an_update_says_that_a_shells_pattern_is_not_followed(paths, run, update):
    run(*paths)
    assert "named one by one" in update()["notices"][0]
    run(paths[0].parent, recipe="latest")
    assert update()["notices"] == []


def test_parts_of_a_url_that_bring_a_login_or_a_query_are_not_remembered(tmp_path):
    args = "{urlpath: 'http://{{ host }}/{{ year }}.nc{{ end }}'}"
    catalog = catalog_with(tmp_path, args, host="127.0.0.1:0", end="", year="1")
    options = {"host": "ann:hunter2@127.0.0.1:0", "end": "?sig=sesame", "year": "2"}
    [source] = resolve_sources(["ours"], catalog, options)
    assert source.origin.parameters == {"end": None, "host": None, "year": "2"}


@pytest.mark.parametrize(
    ("entry", "url", "expected"),
    [
        ("rss-quikscat", "/mirror/y2006/m09/qscat_20060901v4.gz", {"root": "/mirror"}),
        ("rss-ssmi", "https://data.remss.com/ssmi/f13/f13_20060901v7.gz", {}),
        ("rss-ssmi", "https://data.remss.com/ssmi/f13/f13_20060901v6.gz", {"version": None}),
        ("imos-altimeter", "s3://ours/F13/020N_200E/IMOS_a.nc", {"root": "s3://ours"}),
    ],
)
def test_the_parameters_that_a_release_did_not_record_are_found_or_asked(entry, url, expected):
    record = FileRecord(url, 1, "1", entry, "", "{}", sensor=Sensor("F13", "radiometer", ""))
    scope = Scope(entry, None, (0, 1), None)
    manifest = Manifest((Layer((record,), (), ()),), (scope,))
    found = guessed_parameters(load_entries()[entry], manifest, load_recipe())
    assert {name: value for name, value in found.items() if value != ""} == expected
