import json
import shutil
import zipfile

import geopandas
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.areas import load_areas, whole_of
from oceanwind.science.geometry.areas import Area
from support.areas import square, write_geojson


@pytest.mark.parametrize("kind", ["geojson", "kml", "shp", "gpkg", "zip", "kmz", "utm.geojson"])
def test_every_format_gives_boems_own_areas(data, tmp_path, kind):
    real, path = data / "areas", tmp_path / f"oregon_call_areas.{kind}"
    if kind in ("gpkg", "utm.geojson"):
        geopandas.read_file(real / "oregon_call_areas.shp").to_file(path)
    elif kind in ("zip", "kmz"):
        with zipfile.ZipFile(path, "w") as archive:
            for suffix in ("shp", "shx", "dbf", "prj") if kind == "zip" else ["kml"]:
                archive.write(real / f"oregon_call_areas.{suffix}", f"inner/doc.{suffix}")
    else:
        path = real / path.name
    areas = load_areas(path)
    # The file's own figures are in UTM, whose scale is 0.9996.
    expected = {"Brookings": 1159.2, "Coos Bay": 3532.32}
    assert {area.name: area.square_km for area in areas} == pytest.approx(expected, rel=1e-3)
    assert whole_of(areas).bounds == pytest.approx((-125.152, 41.978, -124.434, 43.960), abs=1e-3)


@given(st.floats(-180, 359), st.booleans())
def test_a_hole_and_a_size_are_the_same_at_any_longitude(west, wrapped):
    rings = [np.array(square(west, 0, 1), float), np.array(square(west + 0.25, 0.25, 0.5))]
    for ring in rings if wrapped else ():
        ring[:, 0] = (ring[:, 0] + 180) % 360 - 180
    area = Area.of("", [rings])
    assert area.square_km == pytest.approx(0.75 * 111.32 * 110.57, rel=1e-3)
    lon = (west + np.array([0.1, 0.5, 1.1]) + 180) % 360 - 180
    assert area.contains(0.5, lon).tolist() == [True, False, False]
    assert area.widened(20).contains(0.5, lon).tolist() == [True, False, True]


def test_parts_on_each_side_of_the_antimeridian_are_neighbours(tmp_path):
    path = write_geojson(tmp_path / "a.json", east=[square(-180, 0, 1)], west=[square(179, 0, 1)])
    assert whole_of(load_areas(path)).bounds == (179, 0, 181, 1)


@pytest.mark.parametrize("place", ["-39.2,147", "39.2S 147E", " -39.2; 147.0 ", (-39.2, 147)])
def test_a_place_is_a_circle_of_25_km(place):
    [area] = load_areas(place)
    assert area.centre == pytest.approx((-39.2, 147), abs=1e-3)
    assert area.square_km == pytest.approx(np.pi * 25**2, rel=1e-3)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        ({"type": "Polygon", "coordinates": [square(42, -125, 1)]}, "longitude first"),
        ({"type": "Polygon", "coordinates": [square(4e5, 4e6, 9)]}, "not in degrees"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2]]]}, "encloses nothing"),
        ({"type": "Polygon", "coordinates": [[["a", 0]]]}, "not rings of numbers"),
        ({"type": "Poligon", "coordinates": [square(0, 0, 1)]}, "unknown type"),
        ({"type": "Point", "coordinates": [0, 0]}, "holds no polygon"),
    ],
)
def test_a_bad_outline_is_refused(tmp_path, geometry, message):
    (tmp_path / "a.geojson").write_text(json.dumps(geometry))
    with pytest.raises(OceanwindError, match=message):
        load_areas(tmp_path / "a.geojson")


def test_a_shapefile_without_its_system_is_refused_until_that_is_beside_it(data, tmp_path):
    for suffix in ("shp", "shx", "dbf"):
        shutil.copy(data / f"areas/oregon_call_areas.{suffix}", tmp_path / f"a.{suffix}")
    with pytest.raises(OceanwindError, match=r"\.prj must lie beside it"):
        load_areas(tmp_path / "a.shp")
    shutil.copy(data / "areas/oregon_call_areas.prj", tmp_path / "a.prj")
    assert len(load_areas(tmp_path / "a.shp")) == 2


def test_leases_of_one_state_stay_apart(tmp_path):
    document = json.loads(
        write_geojson(tmp_path / "a.json", a=[square(0, 0, 1)], b=[square(2, 0, 1)]).read_text()
    )
    for number, feature in enumerate(document["features"]):
        feature["properties"] = {"STATE_NAME": "Hawaii", "CODE": f"OCS-{number}"}
    (tmp_path / "a.json").write_text(json.dumps(document))
    assert [area.name for area in load_areas(tmp_path / "a.json")] == ["OCS-0", "OCS-1"]


@pytest.mark.parametrize("kind", ["geojson", "kml", "shp"])
def test_another_command_says_which_one_takes_an_area(data, kind):
    with pytest.raises(OceanwindError, match="oceanwind study"):
        oceanwind.inspect(data / f"areas/oregon_call_areas.{kind}")
