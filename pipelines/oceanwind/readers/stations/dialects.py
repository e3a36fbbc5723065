"""What agencies and instruments mean by columns whose names do not say it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from oceanwind.readers.tables.table import Table

LATE_HEADER = re.compile(r'^"?Timestamp"?[\t,;]"?Ch\d+_', re.MULTILINE)
"""NRG's header, below a description of the mast that can be longer than the data."""


@dataclass(frozen=True)
class Dialect:
    """A layout that is known by having all of `columns`, in capitals and digits alone."""

    columns: tuple[str, ...]
    meanings: Mapping[str, str] = field(default_factory=dict)
    """Words to add to a column's label. A second column of the same name is a spare sensor's."""
    utc: bool = False
    split: Callable[[Table], Table] | None = None
    """Gives a column of its own to each of several values that share a cell."""


def _split(column: str, separator: str, *names: str) -> Callable[[Table], Table]:
    def split(table: Table) -> Table:
        cells = table.text(_keys(table).index(column))
        rows = [(re.split(separator, c.strip()) + [""] * len(names))[: len(names)] for c in cells]
        return replace(
            table,
            names=table.names + names,
            units=table.units + ("",) * len(names),
            cells=np.hstack([table.cells, np.array(rows, table.cells.dtype)]),
        )

    return split


_TENTHS = "wind speed (0.1 m/s)"
DIALECTS = {
    "KNMI": Dialect(("STN", "YYYYMMDD", "HH", "FF"), {"FF": _TENTHS, "DD": "direction"}, utc=True),
    "KNMI, hourly means alone": Dialect(
        ("STN", "YYYYMMDD", "HH", "FH"), {"FH": _TENTHS, "DD": "direction"}, utc=True
    ),
    "DWD": Dialect(
        ("STATIONSID", "MESSDATUM"),
        {"F": "wind speed (m/s)", "D": "direction", "FF10": "(m/s)", "DD10": "direction"},
    ),
    "MEDS": Dialect(
        ("STNID", "QFLAG", "WSPD"), {"WSPD": "(m/s)", "WDIR": "", "LONGITUDE": "west"}, utc=True
    ),
    "Vortex": Dialect(("YYYYMMDD", "MMS"), {"MMS": "speed", "DDEG": "direction"}),
    "NOAA ISD": Dialect(
        ("STATION", "DATE", "WND"),
        utc=True,
        split=_split("WND", ",", "direction", "", "", "speed (0.1 m/s)", "speed quality"),
    ),
    "ZX": Dialect(("REFERENCE", "TIMEANDDATE", "GPS"), split=_split("GPS", " +", "lat", "lon")),
}
"""The first that fits is used."""


def in_plain_words(table: Table) -> Table:
    """Return the table with labels that the general rules understand."""
    keys = _keys(table)
    dialect = next((each for each in DIALECTS.values() if {*each.columns} <= {*keys}), None)
    if dialect is None:
        return table
    units = list(table.units)
    for column, key in enumerate(keys):
        if key in dialect.meanings:
            meaning = "spare" if key in keys[:column] else dialect.meanings[key]
            units[column] = f"{units[column]} {meaning}".strip()
    zone = ("Time zone: UTC",) if dialect.utc else ()
    notices = table.notices
    if twice := sorted(key for key in dialect.meanings if keys.count(key) > 1):
        notices += (f"Of each pair of columns called {' and '.join(twice)}, the first is used.",)
    table = replace(table, units=tuple(units), preamble=table.preamble + zone, notices=notices)
    return dialect.split(table) if dialect.split else table


def _keys(table: Table) -> list[str]:
    return [re.sub(r"[\W_]", "", name).upper() for name in table.names]
