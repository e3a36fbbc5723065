"""Published atlases, for the tests of what is made from them."""

from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.geometry.coast_distance import NODES_PER_DEGREE
from oceanwind.science.geometry.grid import Grid
from oceanwind.settings.selection import period_between
from oceanwind.simulate.imos import Mission, simulate_archive
from oceanwind.simulate.weather import Weather
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.output import Listed, Output
from oceanwind.storage.published.zarr_maps import grid_coordinates

FIJI = (178.0, -18.0, 182.0, -16.0)
FIJI_WIND = Weather(FIJI, period_between("2001", "2006")).wind
TURBINES = ["small", 'Große <b> & "new"']
_LISTINGS = (
    "coordinate_dimension_matrix", "get_auxiliary_coordinate_variables", "get_axis_variables",
    "get_climatology_variable", "get_geophysical_variables", "get_latitude_variables",
    "get_longitude_variables", "get_time_variable", "get_time_variables", "get_z_variables",
    "get_coordinate_variables", "get_cell_boundary_variables",
)  # fmt: skip


@pytest.fixture(scope="session")
def fiji(tmp_path_factory, cluster):
    """The output of the whole pipeline on a synthetic archive across the antimeridian."""
    folder = tmp_path_factory.mktemp("fiji")
    missions = [Mission("SIM-A", "2001", "2007", coverage=0.3)]
    simulate_archive(folder / "archive", FIJI, missions, FIJI_WIND, slots=2, coast=coast_distance())
    oceanwind.run(folder / "archive", out=folder / "out", resolution=1, cluster=cluster)
    return folder / "out"


class Made(NamedTuple):
    out: str
    summary: dict
    downloads: list

    def copy_to(self, folder):
        """Return a copy of the output, for a test that publishes something."""
        location = Location.at(self.out)
        Location.at(folder).write_all({name: (location / name).read() for name in location.sizes()})
        return folder


@pytest.fixture(scope="session")
def oahu(data, default_s3_server, cluster):
    """Real altimeter tiles, run from S3 to S3 by the paper's method. Tests must not change it."""
    source, out = default_s3_server.bucket(), f"{default_s3_server.bucket()}/oahu"
    default_s3_server.upload(data / "imos/oahu", source)
    summary = oceanwind.run(source, out=out, recipe="young2020", min_coast_km=0, cluster=cluster)
    return Made(out, summary, default_s3_server.downloads(source))


def publish_known_atlas(out, box, resolution):
    """Write with xarray, and return, an atlas in which every value differs and land has none."""
    grid = Grid.covering(*box, resolution)
    lat, lon = np.meshgrid(grid.lat, grid.lon, indexing="ij")
    nodes = np.rint(np.array([lat + 90, (lon + 180) % 360]) * NODES_PER_DEGREE).astype(int)
    sea = (coast_distance()[*nodes] > 25) & (np.abs(lat) < 75)
    random = np.random.default_rng(1)

    def floats(name, units, *dims):
        shape = [len(labels[dim]) for dim in dims] + list(grid.shape)
        values = np.where(sea, random.uniform(1, 30, shape), np.nan).astype(np.float32)
        return (*dims, "lat", "lon"), values, {"long_name": name, "units": units}

    labels = {"height": [10.0, 100.0], "month": np.arange(1, 13, dtype="i4"), "turbine": TURBINES}
    count = (sea * random.integers(1, 5000, grid.shape)).astype("i4")
    atlas = grid_coordinates(grid).assign_coords(labels)
    atlas = atlas.assign(
        observation_count=(("lat", "lon"), count, {"long_name": "count", "units": "1"}),
        mean_speed=floats("mean speed", "m s-1", "height"),
        monthly_mean=floats("monthly mean", "m s-1", "month"),
        annual_energy=floats("energy", "MW h", "turbine", "height"),
        fit_flag=(
            ("lat", "lon"),
            (~sea).astype("i1"),
            {"long_name": "flag", "flag_values": [0, 1], "flag_meanings": "good no_data"},
        ),
    ).assign_attrs(title="Known", synthetic="true", accounts="{}", oceanwind_version="0")
    stored = atlas.reset_coords(["lat_bounds", "lon_bounds"]).chunk(lat=128, lon=128)
    stored.to_zarr(out / "known.zarr", zarr_format=2, compute=False).compute(scheduler="sync")
    listed = Listed("known.zarr", "Known")
    Output.at(out).publish(lambda published: published.with_product("atlas", listed))
    return atlas


def cf_complaints(path):
    """Return all that the IOOS checker finds, down to its least suggestion."""
    from compliance_checker.cf import util
    from compliance_checker.cf.cf import CF1_11Check
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    suite.checkers = {"cf": CF1_11Check}
    with suite.load_dataset(str(path)) as dataset, pytest.MonkeyPatch.context() as patch:
        # It lists the same coordinates again for every pair of variables, which takes minutes.
        for name in _LISTINGS:
            patch.setattr(util, name, _remembered(getattr(util, name)))
        results, crashes = suite.run_all(dataset, ["cf"])["cf"]
    assert len(results) > 10
    failed = [result for result in results if result.value[0] < result.value[1]]
    return [(result.name, result.msgs) for result in failed] + list(crashes)


def _remembered(listing):
    once = cache(listing)
    return lambda *arguments: copy(once(*arguments))


def open_file(path):
    return xr.load_dataset(path, decode_timedelta=False)
