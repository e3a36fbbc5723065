import numpy as np
import pytest

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import compute_products
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.formats import read_file
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.units import DAY, HOUR
from oceanwind.settings.loading import load_recipe
from support.winds import analyse, every, record


@pytest.mark.parametrize(("lon", "hour"), [(0, 22), (120, 6), (-157.5, 11), (202.5, 11), (-8, 21)])
def test_a_pass_falls_in_its_solar_hour_and_other_hours_stay_empty(lon, hour):
    time = every(DAY, 1999, 2001) + 22 * HOUR + 600
    found, _ = analyse(record(time, 10.0), "diurnal", lon=lon, heights=100)
    sampled = found["diurnal_mean"].dropna("hour", how="all")
    assert sampled["hour"].values.tolist() == [hour]
    assert sampled.values[0] == pytest.approx([10, 12.1289], abs=5e-5)
    assert found["diurnal_count"].sel(hour=hour) == found["diurnal_count"].sum() == 731


def test_each_cell_has_the_time_of_its_own_longitude(data):
    path = data / "rss/qscat_20060919v4.gz"
    _, reading = read_file(InputFile(path.name, path.read_bytes()), {})
    grid, winds = Grid.covering(-180, -4, 180, 4, 2), reading.observations
    cell = grid.locate(winds.tile, winds.north, winds.east)
    cells = Cells.on_grid(grid, winds, cell, [reading.sensor])
    count = compute_products(cells, load_recipe(products="diurnal"))["diurnal_count"]
    # QuikSCAT crossed the equator at 6 in the morning and the evening, all round the globe.
    assert count["hour"][count.any(["lat", "lon"])].values.tolist() == [5, 6, 17, 18]


def test_unknown_longitude_has_no_local_time():
    found, _ = analyse(record(every(HOUR, 2000, 2001), 10.0), "diurnal", lon=np.nan)
    assert found["diurnal_mean"].isnull().all()
