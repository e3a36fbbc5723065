"""The look that all figures share, and the sheet on which each is laid out."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import distribution
from typing import Any, Self

import matplotlib.style
import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from oceanwind.reporting.figures.png import indexed_png
from oceanwind.reporting.parts import Picture

INK, MUTED, WARNING = "#1c2733", "#5d6b78", "#a8321f"
BLUE, PALE_BLUE, ORANGE, GREEN, GREY = "#176087", "#b5d3e3", "#d1651b", "#4c8c5a", "#9aa5ae"
PURPLE = "#7b559c"
LAND, SHORE, GRID = "#d8d4cb", "#77736a", "#e6eaed"
SPEED_LABEL = "Wind speed (m/s)"
WIDTH = 10.0
"""Of every figure, in inches."""
CHART_HEIGHT, KEY_HEIGHT = 3.1, 0.26
DPI = 150
SMALL = 7
"""The size in points of labels beside the data."""
HATCHES: tuple[dict[str, Any], ...] = tuple(
    {"hatch": lines, "edgecolor": colour, "facecolor": "none", "linewidth": 0}
    for lines, colour in (("//////", "white"), ("///", INK))
)
"""What lies over all that is doubtful: light and dark lines in turn, to show on any colour."""

_MARGIN, _TICK = 0.15, 0.035
_SETTINGS: dict[Any, Any] = {
    # A station's name may hold dollar signs.
    "text.parse_math": False,
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 5,
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    **{f"{axis}tick.color": MUTED for axis in "xy"},
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}


def _cmocean(name: str, low: float, high: float) -> Colormap:
    """Leave out the palest and darkest ends, which would be lost against page and shoreline."""
    # Importing the package uses a feature that Matplotlib is about to remove.
    table = np.loadtxt(str(distribution("cmocean").locate_file(f"cmocean/rgb/{name}-rgb.txt")))
    return ListedColormap(ListedColormap(table)(np.linspace(low, high, 256)))


PALETTES = {
    "wind": colormaps["viridis"],
    "extreme": _cmocean("matter", 0.02, 0.95),
    "amount": _cmocean("dense", 0.08, 0.95),
    "change": _cmocean("balance", 0.08, 0.92),
}
"""Each is perceptually uniform. `change` diverges, and is always centred on zero."""


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in the report's style, whatever the user's own Matplotlib settings are."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@dataclass(frozen=True)
class Credit:
    """What every figure carries, since a figure's file travels without its page."""

    text: str
    synthetic: bool

    @classmethod
    def of(cls, attrs: Mapping[str, Any]) -> Self:
        return cls(" ".join(attrs.get("acknowledgement", "").split()), attrs["synthetic"] == "true")

    @classmethod
    def of_result(cls, result: Mapping[str, Any]) -> Self:
        return cls(" ".join(result["credits"]), result["synthetic"])


class Sheet:
    """A figure with a title and a credit, and between them `height` inches for axes.

    Axes are placed in inches, which is several times faster than Matplotlib's own layout.
    """

    def __init__(self, title: str, credit: Credit, height: float) -> None:
        lines = textwrap.wrap(credit.text, 195, max_lines=5)
        self._title, self._top = title, 0.48
        self._height = self._top + height + 0.12 * len(lines) + 0.16
        self._body = height
        self.figure = Figure(figsize=(WIDTH, self._height))
        left, top = _MARGIN / WIDTH, 1 - 0.3 / self._height
        self.figure.text(left, top, shortened(title, 80), size=11.5, weight="bold")
        self.figure.text(left, 0.1 / self._height, "\n".join(lines), size=6.3, color=MUTED)
        if credit.synthetic:
            self.figure.text(
                1 - left, top, "SYNTHETIC DATA", ha="right", weight="bold", color=WARNING
            )

    def box(self, left: float, top: float, width: float, height: float) -> Bbox:
        """Return a rectangle in inches from the figure's lower left corner."""
        return Bbox.from_bounds(left, self._height - self._top - top - height, width, height)

    def axes(self, left: float, top: float, width: float, height: float, **options: Any) -> Axes:
        x, y, _, _ = self.box(left, top, width, height).bounds
        shares = (x / WIDTH, y / self._height, width / WIDTH, height / self._height)
        return self.figure.add_axes(shares, **options)

    def tick(self, x: float, y: float, label: str, *, below: bool) -> None:
        """Mark a point, with its label below it or to its left.

        Matplotlib's own ticks and colour bars would take most of the time of a sheet of maps.
        """
        across, up = (0, -_TICK) if below else (-_TICK, 0)
        style: dict[str, Any] = {"color": MUTED, "transform": self.figure.dpi_scale_trans}
        self.figure.add_artist(Line2D([x, x + across], [y, y + up], linewidth=0.6, **style))
        ha, va = ("center", "top") if below else ("right", "center_baseline")
        self.figure.text(x + 2.4 * across, y + 2.4 * up, label, ha=ha, va=va, size=8, **style)

    def key(self, entries: Mapping[str, Any]) -> None:
        """Say what the marks mean, in the last `KEY_HEIGHT` inches above the credit."""
        if entries:
            self.figure.legend(
                list(entries.values()), list(entries), ncols=len(entries), loc="lower left",
                bbox_to_anchor=self.box(_MARGIN, self._body, 0, 0).p0, borderaxespad=0,
                bbox_transform=self.figure.dpi_scale_trans, handleheight=1.2,
            )  # fmt: skip

    def chart(
        self,
        index: int,
        columns: int,
        title: str,
        xlabel: str,
        ylabel: str,
        height: float = CHART_HEIGHT,
        **options: Any,
    ) -> Axes:
        """Return the axes of one chart in rows of `columns`. Each row is `height` inches high."""
        row, column = divmod(index, columns)
        pitch = (WIDTH - _MARGIN) / columns
        left, top = column * pitch + 0.72, row * height + 0.28
        axes = self.axes(left, top, pitch - 0.82, height - 0.8, **options)
        axes.set(title=shortened(title, 108 // columns), xlabel=xlabel, ylabel=ylabel)
        axes.grid(True)
        if "projection" not in options:
            axes.spines[["top", "right"]].set_visible(False)
            for axis, most in ((axes.xaxis, 6 if columns < 4 else 4), (axes.yaxis, 6)):
                if axis.get_scale() == "linear":
                    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        return axes

    def saved(self, file_format: str) -> bytes:
        if file_format == "png":
            self.figure.set_dpi(DPI)
            canvas = FigureCanvasAgg(self.figure)
            canvas.draw()
            return indexed_png(np.asarray(canvas.buffer_rgba()), DPI)
        stream = io.BytesIO()
        self.figure.savefig(stream, format=file_format, metadata={"Creator": "oceanwind"})
        return stream.getvalue()

    def picture(self, name: str, caption: str) -> Picture:
        return Picture(name, self._title, caption, self.saved("png"))


def doubt_swatch() -> tuple[Artist, ...]:
    """Return the hatching, for a key."""
    return Patch(facecolor=PALE_BLUE, linewidth=0), *(Patch(**style) for style in HATCHES)


def hatch_points(axes: Axes, x: Any, y: Any, size: float) -> None:
    """Strike through doubtful dots of `size` square points, which the pattern itself could miss."""
    slash, width = Path([(-1, -1), (1, 1)]), np.sqrt(size)
    for colour, share in (("white", 0.2), (INK, 0.09)):
        axes.plot(
            x, y, linestyle="", marker=slash, color=colour, markersize=0.8 * width,
            markeredgewidth=share * width, zorder=4,
        )  # fmt: skip


def doubt_label(meaning: str) -> str:
    """Return the key's words for a flag's meaning.

    >>> doubt_label("doubtful wide interval")
    'Doubtful (wide interval)'
    """
    return f"Doubtful ({meaning.replace('doubtful ', '')})" if meaning else "Doubtful"


def shortened(text: str, length: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= length else f"{text[: length - 1]}…"


def say_why_empty(axes: Axes, reason: str) -> None:
    """Put words in place of a chart that the data cannot fill."""
    axes.set_axis_off()
    for line in list(axes.lines):
        line.remove()
    axes.text(0.5, 0.5, reason, ha="center", va="center", color=MUTED, transform=axes.transAxes)
