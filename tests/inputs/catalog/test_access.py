"""Whose login goes where, and failures of access in the middle of a run."""

import logging
import time

import intake
import numpy as np
import pytest
from distributed import Client

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.catalog.listing import list_source
from oceanwind.inputs.catalog.sources import resolve_sources
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.inputs.models.at_station import load_model
from oceanwind.inputs.models.listing import zarr_version
from oceanwind.storage.locations.failures import AccessError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references import arrays, kerchunk_json
from support.models import InProcess, era5, hours, steady
from support.stations import load, write
from support.tiles import BASIC, assert_gridded_like, write_archive
from support.web import HTML, LOGIN_PAGE

KEY = {"X-Key": "hunter2"}
FAILURES = {
    "have expired": (400, {}, b"<Error><Code>ExpiredToken</Code></Error>"),
    "login is missing, wrong or expired": (401, {}, b""),
    "Other files of this source are refused too": (403, {}, b""),
    "login page": (200, HTML, LOGIN_PAGE),
    "rate limit": (429, {}, b""),
}
NDBC = "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s\n2014 01 01 00 00 270 8.0\n"


def fetch(sources, options, catalog=None):
    for source in resolve_sources(sources, catalog, options):
        for listed in list_source(source, Wanted()).files:
            assert listed.file.location.read() == b"winds"


@pytest.fixture
def two(serve):
    servers = serve(), serve()
    for server in servers:
        server.files["a.nc"] = b"winds"
    return servers


@pytest.fixture(scope="module")
def client():
    with Client(
        processes=False, protocol="tcp://", threads_per_worker=1, host="127.0.0.1",
        dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False},
        set_as_default=False,
    ) as started:  # fmt: skip
        yield started


@pytest.mark.parametrize("naming", ["urls", "list", "url and list"])
def test_login_for_several_hosts_must_say_whose_it_is(two, tmp_path, naming):
    own, other = two
    urls = [f"{server.url}/a.nc" for server in two]
    sources = {
        "urls": urls,
        "list": [write(tmp_path, "both.txt", "\n".join(urls))],
        "url and list": [urls[1], write(tmp_path, "own.txt", urls[0])],
    }[naming]
    with pytest.raises(OceanwindError, match=r"several hosts.*HOST\.headers=VALUE"):
        fetch(sources, {"headers": KEY})
    assert not own.requests + other.requests
    fetch(sources, {f"{own.host}.headers": KEY, "headers": {"User-Agent": "us"}})
    assert (own.seen("x-key"), other.seen("x-key")) == ({"hunter2"}, set())
    assert other.seen("user-agent") == {"us"}


def test_list_on_the_web_does_not_pass_its_login_on(two):
    own, other = two
    own.files["all.txt"] = f"a.nc\n{own.url}/a.nc\n{other.url}/a.nc".encode()
    fetch([f"{own.url}/all.txt"], {"headers": KEY})
    assert all("x-key" in request.headers for request in own.requests)
    assert other.requests and not other.seen("x-key")


def test_bucket_and_web_server_each_get_their_own_options(two, s3):
    s3.put(url := f"{s3.bucket()}/a.nc", b"winds")
    fetch([url, f"{two[0].url}/a.nc"], {"headers": KEY, "key": "a", "secret": "b"})
    assert two[0].seen("x-key") == {"hunter2"}


def test_mirror_does_not_get_the_login_of_the_entry(two, tmp_path):
    own, mirror = two
    entry = {
        "parameters": {"root": {"default": own.url}},
        "args": {"urlpath": "{{ root }}", "storage_options": {"headers": KEY}},
    }
    catalog = write(tmp_path, "ours.yaml", str({"sources": {"ours": entry}}))
    for options in ({}, {"root": mirror.url}):
        fetch(["ours"], options, catalog)
    assert (own.seen("x-key"), mirror.seen("x-key")) == ({"hunter2"}, set())
    assert mirror.requests


@pytest.mark.parametrize("entry", ["copernicus-scatterometer", "imos-altimeter", "jpl-quikscat"])
def test_mirror_does_not_get_the_endpoint_or_region_of_the_entry(entry):
    def options(**given):
        return str(resolve_sources([entry], options=given)[0].locations[0].options)

    through_intake = intake.cat.oceanwind[entry](root="s3://ours")._source.locations[0].options
    for shown in (options(root="s3://ours"), options(endpoint_url="http://ours"), through_intake):
        assert "cloudferro" not in str(shown)
        assert "region_name" not in str(shown)
    own = resolve_sources([entry])[0].locations[0].url.split("/")[2]
    assert options(root=f"s3://{own}/other") == options()
    assert "cloudferro" in options() or "region_name" in options()


@pytest.fixture
def archive(serve, tmp_path):
    server = serve()
    server.records = write_archive(tmp_path / "tiles", [(10, -40 + n) for n in range(6)], passes=20)
    server.add(tmp_path / "tiles")
    return server


@pytest.mark.parametrize("words", FAILURES)
def test_lost_access_is_never_skipped_and_the_run_resumes(archive, client, tmp_path, words):
    def rule(request):
        downloads = [r for r in archive.requests if r.method == "GET" and r.path.endswith(".nc")]
        return FAILURES[words] if request in downloads[2:] else None

    archive.rule = rule
    settings = BASIC | {"out": tmp_path / "out", "cluster": client, "products": "climatology"}
    for skip in (True, False):
        with pytest.raises(OceanwindError, match=words) as failure:
            oceanwind.run(archive.url, skip_unreadable=skip, **settings)
        assert "--skip-unreadable" not in str(failure.value)
    assert not (tmp_path / "out/catalog.yaml").exists()
    archive.rule = lambda request: None
    oceanwind.run(archive.url, **settings)
    assert_gridded_like(oceanwind.open_atlas(tmp_path / "out").load(), archive.records)


def test_one_forbidden_file_among_readable_ones_may_be_skipped(archive, client, tmp_path):
    path = f"/{min(archive.files)}"
    archive.rule = lambda request: request[:2] == ("GET", path) and (403, {}, b"")
    summary = oceanwind.ingest(
        archive.url, out=tmp_path / "o", cluster=client, skip_unreadable=True
    )
    assert list(summary["skipped"]) == [archive.url + path]


def model():
    return era5(steady(8), hours("2001-01-01", "2001-01-09", 1), np.arange(40.0), np.arange(40.0))


@pytest.mark.parametrize("reader", ["model", "kerchunk"])
def test_hdf5_does_not_turn_a_failed_range_into_damage(serve, tmp_path, monkeypatch, reader):
    model().to_netcdf(tmp_path / "a.nc", encoding={"u10": {"chunksizes": (1, 40, 40)}})
    server = serve()
    server.add(tmp_path, "b/")
    location = Location.at("s3://b/a.nc", {"endpoint_url": server.url})
    file = FileVersion.of(location, location.info())
    monkeypatch.setattr(kerchunk_json, "LARGE_FILE_BYTES", 0)
    server.rule = lambda request: (
        not request.headers.get("range", "bytes=0-").startswith("bytes=0-")
        and FAILURES["have expired"]
    )
    with pytest.raises(AccessError, match="have expired"):
        if reader == "kerchunk":
            kerchunk_json.scan(file)
        with arrays.opened(file) as opened:
            opened.whole("u10")


@pytest.mark.parametrize("words", ["have expired", "login page", "rate limit"])
@pytest.mark.parametrize("failing", [".zmetadata", "u10/0"])
def test_zarr_store_that_is_out_of_reach_is_not_unreadable(serve, tmp_path, words, failing):
    model().to_zarr(tmp_path / "a.zarr", zarr_format=2)
    server = serve()
    server.add(tmp_path)
    store = zarr_version(Location.at(f"{server.url}/a.zarr"))
    server.rule = lambda request: failing in request.path and FAILURES[words]
    with pytest.raises(AccessError, match=words), arrays.opened(store) as opened:
        opened.whole("u10")
    server.rule = lambda request: None
    with arrays.opened(store) as opened:
        np.testing.assert_allclose(opened.whole("u10"), 8, rtol=1e-6)


@pytest.mark.parametrize("words", ["have expired", "login page", "rate limit"])
def test_station_year_that_is_out_of_reach_is_not_a_missing_year(serve, words):
    server = serve()
    server.files["data/historical/stdmet/44005h2014.txt.gz"] = NDBC.encode()
    server.rule = lambda request: "2013" in request.path and FAILURES[words]
    with pytest.raises(AccessError, match=words):
        load("ndbc:44005:2013-2014", source_options={"root": server.url})


def test_local_ndbc_file_announces_the_download_and_offline_asks_at_once(
    serve, tmp_path, caplog, monkeypatch
):
    monkeypatch.delenv("OCEANWIND_RETRIES")
    server, path = serve(), write(tmp_path, "44005h2014.txt", NDBC)
    server.stop()
    start = time.monotonic()
    with pytest.raises(OceanwindError, match=r"What is the height.*44005\?.*give --height"):
        load(path, source_options={"root": server.url})
    assert time.monotonic() - start < 15
    [(_, level, said)] = caplog.record_tuples
    assert level == logging.WARNING
    assert said.startswith(f"Asking {server.url}/metadata/stationmetadata.xml for the height")
    [record], _ = load(path, height=10, lat=43, lon=-69, source_options={"root": server.url})
    assert record.surface.speed.tolist() == [8]


def test_login_for_a_station_file_does_not_go_to_ndbc(two):
    own, ndbc = two
    own.files["44005h2014.txt"] = NDBC.encode()
    with pytest.raises(OceanwindError, match="What is the height"):
        load(f"{own.url}/44005h2014.txt", source_options={"root": ndbc.url, "headers": KEY})
    assert (own.seen("x-key"), ndbc.seen("x-key")) == ({"hunter2"}, set())
    assert ndbc.requests


@pytest.mark.parametrize("by_entry", [True, False])
def test_ncar_folder_gives_each_height_its_own_wind(tmp_path, by_entry):
    time = hours("2001-01-01", "2001-01-02")
    speeds = {"128_165_10u": 3, "128_166_10v": 4, "228_246_100u": 6, "228_247_100v": 8}
    (tmp_path / "200101").mkdir()
    for code, speed in speeds.items():
        name = f"VAR_{code.rpartition('_')[2].upper()}"
        maps = era5(steady(speed), time, [0.0, 1.0], [0.0, 1.0])[["u10"]].rename(u10=name)
        maps.to_netcdf(tmp_path / f"200101/e5.oper.an.sfc.{code}.ll025sc.2001010100_2001013123.nc")
    named = {"source_options": {"root": str(tmp_path)}} if by_entry else {}
    for height in (10, 100):
        found = load_model(
            ["era5-ncar" if by_entry else tmp_path], InProcess(), height=height, **named
        )
        [strand] = found.strands
        assert {role: part.variable.name for role, part in strand.parts.items()} == {
            "eastward": f"VAR_{height}U", "northward": f"VAR_{height}V"
        }  # fmt: skip


def test_ssmi_lists_f18_and_blames_a_mission_that_is_lacking(tmp_path):
    names = [
        "f16/bmaps_v07/y2015/m07/f16_20150702v7.gz",
        "f18/bmaps_v08/y2015/m07/f18_20150702v8.gz",
    ]
    paths = [str(write(tmp_path / "ssmi", name, "never opened")) for name in names]
    assert intake.cat.oceanwind["rss-ssmi"](root=str(tmp_path / "ssmi")).files() == paths
    settings = {"source_options": {"root": tmp_path / "ssmi"}, "bbox": [-160, 20, -156, 22]}
    with pytest.raises(OceanwindError, match=r"Check the missions.*are F16, F18\.$"):
        oceanwind.ingest("rss-ssmi", out=tmp_path / "out", missions="F17", **settings)
    with pytest.raises(OceanwindError, match="No file") as failure:
        oceanwind.ingest("rss-ssmi", out=tmp_path / "out", missions="F18", end=2001, **settings)
    assert "Check the missions" not in str(failure.value)
