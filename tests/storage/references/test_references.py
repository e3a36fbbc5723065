import json
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind.ingestion.satellites.fetching import Fetcher
from oceanwind.science.observations.columns import COLUMNS
from oceanwind.simulate.imos import write_tile
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.kerchunk_json import ReferenceStore, open_through, scan
from support.tiles import BASIC, assert_same_atlas, good_records, random_tile, write_archive

PLAIN_READER = """
import pickle, sys
import xarray as xr

opened = []
for path in sys.argv[1:]:
    options = {"fo": path, "remote_protocol": "s3", "remote_options": {"asynchronous": True}}
    tile = xr.open_zarr("reference://", storage_options=options, consolidated=False, zarr_format=2)
    opened.append(tile.load().drop_encoding().copy())
    opened[-1].set_close(None)
assert not {"oceanwind", "kerchunk", "intake"} & set(sys.modules)
pickle.dump(opened, sys.stdout.buffer)
"""


def uploaded(s3, path, bucket=None):
    url = f"{bucket or s3.bucket()}/{path.name}"
    s3.put(url, path.read_bytes())
    return FileVersion.of(Location.at(url), Location.at(url).info())


@pytest.fixture(params=["real", "small chunks"])
def tile(request, tmp_path):
    if request.param == "real":
        return next((request.getfixturevalue("data") / "imos/oahu").rglob("*SARAL*.nc"))
    return write_tile(tmp_path, random_tile(0, 0), chunk_rows=37)


@pytest.mark.parametrize("made_by", ["kerchunk", "first read"])
def test_references_give_the_same_observations_in_one_ranged_request(s3, tmp_path, tile, made_by):
    file, store = uploaded(s3, tile), ReferenceStore(Location.at(tmp_path))
    fetcher = Fetcher({}, store=store)
    whole = fetcher.fetch(file)
    references = {"a.json": scan(file)} if made_by == "kerchunk" else whole.references
    store.save(references)
    s3.requests.clear()
    through = fetcher.fetch(file, *references).reading
    [request] = [request for request in s3.requests if request.method == "GET"]
    assert request.range
    rows = {"observations": None, "near_land": None}
    assert replace(through, **rows) == replace(whole.reading, **rows)
    for name in COLUMNS:
        expected = getattr(whole.reading.everything(), name)
        np.testing.assert_array_equal(getattr(through.everything(), name), expected)

    with xr.open_dataset(tile, decode_timedelta=False) as direct:
        lazy = open_through(*references.values(), file)
        np.testing.assert_allclose(lazy["WSPD_CAL"], direct["WSPD_CAL"], rtol=1e-6)


def test_a_file_rewritten_under_its_references_is_read_afresh(s3, tmp_path):
    bucket, store = s3.bucket(), ReferenceStore(Location.at(tmp_path))
    old = uploaded(s3, write_tile(tmp_path, random_tile(0, 0)), bucket)
    store.save({"old.json": scan(old)})
    new = random_tile(0, 0, seed=1, passes=500)
    uploaded(s3, write_tile(tmp_path, new), bucket)
    found = Fetcher({}, store=store).fetch(old, "old.json").reading.observations
    np.testing.assert_allclose(found.speed / 100, good_records(new).speed)


def test_the_three_stages_apart_equal_one_run(s3, cluster, tmp_path):
    write_archive(tmp_path / "tiles", [(0, 0), (0, 1), (1, 1)])
    source, out = s3.bucket(), tmp_path / "apart"
    s3.upload(tmp_path / "tiles", source)
    indexed = oceanwind.index(source, out=out, cluster=cluster)
    assert indexed["files"] == {"listed": 3, "indexed": 3, "unchanged": 0}
    assert oceanwind.index(source, out=out, cluster=cluster)["files"]["unchanged"] == 3
    for path in (out / "references").iterdir():
        assert json.loads(path.read_text())["refs"]["WSPD_CAL/0.0"][0].startswith(source)

    s3.requests.clear()
    oceanwind.ingest(source, out=out, cluster=cluster)
    assert [bool(request.range) for request in s3.downloads(source)] == [True] * 3
    oceanwind.atlas(out, cluster=cluster, **BASIC)
    oceanwind.run(source, out=tmp_path / "together", cluster=cluster, **BASIC)
    assert_same_atlas(oceanwind.open_atlas(out), oceanwind.open_atlas(tmp_path / "together"))


@pytest.mark.parametrize("kind", ["real", "simulated"])
def test_fsspec_and_xarray_alone_open_what_run_and_index_write(
    s3, cluster, tmp_path, kind, request
):
    if kind == "real":
        tile = next((request.getfixturevalue("data") / "imos/oahu").glob("*HY-2*020N-200E*.nc"))
    else:
        calm = random_tile(0, 0)
        calm.speed[::7], calm.flag[::5], calm.speed[::9] = 0, 0, np.nan
        tile = write_tile(tmp_path, calm, chunk_rows=37)
    source, out = uploaded(s3, tile).location.url, tmp_path / "out"
    oceanwind.run(source, out=out, cluster=cluster, **BASIC | {"products": "climatology"})
    [of_run] = (out / "references").iterdir()
    oceanwind.index(source, out=out, cluster=cluster)
    [of_index] = set((out / "references").iterdir()) - {of_run}

    command = [sys.executable, "-c", PLAIN_READER, of_run, of_index]
    wind, whole = pickle.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    direct = xr.load_dataset(tile, engine="netcdf4")
    assert {"TIME", "LATITUDE", "LONGITUDE", "WSPD_CAL"} < set(wind.variables)
    xr.testing.assert_allclose(wind, direct[list(wind.variables)], rtol=1e-6)
    xr.testing.assert_allclose(whole, direct, rtol=1e-6)
    assert wind["WSPD_CAL"].attrs["units"] == direct["WSPD_CAL"].attrs["units"]
