"""GRIB files: real ones, and synthetic ones that ecCodes writes."""

import eccodes
import numpy as np
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.inputs.models.at_station import load_model, model_series
from support.models import InProcess

GRID = {
    "Ni": 4, "Nj": 3, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1,
    "latitudeOfFirstGridPointInDegrees": -39, "latitudeOfLastGridPointInDegrees": -41,
    "longitudeOfFirstGridPointInDegrees": 358, "longitudeOfLastGridPointInDegrees": 1,
}  # fmt: skip
EAST = np.arange(1.0, 13)


def message(edition, name, values, **keys):
    written = eccodes.Message(eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}"))
    for key, value in (GRID | {"shortName": name, "dataDate": 20100130} | keys).items():
        written.set(key, value)
    written.set_array("values", values + np.zeros(12))
    return written.get_buffer()


@pytest.mark.parametrize("edition", [1, 2])
def test_forecast_steps_lie_at_their_valid_times_and_across_greenwich(edition, tmp_path):
    maps = [
        message(edition, name, values + step, dataTime=start, step=step) + bytes(7)
        for start in (1200, 0)
        for step in (0, 6)
        for name, values in (("10u", EAST), ("10v", -step), ("msl", 101300))
    ]
    (tmp_path / "m.grib").write_bytes(b"".join(maps))
    series = model_series(load_model([tmp_path], InProcess()), -40, -1, InProcess())
    assert np.diff(series.time).tolist() == [6 * 3600] * 3
    np.testing.assert_allclose(series.speed, [6, 12, 6, 12], atol=0.01)
    np.testing.assert_allclose(series.direction, 270, atol=0.1)


@pytest.mark.parametrize(("name", "count"), [("cfs_flxf.grb", 192 * 94), ("wind_20x20.grib", 162)])
def test_real_files_give_the_speed_of_their_10_m_messages(data, name, count):
    with eccodes.FileReader(str(data / "models" / name)) as messages:
        parts = [each.data for each in messages if each["shortName"] in ("10u", "10v")]
    described = oceanwind.inspect(data / "models" / name)
    assert (described["format"], described["count"]) == ("model", count)
    assert described["mean_speed"] == pytest.approx(np.hypot(*parts).mean())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda one: one + one, "u10 twice"),
        (lambda one: one + one[:-9], "truncated"),
        (lambda one: one + message(2, "10v", 0, longitudeOfFirstGridPointInDegrees=9), "several"),
        (lambda one: message(2, "msl", 101300), "no wind"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_cause(content, cause, tmp_path):
    (tmp_path / "m.grb2").write_bytes(content(message(2, "10u", EAST)))
    with pytest.raises(OceanwindError, match=cause):
        oceanwind.inspect(tmp_path / "m.grb2")
