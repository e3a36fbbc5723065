"""`latest.txt` and `stac.json` lead a reader without oceanwind to one whole atlas: the latest."""

import json
import os
import shutil
import time
from functools import partial
from types import SimpleNamespace

import fsspec
import pytest
import xarray as xr
from zarr.storage import FsspecStore

import oceanwind
from oceanwind.storage.locations.location import concurrently
from oceanwind.storage.published import signposts
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.signposts import follow_catalog
from releases.archives import unpack
from support.tiles import assert_gridded_like, write_archive

SETTINGS = {"products": "climatology", "min_coast_km": 0, "resolution": 1}
NAMES = ("latest.txt", "stac.json")


def address(out):
    return f"{out}/{fsspec.get_mapper(str(out))['latest.txt'].decode()}"


def named(out):
    """Return the atlas that each file names."""
    files = fsspec.get_mapper(str(out))
    href = json.loads(files["stac.json"])["assets"]["atlas"]["href"]
    return [files["latest.txt"].decode(), href.removeprefix("./")]


def written(out):
    return {path: path.stat().st_mtime_ns for path in out.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def twice(tmp_path_factory, cluster):
    """An output that has been updated once, and what it held before."""
    folder = tmp_path_factory.mktemp("signposts")
    out, tiles = folder / "out", folder / "tiles"
    write_archive(tiles, [(0, 0), (0, 1)], passes=30)
    oceanwind.run(tiles, out=out, cluster=cluster, **SETTINGS)
    made = SimpleNamespace(out=out, old=Output.at(out).published().products["atlas"])
    made.files = {name: (out / name).read_bytes() for name in NAMES}
    made.held = xr.open_zarr(address(out))
    made.old_records = write_archive(folder / "same", [(0, 0), (0, 1)], passes=30)
    made.records = write_archive(tiles, [(0, 0), (0, 1)], passes=40, seed=1)
    oceanwind.update(out, cluster=cluster)
    made.new = Output.at(out).published().products["atlas"]
    return made


@pytest.fixture
def out(twice, tmp_path):
    return shutil.copytree(twice.out, tmp_path / "out")


@pytest.fixture(params=["disk", "s3"])
def anywhere(request, out, s3):
    if request.param == "disk":
        return str(out)
    s3.upload(out, url := f"{s3.bucket()}/out")
    return url


def test_a_lazy_reader_keeps_its_atlas_and_the_next_gets_the_new_one(twice):
    assert named(twice.out) == [twice.new.path] * 2 != [twice.old.path] * 2
    assert_gridded_like(twice.held.load(), twice.old_records)
    assert_gridded_like(xr.open_zarr(address(twice.out)).load(), twice.records)


def test_a_copy_reads_its_own_chunks(twice, anywhere):
    assert address(anywhere) == f"{anywhere}/{twice.new.path}"
    assert_gridded_like(xr.open_zarr(address(anywhere)).load(), twice.records)


def test_it_opens_from_a_web_server_where_a_strict_reader_notices_a_lost_chunk(twice, serve):
    server = serve()
    server.add(twice.out, "out/")
    url = address(f"{server.url}/out")
    assert_gridded_like(xr.open_zarr(url).load(), twice.records)
    del server.files[f"out/{twice.new.path}/sample_flag/0.0"]
    strict = xr.open_zarr(FsspecStore.from_url(url, allowed_exceptions=()), zarr_format=2)
    with pytest.raises(FileNotFoundError, match="sample_flag"):
        strict.load()


def test_with_nothing_new_nothing_is_written(twice, cluster):
    before = written(twice.out)
    assert oceanwind.update(twice.out, cluster=cluster)["notices"] == []
    assert oceanwind.verify(twice.out, cluster=cluster)["notices"] == []
    assert written(twice.out) == before


@pytest.mark.parametrize("command", [oceanwind.update, oceanwind.verify])
@pytest.mark.parametrize("state", ["both behind", "one behind", "absent", "no catalog"])
def test_what_a_killed_run_left_is_mended(twice, out, cluster, command, state):
    for name in NAMES[state == "one behind" :]:
        (out / name).unlink() if state == "absent" else (out / name).write_bytes(twice.files[name])
    if state == "no catalog":
        (out / "catalog.yaml").unlink()
    assert len(command(out, cluster=cluster)["notices"]) == (state == "no catalog")
    for name in NAMES:
        assert (out / name).read_bytes() == (twice.out / name).read_bytes()


def test_clean_spares_an_atlas_to_which_readers_are_led_and_for_a_week_after(twice, out):
    (out / "latest.txt").write_bytes(twice.files["latest.txt"])
    for path in written(out):
        os.utime(path, (time.time() - 30 * 86400,) * 2)
    oceanwind.clean(out, delete=True)
    assert_gridded_like(xr.open_zarr(address(out)).load(), twice.old_records)
    follow_catalog(Output.at(out))
    assert oceanwind.clean(out, delete=True)["kept"] == [twice.old.path]
    oceanwind.clean(out, delete=True, keep_days=0)
    assert not (out / twice.old.path).exists()
    assert named(out) == [twice.new.path] * 2


def publish(output, listed):
    output.publish(lambda now: now.with_product("atlas", listed))


@pytest.mark.parametrize("name", NAMES)
def test_a_slow_run_does_not_undo_a_quicker_ones_work(twice, out, s3, monkeypatch, name):
    """The quick run finds the file as it wants it, so no conditional write stops the slow one."""
    s3.upload(out, url := f"{s3.bucket()}/out")
    output, give_up = Output.at(url), signposts._give_up
    publish(output, twice.old)

    def overtaken(*arguments):
        if arguments[1] == name:
            monkeypatch.undo()
            publish(output, twice.new)
            follow_catalog(output)
        return give_up(*arguments)

    monkeypatch.setattr(signposts, "_give_up", overtaken)
    follow_catalog(output)
    assert named(url) == [twice.new.path] * 2


def test_runs_at_once_leave_both_files_as_the_catalog_is(twice, anywhere):
    output = Output.at(anywhere)

    def run(listed):
        publish(output, listed)
        return follow_catalog(output)

    assert concurrently(run, [twice.old, twice.new] * 2) == [[]] * 4
    assert named(anywhere) == [output.published().products["atlas"].path] * 2


@pytest.mark.parametrize("name", NAMES)
def test_a_users_own_file_stays_and_is_named(out, cluster, name):
    (out / name).write_text('{"type": "Catalog"}')
    [notice] = oceanwind.update(out, cluster=cluster)["notices"]
    assert f"{out / name} is damaged, or is not oceanwind's" in notice
    oceanwind.clean(out, delete=True, keep_days=0)
    assert (out / name).read_text() == '{"type": "Catalog"}'


def test_a_users_change_to_the_item_is_kept_in_a_copy(twice, out, cluster):
    edited = twice.files["stac.json"].replace(b'"license": "other"', b'"license": "CC-BY-4.0"')
    (out / "stac.json").write_bytes(edited)
    verify = partial(oceanwind.verify, out, cluster=cluster)
    [notice], [copy] = verify()["notices"], out.glob("stac.edited-*.json")
    assert (str(copy) in notice, copy.read_bytes()) == (True, edited)
    assert (named(out), verify()["notices"]) == ([twice.new.path] * 2, [])


def test_verify_says_so_if_it_cannot_mend_them(twice, out, serve, cluster):
    (out / "latest.txt").write_bytes(twice.files["latest.txt"])
    server = serve()
    server.add(out, "out/")
    result = oceanwind.verify(f"{server.url}/out", cluster=cluster)
    assert result["ok"]
    assert "may not be led to the latest atlas" in result["notices"][0]
    assert {request.method for request in server.requests} <= {"GET", "HEAD"}


def test_a_lost_side_file_is_named_and_mended(twice, out, cluster):
    (side_file := out / twice.new.path / "pam.aux.xml").unlink()
    assert oceanwind.verify(out, cluster=cluster)["faults"] == {str(side_file): "missing"}
    oceanwind.update(out, cluster=cluster)
    assert side_file.exists()


def test_the_first_releases_output_gains_them_and_then_a_crs(tmp_path, cluster):
    out = unpack("0.1.0", tmp_path) / "out"
    [stored] = (out / "atlas").iterdir()
    oceanwind.verify(out, cluster=cluster)
    assert named(out) == [f"atlas/{stored.name}"] * 2
    oceanwind.atlas(out, cluster=cluster, **SETTINGS)
    assert xr.open_zarr(address(out))["mean_speed"].attrs["grid_mapping"] == "spatial_ref"
