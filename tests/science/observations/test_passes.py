import numpy as np

from oceanwind.science.observations.passes import mean_of_cells
from oceanwind.science.units import HOUR, NO_DIRECTION
from support.winds import record


def test_cells_weigh_equally_and_each_satellite_pass_is_its_own():
    winds = record(
        time=np.array([0, 1, 360, 2, 12 * HOUR]),
        speed=np.array([4, 6, 10, 20, 7]),
        direction=np.array([90, 90, 90, np.nan, 359]),
        sensor=np.array([0, 0, 0, 1, 0]),
    )
    passes, seen = mean_of_cells(winds, np.array([0, 0, 3, 0, 1]))
    assert passes.speed.tolist() == [750, 700, 2000]
    assert passes.direction.tolist() == [900, 3590, NO_DIRECTION]
    assert seen.tolist() == [2, 1, 1]
