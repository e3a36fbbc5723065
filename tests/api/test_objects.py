"""A DataFrame, Dataset or geometry gives what the file gives that it was read from."""

import inspect
import json
import os
import shutil
import tempfile
from typing import get_args

import dask.array
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.api.options import Data, Geometry
from oceanwind.inputs import object_datasets
from oceanwind.inputs.object_names import FOLDER_PREFIX
from oceanwind.science.units import DAY
from support.areas import square, write_geojson
from support.atlases import FIJI_WIND
from support.models import era5, hours, steady
from support.tracks import ibtracs

TIMES = pd.date_range("2003-03-25", periods=240, freq="h", name="time")
SPEEDS = (8 + 3 * np.sin(np.arange(240) / 7)).round(2)
LIGHT = {"products": "resource"}
LEASE = shapely.Polygon(square(179.1, -17.9, 0.7))
LAT, LON = np.arange(-18.5, -15.4), np.arange(177.5, 182.6)


@pytest.fixture
def mast():
    return pd.DataFrame({"speed 80m (knots)": SPEEDS, "direction": 200.0}, TIMES)


@pytest.fixture(autouse=True)
def nothing_is_left_behind(tmp_path, monkeypatch, fiji):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert not list(folder.glob(f"{FOLDER_PREFIX}*"))


def without(result, *keys):
    return {key: value for key, value in result.items() if key not in keys}


def naming_a_copy(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return [path for path in files if FOLDER_PREFIX.encode() in path.read_bytes()]


def test_a_frame_gives_all_that_its_file_gives_and_is_not_changed(mast, tmp_path):
    mast.iloc[5, 0] = np.nan
    mast.to_csv(tmp_path / "north mast.csv")
    mast.attrs["name"] = "north mast"
    before = mast.copy()
    found = oceanwind.station(mast, **LIGHT)
    assert found == oceanwind.station(tmp_path / "north mast.csv", **LIGHT)
    assert found["measured"]["80"]["assumed"] == ["zone"]
    expected = np.delete(SPEEDS, 5).mean() * 1852 / 3600
    assert found["measured"]["80"]["mean_speed"] == pytest.approx(expected, abs=0.005)
    pd.testing.assert_frame_equal(mast, before)


@pytest.mark.parametrize(
    "changed",
    [
        lambda frame: frame.reset_index(),
        lambda frame: frame.rename_axis(None),
        lambda frame: frame.reset_index().set_index("time", drop=False),
        lambda frame: frame.reset_index().sample(frac=1, random_state=0),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype("float32"),
        lambda frame: frame.to_period("h"),
        lambda frame: frame.iloc[:, 0],
        lambda frame: frame.to_xarray().assign_coords(valid_time=("time", TIMES)),
        lambda frame: xr.DataArray(
            frame.iloc[:, 0], name="speed", attrs={"units": "knots"}
        ).assign_coords(height=80),
        lambda frame: frame.assign(site="A").set_index("site", append=True).swaplevel(),
        lambda frame: frame.set_axis(
            pd.MultiIndex.from_tuples([("speed", "80m (knots)"), ("direction", "")]), axis=1
        ),
        # The clocks go forward on the sixth day.
        lambda frame: frame.tz_localize("UTC").tz_convert("Europe/Oslo"),
        lambda frame: frame.tz_localize("UTC").tz_convert("Asia/Kolkata").reset_index(),
    ],
)
def test_every_form_of_a_frame_holds_the_same_record(mast, changed):
    mast.iloc[5, 0] = np.nan
    [sensor] = oceanwind.inspect(changed(mast))["sensors"]
    assert (sensor["start"], sensor["end"]) == ("2003-03-25T00:00:00Z", "2003-04-03T23:00:00Z")
    assert sensor["heights"] == {"80": 239}
    expected = np.delete(SPEEDS, 5).mean() * 1852 / 3600
    assert sensor["mean_speed"] == pytest.approx(expected, abs=0.005)


def test_an_offset_moves_only_times_that_have_no_zone(mast):
    assert oceanwind.inspect(mast, utc_offset=2)["start"] == "2003-03-24T22:00:00Z"
    aware = oceanwind.inspect(mast.tz_localize("Etc/GMT+5"), utc_offset=2)
    assert (aware["start"], aware["sensors"][0]["assumed"]) == ("2003-03-25T05:00:00Z", [])


def test_a_unit_in_attrs_counts_and_is_told():
    series = pd.Series(SPEEDS, TIMES, name="speed")
    series.attrs["units"] = "mph"
    found = oceanwind.inspect(series, height=10)
    assert found["mean_speed"] == pytest.approx(SPEEDS.mean() * 0.44704, abs=0.005)
    assert found["file"] == "<Series>"
    assert found["notices"][-1].startswith("<Series>: Its attrs gave the units of speed (mph).")
    with pytest.raises(OceanwindError, match=r"attrs put 'speed \(m/s\)' in mph"):
        oceanwind.inspect(series.rename("speed (m/s)"))


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_data_array_gives_its_unit_height_and_place(zone):
    attrs = {"standard_name": "wind_speed", "units": "knots", "name": "E05", "checked": True}
    time = TIMES.tz_localize(zone) if zone is None else TIMES.tz_localize(zone).tz_convert("CET")
    place = {"time": time, "height": 80.0, "lat": 40.0, "lon": -72.5}
    array = xr.DataArray(SPEEDS, place, "time", "wind", attrs)
    before = array.copy(deep=True)
    found = oceanwind.station(array, **LIGHT)
    assert (found["station"], found["lat"], found["start"]) == ("E05", 40, "2003-03-25T00:00:00Z")
    expected = SPEEDS.mean() * 1852 / 3600
    assert found["measured"]["80"]["mean_speed"] == pytest.approx(expected, abs=0.005)
    xr.testing.assert_identical(array, before)
    assert array.encoding == array["time"].encoding == {}


def test_an_error_names_the_object_and_the_row_by_its_index(mast):
    broken = mast.astype(object)
    broken.iloc[30, 0] = "1.2.3"
    with pytest.raises(OceanwindError, match=r"^<DataFrame>, row 2003-03-26 06:00:00, column 'sp"):
        oceanwind.station(broken)
    with pytest.raises(OceanwindError, match=r"^<turbines> has no column of power"):
        oceanwind.station(mast, turbines=pd.DataFrame({"speed": [3, 25], "thrust": [1, 2]}))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda out, frame: oceanwind.station(frame.iloc[:0]), "<DataFrame>: It is empty"),
        (lambda out, frame: oceanwind.station(frame.iloc[:, 0].rename(None)), "has no name"),
        (lambda out, frame: oceanwind.station(frame.set_axis([40, 80], axis=1)), "numbers alone"),
        (
            lambda out, frame: oceanwind.coast(oceanwind.open_atlas(out)[["mean_speed"]], "a.csv"),
            "<atlas>: It lacks observation_count",
        ),
        (lambda out, frame: oceanwind.station(LEASE), "A shapely Polygon cannot stand here"),
        (lambda out, frame: oceanwind.compare(out, frame), r"DataFrame cannot .*to_xarray"),
        (lambda out, frame: oceanwind.site(out, area=frame), "<area>: A pandas DataFrame cannot"),
        (lambda out, frame: oceanwind.site(out, area=LEASE.centroid), "<area>: It holds no polyg"),
        (
            lambda out, frame: oceanwind.site(out, area=geopandas.GeoSeries([LEASE])),
            "no coordinate system",
        ),
        (
            lambda out, frame: oceanwind.site(out, area=shapely.box(5e5, 8e6, 6e5, 8.1e6)),
            "<area>: Its corners are not in degrees",
        ),
        (lambda out, frame: oceanwind.coast(out, "a.csv", points=[(1, 2)]), "with lat and lon"),
        (
            lambda out, frame: oceanwind.report(oceanwind.open_atlas(out), "page"),
            r"report\(\) takes a path or URL as atlas, and no Dataset",
        ),
        (lambda out, frame: oceanwind.index(frame.to_xarray(), out="x"), "path or URL as sources"),
        (lambda out, frame: oceanwind.station(frame, csv=frame), "path or URL as csv"),
        (lambda out, frame: oceanwind.export(frame.to_xarray(), "a.nc"), "lacks an atlas's attrs"),
    ],
)
def test_what_cannot_stand_for_the_file_is_refused(fiji, mast, call, message):
    with pytest.raises(OceanwindError, match=message):
        call(fiji, mast)


def test_a_lazy_dataset_larger_than_the_disk_is_refused_unread():
    endless = xr.Dataset({"u10": (("time", "y", "x"), dask.array.zeros((10**5,) * 3, chunks=-1))})
    with pytest.raises(OceanwindError, match=r"8,000,000.0 GB, too much to copy"):
        oceanwind.inspect(endless)


def test_a_series_of_paths_is_still_a_list_of_files(mast, tmp_path):
    paths = pd.Series([str(tmp_path / "a_2003.csv"), str(tmp_path / "a_2004.csv")])
    mast[:100].to_csv(paths[0])
    mast[100:].to_csv(paths[1])
    found = oceanwind.station(paths, **LIGHT)
    assert (found["files"], found["count"]) == (2, 240)
    assert oceanwind.station(mast[:100], [paths[1]], **LIGHT)["mean_speed"] == found["mean_speed"]


@pytest.fixture
def packed(tmp_path):
    """A model in whole hundredths of a m/s, which one byte holds up to 1.27."""
    model = era5(steady(1.0), hours("2003-01-01", "2003-01-05"), LAT, LON)
    model["u10"][0, 0, 0] = np.nan
    packing = {"dtype": "int8", "scale_factor": 0.01, "_FillValue": -128}
    model.to_netcdf(tmp_path / "packed.nc", encoding={"u10": packing, "v10": packing})
    return tmp_path / "packed.nc"


@pytest.mark.parametrize("opening", [{}, {"decode_cf": False}, {"chunks": {"valid_time": 3}}])
@pytest.mark.parametrize("loaded_bytes", [0, 10**9])
def test_a_dataset_is_its_file_however_it_was_opened(packed, opening, loaded_bytes, monkeypatch):
    monkeypatch.setattr(object_datasets, "_LOADED_BYTES", loaded_bytes)
    with xr.open_dataset(packed, **opening) as model:
        encoding = dict(model["u10"].encoding)
        found = oceanwind.inspect(model)
        assert model["u10"].encoding == encoding
    assert found == oceanwind.inspect(packed) | {"file": "<Dataset>"}
    assert found["count"] == 16 * LAT.size * LON.size - 1


@pytest.mark.parametrize("factor", [9, 0.555])
def test_changed_values_are_not_forced_into_their_old_packing(packed, factor):
    model = xr.load_dataset(packed)
    model["u10"].values *= factor
    assert oceanwind.inspect(model)["mean_speed"] == pytest.approx(factor, abs=1e-3)


def test_a_comparison_names_the_dataset_and_follows_its_values(fiji, cluster, tmp_path):
    out = shutil.copytree(fiji, tmp_path / "out")
    for speed in (5.0, 6.0):
        model = era5(steady(speed), hours("2003-01-01", "2003-03-01"), LAT, LON)
        found = oceanwind.compare(out, model, cluster=cluster)
        assert found["entry"] == "comparison-dataset"
        assert found["model_mean"] == pytest.approx(speed)
    itself = oceanwind.compare(out, oceanwind.open_atlas(out), cluster=cluster)
    assert (itself["mode"], itself["rmse"]) == ("atlas", pytest.approx(0, abs=1e-6))
    assert naming_a_copy(out) == []


def test_an_atlas_of_a_dataset_outlives_it(cluster, tmp_path):
    out, settings = tmp_path / "out", {"products": "climatology", "cluster": cluster}

    def mean_of(*sources):
        made = oceanwind.run(*sources, out=out, resolution=1, min_coast_km=0, **settings)
        return float(oceanwind.open_atlas(out)["monthly_mean"].sel(month=1).mean()), made

    january = hours("2003-01-01", "2003-02-01")
    mean, made = mean_of(era5(steady(5.0), january, LAT, LON))
    assert mean == pytest.approx(5)
    assert "`update` cannot read <Dataset> again" in made["notices"][-1]
    assert mean_of(era5(steady(7.0), january, LAT, LON))[0] == pytest.approx(7)
    with pytest.raises(OceanwindError, match="made from <Dataset>, an object in Python"):
        oceanwind.update(out, cluster=cluster)

    era5(steady(9.0), hours("2004-01-01", "2004-02-01"), LAT, LON).to_netcdf(tmp_path / "next.nc")
    assert mean_of(tmp_path / "next.nc")[0] == pytest.approx(8)
    assert oceanwind.update(out, cluster=cluster)["observations"] == 2 * made["observations"]
    assert oceanwind.verify(out, cluster=cluster)["ok"]
    assert naming_a_copy(out) == []


def test_frames_are_separate_stations_with_their_own_places(fiji, cluster, tmp_path):
    out, time = shutil.copytree(fiji, tmp_path / "out"), hours("2002-01-01", "2003-01-01", 1)
    seconds, frames = (time - np.datetime64("2000")) / np.timedelta64(1, "s"), {}
    for name, lon in {"east": 181.5, "west": 179.5}.items():
        speed = FIJI_WIND(np.full(time.size, -17.5), np.full(time.size, lon), seconds)[0]
        frames[name] = pd.DataFrame({"speed 10m": speed.round(2), "lat": -17.5, "lon": lon}, time)
        frames[name].attrs["name"] = name
        frames[name].to_csv(tmp_path / f"{name}.csv", index_label="time")
    options = {"min_points": 1, "min_matchups": 20, "cluster": cluster}
    found = oceanwind.calibrate(out, stations=list(frames.values()), **options)
    assert naming_a_copy(out) == []
    expected = oceanwind.calibrate(out, stations=str(tmp_path / "*st.csv"), **options)
    assert list(found["stations"]) == ["east", "west"]
    assert found["missions"] == expected["missions"] != {}


@pytest.mark.parametrize("storm_hours", [None, "ndbc"])
def test_an_update_keeps_the_settings_that_objects_gave(fiji, cluster, tmp_path, storm_hours):
    out, time = shutil.copytree(fiji, tmp_path / "out"), hours("2001-01-01", "2005-01-01", 1)
    seconds = (time - np.datetime64("2000")) / np.timedelta64(1, "s")
    speed = FIJI_WIND(np.full(time.size, -17.5), np.full(time.size, 179.5), seconds)[0]
    made = oceanwind.atlas(
        out, area=LEASE, resolution=1, products="energy", min_years=3, cluster=cluster,
        storm_record=pd.Series(speed.round(2), time, name="speed"), storm_hours=storm_hours,
        turbines=pd.DataFrame({"speed": [3, 11, 25], "power (MW)": [0, 8, 8]}),
    )  # fmt: skip
    assert naming_a_copy(out) == []
    settings = json.loads(made.to_xarray().attrs["settings"])
    assert settings["storm_record"].strip("<>") == "storm_record"
    assert settings["turbines"][0]["power"] == [0, 8000, 8000]
    updated = oceanwind.update(out, cluster=cluster).to_xarray()
    assert json.loads(updated.attrs["settings"]) == settings
    xr.testing.assert_equal(updated["annual_energy"], made.to_xarray()["annual_energy"])


class Outline:
    __geo_interface__ = shapely.geometry.mapping(LEASE)


@pytest.mark.parametrize(
    "area",
    [
        LEASE,
        [LEASE],
        Outline(),
        shapely.geometry.mapping(LEASE),
        geopandas.GeoSeries([LEASE], crs=4326).to_crs(32760),
        geopandas.GeoDataFrame({"opened": [TIMES[0].year]}, geometry=[LEASE], crs=4326).to_crs(
            3460
        ),
    ],
)
def test_every_form_of_an_area_takes_the_same_observations(fiji, tmp_path, area):
    file = write_geojson(tmp_path / "lease.geojson", area=[square(179.1, -17.9, 0.7)])
    found, expected = (oceanwind.site(fiji, area=each, **LIGHT) for each in (area, file))
    assert found["bbox"] == pytest.approx([179.1, -17.9, 179.8, -17.2])
    assert without(found, "bbox", "areas") == without(expected, "bbox", "areas")
    assert found["areas"][0]["name"] == "area"


def test_curves_tracks_and_relations_are_read_as_their_files(fiji, tmp_path):
    (tmp_path / "cyclone_tracks").write_bytes(ibtracs(np.arange(1, 7) * 380 * DAY, -17.5, 180, 80))
    (tmp_path / "ours.csv").write_text("speed,power (MW)\n3,0\n11.5,15\n25,15\n")
    curve = pd.read_csv(tmp_path / "ours.csv", index_col="speed")["power (MW)"]
    curve.attrs["name"] = "ours"
    relations = [{"mission": "SIM-A", "slope": 1.1, "offset": 0.2}]
    place = {"lat": -17.5, "lon": 179.5, "recalibrate": True}
    files = {"turbines": tmp_path / "ours.csv", "cyclone_tracks": tmp_path / "cyclone_tracks"}
    expected = oceanwind.site(fiji, **place, **files, calibration=relations)
    tracks, table = pd.read_csv(files["cyclone_tracks"]), pd.DataFrame(relations)
    found = oceanwind.site(fiji, **place, turbines=curve, cyclone_tracks=tracks, calibration=table)
    assert found == expected
    assert found["cyclone_count"] > 0
    assert list(found["annual_energy"]) == ["ours"]


def test_points_keep_their_columns_in_any_coordinate_system(fiji, tmp_path):
    table = pd.DataFrame({"name": ["a", "b"], "lat": [-17.5, -16.5], "lon": [179.5, -178.5]})
    shapes = geopandas.points_from_xy(table["lon"], table["lat"], crs=4326)
    projected = geopandas.GeoDataFrame(table[["name"]], geometry=shapes).to_crs(3460)
    atlas = oceanwind.open_atlas(fiji)
    expected = atlas["observation_count"].sel(lat=[-17.5, -16.5], lon=[179.5, 181.5]).values
    for points in (table, projected, table.set_index("name").to_xarray()):
        oceanwind.coast(fiji, tmp_path / "a.csv", points=points, variables="mean_speed")
        written = pd.read_csv(tmp_path / "a.csv", comment="#")
        assert written["name"].tolist() == ["a", "b"]
        assert written["observation_count"].tolist() == np.diag(expected).tolist()


def test_a_selection_of_an_atlas_is_exported_with_its_marks(fiji, tmp_path):
    atlas = oceanwind.open_atlas(fiji)
    part = atlas[["mean_speed", "observation_count"]].sel(lon=slice(179, 181), height=[100])
    written = oceanwind.export(part.isel(lat=slice(None, None, -1)).transpose(), tmp_path / "a.nc")
    assert written["synthetic"]
    assert "It lacks sample_flag" in written["notices"][-1]
    exported = xr.load_dataset(tmp_path / "a.nc")
    for name in part:
        np.testing.assert_array_equal(exported[name], part[name])
    assert exported["lon_bounds"].values.tolist() == [[179, 180], [180, 181]]
    for wrong, message in (
        (atlas.isel(lon=[0, 2]), "side by side"),
        (atlas.sel(height=100), r"\.sel\(height=\[100.0\]\)"),
        (atlas.isel(lat=0), "no cells along lat"),
    ):
        with pytest.raises(OceanwindError, match=message):
            oceanwind.export(wrong, tmp_path / "b.nc")


def test_every_input_file_can_be_an_object():
    """The rest are places to write, outputs, and documents that no frame could hold."""
    only_paths = set()
    for name in filter(str.islower, oceanwind.__all__):
        for parameter in inspect.signature(getattr(oceanwind, name)).parameters.values():
            members = set(get_args(parameter.annotation))
            if os.PathLike[str] in members and not members & {Data, Geometry, xr.Dataset}:
                only_paths.add(f"{name} {parameter.name}" if name == "report" else parameter.name)
    written = {"out", "output", "report out", "csv", "tab", "plot", "long_term_csv"}
    documents = {"recipe", "catalog", "station_table", "forget"}
    assert only_paths == written | documents | {"report atlas", "sources"}


def test_a_real_lidar_is_corrected_by_a_frame_as_by_its_file(data, tmp_path):
    lidar = data / "masts/nyserda_E05_100m_hourly.csv.gz"
    model = pd.read_csv(data / "pairs/era5_new_york_bight.csv.gz").tail(3 * 8766)
    model.to_csv(tmp_path / "long_term.csv", index=False)
    options = {"column": "NYE05.wind_speed_100m", **LIGHT}
    found = oceanwind.station(pd.read_csv(lidar), long_term=model, **options)
    expected = oceanwind.station(lidar, long_term=tmp_path / "long_term.csv", **options)
    assert found["long_term"] == expected["long_term"]
    assert found["long_term"]["correlation"] == pytest.approx(0.946, abs=0.001)
    assert FOLDER_PREFIX not in json.dumps(found)
