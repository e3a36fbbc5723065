"""Print the package's readers/auxiliary/hurricanes.txt.

python benchmarks/extremes/hurricane_map.py TRACKS_OF_1980_TO_2024
"""

import sys
from pathlib import Path

import numpy as np

from oceanwind.readers.auxiliary.hurricanes import DEGREES, NORTH
from oceanwind.readers.auxiliary.ibtracs import read_tracks
from oceanwind.science.cyclones.hazard import hurricanes_among
from oceanwind.science.cyclones.vortex import Vortices

HEADER = """\
# Tropical storms of hurricane force within 300 km in 1980-2024, counted from NOAA's IBTrACS.
# Cells are 2 degrees, from 42 N and 180 W. A digit d is 2**d or more, and a dot under 2."""


def main():
    tracks = read_tracks(Path(sys.argv[1]).read_bytes(), sys.argv[1])
    print(HEADER)
    for lat in np.arange(NORTH - DEGREES / 2, -NORTH, -DEGREES):
        counts = (
            hurricanes_among(Vortices.near(tracks, tracks.intensities, lat, lon, 300))
            for lon in np.arange(DEGREES / 2 - 180, 180, DEGREES)
        )
        print("".join(str(int(np.log2(count))) if count > 1 else "." for count in counts))


if __name__ == "__main__":
    main()
