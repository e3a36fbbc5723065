"""What the figures show, read from their Matplotlib objects and set against the atlas."""

import io
from calendar import month_name
from contextlib import contextmanager
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.text import Text
from PIL import Image

import oceanwind
from oceanwind.evaluation.matchups.found import MatchupPanel
from oceanwind.reporting.figures.agreement import draw_scatter
from oceanwind.reporting.figures.maps import Basemap, map_sheet, panels_of
from oceanwind.reporting.figures.png import indexed_png
from oceanwind.reporting.figures.style import Credit, Sheet, house_style
from oceanwind.reporting.figures.validation import draw_extremes
from oceanwind.reporting.page.atlas_sections import AtlasSections

CREDIT = Credit("Simulated for a test.", synthetic=True)
OPEN_SEA = Basemap((-40, 20, -36, 22))
SITE = {"lat": -17.5, "lon": 181.5}


@contextmanager
def kept_figures():
    """Collect the figures that are made, in place of their files."""
    figures = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Sheet, "saved", lambda sheet, _: figures.append(sheet.figure) or b"")
        yield figures


@pytest.fixture(scope="module")
def atlas(fiji):
    return oceanwind.open_atlas(fiji).load()


@pytest.fixture(scope="module")
def drawn(fiji, tmp_path_factory):
    """The figures of a report across the antimeridian, by file name, in the page's order."""
    figures, picture = {}, Sheet.picture

    def keep(sheet, name, caption):
        figures[name] = sheet.figure
        return picture(sheet, name, caption)

    with kept_figures(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Sheet, "picture", keep)
        files = oceanwind.report(fiji, out=tmp_path_factory.mktemp("figures"), **SITE)["figures"]
    names = [file.rpartition("/")[2].removesuffix(".png") for file in files]
    return {name: figures[name] for name in names}


def title(axes):
    return axes.get_title("left")


def key(figure):
    return [text.get_text() for legend in figure.legends for text in legend.texts]


def cells(axes):
    return axes.images[0].get_array().filled(np.nan)


def hatched(axes, lats, lons):
    paths = [patch.get_path() for patch in axes.patches if patch.get_hatch()]
    return [[any(p.contains_point((lon, lat)) for p in paths) for lon in lons] for lat in lats]


def one_map(values, marked):
    with house_style():
        panels = panels_of(["Mean"], np.array([values], float), "m/s", "wind", np.array(marked))
        return map_sheet("", CREDIT, OPEN_SEA, panels).figure


def misplaced_labels(figure):
    """Return the labels that run off a figure, and the pairs that overlap."""
    boxes, draw = {}, Text.draw

    def note(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            boxes[text] = text.get_window_extent(renderer).padded(-0.5)

    with house_style(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", note)
        figure.draw_without_rendering()
    cut = [t for t, box in boxes.items() if figure.bbox.count_contains(box.corners()) < 4]
    return cut + [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])]


@pytest.mark.parametrize(
    ("file", "panel", "name", "where", "flag"),
    [
        ("resource", 0, "mean_speed", {"height": 100}, "sample_flag"),
        ("resource", 3, "power_density", {"height": 10}, "sample_flag"),
        ("design-wind", 0, "design_wind", {"height": 100, "return_period": 50}, "design_flag"),
        (
            "design-wind",
            3,
            "design_wind_upper",
            {"height": 100, "return_period": 100},
            "design_flag",
        ),
        ("return-level-point", 2, "return_level_point", {"return_period": 100}, "point_fit_flag"),
        ("return-level", 0, "return_level", {"return_period": 50}, "fit_flag"),
        (
            "monthly-percentile",
            6,
            "monthly_percentile",
            {"month": 7, "percentile": 99},
            "sample_flag",
        ),
    ],
)
def test_a_map_has_the_atlas_values_and_hatches_its_doubts(
    drawn, atlas, file, panel, name, where, flag
):
    axes, expected = drawn[file].axes[panel], atlas[name].sel(where)
    np.testing.assert_array_equal(cells(axes), expected)
    place = SimpleNamespace(xdata=181.9, ydata=-17.1)
    assert axes.images[0].get_cursor_data(place) == expected.sel(SITE)
    doubtful = (atlas[flag] > 1) & expected.notnull()
    assert doubtful.any()
    assert hatched(axes, atlas["lat"].values, atlas["lon"].values) == doubtful.values.tolist()
    assert key(drawn[file])[0].startswith("Doubtful (")


def nearest_cells(atlas, dots):
    """Return the atlas at each dot's nearest cell, of those with a tenth of the median count."""
    count = atlas["observation_count"]
    flat = atlas.stack(cell=("lat", "lon"))
    flat = flat.isel(
        cell=flat["observation_count"].values >= count.where(count > 0).median().item() // 10
    )
    lon, lat = np.radians(dots.get_offsets().data.T[..., None])
    cell_lon, cell_lat = np.radians([flat["lon"], flat["lat"]])
    cosine = np.sin(lat) * np.sin(cell_lat) + np.cos(lat) * np.cos(cell_lat) * np.cos(
        lon - cell_lon
    )
    return flat.isel(cell=cosine.argmax(axis=1))


@pytest.mark.parametrize("percentile", [None, 10, 70, 90, 99])
def test_the_coast_has_every_month_of_each_statistic_on_one_scale(drawn, atlas, percentile):
    figure = drawn[f"coast-percentile-{percentile}" if percentile else "coast-seasons"]
    assert [title(axes) for axes in figure.axes] == month_name[1:]
    dots = [axes.collections[0] for axes in figure.axes]
    assert len({each.get_clim() for each in dots}) == 1
    lon = dots[0].get_offsets()[:, 0]
    assert 178 <= lon.min() < 180 < lon.max() <= 182
    near = nearest_cells(atlas, dots[0])
    expected = (
        near["monthly_percentile"].sel(percentile=percentile)
        if percentile
        else near["monthly_mean"]
    )
    np.testing.assert_array_equal([each.get_array().filled(np.nan) for each in dots], expected)
    struck = figure.axes[0].lines[0].get_xdata()
    np.testing.assert_array_equal(struck, lon[near["sample_flag"].values > 1])


def test_the_design_wind_leads(drawn, atlas):
    levels = [name for name in drawn if name.startswith(("design", "return"))]
    assert levels == ["design-wind", "return-level-point", "return-level"]
    axes = drawn["coast"].axes[0]
    assert title(axes) == "50-year design wind at 100 m, 10-minute mean"
    shown = axes.collections[0].get_array().filled(np.nan)
    near = nearest_cells(atlas, drawn["coast"].axes[2].collections[0])
    np.testing.assert_array_equal(shown, near["design_wind"].sel(height=100, return_period=50))


def test_the_report_and_the_plot_open_with_the_sites_design_wind(drawn, atlas, fiji, tmp_path):
    with kept_figures() as plotted:
        oceanwind.site(fiji, **SITE, plot=tmp_path / "fit.png")
    cell = atlas.sel(**SITE, height=100)
    for figure in (drawn["site-extremes"], plotted[0]):
        axes = figure.axes[0]
        np.testing.assert_allclose(axes.lines[0].get_ydata(), cell["design_wind"], rtol=1e-6)
        limits = [(bar.get_y(), bar.get_y() + bar.get_height()) for bar in axes.containers[0]]
        expected = np.transpose([cell["design_wind_lower"], cell["design_wind_upper"]])
        np.testing.assert_allclose(limits, expected, rtol=1e-6)
        assert key(figure)[1].startswith("Doubtful (cyclones not modelled")
        assert "SYNTHETIC DATA" in [text.get_text() for text in figure.texts]


@pytest.mark.parametrize(
    ("lacking", "name", "heading"),
    [
        ((), "design_wind", "50-year design wind at 100 m, 10-minute mean"),
        (("design",), "return_level_point", "50-year wind at a point, at 10 m"),
        (
            ("design", "return_level_point"),
            "return_level",
            "50-year wind in a cell, at 10 m, not for design",
        ),
    ],
)
def test_the_overview_names_the_best_level_that_an_atlas_has(atlas, lacking, name, heading):
    older = atlas.drop_vars([each for each in atlas if each.startswith(lacking)])
    with kept_figures() as figures, house_style():
        AtlasSections(older).overview()
    axes, level = figures[0].axes[1], atlas[name].sel(return_period=50)
    assert title(axes) == heading
    np.testing.assert_array_equal(cells(axes), level.sel(height=100) if not lacking else level)


def test_every_figure_has_its_marks_and_no_label_is_cut_or_covered(drawn, atlas):
    for name, figure in drawn.items():
        texts = [text.get_text() for text in figure.texts]
        assert {"SYNTHETIC DATA", atlas.attrs["acknowledgement"]} <= set(texts), name
        # The coast's percentiles are laid out as its means are.
        if not name.startswith("coast-percentile"):
            assert misplaced_labels(figure) == [], name


def test_doubtful_cells_are_left_out_of_the_scale_and_empty_ones_are_plain():
    figure = one_map([[8, 9, 30], [np.nan, 10, 1]], [[False, False, True], [True, False, True]])
    axes = figure.axes[0]
    assert axes.images[0].get_clim() == (8, 10)
    assert hatched(axes, [20.5, 21.5], [-39, -38, -37]) == [[False, False, True]] * 2
    assert key(figure) == ["Doubtful, left out of the scale", "No value"]


def test_a_map_that_is_all_doubtful_still_has_colours_and_does_not_deny_it():
    figure = one_map([[8, 30]], [[True, True]])
    assert figure.axes[0].images[0].get_clim() == (8, 30)
    assert key(figure) == ["Doubtful"]


def test_an_unbounded_limit_takes_the_top_colour():
    assert cells(one_map([[8, 9, np.inf]], [[False] * 3]).axes[0]).tolist() == [[8, 9, 9]]


def test_a_single_cell_gives_its_number():
    figure = one_map([[7.25]], [[False]])
    assert [text.get_text() for text in figure.axes[0].texts] == ["7.25"]
    assert (key(figure), misplaced_labels(figure)) == ([], [])


def test_a_validation_leads_with_the_point_and_strikes_doubtful_stations():
    names = ("station", "station_wind", "point_wind", "satellite_wind", "remark")
    rows = [("A", 25, 26, 21, None), ("B", 30, 32, 24, "point: doubtful heavy tail")]
    with kept_figures() as figures:
        draw_extremes([dict(zip(names, row, strict=True)) for row in rows], "-18%", CREDIT)
    point, cell = figures[0].axes
    assert point.collections[0].get_offsets().tolist() == [[25, 26], [30, 32]]
    assert cell.collections[0].get_offsets().tolist() == [[25, 21], [30, 24]]
    assert point.lines[-1].get_xydata().tolist() == [[30, 32]]
    assert [line.get_label() for line in cell.lines] == ["Equal"]
    assert misplaced_labels(figures[0]) == []


def test_matchups_of_too_many_missions_say_how_many_are_drawn():
    speed = np.linspace(2, 20, 10)
    panel = MatchupPanel("SENTINEL-3A/altimeter", speed + 0.5, speed, speed > 0, None)
    with kept_figures() as figures:
        draw_scatter([panel] * 25, "stations", CREDIT)
    assert figures[0].texts[0].get_text().endswith("(the first 24 of 25)")
    assert figures[0].axes[0].texts[0].get_text() == "10 matchups\nBias +0.50 m/s\nRMSE 0.50 m/s"
    assert misplaced_labels(figures[0]) == []


def test_a_file_of_256_colours_keeps_large_areas_exact_and_the_rest_close():
    ramps = [colormaps[name](np.arange(256), bytes=True) for name in ("viridis", "magma", "gray")]
    rgba = np.stack(ramps + [np.full((256, 4), (216, 212, 203, 255), np.uint8)] * 20)
    stored = np.asarray(Image.open(io.BytesIO(indexed_png(rgba, 150))).convert("RGBA"), int)
    np.testing.assert_array_equal(stored[3:], rgba[3:])
    assert abs(stored - rgba).max() <= 4
