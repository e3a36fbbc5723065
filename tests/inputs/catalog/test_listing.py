import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.catalog.listing import list_source
from oceanwind.inputs.catalog.sources import resolve_sources
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.settings.loading import load_recipe
from support.tiles import BASIC, assert_gridded_like, files_holding, write_archive


def listed(source, options=None, **settings):
    [resolved] = resolve_sources([source], options=options)
    files = list_source(resolved, Wanted.by(load_recipe(**settings))).files
    return sorted(each.file.location.name for each in files)


def folders_listed(s3):
    queries = [parse_qs(request.query) for request in s3.requests]
    return {query["prefix"][0].rstrip("/") for query in queries if "prefix" in query}


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture
def web(tmp_path):
    """The address at which `tmp_path / "www"` is served."""
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(QuietHandler, directory=tmp_path / "www")
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_region_lists_only_its_folders(s3, tmp_path):
    corners = [(-19, 150), (-20, 150), (-21, 150), (-40, 150), (-41, 150), (-20, 170), (30, 150)]
    write_archive(tmp_path, corners, ["SIM-A", "SIM-B"], passes=2)
    mirror = s3.bucket(public=True) + "/imos"
    s3.upload(tmp_path, mirror)
    s3.requests.clear()
    names = listed(
        "imos-scatterometer",
        {"root": mirror},
        bbox=(150, -20, 151, -18),
        resolution=1,
        missions="sim-a",
    )
    assert [name[-17:-8] for name in names] == ["019S-150E", "020S-150E"]
    assert folders_listed(s3) == {
        "imos",
        "imos/SIM-A",
        "imos/SIM-A/020S_140E",
        "imos/SIM-A/040S_140E",
    }
    assert not s3.downloads(mirror)


def test_dates_narrow_folders_and_files_before_any_is_opened(s3):
    root = s3.bucket() + "/rss"
    for day in ("20051231", "20060615", "20060630", "20060920", "20070101"):
        s3.put(f"{root}/y{day[:4]}/m{day[4:6]}/qscat_{day}v4.gz", b"never read")
    s3.requests.clear()
    assert listed(root, start="2006-06-10", end="2006-06-20") == ["qscat_20060615v4.gz"]
    assert folders_listed(s3) == {"rss", "rss/y2006", "rss/y2006/m06"}


def test_a_folder_passes_over_what_is_not_data_and_follows_links_once(tmp_path):
    folder = tmp_path / "odd [name]"
    (folder / "sub").mkdir(parents=True)
    for name in ("a.nc", "sub/B.NC", "README.txt", ".DS_Store", "._a.nc", "a.nc.md5"):
        (folder / name).write_bytes(b"x")
    (folder / "sub/loop").symlink_to(folder / "sub")
    (folder / "linked.nc").symlink_to(folder / "a.nc")
    assert listed(folder) == ["B.NC", "a.nc", "linked.nc"]
    assert listed(f"{tmp_path}/*/a.*") == ["a.nc"]
    (tmp_path / "mirror").mkdir()
    (tmp_path / "mirror/elsewhere").symlink_to(folder)
    assert listed(f"{tmp_path}/mirror/*/a.nc") == ["a.nc"]


def test_an_index_page_is_walked_like_a_folder(web, cluster, tmp_path):
    records = write_archive(tmp_path / "www/archive", [(0, 0), (30, 30)])
    source = f"http://{web}/archive/"
    oceanwind.run(source, out=tmp_path / "out", cluster=cluster, resolution=10, **BASIC)
    assert_gridded_like(oceanwind.open_atlas(tmp_path / "out"), records)
    again = oceanwind.run(source, out=tmp_path / "out", cluster=cluster, resolution=10, **BASIC)
    assert again["files"]["read"] == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_list_of_signed_urls_is_read_and_its_secrets_are_not_kept(
    web, cluster, tmp_path, encoding
):
    records = write_archive(tmp_path / "www", [(0, 0), (0, 1)])
    paths = [path.relative_to(tmp_path / "www") for path in (tmp_path / "www").rglob("*.nc")]
    urls = [f"http://user:hunter2@{web}/{path}?X-Amz-Signature=hunter2" for path in paths]
    lines = ["# From the portal", *urls, "", urls[0], f"http://{web}/gone.nc?token=hunter2"]
    (tmp_path / "urls.txt").write_bytes("\r\n".join(lines).encode(encoding))
    arguments = {"out": tmp_path / "out", "cluster": cluster, **BASIC}
    with pytest.raises(OceanwindError, match=r"gone\.nc: It does not exist") as failure:
        oceanwind.run(tmp_path / "urls.txt", **arguments)
    summary = oceanwind.run(tmp_path / "urls.txt", skip_unreadable=True, **arguments)
    assert_gridded_like(oceanwind.open_atlas(tmp_path / "out"), records)
    assert "hunter2" not in f"{summary}{failure.value}"
    assert not files_holding("hunter2", tmp_path / "out")
