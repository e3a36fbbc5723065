import shutil

import dask.config
import netCDF4
import numpy as np
import pytest

import oceanwind
from oceanwind.analysis.selection.screening import screen
from oceanwind.cluster.workers import Workers
from oceanwind.evaluation.matchups.crossovers import match_missions
from oceanwind.evaluation.matchups.found import sensors_named
from oceanwind.science.observations.tiles import TILE_COUNT
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.simulate.imos import Tile, write_tile
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output
from support.matchups import brute_force, comparable

RECIPE = load_recipe(min_coast_km=0)


def search(out, reference, cluster, chunk=8_000_000, **settings):
    """Return what the product finds, and the screened observations of each sensor."""
    store = ObservationStore.open(Output.at(out))
    (number,) = sensors_named(reference, store.sensors)
    with Workers(cluster) as pool, dask.config.set({"oceanwind.chunk-observations": chunk}):
        found = match_missions(store, number, RECIPE, MatchupSettings(**settings), pool)
    kept = screen(store.excerpt(range(TILE_COUNT)).read(), store.stored_sensors, RECIPE).kept()
    others = {k: kept[kept.sensor == k] for k in range(len(store.sensors))}
    return found, others.pop(number), others


@pytest.mark.parametrize(("reference", "minutes"), [("JASON-2", 30), ("SARAL", 180)])
def test_real_crossovers_agree_with_a_brute_force_search(oahu, cluster, reference, minutes):
    found, own, others = search(oahu.out, reference, cluster, chunk=1000, window_minutes=minutes)
    assert found.table.size > 80
    for sensor, other in others.items():
        expected = brute_force(own, other, window=minutes * 60)
        np.testing.assert_allclose(comparable(found.of(sensor)), expected, rtol=1e-12)


def test_a_distortion_of_a_real_mission_is_recovered(data, oahu, cluster, tmp_path):
    for path in (data / "imos/oahu").glob("*JASON-[23]*"):
        shutil.copyfile(path, tmp_path / path.name)
        if "JASON-3" in path.name:
            with netCDF4.Dataset(tmp_path / path.name, "a") as file:
                file["WSPD_CAL"].set_auto_maskandscale(False)
                packed = file["WSPD_CAL"][:]
                file["WSPD_CAL"][:] = np.where(packed >= 0, np.rint(1.15 * packed + 60), packed)
    oceanwind.ingest(*tmp_path.glob("*.nc"), out=tmp_path / "out", cluster=cluster)
    settings = {"reference": "JASON-2", "missions": "JASON-3", "cluster": cluster}
    true, bent = (
        oceanwind.calibrate(out, recipe="standard", **settings)["missions"]["JASON-3"]
        for out in (oahu.copy_to(tmp_path / "true"), tmp_path / "out")
    )
    # The two fly one track 80 s apart, and their producer has calibrated both.
    assert true["slope"] == pytest.approx(1, abs=0.03)
    assert true["slope"] / bent["slope"] == pytest.approx(1.15, abs=0.005)
    assert (true["offset"] - bent["offset"]) / bent["slope"] == pytest.approx(0.6, abs=0.05)
    assert bent["before"]["rmse"] > 1.5 > 0.2 > bent["after"]["rmse"]


PLACES = {
    "antimeridian": [(south, west) for south in (-1, 0) for west in (178, 179, -180, -179)],
    "narrow tiles": [(84, west) for west in (170, 173, 176, 179, -178, -175)],
    "pole": [(89, west) for west in range(-180, 180, 60)],
}


@pytest.fixture(scope="module")
def awkward(cluster, tmp_path_factory):
    root, random = tmp_path_factory.mktemp("awkward"), np.random.default_rng(0)
    for mission in ("METOP-A", "METOP-B"):
        for region, tiles in enumerate(PLACES.values()):
            passes = np.arange(40) * 6000 + random.uniform(0, 2500, 40) + region * 1e6
            for south, west in tiles:
                lat, lon, speed = random.uniform(0.001, 0.999, (3, 40, 5))
                seconds, good = np.rint(passes + random.uniform(0, 60, 40)), np.ones((40, 5), "i1")
                values = (seconds, south + lat, west + lon, 20 * speed, good)
                write_tile(root / "archive", Tile(mission, south, west, *values))
    oceanwind.ingest(root / "archive", out=root / "out", cluster=cluster)
    return root / "out"


def test_borders_the_antimeridian_and_the_pole_change_nothing(awkward, cluster):
    found, own, others = search(awkward, "METOP-A", cluster, min_points=2)
    np.testing.assert_allclose(comparable(found.table), brute_force(own, others[1], min_points=2))
    assert np.histogram(found.table["lat"], [-2, 2, 86, 90])[0].min() > 30
    tile_by_tile, *_ = search(awkward, "METOP-A", cluster, chunk=2, min_points=2)
    np.testing.assert_array_equal(tile_by_tile.table, found.table)


def test_too_many_crossovers_are_sampled_alike_however_the_work_is_cut(awkward, cluster):
    everything = search(awkward, "METOP-A", cluster, min_points=1)[0]
    some, same = (
        search(awkward, "METOP-A", cluster, chunk, min_points=1, max_crossovers=100)[0]
        for chunk in (2, 8_000_000)
    )
    assert 80 < some.table.size <= 100 < everything.table.size
    assert set(some.table.tolist()) < set(everything.table.tolist())
    np.testing.assert_array_equal(some.table, same.table)
    assert (len(some.notices), everything.notices) == (1, [])
