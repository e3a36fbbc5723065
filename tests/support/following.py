"""A small archive of three tiles, for the tests of how a store follows its sources."""

from dataclasses import replace

import pandas as pd

import oceanwind
from support.tiles import assert_gridded_like, good_records, random_tile

QUICK = {"products": "climatology", "min_coast_km": 0, "resolution": 1}


TILES = [random_tile(0, west, passes=30) for west in (0, 1, 2)]


def assert_holds(out, tiles, doubt=None):
    atlas = oceanwind.open_atlas(out).load()
    records = pd.concat(map(good_records, tiles))
    assert atlas["observation_count"].sum() == len(records)
    assert_gridded_like(atlas, records)
    assert doubt in atlas.attrs["comment"] if doubt else not atlas.attrs["comment"]


def stronger(tile):
    return replace(tile, speed=(1.2 * tile.speed).round(2))
