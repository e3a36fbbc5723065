"""Proxies, certificates and logins, and the answers that say nothing of a file."""

import errno
import time
from email.utils import formatdate
from pathlib import Path

import pytest

from oceanwind import OceanwindError
from oceanwind.storage.locations.failures import AccessError, LoginError, MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.staging import staged
from support.web import HTML, LOGIN_PAGE, Proxy, basic

WAYS = {
    "whole": lambda at: (at / "a.nc").read(),
    "range": lambda at: (at / "a.nc").read(1, 300),
    "head": lambda at: (at / "a.nc").exists(),
    "list": lambda at: at.names(),
    "glob": lambda at: at.attempt("list", lambda: at.fs.glob(f"{at.url}/*/*.nc")),
}


def s3_error(status, code, message=""):
    return status, {}, f"<Error><Code>{code}</Code><Message>{message}</Message></Error>".encode()


@pytest.fixture
def site(serve):
    server = serve()
    server.files["a.nc"] = b"winds"
    return server


@pytest.fixture
def netrc(tmp_path, monkeypatch):
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    return tmp_path / "netrc"


def read(server, **options):
    return Location.at(f"{server.url}/a.nc", options).read()


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize("scheme", ["http", "https"])
def test_proxy_is_used_with_its_login_unless_the_host_is_excepted(
    serve, certificate, monkeypatch, scheme, case
):
    proxy, site = serve(Proxy), serve(certificate=certificate if scheme == "https" else None)
    site.files["a.nc"] = b"winds"
    monkeypatch.setenv("SSL_CERT_FILE", certificate)
    monkeypatch.setenv(case(f"{scheme}_proxy"), f"http://ann:p%40ss@{proxy.host}")
    assert read(site) == b"winds"
    assert proxy.seen("proxy-authorization") == {basic("ann", "p@ss")}
    assert not site.seen("proxy-authorization") | site.seen("authorization")
    for exception in ("example.org, 127.0.0.1", site.host, "127.0.0.0/8", "*"):
        monkeypatch.setenv(case("no_proxy"), exception)
        assert read(site) == b"winds"
    assert len(proxy.requests) == 1


@pytest.mark.parametrize(
    ("protocol", "status"),
    [("http", 407), ("https", 407), ("https", 403), ("s3", 407), ("s3", 403)],
)
def test_refusing_proxy_is_named_without_its_password(
    serve, certificate, monkeypatch, protocol, status
):
    proxy, site = serve(Proxy), serve(certificate=None if protocol == "http" else certificate)
    proxy.rule = lambda request: (status, {}, b"")
    for name in ("HTTP_PROXY", "HTTPS_PROXY"):
        monkeypatch.setenv(name, f"http://ann:hunter2@{proxy.host}")
    at = Location.at("s3://b/c" if protocol == "s3" else site.url, {"endpoint_url": site.url})
    for way in WAYS.values() if protocol != "s3" else [WAYS["head"]]:
        with pytest.raises(AccessError, match=f"the proxy refused.*{status}") as failure:
            way(at)
        assert type(failure.value) is AccessError
        assert "hunter2" not in str(failure.value)
    assert not site.requests


def test_absent_proxy_is_not_an_empty_folder(serve, site, monkeypatch):
    proxy = serve(Proxy)
    monkeypatch.setenv("HTTP_PROXY", proxy.host)
    proxy.stop()
    for way in WAYS.values():
        with pytest.raises(AccessError, match="the proxy cannot be reached"):
            way(Location.at(site.url))


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
@pytest.mark.parametrize("protocol", ["https", "s3", "gs"])
def test_company_proxy_and_certificate_serve_every_protocol(
    serve, certificate, monkeypatch, variable, protocol
):
    proxy, site = serve(Proxy), serve(certificate=certificate)
    site.files = {"b/a.nc": b"winds", "download/storage/v1/b/b/o/a.nc": b"winds"}
    site.files["storage/v1/b/b/o/a.nc"] = b'{"name": "a.nc", "bucket": "b", "size": "5"}'
    for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HTTPS_PROXY", proxy.url)
    url = f"{site.url}/b/a.nc" if protocol == "https" else f"{protocol}://b/a.nc"
    anonymous = {"token": "anon"} if protocol == "gs" else {"anon": True}
    file = Location.at(url, {"endpoint_url": site.url, **anonymous})
    if protocol == "https":
        with pytest.raises(AccessError, match=r"not trusted.*SSL_CERT_FILE"):
            file.read()
    monkeypatch.setenv(variable, certificate)
    proxy.requests.clear()
    assert file.read() == b"winds"
    assert proxy.requests


def test_netrc_gives_each_host_its_own_login_and_the_default_to_none(serve, site, netrc):
    other = serve(host="localhost")
    other.files = site.files
    site.rule = lambda request: (302, {"Location": f"{other.url}/a.nc"}, b"")
    netrc.write_text("machine 127.0.0.1 login ann password one\ndefault login me password two\n")
    assert read(site) == b"winds"
    assert (site.seen("authorization"), other.seen("authorization")) == (
        {basic("ann", "one")},
        set(),
    )
    netrc.write_text("machine localhost login bob password three\n")
    assert read(site) == b"winds"
    assert other.seen("authorization") == {basic("bob", "three")}


def test_login_by_redirect_and_cookie(serve, site, netrc):
    login = serve(host="localhost")
    back = 302, {"Location": f"{site.url}/code"}, b""
    login.rule = lambda request: (
        back if request.headers.get("authorization") == basic("ann", "one") else (401, {}, b"")
    )

    def rule(request):
        if request.path == "/code":
            return 302, {"Location": "/a.nc", "Set-Cookie": "in=1"}, b""
        return None if "cookie" in request.headers else (302, {"Location": login.url}, b"")

    site.rule = rule
    with pytest.raises(LoginError, match="machine localhost login NAME password PASSWORD"):
        read(site)
    netrc.write_text("machine localhost login ann password one")
    assert read(site) == b"winds"
    assert not site.seen("authorization")


def test_damaged_netrc_stops_no_public_read_and_is_not_shown(site, netrc):
    netrc.write_text("machine 127.0.0.1 login ann hunter2")
    assert read(site) == b"winds"
    site.rule = lambda request: (401, {}, b"")
    with pytest.raises(LoginError, match=r"cannot be read as a \.netrc") as failure:
        read(site)
    assert "hunter2" not in str(failure.value)


@pytest.mark.parametrize(
    "options",
    [
        {"headers": {"X-Key": "hunter2", "Authorization": "hunter2"}},
        {"client_kwargs": {"headers": {"X-Key": "hunter2"}}},
        {"client_kwargs": {"cookies": {"in": "hunter2"}}},
    ],
)
def test_login_does_not_follow_a_redirect_to_another_server(serve, site, options):
    other = serve()
    other.files = site.files
    site.rule = lambda request: (307, {"Location": f"{other.url}/a.nc"}, b"")
    assert read(site, **options) == b"winds"
    assert "hunter2" in str(site.requests)
    assert "hunter2" not in str(other.requests)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((401, {}, b""), "login is missing, wrong or expired"),
        ((200, HTML, LOGIN_PAGE), "login page"),
        (s3_error(403, "AccessDenied", "Request has expired"), "have expired"),
        ((429, {}, b""), "rate limit"),
        ((200, HTML, b"<html><title>Too Many Requests</title>"), "rate limit"),
        ((200, HTML, b"<html><h1>Down for maintenance</h1>"), "says 'maintenance'"),
        ((403, {}, b"API rate limit exceeded"), "rate limit"),
        ((503, {"Retry-After": "3600"}, b""), "wait of 3,600 s"),
    ],
)
def test_answer_that_is_not_of_the_file_is_named(site, way, reply, words):
    site.rule = lambda request: reply
    with pytest.raises(AccessError, match=words):
        WAYS[way](Location.at(site.url))


def test_other_pages_are_not_taken_for_a_file(site):
    site.rule = lambda request: (200, {}, b"\n<!-- 1 --><HTML><h1>Back soon</h1>")
    with pytest.raises(AccessError, match="a web page in place of the file"):
        read(site)
    site.rule = lambda request: (200, HTML, b"<html><title>404 Not Found</title>")
    with pytest.raises(MissingError):
        read(site)


@pytest.mark.parametrize("way", [*WAYS, "write"])
def test_expired_s3_keys_are_named(site, way):
    site.rule = lambda request: s3_error(400, "ExpiredToken", "The provided token has expired.")
    with pytest.raises(LoginError, match="have expired"):
        WAYS.get(way, lambda at: at.write(b"1"))(
            Location.at("s3://b/c", {"endpoint_url": site.url})
        )


@pytest.mark.parametrize("form", ["seconds", "date"])
def test_retry_after_is_waited_for(site, monkeypatch, form):
    monkeypatch.setenv("OCEANWIND_RETRIES", "1")
    wait = "1" if form == "seconds" else formatdate(time.time() + 2.5, usegmt=True)
    site.rule = lambda request: None if site.requests[1:] else (429, {"Retry-After": wait}, b"")
    assert Location.at(f"{site.url}/a.nc").info()["size"] == 5
    assert site.requests[1].time - site.requests[0].time >= 1


def test_wait_beyond_the_limit_ends_at_once(site, monkeypatch):
    monkeypatch.setenv("OCEANWIND_RETRIES", "6")
    site.rule = lambda request: (429, {"Retry-After": "301"}, b"")
    with pytest.raises(AccessError, match="wait of 301 s"):
        read(site)
    assert len(site.requests) == 1


@pytest.mark.parametrize(
    "reply", [s3_error(507, "XMinioStorageFull"), s3_error(403, "QuotaExceeded")]
)
def test_full_bucket_is_named(site, reply):
    site.rule = lambda request: reply
    with pytest.raises(OceanwindError, match="disk is full"):
        Location.at("s3://b/c", {"endpoint_url": site.url}).write(b"1")


def test_full_disk_is_named_although_netcdf_calls_it_a_permission(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OceanwindError, match="refused"), staged(Location.at(tmp_path / "a.nc")):
        raise PermissionError(errno.EACCES, "Permission denied")
    monkeypatch.setattr(Path, "open", full)
    with (
        pytest.raises(OceanwindError, match="disk is full"),
        staged(Location.at(tmp_path / "a.nc")),
    ):
        raise PermissionError(errno.EACCES, "Permission denied")
    with pytest.raises(OceanwindError, match="disk is full"):
        Location.at(tmp_path / "b").write(b"1")
    assert not list(tmp_path.iterdir())
