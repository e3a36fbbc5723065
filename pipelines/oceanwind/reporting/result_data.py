"""A result as a Dataset, and as tables."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.marks import flag_of, flag_words
from oceanwind.reporting.result_variables import marks_of, place_dataset
from oceanwind.reporting.summaries.parts import Result
from oceanwind.reporting.tables.agreement import calibration_tables
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.lazy_maps import band_names, load
from oceanwind.storage.published.zarr_maps import open_zarr

Options = Mapping[str, Any] | None
Rows = Sequence[Mapping[str, Any]]

_MAIN = (
    "observation_count", "long_term_mean_speed", "long_term_power_density", "mean_speed",
    "power_density", "weibull_scale", "weibull_shape", "annual_energy", "design_wind",
    "design_wind_lower", "design_wind_upper", "turbine_class", "satellite_mean", "model_mean",
    "difference",
)  # fmt: skip
_IN_COLUMNS = {"height", "return_period", "turbine", "percentile"}
"""The dimensions that another's table spreads over columns. Months and years would swamp it."""
_LABELS = (
    "name", "station", "mission", "missions", "speeds", "quantity", "triple", "source", "against",
    "column", "height", "samples", "month", "year",
)  # fmt: skip
"""The columns that tell a table's rows apart."""
_UNITS = {
    r".*percent": "percent",
    r".*power_density.*": "W m-2",
    r"gross|p50|p90.*|annual_energy.*": "MW h",
    r".*years": "Julian_year",
    r"square_km": "km2",
    r".*_km": "km",
    r"lat|lon|direction": "degree",
    r"(hub_)?height": "m",
    r".*(speed|wind|bias|rmse|offset|deviation|difference|_mean|above).*": "m s-1",
    r"(standard_)?error": "m s-1",
}
"""By a column's name: the first that fits."""


def dataset_of(function: str, result: Result, table: str | None, options: Options) -> xr.Dataset:
    if table is None and (dataset := variables_of(function, result, options)) is not None:
        return dataset
    frame = frame_of(function, result, table, options)
    dataset = frame.drop(columns="synthetic", errors="ignore").to_xarray()
    for name, units in frame.attrs["units"].items():
        dataset[name].attrs["units"] = units
    return dataset.assign_attrs({key: frame.attrs[key] for key in frame.attrs if key != "units"})


def variables_of(function: str, result: Result, options: Options) -> xr.Dataset | None:
    """Return a place's variables, or the maps that the result names."""
    if function in ("site", "station", "study"):
        return place_dataset(result)
    url = None if function == "sources" else result.get("comparison") or result.get("atlas")
    return open_zarr(Location.at(url, options)) if url else None


def frame_of(function: str, result: Result, table: str | None, options: Options) -> pd.DataFrame:
    tables, dataset = _tables(function, result), variables_of(function, result, options)
    groups = {} if dataset is None else _groups(dataset)
    # A study's answers rest on all the evidence, and its variables on the satellites alone.
    names = [*tables, *groups] if function == "study" else [*groups, *tables]
    if not names:
        what = "a dry run" if result.get("dry_run") else f"`{function}`"
        raise OceanwindError(
            f"The result of {what} holds no table and no variables. Use it as a dict."
        )
    table = table or names[0]
    if table not in names:
        raise OceanwindError(f"There is no table {table}. {did_you_mean(table, names)}")
    if table in tables or dataset is None:
        frame = _of_rows(tables[table])
    else:
        frame = _of_variables(dataset, *groups[table])
    marks = marks_of({} if function == "sources" else result)
    frame.attrs |= marks
    return frame.assign(synthetic=True) if marks["synthetic"] == "true" else frame


def _tables(function: str, result: Result) -> dict[str, Rows]:
    """Return the rows of each table that is not made of variables. The main one comes first."""
    match function:
        case "sources":
            return {"sources": _keyed(result, "name")}
        case "calibrate":
            return {**calibration_tables(result), "stations": _keyed(result["stations"], "station")}
        case "validate":
            return {"means": result["tables"]["means"], **result["tables"]}
        case "compare":
            return {"monthly": result["monthly"]}
        case "inspect":
            whole = {key: own for key, own in result.items() if key != "synthetic"}
            return {"file": [_plain(whole)], "sensors": [*map(_plain, result.get("sensors", ()))]}
    tables: dict[str, Rows] = {}
    if "areas" in result:
        tables["areas"] = [_area(area, result["variables"]) for area in result["areas"]]
    if "measured" in result:
        sensors = result["measured"].items()
        tables["measured"] = [{"height": float(at)} | _plain(own) for at, own in sensors]
    if "largest_storms" in result:
        tables["largest_storms"] = result["largest_storms"]
    if "missions" in result:
        tables["missions"] = _keyed(result["missions"], "mission")
    return tables


def _keyed(rows: Mapping[str, Mapping[str, Any]], label: str) -> Rows:
    return [{label: key, **row} for key, row in rows.items()]


def _plain(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in row.items() if not isinstance(value, dict | list)}


def _area(area: Mapping[str, Any], variables: Mapping[str, Any]) -> dict[str, Any]:
    """Flatten one area's answers. The columns of a variable are named as in `coast`."""
    row: dict[str, Any] = {}

    def add(name: str, value: Any, dims: Sequence[str], meanings: Mapping[str, str]) -> None:
        if isinstance(value, dict):
            for label, inner in value.items():
                add(f"{name}_{dims[0]}_{label}", inner, dims[1:], meanings)
        else:
            row[name] = flag_words(meanings[str(value)]) if str(value) in meanings else value

    for name, value in area.items():
        about = variables.get(name, {})
        if name == "energy":
            row |= _plain(value)
        else:
            add(name, value, about.get("dimensions", ()), about.get("meanings", {}))
    return row


def _of_rows(rows: Rows) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    for name in frame.columns:
        if name in ("time", "start", "end"):
            frame[name] = pd.to_datetime(frame[name], format="ISO8601", utc=True)
        elif frame[name].isna().all() and name != "remark":
            frame[name] = frame[name].astype(float)
    units = {
        name: next((own for pattern, own in _UNITS.items() if re.fullmatch(pattern, name)), None)
        for name in frame.select_dtypes("float").columns
    }
    if "quantity" in frame:  # Its errors are in each row's own unit.
        units |= {"rmse": None, "bias": None}
    labels = [name for name in frame.columns if name in _LABELS or name == "time"]
    labels = labels[:1] if labels[:1] == ["time"] else labels
    if labels and frame.duplicated(labels).any() and "start" in frame:
        frame["period"] = frame.groupby(labels).cumcount() + 1
        labels.append("period")
    if labels and not frame.duplicated(labels).any():
        frame = frame.set_index(labels)
    frame.attrs["units"] = {name: own for name, own in units.items() if own}
    return frame


def _groups(dataset: xr.Dataset) -> dict[str, tuple[list[str], list[str]]]:
    """Return the dimensions of the rows and the variables of each table, the main one first."""
    dims = {str(name): [*map(str, array.dims)] for name, array in dataset.items()}
    rows = ["lat", "lon"] if "lat" in dataset.dims else ["height"]
    groups = {"main": (rows, [name for name in _MAIN if rows[0] in dims.get(name, ())])}
    for dim in () if "lat" in dataset.dims else map(str, dataset.dims):
        along = [name for name, own in dims.items() if {*own} - _IN_COLUMNS <= {dim} <= {*own}]
        groups[dim] = [dim], along
    groups |= {name: (own, [name]) for name, own in dims.items()}
    return {table: group for table, group in groups.items() if group[1]}


def _of_variables(dataset: xr.Dataset, rows: list[str], variables: list[str]) -> pd.DataFrame:
    """Return some variables, with the flags that doubt them in words."""
    names = [*variables, *(flag for flag in map(flag_of, variables) if flag and flag in dataset)]
    columns = dict(_columns(load(dataset[list(dict.fromkeys(names))]), rows))
    wide = xr.Dataset(columns)
    frame = wide.to_dataframe(rows) if rows else wide.expand_dims("place").to_dataframe()
    for name, array in columns.items():
        if "flag_meanings" in array.attrs:
            words = map(flag_words, array.attrs["flag_meanings"].split())
            meanings = dict(zip(array.attrs["flag_values"], words, strict=True))
            frame[name] = frame[name].map(meanings)
    frame.attrs["units"] = {
        name: array.attrs["units"]
        for name, array in columns.items()
        if array.attrs.get("units", "1") != "1"
    }
    return frame


def _columns(dataset: xr.Dataset, rows: Sequence[str]) -> Iterable[tuple[str, xr.DataArray]]:
    """Yield a column for each label of the dimensions that are not among the rows."""
    for array in dataset.reset_coords(drop=True).values():
        own = [dim for dim in array.dims if dim in rows]
        layers = array.transpose(..., *own)
        names = band_names(layers.isel(dict.fromkeys(own, 0))) if layers.size else []
        shape = [len(names), *(array.sizes[dim] for dim in own)]
        for name, values in zip(names, layers.values.reshape(shape), strict=True):
            yield name, xr.DataArray(values, {d: array[d] for d in own}, own, attrs=array.attrs)
