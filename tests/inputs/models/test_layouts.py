"""One synthetic wind, saved in every layout, must read back the same."""

import gzip
import json
import zipfile

import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.models import reader as model_reader
from oceanwind.inputs.models.at_station import load_model, model_series
from oceanwind.science.geometry.meshes import GLOBE
from oceanwind.science.units import EPOCH
from oceanwind.storage.published.output import Output
from support.models import InProcess, era5, hours, turned_grid, wrf

TIME, LAT, LON = hours("2010-01-30", "2010-02-03"), np.arange(-38, -41, -0.5), np.arange(208, 211.5)
SECONDS = (TIME - EPOCH) / np.timedelta64(1, "s")


def wind(lat, lon, seconds):
    return 9 + (lat + 40) + (lon - 209) / 2 + 3 * np.sin(seconds / 3e4), seconds / 900 % 360


MODEL = era5(wind, TIME, LAT, LON)
CF = MODEL.rename(valid_time="t", latitude="y", longitude="x", u10="a", v10="b")
for name, standard in zip(
    "yxab", ["latitude", "longitude", "eastward_wind", "northward_wind"], strict=True
):
    CF[name].attrs = CF[name].attrs | {"standard_name": standard}


def packed(dataset):
    return {
        name: {
            "dtype": "int16", "_FillValue": -32767, "add_offset": float(values.mean()),
            "scale_factor": float(np.ptp(values.values)) / 30000,
        }
        for name, values in dataset.items()
    }  # fmt: skip


def old_cds_with_two_scales(folder):
    old = MODEL.rename(valid_time="time")
    for number, part in enumerate([old.isel(time=slice(3)), old.isel(time=slice(3, None))]):
        part.to_netcdf(folder / f"{number}.nc", format="NETCDF3_64BIT", encoding=packed(part))


def old_cds_with_expver(folder):
    final = MODEL["valid_time"] < TIME[9]
    both = xr.concat([MODEL.where(final), MODEL.where(~final)], xr.Variable("expver", [1, 5]))
    both.transpose("valid_time", ...).to_netcdf(folder / "m.nc", encoding=packed(MODEL))


def a_scalar_time_in_each_file(folder):
    for step in range(TIME.size):
        MODEL.isel(valid_time=step).to_netcdf(folder / f"{step}.nc", format="NETCDF3_CLASSIC")


def records_of_odd_length(folder):
    odd = MODEL.isel(latitude=slice(5), longitude=slice(3))
    odd.to_netcdf(
        folder / "m.nc", format="NETCDF3_CLASSIC", unlimited_dims="valid_time", encoding=packed(odd)
    )


def cdf5(folder):
    MODEL.to_netcdf(folder / "m.nc", format="NETCDF3_64BIT_DATA", engine="netcdf4")


def gzipped(folder):
    (folder / "m.nc.gz").write_bytes(gzip.compress(MODEL.to_netcdf(engine="scipy")))


def a_forecast_from_cfgrib(folder):
    issued = MODEL.rename(valid_time="time").assign_coords(time=TIME - np.timedelta64(12, "h"))
    issued.assign_coords(valid_time=("time", TIME)).to_netcdf(folder / "m.nc")


def overlapping_downloads(folder):
    MODEL.isel(valid_time=slice(10)).to_netcdf(folder / "a.nc")
    MODEL.isel(valid_time=slice(6, None)).to_netcdf(folder / "b.nc")


def merra2(folder):
    own = MODEL.rename(valid_time="time", latitude="lat", longitude="lon", u10="U10M", v10="V10M")
    own = own.assign(U50M=2 * own["U10M"], V50M=2 * own["V10M"]).assign_coords(lon=LON - 360)
    fills = {name: {"_FillValue": 1e15} for name in own}
    own.sortby("lat").to_netcdf(folder / "m.nc4", encoding=fills)


def cf_in_any_order(folder):
    shuffled = CF.isel(t=np.random.default_rng(0).permutation(TIME.size))
    shuffled.transpose("x", "t", "y").to_netcdf(folder / "m.nc")


def cf_with_heights(folder):
    heights = xr.Variable("z", [100.0, 10.0], {"standard_name": "height"})
    xr.concat([CF * 2, CF], heights).assign_coords(z=heights).pipe(
        lambda both: both.assign({n: both[n].assign_attrs(CF[n].attrs) for n in CF})
    ).to_netcdf(folder / "m.nc")


def cf_speed_in_knots(folder):
    speed = np.hypot(CF["a"], CF["b"]) * 3600 / 1852
    towards = np.degrees(np.arctan2(CF["a"], CF["b"]))
    speed.attrs = {"standard_name": "wind_speed", "units": "knots"}
    towards.attrs = {"standard_name": "wind_to_direction"}
    CF.assign(a=speed, b=towards).to_netcdf(folder / "m.nc")


def a_zip_from_the_climate_data_store(folder):
    rain = MODEL[["u10"]].rename(u10="tp")
    parts = {"instant": MODEL[["u10"]], "more": MODEL[["v10"]], "accum": rain}
    with zipfile.ZipFile(folder / "download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(f"stepType-{name}.nc", bytes(part.to_netcdf(engine="scipy")))


def only_neutral_winds(folder):
    MODEL.rename(u10="u10n", v10="v10n").to_netcdf(folder / "m.nc")


def neutral_winds_beside_real_ones(folder):
    (1.1 * MODEL).rename(u10="u10n", v10="v10n").to_netcdf(folder / "a.nc")
    MODEL.to_netcdf(folder / "b.nc")


def a_calendar_without_leap_days(folder):
    MODEL.convert_calendar("noleap", dim="valid_time").to_netcdf(folder / "m.nc")


def zarr_3_unconsolidated(folder):
    MODEL.to_zarr(folder, mode="w", zarr_format=3, consolidated=False, encoding=packed(MODEL))


def a_folder_of_zarr_stores(folder):
    MODEL.isel(valid_time=slice(7)).to_zarr(folder / "a.zarr", zarr_format=2)
    MODEL.isel(valid_time=slice(7, None)).to_zarr(folder / "b.zarr", zarr_format=2)
    (folder / "README.md").write_text("Two stores.")


def assert_true_wind(source, **options):
    model = load_model([source], InProcess(), **options)
    series = model_series(model, -39.45, -150.9, InProcess())
    speed, direction = wind(-39.5, 209, SECONDS)
    assert (series.lat, series.lon, series.time.tolist()) == (-39.5, -151, SECONDS.tolist())
    np.testing.assert_allclose(series.speed, speed, atol=1e-3)
    np.testing.assert_allclose((series.direction - direction + 180) % 360, 180, atol=0.02)


@pytest.mark.parametrize(
    "save",
    [
        old_cds_with_two_scales, old_cds_with_expver, a_scalar_time_in_each_file,
        records_of_odd_length, cdf5, gzipped, a_forecast_from_cfgrib, overlapping_downloads, merra2,
        cf_in_any_order, cf_with_heights, cf_speed_in_knots, zarr_3_unconsolidated,
        a_folder_of_zarr_stores, a_zip_from_the_climate_data_store, only_neutral_winds,
        neutral_winds_beside_real_ones, a_calendar_without_leap_days,
    ],
)  # fmt: skip
def test_every_layout_gives_the_same_wind(save, tmp_path):
    save(tmp_path)
    assert_true_wind(tmp_path)


@pytest.mark.parametrize("entry", ["era5-arco", "era5-weatherbench"])
def test_the_google_entries_read_a_mirror_of_their_layout(entry, tmp_path):
    names = {"u10": "10m_u_component_of_wind", "v10": "10m_v_component_of_wind"}
    store = MODEL.rename(names | {"valid_time": "time"})
    store["u_component_of_wind"] = store[names["u10"]].expand_dims(level=[500, 850], axis=1)
    if entry == "era5-arco":
        store = store.reindex(time=hours("2010-01-20", "2010-02-10"), fill_value=30)
        store.attrs = {"valid_time_start": "2010-01-30", "valid_time_stop": "2010-02-02"}
    else:
        store["10m_wind_speed"] = np.hypot(MODEL["u10"], MODEL["v10"]).rename(valid_time="time")
    store.chunk(time=1).to_zarr(tmp_path / "full.zarr-v3", zarr_format=2)
    assert_true_wind(entry, source_options={"root": str(tmp_path / "full.zarr-v3")})


def test_a_google_bucket_without_gcsfs_says_what_to_install(monkeypatch):
    monkeypatch.setattr("oceanwind.inputs.models.listing.find_spec", lambda name: None)
    with pytest.raises(OceanwindError, match=r"pip install 'oceanwind\[gcs\]'"):
        load_model(["era5-arco"], InProcess())


def test_ncar_components_pair_up_and_only_the_needed_chunks_are_fetched(s3, tmp_path):
    lat, lon = np.arange(-15, -55, -0.5), np.arange(160.0, 320)
    noise = np.random.default_rng(0).normal(size=(TIME.size, lat.size, lon.size))
    model = era5(wind, TIME, lat, lon)
    model = model.where(
        (abs(model["latitude"] + 39.5) < 2) & (abs(model["longitude"] - 209) < 3), noise
    )
    for month, part in model.rename(valid_time="time").groupby("time.month"):
        folder = tmp_path / f"ncar/2010{month:02d}"
        folder.mkdir(parents=True)
        dates = f"2010{month:02d}0100_2010{month:02d}{(31, 28)[month - 1]}23"
        for code, name in (("165_10u", "u10"), ("166_10v", "v10")):
            own = part[name].astype("f4").rename(f"VAR_{code[4:].upper()}")
            own.encoding = {"zlib": True, "chunksizes": (4, 20, 20)}
            own.to_netcdf(folder / f"e5.oper.an.sfc.128_{code}.ll025sc.{dates}.nc")
        (folder / f"e5.oper.an.sfc.128_134_sp.ll025sc.{dates}.nc").write_text("never opened")
    mirror = s3.bucket(public=True)
    s3.upload(tmp_path / "ncar", mirror)
    options = {"source_options": {"root": mirror}, "output": Output.at(tmp_path / "out")}
    assert_true_wind("era5-ncar", **options)

    s3.requests.clear()
    assert_true_wind("era5-ncar", **options)
    spans = [request.range.removeprefix("bytes=").split("-") for request in s3.downloads(mirror)]
    stored = sum(path.stat().st_size for path in tmp_path.glob("ncar/*/*"))
    assert sum(int(last) - int(first) for first, last in spans) < stored * 1.5 / 32
    assert not any(request.signed for request in s3.requests)


@pytest.mark.parametrize("chunks", [(1, 6, 4), (16, 2, 1), (5, 4, 3)])
def test_small_reads_hold_every_value_once_whatever_the_chunks(chunks, tmp_path, monkeypatch):
    monkeypatch.setattr(model_reader, "VALUES_AT_ONCE", 20)
    MODEL.to_netcdf(tmp_path / "m.nc", encoding={name: {"chunksizes": chunks} for name in MODEL})
    [strand] = load_model([tmp_path], InProcess()).strands
    seen = np.zeros(MODEL["u10"].shape)
    with model_reader.StrandReader(strand) as reader:
        for maps in (maps for part in reader.rectangles(GLOBE) for maps in part.maps()):
            assert maps.speed.size <= max(20, np.prod(chunks))
            seen[np.searchsorted(SECONDS, maps.times), *maps.rectangle.window] += maps.speed
    np.testing.assert_allclose(seen, np.hypot(MODEL["u10"], MODEL["v10"]), rtol=1e-6)


def test_wrf_winds_are_turned_from_the_grid_to_true_north(tmp_path):
    lat, lon = turned_grid(-40, 180, 9, 0.1, 30)
    wrf(TIME, lat, lon, U10=5.0, V10=0.0).to_netcdf(tmp_path / "wrfout_d01_2010-01-30_00:00:00")
    series = model_series(load_model([tmp_path], InProcess()), -40, 180, InProcess())
    np.testing.assert_allclose(series.direction, 240, atol=0.1)


def test_monthly_files_with_integer_dates_are_known_for_means(tmp_path):
    monthly = MODEL.isel(valid_time=[0]).rename(valid_time="date").assign_coords(date=[19840101])
    monthly.to_netcdf(tmp_path / "m.nc")
    with pytest.raises(OceanwindError, match="monthly means of the wind's components"):
        oceanwind.inspect(tmp_path / "m.nc")
    monthly.rename(u10="si10").to_netcdf(tmp_path / "m.nc")
    assert oceanwind.inspect(tmp_path / "m.nc")["start"] == "1984-01-01T00:00:00Z"


def test_a_named_wind_serves_only_at_its_own_height(tmp_path):
    MODEL.rename(u10="p", v10="q").to_netcdf(tmp_path / "m.nc")

    def catalog(**more):
        args = {"urlpath": str(tmp_path), "variables": {"eastward": "p", "northward": "q", **more}}
        (tmp_path / "own.yaml").write_text(json.dumps({"sources": {"own": {"args": args}}}))
        return tmp_path / "own.yaml"

    assert_true_wind("own", catalog=catalog())
    with pytest.raises(OceanwindError, match="no wind at 100 m"):
        load_model(["own"], InProcess(), height=100, catalog=catalog())
    with pytest.raises(OceanwindError, match="names tair as its air_temperature"):
        load_model(["own"], InProcess(), catalog=catalog(air_temperature="tair"))


def test_daily_maps_are_refused_if_they_are_mean_components_and_else_noted(tmp_path):
    daily = MODEL.isel(valid_time=slice(None, None, 4)).copy(deep=True)
    daily.to_netcdf(tmp_path / "m.nc")
    assert "one map a day" in load_model([tmp_path], InProcess()).notices[0]
    daily["u10"].attrs["cell_methods"] = "time: mean"
    daily.to_netcdf(tmp_path / "m.nc")
    with pytest.raises(OceanwindError, match="means over 24 hours of the wind's components"):
        load_model([tmp_path], InProcess())


def described(dataset, **attrs):
    return dataset.assign({name: own.assign_attrs(attrs) for name, own in dataset.items()})


def cut_short(format):
    def save(path):
        MODEL.to_netcdf(path, format=format)
        path.write_bytes(path.read_bytes()[:-200])

    return save


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (MODEL[["u10"]].to_netcdf, "one component, in u10"),
        (MODEL.expand_dims(number=3).to_netcdf, "3 values along number"),
        (MODEL.drop_vars("latitude").to_netcdf, "has no latitude"),
        (MODEL.drop_vars("valid_time").to_netcdf, "has no time"),
        (MODEL.rename(u10="p", v10="q").to_netcdf, r"\(.*p, q.*Name them under `variables`"),
        (CF.assign_coords(level=850).to_netcdf, "no wind at 10 m"),
        (CF.assign_coords(height=80).to_netcdf, "no wind at 10 m"),
        (described(CF, long_name="wind at 850 hPa").to_netcdf, "no wind at 10 m"),
        (described(CF, GRIB_typeOfLevel="isobaricInhPa").to_netcdf, "no wind at 10 m"),
        (described(MODEL, cell_methods="time: maximum").to_netcdf, "highest or lowest wind"),
        (CF.assign(c=CF["a"]).to_netcdf, "a and c could each be"),
        (MODEL.isel(valid_time=slice(0)).to_netcdf, "no step"),
        (cut_short("NETCDF3_64BIT"), "truncated"),
        (cut_short("NETCDF4"), "truncated"),
        (lambda path: path.write_bytes(b"GRIB" + bytes(99)), "GRIB file is truncated"),
        (lambda path: path.write_bytes(b"PK\3\4" + bytes(99)), "zip file is damaged"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_cause(save, cause, tmp_path):
    save(tmp_path / "m.nc")
    with pytest.raises(OceanwindError, match=cause):
        load_model([tmp_path / "m.nc"], InProcess())


def test_a_speed_of_unstated_height_does_not_displace_the_10_m_components(tmp_path):
    derived = 1.3 * np.hypot(MODEL["u10"], MODEL["v10"])
    MODEL.assign(wind_speed=derived.drop_attrs(deep=False)).to_netcdf(tmp_path / "m.nc")
    assert_true_wind(tmp_path)


def test_resampled_monthly_components_are_refused(tmp_path):
    months = np.array(["2010-01-31", "2010-02-28", "2010-03-31"], "datetime64[ns]")
    monthly = MODEL.isel(valid_time=[0, 1, 2]).assign_coords(valid_time=months)
    for name in ("u10", "v10"):
        monthly[name].attrs = monthly[name].attrs | {"GRIB_stepType": "instant"}
    monthly.to_netcdf(tmp_path / "m.nc")
    with pytest.raises(OceanwindError, match="monthly means of the wind's components"):
        oceanwind.inspect(tmp_path / "m.nc")


def test_a_monthly_mean_stamped_at_its_end_belongs_to_its_own_month(tmp_path):
    monthly = MODEL[["u10"]].isel(valid_time=[0]).rename(u10="si10")
    monthly = monthly.assign_coords(valid_time=("valid_time", [31.0], {"bounds": "edges"}))
    monthly["valid_time"].attrs["units"] = "days since 2010-01-01"
    monthly["si10"].attrs = {"units": "m s-1", "cell_methods": "time: mean"}
    abs(monthly).assign(edges=(("valid_time", "two"), [[0.0, 31.0]])).to_netcdf(tmp_path / "m.nc")
    assert oceanwind.inspect(tmp_path / "m.nc")["start"].startswith("2010-01")


@pytest.mark.parametrize(
    ("dims", "attrs", "title", "direction"),
    [
        ("yx", {"standard_name": "eastward_wind", "GRIB_uvRelativeToGrid": 1}, "", 240),
        ("yx", {"GRIB_uvRelativeToGrid": 0}, "OUTPUT FROM WRF", 270),
        ("yx", {"standard_name": "eastward_wind"}, "OUTPUT FROM WRF", 270),
        ("xy", {"standard_name": "x_wind"}, "", 240),
    ],
)
def test_a_turned_grids_winds_are_rotated_exactly_once(dims, attrs, title, direction, tmp_path):
    lat, lon = turned_grid(-40, 180, 9, 0.1, 30)
    ones, axes = np.ones((TIME.size, 9, 9)), ("time", "y", "x")
    coords = {"time": TIME, "lat": (axes[1:], lat), "lon": (axes[1:], lon)}
    model = xr.Dataset({"u10": (axes, 5 * ones, attrs), "v10": (axes, 0 * ones)}, coords)
    model.assign_attrs(TITLE=title).transpose("time", *dims).to_netcdf(tmp_path / "m.nc")
    series = model_series(load_model([tmp_path], InProcess()), -40, 180, InProcess())
    np.testing.assert_allclose(series.direction, direction, atol=0.1)


def test_unsigned_bytes_and_unmarked_codes_are_not_false_winds(tmp_path):
    def speeds(dataset):
        dataset.to_netcdf(tmp_path / "m.nc")
        return model_series(load_model([tmp_path], InProcess()), -40, 209, InProcess()).speed

    raw = xr.full_like(MODEL["u10"], 200 - 256, "int8")
    packed = raw.assign_attrs(scale_factor=0.1, _Unsigned="true").to_dataset(name="si10")
    np.testing.assert_allclose(speeds(packed), 20)
    coded = MODEL.assign(u10=0 * MODEL["u10"] + 8, v10=0 * MODEL["v10"])
    coded["u10"][3] = -99
    assert np.nanmean(speeds(coded)) == pytest.approx(8)
