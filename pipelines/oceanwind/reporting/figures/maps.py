"""Figures of one or more maps, with land, degrees and a colour scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_rgba
from matplotlib.image import BboxImage
from matplotlib.patches import PathPatch, Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, TransformedBbox
from numpy.typing import NDArray

from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.reporting import words
from oceanwind.reporting.figures.style import (
    DOUBTFUL,
    INK,
    LAND,
    MUTED,
    PALETTES,
    RULE,
    SHORE,
    WIDTH,
    Credit,
    Sheet,
)
from oceanwind.science.geometry.shoreline import Box, land_rings
from oceanwind.science.units import Floats, Mask
from oceanwind.storage.published.lazy_maps import edges, load

DEGREE_STEPS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 90, 180)
_LEFT, _GAP, _RIGHT, _HEADING, _TICKS, _BAR = 0.65, 0.22, 0.25, 0.27, 0.24, 0.58
_TALLEST = 4.4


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
        lack = max((0.5 if label == "m/s" else 0.02) - (high - low), 0) / 2
        low, high = low - lack, high + lack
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
    dotted: Mask | None = None
    points: tuple[Floats, Floats] | None = None
    """The latitudes and longitudes of values that are not on the grid."""
    thin: Mask | None = None
    """Values that their sample cannot support, which are drawn grey."""


def panel_of(layer: xr.DataArray, title: str, palette: str, marked: Mask | None = None) -> MapPanel:
    """Read one map, and give it a scale of its own."""
    return panels_of([title], load(layer.data)[None], words.units_of(layer), palette, marked)[0]


def panels_of(
    titles: Sequence[str], layers: Floats, units: str, palette: str, marked: Mask | None
) -> list[MapPanel]:
    """Return maps that share a scale, which `marked` cells do not set.

    They are grey. If they are most of the map, they keep their colours and are dotted instead,
    unless the map is of changes, on which dots mark significance.
    """
    doubted = np.isfinite(layers) & (False if marked is None else marked)
    grey = palette == "change" or doubted.sum() <= np.isfinite(layers).sum() / 2
    scale = Scale.around(np.where(doubted & grey, np.nan, layers), units, palette)
    return [
        MapPanel(title, values, scale, dotted=None if grey else own, thin=own if grey else None)
        for title, values, own in zip(titles, layers, doubted, strict=True)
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
    sheet = Sheet(title, credit, rows * step + shared * (_TICKS + _BAR))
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
    west, south, east, north = basemap.box
    scale = panel.scale
    if panel.points is None:
        # No colour of a scale can be mistaken for this hatching, which shows through empty cells.
        axes.add_artist(
            Rectangle(
                (0, 0), 1, 1, transform=axes.transAxes, fill=False, hatch="////", edgecolor=RULE,
                linewidth=0, zorder=-1,
            )
        )  # fmt: skip
        colours = PALETTES[scale.palette](
            Normalize(scale.low, scale.high)(panel.values.clip(scale.low, scale.high))
        )
        if panel.thin is not None:
            colours[panel.thin] = to_rgba(DOUBTFUL)
        axes.imshow(
            colours, extent=(west, east, south, north), origin="lower", aspect="auto",
            interpolation="nearest",
        )  # fmt: skip
    if panel.dotted is not None and panel.points is None:
        rows, columns = panel.dotted.shape
        every = max(round(columns / inches / 16), 1)
        row, column = (every * index + 0.5 for index in np.nonzero(panel.dotted[::every, ::every]))
        axes.scatter(
            west + column * (east - west) / columns, south + row * (north - south) / rows,
            s=np.clip(inches * every / columns * 40, 1.5, 10), c=INK, edgecolors="white",
            linewidths=0.35 if columns < 60 else 0,
        )  # fmt: skip
    thin = 0.25 if east - west > 90 else 0.5
    axes.add_artist(PathPatch(basemap.land, fc=LAND, ec=SHORE, linewidth=thin, zorder=2))
    if panel.points is not None:
        lat, lon = panel.points
        lon, size = (lon - west) % 360 + west, np.clip(inches * 90 / np.sqrt(lat.size), 3, 40)
        axes.scatter(lon, lat, size, panel.values, linewidths=0, zorder=3, **scale.colours)
        for marked, colour, share in ((panel.thin, DOUBTFUL, 1), (panel.dotted, INK, 0.1)):
            if marked is not None:
                axes.scatter(lon[marked], lat[marked], size * share, colour, lw=0, zorder=4)
    axes.set_title(panel.title)
    axes.set(xlim=basemap.view[::2], ylim=basemap.view[1::2])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_visible(False)


def _degrees(sheet: Sheet, box: Bbox, basemap: Basemap, below: bool, left: bool) -> None:
    def steps(low: float, high: float, most: float) -> Floats:
        step = next((s for s in DEGREE_STEPS if (high - low) / s <= max(most, 2)), 180)
        return np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1) * step

    west, south, east, north = basemap.view
    for lon in steps(west, east, box.width / 0.72) if below else ():
        x = box.x0 + box.width * (lon - west) / (east - west)
        # A label at the right edge would run into the next map's first.
        if x < box.x1 - 0.25:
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
    for value in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(scale.low, scale.high):
        if -1e-9 <= (share := (value - scale.low) / (scale.high - scale.low)) <= 1 + 1e-9:
            text = f"{value:z,.8g}".replace("-", "\N{MINUS SIGN}")
            sheet.tick(start + share * (stop - start), box.y0, text, below=True)
    figure.text(
        (box.x0 + box.x1) / 2, box.y0 - 0.23, scale.label, ha="center", va="top", color=MUTED,
        transform=inches,
    )  # fmt: skip
