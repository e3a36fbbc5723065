"""Headers that are decoded without HDF5 give what HDF5 gives, or are left to it."""

import io

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.containers import HDF5_SIGNATURE, Netcdf4
from oceanwind.readers.netcdf.quick_netcdf import QuickNetcdf4

NUMBERS = ["i1", "u1", "i2", "u2", "i4", "i8", "u8", "f4", "f8"]
VALUES = st.one_of(
    st.text("am/ é", max_size=40),
    st.builds(
        np.array, st.lists(st.integers(0, 99), min_size=1, max_size=3), st.sampled_from(NUMBERS)
    ),
)
VARIABLES = st.fixed_dictionaries(
    {
        "datatype": st.sampled_from(NUMBERS),
        "dimensions": st.sampled_from([(), ("time",), ("time", "slot"), ("slot", "time")]),
        "zlib": st.booleans(),
        "shuffle": st.booleans(),
        "fletcher32": st.booleans(),
    }
)


def described(netcdf, names=None):
    """Return all that readers can ask. Attributes are text, in which NaN equals NaN."""
    found = {None: repr(sorted(netcdf.attrs().items()))}
    for name in names or netcdf.names:
        try:
            attrs = repr(sorted(netcdf.attrs(name).items()))
            found[name] = netcdf.shape(name), netcdf.dims(name), netcdf.storage(name), attrs
        except UnreadableError as error:
            found[name] = str(error)
    return found


def written(path, variables, attributes, rows=70, unlimited=False):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", None if unlimited else rows)
        file.createDimension("slot", 3)
        file.setncatts(attributes)
        for number, settings in enumerate(variables):
            variable = file.createVariable(f"wind {number}", **settings)
            variable.setncatts(dict(list(attributes.items())[number:]))
            shape = [rows if dim == "time" else 3 for dim in variable.dimensions]
            variable[...] = np.random.default_rng(number).integers(0, 99, shape)
    return path.read_bytes()


@given(st.lists(VARIABLES, min_size=1, max_size=12), st.lists(VALUES, max_size=40), st.booleans())
def test_any_file_of_the_netcdf_library_reads_as_with_hdf5(
    tmp_path_factory, variables, values, unlimited
):
    attributes = {f"note_{number}": value for number, value in enumerate(values)}
    path = tmp_path_factory.mktemp("quick") / "a.nc"
    content = written(path, variables, attributes, unlimited=unlimited)
    quick = QuickNetcdf4(content)
    assert described(quick) == described(Netcdf4(io.BytesIO(content)))
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        for name, variable in file.variables.items():
            np.testing.assert_array_equal(quick.read(name)[0].raw, variable[...])


def test_real_files_read_as_with_hdf5_and_tiles_do_not_need_it(data):
    paths = [path for path in sorted(data.rglob("*.nc")) if "imos/" not in path.as_posix()]
    tiles = sorted(data.glob("imos/*/*.nc"))[::12]
    for path in [*paths, *tiles]:
        if (content := path.read_bytes()).startswith(HDF5_SIGNATURE):
            assert described(QuickNetcdf4(content)) == described(Netcdf4(io.BytesIO(content))), path
    for path in tiles:
        quick = QuickNetcdf4(path.read_bytes())
        described(quick, ["TIME", "LATITUDE", "WSPD_CAL"])
        assert "_by_hdf5" not in vars(quick)


@pytest.mark.parametrize("attributes", [2, 30])
def test_a_damaged_byte_of_a_header_never_changes_a_value(tmp_path, attributes):
    """With 30 attributes, they are kept in a heap."""
    settings = {"datatype": "i2", "dimensions": ("time", "slot"), "zlib": True}
    notes = {f"note_{k}": k for k in range(attributes)} | {"scale_factor": 0.5}
    sound = written(tmp_path / "a.nc", [settings], notes, rows=5)

    def winds(content):
        try:
            return QuickNetcdf4(content).read("wind 0")[0].values().tolist()
        except UnreadableError:
            return None

    expected, refused = winds(sound), 0
    for position in np.flatnonzero(np.frombuffer(sound, np.uint8))[8::3]:
        damaged = bytearray(sound)
        damaged[position] ^= 1 << position % 8
        found = winds(bytes(damaged))
        assert found in (None, expected), position
        refused += found is None
    assert refused > 100
