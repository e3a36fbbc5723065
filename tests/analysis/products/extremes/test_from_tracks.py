"""Cyclones' winds from their tracks. The satellites' winds are synthetic."""

import gzip
import json
import pickle
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.analysis.products.extremes.recommended import DesignFlag
from oceanwind.readers.auxiliary.hurricanes import usual_hurricanes
from oceanwind.readers.auxiliary.ibtracs import read_tracks
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.units import DAY, HOUR
from oceanwind.settings.loading import load_recipe
from support.tracks import ibtracs
from support.winds import analyse, every, record

KNOT = 1852 / 3600
LAT, LON = 20.0, 140.0
TIME = every(6 * HOUR, 1995, 2020)
HITS = TIME[400::730]


@pytest.fixture(scope="module")
def real(data):
    return data / "cyclones/ibtracs_us_agencies_1980.csv.gz"


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """Fifty cyclones that pass westwards, their file, and each one's peak along a meridian."""
    random = np.random.default_rng(0)
    north, knots = (
        random.permutation(np.linspace(-3, 3, HITS.size)),
        random.integers(12, 26, 50) * 5,
    )
    files = [ibtracs([t], LAT + y, LON, k) for t, y, k in zip(HITS, north, knots, strict=True)]
    header = files[0].replace(b"WMO_WIND", b"USA_WIND").split(b"\n")[:2]
    rows = [file.split(b"\n", 2)[2].replace(b"S0000", b"S%04d" % k) for k, file in enumerate(files)]
    path = tmp_path_factory.mktemp("tracks") / "tracks.csv"
    path.write_bytes(b"\n".join(header + rows))
    return path, north * 111.2, 0.9 * KNOT * knots


def holland(km, top):
    core = (40 / np.maximum(km, 1)) ** 1.5
    return top * np.sqrt(core * np.exp(1 - core))


def seen(world, ceiling, gain=1.0):
    _, north, tops = world
    speed = 7 * np.random.default_rng(1).weibull(2.5, TIME.size)
    for hit, y, top in zip(HITS, north, tops, strict=True):
        east = (TIME - hit) / (6 * HOUR) * 111.2 * np.cos(np.radians(LAT))
        wind = gain * holland(np.hypot(east, y), top) * (abs(TIME - hit) < 2 * DAY)
        speed = np.maximum(speed, wind.clip(max=ceiling))
    tile, up, across = pack_position(np.full(TIME.size, LAT), np.full(TIME.size, LON))
    return replace(record(TIME, speed), tile=tile, north=up, east=across)


def design(winds, tracks):
    result, notices = analyse(winds, "design,cyclones", lat=LAT, lon=LON, cyclone_tracks=tracks)
    return result.sel(return_period=50, height=10), notices


def test_tracks_restore_what_a_saturating_sensor_misses(world):
    path, north, tops = world
    places = np.linspace(-150, 150, 100)[:, None]
    peaks = holland(np.maximum(abs(north - places), 40), tops)
    truth = np.sort(peaks, axis=None)[-round(100 * 25 / 50)]
    result, notices = design(seen(world, ceiling=28), path)
    assert result["design_wind_hourly"] == pytest.approx(truth, rel=0.1)
    assert result["design_wind_hourly_lower"] < truth < result["design_wind_hourly_upper"]
    assert result["return_level_point_mixed"] < 0.85 * truth
    assert (result["design_flag"], result["design_source"]) == (0, 2)
    assert any("return_level_point_mixed" in notice for notice in notices)


def test_observations_set_the_size_but_saturated_ones_do_not_weaken_it(world):
    saturated, free, weaker = (
        design(seen(world, *how), world[0])[0] for how in ((26,), (70,), (26, 0.8))
    )
    assert saturated["design_wind"] == pytest.approx(free["design_wind"].item(), rel=0.03)
    assert weaker["cyclone_size_factor"] < 0.9 * saturated["cyclone_size_factor"]


def test_observations_far_above_the_tracks_are_not_overruled(world, tmp_path):
    table = pd.read_csv(world[0], skiprows=[1]).iloc[:, :11].assign(USA_WIND=30)
    table.to_csv(tmp_path / "weak.csv", index=False)
    winds = seen(world, ceiling=70)
    result, _ = design(winds, tmp_path / "weak.csv")
    assert result["design_wind_hourly_upper"] > winds.speed.max() / 100
    assert result["design_wind_hourly"] > np.sort(winds.speed)[-3] / 100


def test_tracks_without_intensities_leave_the_doubt(world, tmp_path):
    pd.read_csv(world[0], skiprows=[1]).iloc[:, :10].to_csv(tmp_path / "bare.csv", index=False)
    result, _ = design(seen(world, ceiling=28), tmp_path / "bare.csv")
    assert result["design_flag"] == DesignFlag.DOUBTFUL_CYCLONES_NOT_MODELLED
    assert result["design_wind_hourly"] == pytest.approx(result["return_level_point_mixed"].item())


def test_only_tropical_stages_count():
    stages = [
        ibtracs([t], nature=n).split(b"\n", 2)[2]
        for t, n in zip(HITS, ("ET", "SS", "DS"), strict=False)
    ]
    content = ibtracs(HITS[5:6], knots=100) + b"".join(stages)
    tracks = read_tracks(content, "tracks.csv")
    assert tracks.time.min() == HITS[5] - 2 * DAY
    # East of 180 degrees and north of the equator, the responsible agency rates by one minute.
    assert tracks.intensities.wind.max() == pytest.approx(100 * KNOT / 0.93)
    assert tracks.intensities.wind.min() == pytest.approx(100 * KNOT)


@pytest.mark.parametrize(
    "name", ["ibtracs_us_agencies_1980.csv", "extended_best_track_atlantic.txt"]
)
def test_katrina_has_its_published_peak(data, name):
    tracks = read_tracks((data / f"cyclones/{name}.gz").read_bytes(), name)
    day = (np.datetime64("2005-08-28T18") - np.datetime64("2000-01-01T00")).astype(int) * HOUR
    [row] = [row for row in tracks.near(26.3, -88.6, 5) if tracks.time[row] == day]
    assert tracks.intensities.wind[row] == pytest.approx(150 * KNOT)


def test_an_unknown_unit_is_asked_for():
    rows = "\n".join(f"A,2005-08-28 {6 * k:02}:00,26,-88,{41.3 + k}" for k in range(4))
    with pytest.raises(OceanwindError, match="wind_kt or wind_ms"):
        read_tracks(f"SID,time,lat,lon,wind\n{rows}".encode(), "a.csv")
    tracks = read_tracks(f"SID,time,lat,lon,wind_ms\n{rows}".encode(), "a.csv")
    assert tracks.intensities.wind[0] == 41.3


def test_the_basins_hold_the_real_hurricanes(real):
    table = pd.read_csv(real).query("wind >= 64 and lat < 42 and status != 'EX'")
    assert np.mean(usual_hurricanes(table.lat, table.lon) > 0) > 0.98
    assert usual_hurricanes([36.5, 55, -39], [122.5, 5, 147]).astype(bool).tolist() == [1, 0, 0]


def test_a_few_of_a_basins_tracks_leave_the_doubt(world, tmp_path):
    table = pd.read_csv(world[0], skiprows=[1]).iloc[:, :11]
    table[table.SID.isin(["S0000", "S0020", "S0049"])].to_csv(tmp_path / "few.csv", index=False)
    result, _ = design(seen(world, ceiling=14), tmp_path / "few.csv")
    assert result["design_flag"] == DesignFlag.DOUBTFUL_CYCLONES_NOT_MODELLED


@pytest.mark.parametrize(
    "when", [HITS[[5, 20, 35]] + DAY, TIME[[10, 100, -5]]], ids=["near", "beyond"]
)
def test_storms_that_the_tracks_do_not_explain_still_test_the_level(world, when, tmp_path):
    table = pd.read_csv(world[0], skiprows=[1]).iloc[:, :11].assign(USA_WIND=30)
    table.assign(LAT=table.LAT + 30).to_csv(tmp_path / "weak.csv", index=False)
    speed = np.where(np.isin(TIME, when), 34, 7 * np.random.default_rng(1).weibull(2.5, TIME.size))
    options = {"lat": LAT + 30, "lon": LON, "cyclone_tracks": tmp_path / "weak.csv"}
    assert analyse(record(TIME, speed), "design", **options)[0]["design_flag"] in (10, 12)


def test_two_digit_years_put_no_cyclone_in_the_future(data):
    path = data / "cyclones/ibtracs_sample_v04r01.csv.gz"
    assert read_tracks(path.read_bytes(), "sample").time.max() < 26 * 365.25 * DAY


def test_buoy_42040_gets_a_level_above_the_hurricanes_that_it_saw(data, real):
    options = {"height": 10, "lat": 29.208, "lon": -88.226, "products": "design"}
    buoy = oceanwind.station(data / "records/42040.csv.gz", cyclone_tracks=real, **options)
    # Four hurricanes passed 27.5 m/s in 20 years, and the sensor failed in one of them.
    assert (
        30
        < buoy["design_wind_hourly_lower"]["50"]["10"]
        < buoy["design_wind_hourly"]["50"]["10"]
        < 47
    )


def test_a_whole_file_is_in_no_task_and_no_attribute(real, fiji, cluster, tmp_path):
    out, path = shutil.copytree(fiji, tmp_path / "out"), tmp_path / "tracks.csv"
    path.write_bytes(gzip.decompress(real.read_bytes()))
    assert len(pickle.dumps(load_recipe(cyclone_tracks=path))) < 3000
    oceanwind.atlas(out, cluster=cluster, resolution=2, products="design", cyclone_tracks=path)
    path.unlink()
    atlas = oceanwind.open_atlas(out).load()
    assert len(atlas.attrs["settings"]) < 3000
    cell = atlas.sel(lat=-17, lon=181, return_period=50, height=100)
    assert cell["cyclone_count"] > 20

    oceanwind.clean(out, delete=True)
    site = oceanwind.site(out, lat=-17.2, lon=181.7, products="design")
    assert site["design_wind"]["50"]["100"] == pytest.approx(float(cell["design_wind"]))
    (out / json.loads(atlas.attrs["settings"])["cyclone_tracks"]["stored"]).unlink()
    moved = shutil.move(out, tmp_path / "moved")
    with pytest.raises(OceanwindError, match="Give that file as --cyclone-tracks"):
        oceanwind.site(moved, lat=-17.2, lon=181.7)
    again = oceanwind.site(moved, lat=-17.2, lon=181.7, products="design", cyclone_tracks=real)
    assert again["design_wind"] == site["design_wind"]
