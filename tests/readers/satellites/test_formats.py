"""What holds for every format: clues from names, damaged files and the limits."""

import ctypes
import gc
import gzip
import io
import platform
import re
import struct
import zlib
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import MAX_UNPACKED_BYTES
from oceanwind.readers.satellites.contract import Clues
from oceanwind.readers.satellites.formats import FORMATS, clues_from
from oceanwind.readers.satellites.swath import MAX_CELLS, MAX_TOTAL_VALUES
from oceanwind.science.units import to_seconds
from oceanwind.simulate.grids import cf_grid, copernicus_grid
from oceanwind.simulate.passes import ASCAT, sample
from oceanwind.simulate.swaths import jpl_swath, osisaf_swath
from support.readings import hollow_netcdf, known_wind, read

POSITIONS = ASCAT.orbit(0, spacing_km=500)
ORBIT = (*POSITIONS, *sample(known_wind, *POSITIONS))
AXIS = np.arange(0.0, 40, 4)
NETCDF = {
    "osisaf-l2": osisaf_swath("METOP-A", *ORBIT),
    "jpl-l2b": jpl_swath("QUIKSCAT", *ORBIT),
    "copernicus-l3": copernicus_grid("METOP-A", ["2016-01-01"], AXIS, AXIS, known_wind),
    "cf-grid": cf_grid("METOP-A", np.zeros(1), AXIS, AXIS, known_wind),
}
BYTEMAP = "qscat_20060919v4.gz"
NAMES = [BYTEMAP, "f16_ssmis_20200102v7.nc", *(file.name for file in NETCDF.values())]


@pytest.mark.parametrize(
    ("name", "mission", "first", "last"),
    [
        ("ascat_20150702_v02.1.gz", "METOP-A", "2015-07-02", "2015-07-03"),
        ("ascata_20150702_v02.1.1.gz", "METOP-A", "2015-07-02", "2015-07-03"),
        ("WSAT_20110905V7.0.1", "WINDSAT", "2011-09-05", "2011-09-06"),
        ("f08_ssmi_19880229v7.nc", "F08", "1988-02-29", "1988-03-01"),
        ("ascat_20211220_231800_metopb_48038_eps_o_250_3202_ovw.l2.nc4", "METOP-B",
         "2021-12-20T23:18", "2021-12-21T01:00"),
        ("oscat_20120106_135109_ocsat2_12113_o_500_ovw_l2.nc", "OCEANSAT-2",
         "2012-01-06T13:51", "2012-01-06T15:31"),
        ("hscat_20211202_080644_hy_2b__15571_o_250_2204_ovw_l2.nc.gz", "HY-2B",
         "2021-12-02T08:06", "2021-12-02T09:51"),
        ("qs_l2b_51845_v4.0_200906032359.nc", "QUIKSCAT", "2009-06-03T23:59", "2009-06-04T01:40"),
        ("GLO-WIND_L3-OBS_METOP-A_ASCAT_COA_ASC_20211115.nc", "METOP-A",
         "2021-11-15", "2021-11-16"),
    ],
)  # fmt: skip
def test_name_gives_the_mission_and_a_period_that_holds_the_file(name, mission, first, last):
    clues = clues_from(name)
    first, last = (to_seconds(np.datetime64(moment)) for moment in (first, last))
    assert (clues.mission, clues.average) == (mission, False)
    assert first - 2 * 86400 < clues.period[0] <= first
    assert last < clues.period[1] < last + 2 * 86400


def test_rapidscat_name_gives_no_period_since_it_has_the_time_of_processing():
    assert clues_from("rs_l2b_v2.0_climate_10600_201801282242.nc") == Clues("RAPIDSCAT")


@pytest.mark.parametrize(
    "name",
    ["qscat_200609v4.gz", "ascat_20150702_v02.1_3day.gz", "f16_20200102v7_d3d.gz",
     "f16_ssmis_20200104v7_wk.nc"],
)  # fmt: skip
def test_name_tells_an_average(name):
    assert clues_from(name).average


@pytest.mark.parametrize(
    "name",
    ["f16_ssmis_20200102v7_to_march.nc", "merged_from_qs_l2b_51845_v4.0_200906030115.nc",
     "cmems_obs-wind_glo_phy_my_l3-metopa-ascat-asc-0.125deg_P1D-i_1712345678901.nc",
     "f34_20200102v8.gz", "winds_20200102.nc"],
)  # fmt: skip
def test_name_that_the_producer_did_not_give_has_no_clues(name):
    assert clues_from(name) == Clues()


@pytest.mark.parametrize("name", NAMES)
def test_error_page_or_empty_file_under_a_data_files_name_is_named_as_such(name):
    page = b"\n<!DOCTYPE html><html><title>401 Unauthorized</title></html>"
    for content, cause in ((page, "HTML"), (gzip.compress(page), "HTML"), (b"", "empty")):
        with pytest.raises(UnreadableError, match=cause):
            read(name, content)


@pytest.mark.parametrize("format", NETCDF)
def test_truncated_netcdf_is_named_as_such_whether_gzipped_or_not(format):
    name, content = NETCDF[format]
    for whole in (content, gzip.compress(content)):
        for lost in range(100, 104):
            with pytest.raises(UnreadableError, match="truncated"):
                read(name, whole[:-lost])


def test_truncated_or_corrupted_bytemap_is_named_as_such():
    whole = gzip.compress(bytes(8 * 720 * 1440), 1)
    for length in (5, len(whole) // 2, len(whole) - 1):
        with pytest.raises(UnreadableError, match="gzip file is truncated"):
            read(BYTEMAP, whole[:length])
    with pytest.raises(UnreadableError, match="gzip file is damaged"):
        read(BYTEMAP, whole[:-8] + bytes(4) + whole[-4:])


@given(st.integers(0, 1500), st.integers(1, 255))
def test_changed_header_byte_never_gives_a_traceback(place, change):
    name, content = NETCDF["osisaf-l2"]
    changed = bytearray(content)
    changed[place] ^= change
    with suppress(UnreadableError):
        assert len(read(name, bytes(changed)).observations) <= POSITIONS[0].size


@contextmanager
def memory_within(megabytes):
    """Fail if the resident memory rises by `megabytes` at any moment, in Python or in C."""
    # Not tracemalloc: it misses what C libraries allocate, and stopping it crashes Python 3.11
    # if a server's thread is allocating.
    if platform.libc_ver()[0] != "glibc":
        yield
        pytest.skip("measuring memory needs Linux with glibc")
    # Memory that earlier tests left behind could be used again without any rise.
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    # This makes Linux forget the peak so far.
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_megabytes()
    yield
    taken = peak_megabytes() - before
    assert taken < megabytes, f"it took {taken:.0f} MB"


def peak_megabytes():
    kibibytes = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return int(kibibytes) * 1024 / 1e6


@contextmanager
def refused_within(megabytes, cause):
    """The memory that a refusal took shows how soon it came, whatever the machine's load."""
    with memory_within(megabytes), pytest.raises(UnreadableError, match=cause):
        yield


def test_memory_meter_sees_hdf5_inflate_a_chunk_after_a_higher_peak():
    with h5py.File(io.BytesIO(), "w") as file:
        shape = (60_000_000,)
        zeros = file.create_dataset("zeros", shape, "u1", chunks=shape, compression="gzip")
        zeros.id.write_direct_chunk((0,), zlib.compress(bytes(*shape), 1))
        np.ones(200_000_000, np.uint8)
        # Python gets one byte. The whole chunk exists only inside HDF5, and only for a moment.
        with pytest.raises(AssertionError, match="it took"), memory_within(50):
            zeros[0]


def test_memory_meter_sees_freed_memory_being_used_again():
    pieces = [b"x" * size for size in [50_000] * 1600]
    # The pieces that stay keep the allocator from giving the gaps back to the system.
    del pieces[1::2]
    with pytest.raises(AssertionError, match="it took"), memory_within(20):
        pieces += [b"x" * size for size in [50_000] * 800]


def test_gzip_of_ten_gigabytes_is_refused_at_its_formats_size():
    huge = gzip.compress(bytes(10**7)) * 1000
    with refused_within(80, "more than 8,294,400 bytes"):
        read(BYTEMAP, huge)
    with refused_within(900, f"more than {MAX_UNPACKED_BYTES:,} bytes"):
        read(NETCDF["osisaf-l2"].name, gzip.compress(b"CDF\x01") + huge)


def hollow_swath(rows, cells, **other_dims):
    names = ("time", "lat", "lon", "wind_speed", "wind_dir", "wvc_quality_flag")
    variables = {name: (other_dims.get(name, ("rows", "cells")), {}) for name in names}
    return hollow_netcdf({"rows": rows, "cells": cells, "far": 10**7}, variables)


@pytest.mark.parametrize(
    ("shape", "other_dims", "cause"),
    [
        ((10**9, 10**9), {}, f"limit of {MAX_CELLS:,} cells"),
        ((6000, 6000), {}, f"together, beyond the limit of {MAX_TOTAL_VALUES:,}"),
        ((1000, 1000), {"time": ("far",)}, "time has the dimensions.*do not fit"),
        ((1000, 1000), {"wind_speed": ("rows",)}, "lat has the dimensions.*do not fit"),
    ],
    ids=["one variable", "many variables", "foreign axis", "coordinates beyond the wind"],
)
def test_absurd_shape_is_refused_before_any_value_is_read(shape, other_dims, cause):
    content = hollow_swath(*shape, **other_dims)
    with refused_within(50, cause):
        read(NETCDF["osisaf-l2"].name, content)


def test_netcdf3_header_that_declares_more_than_it_holds_is_refused():
    name, content = NETCDF["osisaf-l2"]
    place = content.index(b"NUMROWS") + 8
    absurd = content[:place] + struct.pack(">i", 2**31 - 1) + content[place + 4 :]
    with refused_within(50, "holds less than its header declares"):
        read(name, absurd)


def test_docs_name_every_format_setting_and_limit():
    page = (Path(__file__).parents[3] / "docs" / "formats.md").read_text()
    for name, format in FORMATS.items():
        for word in (name, *format.rules.model_fields):
            assert f"`{word}`" in page
    for limit in (MAX_CELLS, MAX_TOTAL_VALUES):
        assert f"{limit:,}" in page
