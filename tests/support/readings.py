"""Reading single satellite files in tests, and altering them as users' tools do."""

import netCDF4
import numpy as np
import xarray as xr

from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.formats import FORMATS, read_file
from oceanwind.science.observations.tiles import unpack_position


def read(name, content, **settings):
    """Read a file of any format, giving `settings` to whichever formats have them."""
    quality = {
        key: settings
        for key, format in FORMATS.items()
        if set(settings) <= set(format.rules.model_fields)
    }
    return read_file(InputFile(name, content), quality)[1]


def known_wind(lat, lon, seconds):
    """Differs along every axis, so that a swapped or shifted coordinate shows."""
    speed = 12 + 5 * np.sin(np.radians(7 * lat)) + 4 * np.cos(np.radians(5 * lon))
    return speed + 2 * np.sin(seconds / 5000), (3 * lat + lon + seconds / 1000) % 360


def assert_holds_known_wind(reading, speed_step=0.01, direction_step=0.1):
    found = reading.observations
    assert len(found) > 20
    lat, lon = unpack_position(found.tile, found.north, found.east)
    speed, direction = known_wind(lat, lon, found.time)
    assert np.abs(found.speed / 100 - speed).max() <= speed_step / 2 + 0.001
    if direction_step:
        turn = (found.direction / 10 - direction + 180) % 360 - 180
        assert np.abs(turn).max() <= direction_step / 2 + 0.001


def same_observations(first, second, columns=("tile", "north", "east", "time", "speed")):
    pairs = [(getattr(first.observations, c), getattr(second.observations, c)) for c in columns]
    return len(first.observations) > 0 and all(np.array_equal(a, b) for a, b in pairs)


def resaved(content, change=lambda dataset: dataset, **options):
    """Return a NetCDF file after a trip through xarray, by default without any decoding."""
    store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("given", memory=content))
    with xr.open_dataset(store, **(options or {"decode_cf": False})) as dataset:
        return bytes(change(dataset.load()).to_netcdf(engine="netcdf4"))


def hollow_netcdf(dimensions, variables, **attrs):
    """Return a small file that declares variables, as name: (dims, attrs), and stores no values."""
    dataset = netCDF4.Dataset("hollow", "w", memory=1)
    dataset.setncatts(attrs)
    for name, length in dimensions.items():
        dataset.createDimension(name, length)
    for name, (dims, described) in variables.items():
        chunks = [min(dimensions[each], 100) for each in dims]
        dataset.createVariable(name, "f8", dims, chunksizes=chunks).setncatts(described)
    return bytes(dataset.close())
