"""The data behind the explorer, within a budget that keeps the page small."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.reporting import words
from oceanwind.reporting.figures.atlas_maps import hub_height, palette_of
from oceanwind.reporting.figures.maps import DEGREE_STEPS, Basemap
from oceanwind.reporting.figures.style import LAND, PALETTES, SHORE
from oceanwind.reporting.page.explorer.menu import GROUPS, Menu
from oceanwind.reporting.page.explorer.packing import BLOCK, best_cells, packed, packed_blocks
from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE
from oceanwind.science.geometry.shoreline import land_rings
from oceanwind.science.units import Floats, Integers
from oceanwind.storage.published.lazy_maps import load, values_at

if TYPE_CHECKING:
    from oceanwind.reporting.page.site_data import Place

AMPLE_VALUES = 15_000_000
"""A page takes further variables while it holds fewer values than this."""
MAX_VALUES = 80_000_000
"""It leaves out cells only beyond this, which is enough for the globe at 0.25 degrees."""

_OUTLINE_DECIMALS = 3
_NARROWEST_VIEW = 1.5
"""Degrees. A map of one cell still shows the coast near it."""


@dataclass(frozen=True)
class Explorer:
    data: dict[str, Any]
    """What `atlas.js` reads at once."""
    blocks: list[str]
    """The values of each of the data's variables, which it reads on demand."""
    notices: list[str]


def explorer_of(
    atlas: xr.Dataset, place: "Place | None" = None, first: Mapping[str, Any] | None = None
) -> Explorer:
    """Pack the atlas, with `place` marked. `first` names the height or turbine to open at.

    A large atlas loses its lesser variables, then some detail, and only then cells.
    """
    menu, counts = Menu(atlas), load(atlas["observation_count"].data)
    names, notices = menu.essential(), []

    def layers(names: Sequence[str]) -> int:
        return sum(atlas.variables[name].size // counts.size for name in names)

    is_large = layers(names) * int(np.count_nonzero(counts)) > AMPLE_VALUES
    if is_large:
        if "percentile" in atlas.dims:
            atlas = atlas.sel(percentile=[max(atlas["percentile"].values)])
        notices.append(
            "To keep the page small, the explorer has only the highest percentile, and rounds "
            "monthly winds to 0.1 m/s and the rose to 1%."
        )
    for side in count(1):
        cells = best_cells(counts, side)
        if layers(names) * cells.size <= MAX_VALUES or cells.size == 1:
            break
    if side > 1:
        notices.append(
            f"The explorer is coarsened: each square of {side} by {side} cells shows its "
            "best-observed cell, under that cell's own position. The figures, `export`, `coast` "
            "and `site` use the full grid."
        )
    for name in sorted(menu.names, key=lambda name: layers([name])):
        if layers(more := menu.with_flags([*names, name])) * cells.size <= AMPLE_VALUES:
            names = more
    if left_out := [name for name in menu.names if name not in names]:
        which = ", ".join(left_out) if len(left_out) < 6 else f"{len(left_out)} lesser variables"
        notices.append(f"The explorer has no room for {which}, which `export` gives.")
    if "sample_flag" not in atlas:
        notices.append(
            "This atlas is too old to say which cells are thin, so those are not hatched. Make it "
            "again with `oceanwind atlas`."
        )

    variables: list[dict[str, Any]] = []
    blocks = []
    for name in [*menu.plain, *sorted(set(names) - menu.plain.keys())]:
        values, decimals = _values(atlas[name], cells), _decimals(atlas[name], is_large)
        look = {"palette": _palette(atlas[name], values), "empty": bool(np.isnan(values).all())}
        variables.append(menu.entry(name) | look | {"decimals": decimals})
        blocks.append(packed_blocks(values, decimals))
    usual = {"height": hub_height(atlas), "percentile": 99, "return_period": 50, **(first or {})}
    usual.setdefault("turbine", _turbine_at(atlas, usual["height"]))
    dims = dict.fromkeys(dim for variable in variables for dim in variable["dims"])
    data = {
        **_geography(Basemap.of(atlas), place),
        "shape": counts.shape,
        "side": side,
        "block": BLOCK,
        "cells": packed(cells),
        "variables": variables,
        "dims": {dim: _dimension(atlas[dim], usual.get(dim)) for dim in dims},
        "groups": list(GROUPS),
        "power": menu.power,
        "level": menu.level,
        "confidence": json.loads(atlas.attrs.get("settings", "{}")).get("confidence", 0.95),
        "synthetic": atlas.attrs.get("synthetic") == "true",
        "credit": " ".join(atlas.attrs.get("acknowledgement", "").split()),
        "palettes": {
            name: colours(np.arange(256), bytes=True)[:, :3].tolist()
            for name, colours in PALETTES.items()
        },
    }
    return Explorer(data, blocks, notices)


def _values(array: xr.DataArray, cells: Integers) -> Floats:
    if array.chunks:
        values = values_at(array, cells)
    else:
        values = array.values.reshape(*array.shape[:-2], -1)[..., cells]
    # The class "unknown" is no class, and must not take a colour.
    return np.where(values == 0, np.nan, values) if array.name == "turbine_class" else values


def _decimals(array: xr.DataArray, is_large: bool) -> int:
    name = str(array.name)
    if array.attrs.get("units") == "m2 s-2" or re.match(r"design_(wind|gust)|return_level", name):
        return 1
    decimals = words.decimals_of(array)
    if name.startswith("weibull_shape") or (is_large and {"month", "sector"} & set(array.dims)):
        return max(decimals - 1, 0)
    return decimals


def _palette(array: xr.DataArray, values: Floats) -> str:
    name = str(array.name)
    if name == "turbine_class":
        return "extreme"
    if "flag_meanings" in array.attrs:
        return "wind"
    return "change" if (values < 0).any() or name.startswith("comparison-") else palette_of(array)


def _turbine_at(atlas: xr.Dataset, height: float) -> str | None:
    """Return the first turbine whose rotor clears the sea at a height."""
    if "capacity_factor" not in atlas:
        return None
    known = np.isfinite(load(atlas["capacity_factor"].sel(height=height).data)).any((-2, -1))
    return next(iter(atlas["turbine"].values[known].tolist()), None)


def _dimension(coordinate: xr.DataArray, usual: Any) -> dict[str, Any]:
    name, values = str(coordinate.name), coordinate.values.tolist()
    return {
        "title": words.sentence_case(name.replace("_", " ")),
        "values": values,
        "labels": [words.label_of(name, value) for value in values],
        "first": values.index(usual) if usual in values else 0,
        # Stepping through these should show the change, so their maps share one colour scale.
        "sharedScale": name in ("month", "season", "year", "hour", "sector", "return_period"),
    }


def _geography(basemap: Basemap, place: "Place | None") -> dict[str, Any]:
    """Return the grid's edges, the land as far as any screen can see around them, and the marks."""
    west, south, east, north = basemap.box
    span = max(east - west, (north - south) * basemap.stretch, _NARROWEST_VIEW)
    middle, reach, up = (west + east) / 2, min(2.5 * span, 180), 1.5 * span / basemap.stretch
    around = middle - reach, max(south - up, -90), middle + reach, min(north + up, 90)
    rings = land_rings(coast_distance(), around, max(round(2 * reach * NODES_PER_DEGREE), 1400))
    return {
        "box": basemap.box,
        "stretch": basemap.stretch,
        "narrowest": _NARROWEST_VIEW,
        "degreeSteps": DEGREE_STEPS,
        "land": {
            "box": around,
            "lengths": [len(ring) for ring in rings],
            "points": packed(np.concatenate([np.empty((0, 2)), *rings]).T, _OUTLINE_DECIMALS),
            "decimals": _OUTLINE_DECIMALS,
            "fill": LAND,
            "shore": SHORE,
        },
        "marks": _marks(place, middle),
    }


def _marks(place: "Place | None", middle: float) -> list[dict[str, Any]]:
    """Return a site or some areas, in the longitudes that lie around the map's `middle`."""

    def turn(lon: float) -> float:
        return 360 * round((middle - lon) / 360)

    if isinstance(place, tuple):
        return [{"name": "Site", "lat": place[0], "lon": place[1] + turn(place[1]), "rings": []}]
    marks = []
    for area in place or ():
        (lat, lon), (west, _, east, _) = area.centre, area.bounds
        lon += turn(lon)
        shift = [360 * round((lon - (west + east) / 2) / 360), 0]
        rings = [(ring + shift).round(4).tolist() for ring in area.rings()]
        marks.append({"name": area.name, "lat": lat, "lon": lon, "rings": rings})
    return marks
