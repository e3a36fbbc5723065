"""The store follows its sources: moves, editions and deletions."""

import shutil
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.readers.satellites.formats import edition_of
from oceanwind.simulate.imos import write_tile
from oceanwind.simulate.swaths import osisaf_swath
from support.following import TILES, assert_holds, stronger
from support.tiles import files_holding, random_tile


def test_a_renamed_folder_is_not_read_again_and_its_rewritten_files_replace(
    paths, run, update, out, tmp_path
):
    before = run(tmp_path / "a")
    moved = (tmp_path / "a").rename(tmp_path / "b")
    assert run(moved)["files"] == before["files"] | {"read": 0, "unchanged": 3, "moved": 3}
    write_tile(moved, stronger(TILES[0]))
    assert update()["files"]["replaced"] == 1
    assert_holds(out, [stronger(TILES[0]), *TILES[1:]])


def test_a_recalibrated_mirror_replaces_its_original_which_is_not_asked_again(
    paths, run, update, out, s3, tmp_path
):
    s3.upload(tmp_path / "a", bucket := s3.bucket())
    run(bucket)
    for tile in TILES:
        write_tile(tmp_path / "mirror", stronger(tile))
    s3.requests.clear()
    assert run(tmp_path / "mirror")["files"]["replaced"] == 3
    update()
    assert not s3.requests
    assert_holds(out, map(stronger, TILES))


def test_a_file_under_another_name_is_known_by_its_times_and_places(paths, run, out, tmp_path):
    run(tmp_path / "a")
    write_tile(tmp_path / "a", stronger(TILES[0])).rename(tmp_path / "a/renamed.nc")
    run(tmp_path / "a")
    assert_holds(out, [stronger(TILES[0]), *TILES[1:]])


@pytest.mark.parametrize("old_stays", [True, False])
def test_a_new_edition_replaces_the_old(paths, run, out, tmp_path, old_stays):
    run(tmp_path / "a")
    edition = replace(stronger(TILES[0]), seconds=TILES[0].seconds + 2)
    write_tile(tmp_path / "new", edition).rename(str(paths[0]).replace("DM00", "DM01"))
    if not old_stays:
        paths[0].unlink()
    assert run(tmp_path / "a")["files"]["replaced"] == 1
    assert_holds(out, [edition, *TILES[1:]])
    assert run(tmp_path / "a")["files"]["read"] == 0


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("f18_20200102rt.gz", "f18_20200102v8.gz"),
        ("wsat_20110905v7.gz", "wsat_20110905v7.0.1.gz"),
        ("ascat_20150702_v02.1.gz", "ascat_20150702_v02.1.1.gz"),
        ("qs_l2b_00001_v3.1_200607280000.nc", "qs_l2b_00001_v4.1_200607280000.nc"),
        ("rs_l2b_v1.3_00123_201606010000.nc", "rs_l2b_v2.0_00123_201801010000.nc"),
        (
            "ascat_20150702_084200_metopa_45145_eps_o_250_2300_ovw.l2.nc.gz",
            "ascat_20150702_084200_metopa_45145_eps_o_250_3202_ovw.l2.nc",
        ),
        (
            "cmems_obs-wind_glo_phy_nrt_l3-metopb-ascat-asc-0.25deg_P1D-i_20240101.nc",
            "cmems_obs-wind_glo_phy_my_l3-metopb-ascat-asc-0.25deg_P1D-i_20240101.nc",
        ),
    ],
)
def test_editions_are_ordered(old, new):
    assert edition_of(old).granule == edition_of(new).granule
    assert edition_of(old).number < edition_of(new).number


@pytest.mark.parametrize(
    ("name", "part", "other"),
    [
        ("ascatb_20150702_v02.1.gz", "ascatb", "ascatc"),
        ("f13_20010101v7.gz", "v7", "v7_d3d"),
        ("ascat_20150702_084200_metopa_45145_eps_o_250_2300_ovw.l2.nc", "250", "coa"),
        (
            "cmems_obs-wind_glo_phy_my_l3-metopb-ascat-asc-0.25deg_P1D-i_20240101.nc",
            "-asc-",
            "-des-",
        ),
        ("IMOS_SRS-Surface-Waves_MW_ERS-2_FV02_020N-200E-DM00.nc", "MW_", "M_Wind-"),
    ],
)
def test_other_instruments_and_passes_are_no_editions(name, part, other):
    assert edition_of(name).granule != edition_of(name.replace(part, other)).granule


def test_editions_in_a_folder_of_their_own_leave_the_rest_in_the_archive(
    paths, run, update, out, tmp_path
):
    run(tmp_path / "a")
    for tile in TILES[:2]:
        path = write_tile(tmp_path / "b", stronger(tile))
        path.rename(str(path).replace("DM00", "DM01"))
    run(tmp_path / "b", prune=True)
    assert update(prune=True)["files"]["read"] == 0
    assert_holds(out, [*map(stronger, TILES[:2]), TILES[2]])


@pytest.mark.parametrize("later_name", ["v02.1.1", "v02.1"])
def test_rss_ascats_later_folder_is_read_alone_where_it_has_the_day(run, tmp_path, later_name):
    for folder, name, day, size in [
        ("bmaps_v02.1", "v02.1", "01", 1),
        ("bmaps_v02.1", "v02.1", "02", 20),
        ("bmaps_v02.1.1", later_name, "02", 300),
    ]:
        path = tmp_path / f"rss/metopb/{folder}/y2020/m01/ascatb_202001{day}_{name}.gz"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(bytes(size))
    plan = run("rss-ascat", source_options={"root": tmp_path / "rss"}, dry_run=True)
    assert (plan["files"]["listed"], plan["bytes"]) == (2, 301)
    assert "later edition" in plan["notices"][0]


def test_two_subsets_with_one_orbits_name_both_stay(run, tmp_path):
    for folder, south in (("south", 0), ("north", 10)):
        lat, lon = np.meshgrid(south + np.arange(0.1, 1, 0.25), np.arange(-29.9, -29, 0.25))
        file = osisaf_swath("METOP-A", lat, lon, 2500 * 86400 + 0 * lat, 8 + 0 * lat, 0 * lat)
        (tmp_path / folder).mkdir()
        (tmp_path / folder / file.name).write_bytes(file.content)
        summary = run(tmp_path / folder)
    assert summary["observations"] == 32
    assert "did not check their source" in summary["notices"][0]


def test_a_deleted_file_counts_with_a_mark_until_it_is_pruned(
    paths, run, update, out, cluster, tmp_path
):
    run(tmp_path / "a")
    paths[1].unlink()
    update()
    assert_holds(out, TILES, doubt=paths[1].name)
    oceanwind.atlas(out, recipe="latest", resolution=0.5, cluster=cluster)
    assert_holds(out, TILES, doubt="--prune")
    site = oceanwind.site(out, lat=0.5, lon=1.5, products="climatology")
    assert "--prune" in " ".join(site["notices"])
    assert update(prune=True)["files"]["pruned"] == 1
    assert_holds(out, [TILES[0], TILES[2]])


def test_prune_spares_what_the_run_did_not_look_for(paths, run, update, out, tmp_path):
    other = random_tile(0, 3, passes=30)
    write_tile(tmp_path / "b", other)
    run(tmp_path / "a")
    assert "pruned" not in run(tmp_path / "a", bbox=(0, 0, 1, 1), prune=True)["files"]
    run(paths[0], prune=True)
    run(tmp_path / "b", prune=True)
    assert_holds(out, [*TILES, other], doubt=f"did not check their source, {tmp_path / 'a'}")
    assert update(prune=True)["files"]["read"] == 0
    assert_holds(out, [*TILES, other])


@pytest.mark.parametrize("how", ["missing", "empty"])
def test_prune_refuses_a_source_that_looks_absent(paths, run, update, out, tmp_path, how):
    other = random_tile(0, 3, passes=30)
    write_tile(tmp_path / "b", other)
    run(tmp_path / "a", tmp_path / "b")
    shutil.rmtree(tmp_path / "a")
    if how == "empty":
        (tmp_path / "a").mkdir()
    with pytest.raises(OceanwindError, match=f"looks absent.*--forget {tmp_path / 'a'}"):
        update(prune=True)
    assert_holds(out, [*TILES, other])
    with pytest.raises(OceanwindError, match="none of the store's sources"):
        update(forget=tmp_path / "c")
    update(forget=tmp_path / "a")
    update()
    assert_holds(out, [other])


def test_prune_refuses_a_source_that_has_lost_most_of_many_files(run, update, out, tmp_path):
    tiles = [random_tile(0, west, passes=5) for west in range(12)]
    paths = [write_tile(tmp_path / "a", tile) for tile in tiles]
    run(tmp_path / "a")
    for path in paths[2:]:
        path.unlink()
    with pytest.raises(OceanwindError, match="has lost 10 files and has 2 left"):
        run(tmp_path / "a", prune=True)
    run(tmp_path / "a", forget=tmp_path / "a")
    update()
    assert_holds(out, tiles[:2])


def test_files_named_one_by_one_or_in_a_list_can_be_pruned(paths, run, update, out, tmp_path):
    (listed := tmp_path / "list.txt").write_text(f"{paths[1]}\n{paths[2]}\n")
    run(paths[0], listed)
    for path in paths[:2]:
        path.unlink()
    assert update(prune=True)["files"]["pruned"] == 2
    update()
    assert_holds(out, TILES[2:], doubt=f"had to be skipped: {paths[1]}")


def test_an_update_goes_on_skipping_a_file_until_it_is_deleted(paths, run, update, out, tmp_path):
    (broken := tmp_path / "a/broken.nc").write_bytes(b"?")
    run(tmp_path / "a", skip_unreadable=True)
    assert list(update()["skipped"]) == [str(broken)]
    assert_holds(out, TILES, doubt="broken.nc")
    another = broken.rename(tmp_path / "a/another.nc")
    with pytest.raises(OceanwindError, match=r"another\.nc"):
        update()
    another.unlink()
    assert update()["skipped"] == {}
    assert_holds(out, TILES)


def test_a_file_that_came_between_two_boxes_is_missed_aloud(run, out, cluster, tmp_path):
    lat, lon = np.meshgrid(np.arange(0.1, 1, 0.25), np.arange(-29.9, -28, 0.25))
    west, east = (-30, 0, -29, 1), (-29, 0, -28, 1)
    for day, box in ((2500, west), (2501, east)):
        file = osisaf_swath("METOP-A", lat, lon, day * 86400 + 0 * lat, 8 + 0 * lat, 0 * lat)
        (tmp_path / file.name).write_bytes(file.content)
        run(tmp_path, bbox=box)
        assert oceanwind.open_atlas(out).attrs["comment"] == ""
    notices = oceanwind.atlas(out, recipe="latest", bbox=west, cluster=cluster)["notices"]
    assert any("beyond the region" in notice for notice in notices)


def test_an_update_remembers_an_entrys_parameters_and_no_secret(
    paths, run, update, out, s3, tmp_path
):
    write_tile(tmp_path / "a", random_tile(0, 0, "SIM-B", passes=30))
    s3.upload(tmp_path / "a", bucket := s3.bucket())
    login = {"key": "some-key", "secret": "hunter2"}
    run("imos-scatterometer", source_options={"root": bucket, "mission": "SIM-A", **login})
    assert update(source_options=login)["files"]["listed"] == 3
    assert files_holding("hunter2", out) == files_holding("some-key", out) == []

    update(source_options={"root": tmp_path / "a"})
    s3.requests.clear()
    assert update()["files"] == {"listed": 3, "read": 0, "replaced": 0, "unchanged": 3}
    assert not s3.requests
    assert_holds(out, TILES, doubt="beyond the missions")


def test_an_update_finds_a_users_catalog_and_asks_for_a_secret_parameter(
    paths, run, update, out, tmp_path
):
    (catalog := tmp_path / "ours.yaml").write_text(
        "sources:\n  ours:\n    parameters: {token: {default: ''}}\n    args:\n"
        "      urlpath: '{{ CATALOG_DIR }}/a'\n      storage_options: {s3: {token: '{{ token }}'}}"
    )
    run("ours", catalog=catalog, source_options={"token": "hunter2"})
    assert files_holding("hunter2", out) == []
    with pytest.raises(OceanwindError, match="--source-option token=VALUE"):
        update()
    assert update(source_options={"token": "hunter2"})["files"]["unchanged"] == 3


class _Undated(SimpleHTTPRequestHandler):
    def send_header(self, keyword, value):
        if keyword not in ("Content-Length", "Last-Modified"):
            super().send_header(keyword, value)

    def log_message(self, *_):
        pass


def test_a_server_that_gives_no_length_etag_or_date_is_read_again(paths, run, out, tmp_path):
    handler = partial(_Undated, directory=paths[0].parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{paths[0].name}"
        try:
            run(url)
            write_tile(tmp_path / "a", stronger(TILES[0]))
            summary = run(url)
        finally:
            server.shutdown()
    assert "no ETag or date" in summary["notices"][0]
    assert_holds(out, [stronger(TILES[0])])
