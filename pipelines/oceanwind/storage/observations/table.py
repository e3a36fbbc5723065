"""The observation store as a table in plain units, for readers of an output's catalog."""

from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import psutil

from oceanwind.errors import OceanwindError
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.observations.tiles import STEPS_PER_DEGREE, TILE_COLUMN, TILE_ROW
from oceanwind.science.units import DIRECTION_STEPS, EPOCH, NO_DIRECTION, SPEED_STEPS
from oceanwind.storage.observations.store import Excerpt, ObservationStore
from oceanwind.storage.published.output import TABLE_COLUMNS, TABLE_DESCRIPTION

if TYPE_CHECKING:
    import dask.dataframe as dd

PARTITION_GROUPS = 32
"""A partition takes rows from this many stored groups, so it has at most 2,097,152."""

_ROW_BYTES = 41
_TURN = 360 * STEPS_PER_DEGREE


@dataclass(frozen=True)
class ObservationTable:
    """The stored observations in a box, which includes its south and west edges as a cell does."""

    store: ObservationStore
    box: tuple[float, ...]
    """West, south, east, north. West lies in -180..180, and east beyond it."""

    def lazy(self) -> "dd.DataFrame":
        import dask.dataframe as dd  # Slow to import, and every Intake entry would wait for it.

        empty = _frame(self.store.excerpt([]), self._edges)
        return dd.from_map(
            _frame, self._excerpts(), edges=self._edges, meta=empty, label="observations"
        )

    def read(self) -> pd.DataFrame:
        rows = int(self.store.counts[self._grid.tiles()].sum())
        # Joining the partitions copies them.
        if 2 * rows * _ROW_BYTES > psutil.virtual_memory().total:
            raise OceanwindError(
                f"The tiles of this box hold {rows:,} observations, which do not fit in memory. "
                "Give a smaller bbox, or use to_dask()."
            )
        table = pd.concat([_frame(each, self._edges) for each in self._excerpts()])
        table = table.reset_index(drop=True)
        table.attrs = self._attrs()
        return table

    @property
    def _edges(self) -> tuple[int, ...]:
        """The first stored position at or beyond each edge, in whole steps."""
        # As in `pack_position`, a decimal such as 0.3 stays on the step that it means.
        return tuple(ceil(edge * STEPS_PER_DEGREE - 1e-4) for edge in self.box)

    @property
    def _grid(self) -> Grid:
        west, south = self.box[:2]
        east, north = (edge / STEPS_PER_DEGREE for edge in self._edges[2:])
        return Grid.covering(west, south, east, north, resolution=1)

    def _excerpts(self) -> list[Excerpt]:
        found = self.store.excerpts(self._grid.tiles(), PARTITION_GROUPS)
        return found or [self.store.excerpt([])]

    def _attrs(self) -> dict[str, Any]:
        files = self.store.manifest.files
        return {
            "description": TABLE_DESCRIPTION,
            "columns": dict(TABLE_COLUMNS),
            "acknowledgement": "\n".join(sorted({record.credit for record in files} - {""})),
            "synthetic": any(record.synthetic for record in files),
        }


def _frame(excerpt: Excerpt, edges: tuple[int, ...]) -> pd.DataFrame:
    west, south, east, north = edges
    stored = excerpt.read()
    # Whole steps make the cut exact, and one division gives the float that a user would type.
    y = (TILE_ROW[stored.tile] - 90) * STEPS_PER_DEGREE + stored.north
    x = (TILE_COLUMN[stored.tile] - 180) * STEPS_PER_DEGREE + stored.east
    inside = (y >= south) & (y < north) & ((x - west) % _TURN < east - west)
    direction = stored.direction[inside]
    labels = np.array([sensor.label for sensor in excerpt.sensors], str)
    missions, mission_of_sensor = np.unique(labels, return_inverse=True)
    columns = {
        "time": EPOCH + stored.time[inside].astype("timedelta64[s]"),
        "lat": y[inside] / STEPS_PER_DEGREE,
        "lon": x[inside] / STEPS_PER_DEGREE,
        "speed": stored.speed[inside] / SPEED_STEPS,
        "direction": np.where(direction == NO_DIRECTION, np.nan, direction / DIRECTION_STEPS),
        "mission": pd.Categorical.from_codes(mission_of_sensor[stored.sensor[inside]], missions),
    }
    return pd.DataFrame(columns, copy=False)
