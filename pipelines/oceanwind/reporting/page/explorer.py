"""The data behind the interactive map, within a budget that keeps the page small."""

import base64
import json
import zlib
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgb
from numpy.typing import NDArray

from oceanwind.marks import flag_of, flag_words, power_variable
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.reporting import words
from oceanwind.reporting.figures.maps import DEGREE_STEPS, Basemap
from oceanwind.reporting.figures.style import DOUBTFUL, LAND, PALETTES, RULE, SHORE
from oceanwind.reporting.page.atlas_sections import hub_height
from oceanwind.science.geometry.shoreline import land_rings
from oceanwind.science.units import Integers
from oceanwind.storage.published.lazy_maps import load, map_names, values_at

MAX_VALUES = 10_000_000
"""The most that a page holds. Each takes about a byte and a half."""

_FEW_LAYERS = 9
_MISSING, _LARGEST = -(2**31), 2**31 - 1
_LAND_STEPS = 1000


@dataclass(frozen=True)
class Explorer:
    data: dict[str, Any]
    """What `explorer.js` reads."""
    notices: list[str]


def explorer_of(atlas: xr.Dataset, basemap: Basemap) -> Explorer:
    """Pack the atlas. If it is too large, leave out its bulkiest variables, and then cells."""
    counts = load(atlas["observation_count"].data)
    sizes = {name: atlas[name].size // counts.size for name in map_names(atlas)}
    power = power_variable(json.loads(atlas.attrs.get("settings", "{}")).get("weibull_method", ""))
    main = [power if name == "power_density" else name for name in words.TITLES if name in sizes]
    main += [name for name in sizes if name.startswith("comparison-") and sizes[name] == 1]
    names = list(main)
    names += [name for name in sizes if name not in names and sizes[name] <= _FEW_LAYERS]
    for side in count(1):
        cells = best_cells(counts, side)
        room = MAX_VALUES // max(cells.size, 1) - sum(sizes[name] for name in names)
        if room >= 0 or cells.size == 1:
            break
    for name in sorted(sizes.keys() - names, key=lambda name: (sizes[name], name)):
        if (room := room - sizes[name]) >= 0:
            names.append(name)
    names.sort(key=lambda name: "" if name in main else name)
    variables = [each for name in names if (each := _variable(atlas[name], cells, name in main))]
    rings = land_rings(coast_distance(), basemap.view, 1800)
    dims = dict.fromkeys(dim for variable in variables for dim in variable["dims"])
    usual = {"height": hub_height(atlas), "percentile": 99, "turbine": _turbine_at_hub(atlas)}
    data = {
        "box": basemap.box,
        "view": basemap.view,
        "stretch": basemap.stretch,
        "shape": counts.shape,
        "side": side,
        "cells": _packed(cells),
        "variables": variables,
        "dims": {dim: _dimension(atlas[dim], usual.get(dim)) for dim in dims},
        "land": {
            "lengths": [len(ring) for ring in rings],
            "points": _packed(np.concatenate([np.empty((0, 2)), *rings]).T * _LAND_STEPS),
            "steps": _LAND_STEPS,
        },
        "degreeSteps": DEGREE_STEPS,
        "colours": {"land": LAND, "shore": SHORE, "rule": RULE},
        "doubtful": [round(255 * share) for share in to_rgb(DOUBTFUL)],
        "palettes": {
            name: colours(np.arange(256), bytes=True)[:, :3].tolist()
            for name, colours in PALETTES.items()
        },
    }
    notices = []
    if side > 1:
        notices.append(
            f"The interactive map is coarsened to keep the page small: each square of {side} by "
            f"{side} cells shows its best-observed cell, whose own position and values you read "
            "by pointing. The figures, `export`, `coast` and `site` use the full grid."
        )
    if left_out := sorted(sizes.keys() - names):
        notices.append(f"The interactive map has no room for {', '.join(left_out)}.")
    return Explorer(data, notices)


def best_cells(counts: NDArray[Any], side: int) -> Integers:
    """Return the best-observed cell of each square that has data, numbered along rows.

    An average would be no cell's return level or flag, and a regular sample would lose coasts.

    >>> best_cells(np.array([[1, 5, 0], [2, 0, 0], [0, 0, 3]]), 2)
    array([1, 8])
    """
    padded = np.pad(counts, [(0, -size % side) for size in counts.shape])
    rows, columns = (size // side for size in padded.shape)
    squares = padded.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows, columns, -1)
    row, column = np.nonzero(squares.any(axis=2))
    up, across = np.divmod(squares.argmax(axis=2)[row, column], side)
    return (row * side + up) * counts.shape[1] + column * side + across


def _variable(array: xr.DataArray, cells: Integers, main: bool) -> dict[str, Any] | None:
    if array.chunks:
        values = values_at(array, cells).astype(float)
    else:
        values = array.values.reshape(*array.shape[:-2], -1)[..., cells].astype(float)
    if np.isnan(values).all():
        return None
    name, attrs, decimals = str(array.name), array.attrs, words.decimals_of(array)
    meanings = [flag_words(meaning) for meaning in attrs.get("flag_meanings", "").split()]
    return {
        "name": name,
        "title": words.title_of(array),
        "main": main,
        "flag": flag_of(name),
        "about": f"{words.sentence_case(attrs.get('long_name', name))}. {attrs.get('comment', '')}",
        "units": words.units_of(array),
        "dims": array.dims[:-2],
        "decimals": decimals,
        "flags": dict(zip(map(int, attrs.get("flag_values", ())), meanings, strict=True)) or None,
        "palette": _palette(array, bool(np.nanmin(values) < 0)),
        "values": _packed(values * 10**decimals),
    }


def _palette(array: xr.DataArray, has_negatives: bool) -> str:
    name = str(array.name)
    is_trend = "trend" in name and not name.endswith(("error", "p_value"))
    if has_negatives or is_trend or name.startswith("comparison-"):
        return "change"
    if array.dtype.kind != "f" or name.endswith(("p_value", "years", "error")):
        return "amount"
    return "extreme" if {"return_period", "percentile"} & set(array.dims) else "wind"


def _turbine_at_hub(atlas: xr.Dataset) -> str | None:
    """Return the first turbine whose rotor clears the sea at the height that is shown first."""
    if "capacity_factor" not in atlas:
        return None
    at_hub = atlas["capacity_factor"].sel(height=hub_height(atlas))
    known = np.isfinite(load(at_hub.data)).any((-2, -1))
    return next(iter(atlas["turbine"].values[known].tolist()), None)


def _dimension(coordinate: xr.DataArray, usual: Any) -> dict[str, Any]:
    name, values = str(coordinate.name), coordinate.values.tolist()
    return {
        "title": words.sentence_case(name.replace("_", " ")),
        "labels": [words.label_of(name, value) for value in values],
        "first": values.index(usual) if usual in values else 0,
        # Stepping through these should show the change, so their maps share one colour scale.
        "sharedScale": name in ("month", "season", "year", "hour", "sector", "return_period"),
    }


def _packed(values: NDArray[Any]) -> str:
    """Return whole numbers as text: their differences, a byte at a time, deflated."""
    rounded = np.rint(values, dtype=float).clip(-_LARGEST, _LARGEST)
    whole = np.nan_to_num(rounded, nan=_MISSING).astype("<i4").ravel()
    steps = np.diff(whole, prepend=whole.dtype.type(0))
    # Folding the sign into the lowest bit leaves the high bytes of small differences empty.
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()
