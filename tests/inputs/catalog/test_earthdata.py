"""NASA's entries, against an imitation of its search, login and archives."""

from datetime import timedelta

import intake
import numpy as np
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.catalog.listing import list_source
from oceanwind.inputs.catalog.sources import resolve_sources
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.settings.selection import Selection
from oceanwind.simulate.swaths import osisaf_swath
from oceanwind.storage.locations import earthdata
from support.earthdata import NAME, PASSWORD, Earthdata
from support.tiles import files_holding
from support.web import Proxy, basic

PODAAC = "podaac-ops-cumulus-protected"
ORBIT = "ascat_20150702_{:02}0000_metop{}_45145_eps_o_250_2300_ovw.l2.nc"
QUIKSCAT = f"{PODAAC}/QSCAT_LEVEL_2B_OWV_COMP_12_KUSST_LCRES_4.1"
DAY = "2015-07-02T12"
COLLECTIONS = {
    "osisaf-ascat": {f"{PODAAC}/ASCAT{x}-L2-25km": ORBIT.format(0, x.lower()) for x in "ABC"},
    "osisaf-ascat-coastal": {
        f"{PODAAC}/ASCAT{x}-L2-Coastal": ORBIT.format(0, x.lower()) for x in "ABC"
    },
    "jpl-quikscat": {QUIKSCAT: "qs_l2b_47050_v4.1_200807020115.nc"},
    "jpl-rapidscat": {
        f"{PODAAC}/RSCAT_LEVEL_2B_OWV_CLIM_12_V2": "rs_l2b_v2.0_climate_10600_201801282242.nc"
    },
    "rss-ssmi-netcdf": {"ghrcw-protected/rssmif16d__7": "f16_ssmis_20150702v7.nc"},
}


@pytest.fixture
def nasa(serve, certificate, monkeypatch):
    return Earthdata(serve, certificate, monkeypatch)


@pytest.fixture
def granule(nasa):
    return nasa.publish(QUIKSCAT, "a.nc", b"winds", DAY)


def listed(entry="jpl-quikscat", options=None, **selection):
    [source] = resolve_sources([entry], options=options)
    return [each.file for each in list_source(source, Wanted.by(Selection.of(**selection))).files]


@pytest.mark.parametrize("entry", COLLECTIONS)
def test_entry_is_read_over_https_and_only_the_archive_gets_the_token(nasa, entry):
    urls = [nasa.publish(*each, b"winds", DAY) for each in COLLECTIONS[entry].items()]
    assert intake.cat.oceanwind[entry].files() == urls
    assert {(file.location.read(), file.size) for file in listed(entry)} == {(b"winds", 5)}
    assert nasa.archive.seen("authorization") == {f"Bearer {nasa.token}"}
    assert not nasa.signed.seen("authorization") | nasa.search.seen("authorization")


def test_only_orbits_of_the_box_and_period_are_listed_page_by_page(nasa):
    boxes = {
        "east": (178, -30, 179, 0), "west": (-179, -30, -178, 0), "both": (-180, -30, 180, 0),
        "atlantic": (-30, -30, 0, 0), "north": (178, 10, 179, 20),
    }  # fmt: skip
    for name, box in boxes.items():
        for year in range(2001, 2006):
            nasa.publish(QUIKSCAT, f"{name}{year}.nc", b"winds", f"{year}-07", box)
    files = listed(bbox=[176, -20, -176, -16], start=2002, end=2004)
    assert sorted(file.location.name for file in files) == [
        f"{name}{year}.nc" for name in ("both", "east", "west") for year in (2002, 2003, 2004)
    ]
    assert listed(bbox=[100, 40, 104, 44]) == []


def test_mission_and_collection_choose_what_is_listed(nasa):
    urls = [nasa.publish(*each, b"1", DAY) for each in COLLECTIONS["osisaf-ascat"].items()]
    assert [str(f.location) for f in listed("osisaf-ascat", {"mission": "METOP-B"})] == urls[1:2]
    url = nasa.publish("ghrcw-protected/rssmif13d__7", "f13_ssmi_20050702v7.nc", b"1", DAY)
    [file] = listed("rss-ssmi-netcdf", {"collection": "rssmif13d__7"})
    assert str(file.location) == url
    with pytest.raises(OceanwindError, match="no files of rssmif99d__7"):
        listed("rss-ssmi-netcdf", {"collection": "rssmif99d__7"})


@pytest.mark.parametrize("headers", [{"CMR-Hits": 9}, {"CMR-Time-Out": "true"}])
def test_part_of_a_list_is_not_taken_for_all(nasa, granule, headers):
    usual = nasa.search.rule
    nasa.search.rule = lambda request: (200, usual(request)[1] | headers, usual(request)[2])
    with pytest.raises(OceanwindError, match="only part of its list"):
        listed()


def test_version_changes_only_with_a_revision(nasa, granule):
    [before] = listed()
    assert listed() == [before]
    assert before.is_current()
    nasa.publish(QUIKSCAT, "a.nc", b"gales", DAY)
    assert listed()[0].version != before.version


def test_login_may_come_from_netrc_and_go_through_a_proxy(
    nasa, granule, serve, tmp_path, monkeypatch
):
    proxy = serve(Proxy)
    monkeypatch.delenv("EARTHDATA_PASSWORD")
    monkeypatch.setenv("https_proxy", proxy.url)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    (tmp_path / "netrc").write_text(f"default login {NAME} password {PASSWORD}")
    with pytest.raises(OceanwindError, match="need a free Earthdata login"):
        listed()
    assert not nasa.login.requests
    (tmp_path / "netrc").write_text(f"machine 127.0.0.1 login {NAME} password {PASSWORD}")
    assert listed()[0].location.read() == b"winds"
    assert nasa.login.seen("authorization") == {basic(NAME, PASSWORD)}
    servers = nasa.login, nasa.search, nasa.archive, nasa.signed
    assert {request.path for request in proxy.requests} == {each.host for each in servers}


def test_wrong_password_and_missing_extra_are_named(nasa, monkeypatch):
    monkeypatch.setenv("EARTHDATA_PASSWORD", "mistyped")
    with pytest.raises(OceanwindError, match=r"Cannot log in.*wrong") as failure:
        listed()
    assert "mistyped" not in str(failure.value)
    monkeypatch.setattr(earthdata, "find_spec", lambda name: None)
    with pytest.raises(OceanwindError, match=r"pip install 'oceanwind\[earthdata\]'"):
        listed()


def test_token_without_a_password_is_said_to_have_expired(nasa, granule, monkeypatch):
    monkeypatch.delenv("EARTHDATA_PASSWORD")
    monkeypatch.setenv("EARTHDATA_TOKEN", nasa.token)
    [file] = listed()
    assert file.location.read() == b"winds"
    nasa.tokens += 1
    with pytest.raises(OceanwindError, match="EARTHDATA_TOKEN has expired"):
        file.location.read()


def test_own_aws_keys_and_mirrors_need_no_earthdata_login(nasa, s3, monkeypatch):
    path = f"{QUIKSCAT}/a.nc"
    s3.client.create_bucket(Bucket=PODAAC)
    s3.put(f"s3://{path}", b"winds")
    mirror = s3.bucket()
    s3.put(copy := f"{mirror}/{path.partition('/')[2]}", b"winds")
    assert str(listed(options={"root": mirror})[0].location) == copy
    assert str(listed(options={"key": "a", "secret": "b"})[0].location) == f"s3://{path}"
    monkeypatch.delenv("EARTHDATA_PASSWORD")
    assert str(listed()[0].location) == f"s3://{path}"
    assert not nasa.login.requests + nasa.search.requests
    s3.client.delete_object(Bucket=PODAAC, Key=path.partition("/")[2])
    s3.client.delete_bucket(Bucket=PODAAC)


def test_s3_keys_are_renewed_before_and_when_they_expire(nasa, granule, serve, monkeypatch):
    bucket, expired = serve(), set()
    bucket.files = nasa.signed.files
    refusal = 400, {}, b"<Error><Code>ExpiredToken</Code></Error>"
    bucket.rule = lambda request: request.headers["x-amz-security-token"] in expired and refusal
    monkeypatch.setenv("AWS_ENDPOINT_URL", bucket.url)
    [file] = listed(options={"access": "s3"})
    assert (str(file.location), file.location.read()) == (f"s3://{QUIKSCAT}/a.nc", b"winds")
    assert (file.location.read(), nasa.keys) == (b"winds", 1)
    expired.add("session-1")
    nasa.tokens += 1
    nasa.key_life = timedelta(minutes=5)
    assert file.location.read() == b"winds"
    nasa.key_life, keys = timedelta(hours=1), nasa.keys
    assert (file.location.read(), nasa.keys) == (b"winds", keys + 1)


def test_workers_renew_a_token_that_expires_in_a_run(nasa, serve, tmp_path, monkeypatch):
    lat, lon = np.meshgrid([20.2, 20.6], [-159.8, -159.4])
    for hour, letter in enumerate("ABCABC"):
        seconds = np.full(lat.shape, 5661 * 86400.0 + hour * 3600)
        name, content = osisaf_swath(f"METOP-{letter}", lat, lon, seconds, 0 * lat + hour + 5, lat)
        nasa.publish(f"{PODAAC}/ASCAT{letter}-L2-25km", name, content, DAY)

    def expire(request):
        nasa.tokens = 2

    proxy = serve(Proxy)
    monkeypatch.setenv("HTTPS_PROXY", proxy.url)
    search = nasa.search.rule
    nasa.search.rule = lambda request: expire(request) or search(request)
    settings = {"out": tmp_path, "bbox": [-160, 20, -158, 22], "products": "climatology"}
    summary = oceanwind.run("osisaf-ascat", workers=1, min_coast_km=0, **settings)
    atlas = oceanwind.open_atlas(tmp_path).load()
    assert atlas["observation_count"].item() == 24
    assert atlas["mean_speed"].sel(height=10).item() == pytest.approx(7.5)
    assert len(nasa.login.requests) == 2
    assert nasa.signed.host in {request.path for request in proxy.requests}
    for secret in (PASSWORD, "token-", "s1gned"):
        assert secret not in str(summary)
        assert not files_holding(secret, tmp_path)
    assert oceanwind.run("osisaf-ascat", min_coast_km=0, **settings)["files"]["read"] == 0
