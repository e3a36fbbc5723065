"""The comparisons that `compare` has published, after Young's figure 8 and Hasager's 5 and 7."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.reporting import words
from oceanwind.reporting.figures.agreement import square
from oceanwind.reporting.figures.atlas_maps import hub_height
from oceanwind.reporting.figures.maps import Basemap, MapPanel, Scale, map_sheet, panel_of
from oceanwind.reporting.figures.site_charts import month_axis
from oceanwind.reporting.figures.style import BLUE, CHART_HEIGHT, ORANGE, Credit, Sheet
from oceanwind.reporting.parts import PageTable, Picture, Section
from oceanwind.storage.published.lazy_maps import load

MAX_DRAWN = 4
"""Only the last few comparisons get figures, so that the page's size has a bound."""

_MODES = {"period": "Same period", "collocated": "Same times", "atlas": "Atlas to atlas"}
_SCATTERED_CELLS = 20_000


def model_section(comparisons: Mapping[str, xr.Dataset], atlas_path: str | None) -> Section:
    """Return the section for comparisons, keyed by their names in the catalog."""
    rows, notes = [], []
    items: list[Picture | PageTable] = []
    for index, (entry, maps) in enumerate(comparisons.items()):
        name, summary = entry.removeprefix("comparison-"), json.loads(maps.attrs["summary"])
        rows.append(_row(name, summary))
        if maps.attrs["atlas"] != atlas_path:
            notes.append(f"{name} was compared with an earlier atlas. Run `compare` again.")
        notes += [f"{name}: {notice}" for notice in summary["notices"]]
        if index >= len(comparisons) - MAX_DRAWN:
            items += _pictures(f"model-{index + 1}", name, maps, summary)
    if len(comparisons) > MAX_DRAWN:
        notes.append(f"Only the last {MAX_DRAWN} comparisons are drawn.")
    header = ["Model", "Compared", "Period", "Height", "Cells", "Bias", "RMSE", "Within 0.5"]
    caption = "Bias is satellite minus model. Bias and RMSE are in m/s, and weighted by area."
    return Section(
        "models", "Models",
        "Over the same period, a difference includes what the satellites miss between passes. "
        "At the same times and places it does not, and what is left is model or instrument error.",
        [PageTable("Agreement of the mean wind", header, rows, caption), *items] if rows else [],
        notes,
    )  # fmt: skip


def _row(name: str, summary: Mapping[str, Any]) -> list[str]:
    return [
        name + " (synthetic)" * summary["synthetic"],
        _MODES.get(summary["mode"], summary["mode"]),
        f"{summary['start'][:7]} to {summary['end'][:7]}",
        words.label_of("height", float(summary["height"])),
        words.number(summary["cells"], 0),
        words.number(summary["bias"], signed=True),
        words.number(summary["rmse"]),
        f"{summary['share_within_half']:.0%}",
    ]


def _pictures(
    file: str, name: str, maps: xr.Dataset, summary: Mapping[str, Any]
) -> Iterator[Picture]:
    credit, basemap = Credit.of(maps.attrs), Basemap.of(maps)
    means = np.array([load(maps[f"{side}_mean"].data) for side in ("satellite", "model")])
    scale = Scale.around(means, "m/s", "wind")
    panels = [MapPanel("Satellites", means[0], scale), MapPanel("Model", means[1], scale)]
    panels.append(panel_of(maps["difference"], "Satellite minus model", "change"))
    for variable, title in (
        ("air_sea_temperature_difference", "Air minus sea temperature"),
        ("sampling_error", "Error from the satellites' sampling"),
    ):
        if variable in maps:
            panels.append(panel_of(maps[variable], title, "change"))
    if "stability_correction" in maps:
        hub = hub_height(maps)
        title = f"What stability adds to the neutral mean at {hub:g} m"
        panels.append(panel_of(maps["stability_correction"].sel(height=hub), title, "change"))
    if "return_level_difference" in maps:
        level = maps["return_level_difference"].isel(return_period=-1)
        title = f"Difference in the {float(level['return_period']):g}-year wind in a cell"
        panels.append(panel_of(level, title, "change"))
    caption = "Differences are red where positive and blue where negative."
    if (correlation := summary.get("temperature_correlation")) is not None:
        caption += (
            " Satellites give the neutral wind, so they read high where the air is colder than "
            f"the sea: the two differences have a correlation of {words.number(correlation)}."
        )
    title = f"Mean wind at {summary['height']:g} m against {name}"
    yield map_sheet(title, credit, basemap, panels).picture(f"{file}-maps", caption)

    sheet = Sheet(f"Agreement with {name}", credit, CHART_HEIGHT)
    axes = sheet.chart(0, 2, "Each cell's mean", "", "")
    pairs = means[:, np.isfinite(means).all(axis=0)]
    every = -(-pairs.shape[1] // _SCATTERED_CELLS)
    square(axes, "Model (m/s)", "Satellites (m/s)", pairs.min() - 0.3, pairs.max() + 0.3)
    size = np.clip(4000 / pairs.shape[1], 1, 16)
    axes.scatter(pairs[1, ::every], pairs[0, ::every], size, BLUE, alpha=0.6, linewidths=0)
    axes = sheet.chart(1, 2, "Mean over the area, by month", "Month", "Wind speed (m/s)")
    for side, label, colour in (("satellite", "Satellites", BLUE), ("model", "Model", ORANGE)):
        months, values = np.array(
            [(month["month"], month[f"{side}_mean"]) for month in summary["monthly"]], float
        ).T
        axes.plot(months, values, "o-", color=colour, label=label)
    month_axis(axes)
    axes.legend()
    sample = f" One cell in {every} is drawn." if every > 1 else ""
    yield sheet.picture(f"{file}-agreement", f"The dashed line is perfect agreement.{sample}")
