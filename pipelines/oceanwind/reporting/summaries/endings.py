"""How a run ends: with the winds in its atlas, and a command to try next."""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.marks import flag_of, flag_words, is_marked, power_variable
from oceanwind.reporting.summaries.parts import Part, Result, Row
from oceanwind.reporting.summaries.winds import EXTREME_WINDS, design_period
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.zarr_parts import read_array, zarr_metadata

_MIDDLE = (10, 90)


class _StoredAtlas:
    """It does without xarray, whose import takes longer than an update that finds nothing new."""

    def __init__(self, store: Location) -> None:
        self._store, self._metadata = store, zarr_metadata(store) or {}

    def __contains__(self, name: object) -> bool:
        return f"{name}/.zarray" in self._metadata

    def attrs(self, name: str = "") -> dict[str, Any]:
        return self._metadata[f"{name}/.zattrs".lstrip("/")]

    def read(self, name: str, **at: float) -> NDArray[Any]:
        """Return a variable at those of the labels whose dimensions it has."""
        index = (
            self.read(dim).tolist().index(at[dim]) if dim in at else slice(None)
            for dim in self.attrs(name)["_ARRAY_DIMENSIONS"]
        )
        return read_array(self._store, name, self._metadata)[*index]


def ending(result: Result, storage_options: dict[str, Any] | None) -> list[Part]:
    """Return the end for `run`, `update`, `ingest`, `atlas` or `demo`."""
    url = result.get("atlas")
    atlas = _StoredAtlas(Location.at(url, storage_options)) if url else None
    several = bool(url) and result["cells"]["with_data"] > 1
    winds = [] if atlas is None or "study" in result else list(_winds(atlas, several))
    reminder = [Row("", "with the same --storage-option flags")] if storage_options else []
    return [*winds, "", *_next_steps(result["out"], atlas), *reminder]


def _winds(atlas: _StoredAtlas, several_cells: bool) -> Iterator[Part]:
    """Yield the main winds at the greatest height, with how many cells are in doubt."""
    if "height" not in atlas:
        return
    at = {"height": atlas.read("height").max()}
    power = power_variable(json.loads(atlas.attrs()["settings"])["weibull_method"])
    rows = [
        _row(atlas, "Mean wind", "mean_speed", "m/s", 1, at),
        _row(atlas, "Power density", power, "W/m2", 0, at),
    ]
    if "return_period" in atlas:
        years = at["return_period"] = design_period(atlas.read("return_period").tolist())
        levels = (
            _row(atlas, f"{years:g}-year wind", name, f"m/s {kind}", 1, at)
            for name, kind in EXTREME_WINDS.items()
        )
        rows.append(next(filter(None, levels), None))
    if any(rows):
        scope = ", in the median cell (and in the middle 80% of cells)" if several_cells else ""
        yield f"\nAt {at['height']:g} m{scope}:"
        yield from filter(None, rows)


def _row(
    atlas: _StoredAtlas, label: str, name: str, units: str, decimals: int, at: dict[str, float]
) -> Row | None:
    if name not in atlas:
        return None
    values = atlas.read(name, **at)
    if not (has_value := np.isfinite(values)).any():
        return None
    middle, low, high = np.percentile(values[has_value], [50, *_MIDDLE])
    spread = f" ({low:,.{decimals}f} to {high:,.{decimals}f})" if has_value.sum() > 1 else ""
    flag = flag_of(name) or ""
    doubt = _doubt(atlas.attrs(flag), atlas.read(flag)[has_value]) if flag in atlas else ""
    return Row(label, f"{middle:,.{decimals}f}{spread} {units}{doubt}")


def _doubt(attrs: dict[str, Any], flags: NDArray[Any]) -> str:
    doubts, counts = np.unique(flags[is_marked(flags)], return_counts=True)
    if not doubts.size:
        return ""
    meanings = dict(zip(attrs["flag_values"], attrs["flag_meanings"].split(), strict=True))
    reason = flag_words(meanings[doubts[counts.argmax()]]).removeprefix("doubtful ")
    where = f" in {counts.sum():,} of {flags.size:,} cells" if flags.size > 1 else ""
    return f"; doubtful{where}: {'mostly ' if doubts.size > 1 else ''}{reason}"


def _next_steps(out: str, atlas: _StoredAtlas | None) -> Iterator[Part]:
    """Yield commands that run as they stand. The site is the best-observed cell."""
    path = Path(out)
    if path.is_absolute() and path.is_relative_to(Path.cwd()):
        short = str(path.relative_to(Path.cwd()))
        out = out if short.startswith(("-", "~")) else short
    out = shlex.quote(out)
    if atlas is None:
        yield Row("Next", f"oceanwind atlas {out}")
        return
    counts = atlas.read("observation_count")
    row, column = np.unravel_index(counts.argmax(), counts.shape)
    lat, lon = atlas.read("lat")[row], atlas.read("lon")[column]
    yield Row("Next", f"oceanwind site {out} --lat {lat:.7g} --lon {lon:.7g}")
    yield Row("", f"oceanwind report {out} --out report")
