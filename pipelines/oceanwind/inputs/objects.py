"""Which file an object becomes, by what it is given as."""

import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import pandas as pd
import xarray as xr

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.inputs.object_datasets import as_dataset, is_plain_series, write_atlas, write_netcdf
from oceanwind.inputs.object_frames import as_table, row_label, write_table
from oceanwind.inputs.object_names import FOLDER_PREFIX
from oceanwind.inputs.object_shapes import is_geometry, write_geojson
from oceanwind.settings.calibration import FILE_VERSION

Role = Literal["record", "grid", "model", "maps", "atlas", "table", "points", "area", "relations"]

_WANTED: dict[Role, str] = {
    "record": "a pandas DataFrame or Series, or an xarray Dataset or DataArray",
    "grid": "a Dataset or a DataArray. A table's .to_xarray() makes one",
    "model": "a Dataset or a DataArray. A table's .to_xarray() makes one",
    "maps": "the Dataset that `open_atlas` gives",
    "atlas": "the Dataset that `open_atlas` gives",
    "table": "a DataFrame, a Series, or a Dataset of one dimension",
    "points": "a DataFrame with lat and lon, or geometries",
    "area": "a geometry, a GeoDataFrame or GeoJSON",
    "relations": "a DataFrame of mission, slope and offset",
}
_NEEDED_MAPS = {
    "maps": (),
    "atlas": ("observation_count",),
    "model": ("mean_speed", "monthly_mean"),
}


class Copies:
    """The files of one call's objects, which last until `close`."""

    def __init__(self) -> None:
        self._folder = TemporaryDirectory(prefix=FOLDER_PREFIX, ignore_cleanup_errors=True)
        self._objects: dict[str, Any] = {}
        self.notices: list[str] = []

    def close(self) -> None:
        self._folder.cleanup()

    def add(self, given: Any, role: Role, default_name: str) -> str:
        """Write an object, and return its path. It is named by its `attrs["name"]`, if any."""
        name = self._free_name(getattr(given, "attrs", {}).get("name"), default_name)
        self._objects[name] = given
        path = Path(self._folder.name, f"{name}.zarr" if _is_atlas(given, role) else name)
        try:
            self.notices += [f"<{name}>: {notice}" for notice in _write(given, role, path)]
        except UnreadableError as error:
            raise OceanwindError(f"<{name}>: {error}") from None
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise OceanwindError(
                f"<{name}> cannot be copied for reading: {self.reworded(str(error))}"
            ) from error
        if role == "grid":
            self.notices.append(
                f"`update` cannot read <{name}> again, and a later object of that name replaces "
                "it. To add one beside it, give that another attrs['name']."
            )
        return str(path)

    def reworded(self, message: str) -> str:
        """Put names in place of the copies' paths, and a frame's index in place of their lines."""
        for name in sorted(self._objects, key=len, reverse=True):
            path = re.escape(str(Path(self._folder.name, name)))
            message = re.sub(rf"{path}(\.zarr)?", f"<{name}>", message)

        def by_index(found: re.Match[str]) -> str:
            given = self._objects.get(found[1])
            if not isinstance(given, pd.DataFrame | pd.Series):
                return found[0]
            return f"<{found[1]}>, row {row_label(given, int(found[2]))}"

        return re.sub(r"<([^<>]+)>, line (\d+)", by_index, message)

    def _free_name(self, own: object, default: str) -> str:
        # Readers would take a dot for a suffix, and brackets for a glob.
        stem = re.sub(r"[^\w ()+-]", "_", str(own or ""))[:60].strip() or default
        taken = {name.lower() for name in self._objects}
        with_use = [] if stem == default else [f"{stem} ({default})"]
        names = [stem, *with_use, *(f"{stem} {number + 2}" for number in range(len(taken)))]
        return next(name for name in names if name.lower() not in taken)


def _is_atlas(given: Any, role: Role) -> bool:
    if not isinstance(given, xr.Dataset):
        return False
    return role in ("maps", "atlas") or (role == "model" and "accounts" in given.attrs)


def _write(given: Any, role: Role, path: Path) -> list[str]:
    is_frame = isinstance(given, pd.DataFrame | pd.Series)
    is_array = isinstance(given, xr.Dataset | xr.DataArray)
    is_shape = all(map(is_geometry, given)) if isinstance(given, list) else is_geometry(given)
    if role in ("area", "points") and is_shape and not is_array:
        write_geojson(given, path)
    elif role in ("record", "table", "points") and is_frame:
        return write_table(given, path)
    elif _is_atlas(given, role):
        return write_atlas(as_dataset(given), path, _NEEDED_MAPS[role])
    elif is_array and (
        role in ("table", "points") or (role == "record" and is_plain_series(as_dataset(given)))
    ):
        return write_table(as_table(as_dataset(given)), path)
    elif role in ("record", "grid", "model") and is_array:
        write_netcdf(as_dataset(given), path)
    elif role == "relations" and isinstance(given, pd.DataFrame):
        _write_relations(given, path)
    else:
        library = type(given).__module__.partition(".")[0]
        kind = f"{library} {type(given).__name__}".removeprefix("builtins ")
        raise UnreadableError(f"A {kind} cannot stand here. Give a file, or {_WANTED[role]}.")
    return []


def _write_relations(given: pd.DataFrame, path: Path) -> None:
    frame = given.reset_index(drop="mission" not in given.index.names)
    rows = [row.dropna().to_dict() for _, row in frame.iterrows()]
    document = {"oceanwind_calibration": FILE_VERSION, "relations": rows}
    path.write_text(json.dumps(document, default=str))
