"""An archive entry's `to_dask()`, against the NetCDF library reading each file alone."""

import shutil

import intake
import netCDF4
import numpy as np
import pytest
import xarray as xr
from distributed import Client

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.catalog import opening
from oceanwind.readers.satellites.imos import folder_of
from oceanwind.simulate.rss import netcdf_edition
from oceanwind.storage.references import joining
from support.models import steady

ENTRY = intake.cat.oceanwind["imos-scatterometer"]
BOX = (179, -1, 181, 0)
CLOCKS = {"days since 1985-01-01": 86400, "seconds since 2000-01-01": 1}


def tile_path(root, mission, south, west):
    corner = f"{abs(south):03d}{'S' if south < 0 else 'N'}-{west:03d}E"
    name = f"IMOS_SRS-Surface-Waves_M_Wind-{mission}_FV02_{corner}-DM00.nc"
    path = root / mission / folder_of(south, west) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def write(
    root, mission="A", south=-1, west=179, *, rows=20, slots=2, year=2001, scale=0.01, offset=0.0,
    fill=-32768, clock="days since 1985-01-01", extra=None, time_first=True, **attrs,
):  # fmt: skip
    """Write a tile with its own packing, whose times are not in order."""
    random = np.random.default_rng([west, rows])
    path, dims = tile_path(root, mission, south, west), ("TIME", "SLOT")
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"project": "Test", "corner": west})
        file.createDimension("TIME", rows)
        file.createDimension("SLOT", slots)
        # Eighths of a day are exact in either clock. Each tile has days of its own.
        eighths = 8 * (10 * random.permutation(36)[:rows] + west % 10) + random.integers(0, 8, rows)
        start = np.datetime64(f"{year}-01-01T00:00:00") - np.datetime64(clock.split()[-1])
        time = file.createVariable("TIME", "f8", ("TIME",))
        time.units, time[:] = clock, (start.astype(float) + eighths * 10800) / CLOCKS[clock]
        speed = file.createVariable(
            "WSPD_CAL", "i2", dims if time_first else dims[::-1], fill_value=fill
        )
        speed.setncatts({"units": "m/s", "scale_factor": scale, "add_offset": offset} | attrs)
        speed.valid_max = np.int16(30000)
        values = np.ma.masked_less(random.uniform(0, 25, (rows, slots)), 3)
        speed[:] = values if time_first else values.T
        for name in filter(None, ["COUNT", extra]):
            file.createVariable(name, "i1", ("TIME",), zlib=True)[:] = np.arange(rows)
        file.createVariable("crs", "i4")[...] = 4326
    return path


def assert_joins(opened, paths):
    """Every value of every file must be at its time, and all the rest missing."""
    opened, times = opened.load(), []
    for path in paths:
        with netCDF4.Dataset(path) as file, xr.open_dataset(path) as direct:
            times.append(direct["TIME"].values)
            mission = path.name.split("_FV")[0].split("_")[-1].removeprefix("Wind-")
            own = opened.isel(TIME=opened["mission"].values == mission).sel(TIME=times[-1])
            for name in own.variables.keys() - {"TIME", "mission"}:
                expected = np.full(own[name].shape, np.nan)
                if name in file.variables:
                    # The library would also mask by IMOS's valid ranges, which are wrong.
                    file[name].set_auto_mask(False)
                    values = np.where(direct[name].isnull(), np.nan, file[name][:])
                    values = values if file[name].dimensions[0] == "TIME" else values.T
                    expected[*map(slice, values.shape)] = values
                np.testing.assert_allclose(own[name], expected, rtol=1e-6, err_msg=name)
            assert file.variables.keys() - own.variables.keys() <= {"crs"}
    np.testing.assert_array_equal(opened["TIME"], np.sort(np.concatenate(times)))


@pytest.fixture(scope="module")
def archive(tmp_path_factory, default_s3_server):
    """The mirror's URL, and its three tiles that lie in `BOX`."""
    root = tmp_path_factory.mktemp("tiles")
    paths = [
        write(root),
        write(
            root, west=180, rows=31, slots=4, scale=0.002, offset=10.0, fill=-9999,
            clock="seconds since 2000-01-01", extra="RAIN", units="m s-1",
        ),
        write(root, "B", rows=7, year=2010, scale=np.float32(0.1), time_first=False),
    ]  # fmt: skip
    write(root, south=0)
    write(root, west=181)
    mirror = default_s3_server.bucket(public=True)
    default_s3_server.upload(root, mirror)
    return mirror, paths


@pytest.mark.parametrize("chunk", [joining.CHUNK_VALUES, 36])
def test_tiles_of_different_packing_and_shape_keep_their_values(archive, monkeypatch, chunk):
    monkeypatch.setattr(joining, "CHUNK_VALUES", chunk)
    mirror, paths = archive
    opened = ENTRY(root=mirror, bbox=BOX).to_dask()
    assert opened.sizes == {"TIME": 58, "SLOT": 4}
    assert max(opened.chunks["TIME"]) * 4 <= chunk
    assert (opened["COUNT"].dtype, opened["RAIN"].dtype) == (np.int8, np.float32)
    assert opened.attrs == {"project": "Test", "variables_left_out": "crs"}
    assert opened["WSPD_CAL"].attrs == {"units": "m/s"}
    assert_joins(opened, paths)


def test_joined_tiles_compute_on_a_cluster_and_are_saved_unpacked(archive, cluster, tmp_path):
    with Client(cluster):
        opened = ENTRY(root=archive[0], bbox=BOX).read()
    opened.to_netcdf(tmp_path / "joined.nc")
    assert_joins(xr.load_dataset(tmp_path / "joined.nc"), archive[1])


def test_real_tiles_of_several_missions_keep_their_values(data, s3):
    paths = [
        path
        for mission in ("SARAL", "JASON-3")
        for path in (data / "imos/oahu").glob(f"*_{mission}_*020N-20[01]E*")
    ]
    mirror = s3.bucket(public=True)
    for path in paths:
        s3.put(f"{mirror}/{path.name}", path.read_bytes())
    opened = intake.cat.oceanwind["imos-altimeter"](root=mirror, bbox="-160 20 -158 21").to_dask()
    assert len(paths) == 4
    assert set(opened.coords) == {"TIME", "LATITUDE", "LONGITUDE", "mission"}
    assert_joins(opened, paths)


def test_only_the_times_and_then_what_is_used_are_fetched(archive, s3, cluster, tmp_path):
    mirror, paths = archive
    oceanwind.index(mirror, out=tmp_path, cluster=cluster)

    def fetched():
        """Return the name and the number of bytes of each download since the last call."""
        spans = [(r.path, *r.range[6:].split("-")) for r in s3.downloads(mirror)]
        s3.requests.clear()
        return sorted((path.split("/")[-1], int(b) - int(a) + 1) for path, a, b in spans)

    s3.requests.clear()
    opened = ENTRY(root=mirror, bbox=BOX, references=str(tmp_path)).to_dask()
    first, second, third = (path.name for path in paths)
    assert fetched() == [(first, 20 * 8), (second, 31 * 8), (third, 7 * 8)]
    late = opened["WSPD_CAL"].sel(TIME=slice("2005-03-01", "2011"))
    assert fetched() == []
    assert late.compute().sizes["TIME"] == 7
    assert fetched() == [(third, 7 * 2 * 2)]
    opened["WSPD_CAL"].mean().compute()
    assert fetched() == [(first, 20 * 2 * 2), (second, 31 * 4 * 2), (third, 7 * 2 * 2)]


@pytest.mark.parametrize(
    "box",
    [
        [179, -1, -179, 0], (179.5, -0.5, 180.5, -0.25), "179,-1,181,0", " 179 -1  -179 0",
        "[179, -1, 181, 0]", np.array([179, -1, 181, 0.0]), tuple(np.array(BOX, float)),
    ],
    ids=str,
)  # fmt: skip
def test_a_box_in_any_form_selects_the_tiles_that_it_touches(archive, box):
    mirror, paths = archive
    found = ENTRY(root=mirror, bbox=box).files()
    assert sorted(url.split("/")[-1] for url in found) == sorted(path.name for path in paths)


def test_missions_are_one_several_or_all_and_calls_add_up(archive):
    entry = ENTRY(root=archive[0])(bbox=BOX)
    counts = [len(entry(mission=m).files()) for m in ("a", "B", ["A", "B"], "A, B", None, "")]
    assert counts == [2, 1, 3, 3, 3, 3]
    assert len(entry(bbox=None).files()) == 5
    with pytest.warns(UserWarning, match="No tile of C "):
        assert_joins(entry(mission=("B", "C")).to_dask(), archive[1][2:])


def test_one_tile_comes_as_its_file_has_it(archive):
    opened = ENTRY(root=archive[0], mission="A", tile="001S-180E").to_dask()
    assert opened["WSPD_CAL"].chunks
    xr.testing.assert_allclose(opened, xr.load_dataset(archive[1][1]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"bbox": (10, 10, 11, 11)}, "No file in s3://.* matches the box 10 10 11 11"),
        ({"mission": "C"}, "No file .* the missions C"),
        ({"bbox": BOX, "tile": "000N-179E"}, "No file .* the tile 000N-179E"),
        ({"bbox": (-1, 179, 0, 181)}, "look swapped"),
        ({"bbox": (1, 2, 3)}, "four numbers"),
        ({"bbox": "179E 1S 179W 0N"}, "bbox cannot be"),
        ({"box": BOX}, "no parameter box. Did you mean bbox"),
        ({"start": "2005"}, "no parameter start"),
    ],
)
def test_a_mistaken_selection_is_refused(archive, given, message):
    with pytest.raises(OceanwindError, match=message):
        ENTRY(root=archive[0], **given).to_dask()


@pytest.mark.parametrize(
    ("other", "message"),
    [({"units": "knots"}, "units m/s in .* and knots in"), ({"standard_name": "x"}, "standard")],
)
def test_variables_that_mean_different_things_are_not_joined(tmp_path, other, message):
    write(tmp_path)
    write(tmp_path, west=180, **other)
    with pytest.raises(OceanwindError, match=f"WSPD_CAL has the {message}"):
        ENTRY(root=tmp_path).to_dask()


def test_a_copied_damaged_or_empty_tile_is_named(tmp_path):
    path = write(tmp_path)
    copy = shutil.copy(path, tmp_path / "A")
    with pytest.raises(OceanwindError, match="same mission's tile"):
        ENTRY(root=tmp_path).to_dask()
    shutil.move(copy, cut := tile_path(tmp_path, "A", -1, 180))
    cut.write_bytes(path.read_bytes()[:900])
    with pytest.raises(OceanwindError, match=f"Cannot open .*{cut.name}.* truncated"):
        ENTRY(root=tmp_path).to_dask()
    write(tmp_path, west=180, rows=0)
    with pytest.raises(OceanwindError, match=f"Cannot open .*{cut.name}.* no records"):
        ENTRY(root=tmp_path).to_dask()


def test_too_many_tiles_are_refused_before_all_are_listed(s3, tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "MAX_TILES", 3)
    for south in (-30, -10, 10):
        for west in range(0, 360, 20):
            tile_path(tmp_path, "A", south, west).write_bytes(b"never opened")
    mirror = s3.bucket(public=True)
    s3.upload(tmp_path, mirror)
    s3.requests.clear()
    with pytest.raises(OceanwindError, match="more than 3 tiles"):
        ENTRY(root=mirror).to_dask()
    assert not s3.downloads(mirror)
    assert len(s3.requests) < 25
    assert len(ENTRY(root=mirror).files()) == 54


@pytest.mark.parametrize("selection", [{"bbox": BOX}, {"tile": "001S-179E"}], ids=str)
def test_a_rewritten_tile_is_never_read_through_old_references(s3, cluster, tmp_path, selection):
    path, mirror = write(tmp_path / "tiles"), s3.bucket(public=True)
    s3.upload(tmp_path / "tiles", mirror)
    oceanwind.index(mirror, out=tmp_path / "out", cluster=cluster)
    entry = ENTRY(root=mirror, references=str(tmp_path / "out"), **selection)
    opened = entry.to_dask()
    # The same layout, so that the old ranges still decode.
    write(tmp_path / "tiles", scale=0.02)
    s3.upload(tmp_path / "tiles", mirror)
    with pytest.raises(OceanwindError, match=f"{path.name} was rewritten"):
        opened["WSPD_CAL"].compute()
    expected = xr.load_dataset(path)["WSPD_CAL"].sortby("TIME")
    np.testing.assert_allclose(entry.to_dask()["WSPD_CAL"].sortby("TIME"), expected)


def test_an_entry_of_other_files_opens_one_or_says_what_to_do(tmp_path):
    day = netcdf_edition("F16", "2008-07-02", steady(8.0))
    (folder := tmp_path / "rssmif16d__7").mkdir()
    (folder / day.name).write_bytes(day.content)
    entry = intake.cat.oceanwind["rss-ssmi-netcdf"](root=tmp_path)
    opened = entry.to_dask()
    speed = opened["wind_speed"].compute()
    assert (speed.min(), speed.max()) == pytest.approx((8, 8))
    assert np.nanmax(opened["sst_dtime"].values) < np.datetime64("2008-07-03T00:01")
    with pytest.raises(OceanwindError, match="A bbox selects IMOS tiles"):
        entry(bbox=BOX).to_dask()
    (folder / day.name.replace("0702", "0703")).write_bytes(day.content)
    with pytest.raises(OceanwindError, match=r"only IMOS tiles are joined.*ingest"):
        entry.to_dask()
    assert entry(urlpath=str(folder / day.name)).to_dask().sizes == opened.sizes


@pytest.mark.parametrize(
    ("name", "path", "advice"),
    [
        ("ndbc", "data/historical/stdmet/46001h2018.txt.gz", "oceanwind station"),
        ("rss-quikscat", "y2008/m07/qscat_20080702v4.gz", "oceanwind ingest"),
    ],
)
def test_a_file_that_has_no_references_is_refused_with_advice(tmp_path, name, path, advice):
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_bytes(b"\x1f\x8b")
    with pytest.raises(OceanwindError, match=advice):
        intake.cat.oceanwind[name](root=tmp_path).to_dask()
