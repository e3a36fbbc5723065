"""Draw the README's picture, from real altimeter tiles and cyclone tracks.

oceanwind run "$OCEANWIND_TEST_DATA/imos/oahu" --out oahu --resolution 0.25 --min-coast-km 10 \\
    --cyclone-tracks "$OCEANWIND_TEST_DATA/cyclones/ibtracs_us_agencies_1980.csv.gz"
python docs/images/draw_oahu.py oahu
"""

import sys
from pathlib import Path

import oceanwind
from oceanwind.reporting.figures.style import house_style
from oceanwind.reporting.page.atlas_sections import AtlasSections

atlas = oceanwind.open_atlas(sys.argv[1])
years = "-".join(atlas.attrs[f"time_coverage_{end}"][:4] for end in ("start", "end"))
title = f"Hawaii from {atlas.sizes['mission']} satellite altimeters, {years}"
if "design_source" in atlas:
    title += ", and IBTrACS cyclones"
with house_style():
    picture = AtlasSections(atlas.assign_attrs(title=title)).overview()
Path(__file__).with_name("oahu.png").write_bytes(picture.png)
