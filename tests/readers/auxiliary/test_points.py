import gzip
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind import OceanwindError
from oceanwind.readers.auxiliary.points import read_points


def collection(*geometries, **members):
    features = [{"type": "Feature", "geometry": each, "properties": None} for each in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def point(*coordinates):
    return {"type": "Point", "coordinates": coordinates}


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat\n-4.5,52.25",
        "id,longi,lati\n1,-4.5,52.25",
        "Y\tX\n52.25\t-4.5",
        "Sites\n\nName;Latitude (°N);Longitude (°E)\nA;52,25;-4,5",
        "Latitude (deg N),Longitude (deg W)\n52.25,4.5",
        "x,y,site_lon,site_lat\n397000,5790000,-4.5,52.25",
        "decimalLatitude,decimalLongitude\n52.25,-4.5",
        collection(point(-4.5, 52.25, 12)),
        json.dumps(point(-4.5, 52.25)),
    ],
)
@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_position_is_found_however_it_is_written(text, save):
    points = read_points(save(text), "a")
    assert (points.lat.tolist(), points.lon.tolist()) == ([52.25], [-4.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("52.25,-4.5\n53,-4", "no header"),
        ("lat,lon\n131.4,31.6", r"line 2.*not swapped"),
        ("x,y\n397000,5790000", "decimal degrees"),
        ("name,lat,lon\nA,1,2\nB,,3\nC,4,5", r"line 3.*Fill it in"),
        ("lat,lon\n1,2\n3,4\n52°15'N,4", "line 4"),
        ("lat,lon W\n1,-2", "reads two ways"),
        ("start lat,end lat,lon\n1,2,3", "several columns of latitude"),
        (collection(point(1, 2), {"type": "LineString"}), "feature 2 is not a point"),
        (collection(None), "feature 1 is not a point"),
        (collection(point(31.6, 131.4)), "not swapped"),
        (collection(point(1, float("nan"))), "feature 1"),
        (collection(point(1, 2), crs={"properties": {"name": "EPSG:32631"}}), "EPSG:4326"),
        (collection(), "no GeoJSON features"),
        ('{"type": ', "not valid JSON"),
    ],
)
def test_doubtful_file_is_refused_with_its_cause(text, message):
    with pytest.raises(OceanwindError, match=message):
        read_points(text.encode(), "a")


def test_geojson_properties_keep_their_types_and_multipoints_repeat_them():
    pair = {"type": "MultiPoint", "coordinates": [[1, 2], [3, 4]]}
    features = [
        {"type": "Feature", "id": 7, "geometry": pair, "properties": {"code": "007"}},
        {"type": "Feature", "geometry": point(5, 6), "properties": {"depth": 31.5}},
    ]
    points = read_points(
        json.dumps({"type": "FeatureCollection", "features": features}).encode(), ""
    )
    assert points.lon.tolist() == [1, 3, 5]
    assert dict(points.columns) == {
        "id": [7, 7, None], "code": ["007", "007", None], "depth": [None, None, 31.5],
    }  # fmt: skip


@given(
    st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 360)), min_size=1, max_size=9),
    st.sampled_from([3, 6]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
)
def test_any_positions_come_back(positions, decimals, marks):
    rows = [marks[0].join(f"{v:.{decimals}f}".replace(".", marks[1]) for v in p) for p in positions]
    points = read_points("\n".join([f"lat{marks[0]}lon", *rows]).encode(), "a")
    np.testing.assert_allclose(np.column_stack([points.lat, points.lon]), positions, atol=6e-4)
