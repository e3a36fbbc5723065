"""Synthetic radar scenes, screened as an analysis screens them."""

import numpy as np
import pandas as pd
import pytest

from oceanwind.analysis.selection.screening import screen
from oceanwind.readers.satellites.contract import Sieve
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import pack_direction
from oceanwind.settings.recipe import Recipe

RADAR = [Sensor("SENTINEL-1A", "sar", "imos")]


def scene(seed, seconds, south=-40.495, west=179.505, size=100):
    random = np.random.default_rng(seed)
    row, column = np.indices((size, size)).reshape(2, -1)
    lat, lon, time = south + row / 100, west + column / 100, seconds + row * 0.15
    direction = pack_direction(random.normal(0, 20, row.size) % 360, towards=False)
    speed = random.normal(10, 2, row.size)
    return Sieve(np.ones(row.size, bool)).pack(lat, lon, time, speed, direction)


def frame(observations):
    lat, lon = unpack_position(observations.tile, observations.north, observations.east)
    keys = {"row": lat * 4 // 1, "column": lon * 4 // 1, "hour": observations.time // 3600}
    return pd.DataFrame(keys | {"speed": observations.speed / 100})


@pytest.mark.parametrize("seed", range(3))
def test_each_box_and_overpass_counts_once_with_its_mean(seed):
    pixels = Observations.join([scene(seed, 0), scene(seed + 10, 7200)]).by_tile()
    screened = screen(pixels, RADAR, Recipe())
    kept = screened.kept()
    found, expected = (frame(each).groupby(["row", "column", "hour"]) for each in (kept, pixels))
    assert len(kept) == found.ngroups == 32
    assert np.abs(found.speed.mean() - expected.speed.mean()).max() < 0.0051
    assert kept.speed.max() < 1040 < 1600 < pixels.speed.max()
    assert np.abs((kept.direction / 10 + 180) % 360 - 180).max() < 4
    assert screened.dropped == {"averaged with other SAR pixels": len(pixels) - 32}


def test_a_sliver_at_a_scenes_edge_is_dropped():
    pixels = scene(0, 0, south=-40.535, west=170.465, size=29)
    screened = screen(pixels.by_tile(), RADAR, Recipe(min_coast_km=0))
    assert (len(screened.kept()), screened.dropped["too few SAR pixels"]) == (3, 16)


def test_the_result_does_not_depend_on_where_a_region_is_cut():
    pixels = scene(0, 0).by_tile()
    west = pixels.east < 37_000
    parts = [screen(pixels, RADAR, Recipe(), inside).kept() for inside in (west, ~west)]
    whole = screen(pixels, RADAR, Recipe()).kept()
    assert sorted(Observations.join(parts).speed) == sorted(whole.speed)
