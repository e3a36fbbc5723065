"""The page and the maps of atlases that are large, or lie in awkward places."""

import io

import numpy as np
import pytest
from PIL import Image

import oceanwind
from oceanwind.reporting.figures.maps import Basemap, MapPanel, Scale, map_sheet
from oceanwind.reporting.figures.style import Credit, house_style
from oceanwind.reporting.page.document import render
from oceanwind.reporting.page.explorer import data as explorer
from oceanwind.reporting.parts import PageTable, Section
from support.atlases import TURBINES, publish_known_atlas
from support.browser import Reader, chromium

GLOBE = (-180, -90, 180, 90)
BREAKOUT = "</script><script>alert(1)</script><!--"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def globe(tmp_path_factory):
    """The values of an atlas of several blocks of cells, and the same as it is read lazily."""
    out = tmp_path_factory.mktemp("globe")
    known, atlas = publish_known_atlas(out, GLOBE, 1), oceanwind.open_atlas(out)
    atlas.attrs |= {"settings": '{"resolution": 1}', "title": BREAKOUT}
    return known, atlas.assign_attrs(time_coverage_start="2001", time_coverage_end="2002")


def test_the_globe_has_every_cell_and_no_edge(globe, browser, tmp_path):
    known, atlas = globe
    (tmp_path / "a.html").write_bytes(render(atlas.attrs, [], explorer.explorer_of(atlas), []))
    reader, speed = Reader(browser, tmp_path / "a.html"), known["mean_speed"].sel(height=100)
    for lat, lon in ((-60.5, 10.5), (0.5, -30.5), (55.5, -179.5)):
        reader.go_to(f"{lat} {lon % 360}")
        assert reader.number("mean_speed") == f"{speed.sel(lat=lat, lon=lon):.2f} m/s"
    assert reader.pick(56.5, -183.5) == "Cell at 56.5°N, 176.5°E"
    assert reader.number("mean_speed") == f"{speed.sel(lat=56.5, lon=176.5):.2f} m/s"
    reader.page.mouse.move(*reader.pixel(48.5, -177.5))
    assert reader.text("#tip") == f"{speed.sel(lat=48.5, lon=-177.5):.2f} m/s48.5°N, 177.5°W"

    assert reader.draw_box((45.5, -181.5), (65.5, -178.5)) == "45°N to 66°N, 178°E to 178°W"
    box = speed.sel(lat=slice(45, 66), lon=[178.5, 179.5, -179.5, -178.5])
    mean = float(box.weighted(np.cos(np.radians(box["lat"]))).mean())
    assert abs(mean - box.mean()) > 0.02, "the weights must matter"
    assert float(reader.number("mean_speed").split()[0]) == pytest.approx(mean, abs=0.006)
    assert reader.text("#basis").startswith(f"{int(box.count())} cells with data")
    reader.go_to("45N 90E")
    assert reader.text("#basis").startswith("The atlas has no observations here")
    assert reader.text("#cards") == ""
    reader.assert_quiet()


def test_large_atlas_is_coarsened_to_true_cells_and_says_so(globe, browser, tmp_path, monkeypatch):
    known, atlas = globe[0], globe[1].copy()
    atlas["bulky"] = atlas["monthly_mean"] * atlas["mean_speed"]
    atlas["bulky"] = atlas["bulky"].transpose(..., "lat", "lon")
    atlas["mean_speed"].attrs["comment"] = BREAKOUT
    monkeypatch.setattr(explorer, "AMPLE_VALUES", 40_000)
    monkeypatch.setattr(explorer, "MAX_VALUES", 40_000)
    packed = explorer.explorer_of(atlas)
    assert sum(map(len, packed.blocks)) < 4 * 40_000
    side = packed.data["side"]
    sections = [Section("s", "S", "", [PageTable("T", [BREAKOUT], [[BREAKOUT]])])]
    (tmp_path / "a.html").write_bytes(render(atlas.attrs, [], packed, sections))

    row, column = 40 // side * side, 60 // side * side
    square = known.isel(lat=slice(row, row + side), lon=slice(column, column + side))
    best = square.isel(square["observation_count"].argmax(...))
    other = square.isel(square["observation_count"].argmin(...))
    reader = Reader(browser, tmp_path / "a.html", "phone")
    assert BREAKOUT in reader.text("#about")
    reader.choose("annual_energy", turbine=TURBINES[1], height="10 m")
    reader.go_to(f"{other['lat']:g}, {other['lon']:g}")
    assert reader.text("#position") == f"Cell at {-best['lat']:g}°S, {-best['lon']:g}°W"
    assert reader.number("annual_energy") == f"{best['annual_energy'][1, 0]:.0f} MWh"
    assert f"not the cell at {-other['lat']:g}°S, {-other['lon']:g}°W" in reader.text("#basis")
    months = reader.page.locator("#chart-seasons title").all_text_contents()
    assert months[0] == f"January: {best['monthly_mean'][0]:.1f} m/s"
    assert "Coarsened" in reader.download("#save-panel")[1]["credit"][0]
    notes = reader.text("#map-notes .notes")
    assert f"each square of {side} by {side} cells" in notes
    assert "no room for bulky" in notes
    assert reader.text("h1") == reader.text("#s tbody th") == BREAKOUT
    reader.assert_quiet()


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
    heights = explorer.explorer_of(atlas).data["dims"]["height"]
    assert heights["labels"][heights["first"]].split() == ["140", "m"]


def test_colour_scale_ignores_one_wild_cell_and_centres_differences():
    values = np.append(np.linspace(-1, 3, 500), [np.nan, 900])
    scale = Scale.around(values, "", "change")
    assert -scale.low == scale.high == pytest.approx(3, abs=0.05)
    assert scale.exceeded == (False, True)
