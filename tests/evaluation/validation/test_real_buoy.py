"""NDBC's buoy 51003 against real altimeter tiles. The pairs were found apart from this package."""

import pandas as pd
import pytest

import oceanwind
from oceanwind.reporting.summaries import summarise
from oceanwind.reporting.summaries.parts import as_lines


@pytest.mark.filterwarnings("error:Sending large graph")
def test_matchups_are_the_known_ones(data, cluster, tmp_path):
    tiles = [data / "buoy51003/tiles", *sorted(data.glob("imos/oahu/**/*020N-200E*"))]
    settings = {"recipe": "young2020", "products": "climatology", "resolution": 0.25}
    oceanwind.run(tiles, out=tmp_path, cluster=cluster, **settings)
    result = oceanwind.validate(
        tmp_path, stations=data / "buoy51003/ndbc", radius_km=100, fallback_height=5,
        cluster=cluster, station_table=data / "ndbc/stations/stationmetadata.xml.gz",
    )  # fmt: skip
    expected = pd.read_csv(data / "buoy51003/expected_matchups_100km.csv")
    found = pd.read_csv(next(tmp_path.glob("validation/*/matchups.csv")))
    assert len(found) == len(expected) == 374
    # Sentinel-3A and 3B flew in tandem, and share some of the buoy's records.
    found, expected = found.sort_values(["mission", "time"]), expected.sort_values(["m", "t"])
    assert list(found.mission) == list(expected.m)
    assert list(found.points) == list(expected.n)
    assert list(found.speed) == pytest.approx(list(expected.u), abs=0.001)
    assert list(found.reference_speed) == pytest.approx(list(expected.u10), abs=0.001)
    assert "set against those within 100 km" in " ".join(result["notices"])
    error = found.speed - found.reference_speed
    assert (error.mean(), (error**2).mean() ** 0.5) == pytest.approx((0.17, 1.41), abs=0.005)

    lines = list(as_lines(summarise("validate", result)))
    assert len(lines) <= 40
    saral = expected[expected.m == "SARAL"]
    row = next(line for line in lines if line.startswith("SARAL")).split()
    assert row[1:3] == [str(len(saral)), f"{(saral.u - saral.u10).mean():.2f}"]
