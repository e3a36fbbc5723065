"""Dry runs of a model, against what the run itself then reads."""

import numpy as np
import pytest

import oceanwind
from oceanwind.planning.model import SAMPLED_PERIODS
from support.models import era5, hours, steady

LAT, LON = np.arange(0.25, 4, 0.5), np.arange(-149.75, -146, 0.5)
BOX = {"bbox": (-150, 0, -148, 2), "resolution": 1, "products": "coverage"}


def model(start, stop):
    """Of its 8 by 8 points, the box holds 4 by 4, whose western column is land."""
    land = np.broadcast_to((LON < -149.5) * 1.0, (hours(start, stop).size, LAT.size, LON.size))
    return era5(steady(8), hours(start, stop), LAT, LON, lsm=land)


@pytest.mark.parametrize("name", ["model.zarr", "model.nc"])
def test_a_model_is_sized_by_its_sea_points_in_the_box_and_period(tmp_path, cluster, name):
    path, out, winds = tmp_path / name, tmp_path / "out", model("2001-01", "2001-04")
    winds.to_zarr(path, zarr_format=2) if name.endswith("zarr") else winds.to_netcdf(path)
    plan = oceanwind.run(path, out=out, end="2001-01", dry_run=True, **BOX)
    assert plan["estimated_observations"] == 12 * 31 * 4
    assert plan["files"] == {"listed": 1, "to_read": 1}
    assert 0 < plan["bytes"] <= 2 * 4 * 64 * 31 * 4
    assert not out.exists()

    done = oceanwind.ingest(path, out=out, end="2001-01", cluster=cluster, **BOX)
    assert done["observations"] == plan["estimated_observations"]
    assert oceanwind.run(path, out=out, end="2001-01", dry_run=True, **BOX)["bytes"] == 0
    longer = oceanwind.run(path, out=out, dry_run=True, **BOX)
    assert longer["estimated_observations"] == 12 * 90 * 4


def test_a_long_dated_archive_is_sized_from_a_few_of_its_files(tmp_path, s3):
    root = s3.bucket(public=True)
    for day in np.arange("2001-01-01", "2001-01-21", dtype="datetime64[D]"):
        date = str(day).replace("-", "")
        model(day, day + 1).to_netcdf(tmp_path / f"wind.{date}00_{date}23.nc")
    s3.upload(tmp_path, root)
    plan = oceanwind.run(root, out=tmp_path / "out", dry_run=True, **BOX)
    assert plan["estimated_observations"] == pytest.approx(12 * 20 * 4, abs=4)
    assert plan["files"] == {"listed": 20, "to_read": 20}
    assert len({request.path for request in s3.downloads(root)}) == SAMPLED_PERIODS
