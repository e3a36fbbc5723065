import cftime
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.fields import Field

UNITS = [
    "days since 1985-01-01 00:00:00 UTC",
    "seconds since 1990-1-1",
    "hours since 1900-01-01 00:00:00.0",
    "minutes since 2020-02-29T06:30:00Z",
    "hours since 2001-01-01 12:00:00 -06:00",
    "hours since 1-1-1 00:00:0.0",
    "msecs since 1990-01-01_06:00:00",
    "microseconds since 2020-01-01",
]


@given(st.sampled_from(UNITS), st.integers(0, 20_000))
def test_times_match_cftime(units, value):
    expected = cftime.date2num(cftime.num2date(value, units), "seconds since 2000-01-01")
    decoded = Field("time", np.array([value]), {"units": units}).seconds()[0]
    # Fractions of a second are rounded differently.
    assert decoded == (expected if expected == int(expected) else pytest.approx(expected, abs=1e-6))


@pytest.mark.parametrize(
    ("units", "value", "seconds"),
    [
        ("hours since 2000-01-01 12", 1, 13 * 3600),
        ("hours since 2000-01-01 12:00:00 05:30", 0, 6.5 * 3600),
        ("seconds since 2000-01-01 00:00:00 UTC+1", 0, -3600),
        ("nanoseconds since 1970-01-01", (946_684_800 + 60) * 10**9, 60),
    ],
)
def test_forms_that_cftime_misreads_or_refuses(units, value, seconds):
    decoded = Field("time", np.array([value]), {"units": units}).seconds()[0]
    assert decoded == pytest.approx(seconds, abs=1e-3)


@pytest.mark.parametrize(
    "attrs",
    [
        {},
        {"units": "hours since 2000-01-01 00:00 EST"},
        {"units": "days since 2001-02-29"},
        {"units": "months since 2000-01-01"},
        {"units": UNITS[0], "calendar": "360_day"},
    ],
)
def test_times_that_are_not_real_dates_are_refused(attrs):
    with pytest.raises(UnreadableError, match="time"):
        Field("time", np.array([1]), attrs).seconds()


def test_fill_is_nan_and_a_wrong_valid_range_masks_nothing():
    attrs = {"_FillValue": -32768, "scale_factor": float(np.float32(0.01)), "valid_min": 0}
    values = Field("u", np.array([-250, -32768, 30], np.int16), attrs).values()
    np.testing.assert_array_equal(values, [-2.5, np.nan, 0.3])


def test_knots_are_converted():
    assert Field("u", np.array([36.0]), {"units": "knots"}).speeds()[0] == pytest.approx(18.52)
