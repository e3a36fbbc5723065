import numpy as np

from oceanwind.inputs.files import _LONGEST_LAND_DEGREES
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE


def test_a_box_that_is_too_tall_to_be_looked_up_always_holds_sea():
    run = longest = 0
    for on_land in coast_distance() < 0:
        run = (run + 1) * on_land
        longest = max(longest, np.max(run))
    # Asia reaches from Taymyr to Indochina.
    assert 60 < longest / NODES_PER_DEGREE < _LONGEST_LAND_DEGREES
