"""The sections that an atlas alone fills. Each is left out if its variables are."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.marks import power_variable
from oceanwind.reporting import words
from oceanwind.reporting.figures.atlas_maps import AtlasMaps, hub_height
from oceanwind.reporting.figures.maps import Basemap, MapPanel, Scale, panels_of
from oceanwind.reporting.figures.missions import missions_figure
from oceanwind.reporting.figures.style import Credit, shortened
from oceanwind.reporting.parts import Headline, Picture, Section

_DESIGN_LEVELS = {
    "design_wind": "design wind at {hub:g} m, 10-minute mean",
    "return_level_point_mixed": "wind at a point, with cyclones, at 10 m",
    "return_level_point": "wind at a point, at 10 m",
    "return_level": "wind in a cell, at 10 m",
}
"""The first of these that an atlas has is its headline."""
_MARKS = "The interactive map says why each hatched cell is doubtful."
_LEVELS_AT_10_M = {
    "return_level_point_mixed": (
        "Return levels at a point, with cyclones",
        "Observed cyclones and other storms are fitted apart. Where too few cyclones were seen "
        "to fit, the level may be much too low.",
    ),
    "return_level_point": (
        "Return levels at a point",
        "These estimate the hourly wind that a fixed anemometer would see. They are corrected "
        "both for the cell's size and for the peaks missed between passes.",
    ),
    "return_level": (
        "Return levels anywhere in a cell, not for design",
        "Young's method. Satellites miss peaks between passes and that is not corrected here, so "
        "these levels usually lie below the level at a point.",
    ),
}


class AtlasSections:
    def __init__(self, atlas: xr.Dataset) -> None:
        self.atlas = atlas
        self.basemap = Basemap.of(atlas)
        self.credit = Credit.of(atlas.attrs)
        self.maps = AtlasMaps(atlas, self.basemap)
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
            if name in self.atlas and np.isfinite(values := self.maps.read(name, **layer)).any():
                known = np.isfinite(values)
                marked = known & self.maps.marked(name)
                values = values[known if marked.sum() > known.sum() / 2 else known & ~marked]
                low, middle, high = (
                    words.number(value, decimals) for value in np.nanpercentile(values, [5, 50, 95])
                )
                detail = f"Median cell; 90% lie from {low} to {high}"
                if known.sum() == 1:
                    detail = "One cell. It is doubtful" if marked.any() else "One cell"
                elif marked.sum() > known.sum() / 2:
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
            "extremes", "Extreme winds",
            "The 50-year wind is exceeded once in 50 years on average. It is extrapolated from "
            "the peaks of separate storms, by a generalised Pareto distribution. These are "
            "mean winds, and not gusts.",
            [*self._design(), *self._extremes()],
        )  # fmt: skip
        yield Section(
            "seasons", "Seasons and trends",
            "Each calendar month is pooled over all years of the record.",
            [*self._months(), *self._trends()],
        )  # fmt: skip

    def coverage(self) -> Section:
        return Section(
            "data", "Data",
            "Every value rests on the observations in its own cell. Where they are few, or come "
            "from few years, trust it less.",
            [missions_figure(self.accounts["missions"], self.credit), self._counts()],
        )  # fmt: skip

    def coast(self, values: xr.Dataset) -> Section:
        """Return the maps of `values`, which are at points along the shore."""
        shore = AtlasMaps(values, self.basemap)
        pictures = [*self._coast_overall(shore), *self._coast_months(shore)]
        return Section(
            "coast", "Coast",
            "Each point on the shore takes the values of the nearest cell with at least "
            f"{values.attrs['min_count']:,} observations, if its centre is within "
            f"{values.attrs['max_distance_km']:g} km. They describe the open water off that "
            "coast, where the wind is usually stronger than at the shore itself.",
            pictures,
        )  # fmt: skip

    def overview(self) -> Picture:
        """Return the mean and the design wind, or the level nearest to it, side by side."""
        panels = [self.maps.panel("mean_speed", f"Mean wind at {self.hub:g} m", height=self.hub)]
        for name, title, layer in self._best_level():
            panels.append(self.maps.panel(name, title + _caution(name), **layer))
        return self.maps.sheet(self.atlas.attrs["title"], panels).picture("map", "")

    def _coast_overall(self, shore: AtlasMaps) -> Iterator[Picture]:
        panels = []
        for name, _, layer in self._best_level():
            if shore.has_values(name):
                periods = np.unique(self.atlas["return_period"].values[[0, -1]])
                titles = [self._level_title(name, period) + _caution(name) for period in periods]
                panels += shore.panels(name, titles, **layer | {"return_period": periods})
        if shore.has_values("mean_speed"):
            panels += [
                shore.panel("mean_speed", f"Mean wind at {height:g} m", height=height)
                for height in dict.fromkeys([self.hub, 10.0])
            ]
        if panels:
            yield shore.sheet("Wind along the coast", panels).picture(
                "coast", "`oceanwind coast` gives every variable at such points, or at your own."
            )

    def _coast_months(self, shore: AtlasMaps) -> Iterator[Picture]:
        """Yield figures 5, 6 and S4 to S6 of Young et al. 2020."""
        if not shore.has_values("monthly_mean"):
            return
        sheet = shore.months("monthly_mean", "Mean of the coastal wind at 10 m, by month")
        yield sheet.picture("coast-seasons", "All twelve maps share one scale.")
        for percentile in self.atlas["percentile"].values:
            title = f"{_percentile_title(percentile)} of the coastal wind at 10 m, by month"
            sheet = shore.months("monthly_percentile", title, percentile=percentile)
            name = f"coast-percentile-{percentile:g}".replace(".", "_")
            yield sheet.picture(name, _percentile_caption(percentile))

    def _level_title(self, name: str, period: float) -> str:
        return f"{period:g}-year {_DESIGN_LEVELS[name].format(hub=self.hub)}"

    def _best_level(self) -> list[tuple[str, str, dict[str, Any]]]:
        """Return the name, title and layer of the level to lead with, if there is any."""
        for name in filter(self.maps.has_values, _DESIGN_LEVELS):
            period = self.atlas["return_period"].values[0]
            layer = {"return_period": period} | (
                {"height": self.hub} if name == "design_wind" else {}
            )
            return [(name, self._level_title(name, period), layer)]
        return []

    def _resource(self) -> Iterator[Picture]:
        if "power_density" not in self.atlas and "mean_speed" not in self.atlas:
            return
        panels = [
            self.maps.panel(
                name, f"{words.title_of(self.atlas[name])} at {height:g} m", height=height
            )
            for height in dict.fromkeys([self.hub, 10.0])
            for name in ("mean_speed", self.power)
            if name in self.atlas
        ]
        yield self.maps.sheet("Mean wind and its power", panels).picture(
            "resource",
            "Power density is the wind's mean power through a square metre of rotor. It follows "
            f"the cube of the speed. {_MARKS}",
        )
        panels = [
            self.maps.panel(name, f"{words.TITLES[name]} at {self.hub:g} m", height=self.hub)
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
                    self.maps.panel(
                        name, f"{words.TITLES[name]}, {which}", height=height,
                        turbine=turbine,
                    )
                    for name in ("capacity_factor", "annual_energy")
                ]  # fmt: skip
        if panels:
            yield self.maps.sheet("Distribution and yield", panels).picture(
                "yield",
                "A larger shape k means a steadier wind. Yields are for one turbine, before "
                "wake, electrical and downtime losses.",
            )

    def _hubs(self, turbine: str) -> list[float]:
        """Return the heights at which a turbine has a yield, the nearest to `hub` first."""
        known = np.isfinite(self.maps.read("capacity_factor", turbine=turbine)).any((-2, -1))
        return sorted(self.atlas["height"].values[known], key=lambda height: abs(height - self.hub))

    def _months(self) -> Iterator[Picture]:
        if "monthly_mean" not in self.atlas:
            return
        sheet = self.maps.months("monthly_mean", "Mean of the wind at 10 m, by month")
        yield sheet.picture("monthly-mean", "All twelve maps share one scale.")
        top = max(self.atlas["percentile"].values)
        title = f"{_percentile_title(top)} of the wind at 10 m, by month"
        sheet = self.maps.months("monthly_percentile", title, percentile=top)
        yield sheet.picture("monthly-percentile", _percentile_caption(top))

    def _trends(self) -> Iterator[Picture]:
        if "trend_mean" not in self.atlas:
            return
        panels = [
            replace(
                self.maps.panel(name, title, height=10),
                significant=(self.maps.read(f"{name}_significant", height=10) == 1)
                & ~self.maps.marked(name),
            )
            for name, title in (("trend_mean", "Annual mean"), ("trend_p95", "95th percentile"))
        ]
        if np.isfinite(panels[0].values).any():
            yield self.maps.sheet("Trends at 10 m", panels).picture(
                "trends",
                "Dots mark trends that are significant, allowing for the number of cells tested. "
                "Hatched cells have too few or too thin years. A change of mission can pass for a "
                "trend.",
            )

    def _design(self) -> Iterator[Picture]:
        if not self.maps.has_values("design_wind"):
            return
        upper = f"Upper limit of its {self.confidence} interval"
        periods = self.atlas["return_period"].values[-3:]
        where = {"return_period": periods, "height": self.hub}
        levels = self.maps.panels("design_wind", [f"{p:g}-year wind" for p in periods], **where)
        limits = self.maps.panels("design_wind_upper", [upper] * periods.size, **where)
        panels = [panel for pair in zip(levels, limits, strict=True) for panel in pair]
        yield self.maps.sheet(f"Design wind at {self.hub:g} m, 10-minute mean", panels).picture(
            "design-wind",
            f"The recommended level. At 50 years it stands beside IEC's Vref. {_MARKS}",
        )

    def _extremes(self) -> Iterator[Picture]:
        for name in filter(self.maps.has_values, _LEVELS_AT_10_M):
            periods = self.atlas["return_period"].values[-3:]
            titles = [f"{period:g}-year wind at 10 m" for period in periods]
            panels = self.maps.panels(name, titles, return_period=periods)
            if f"{name}_upper" in self.atlas:
                lower, upper = (
                    self.maps.read(f"{name}_{end}", return_period=periods)
                    for end in ("lower", "upper")
                )
                headings = [f"Width of its {self.confidence} interval"] * len(titles)
                widths = panels_of(headings, upper - lower, "m/s", "amount", self.maps.marked(name))
                panels = [panel for pair in zip(panels, widths, strict=True) for panel in pair]
            title, meaning = _LEVELS_AT_10_M[name]
            yield self.maps.sheet(title, panels).picture(
                name.replace("_", "-"), f"{meaning} {_MARKS}"
            )

    def _counts(self) -> Picture:
        count = self.maps.read("observation_count")
        fields = [("Observations in each cell", "", count)]
        if "record_years" in self.atlas:
            fields.append(("Length of the record", "years", self.maps.read("record_years")))
        panels = []
        for title, units, values in fields:
            values = np.where(count > 0, values, np.nan)
            panels.append(MapPanel(title, values, Scale.around(values, units, "amount")))
        dropped = ", ".join(f"{n:,} ({why})" for why, n in self.accounts["dropped"].items() if n)
        return self.maps.sheet("Coverage", panels).picture(
            "coverage", f"Left out before counting: {dropped or 'none'}."
        )


def _caution(level: str) -> str:
    return ", not for design" if level == "return_level" else ""


def _percentile_title(percentile: float) -> str:
    return f"{words.label_of('percentile', percentile)} percentile"


def _percentile_caption(percentile: float) -> str:
    return f"The wind exceeds this speed for {100 - percentile:g}% of the month."
