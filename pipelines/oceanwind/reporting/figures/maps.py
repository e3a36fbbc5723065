"""Figures of one or more maps, with land, degrees and a colour scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import BboxImage, PcolorImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, TransformedBbox
from numpy.typing import NDArray

from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.reporting import words
from oceanwind.reporting.figures.style import (
    DPI,
    GREY,
    HATCHES,
    INK,
    KEY_HEIGHT,
    LAND,
    MUTED,
    PALETTES,
    SHORE,
    WIDTH,
    Credit,
    Sheet,
    doubt_label,
    doubt_swatch,
    hatch_points,
)
from oceanwind.science.geometry.shoreline import Box, land_rings
from oceanwind.science.units import Floats, Mask
from oceanwind.storage.published.lazy_maps import edges, load

DEGREE_STEPS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 90, 180)
_LEFT, _GAP, _RIGHT, _HEADING, _TICKS, _BAR = 0.65, 0.22, 0.25, 0.27, 0.24, 0.58
_TALLEST = 4.4
_FEWEST_COUNTS = 6
"""The shortest scale of counts whose labels are whole numbers."""
_MOST_LABELLED = 4
_FEWEST_SOUND = 0.1
"""The share of a map's values that must be free of doubt, to set its colours alone."""


@dataclass(frozen=True)
class Basemap:
    """The region of a grid, in which a degree of latitude and one of longitude keep their ratio."""

    box: Box
    """The grid's own edges."""

    @classmethod
    def of(cls, maps: xr.Dataset) -> Self:
        lat, lon = edges(maps, "lat").tolist(), edges(maps, "lon").tolist()
        return cls((lon[0], lat[0], lon[-1], lat[-1]))

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is drawn than one of longitude."""
        if self.box[2] - self.box[0] > 180:
            return 1.0
        return float(1 / max(np.cos(np.radians((self.box[1] + self.box[3]) / 2)), 0.25))

    @cached_property
    def view(self) -> Box:
        """The box, widened where it is a strip too thin to label."""
        west, south, east, north = self.box
        wide, high = east - west, (north - south) * self.stretch
        across, up = max(0.6 * high - wide, 0) / 2, max(0.25 * wide - high, 0) / 2 / self.stretch
        return west - across, max(south - up, -90), east + across, min(north + up, 90)

    @property
    def ratio(self) -> float:
        west, south, east, north = self.view
        return (north - south) * self.stretch / (east - west)

    @cached_property
    def land(self) -> Path:
        rings = land_rings(coast_distance(), self.view, 1000)
        return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


@dataclass(frozen=True)
class Scale:
    label: str
    palette: str
    low: float
    high: float
    exceeded: tuple[bool, bool]
    """Whether some values lie below it, and above it."""
    by_doubtful: bool = False
    """Whether doubtful values set it, for want of others."""

    @classmethod
    def around(cls, values: Any, label: str, palette: str) -> Self:
        """Span all but the outermost hundredths, so that one wild cell cannot flatten the map."""
        finite = np.asarray(values)[np.isfinite(values)]
        if not finite.size:
            return cls(label, palette, 0, 1, (False, False))
        low = float(np.percentile(finite, 1, method="lower"))
        high = float(np.percentile(finite, 99, method="higher"))
        if palette == "change":
            low, high = min(low, -high), max(high, -low)
        # The whole range of colours would make a trifle look like a contrast.
        least = 0.5 if label == "m/s" else max(0.05 * abs(high), 0.02)
        if palette == "amount" and not label:
            least = max(least, _FEWEST_COUNTS)
        lack = max(least - (high - low), 0) / 2
        low, high = low - lack, high + lack
        if low < 0 <= finite.min() and palette != "change":
            low, high = 0, high - low
        exceeded = bool(finite.min() < low), bool(np.nanmax(values) > high)
        return cls(label, palette, low, high, exceeded)

    @property
    def colours(self) -> dict[str, Any]:
        return {"cmap": PALETTES[self.palette], "norm": Normalize(self.low, self.high)}


@dataclass(frozen=True)
class MapPanel:
    title: str
    values: NDArray[Any]
    """By latitude and longitude, or by point."""
    scale: Scale
    doubtful: Mask | None = None
    """Values that a flag doubts or that too few observations support, which are hatched."""
    reason: str = ""
    """Why they are doubtful, for the key."""
    significant: Mask | None = None
    """Trends that are dotted."""
    points: tuple[Floats, Floats] | None = None
    """The latitudes and longitudes of values that are not on the grid."""

    @property
    def bounded(self) -> NDArray[Any]:
        """The values, with any infinite limit at the scale's top. It would pass for no value."""
        return np.where(np.isposinf(self.values), self.scale.high, self.values)


def panel_of(layer: xr.DataArray, title: str, palette: str, marked: Mask | None = None) -> MapPanel:
    """Read one map, and give it a scale of its own."""
    return panels_of([title], load(layer.data)[None], words.units_of(layer), palette, marked)[0]


def panels_of(
    titles: Sequence[str], layers: Floats, units: str, palette: str, marked: Mask | None
) -> list[MapPanel]:
    """Return maps that share a scale, which `marked` cells set only if nearly all are marked."""
    known = ~np.isnan(layers)
    doubtful = known & (False if marked is None else marked)
    if (known & ~doubtful).sum() < _FEWEST_SOUND * known.sum():
        scale = replace(Scale.around(layers, units, palette), by_doubtful=True)
    else:
        scale = Scale.around(layers[~doubtful], units, palette)
        beyond = bool((layers < scale.low).any()), bool((layers > scale.high).any())
        scale = replace(scale, exceeded=beyond)
    return [
        MapPanel(title, values, scale, own)
        for title, values, own in zip(titles, layers, doubtful, strict=True)
    ]


def map_sheet(
    title: str, credit: Credit, basemap: Basemap, panels: Sequence[MapPanel], columns: int = 2
) -> Sheet:
    """Lay out maps in rows. They share one colour bar if they share a scale."""
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    shared = all(panel.scale is panels[0].scale for panel in panels)
    pitch = (WIDTH - _LEFT - _RIGHT + _GAP) / columns
    height = min((pitch - _GAP) * basemap.ratio, _TALLEST)
    width = height / basemap.ratio
    step = _HEADING + height + (0.06 if shared else _TICKS + _BAR)
    key = map_key(panels)
    below = (_TICKS + _BAR if shared else 0) + (KEY_HEIGHT if key else 0)
    sheet = Sheet(title, credit, rows * step + below)
    sheet.key(key)
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        left, top = _LEFT + column * pitch, row * step + _HEADING
        axes = sheet.axes(left, top, width, height)
        _draw(axes, basemap, panel, width)
        box = sheet.box(left, top, width, height)
        _degrees(sheet, box, basemap, not shared or row == rows - 1, column == 0)
        if not shared:
            _bar(sheet, sheet.box(left, top + height + _TICKS + 0.05, width, 0.09), panel.scale)
    if shared:
        span = (columns - 1) * pitch + width
        length = min(span, 5.0)
        box = sheet.box(_LEFT + (span - length) / 2, rows * step + _TICKS + 0.03, length, 0.1)
        _bar(sheet, box, panels[0].scale)
    return sheet


def map_key(panels: Sequence[MapPanel]) -> dict[str, Artist | tuple[Artist, ...]]:
    """Return the marks that are on these maps, by their meaning."""
    key: dict[str, Artist | tuple[Artist, ...]] = {}
    if hatched := [each for each in panels if each.doubtful is not None and each.doubtful.any()]:
        reasons = "; ".join(dict.fromkeys(each.reason for each in hatched if each.reason))
        text = doubt_label(reasons)
        if not any(each.scale.by_doubtful for each in hatched):
            text += ", left out of the scale"
        key[text] = doubt_swatch()
    if any(each.significant is not None and each.significant.any() for each in panels):
        key["Significant"] = Line2D([], [], linestyle="", marker="o", color=INK, markersize=3)
    if any(each.points is None and np.isnan(each.values).any() for each in panels):
        key["No value"] = Patch(facecolor="white", edgecolor=GREY, linewidth=0.6)
    return key


def inset_map(
    sheet: Sheet,
    basemap: Basemap,
    panel: MapPanel,
    left: float,
    top: float,
    room: tuple[float, float],
) -> Axes:
    """Draw one map with its degrees and colour bar, as large as fits in `room` inches."""
    height = min(room[0] * basemap.ratio, room[1])
    width = height / basemap.ratio
    axes = sheet.axes(left, top, width, height)
    _draw(axes, basemap, panel, width)
    _degrees(sheet, sheet.box(left, top, width, height), basemap, True, True)
    _bar(sheet, sheet.box(left, top + height + _TICKS + 0.05, width, 0.09), panel.scale)
    return axes


def _draw(axes: Axes, basemap: Basemap, panel: MapPanel, inches: float) -> None:
    axes.set(title=panel.title, xlim=basemap.view[::2], ylim=basemap.view[1::2])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_visible(False)
    if panel.points is None:
        _draw_cells(axes, basemap.box, panel, inches)
    else:
        lat, lon = panel.points
        west = basemap.box[0]
        _draw_points(axes, lat, (lon - west) % 360 + west, panel, inches)
    width = 0.25 if basemap.box[2] - basemap.box[0] > 90 else 0.5
    axes.add_artist(PathPatch(basemap.land, fc=LAND, ec=SHORE, linewidth=width, zorder=2))


def _draw_cells(axes: Axes, box: Box, panel: MapPanel, inches: float) -> None:
    west, south, east, north = box
    rows, columns = panel.values.shape
    lat, lon = np.linspace(south, north, rows + 1), np.linspace(west, east, columns + 1)
    extent = west, east, south, north
    axes.add_image(PcolorImage(axes, lon, lat, panel.bounded, extent=extent, **panel.scale.colours))
    if panel.doubtful is not None and panel.doubtful.any():
        every = max(int(columns / inches / DPI), 1)
        outline = _outline(
            panel.doubtful[::every, ::every],
            np.append(lat[:-1:every], north),
            np.append(lon[:-1:every], east),
        )
        for style in HATCHES:
            axes.add_artist(PathPatch(outline, **style))
    if panel.values.size <= _MOST_LABELLED:
        _write_values(axes, (lat[:-1] + lat[1:]) / 2, (lon[:-1] + lon[1:]) / 2, panel)
    if panel.significant is not None and panel.significant.any():
        every = max(round(columns / inches / 16), 1)
        row, column = (every * index for index in np.nonzero(panel.significant[::every, ::every]))
        axes.scatter(
            (lon[column] + lon[column + 1]) / 2, (lat[row] + lat[row + 1]) / 2,
            s=np.clip(inches * every / columns * 40, 1.5, 10), c=INK, edgecolors="white",
            linewidths=0.35 if columns < 60 else 0,
        )  # fmt: skip


def _write_values(axes: Axes, lat: Floats, lon: Floats, panel: MapPanel) -> None:
    """Give the numbers of a map that has too few cells to show a pattern."""
    plate = {"facecolor": "white", "linewidth": 0, "pad": 1.5}
    for row, column in np.argwhere(~np.isnan(panel.values)):
        value = panel.values[row, column]
        text = words.number(value, 0 if abs(value) >= 100 or value % 1 == 0 else 2)
        axes.annotate(
            text, (lon[column], lat[row]), (0, 4), textcoords="offset points", ha="center",
            size=8, bbox=plate,
        )  # fmt: skip


def _outline(cells: Mask, lat: Floats, lon: Floats) -> Path:
    """Return a rectangle for each unbroken run of `cells` in a row. `lat` and `lon` are edges."""
    steps = np.diff(cells.astype(np.int8), axis=1, prepend=0, append=0)
    (row, start), (_, stop) = np.nonzero(steps == 1), np.nonzero(steps == -1)
    x, y = lon[[start, stop, stop, start]], lat[[row, row, row + 1, row + 1]]
    return Path.make_compound_path_from_polys(np.stack([x.T, y.T], axis=-1))


def _draw_points(axes: Axes, lat: Floats, lon: Floats, panel: MapPanel, inches: float) -> None:
    size = np.clip(inches * 90 / np.sqrt(lat.size), 3, 40)
    axes.scatter(lon, lat, size, panel.bounded, linewidths=0, zorder=3, **panel.scale.colours)
    if panel.doubtful is not None and panel.doubtful.any():
        hatch_points(axes, lon[panel.doubtful], lat[panel.doubtful], size)


def _degrees(sheet: Sheet, box: Bbox, basemap: Basemap, below: bool, left: bool) -> None:
    def steps(low: float, high: float, most: float) -> Floats:
        step = next((s for s in DEGREE_STEPS if (high - low) / s <= max(most, 2)), 180)
        return np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1) * step

    west, south, east, north = basemap.view
    for lon in steps(west, east, box.width / 0.72) if below else ():
        x = box.x0 + box.width * (lon - west) / (east - west)
        # A label at the right edge would run into the next map's first.
        if x < box.x1 - 0.22:
            sheet.tick(x, box.y0, words.longitude(lon), below=True)
    for lat in steps(south, north, box.height / 0.36) if left else ():
        y = box.y0 + box.height * (lat - south) / (north - south)
        sheet.tick(box.x0, y, words.latitude(lat), below=False)


def _bar(sheet: Sheet, box: Bbox, scale: Scale) -> None:
    """Draw the colours, with a point at each end that some values lie beyond."""
    figure, palette, tip = sheet.figure, PALETTES[scale.palette], 0.025 * box.width
    start, stop = box.x0 + tip * scale.exceeded[0], box.x1 - tip * scale.exceeded[1]
    inches, middle = figure.dpi_scale_trans, (box.y0 + box.y1) / 2
    strip = TransformedBbox(Bbox([[start, box.y0], [stop, box.y1]]), inches)
    image = BboxImage(strip, interpolation="nearest")
    image.set_data(palette(np.linspace(0, 1, 256)[None], bytes=True))
    figure.add_artist(image)
    for base, point, share in ((start, box.x0, 0.0), (stop, box.x1, 1.0)):
        corners = [(base, box.y0), (point, middle), (base, box.y1)]
        figure.add_artist(Polygon(corners, fc=palette(share), transform=inches))
    most = 6 if box.width > 3.5 else 4
    for value in MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(scale.low, scale.high):
        if -1e-9 <= (share := (value - scale.low) / (scale.high - scale.low)) <= 1 + 1e-9:
            text = f"{value:z,.8g}".replace("-", "\N{MINUS SIGN}")
            sheet.tick(start + share * (stop - start), box.y0, text, below=True)
    figure.text(
        (box.x0 + box.x1) / 2, box.y0 - 0.23, scale.label, ha="center", va="top", color=MUTED,
        transform=inches,
    )  # fmt: skip
