"""The power curves of the open reference turbines, from NREL's turbine-models package."""

from functools import cache
from importlib.metadata import distribution

import numpy as np

from oceanwind.science.units import Floats

REFERENCE_TURBINES = {
    "iea-15mw": "IEA_Reference_15MW_240",
    "dtu-10mw": "DTU_Reference_v1_10MW_178",
    "nrel-5mw": "NREL_Reference_5MW_126",
}
"""The names of their files, which end in the rotor's diameter in metres."""

REFERENCE_HUBS = {"iea-15mw": 150.0, "dtu-10mw": 119.0, "nrel-5mw": 90.0}

_DTU_EFFICIENCY, _DTU_RATED_KILOWATTS = 0.94, 10_000


@cache
def reference_curve(name: str) -> tuple[Floats, Floats]:
    """Return ascending speeds in m/s, and the electrical power at each in kW."""
    # Importing the package would start Matplotlib, so only its files are used.
    inside = f"turbine_models/data/Offshore/{REFERENCE_TURBINES[name]}.csv"
    lines = distribution("turbine-models").locate_file(inside).read_text().splitlines()
    speed, power = np.loadtxt(lines, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
    if name == "dtu-10mw":
        # This table is of mechanical power, and levels off at 10.64 MW.
        power = np.minimum(power * _DTU_EFFICIENCY, _DTU_RATED_KILOWATTS)
    return speed, power
