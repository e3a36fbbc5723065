"""Deciding from a file's or folder's name alone that a run does not need it."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.satellites.contract import Clues
from oceanwind.readers.satellites.imos import tiles_in_folder
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.observations.tiles import tile_at
from oceanwind.science.units import DAY, END_SECOND, FIRST_SECOND, to_seconds
from oceanwind.settings.selection import Selection

_MARKED_DATE = re.compile(r"(?:^|/)y(\d{4})(?:/m(\d\d))?$")
_PLAIN_DATE = re.compile(r"(?:^|/)((?:19|20)\d\d)(?:/(\d\d)(?:/(\d\d))?|/(\d{3}))?$")


@dataclass(frozen=True)
class Wanted:
    """The tiles, period and missions that a run needs. None stands for all."""

    tiles: frozenset[int] | None = None
    period: tuple[int, int] = (FIRST_SECOND, END_SECOND)
    missions: tuple[str, ...] | None = None

    @classmethod
    def by(cls, selection: Selection) -> Self:
        grid = selection.grid
        tiles = None if grid is None else frozenset(grid.tiles().tolist())
        return cls(tiles, selection.period, selection.missions)

    def only(self, mission: str | None, tile: str | None) -> Self:
        """Narrow to the mission and the tile (036S-151E) that a catalog entry's parameters give."""
        narrowed = self
        if mission:
            narrowed = replace(narrowed, missions=(mission,) if self.has_mission(mission) else ())
        if tile:
            match = re.fullmatch(r"0?([0-8]?\d)([NS])-(\d{1,3})E", tile.upper())
            if not match:
                raise OceanwindError(f"{tile} is not a tile's name. Write it like 036S-151E.")
            one = frozenset(
                [tile_at(int(match[1]) * (-1 if match[2] == "S" else 1), int(match[3]))]
            )
            narrowed = replace(narrowed, tiles=one if self.tiles is None else one & self.tiles)
        return narrowed

    def has_mission(self, mission: str) -> bool:
        sensor = Sensor(mission, "scatterometer", "")
        return self.missions is None or any(
            sensor.answers_to(name.partition("/")[0]) for name in self.missions
        )

    def has_file(self, clues: Clues) -> bool:
        return (
            (clues.mission is None or self.has_mission(clues.mission))
            and (clues.tile is None or self.tiles is None or clues.tile in self.tiles)
            and (clues.period is None or self._overlaps(*clues.period))
        )

    def has_folder(self, path: str, *, plain_dates: bool) -> bool:
        """`path` is relative to the source. Folders such as 2018/06 count only if `plain_dates`."""
        tiles = tiles_in_folder(path.rpartition("/")[2])
        if tiles is not None and self.tiles is not None:
            return not self.tiles.isdisjoint(tiles)
        match = _MARKED_DATE.search(path) or (plain_dates and _PLAIN_DATE.search(path))
        if not match:
            return True
        year, month, day, day_of_year = (*match.groups(), None, None)[:4]
        try:
            first = np.datetime64("-".join(filter(None, (year, month, day))))
        except ValueError:
            return True
        if day_of_year:
            first = first.astype("datetime64[D]") + (int(day_of_year) - 1)
        # An orbit is filed under the day on which it starts.
        return self._overlaps(to_seconds(first) - DAY, to_seconds(first + 1) + DAY)

    def _overlaps(self, first: int, last: int) -> bool:
        return first < self.period[1] and last >= self.period[0]
