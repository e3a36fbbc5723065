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
]


@given(st.sampled_from(UNITS), st.integers(0, 20_000))
def test_times_match_cftime(units, value):
    expected = cftime.date2num(cftime.num2date(value, units), "seconds since 2000-01-01")
    assert Field("time", np.array([value]), {"units": units}).seconds()[0] == expected


@pytest.mark.parametrize(
    "attrs",
    [{}, {"units": "months since 2000-01-01"}, {"units": UNITS[0], "calendar": "360_day"}],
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
