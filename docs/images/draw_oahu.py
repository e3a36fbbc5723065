"""Draw the README's picture from an atlas of Oahu. docs/report.md has the commands."""

import sys
from pathlib import Path

import oceanwind
from oceanwind.reporting.figures.maps import Basemap, map_sheet, panel_of
from oceanwind.reporting.figures.style import Credit, house_style

atlas = oceanwind.open_atlas(sys.argv[1])
at_hub = atlas.sel(height=100).where(atlas["observation_count"] >= 100)
years = "-".join(atlas.attrs[f"time_coverage_{end}"][:4] for end in ("start", "end"))
title = f"Hawaii from {atlas.sizes['mission']} satellite altimeters, {years}"
with house_style():
    panels = [
        panel_of(at_hub["mean_speed"], "Mean wind at 100 m", "wind"),
        panel_of(at_hub["power_density"], "Power density at 100 m", "extreme"),
    ]
    picture = map_sheet(title, Credit.of(atlas.attrs), Basemap.of(atlas), panels).picture("", "")
Path(__file__).with_name("oahu.png").write_bytes(picture.png)
