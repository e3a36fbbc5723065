"""The quick ways into HDF5 give what h5py and the NetCDF library give."""

import io

import h5py
import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.containers import Netcdf4
from oceanwind.readers.netcdf.hdf5 import inflated_array, storage_of


def saved(values, **layout):
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.create_dataset("wind", data=values, **layout)
    return stream


def quickly(stream):
    storage = storage_of(h5py.File(stream)["wind"])
    return storage and inflated_array(storage, stream.getvalue())


@given(
    axes=st.lists(st.tuples(st.integers(1, 40), st.integers(1, 40)), min_size=1, max_size=3),
    dtype=st.sampled_from(["i1", "<i2", ">i2", "<u2", "<i4", "<f4", ">f4", "<f8", ">i8"]),
    shuffle=st.booleans(),
)
def test_any_chunking_of_any_number_type_is_inflated_exactly(axes, dtype, shuffle):
    shape, chunks = (
        [length for length, _ in axes],
        tuple(max(1, n // 3, min(n, c)) for n, c in axes),
    )
    values = np.random.default_rng(0).uniform(0, 120, shape).astype(dtype)
    stream = saved(values, chunks=chunks, compression="gzip", shuffle=shuffle)
    np.testing.assert_array_equal(quickly(stream), values)


@pytest.mark.parametrize(
    "layout",
    [{"compression": "lzf"}, {"compression": "gzip", "fletcher32": True}, {"scaleoffset": 0}, {}],
)
def test_other_filters_are_left_to_hdf5(layout):
    values = np.arange(100, dtype="i4")
    stream = saved(values, chunks=(30,), **layout)
    assert quickly(stream) is None
    np.testing.assert_array_equal(Netcdf4(stream).read("wind")[0].raw, values)


def test_a_chunk_that_was_never_written_holds_the_fill_value():
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.create_dataset("wind", (6,), "i2", chunks=(2,), compression="gzip", fillvalue=-9)[
            :2
        ] = 7
    assert Netcdf4(stream).read("wind")[0].raw.tolist() == [7, 7, -9, -9, -9, -9]


def test_a_damaged_chunk_is_an_error_and_not_a_wrong_value():
    stream = saved(np.random.default_rng(0).integers(0, 3000, 5000), compression="gzip")
    chunk = storage_of(h5py.File(stream)["wind"]).chunks[0]
    content = bytearray(stream.getvalue())
    content[chunk.offset + chunk.size // 2] ^= 4
    with pytest.raises(UnreadableError):
        Netcdf4(io.BytesIO(content)).read("wind")


def test_attributes_and_dimensions_are_those_that_the_netcdf_library_reads(tmp_path):
    attributes = {
        "scale_factor": np.float32(0.01), "add_offset": 2.5, "valid_range": np.int16([-5, 5]),
        "large": np.uint64(2**63 + 1), "byte": np.uint8(200), "units": "m s-1", "name": "Île",
        "empty": "",
    }  # fmt: skip
    with netCDF4.Dataset(tmp_path / "square.nc", "w") as file:
        for name in ("lat", "lon"):
            file.createDimension(name, 3)
        file.createVariable("upright", "f4", ("lat", "lon")).setncatts(attributes)
        file.createVariable("turned", "f4", ("lon", "lat")).setncattr_string("units", "knots")
    ours = Netcdf4(io.BytesIO((tmp_path / "square.nc").read_bytes()))
    with netCDF4.Dataset(tmp_path / "square.nc") as file:
        for name, variable in file.variables.items():
            assert ours.dims(name) == variable.dimensions
            expected = {key: np.asarray(value).tolist() for key, value in vars(variable).items()}
            assert dict(ours.attrs(name)) == expected
