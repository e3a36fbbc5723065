"""An atlas's variables as maps, each in its own colours and with its own doubts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.marks import flag_of, is_marked
from oceanwind.reporting import words
from oceanwind.reporting.figures.maps import Basemap, MapPanel, map_sheet, panels_of
from oceanwind.reporting.figures.style import Credit, Sheet
from oceanwind.science.units import Mask
from oceanwind.storage.published.lazy_maps import load


def hub_height(maps: xr.Dataset) -> float:
    """Return the height that figures show beside 10 m: 100 m, or else the highest."""
    heights = maps["height"].values.tolist() if "height" in maps.coords else [10.0]
    return 100.0 if 100 in heights else max(heights)


def palette_of(array: xr.DataArray) -> str:
    """Return the name of the colours in which a variable of an atlas is always drawn."""
    name = str(array.name)
    if "trend" in name and not name.endswith(("error", "p_value")):
        return "change"
    if array.dtype.kind != "f" or name.endswith(("p_value", "years", "error")):
        return "amount"
    return "extreme" if {"return_period", "percentile"} & set(array.coords) else "wind"


class AtlasMaps:
    """Draws `values`, which lie on an atlas's grid or at points inside it."""

    def __init__(self, values: xr.Dataset, basemap: Basemap) -> None:
        self._values, self._basemap = values, basemap
        at_points = "point" in values.dims
        self._points = (values["lat"].values, values["lon"].values) if at_points else None
        self._shape = (
            (values.sizes["point"],) if at_points else (values["lat"].size, values["lon"].size)
        )

    def read(self, name: str, **where: Any) -> NDArray[Any]:
        return load(self._values[name].sel(where).data)

    def has_values(self, name: str) -> bool:
        return name in self._values and bool(np.isfinite(self.read(name)).any())

    def marked(self, name: str) -> Mask:
        """Return where a variable's flag doubts it."""
        flag = flag_of(name)
        if flag is None or flag not in self._values:
            return np.zeros(self._shape, bool)
        return is_marked(self.read(flag))

    def panel(self, name: str, title: str, **where: Any) -> MapPanel:
        return self.panels(name, [title], **where)[0]

    def panels(self, name: str, titles: Sequence[str], **where: Any) -> list[MapPanel]:
        """Return a map for each layer that `where` leaves, all on one scale."""
        array = self._values[name]
        layers = self.read(name, **where).reshape(-1, *self._shape)
        marked = self.marked(name) & ~np.isnan(layers).all(axis=0)
        reason = self._reason(name, marked) if marked.any() else ""
        return [
            replace(panel, reason=reason, points=self._points)
            for panel in panels_of(titles, layers, words.units_of(array), palette_of(array), marked)
        ]

    def sheet(self, title: str, panels: Sequence[MapPanel], columns: int = 2) -> Sheet:
        return map_sheet(title, Credit.of(self._values.attrs), self._basemap, panels, columns)

    def months(self, name: str, title: str, **where: Any) -> Sheet:
        """Return twelve maps on one scale."""
        panels = self.panels(name, words.MONTHS, **where)
        return self.sheet(title, panels, 3 if self._basemap.ratio < 0.7 else 4)

    def _reason(self, name: str, marked: Mask) -> str:
        """Return in words the commonest doubt of the `marked` cells."""
        flag = self._values[flag_of(name)]
        found, counts = np.unique(load(flag.data)[marked], return_counts=True)
        meaning = words.meaning_of(xr.DataArray(found[counts.argmax()], attrs=flag.attrs))
        return ("mostly " if found.size > 1 else "") + meaning
