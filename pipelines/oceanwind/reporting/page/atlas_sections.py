"""The sections that an atlas alone fills. Each is left out if its variables are."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.marks import flag_of, is_marked, power_variable
from oceanwind.reporting import words
from oceanwind.reporting.figures.maps import (
    Basemap,
    MapPanel,
    Scale,
    map_sheet,
    panel_of,
    panels_of,
)
from oceanwind.reporting.figures.style import BLUE, GREEN, MUTED, ORANGE, Credit, Sheet, shortened
from oceanwind.reporting.parts import Headline, Picture, Section
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.units import Mask
from oceanwind.storage.published.lazy_maps import load

_INSTRUMENT_COLOURS = {"scatterometer": BLUE, "altimeter": ORANGE, "radiometer": GREEN}
_DESIGN_LEVELS = {
    "design_wind": "10-minute wind at {hub:g} m",
    "return_level_point_mixed": "wind at a point, with cyclones, at 10 m",
    "return_level_point": "wind at a point, at 10 m",
    "return_level": "wind in a cell, at 10 m",
}
"""The first of these that an atlas has is its headline."""
_MARKS = "Grey or dotted cells are doubtful, and the interactive map gives each one's reason."


def hub_height(maps: xr.Dataset) -> float:
    """Return the height that figures show beside 10 m: 100 m, or else the highest."""
    heights = maps["height"].values.tolist() if "height" in maps.coords else [10.0]
    return 100.0 if 100 in heights else max(heights)


class AtlasSections:
    def __init__(self, atlas: xr.Dataset) -> None:
        self.atlas = atlas
        self.basemap = Basemap.of(atlas)
        self.credit = Credit.of(atlas.attrs)
        self.hub = hub_height(atlas)
        self.accounts = json.loads(atlas.attrs["accounts"])
        settings = json.loads(atlas.attrs["settings"])
        self.confidence = f"{settings['confidence'] * 100:g}%"
        self.power = power_variable(settings.get("weibull_method", ""))

    def headlines(self) -> Iterator[Headline]:
        at_hub = f"at {self.hub:g} m"
        wanted: list[tuple[str, str, dict[str, Any], int]] = [
            ("mean_speed", f"Mean wind {at_hub}", {"height": self.hub}, 1),
            (self.power, f"Power density {at_hub}", {"height": self.hub}, 0),
        ]
        wanted += [(*level, 1) for level in self._best_level()]
        for name, label, layer, decimals in wanted:
            if name in self.atlas and np.isfinite(values := self._read(name, **layer)).any():
                known = np.isfinite(values)
                marked = known & self._marked(name)
                values = values[known if marked.sum() > known.sum() / 2 else known & ~marked]
                low, middle, high = (
                    words.number(value, decimals) for value in np.nanpercentile(values, [5, 50, 95])
                )
                detail = f"Median cell; 90% lie from {low} to {high}"
                if marked.sum() > known.sum() / 2:
                    detail += ". Most are doubtful"
                yield Headline(label, middle, words.units_of(self.atlas[name]), detail)
        count, missions = self.accounts["observations"], len(self.accounts["missions"])
        size, word = next(
            each for each in ((1e9, "billion"), (1e6, "million"), (1, "")) if count >= each[0]
        )
        cells = self.accounts["cells"]["with_data"]
        yield Headline(
            "Observations", words.number(count / size, int(size > 1)), word,
            f"From {missions} mission{'s' * (missions > 1)}, in {cells:,} cell{'s' * (cells > 1)}",
        )  # fmt: skip

    def sections(self) -> Iterator[Section]:
        yield Section(
            "resource", "Wind resource",
            "Each observation of the wind at 10 m is raised to hub height by a neutral profile "
            "before it is averaged, so stable or unstable air is not allowed for.",
            list(self._resource()),
        )  # fmt: skip
        yield Section(
            "seasons", "Seasons and trends",
            "Each calendar month is pooled over all years of the record.",
            [*self._months(), *self._trends()],
        )  # fmt: skip
        yield Section(
            "extremes", "Extreme winds",
            "The 50-year wind is exceeded once in 50 years on average. It is extrapolated from "
            "the peaks of separate storms, by a generalised Pareto distribution. These are "
            "mean winds, and not gusts.",
            [*self._design(), *self._extremes()],
        )  # fmt: skip

    def coverage(self) -> Section:
        return Section(
            "data", "Data",
            "Every value rests on the observations in its own cell. Where they are few, or come "
            "from few years, trust it less.",
            [self._timeline(), self._counts()],
        )  # fmt: skip

    def coast(self, values: xr.Dataset) -> Section:
        """Return the maps of `values`, which are at points along the shore."""
        points = (values["lat"].values, values["lon"].values)

        def panel(title: str, array: xr.DataArray, palette: str, of: xr.DataArray) -> MapPanel:
            flag = flag_of(str(array.name))
            marked = is_marked(values[flag].values) if flag in values else None
            layers = np.vstack([array.values, of.values.reshape(-1, array.size)])
            own = panels_of([title] * len(layers), layers, "m/s", palette, marked)[0]
            return replace(own, points=points)

        overall, seasonal = [], []
        if "mean_speed" in values:
            mean = values["mean_speed"].sel(height=self.hub)
            overall.append(panel(f"Mean wind at {self.hub:g} m", mean, "wind", mean))
        for name, title, layer in self._best_level():
            if name in values and (level := values[name].sel(layer)).notnull().any():
                overall.append(panel(title, level, "extreme", level))
        if "monthly_mean" in values:
            top = values["monthly_percentile"].sel(percentile=max(values["percentile"].values))
            name = f"{words.label_of('percentile', top['percentile'].item())} percentile"
            for what, array, palette in (
                ("mean", values["monthly_mean"], "wind"), (name, top, "extreme"),
            ):  # fmt: skip
                both = array.sel(month=[1, 7])
                seasonal += [
                    panel(f"{words.MONTHS[m - 1]} {what}", both.sel(month=m), palette, both)
                    for m in (1, 7)
                ]
        caption = "`oceanwind coast` gives every variable at such points, or at your own."
        caption += " Grey or dotted points are doubtful."
        pictures = [
            self._maps(title, panels).picture(name, text)
            for name, title, panels, text in (
                ("coast", "Wind along the coast", overall, caption),
                ("coast-seasons", "Coastal wind at 10 m in January and July", seasonal, ""),
            )
            if panels
        ]
        return Section(
            "coast", "Coast",
            "Each point on the shore takes the values of the nearest cell with at least "
            f"{values.attrs['min_count']:,} observations, if its centre is within "
            f"{values.attrs['max_distance_km']:g} km. They describe the open water off that "
            "coast, where the wind is usually stronger than at the shore itself.",
            pictures,
        )  # fmt: skip

    def overview(self) -> Picture:
        """Return the mean and the first return level side by side."""
        panels = [
            self._panel("mean_speed", f"Mean wind at {self.hub:g} m", "wind", height=self.hub)
        ]
        for name, title, layer in self._best_level():
            panels.append(self._panel(name, title, "extreme", **layer))
        return self._maps(self.atlas.attrs["title"], panels).picture("map", "")

    def _read(self, name: str, **where: Any) -> NDArray[Any]:
        return load(self.atlas[name].sel(where).data)

    def _panel(self, name: str, title: str, palette: str, **where: Any) -> MapPanel:
        return panel_of(self.atlas[name].sel(where), title, palette, self._marked(name))

    def _marked(self, name: str) -> Mask:
        flag = flag_of(name)
        if flag is None or flag not in self.atlas:
            return np.zeros((self.atlas.sizes["lat"], self.atlas.sizes["lon"]), bool)
        return is_marked(self._read(flag))

    def _best_level(self) -> list[tuple[str, str, dict[str, Any]]]:
        """Return the name, title and layer of the level to lead with, if there is any."""
        for name in filter(self._has_values, _DESIGN_LEVELS):
            period = self.atlas["return_period"].values[0]
            layer = {"return_period": period} | (
                {"height": self.hub} if name == "design_wind" else {}
            )
            return [(name, f"{period:g}-year {_DESIGN_LEVELS[name].format(hub=self.hub)}", layer)]
        return []

    def _maps(self, title: str, panels: list[MapPanel], columns: int = 2) -> Sheet:
        return map_sheet(title, self.credit, self.basemap, panels, columns)

    def _resource(self) -> Iterator[Picture]:
        if "power_density" not in self.atlas and "mean_speed" not in self.atlas:
            return
        panels = [
            self._panel(
                name, f"{words.title_of(self.atlas[name])} at {height:g} m", "wind", height=height
            )
            for height in dict.fromkeys([self.hub, 10.0])
            for name in ("mean_speed", self.power)
            if name in self.atlas
        ]
        yield self._maps("Mean wind and its power", panels).picture(
            "resource",
            "Power density is the wind's mean power through a square metre of rotor. It follows "
            f"the cube of the speed. Hatched sea has no value. {_MARKS}",
        )
        panels = [
            self._panel(name, f"{words.TITLES[name]} at {self.hub:g} m", "wind", height=self.hub)
            for name in ("weibull_scale", "weibull_shape")
            if name in self.atlas
        ]
        if "capacity_factor" in self.atlas and self.atlas.sizes["turbine"]:
            turbine = self.atlas["turbine"].values[0]
            for height in self._hubs(turbine)[:1]:
                which = shortened(str(turbine), 30) + (
                    "" if height == self.hub else f", {height:g} m"
                )
                panels += [
                    self._panel(
                        name, f"{words.TITLES[name]}, {which}", "wind", height=height,
                        turbine=turbine,
                    )
                    for name in ("capacity_factor", "annual_energy")
                ]  # fmt: skip
        if panels:
            yield self._maps("Distribution and yield", panels).picture(
                "yield",
                "A larger shape k means a steadier wind. Yields are for one turbine, before "
                "wake, electrical and downtime losses.",
            )

    def _hubs(self, turbine: str) -> list[float]:
        """Return the heights at which a turbine has a yield, the nearest to `hub` first."""
        known = np.isfinite(self._read("capacity_factor", turbine=turbine)).any((-2, -1))
        return sorted(self.atlas["height"].values[known], key=lambda height: abs(height - self.hub))

    def _months(self) -> Iterator[Picture]:
        if "monthly_mean" not in self.atlas:
            return
        top = max(self.atlas["percentile"].values)
        percentile = f"{words.label_of('percentile', top)} percentile"
        for name, what, palette, where, caption in (
            ("monthly_mean", "Mean", "wind", {}, "All twelve maps share one scale."),
            (
                "monthly_percentile", percentile, "extreme", {"percentile": top},
                f"The wind exceeds this speed for {100 - top:g}% of the month.",
            ),
        ):  # fmt: skip
            values = self._read(name, **where)
            panels = panels_of(words.MONTHS, values, "m/s", palette, self._marked(name))
            title = f"{what} of the wind at 10 m, by month"
            sheet = self._maps(title, panels, 3 if self.basemap.ratio < 0.7 else 4)
            yield sheet.picture(name.replace("_", "-"), caption)

    def _trends(self) -> Iterator[Picture]:
        if "trend_mean" not in self.atlas:
            return
        panels = [
            replace(
                self._panel(name, title, "change", height=10),
                dotted=(self._read(f"{name}_significant", height=10) == 1) & ~self._marked(name),
            )
            for name, title in (("trend_mean", "Annual mean"), ("trend_p95", "95th percentile"))
        ]
        if np.isfinite(panels[0].values).any():
            yield self._maps("Trends at 10 m", panels).picture(
                "trends",
                "Dots mark trends that are significant, allowing for the number of cells tested. "
                "Grey cells have too few or too thin years. A change of mission can pass for a "
                "trend.",
            )

    def _design(self) -> Iterator[Picture]:
        if not self._has_values("design_wind"):
            return
        upper = f"Upper limit of its {self.confidence} interval"
        panels = [
            self._panel(name, title, "extreme", return_period=period, height=self.hub)
            for period in self.atlas["return_period"].values[-3:]
            for name, title in (
                ("design_wind", f"{period:g}-year wind"),
                ("design_wind_upper", upper),
            )
        ]
        yield self._maps(f"Design wind at {self.hub:g} m, 10-minute mean", panels).picture(
            "design-wind",
            f"The recommended level. At 50 years it stands beside IEC's Vref. {_MARKS}",
        )

    def _extremes(self) -> Iterator[Picture]:
        for name, title, meaning in (
            (
                "return_level", "Return levels anywhere in a cell",
                "The highest wind anywhere in a cell exceeds that at one point, while satellites "
                "miss some peaks between passes. Neither is corrected here.",
            ),
            (
                "return_level_point", "Return levels at a point",
                "These estimate the hourly wind that a fixed anemometer would see. They are "
                "corrected both for the cell's size and for the peaks missed between passes.",
            ),
        ):  # fmt: skip
            if not self._has_values(name):
                continue
            levels = self._read(name)
            widths = self._read(f"{name}_upper") - self._read(f"{name}_lower")
            scales = Scale.around(levels, "m/s", "extreme"), Scale.around(widths, "m/s", "amount")
            flag = "point_fit_flag" if name.endswith("point") else "fit_flag"
            doubtful = self._read(flag) >= FitFlag.DOUBTFUL_HEAVY_TAIL
            panels = []
            for i, period in list(enumerate(self.atlas["return_period"].values))[-3:]:
                dotted = doubtful & np.isfinite(levels[i])
                panels += [
                    MapPanel(f"{period:g}-year wind at 10 m", levels[i], scales[0], dotted),
                    MapPanel(f"Width of its {self.confidence} interval", widths[i], scales[1]),
                ]
            yield self._maps(title, panels).picture(
                name.replace("_", "-"),
                f"{meaning} Dots mark doubtful fits: the interactive map gives each one's reason. "
                "Hatched sea has no fit.",
            )
        if self._has_values("return_level_point_mixed"):
            yield self._mixed_levels()

    def _mixed_levels(self) -> Picture:
        levels, flags = self._read("return_level_point_mixed"), self._read("point_mixed_flag")
        scale = Scale.around(levels, "m/s", "extreme")
        # The flags 0 and 1 are "fitted apart" and "no cyclones".
        panels = [
            MapPanel(
                f"{period:g}-year wind at 10 m", level, scale, (flags > 1) & np.isfinite(level)
            )
            for period, level in zip(self.atlas["return_period"].values, levels, strict=True)
        ]
        return self._maps("Return levels at a point, with cyclones", panels[-4:]).picture(
            "return-level-point-mixed",
            "Cyclones and other storms are fitted apart. Where cyclones occur, use these levels. "
            "Dots mark doubtful fits, and cells with too few cyclones to fit, whose level may be "
            "much too low. Hatched sea has no fit.",
        )

    def _has_values(self, name: str) -> bool:
        return name in self.atlas and bool(np.isfinite(self._read(name)).any())

    def _timeline(self) -> Picture:
        missions = sorted(self.accounts["missions"].items(), key=lambda item: item[1]["start"])
        height = 0.2 * len(missions) + 0.15
        sheet = Sheet("Missions", self.credit, height + 0.65)
        axes = sheet.axes(1.6, 0.25, 7.2, height)
        kinds: dict[str, Any] = {}
        for row, (label, mission) in enumerate(missions):
            start, end = (np.datetime64(mission[key][:19]) for key in ("start", "end"))
            kind = label.partition("/")[2]
            colour = _INSTRUMENT_COLOURS.get(kind, MUTED)
            span = max(end - start, np.timedelta64(1, "h"))
            kinds[kind] = axes.barh(row, span, 0.62, start, color=colour, ec=colour, lw=0.5)
        rows = range(len(missions))
        axes.set_yticks(rows, [shortened(label.partition("/")[0], 20) for label, _ in missions])
        axes.set_ylim(len(missions) - 0.3, -0.7)
        counts = axes.secondary_yaxis("right")
        counts.set_yticks(rows, [f"{mission['count']:,}" for _, mission in missions])
        counts.spines["right"].set_visible(False)
        axes.text(1.006, 1.0, "Observations", transform=axes.transAxes, va="bottom", color=MUTED)
        for each in (axes, counts):
            each.tick_params(axis="y", length=0)
        axes.use_sticky_edges = False
        axes.margins(x=0.01)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.grid(axis="x")
        axes.legend(
            kinds.values(), map(words.sentence_case, kinds), ncols=4, loc="lower left",
            bbox_to_anchor=(0, 1), borderaxespad=0,
        )  # fmt: skip
        return sheet.picture(
            "missions", "Each bar runs from a mission's first observation here to its last."
        )

    def _counts(self) -> Picture:
        count = self._read("observation_count")
        fields = [("Observations in each cell", "", count)]
        if "record_years" in self.atlas:
            fields.append(("Length of the record", "years", self._read("record_years")))
        panels = []
        for title, units, values in fields:
            values = np.where(count > 0, values, np.nan)
            panels.append(MapPanel(title, values, Scale.around(values, units, "amount")))
        dropped = ", ".join(f"{n:,} ({why})" for why, n in self.accounts["dropped"].items() if n)
        return self._maps("Coverage", panels).picture(
            "coverage", f"Left out before counting: {dropped or 'none'}."
        )
