"""Each control of the explorer, by mouse and by touch, against the atlas as xarray reads it."""

import re

import numpy as np
import pytest
from matplotlib import colormaps
from scipy.stats import weibull_min

import oceanwind
from oceanwind.reporting.page.document import render
from oceanwind.reporting.page.explorer.data import explorer_of
from oceanwind.science.extremes.design import froya
from oceanwind.science.geometry.areas import Area
from releases.archives import unpack
from support.browser import SCREENS, Reader, chromium

CREDIT = '=HYPERLINK("x"), by Åsa;+1'
HERE, NAMED = {"lat": -17.5, "lon": 181.5}, "Cell at 17.5°S, 178.5°W"
THIN = {"lat": -16.5, "lon": 180.5}
CYCLONIC = {"lat": -16.5, "lon": 181.5}
ACCENT = (0xE8, 0x42, 0x1C)


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def atlas(fiji):
    """Across the antimeridian, with one thin, wild cell, and one level that its fit lacks."""
    atlas = oceanwind.open_atlas(fiji).load().assign_attrs(acknowledgement=CREDIT)
    atlas["sample_flag"][:] = 0
    atlas["sample_flag"].loc[THIN] = 2
    atlas["mean_speed"].loc[THIN] = 30
    atlas["design_wind"].loc[CYCLONIC] *= 1.1
    return atlas


def page_of(atlas, folder, place=None):
    (folder / "index.html").write_bytes(render(atlas.attrs, [], explorer_of(atlas, place), []))
    return folder / "index.html"


@pytest.fixture(scope="module")
def page(atlas, tmp_path_factory):
    return page_of(atlas, tmp_path_factory.mktemp("explorer"), (-17.2, -178.2))


@pytest.fixture(scope="module", params=SCREENS)
def opened(request, browser, page):
    reader = Reader(browser, page, request.param)
    yield reader
    reader.page.close()


@pytest.fixture
def reader(opened):
    opened.page.evaluate("scrollTo(0, 0); document.getElementById('show-all').click()")
    opened.choose("mean_speed", height="100 m")
    yield opened
    opened.assert_quiet()


def hints(reader, selector):
    """Return the last number of what each mark of a chart says of itself."""
    texts = reader.page.locator(f"{selector} title").all_text_contents()
    return [float(re.findall(r"[\d.]+", text)[-1]) for text in texts]


def line_of(reader, chart):
    path = reader.page.get_attribute(f"#chart-{chart} .line", "d")
    return np.array([point.split(",") for point in path[1:].split("L")], float).T


def test_it_fills_the_first_screen_and_opens_on_the_marked_site(reader):
    screen = reader.page.viewport_size
    whole, canvas = (reader.page.locator(name).bounding_box() for name in ("#explore", "#map"))
    assert whole["y"] < 40
    assert whole["y"] + whole["height"] >= screen["height"]
    assert canvas["width"] * canvas["height"] > 0.4 * screen["width"] * screen["height"]
    assert reader.page.evaluate("document.documentElement.scrollWidth") == screen["width"]
    assert reader.text("#position") == NAMED
    assert np.abs(np.subtract(reader.colours_at(-17.2, 181.8, 14), ACCENT)).max(1).min() < 10


def test_the_menu_has_a_dozen_plain_names_and_the_rest_behind_more(reader, atlas):
    names = reader.page.locator("#variable option").all_text_contents()
    assert (names[0], names[-1]) == ("Mean wind speed", "More…")
    assert 11 <= len(names) <= 13
    assert reader.page.is_hidden("#more")
    more = reader.page.locator("#more option").all_text_contents()
    assert [name for name in names + more if "_" in name] == []
    cell = atlas.sel(HERE)
    reader.pick(**HERE)
    for name, labels, where, form in (
        ("mean_speed", {"height": "150 m"}, {"height": 150}, "{:.2f} m/s"),
        ("power_density", {}, {"height": 150}, "{:,.0f} W/m²"),
        (
            "capacity_factor",
            {"turbine": "nrel-5mw"},
            {"turbine": "nrel-5mw", "height": 150},
            "{:.3f}",
        ),
        ("monthly_mean", {"month": "July"}, {"month": 7}, "{:.2f} m/s"),
        (
            "monthly_percentile",
            {"percentile": "90th"},
            {"month": 7, "percentile": 90},
            "{:.2f} m/s",
        ),
        ("day_count", {}, {}, "{:,.0f}"),
    ):
        reader.choose(name, **labels)
        assert reader.number(name) == form.format(float(cell[name].sel(where)))
    assert reader.page.is_hidden("#choose-month")
    reader.choose("fit_flag")
    meaning = cell["fit_flag"].attrs["flag_meanings"].split()[int(cell["fit_flag"])]
    assert reader.number("fit_flag").replace(":", "") == meaning.replace("_", " ")


def test_a_cells_charts_are_of_its_own_values(reader, atlas):
    assert reader.pick(-17.3, 179.8) == "Cell at 17.5°S, 179.5°E"
    cell = atlas.sel(lat=-17.5, lon=179.5, height=100)
    rose = reader.page.locator("#chart-rose .bar")
    np.testing.assert_allclose(
        hints(reader, "#chart-rose"), 100 * cell["sector_frequency"], atol=0.051
    )
    longest = int(cell["sector_frequency"].argmax("sector"))
    points = re.findall(r"([\d.]+),([\d.]+)", rose.nth(longest).get_attribute("d"))
    east, south = np.array(points[3], float) - np.array(points[0], float)
    assert np.degrees(np.arctan2(east, -south)) % 360 == pytest.approx(30 * longest, abs=0.1)
    months = hints(reader, "#chart-seasons .bar")
    np.testing.assert_allclose(months, cell["monthly_mean"], atol=0.0051)

    top = float(reader.page.locator("#chart-distribution text").nth(-4).text_content())
    fit = weibull_min(float(cell["weibull_shape"]), scale=float(cell["weibull_scale"]))
    _, down = line_of(reader, "distribution")
    assert np.corrcoef(down, fit.pdf(np.linspace(top / 80, top, 80)))[0, 1] < -0.9999

    level, low, high = (
        float(cell[f"design_wind{end}"].sel(return_period=50)) for end in ("", "_lower", "_upper")
    )
    assert reader.text("#chart-extremes p") == f"{level:.1f} m/s 95%: {low:.1f} to {high:.1f}"
    flag = cell["design_flag"]
    meaning = flag.attrs["flag_meanings"].split()[flag.attrs["flag_values"].index(flag.item())]
    doubt = reader.text("#chart-extremes .doubt").lower().replace(":", "")
    assert doubt.startswith(meaning.replace("_", " "))
    reader.page.locator("#chart-extremes svg").scroll_into_view_if_needed()
    box, screen = (
        reader.page.locator("#chart-extremes svg").bounding_box(),
        reader.page.viewport_size,
    )
    assert 0 < box["x"] < screen["width"] - box["width"]


def test_the_return_level_curve_is_drawn_only_through_the_atlass_levels(reader, atlas):
    reader.pick(**HERE)
    cell, (across, down) = atlas.sel(HERE), line_of(reader, "extremes")
    storms = float(cell["point_rate"]) * np.geomspace(1, 100, 41)
    threshold, scale, shape = (float(cell[f"point_{n}"]) for n in ("threshold", "scale", "shape"))
    levels = froya(np.sqrt(threshold + scale * (storms**shape - 1) / shape), 100, 600)
    assert np.corrcoef(down, levels)[0, 1] < -0.99999
    for dot in reader.page.locator("#chart-extremes .dot").all():
        x, y = (float(dot.get_attribute(name)) for name in ("cx", "cy"))
        assert np.interp(x, across, down) == pytest.approx(y, abs=0.5)

    reader.pick(**CYCLONIC)
    assert reader.page.locator("#chart-extremes .line").count() == 0
    assert "No curve" in reader.text("#chart-extremes")
    expected = atlas["design_wind"].sel(CYCLONIC).sel(height=100)
    np.testing.assert_allclose(hints(reader, "#chart-extremes"), expected, atol=0.051)


def test_doubtful_cells_are_hatched_and_set_the_colours_only_if_all_are(reader, atlas):
    speed = atlas["mean_speed"].sel(height=100).where(atlas["sample_flag"] == 0)
    middle, span = (speed.max() + speed.min()) / 2, max(float(speed.max() - speed.min()), 0.5)
    for lat, lon in ((-16.5, 178.5), (-17.5, 179.5)):
        share = 0.5 + float(speed.sel(lat=lat, lon=lon) - middle) / span
        [colour] = reader.colours_at(lat + 0.3, lon - 0.25, 8)
        np.testing.assert_allclose(colour, colormaps["viridis"](share, bytes=True)[:3], atol=8)
    assert len(reader.colours_at(-16.25, 180.75, 12)) > 2
    assert "Doubtful or thin: 1 cellNo value" in reader.text("#legend")
    assert reader.colours_at(-17.75, 178.15) == [(0xD8, 0xD4, 0xCB)], "Viti Levu is land"
    reader.pick(**THIN)
    assert reader.text("[data-name=mean_speed] .doubt") == "Doubtful: few days"

    assert (atlas["design_flag"] > 1).all()
    reader.choose("design_wind")
    assert "every cell, so they set the colours" in reader.text("#legend")


def test_wheel_or_pinch_zooms_about_its_place_and_a_drag_pans(reader):
    chosen, width = reader.text("#position"), np.ptp(reader.view()[::2])
    x, y = reader.pixel(-17.2, 180.3)
    if reader.has_touch:
        reader.drag(((x - 30, y), (x - 60, y)), ((x + 30, y), (x + 60, y)))
    else:
        reader.page.mouse.move(x, y)
        reader.page.mouse.wheel(0, -300)
        reader.wait()
    assert np.ptp(reader.view()[::2]) == pytest.approx(width / 2, rel=0.02)
    assert reader.pixel(-17.2, 180.3) == pytest.approx((x, y), abs=2)
    reader.drag(((x, y), (x - 50, y + 30)))
    assert reader.pixel(-17.2, 180.3) == pytest.approx((x - 50, y + 30), abs=2)
    assert reader.text("#position") == chosen
    assert reader.pick(-17.2, 180.3) == "Cell at 17.5°S, 179.5°W"


def test_buttons_and_keys_move_about_the_map(reader):
    width = np.ptp(reader.view()[::2])
    for button, share in (("#zoom-in", 0.5), ("#zoom-out", 1), ("#zoom-in", 0.5), ("#show-all", 1)):
        reader.press(button)
        assert np.ptp(reader.view()[::2]) == pytest.approx(share * width)
    reader.pick(-17.5, 179.5)
    for key, share, position in (
        ("ArrowRight", 1, "Cell at 17.5°S, 179.5°W"),
        ("ArrowDown", 1, "Cell at 17.5°S, 179.5°W"),
        ("Shift+ArrowUp", 1, "18°S to 16°S, 180° to 179°W"),
        ("+", 0.5, "18°S to 16°S, 180° to 179°W"),
        ("Home", 1, "18°S to 16°S, 180° to 179°W"),
    ):
        reader.page.press("#map", key)
        reader.wait()
        assert reader.text("#position") == position
        assert np.ptp(reader.view()[::2]) == pytest.approx(share * width)


def test_shift_drags_a_box_and_escape_gives_one_up(reader):
    chosen = reader.pick(**HERE)
    reader.press("#draw")
    reader.page.keyboard.press("Escape")
    reader.drag((reader.pixel(-16.5, 178.5), reader.pixel(-16.7, 179.2)))
    assert reader.text("#position") == chosen
    if not reader.has_touch:
        reader.page.keyboard.down("Shift")
        reader.drag((reader.pixel(-16.5, 178.5), reader.pixel(-16.7, 179.2)))
        reader.page.keyboard.up("Shift")
        assert reader.text("#position") == "17°S to 16°S, 178°E to 180°"


def test_a_box_weighs_sound_cells_by_area_and_takes_no_mean_of_extremes(reader, atlas):
    assert reader.draw_box((-16.2, 179.2), (-17.9, 181.2)) == "18°S to 16°S, 179°E to 178°W"
    assert reader.text("#basis").startswith("6 cells with data, 1 thin.")
    box = atlas.sel(lon=slice(179, 182), height=100, return_period=50)
    sound = box[["mean_speed", "monthly_mean"]].where(box["sample_flag"] == 0)
    mean = sound.weighted(np.cos(np.radians(box["lat"]))).mean(("lat", "lon"))
    shown = float(reader.number("mean_speed").split()[0])
    assert shown == pytest.approx(float(mean["mean_speed"]), abs=0.01)
    np.testing.assert_allclose(hints(reader, "#chart-seasons"), mean["monthly_mean"], atol=0.01)
    levels = box["design_wind"]
    assert reader.number("design_wind") == f"{levels.min():.1f} to {levels.max():.1f} m/s"
    fitted = int(levels.count())
    assert f"{fitted} of {fitted} doubtful" in reader.text("[data-name=design_wind]")
    assert f"No value in {6 - fitted} cells" in reader.text("[data-name=design_wind]")
    assert reader.text("#chart-extremes b") == f"{levels.max():.1f} m/s"

    name, table = reader.download("#save-panel")
    rows = table.set_index(["variable", "at"])
    assert name == "synthetic-area.csv"
    row = rows.loc["mean_speed", "100 m"]
    assert row[["west", "east", "mean", "highest", "doubtful_cells"]].tolist() == [
        179,
        -178,
        shown,
        30,
        1,
    ]
    assert rows.loc["design_wind", "mean"].isna().all()


def test_downloads_hold_what_is_shown_with_its_units_doubts_and_credit(reader, atlas):
    reader.pick(**HERE)
    name, table = reader.download("#save-panel")
    assert name == "synthetic-cell-17.5S-178.5W.csv"
    assert set(zip(table["lat"], table["lon"], table["synthetic"], strict=True)) == {
        (-17.5, -178.5, True)
    }
    assert table["credit"][0] == """'=HYPERLINK("x"), by Åsa;'+1"""
    rows, cell = table.set_index("variable"), atlas.sel(HERE).sel(height=100)
    for variable in ("monthly_mean", "sector_frequency", "design_wind"):
        np.testing.assert_allclose(
            rows.loc[variable, "value"], cell[variable], rtol=0.003, atol=6e-4
        )
    np.testing.assert_allclose(
        rows.loc["design_wind", "upper"], cell["design_wind_upper"], atol=0.051
    )
    assert rows.loc["design_wind", "doubt"].str.startswith("doubtful: cyclones").all()

    classes = cell["turbine_class"].attrs["flag_meanings"].upper().split()
    assert f"CLASS_{rows.loc['turbine_class', 'meaning']}" == classes[int(cell["turbine_class"])]

    reader.choose("power_density", height="10 m")
    _, table = reader.download("#save-map")
    expected = atlas["power_density"].sel(
        height=10, lat=table["lat"].to_xarray(), lon=table["lon"].to_xarray() % 360
    )
    np.testing.assert_allclose(table["value"], expected, atol=0.51)
    assert (len(table), table["doubt"].count(), set(table["units"])) == (8, 1, {"W/m²"})
    thin = table.dropna(subset="doubt")[["lat", "lon", "doubt"]]
    assert thin.to_numpy().tolist() == [[-16.5, -179.5, "doubtful: few days"]]
    for _ in range(2):
        reader.press("#zoom-in")
    assert set(reader.download("#save-map")[1]["lon"]) == {179.5, -179.5}


def test_typed_coordinates_choose_their_cell_or_are_refused_in_words(reader):
    reader.go_to("16°30'S 178°15'E")
    assert reader.text("#position") == "Cell at 16.5°S, 178.5°E"
    reader.go_to("10, 20")
    assert reader.page.inner_text("#message") == (
        "10°N, 20°E is outside the atlas, which covers 18°S to 16°S, 178°E to 178°W."
    )
    assert reader.text("#position") == "Cell at 16.5°S, 178.5°E"
    answers = reader.page.evaluate(
        """async (texts) => {
            const [field, answers] = [document.getElementById("coordinates"), []];
            for (field.value of texts) {
                field.form.requestSubmit();
                answers.push(document.getElementById("message").textContent);
            }
            return answers;
        }""",
        [*SAME_PLACE, *OTHERS],
    )
    understood = dict.fromkeys(SAME_PLACE, "21.5°N, 157.25°W is outside") | OTHERS
    wrong = {
        text: answer
        for (text, start), answer in zip(understood.items(), answers, strict=True)
        if not answer.startswith(start)
    }
    assert wrong == {}
    reader.go_to("-17, -179")
    assert reader.text("#position") == "Cell at 16.5°S, 178.5°W", "a cell has its south-west corner"


SAME_PLACE = [
    "21.5, -157.25", "21.5 -157.25", "+21.5,\N{MINUS SIGN}157.25", "(21.5, 202.75)",
    "21.5°N, 157.25°W", "N21.5 W157.25", "157.25W 21.5N", "21,5; -157,25", "21,5 -157,25",
    "21,5, 202,75", "21°30'N 157°15'W", "21 30 N 157 15 W",
    "21°30\u203200\u2033N 157°15\u203200\u2033W",
    "N 21° 30.0' W 157° 15.0'", "21 30 -157 15", "21:30:00, -157:15:00", "21°30' 202°45'",
    "lat 21.5 lon -157.25", "Latitude: 21.5, Longitude: -157.25", "21.5 north 157.25 west",
    "21.5 157.25W", "21.5\t-157.25", "lon -157.25 lat 21.5", "21.5N157.25W",
    "21.5n 157.25w",
]  # fmt: skip
OTHERS = {
    **dict.fromkeys(
        [
            "",
            "Oahu",
            "21.5",
            "21,5 N",
            "21 30 157",
            "21N 22S",
            "21 75 N 157 W",
            "1.2.3 4",
            "-21N 157W",
        ],
        "Type a latitude",
    ),
    "-157.25, 21.5": "A latitude lies",
    "54,3": "54°N, 3°E is outside",
    "21, 400": "A longitude lies",
}


def test_one_cell_without_directions_or_extremes_says_so_and_shows_its_area(
    browser, atlas, tmp_path
):
    names = ["observation_count", "sample_flag", "mean_speed", "sector_frequency"]
    cell = atlas.drop_vars(set(atlas.data_vars) - {*names, "lat_bounds", "lon_bounds"})
    cell = cell.sel(lat=[-17.5], lon=[181.5]).copy(deep=True)
    cell["sector_frequency"][:] = np.nan
    ring = np.array([[-178.8, -17.8], [-178.2, -17.8], [-178.2, -17.3], [-178.8, -17.3]])
    reader = Reader(browser, page_of(cell, tmp_path, [Area.of("<b>", [[ring]])]), "phone")
    assert reader.text("#position") == NAMED
    assert reader.number("mean_speed") == f"{cell['mean_speed'].sel(height=100).item():.2f} m/s"
    assert "these observations have no directions" in reader.text("#chart-rose")
    assert "This atlas has no extreme winds" in reader.text("#chart-extremes")
    assert ACCENT in reader.colours_at(-17.8, 181.5, 6)
    reader.pick(-17.5, 180.9)
    assert "outside the atlas" in reader.text("#message")
    reader.assert_quiet()


def test_an_atlas_of_the_first_release_leads_with_the_level_that_it_has(browser, tmp_path):
    old = oceanwind.open_atlas(unpack("0.1.0-study", tmp_path) / "satellites").load()
    reader = Reader(browser, page_of(old, tmp_path))
    cell = old.isel(old["observation_count"].argmax(...))
    assert "This atlas has no design wind" in reader.text("#chart-extremes")
    levels = cell["return_level_point_mixed"]
    np.testing.assert_allclose(hints(reader, "#chart-extremes"), levels, atol=0.051)
    assert "too old to say which cells are thin" in reader.text("#map-notes")
    reader.assert_quiet()
