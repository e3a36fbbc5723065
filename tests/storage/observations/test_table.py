"""The entry `observations` of an output's catalog, against the records that were written."""

import json
from dataclasses import replace
from types import SimpleNamespace

import intake
import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
import yaml
from distributed import Client

import oceanwind
from oceanwind import OceanwindError
from oceanwind.science.observations.columns import COLUMNS, Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import tile_at
from oceanwind.simulate.imos import write_tile
from oceanwind.storage.observations import table
from oceanwind.storage.observations.descriptions import save_description
from oceanwind.storage.observations.manifest import Layer, Manifest
from oceanwind.storage.observations.segments import write_segment
from oceanwind.storage.published.output import Listed, Output
from releases.archives import RELEASES, unpack
from support.models import era5, hours, steady
from support.tiles import good_records, random_tile

NAMES = ["time", "lat", "lon", "speed", "direction", "mission"]


def entry_of(out):
    return intake.open_catalog(f"{out}/catalog.yaml").observations


def assert_same_rows(found, expected):
    found, expected = (
        each[NAMES].astype({"time": "M8[s]", "mission": str}).sort_values(NAMES, ignore_index=True)
        for each in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.fixture(scope="module")
def stored(tmp_path_factory, cluster):
    """An output of two ingests round the antimeridian, and its records."""
    root, records = tmp_path_factory.mktemp("table"), []
    for mission, corners in {"SIM-B": [(-1, 179), (-1, -180)], "SIM-A": [(0, 179)]}.items():
        for corner in corners:
            tile = random_tile(*corner, mission)
            # Sixteenths of a degree are whole steps, which the store holds exactly.
            tile = replace(tile, lat=np.floor(tile.lat * 16) / 16, lon=np.floor(tile.lon * 16) / 16)
            direction = tile.direction[tile.flag == 1] if mission == "SIM-B" else np.nan
            write_tile(
                root / mission, tile if mission == "SIM-B" else replace(tile, direction=None)
            )
            label = f"{mission}/scatterometer"
            records.append(good_records(tile).assign(direction=direction, mission=label))
        oceanwind.ingest(root / mission, out=root / "out", cluster=cluster)
    return root / "out", pd.concat(records)


def test_the_table_holds_every_stored_record_and_says_what_they_are(stored, cluster):
    out, records = stored
    whole, lazy = entry_of(out).read(), entry_of(out).to_dask()
    assert list(whole) == list(lazy.columns) == list(entry_of(out).metadata["columns"]) == NAMES
    assert whole.index.equals(pd.RangeIndex(len(records)))
    assert_same_rows(whole, records)
    with Client(cluster):
        assert_same_rows(lazy.compute(), records)
    means = lazy.groupby("mission")["speed"].mean().compute()
    assert dict(means) == pytest.approx(dict(records.groupby("mission")["speed"].mean()))
    assert "not a recipe's screening" in entry_of(out).description
    assert whole.attrs["synthetic"]


def test_a_real_tile_comes_with_its_credit(data, cluster, tmp_path):
    [path] = (data / "imos/oahu").glob("*_TOPEX_*020N-200E*")
    oceanwind.ingest(path, out=tmp_path, cluster=cluster)
    found, tile = entry_of(tmp_path).read(), xr.load_dataset(path).to_dataframe()
    good = tile.query("SWH_KU_quality_control == SIG0_KU_quality_control == 1 and WSPD_CAL <= 60")
    np.testing.assert_allclose(found["speed"], good["WSPD_CAL"], rtol=1e-6)
    np.testing.assert_allclose(found["lon"] + 360, good["LONGITUDE"], rtol=0, atol=1 / 60000)
    assert abs(found["time"] - good.index).max() <= pd.Timedelta(1, "s")
    assert "IMOS" in found.attrs["acknowledgement"]
    assert not found.attrs["synthetic"]


@pytest.mark.parametrize(
    ("box", "query"),
    [
        ([179.25, -0.5, 179.75, 0.25], "179.25 <= lon < 179.75 and -0.5 <= lat < 0.25"),
        ("179.5 -1 -179.5 0", "(lon >= 179.5 or lon < -179.5) and lat < 0"),
        ((180, -1, 180.5, 1), "lon < -179.5"),
        ("179,-1,180,0.000001", "lon > 0 and lat <= 0"),
        (np.array([179.250001, -90, 179.500001, 90]), "179.25 < lon <= 179.5"),
        ((0, -90, 360, 90), "lat < 90"),
    ],
    ids=str,
)
def test_a_box_includes_its_south_and_west_edges_alone(stored, box, query):
    out, records = stored
    assert len(records.query(query)) > 100
    assert_same_rows(entry_of(out)(bbox=box).to_dask().compute(), records.query(query))


def test_a_box_without_observations_gives_an_empty_table(stored):
    entry = entry_of(stored[0])(bbox=(5, 5, 6, 6))
    for empty in (entry.read(), entry.to_dask().compute()):
        assert len(empty) == 0
        assert empty.dtypes.equals(entry_of(stored[0]).read().dtypes)


def test_mistakes_are_refused(stored, monkeypatch):
    entry = entry_of(stored[0])
    with pytest.raises(OceanwindError, match="look swapped"):
        entry(bbox=(-1, 179, 0, 180))
    with pytest.raises(TypeError, match="mission"):
        entry(mission="SIM-A")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=100_000))
    with pytest.raises(OceanwindError, match=r"do not fit in memory.*to_dask"):
        entry.read()


def test_partitions_are_bounded_and_fetch_only_their_own_rows(s3, monkeypatch):
    monkeypatch.setattr(table, "PARTITION_GROUPS", 2)
    counts = {tile_at(0, 0): 300_000, tile_at(0, 1): 10, tile_at(50, 50): 200_000}
    random, rows = np.random.default_rng(0), sum(counts.values())
    columns = {name: np.zeros(rows, kind) for name, kind in COLUMNS.items()}
    columns["tile"][:] = np.repeat(list(counts), list(counts.values()))
    columns["time"][:], columns["speed"][:] = np.arange(rows), random.integers(0, 3000, rows)
    output, sensors = Output.at(s3.bucket()), (Sensor("A", "scatterometer", "test"),)
    segment = write_segment(output.segments, Observations(**columns), sensors)
    name = save_description(output.manifests, Manifest((Layer((), sensors, (segment,)),)))
    output.publish(lambda now: replace(now, observations=f"observations/manifests/{name}"))

    s3.requests.clear()
    entry = entry_of(output.location)
    lazy, small = entry.to_dask(), entry(bbox=(1, 0, 2, 1)).to_dask()
    assert not s3.downloads(output.segments.url)
    assert len(small.compute()) == 10
    [request] = s3.downloads(output.segments.url)
    first, last = map(int, request.range.removeprefix("bytes=").split("-"))
    assert last - first < segment.size / 7
    assert lazy.map_partitions(len).compute().max() == 2 * 65_536
    np.testing.assert_array_equal(lazy["speed"].compute(), columns["speed"] / 100)


def test_a_models_store_gives_its_grid_points(tmp_path, cluster):
    time, lat, lon = hours("2001-01-01", "2001-01-02"), [-40.3, -40.1], [200.1, 200.3, 200.7]
    era5(steady(8.25, 250.0), time, lat, lon).to_netcdf(tmp_path / "era5.nc")
    oceanwind.ingest(tmp_path / "era5.nc", out=tmp_path / "out", cluster=cluster)
    found = entry_of(tmp_path / "out")(bbox=(200.3, -40.3, 200.7, -40)).read()
    expected = pd.MultiIndex.from_product([time, lat], names=["time", "lat"]).to_frame(index=False)
    [mission] = found["mission"].cat.categories
    assert mission.endswith("/model")
    assert_same_rows(
        found, expected.assign(lon=-159.7, speed=8.25, direction=250.0, mission=mission)
    )


@pytest.mark.parametrize("version", RELEASES)
def test_a_releases_output_gains_the_table_when_its_catalog_is_next_written(version, tmp_path):
    out = unpack(version, tmp_path) / "out"
    output = Output.at(out)
    before = output.published()
    again = Listed(before.products["atlas"].path, "The same atlas")
    output.publish(lambda now: now.with_product("comparison-again", again))
    assert output.published() == before.with_product("comparison-again", again)
    counts = json.loads((tmp_path / "values.json").read_text())["standard"]["observation_count"]
    assert len(entry_of(out).read()) >= np.sum(counts) > 0

    # Version 0.1.0 needs these of every entry, and verifies it as a Zarr.
    entry = yaml.safe_load((out / "catalog.yaml").read_text())["sources"]["observations"]
    assert {"description", "metadata"} <= set(entry)
    folder = out / entry["args"]["urlpath"].removeprefix("{{ CATALOG_DIR }}/")
    assert json.loads((folder / ".zmetadata").read_text())["metadata"] == {}
    assert oceanwind.clean(out)["objects"] == 0
