import dask.config
import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind.settings.selection import period_between
from oceanwind.simulate.imos import Mission, simulate_archive
from oceanwind.simulate.weather import Weather

BOX = (-41, 40, -38, 41)


@pytest.fixture(scope="module")
def built(tmp_path_factory, cluster):
    """Three cells: two missions, the later reading 1.5 m/s high; no data; a short record."""
    folder = tmp_path_factory.mktemp("resource")
    wind = Weather(BOX, period_between(1996, 2014)).wind
    missions = [Mission("QUIKSCAT", "2000", "2007"), Mission("METOP-A", "2007", "2014", offset=1.5)]
    simulate_archive(folder / "tiles", (-41, 40, -40, 41), missions, wind)
    simulate_archive(folder / "tiles", (-39, 40, -38, 41), [Mission("ERS-2", "1996", "1998")], wind)
    (folder / "mine.csv").write_text("speed (m/s);power (MW)\n0;2,5\n60;2,5\n")
    settings = {"resolution": 1, "turbines": ["iea-15mw", folder / "mine.csv"], "cluster": cluster}
    summary = oceanwind.run(folder / "tiles", out=folder / "out", **settings)
    return folder / "out", settings, summary, oceanwind.open_atlas(folder / "out").load()


def test_published_atlas_has_every_cells_years_and_the_users_turbine(built):
    atlas = built[-1].sel(lat=40.5)
    assert atlas["year"].values.tolist() == [1996, 1997, *range(2000, 2014)]
    assert atlas["annual_mean"].sel(height=100).count("year").values.tolist() == [14, 0, 2]
    np.testing.assert_array_equal(atlas["annual_count"].sum("year"), atlas["observation_count"])
    energy = atlas["annual_energy"].sel(turbine="mine", height=10)
    np.testing.assert_allclose(energy, [2.5 * 8766, np.nan, 2.5 * 8766])


def test_biased_mission_is_flagged_in_the_atlas_and_its_notices(built):
    _, _, summary, atlas = built
    assert atlas["mission_step_significant"].values.tolist() == [[1, 0, 0]]
    assert atlas["mission_step"][0, 0] == pytest.approx(1.5, abs=0.4)
    for text in (atlas.attrs["comment"], " ".join(summary["notices"])):
        assert "the wind steps where the missions change in 2007" in text


def test_smaller_chunks_give_the_same_atlas(built, tmp_path):
    out, settings, summary, atlas = built
    with dask.config.set({"oceanwind.chunk-observations": 1}):
        again = oceanwind.run(out.parent / "tiles", out=tmp_path, **settings)
    assert again["chunks"]["total"] > summary["chunks"]["total"]
    xr.testing.assert_equal(oceanwind.open_atlas(tmp_path).load(), atlas)
