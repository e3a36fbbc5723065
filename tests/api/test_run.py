import shutil

import dask
import numpy as np
import pytest
from distributed import Client

import oceanwind
from oceanwind.simulate.imos import Tile, write_tile
from support.tiles import BASIC, assert_gridded_like, assert_same_atlas, write_archive


def square(south, west):
    return [(row, column) for row in (south, south + 1) for column in (west, west + 1)]


@pytest.fixture(scope="module")
def ingested(tmp_path_factory, cluster):
    folder = tmp_path_factory.mktemp("run")
    records = write_archive(folder / "tiles", square(-31, 59), ["SIM-A", "SIM-B"], passes=900)
    oceanwind.ingest(folder / "tiles", out=folder / "out", cluster=cluster)
    return folder, records


@pytest.mark.parametrize(
    ("corner", "bbox", "lon"),
    [
        ((-1, 179), (179, -1, -179, 1), [179.5, 180.5]),
        ((-1, 179), None, [179.5, 180.5]),
        ((-1, -1), (359, -1, 1, 1), [-0.5, 0.5]),
        ((-1, -1), None, [-0.5, 0.5]),
        ((-21, 199), (199, -21, 201, -19), [-160.5, -159.5]),
        ((-41, 19), (19, -41, 21, -39), [19.5, 20.5]),
    ],
)
def test_regions_across_every_seam(tmp_path, cluster, corner, bbox, lon):
    records = write_archive(tmp_path / "tiles", square(*corner), passes=40)
    options = {"root": str(tmp_path / "tiles")}
    summary = oceanwind.run(
        "imos-scatterometer", out=tmp_path / "out", source_options=options, bbox=bbox,
        resolution=1, cluster=cluster, **BASIC,
    )  # fmt: skip
    atlas = oceanwind.open_atlas(tmp_path / "out")
    assert atlas["lon"].values.tolist() == lon
    assert summary["observations"] == len(records)
    assert_gridded_like(atlas, records)


@pytest.mark.parametrize("resolution", [0.125, 0.75, 10])
def test_any_resolution_bins_like_pandas(ingested, cluster, resolution):
    folder, records = ingested
    summary = oceanwind.atlas(folder / "out", resolution=resolution, cluster=cluster, **BASIC)
    assert summary["observations"] == len(records)
    assert_gridded_like(oceanwind.open_atlas(folder / "out").load(), records)


def test_a_grid_of_several_stored_chunks_has_every_cell_in_its_place(tmp_path, cluster):
    records = write_archive(
        tmp_path / "tiles", [(-70, -179), (0, 0), (69, 179), (57, 76)], passes=9
    )
    oceanwind.run(
        tmp_path / "tiles", out=tmp_path / "out", bbox=(-180, -70, 180, 70), resolution=1,
        cluster=cluster, **BASIC,
    )  # fmt: skip
    atlas = oceanwind.open_atlas(tmp_path / "out")
    counts = atlas["observation_count"].to_series()
    expected = records.groupby([records.lat // 1 + 0.5, records.lon // 1 + 0.5]).size()
    assert counts[counts > 0].to_dict() == expected.to_dict()
    assert (atlas["fit_flag"] == 1).sum() == 140 * 360 - 4


def test_monthly_values_of_a_period_and_a_mission_match_pandas(ingested, cluster):
    folder, records = ingested
    summary = oceanwind.atlas(
        folder / "out", resolution=10, bbox=(50, -40, 60, -30), start="2001-02", end=2003,
        missions="sim-b", cluster=cluster, **BASIC,
    )  # fmt: skip
    own = records.query(
        "mission == 'SIM-B' and '2001-02-01' <= time < '2004-01-01' and lat < -30 and lon < 60"
    )
    months = own.groupby(own.time.dt.month).speed
    cell = oceanwind.open_atlas(folder / "out").isel(lat=0, lon=0)
    np.testing.assert_array_equal(cell["monthly_count"], months.size())
    np.testing.assert_allclose(cell["monthly_mean"], months.mean(), rtol=1e-6)
    percentiles = months.quantile([0.1, 0.7, 0.9, 0.99]).unstack()
    np.testing.assert_allclose(cell["monthly_percentile"], percentiles, rtol=1e-6)
    assert cell["mean_speed_balanced"].sel(height=10) == pytest.approx(months.mean().mean())
    assert cell["mission_count"].to_series().to_dict() == {"SIM-B/scatterometer": len(own)}
    assert summary["observations"] + sum(summary["dropped"].values()) == 8 * 900 * 3


def test_no_value_depends_on_chunking_file_order_or_worker_count(ingested, cluster, tmp_path):
    folder, _ = ingested
    settings = {"resolution": 0.5, "min_coast_km": 0}
    usual = oceanwind.atlas(folder / "out", cluster=cluster, **settings)
    # Without their names' clues, files are read in another order.
    names = [tmp_path / f"{9 - number}.nc" for number in range(8)]
    for path, name in zip(sorted((folder / "tiles").rglob("*.nc")), names, strict=True):
        shutil.copy(path, name)
    oceanwind.ingest(*names[:3], out=tmp_path / "out", cluster=cluster)
    with dask.config.set({"oceanwind.chunk-observations": 1}):
        other = oceanwind.run(*names[3:], out=tmp_path / "out", workers=1, **settings)
    assert other["chunks"]["total"] > usual["chunks"]["total"]
    assert other["cells"]["fitted"] > 0
    assert_same_atlas(oceanwind.open_atlas(other["atlas"]), oceanwind.open_atlas(usual["atlas"]))


def test_a_client_of_ones_own_is_used_and_left_open(ingested, cluster):
    folder, records = ingested
    with Client(cluster, set_as_default=False) as client:
        summary = oceanwind.atlas(folder / "out", resolution=5, cluster=client, **BASIC)
        assert client.status == "running"
    assert summary["observations"] == len(records)


def test_calibration_follows_mission_period_and_high_wind_segment(ingested, cluster):
    folder, records = ingested
    high = {"above": 15, "slope": 1.5, "offset": -5}
    relations = [{"mission": "SIM-A", "end": 2002, "slope": 1.1, "offset": 1, "high_wind": high}]
    arguments = {"calibration": relations, "resolution": 1, "cluster": cluster, **BASIC}

    unchanged = oceanwind.atlas(folder / "out", **arguments)
    assert any("already calibrated" in notice for notice in unchanged["notices"])
    assert_gridded_like(oceanwind.open_atlas(folder / "out"), records)

    oceanwind.atlas(folder / "out", recalibrate=True, **arguments)
    corrected = np.where(records.speed > 15, 1.5 * records.speed - 5, 1.1 * records.speed + 1)
    speed = records.speed.mask((records.mission == "SIM-A") & (records.time < "2003"), corrected)
    expected = speed.groupby([records.lat // 1, records.lon // 1]).mean().unstack()
    found = oceanwind.open_atlas(folder / "out")["mean_speed"].sel(height=10)
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_the_coast_rule_drops_what_lies_within_25_km_of_land(tmp_path, cluster):
    # Due east of Cape Byron, Australia's easternmost point, a degree is 97.6 km.
    kilometres = np.array([[-10.0, 10, 17, 33]])
    ones = np.ones(kilometres.shape)
    lon = 153.638 + kilometres / 97.6
    write_tile(
        tmp_path / "tiles",
        Tile("A", -29, 153, np.zeros(1), -28.636 * ones, lon, kilometres + 10, ones.astype("i1")),
    )
    summary = oceanwind.run(
        tmp_path / "tiles", out=tmp_path / "out", products="climatology", cluster=cluster
    )
    assert summary["dropped"] == {"near the coast": 3}
    assert oceanwind.open_atlas(tmp_path / "out")["mean_speed"].sel(height=10).max() == 43


def test_an_analysis_beyond_the_ingested_region_is_warned_of(ingested, cluster, tmp_path):
    folder, _ = ingested
    arguments = {"out": tmp_path, "cluster": cluster, **BASIC}
    within = oceanwind.run(folder / "tiles", bbox=(59, -31, 60, -30), resolution=1, **arguments)
    assert within["notices"] == []
    assert "reach beyond" in oceanwind.atlas(resolution=3, **arguments)["notices"][0]
