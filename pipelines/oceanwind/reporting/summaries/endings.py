"""How a run ends: with the winds in its atlas, and a command to try next."""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.marks import flag_of, flag_words, is_marked, power_variable
from oceanwind.reporting.summaries.parts import Part, Result, Row
from oceanwind.reporting.summaries.winds import EXTREME_WINDS, design_period
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.zarr_maps import open_zarr

_MIDDLE = (10, 90)


def ending(result: Result, storage_options: dict[str, Any] | None) -> list[Part]:
    """Return the end for `run`, `update`, `ingest`, `atlas` or `demo`."""
    atlas = open_zarr(Location.at(result["atlas"], storage_options)) if "atlas" in result else None
    winds = [] if atlas is None or "study" in result else list(_winds(atlas))
    reminder = [Row("", "with the same --storage-option flags")] if storage_options else []
    return [*winds, "", *_next_steps(result["out"], atlas), *reminder]


def _winds(atlas: xr.Dataset) -> Iterator[Part]:
    """Yield the main winds at the greatest height, with how many cells are in doubt."""
    weibull_method = json.loads(atlas.attrs["settings"])["weibull_method"]
    shown = {
        "Mean wind": ("mean_speed", "m/s", 1),
        "Power density": (power_variable(weibull_method), "W/m2", 0),
    }
    at = {"height": float(atlas["height"].max())} if "height" in atlas.dims else {}
    if "return_period" in atlas.dims:
        at["return_period"] = design_period(atlas["return_period"].values.tolist())
    rows = [_row(atlas, label, *about, at) for label, about in shown.items()]
    levels = (
        _row(atlas, f"{at['return_period']:g}-year wind", name, f"m/s {kind}", 1, at)
        for name, kind in EXTREME_WINDS.items()
        if name in atlas
    )
    rows.append(next(filter(None, levels), None))
    if any(rows):
        several = int((atlas["observation_count"] > 0).sum()) > 1
        scope = ", in the median cell (and in the middle 80% of cells)" if several else ""
        yield f"\nAt {at['height']:g} m{scope}:"
        yield from filter(None, rows)


def _row(
    atlas: xr.Dataset, label: str, name: str, units: str, decimals: int, at: dict[str, float]
) -> Row | None:
    if name not in atlas:
        return None
    values = atlas[name].sel({dim: at[dim] for dim in at if dim in atlas[name].dims}).values
    if not (has_value := np.isfinite(values)).any():
        return None
    middle, low, high = np.percentile(values[has_value], [50, *_MIDDLE])
    spread = f" ({low:,.{decimals}f} to {high:,.{decimals}f})" if has_value.sum() > 1 else ""
    flag = atlas.get(flag_of(name))
    doubt = "" if flag is None else _doubt(flag, flag.values[has_value])
    return Row(label, f"{middle:,.{decimals}f}{spread} {units}{doubt}")


def _doubt(flag: xr.DataArray, values: np.ndarray) -> str:
    doubts, counts = np.unique(values[is_marked(values)], return_counts=True)
    if not doubts.size:
        return ""
    meanings = dict(zip(flag.flag_values, flag.flag_meanings.split(), strict=True))
    reason = flag_words(meanings[doubts[counts.argmax()]]).removeprefix("doubtful ")
    where = f" in {counts.sum():,} of {values.size:,} cells" if values.size > 1 else ""
    return f"; doubtful{where}: {'mostly ' if doubts.size > 1 else ''}{reason}"


def _next_steps(out: str, atlas: xr.Dataset | None) -> Iterator[Part]:
    """Yield commands that run as they stand. The site is the best-observed cell."""
    path = Path(out)
    if path.is_absolute() and path.is_relative_to(Path.cwd()):
        short = str(path.relative_to(Path.cwd()))
        out = out if short.startswith(("-", "~")) else short
    out = shlex.quote(out)
    if atlas is None:
        yield Row("Next", f"oceanwind atlas {out}")
        return
    counts = atlas["observation_count"].values
    row, column = np.unravel_index(counts.argmax(), counts.shape)
    lat, lon = float(atlas["lat"][row]), float(atlas["lon"][column])
    yield Row("Next", f"oceanwind site {out} --lat {lat:.7g} --lon {lon:.7g}")
    yield Row("", f"oceanwind report {out} --out report")
