"""A DataFrame or a Series as the table that a user would save."""

from collections.abc import Hashable, Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from oceanwind.errors import UnreadableError
from oceanwind.readers.speed_units import unit_in_label
from oceanwind.readers.tables.numerals import to_number
from oceanwind.readers.tables.table import plain_words


def write_table(given: pd.DataFrame | pd.Series, path: Path) -> list[str]:
    """Write CSV with one line of header, and return any notices."""
    frame = _as_frame(given)
    if frame.empty:
        raise UnreadableError("It is empty. Check how its rows and columns were selected.")
    units = _units(given.attrs.get("units"), frame)
    labels = [_label(column, units.get(column)) for column in frame.columns]
    taken = [new for new, old in zip(labels, frame.columns, strict=True) if new != _label(old)]
    table = _with_index(frame.set_axis(labels, axis="columns"))
    for number, kind in enumerate(table.dtypes):
        if isinstance(kind, pd.DatetimeTZDtype):
            # One offset for all rows, whatever summer time does.
            table.isetitem(number, table.iloc[:, number].dt.tz_convert("UTC"))
    if not _is_headless(given) and all(to_number(label) is not None for label in labels):
        raise UnreadableError(
            "Its columns are named by numbers alone. Say what they hold, as in 'speed 80m (m/s)'."
        )
    table.to_csv(path, index=False, header=not _is_headless(given))
    if not taken:
        return []
    return [
        f"Its attrs gave the units of {', '.join(taken)}. pandas keeps attrs through arithmetic, "
        "so correct them if the values were converted."
    ]


def row_label(given: pd.DataFrame | pd.Series, line: int) -> str:
    """Return the index of the row that `write_table` put on a line."""
    row = line - (1 if _is_headless(given) else 2)
    return str(given.index[row]) if 0 <= row < len(given) else str(row)


def as_table(dataset: xr.Dataset) -> pd.DataFrame:
    """Return variables along one dimension as columns, with their units in their names."""
    if len(dataset.dims) != 1:
        raise UnreadableError(
            f"It has {len(dataset.dims)} dimensions, and a table has one. Select from it, or give "
            "the table that its .to_dataframe() makes."
        )
    [dim] = dataset.dims
    # ERA5 gives its times twice, as time and as valid_time.
    twins = [n for n, own in dataset.coords.items() if own.variable.equals(dataset[dim].variable)]
    dataset = dataset.drop_vars([name for name in twins if name != dim])
    labels = {name: _label(name, dataset[name].attrs.get("units")) for name in dataset.variables}
    frame = dataset.to_dataframe().reset_index()
    return frame[[name for name in frame.columns if name in labels]].rename(columns=labels)


def _is_headless(given: pd.DataFrame | pd.Series) -> bool:
    """Tell whether it is as pandas reads a file without a header."""
    counted = given.ndim == 2 and list(given.columns) == list(range(given.shape[1]))
    return counted and not _kept_levels(given.index)


def _as_frame(given: pd.DataFrame | pd.Series) -> pd.DataFrame:
    if isinstance(given, pd.Series):
        if given.name is None:
            raise UnreadableError(
                "The Series has no name to say what it holds. Name it like a column, as in "
                ".rename('speed 100m (m/s)')."
            )
        return given.to_frame()
    shapes = [name for name, kind in given.dtypes.items() if kind.name == "geometry"]
    if not shapes:
        return given
    frame = pd.DataFrame(given.drop(columns=shapes))
    if {"lat", "latitude"} & {str(name).lower() for name in frame.columns}:
        return frame
    points = given[shapes[0]]
    if points.crs is None or not (points.geom_type == "Point").all():
        raise UnreadableError("Its geometry must be points with a CRS. Or give lat and lon.")
    points = points.to_crs(4326)
    return frame.assign(lat=points.y.to_numpy(), lon=points.x.to_numpy())


def _units(given: object, frame: pd.DataFrame) -> Mapping[Hashable, object]:
    if given is None or isinstance(given, Mapping):
        return given or {}
    if frame.shape[1] > 1:
        raise UnreadableError(
            f"Its attrs give the unit {given!r}, but not of which column. Give them by column, as "
            f"in .attrs['units'] = {{'speed': {given!r}}}."
        )
    return {frame.columns[0]: given}


def _label(column: Hashable, unit: object = None) -> str:
    """Join the levels of a column's name, and add its unit unless the name has one.

    >>> _label(("speed", "100m"), "knots"), _label(("time", "Unnamed: 0_level_1"))
    ('speed 100m (knots)', 'time')
    """
    levels = map(str, column if isinstance(column, tuple) else [column])
    label = " ".join(" ".join(each for each in levels if not each.startswith("Unnamed: ")).split())
    if not unit:
        return label
    named, given = (unit_in_label(plain_words(str(text))) for text in (label, unit))
    if named and given and named != given:
        raise UnreadableError(f"Its attrs put {label!r} in {unit}. Correct them or the name.")
    return label if named else f"{label} ({unit})"


def _kept_levels(index: pd.Index) -> list[int]:
    """Whole numbers without a name only count the rows."""
    return [
        level
        for level, name in enumerate(index.names)
        if name is not None or not pd.api.types.is_integer_dtype(index.get_level_values(level))
    ]


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the index as the first columns, unless a column already repeats it."""
    table = frame.reset_index(drop=True)
    for level in reversed(_kept_levels(frame.index)):
        values = frame.index.get_level_values(level)
        column = pd.Series(values)
        if any(column.equals(own) for name, own in table.items() if values.name in (None, name)):
            continue
        is_time = isinstance(values, pd.DatetimeIndex | pd.PeriodIndex)
        unnamed = "index" if not is_time else "index time" if "time" in table else "time"
        name = unnamed if values.name is None else _label(values.name)
        table.insert(0, name, column, allow_duplicates=True)
    return table
