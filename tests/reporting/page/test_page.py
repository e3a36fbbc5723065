"""The page and the maps of atlases that are large, or lie in awkward places."""

import io

import numpy as np
import pytest
from PIL import Image

import oceanwind
from oceanwind.reporting.figures.maps import Basemap, MapPanel, Scale, map_sheet
from oceanwind.reporting.figures.style import Credit, house_style
from oceanwind.reporting.page import explorer
from oceanwind.reporting.page.document import render
from oceanwind.reporting.parts import PageTable, Section
from support.atlases import TURBINES, publish_known_atlas
from support.browser import Reader, chromium

GLOBE = (-180, -90, 180, 90)
BREAKOUT = "</script><script>alert(1)</script><!--"


def test_large_atlas_is_coarsened_to_true_cells_and_says_so(tmp_path, monkeypatch):
    known = publish_known_atlas(tmp_path, GLOBE, 1)
    atlas = oceanwind.open_atlas(tmp_path)
    atlas["bulky"] = atlas["monthly_mean"] * atlas["mean_speed"]
    atlas["bulky"] = atlas["bulky"].transpose(..., "lat", "lon")
    atlas["mean_speed"].attrs["comment"] = BREAKOUT
    monkeypatch.setattr(explorer, "MAX_VALUES", 40_000)
    packed = explorer.explorer_of(atlas, Basemap.of(atlas))
    assert sum(len(each["values"]) for each in packed.data["variables"]) < 4 * 40_000
    side = packed.data["side"]
    attrs = atlas.attrs | {"settings": '{"resolution": 1}', "title": BREAKOUT}
    attrs |= {"time_coverage_start": "2001", "time_coverage_end": "2002"}
    table = PageTable("T", [BREAKOUT], [[BREAKOUT]])
    (tmp_path / "a.html").write_bytes(render(attrs, [], packed, [Section("s", "S", "", [table])]))

    row, column = 40 // side * side, 60 // side * side
    square = known.isel(lat=slice(row, row + side), lon=slice(column, column + side))
    best = square.isel(square["observation_count"].argmax(...))
    with chromium() as browser:
        reader = Reader(browser, tmp_path / "a.html", GLOBE)
        assert BREAKOUT in reader.page.inner_text("#about")
        reader.choose(variable="annual_energy", turbine=TURBINES[1], height="10 m")
        assert reader.point_at(row + side / 2 - 90, column + side / 2 - 180) == (
            f"{-float(best['lat'])}°S, {-float(best['lon'])}°W",
            f"{float(best['annual_energy'][1, 0]):.0f} MWh",
        )
        assert reader.point_at(45, 90)[1] == "no value"
        notes = reader.page.inner_text("#explore .notes")
        assert f"each square of {side} by {side} cells" in notes
        assert "no room for bulky" in notes
        assert reader.page.inner_text("h1") == reader.page.inner_text("#s tbody th") == BREAKOUT
        assert reader.problems == []


@pytest.mark.parametrize(
    ("box", "land", "sea"),
    [
        (GLOBE, [(-25, 135), (40, -100), (-85, 0)], [(0, -150), (-30, 80)]),
        ((170, 60, 200, 70), [(67.5, 175), (67, 182), (65.3, 197)], [(61.5, 182)]),
        ((-159, 21, -157, 22), [(21.5, -158)], [(21.5, -158.7)]),
        ((-40, 20, -38, 22), [], [(21, -39)]),
    ],
)
def test_maps_draw_land_where_it_is(box, land, sea):
    panel = MapPanel("$x^$", np.ones((2, 2)), Scale("m/s", "wind", 0, 1, (False, False)))
    with house_style():
        sheet = map_sheet("", Credit("", False), Basemap(box), [panel])
        image = Image.open(io.BytesIO(sheet.picture("map", "").png)).convert("RGB")
    axes = sheet.figure.axes[0]
    for places, colour in ((land, (0xD8, 0xD4, 0xCB)), (sea, (253, 231, 36))):
        for lat, lon in places:
            x, y = axes.transData.transform((lon, lat)) / sheet.figure.bbox.size
            assert image.getpixel((x * image.width, (1 - y) * image.height)) == colour


def test_the_map_opens_at_the_hub_height_of_the_headlines(tmp_path):
    publish_known_atlas(tmp_path, (-150, 0, -148, 2), 1)
    atlas = oceanwind.open_atlas(tmp_path).assign_coords(height=[10.0, 140.0])
    heights = explorer.explorer_of(atlas, Basemap.of(atlas)).data["dims"]["height"]
    assert heights["labels"][heights["first"]].split() == ["140", "m"]


def test_colour_scale_ignores_one_wild_cell_and_centres_differences():
    values = np.append(np.linspace(-1, 3, 500), [np.nan, 900])
    scale = Scale.around(values, "", "change")
    assert -scale.low == scale.high == pytest.approx(3, abs=0.05)
    assert scale.exceeded == (False, True)
