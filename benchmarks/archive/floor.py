"""Only reading and decompressing what the script reads.

python floor.py TILES
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import netCDF4

VARIABLES = ("TIME", "LATITUDE", "LONGITUDE", "WSPD_CAL", "WSPD_CAL_quality_control")


def read(path):
    with netCDF4.Dataset(path) as tile:
        tile.set_auto_maskandscale(False)
        return sum(tile[name][:].nbytes for name in VARIABLES)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        print(sum(pool.map(read, Path(sys.argv[1]).rglob("*.nc"), chunksize=16)))
